# Hot path: compiled by mypyc.
"""Reading back a stream whose messages each begin with a two-byte length, as Soup packets and Mold blocks do."""

from typing import final

from librt.strings import read_u16_be
from mypy_extensions import i64

from gemvenue_gateway.host import Host
from gemvenue_gateway.stream import Stream


def split(data: bytes, start: i64 = 0) -> list[bytes]:
    """The messages from `start` on, without their lengths. One that is cut short is left out."""
    messages: list[bytes] = []
    size: i64 = len(data)
    while start + 2 <= size:
        end = start + 2 + i64(read_u16_be(data, start))
        if end > size:
            break
        messages.append(data[start + 2 : end])
        start = end
    return messages


@final
class Cursor:
    """A place in a stream: `number` is the next message to be taken. It holds one stored run at a time."""

    def __init__(self, host: Host, stream: Stream, number: i64) -> None:
        self.number = number
        self.stream = stream
        self._host = host
        self._run = b""
        self._first: i64 = 0  # the number of the run's first message
        self._at: i64 = 0  # an offset in the run,
        self._number_at: i64 = 0  # and the number of the message there

    def take(self, most_bytes: i64, end: i64) -> bytes:
        """As many whole messages numbered below `end` as fit, with their lengths."""
        parts: list[bytes] = []
        while self.number < end and self._seek():
            start = self._at
            self._walk(end, start + most_bytes)
            if self._at == start:
                break
            parts.append(self._run[start : self._at])
            most_bytes -= self._at - start
            self.number = self._number_at
        return b"".join(parts)

    def _seek(self) -> bool:
        if self._first <= self.number < self._number_at:
            self._at = 0
            self._number_at = self._first
        self._walk(self.number, len(self._run))
        if self._number_at != self.number or self._at == len(self._run):
            first, self._run = self._host.stored(self.stream, self.number)
            self._first = first
            self._number_at = first
            self._at = 0
            self._walk(self.number, len(self._run))
        return self._number_at == self.number and self._at < len(self._run)

    def _walk(self, end: i64, limit: i64) -> None:
        """Pass over the messages that are numbered below `end` and finish by offset `limit`."""
        run = self._run
        size: i64 = len(run)
        at = self._at
        number = self._number_at
        while number < end and at < size:
            following = at + 2 + i64(read_u16_be(run, at))
            if following > limit:
                break
            at = following
            number += 1
        self._at = at
        self._number_at = number
