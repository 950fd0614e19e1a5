# Hot path: compiled by mypyc.
"""Writing MessagePack without first building tuples, which would cost more than matching the order does."""

from typing import Final, final

from librt.strings import BytesWriter, write_i64_be, write_u16_be, write_u32_be
from msgspec.msgpack import Encoder
from mypy_extensions import i64, u8, u16, u32

_ENCODE: Final = Encoder().encode
_CODES: Final[dict[str, bytes]] = {}


def pack_array(out: BytesWriter, length: i64) -> None:
    """The header; the items follow."""
    if length < 16:
        out.append(u8(0x90 + length))
    else:
        out.append(0xDD)
        write_u32_be(out, u32(length))


def pack_int(out: BytesWriter, value: i64) -> None:
    """It is kept short, so that the compiler copies it into its callers."""
    if value >= 0 and value < 0x80:
        out.append(u8(value))
    else:
        _pack_large_int(out, value)


def _pack_large_int(out: BytesWriter, value: i64) -> None:
    if value < 0 or value > 0xFFFF_FFFF:
        out.append(0xD3)
        write_i64_be(out, value)
    elif value <= 0xFFFF:
        out.append(0xCD)
        write_u16_be(out, u16(value))
    else:
        out.append(0xCE)
        write_u32_be(out, u32(value))


def pack_flag(out: BytesWriter, value: bool) -> None:
    if value:
        out.append(0xC3)
    else:
        out.append(0xC2)


def pack_none(out: BytesWriter) -> None:
    out.append(0xC0)


def pack_text(out: BytesWriter, text: str) -> None:
    if len(text) == 0:
        out.append(0xA0)
    else:
        _pack_encoded(out, text)


def _pack_encoded(out: BytesWriter, text: str) -> None:
    encoded = text.encode()
    length: i64 = len(encoded)
    if length > 31:
        pack_value(out, text)
    else:
        out.append(u8(0xA0 + length))
        out.write(encoded)


def packed(value: object) -> bytes:
    """A constant, packed once to be written many times."""
    encoded: bytes = _ENCODE(value)
    return encoded


@final
class RepeatedText:
    """Packs a text that is nearly always the same object as the last time, such as a session's name."""

    def __init__(self) -> None:
        self._last = ("", packed(""))

    def pack(self, out: BytesWriter, text: str) -> None:
        last_text, row = self._last
        if text is not last_text:
            row = packed(text)
            self._last = (text, row)
        out.write(row)


def pack_texts(out: BytesWriter, texts: tuple[str, ...]) -> None:
    pack_array(out, len(texts))
    for text in texts:
        pack_text(out, text)


def pack_value(out: BytesWriter, value: object) -> None:
    """Anything else that holds no `Record`."""
    out.write(packed(value))


def pack_code(out: BytesWriter, code: str) -> None:
    """One of the few texts that the venue's own source spells, which are quicker to look up than to write."""
    known = _CODES.get(code)
    if known is None:
        known = _CODES[code] = packed(code)
    out.write(known)


def begin_map(out: BytesWriter) -> i64:
    """Leave room for a header, and return its place. Each `put_` function returns how many entries it has added."""
    out.append(0x80)
    return len(out) - 1


def end_map(out: BytesWriter, start: i64, count: i64) -> None:
    if count < 16:
        out[start] = u8(0x80 + count)
        return
    entries = out.getvalue()[start + 1 :]
    out.truncate(start)
    out.append(0xDE)
    write_u16_be(out, u16(count))
    out.write(entries)


def put_text(out: BytesWriter, key: bytes, text: str) -> i64:
    if len(text) == 0:
        return 0
    _pack_key(out, key)
    pack_text(out, text)
    return 1


def put_int(out: BytesWriter, key: bytes, value: int) -> i64:
    if value == 0:
        return 0
    _pack_key(out, key)
    if 0x80 <= value <= 0xFF:  # stored maps have the shortest form, which `pack_int` passes over
        out.append(0xCC)
        out.append(u8(value))
    elif 0 < value <= 0xFFFF_FFFF:
        pack_int(out, value)
    else:
        pack_value(out, value)
    return 1


def put_flag(out: BytesWriter, key: bytes, value: bool) -> i64:
    if not value:
        return 0
    _pack_key(out, key)
    pack_flag(out, True)
    return 1


def put_pairs(out: BytesWriter, key: bytes, pairs: tuple[tuple[str, str], ...]) -> i64:
    _pack_key(out, key)
    pack_array(out, len(pairs))
    for first, second in pairs:
        pack_array(out, 2)
        pack_text(out, first)
        pack_text(out, second)
    return 1


def put_value(out: BytesWriter, key: bytes, value: object) -> i64:
    _pack_key(out, key)
    pack_value(out, value)
    return 1


def _pack_key(out: BytesWriter, key: bytes) -> None:
    length: i64 = len(key)
    out.append(u8(0xA0 + length))
    out.write(key)
