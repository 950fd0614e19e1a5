# Hot path: compiled by mypyc.
"""Writing MessagePack without first building tuples, which would cost more than matching the order does."""

from typing import Final

from librt.strings import BytesWriter, write_i64_be, write_u16_be, write_u32_be
from msgspec.msgpack import Encoder
from mypy_extensions import i64, u8, u16, u32

_ENCODE: Final = Encoder().encode


def pack_array(out: BytesWriter, length: i64) -> None:
    """The header; the items follow."""
    if length < 16:
        out.append(u8(0x90 + length))
    else:
        out.append(0xDD)
        write_u32_be(out, u32(length))


def pack_int(out: BytesWriter, value: i64) -> None:
    if value < 0 or value > 0xFFFF_FFFF:
        out.append(0xD3)
        write_i64_be(out, value)
    elif value < 0x80:
        out.append(u8(value))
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
    length: i64 = len(text)
    if length > 31:
        pack_value(out, text)
        return
    out.append(u8(0xA0 + length))
    for index in range(length):
        character: i64 = ord(text[index])
        if character > 0x7F:
            out.truncate(len(out) - index - 1)
            pack_value(out, text)
            return
        out.append(u8(character))


def packed(value: object) -> bytes:
    """A constant, packed once to be written many times."""
    encoded: bytes = _ENCODE(value)
    return encoded


def pack_texts(out: BytesWriter, texts: tuple[str, ...]) -> None:
    pack_array(out, len(texts))
    for text in texts:
        pack_text(out, text)


def pack_value(out: BytesWriter, value: object) -> None:
    """Anything else that holds no `Record`."""
    out.write(packed(value))
