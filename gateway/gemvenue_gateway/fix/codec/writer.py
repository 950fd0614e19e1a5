# Hot path: compiled by mypyc.
"""Writing a message. Each field begins with the SOH that closes the one before it.

The checksum is added up as the message is written, since most of its bytes are fragments whose sums are known.
"""

import time
from collections.abc import Callable
from typing import Final, final

from librt.strings import BytesWriter, write_i64_le, write_u16_le
from librt.vecs import vec
from mypy_extensions import i64, mypyc_attr, u8, u16, u64

from gemvenue_gateway.fix.codec.message import TAG_LIMIT
from gemvenue_gateway.fix.codec.values import checksum
from gemvenue_gateway.messages.time_units import MILLISECOND, SECOND

_SOH: Final = 1
_HARMLESS: Final = 63  # ?
_FEW_CHARACTERS: Final = 4  # which cost less one by one than encoded together
_ZERO: Final = 48
_POINT: Final = 46
_ZEROS: Final = 0x3030
_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]
_TO_SECONDS: Final = "%Y%m%d-%H:%M:%S."


def _prefix_word(tag: int) -> i64:
    """SOH, the tag and `=` in the low six bytes, then their length, and then their sum."""
    prefix = b"\x01%d=" % tag
    ending = bytes((len(prefix), checksum(prefix, 0, len(prefix))))
    return int.from_bytes(prefix.ljust(6) + ending, "little", signed=True)


_PREFIXES: Final = vec[i64]([_prefix_word(tag) for tag in range(TAG_LIMIT)])


@final
@mypyc_attr(acyclic=True)
class Fragment:
    """Bytes that go into many messages, with their sum."""

    def __init__(self, data: bytes, total: i64) -> None:
        self.data = data
        self.total = total


def fragment(data: bytes) -> Fragment:
    return Fragment(data, checksum(data, 0, len(data)))


NOTHING: Final = fragment(b"")


def opening(version: str) -> Fragment:
    """What `Writer.start` takes. Most bodies have a three-digit length, which is filled in at the end."""
    return fragment(b"8=" + version.encode() + b"\x019=000")


@final
class Writer:
    def __init__(self) -> None:
        self.total: i64 = 0  # the sum of the bytes so far, give or take a multiple of 256
        self._out = BytesWriter()
        self._length_end: i64 = 0

    def start(self, first: Fragment) -> None:
        self._out.truncate(0)
        self._out.write(first.data)
        self._length_end = len(first.data)
        self.total = first.total

    def put(self, part: Fragment) -> None:
        self._out.write(part.data)
        self.total += part.total

    def raw(self, fields: bytes) -> None:
        if len(fields) > 0:
            self._out.write(fields)
            self.total += checksum(fields, 0, len(fields))

    def number(self, tag: i64, value: i64) -> None:
        self._begin_field(tag)
        self.digits(value)

    def price(self, tag: i64, value: i64) -> None:
        """Ten-thousandths as a plain decimal with two to four places."""
        self._begin_field(tag)
        cents = u64(value) // 100
        self.digits(i64(cents // 100))
        if cents * 100 == u64(value):
            self._out.append(_POINT)
            self.total += _POINT
            self._pair(cents % 100)
        else:
            self.raw((b".%04d" % (value % 10_000)).rstrip(b"0"))

    def text(self, tag: i64, value: str) -> None:
        """Nothing if the value is empty."""
        if len(value) > 0:
            self._begin_field(tag)
            self.characters(value)

    def digits(self, value: i64) -> None:
        """More of the field that is being written."""
        if value < 10:
            self._out.append(u8(_ZERO + value))
            self.total += _ZERO + value
        elif value < 100:
            self._pair(u64(value))
        else:
            self._many_digits(u64(value))

    def characters(self, value: str) -> None:
        """More of the field that is being written. None of them can end it."""
        length: i64 = len(value)
        if length <= _FEW_CHARACTERS or not self._takes_whole(value):
            for index in range(length):
                character: i64 = ord(value[index])
                if character == _SOH or character > 255:
                    character = _HARMLESS
                self._out.append(u8(character))
                self.total += character

    def size(self) -> i64:
        return len(self._out)

    def written(self) -> Fragment:
        """The fields so far, for a part that several messages share."""
        return Fragment(self._out.getvalue(), self.total)

    def rewrite(self, change: Callable[[bytes], bytes]) -> None:
        """Replace the fields so far with what `change` makes of them."""
        self._restart(self._out.getvalue()[: self._length_end], change(self._body()))

    def finish(self) -> bytes:
        """The whole message, with its BodyLength and CheckSum."""
        out = self._out
        length_end: i64 = self._length_end
        length = u64(len(out) - length_end)
        if length >= 100 and length <= 999:
            hundreds, tens, ones = length // 100, length // 10 % 10, length % 10
            out[length_end - 3] = u8(_ZERO + hundreds)
            out[length_end - 2] = u8(_ZERO + tens)
            out[length_end - 1] = u8(_ZERO + ones)
            self.total += i64(hundreds + tens + ones)
        else:
            self._restart(out.getvalue()[: length_end - 3] + b"%d" % length, self._body())
        out.append(_SOH)
        out.write(_TRAILERS[(self.total + _SOH) & 255])
        return out.getvalue()

    def _body(self) -> bytes:
        return self._out.getvalue()[self._length_end :]

    def _restart(self, first: bytes, body: bytes) -> None:
        self.start(fragment(first))
        self.raw(body)

    def _begin_field(self, tag: i64) -> None:
        """Writing a whole word and cutting it back costs less than copying a few bytes."""
        out = self._out
        word = _PREFIXES[tag]
        end: i64 = len(out) + (word >> 48 & 0xFF)
        write_i64_le(out, word)
        out.truncate(end)
        self.total += word >> 56

    def _takes_whole(self, value: str) -> bool:
        """Write a text at once, unless one of its characters must be changed."""
        try:
            encoded = value.encode("latin1")
        except UnicodeEncodeError:
            return False
        total = self.total
        for index in range(i64(len(encoded))):
            byte: i64 = encoded[index]
            if byte == _SOH:
                return False
            total += byte
        self._out.write(encoded)
        self.total = total
        return True

    def _many_digits(self, value: u64) -> None:
        self.digits(i64(value // 100))
        self._pair(value % 100)

    def _pair(self, value: u64) -> None:
        tens, ones = value // 10, value % 10
        write_u16_le(self._out, u16(_ZEROS + tens + (ones << 8)))
        self.total += i64(2 * _ZERO + tens + ones)


@final
class Stamps:
    """Formats UTC timestamps after a prefix, each second and each millisecond once."""

    def __init__(self, nanoseconds: bool, prefix: bytes = b"") -> None:
        self._prefix = prefix
        self._unit: i64 = 1 if nanoseconds else MILLISECOND
        self._from: i64 = 0
        self._until: i64 = 0
        self._second: i64 = -1
        self._second_text = b""
        self._text = NOTHING

    def at(self, now: i64) -> Fragment:
        if now < self._from or now >= self._until:
            self._from = now - now % self._unit
            self._until = self._from + self._unit
            if now // SECOND != self._second:
                self._second = now // SECOND
                self._second_text = self._prefix + time.strftime(_TO_SECONDS, time.gmtime(self._second)).encode()
            # The leading 1 keeps the fraction's zeros.
            self._text = fragment(self._second_text + str((SECOND + now % SECOND) // self._unit)[1:].encode())
        return self._text
