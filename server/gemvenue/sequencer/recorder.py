# Hot path: compiled by mypyc.
"""Collects what passes on each connection, as whole messages without passwords, and journals it in blocks."""

import re
from pathlib import Path
from typing import Any, Final, final

import msgspec
from mypy_extensions import i64

from gemvenue.history.wire_file import first_free_id
from gemvenue.sequencer.wire_writer import WireWriter
from gemvenue.storage.frames import FRAME_HEADER
from gemvenue.storage.segments import StoredRun
from gemvenue.storage.wire_blocks import HAS_FIX, HAS_SOUP, MESSAGES, REFUSALS, Heading, Kind, StoredRefusal
from gemvenue_gateway.fix.definitions.fields import SECRETS
from gemvenue_gateway.host import Host
from gemvenue_gateway.link import Mark
from gemvenue_gateway.messages.history import RefusedOrder
from gemvenue_gateway.stream import Stream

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
        self.firm = ""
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
    """Keeps the messages of every connection, and the refused orders.

    It records nothing until it is given a day. What it flushes is stored with the next batch.
    """

    def __init__(self) -> None:
        self._writer: WireWriter | None = None
        self._refusals: Stream | None = None
        self._block: i64 = 0
        self._size: i64 = 0
        self._protocols: i64 = 0
        self._first_time: i64 = 0
        self._last_time: i64 = 0
        self._last_event: i64 = 0
        self._peers: list[Tapped] = []
        self._passages: list[Any] = []  # as tuples, which cost less to make than a `Passage`

    def begin_day(self, host: Host, folder: Path) -> None:
        self.end_day()
        self._writer = WireWriter(host.stream(MESSAGES), first_free_id(folder))
        self._refusals = host.stream(REFUSALS)

    def end_day(self) -> None:
        """Whatever `finish` has not taken is dropped."""
        if self._writer is not None:
            self._writer.close()
        self._writer = self._refusals = None
        self.flush()

    def received(self, peer: Tapped, data: bytes, vetted: i64, time: i64, events: i64) -> None:
        whole = peer.whole_messages(data, vetted)
        if whole:
            self._add((self._place(peer), _IN, time, events, whole), len(whole), time, events)

    def sent(
        self, peer: Tapped, parts: list[bytes], stored: dict[int, StoredRun], time: i64, events: i64
    ) -> list[bytes]:
        """`stored` is what the batch has just put in the journal, and only a reference to that is kept.

        Returns the same bytes, in one part if the journal has joined them already.
        """
        run = stored.get(id(parts[0])) if len(parts) > 1 else None
        if run is not None and run.messages == parts:
            self._refer(peer, run, run.offset, len(run.joined), time, events)
            return [run.joined]
        self._sent_in_pieces(peer, parts, stored, time, events)
        return parts

    def _refer(self, peer: Tapped, run: StoredRun, offset: i64, size: i64, time: i64, events: i64) -> None:
        start: i64 = offset - run.record - FRAME_HEADER
        self._add((self._place(peer), _OUT, time, events, b"", run.record, start, size), size, time, events)

    def _sent_in_pieces(
        self, peer: Tapped, parts: list[bytes], stored: dict[int, StoredRun], time: i64, events: i64
    ) -> None:
        run: StoredRun | None = None
        taken: i64 = 0  # of the run's messages
        offset: i64 = 0  # of the next of them in the journal
        index: i64 = 0
        while index < len(parts):
            if run is None or taken == len(run.messages) or parts[index] is not run.messages[taken]:
                another = stored.get(id(parts[index]))
                if another is not None:
                    run, taken, offset = another, 0, another.offset
            size: i64 = 0
            if run is not None:
                messages = run.messages
                while index < len(parts) and taken < len(messages) and parts[index] is messages[taken]:
                    size += len(messages[taken])
                    index += 1
                    taken += 1
            if run is not None and size:
                self._refer(peer, run, offset, size, time, events)
                offset += size
            elif index < len(parts):
                self.sent_bytes(peer, parts[index], None, time, events)
                index += 1

    def sent_with_faults(
        self, peer: Tapped, parts: list[bytes], faults: list[tuple[int, Mark, bytes]], time: i64, events: i64
    ) -> None:
        """`faults` are a link's."""
        marks: dict[int, Mark] = {}
        unwritten: dict[int, list[tuple[Mark, bytes]]] = {}
        for place, mark, data in faults:
            near = [each for each in (place - 1, place) if 0 <= each < len(parts) and each not in marks]
            written = [each for each in near if parts[each] == data and mark is not Mark.DROPPED]
            if written:
                marks[written[0]] = mark
            else:
                unwritten.setdefault(place, []).append((mark, data))
        for place in range(len(parts) + 1):
            for mark, data in unwritten.get(place, []):
                self.sent_bytes(peer, data, mark, time, events)
            if place < len(parts):
                self.sent_bytes(peer, parts[place], marks.get(place), time, events)

    def sent_bytes(self, peer: Tapped, data: bytes, mark: Mark | None, time: i64, events: i64) -> None:
        if data:
            self._add((self._place(peer), _OUT, time, events, data, 0, 0, 0, mark), len(data), time, events)

    def refused(self, order: RefusedOrder, firm: str, market_time: int, last_order_id: int) -> None:
        """Like an acceptance, it is stored before the client hears of it."""
        stream = self._refusals
        if stream is not None:
            refusal = StoredRefusal(last_order_id, stream.next_out, market_time, order, firm)
            stream.append(msgspec.msgpack.encode(refusal))

    def flush(self) -> None:
        """End the block. A large one reaches the stream at a later call."""
        writer = self._writer
        if writer is not None:
            if self._passages:
                span = (self._first_time, self._last_time, self._last_event)
                peers = [(each.listener, each.session, each.address, each.firm) for each in self._peers]
                contents = msgspec.msgpack.encode((peers, self._passages))
                writer.add(Heading(writer.position, self._size, self._protocols, *span), contents)
            writer.collect()
        self._block += 1
        self._size = self._protocols = self._first_time = 0
        self._peers, self._passages = [], []

    def finish(self) -> None:
        """Put every message so far in the stream."""
        self.flush()
        if self._writer is not None:
            self._writer.collect(0)

    def _place(self, peer: Tapped) -> int:
        if peer.block != self._block:
            peer.block, peer.place = self._block, len(self._peers)
            self._peers.append(peer)
            self._protocols |= peer.contents
        return peer.place

    def _add(self, passage: Any, size: i64, time: i64, events: i64) -> None:
        self._passages.append(passage)
        self._size += size
        if not self._first_time:
            self._first_time = time
        self._last_time = time
        self._last_event = events
        if self._size > _BLOCK_BYTES or len(self._passages) == _BLOCK_RECORDS:
            self.flush()
