# Hot path: compiled by mypyc.
"""Finding whole messages in a byte stream, by BodyLength and CheckSum."""

from typing import Final, final

from librt.strings import read_i32_le
from mypy_extensions import i64

from gemvenue_gateway.fix.codec.values import checksum, find_soh, holds, read_whole

FOUND: Final = 0
INCOMPLETE: Final = 1
GARBLED: Final = 2
OVERSIZE: Final = 3

TRAILER_BYTES: Final = 7

_SOH: Final = 1
_OPENING: Final = b"8=FIX"
_CLOSING: Final = b"\x0110="
_OPENING_WORD: Final = 0x49463D38  # 8=FI
_CLOSING_WORD: Final = 0x3D303101  # SOH 10=
_LONGEST_PREFIX: Final = 40  # BeginString and BodyLength together


@final
class Framer:
    """After FOUND, the message is `data[start:end]` and its body `data[body:end - TRAILER_BYTES]`."""

    def __init__(self, max_body: int) -> None:
        self.data = b""
        self.start: i64 = 0
        self.version_end: i64 = 0
        self.body: i64 = 0
        self.end: i64 = 0
        self.complaint = ""  # after GARBLED or OVERSIZE
        self._max_body: i64 = max_body
        self._arrived: list[bytes] = []
        self._arrived_bytes: i64 = 0
        self._wanted: i64 = 0  # a long message is joined once, not at every read
        self._seeking = b""

    def feed(self, data: bytes) -> None:
        self._arrived.append(data)
        self._arrived_bytes += len(data)

    def unread(self) -> i64:
        return len(self.data) - self.end + self._arrived_bytes

    def version(self) -> str:
        return self.data[self.start + 2 : self.version_end].decode("latin1")

    def has_version(self, version: bytes) -> bool:
        return holds(self.data, self.start + 2, self.version_end, version)

    def next(self) -> i64:
        outcome: i64 = self._next()
        if outcome == INCOMPLETE and self._arrived_bytes > 0 and self.unread() >= self._wanted:
            if self.end < len(self.data):
                self._arrived.insert(0, self.data[self.end :])
            self.data = b"".join(self._arrived)
            self._arrived.clear()
            self._arrived_bytes = 0
            self.end = 0
            outcome = self._next()
        return outcome

    def _next(self) -> i64:
        self._wanted = 0
        if len(self._seeking) > 0 and not self._resynchronize():
            return INCOMPLETE
        data = self.data
        start: i64 = self.end
        size: i64 = len(data)
        if size - start < 4:
            return INCOMPLETE
        self.start = start
        if read_i32_le(data, start) != _OPENING_WORD:
            return self._garbled("it does not start with 8=FIX", start + 1, _OPENING)
        limit: i64 = start + _LONGEST_PREFIX
        if limit > size:
            limit = size
        first: i64 = find_soh(data, start + 4, limit)
        second: i64 = find_soh(data, first + 1, limit)
        if second >= limit:
            if size - start < _LONGEST_PREFIX:
                return INCOMPLETE
            return self._garbled("its fields are not separated by SOH (byte 1)", start + 1, _OPENING)
        length: i64 = read_whole(data, first + 3, second)
        if length < 1 or data[first + 1] != ord("9") or data[first + 2] != ord("="):
            return self._garbled("its second field is not a valid BodyLength (9)", start + 1, _OPENING)
        if length > self._max_body:
            self.complaint = f"BodyLength (9) is {length}, above the limit of {self._max_body}; send smaller messages"
            return OVERSIZE
        trailer: i64 = second + 1 + length
        end: i64 = trailer + TRAILER_BYTES
        if end > size:
            self._wanted = end - start
            return INCOMPLETE
        if read_i32_le(data, trailer - 1) != _CLOSING_WORD:
            return self._garbled(f"BodyLength (9) is {length}, but CheckSum (10) is not there", trailer, _CLOSING)
        expected: i64 = checksum(data, start, trailer)
        if read_whole(data, trailer + 3, end - 1) != expected or data[end - 1] != _SOH:
            received = data[trailer + 3 : end - 1]
            return self._garbled(f"CheckSum (10) is {received!r}, expected {expected:03}", trailer + 3, _OPENING)
        self.version_end = first
        self.body = second + 1
        self.end = end
        return FOUND

    def _garbled(self, complaint: str, resume_at: i64, seeking: bytes) -> i64:
        self.complaint = complaint
        self.end = resume_at
        self._seeking = seeking
        return GARBLED

    def _resynchronize(self) -> bool:
        """Skip to the end of the damaged message if that is wanted, and then to the start of the next."""
        while len(self._seeking) > 0:
            found: i64 = self.data.find(self._seeking, self.end)
            if found < 0:
                undecided: i64 = len(self.data) - len(self._seeking) + 1
                if undecided > self.end:
                    self.end = undecided
                return False
            self.end = found
            self._seeking = _OPENING if self._seeking == _CLOSING else b""
        return True
