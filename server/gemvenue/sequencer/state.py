# Hot path: compiled by mypyc.
"""One trading day's whole state, and the journal records that move it forward."""

from typing import Any, Final, final

from librt.strings import BytesWriter, write_u32_le
from msgspec.msgpack import decode
from mypy_extensions import i64, u8

from gemvenue.engine.engine import Engine
from gemvenue.sequencer.commands import NEW_ORDER, command_name, read_command
from gemvenue.sequencer.divergence import Divergence, describe_divergence, is_same_in_substance
from gemvenue.sequencer.recorded import adopt_record, what_is_lost
from gemvenue.storage.event_log import EventLog, emptied
from gemvenue.storage.frames import FRAME_HEADER, StorageError, frame_of, size_of
from gemvenue.storage.journal import Journal
from gemvenue.storage.records import HEAD_LENGTH, head_end, read_head, segment_end
from gemvenue.storage.rows import StreamRow
from gemvenue.storage.segments import SEGMENT_HEADER, SegmentIndex, StoredRun
from gemvenue_gateway.messages.auctions import NewCross
from gemvenue_gateway.messages.base import Command, Event, SessionCommand, TradingEvent
from gemvenue_gateway.messages.interruptible import interruptible, let_threads_run
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.packing import (
    pack_array,
    pack_code,
    pack_flag,
    pack_int,
    pack_none,
    pack_text,
    pack_value,
    packed,
)
from gemvenue_gateway.messages.refusals import Reason, Rejected
from gemvenue_gateway.messages.setup import Configure
from gemvenue_gateway.messages.storage import ENCODER
from gemvenue_gateway.messages.structs import Notice
from gemvenue_gateway.stream import Stream

_NEW_ORDER: Final = packed(NEW_ORDER)
_AT_ONCE: Final = 4_096


@final
class _Payload:
    """A record's payload in parts. `offset` is where it will lie in the journal."""

    def __init__(self, head: list[bytes], offset: int) -> None:
        self.parts = head
        self._end = offset + size_of(head)

    def add_segment(self, segments: SegmentIndex, next_number: int, count: int, opening: bytes, items: bytes) -> int:
        """Returns where the items will lie in the journal."""
        size = len(opening) + len(items)
        self.parts.append(segments.header(next_number - count, count, size) + opening)
        self.parts.append(items)
        segments.add(self._end, next_number - count)
        self._end += SEGMENT_HEADER + size
        return self._end - len(items)


@final
class DayState:
    def __init__(self, engine: Engine, event_log: EventLog, journal: Journal) -> None:
        self.engine = engine
        self.event_log = event_log
        self.journal = journal
        self.streams: dict[str, Stream] = {}
        self.segments: dict[str, SegmentIndex] = {}
        self.command_count = 0
        self.batch_size = 0  # commands
        self.changed: list[Stream] = []
        self.commands = BytesWriter()
        self.just_stored: dict[int, StoredRun] = {}  # by the `id` of each one's first message
        self.differences: list[str] = []  # where this release would have done otherwise than the journal records
        self._divergence: Divergence | None = None
        self._last_command_at: i64 = 0  # in `commands`
        self._scratch = BytesWriter()

    def stream(self, name: str) -> Stream:
        stream = self.streams.get(name)
        if stream is None:
            stream = self.streams[name] = Stream(name, self.changed)
            self.segments[name] = SegmentIndex()
        return stream

    def forget_if_blank(self, stream: Stream) -> None:
        """Free a stream that has been erased, unless it has come back into use."""
        if stream.is_blank() and not stream.dirty and self.streams.get(stream.name) is stream:
            del self.streams[stream.name]
            del self.segments[stream.name]

    def stored(self, stream: Stream, number: int) -> tuple[int, bytes]:
        first_pending = stream.next_out - len(stream.pending)
        if number < first_pending and not stream.was_reset:
            first, segment = self.segments[stream.name].find(self.journal, number)
            if segment:
                return first, segment
        if stream.pending and number < stream.next_out:
            return first_pending, b"".join(stream.pending)
        return stream.next_out, b""

    def apply(self, time: int, command: Command) -> list[Event]:
        """Apply a command, and add it and its events to the open batch. One that cannot be stored is refused."""
        out = self.commands
        length = len(out)
        try:
            pack_array(out, 3)
            pack_int(out, time)
            if isinstance(command, NewOrder):
                out.write(_NEW_ORDER)
                command.keep_row(self._scratch)
            else:
                pack_code(out, command_name(command))
            if isinstance(command, SessionCommand):
                command.pack(out)
            else:
                out.write(ENCODER.encode(command))
        except (ValueError, OverflowError):
            out.truncate(length)
            text = "it holds text that is not valid Unicode, or a number of over 64 bits: send it without"
            return [Rejected(getattr(command, "session", ""), command, Reason.NOT_ALLOWED, text)]
        self.batch_size += 1
        self._last_command_at = length
        events = self._apply(time, command)
        if isinstance(command, NewOrder):
            command.drop_row()
        return events

    def take_back(self) -> list[Any]:
        """Take the latest command out of the open batch. Returns the batch's commands, with that one last."""
        opening = BytesWriter()
        pack_array(opening, self.batch_size)
        commands: list[Any] = decode(opening.getvalue() + self.commands.getvalue())
        self.commands.truncate(self._last_command_at)
        self.batch_size -= 1
        return commands

    def _apply(self, time: int, command: Command) -> list[Event]:
        events = self.engine.apply(time, command)
        if len(events) > _AT_ONCE:
            self._record_many(time, events)
        else:
            self.event_log.record(time, events, self.engine.market.directory)
        self.command_count += 1
        return events

    def _record_many(self, time: int, events: list[Event]) -> None:
        for start in range(0, len(events), _AT_ONCE):
            self.event_log.record(time, events[start : start + _AT_ONCE], self.engine.market.directory)
            let_threads_run()

    def is_changed(self) -> bool:
        return self.batch_size > 0 or len(self.changed) > 0

    def commit(self) -> list[bytes]:
        """Write the open batch to the journal, and return its record in parts. An OSError spoils the state."""
        event_log = self.event_log
        self.just_stored.clear()
        payload = _Payload(self._head(), self.journal.end + FRAME_HEADER)
        if event_log.pending:
            payload.add_segment(
                event_log.segments,
                event_log.count + 1,
                event_log.pending,
                event_log.segment_opening(),
                event_log.packed.getvalue(),
            )
            event_log.clear_pending()
        for stream in self.changed:
            self._store_stream(payload, stream)
        self.changed.clear()
        record = frame_of(payload.parts)
        self.journal.append_parts(record)
        return record

    def replay(self, offset: int, payload: bytes) -> None:
        """Apply a stored record. Its events and sent bytes stand, whatever this release makes of its commands."""
        position = head_end(payload)
        head = read_head(payload)
        commands, event_count = head.commands, head.event_count
        if self._divergence is not None and commands and commands[0][1] == Configure.__name__:
            self.adopt_record()  # as the venue did that was started here
        event_log = self.event_log
        count = event_log.count + event_count
        stored = b""
        if event_count:
            event_log.segments.add(offset + FRAME_HEADER + position, event_log.count + 1)
            end = segment_end(payload, position)
            stored = payload[position + SEGMENT_HEADER : end]
            position = end
        if self._divergence is None:
            self._replay_commands(offset, commands, stored)
        else:
            self._follow_commands(offset, commands, self._divergence)
        if self._divergence is not None:
            self._divergence.end = offset + FRAME_HEADER + len(payload)
        event_log.count = count
        for row in head.streams:
            self._replay_stream(row)
            if row.count:
                self.segments[row.name].add(offset + FRAME_HEADER + position, row.next_out - row.count)
                position = segment_end(payload, position)

    def adopt_record(self) -> None:
        """If the replay has parted from the journal, make the state what the journal says. Do it before any use."""
        divergence = self._divergence
        if divergence is not None:
            self._divergence = None
            self.event_log, lost = adopt_record(self.engine, self.event_log, self.journal, divergence)
            self.differences.append(f"{divergence.text}. The record stands. {what_is_lost(lost)}")

    def _replay_commands(self, offset: int, commands: list[Any], stored: bytes) -> None:
        event_log = self.event_log
        event_counts = []
        notices: list[Notice] = []
        for time, name, row in commands:
            _add_notices(notices, self._apply(time, self._read_command(offset, name, row)))
            event_counts.append(int(event_log.pending))
        replayed = event_log.pending_segment() if event_log.pending else b""
        event_log.clear_pending()
        if replayed != stored and not is_same_in_substance(stored, replayed):
            text = describe_divergence(self.journal.path, offset, commands, event_counts, stored, replayed)
            self._divergence = Divergence(offset, offset, text, commands[0][0], self.engine.market.self_help, notices)

    def _follow_commands(self, offset: int, commands: list[Any], divergence: Divergence) -> None:
        """The engine still hears of settings and the market. Orders are taken from the recorded events instead."""
        for time, name, row in commands:
            command = self._read_command(offset, name, row)
            self.command_count += 1
            self.engine.market.now = time
            if not isinstance(command, SessionCommand) and not isinstance(command, NewCross):
                _add_notices(divergence.unrecorded, self.engine.apply(time, command))

    def _replay_stream(self, row: StreamRow) -> None:
        stream = self.stream(row.name)
        stream.next_in = row.next_in
        stream.next_out = row.next_out
        if row.was_reset:
            self.segments[row.name] = SegmentIndex()
        if isinstance(row.notes, dict):
            stream.notes = row.notes
        elif row.notes is not None:
            for key, value in row.notes:
                if value is None:
                    stream.notes.pop(key, None)
                else:
                    stream.notes[key] = value

    def close(self) -> None:
        self.journal.close()
        self.engine.dispose()

    def _head(self) -> list[bytes]:
        opening = BytesWriter()
        write_u32_le(opening, 0)
        pack_array(opening, 3)
        pack_array(opening, self.batch_size)
        ending = BytesWriter()
        pack_int(ending, self.event_log.pending)
        pack_array(ending, len(self.changed))
        for stream in self.changed:
            _pack_stream(ending, stream)
        length: i64 = len(opening) + len(self.commands) + len(ending) - HEAD_LENGTH
        for index in range(i64(HEAD_LENGTH)):
            opening[index] = u8(length >> (8 * index) & 0xFF)
        head = [opening.getvalue(), self.commands.getvalue(), ending.getvalue()]
        self.commands = emptied(self.commands)
        self.batch_size = 0
        return head

    def _read_command(self, offset: int, name: str, row: Any) -> Command:
        try:
            return read_command(name, row)
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise StorageError(
                f"{self.journal.path} has a {name} command at offset {offset} that this release cannot read "
                f"({error!r}); nothing was changed; use the release that wrote it, or a later one"
            ) from None

    def _store_stream(self, payload: _Payload, stream: Stream) -> None:
        if stream.was_reset:
            self.segments[stream.name] = SegmentIndex()
        if stream.pending:
            joined = b"".join(stream.pending) if len(stream.pending) <= _AT_ONCE else _join_many(stream.pending)
            offset = payload.add_segment(self.segments[stream.name], stream.next_out, len(stream.pending), b"", joined)
            self.just_stored[id(stream.pending[0])] = StoredRun(stream.pending, joined, self.journal.end, offset)
            stream.pending = []
        stream.was_reset = False
        if stream.changed_notes:
            stream.changed_notes = {}
        stream.dirty = False


def _join_many(messages: list[bytes]) -> bytes:
    """One join of a whole listing's messages would keep every other thread waiting."""
    starts = range(0, len(messages), _AT_ONCE)
    return b"".join([b"".join(messages[start : start + _AT_ONCE]) for start in interruptible(starts)])


def _pack_stream(out: BytesWriter, stream: Stream) -> None:
    """A `StreamRow`."""
    pack_array(out, 6)
    pack_text(out, stream.name)
    pack_int(out, stream.next_in)
    pack_int(out, stream.next_out)
    pack_flag(out, stream.was_reset)
    if stream.changed_notes:
        pack_value(out, list(stream.changed_notes.items()))
    else:
        pack_none(out)
    pack_int(out, len(stream.pending))


def _add_notices(notices: list[Notice], events: list[Event]) -> None:
    for event in events:
        if not isinstance(event, TradingEvent):
            notices.append(event)
