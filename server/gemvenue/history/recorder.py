# Hot path: compiled by mypyc.
"""Collects what passes on each connection, as whole messages without passwords, and hands it on in blocks."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Final, final

import msgspec
from mypy_extensions import i64

from gemvenue.history.wire_file import HAS_FIX, HAS_REFUSALS, HAS_SOUP, HEADING, MARK, Kind
from gemvenue.history.wire_writer import WireWriter
from gemvenue_gateway.fix.definitions.fields import SECRETS
from gemvenue_gateway.messages.history import RefusedOrder

_BLOCK_BYTES: Final = 1 << 19
_BLOCK_RECORDS: Final = 990
_LONGEST_MESSAGE: Final = 1 << 20
_IN: Final = int(Kind.IN)
_OUT: Final = int(Kind.OUT)
_TRAILER: Final = b"\x0110="
# A client that uses the wrong delimiter puts its later fields inside a value, so any non-digit may precede the tag.
_SECRET: Final = re.compile(
    rb"(?<![0-9])(%b)=[^\x01]*(?:\x01(?![0-9]+=)[^\x01]+)*" % b"|".join(b"%d" % tag for tag in SECRETS)
)
_LOGIN_SIZES: Final = (49, 54)  # of a Login Request, without and with the heartbeat interval
_PASSWORD_START: Final = 9
_PASSWORD_END: Final = 19


@final
class Tapped:
    """One connection. Bytes that never become a message are not kept, since they might hold a password."""

    def __init__(self, listener: str, address: str) -> None:
        self.listener = listener
        self.address = address
        self.session = ""
        self.contents: i64 = HAS_FIX if listener.startswith("fix") else HAS_SOUP
        self.block: i64 = -1  # the last that it was in, and its place among that block's peers
        self.place: i64 = 0
        self._rest = b""

    def whole_messages(self, data: bytes, vetted: i64) -> bytes:
        """Those that `data` completes. The gateway found `vetted` bytes of them to be free of passwords."""
        if self._rest:
            data = self._rest + data
        if self.contents == HAS_SOUP:
            return self._whole_packets(data)
        if vetted == len(data):
            self._rest = b""
            return data
        end: i64 = _end_of_messages(data)
        self._rest = data[end:] if len(data) - end < _LONGEST_MESSAGE else b""
        return data[:end] if vetted == end else _SECRET.sub(rb"\1=********", data[:end])

    def _whole_packets(self, data: bytes) -> bytes:
        start: i64 = 0
        size: i64 = len(data)
        while start + 2 <= size:
            end: i64 = start + 2 + data[start] * 256 + data[start + 1]
            if end > size:
                break
            if end > start + 3 and (data[start + 2] != ord("U") or not self.session):
                data = data[:start] + _without_password(data[start:end]) + data[end:]
            start = end
        self._rest = data[start:]
        return data if start == size else data[:start]


def _end_of_messages(data: bytes) -> i64:
    last = data.rfind(_TRAILER)
    end = data.find(b"\x01", last + 1) if last >= 0 else -1
    if end < 0 and last > 0:
        return _end_of_messages(data[:last])
    return end + 1


def _without_password(packet: bytes) -> bytes:
    if packet[2] == ord("+"):
        return packet
    if packet[2] == ord("L") and len(packet) in _LOGIN_SIZES:
        return packet[:_PASSWORD_START] + b"*" * (_PASSWORD_END - _PASSWORD_START) + packet[_PASSWORD_END:]
    return packet[:3].ljust(len(packet), b"*")


@final
class Recorder:
    """It records nothing until it is given a day's folder."""

    def __init__(self, warn: Callable[[str], None]) -> None:
        self.writer: WireWriter | None = None
        self.has_refusals = False  # that are not yet written
        self._warn = warn
        self._refusals = Tapped("", "")
        self._refusals.contents = HAS_REFUSALS
        self._block: i64 = 0
        self._size: i64 = 0
        self._contents: i64 = 0
        self._peers: list[Tapped] = []
        self._rows: list[tuple[int, int, int, int, int]] = []
        self._parts: list[bytes] = []

    def begin_day(self, folder: Path) -> None:
        self.end_day()
        self.writer = WireWriter(folder, self._warn)

    def end_day(self) -> None:
        self.flush()
        if self.writer is not None:
            self.writer.close()
            self.writer = None

    def received(self, peer: Tapped, data: bytes, vetted: i64, time: i64, events: i64) -> None:
        whole = peer.whole_messages(data, vetted)
        if whole:
            self._add(peer, _IN, whole, time, events)

    def sent(self, peer: Tapped, data: bytes, time: i64, events: i64) -> None:
        self._add(peer, _OUT, data, time, events)

    def refused(self, order: RefusedOrder, market_time: int, last_order_id: int, time: i64, events: i64) -> None:
        self.has_refusals = True
        row = (market_time, last_order_id, *msgspec.structs.astuple(order))
        self._add(self._refusals, int(Kind.REFUSAL), msgspec.msgpack.encode(row), time, events)

    def flush(self) -> None:
        rows = self._rows
        if rows and self.writer is not None:
            index = msgspec.msgpack.encode(
                ([(each.listener, each.session, each.address) for each in self._peers], rows)
            )
            span = (rows[0][2], rows[-1][2], rows[-1][3])
            heading = HEADING.pack(MARK, self._contents, len(index), self._size, *span)
            self.writer.append([heading, index, *self._parts], self._size)
        self._block += 1
        self._size = self._contents = 0
        self._peers, self._rows, self._parts = [], [], []
        self.has_refusals = False

    def _add(self, peer: Tapped, kind: int, data: bytes, time: i64, events: i64) -> None:
        if peer.block != self._block:
            peer.block, peer.place = self._block, len(self._peers)
            self._peers.append(peer)
            self._contents |= peer.contents
        self._rows.append((peer.place, kind, time, events, len(data)))
        self._parts.append(data)
        self._size += len(data)
        if self._size > _BLOCK_BYTES or len(self._rows) == _BLOCK_RECORDS:
            self.flush()
