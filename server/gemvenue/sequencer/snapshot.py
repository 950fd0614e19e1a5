"""Saving and loading a day's state at a record boundary."""

import hashlib
import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import msgspec
from msgspec.msgpack import decode

from gemvenue.engine.engine import Engine
from gemvenue.sequencer.recorded_receipts import find_sole_price_trades
from gemvenue.sequencer.state import DayState
from gemvenue.storage.event_log import EventLog
from gemvenue.storage.folders import DataDirectory
from gemvenue.storage.frames import FILE_HEADER, StorageError, file_header, frame, intact_frames, read_frames
from gemvenue.storage.journal import JOURNAL_KIND, Journal, sync_file
from gemvenue.storage.records import event_segment
from gemvenue.storage.rows import OrderRevision, SavedStream, read_events
from gemvenue.storage.snapshot_file import SNAPSHOT_KIND, load_event_log, save_event_log, stored_parts
from gemvenue_gateway.messages.review import TradeRevised
from gemvenue_gateway.messages.storage import ENCODER, revive

_ENGINE = "engine/"
_REVISED_ORDERS = "revised orders"
_RECEIPTS = "engine/receipts"


def digest_of(state: DayState) -> str:
    """The SHA-256 of the parts that a snapshot would hold."""
    digest = hashlib.sha256()
    for part in _parts(state):
        digest.update(ENCODER.encode(part))
    return digest.hexdigest()


_ADDED_SINCE = (
    _REVISED_ORDERS,
    "engine/feature/references",
    _RECEIPTS,
    "engine/late-receipts",
)  # parts that an earlier release did not write


def compare_snapshot(state: DayState, path: Path) -> str:
    """A sentence that names the first part that differs; empty if the snapshot is of exactly this state."""
    digest = hashlib.sha256()

    def with_digest() -> Iterator[tuple[str, Any]]:
        yield from _parts(state)
        yield "digest", digest.hexdigest()

    frames = read_frames(path, SNAPSHOT_KIND)
    stored = next(frames, None)
    for part in chain(with_digest(), [None]):
        if part is None and stored is None:
            break
        if part is not None and part[0] in _ADDED_SINCE and stored is not None and decode(stored[1])[0] != part[0]:
            continue
        payload = ENCODER.encode(part)
        if stored is None or payload != stored[1]:
            place = f"offset {stored[0]}" if stored else "its end"
            return (
                f"{path} is not the state that the journal replays to: it differs in the part "
                f"{part[0] if part else 'after the digest'}, at {place}"
            )
        digest.update(payload)
        stored = next(frames, None)
    return ""


def write_snapshot(state: DayState, path: Path, synced: bool = False) -> None:
    """The batch must be committed. The file appears whole or not at all, and never ahead of its journal.

    `synced` says that the journal is already on disk up to this state.
    """
    digest = hashlib.sha256()
    partial = path.with_name(f"partial-{os.getpid()}")
    try:
        with partial.open("wb") as file:
            file.write(file_header(SNAPSHOT_KIND))
            for part in _parts(state):
                payload = ENCODER.encode(part)
                digest.update(payload)
                file.write(frame(payload))
            file.write(frame(ENCODER.encode(("digest", digest.hexdigest()))))
            file.flush()
            sync_file(file.fileno())
        if not synced:
            state.journal.sync()
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def load_snapshot(path: Path, journal: Journal) -> DayState:
    others: dict[str, Any] = {}
    names: set[str] = set()

    def engine_parts() -> Iterator[tuple[str, bytes]]:
        for name, raw in stored_parts(path):
            names.add(name)
            if name.startswith(_ENGINE):
                yield name.removeprefix(_ENGINE), raw
            else:
                others[name] = msgspec.msgpack.decode(raw)

    try:
        engine = Engine.load(engine_parts())
        state = DayState(engine, load_event_log(others["facts"]), journal)
        state.command_count = others["position"]["commands"]
        for row in revive(others["streams"], list[SavedStream]):
            stream = state.stream(row.name)
            stream.next_in, stream.next_out, stream.notes = row.next_in, row.next_out, row.notes
            state.segments[row.name].load(row.segments)
        if _REVISED_ORDERS in others:
            state.event_log.revised_orders = dict(
                revive(others[_REVISED_ORDERS], list[tuple[int, list[OrderRevision]]])
            )
        elif state.event_log.revisions:
            _find_revised_orders(state.event_log, path, others["position"]["offset"])
        if _RECEIPTS not in names and path.name.startswith("snapshot"):
            find_sole_price_trades(engine.market, path.with_name("journal"), others["position"]["offset"])
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise StorageError(f"{path} cannot be read by this release ({error}); use the one that wrote it") from None
    return state


def _find_revised_orders(event_log: EventLog, snapshot: Path, end: int) -> None:
    """Format 1 did not save them, so they are read from the journals, up to offset `end` of the snapshot's own day."""
    found = EventLog(event_log.date)
    for folder in DataDirectory(snapshot.parents[2]).days():
        if folder.date <= event_log.date and folder.journal.exists():
            for offset, payload in intact_frames(folder.journal, JOURNAL_KIND, FILE_HEADER, lambda _: None):
                if (folder.date < event_log.date or offset < end) and TradeRevised.__name__.encode() in payload:
                    first, segment = event_segment(payload)
                    for number, event in enumerate(read_events(segment), first):
                        if event.name == TradeRevised.__name__:
                            found.index_revision(event.read(TradeRevised), folder.date, number)
    event_log.revised_orders = found.revised_orders


def _parts(state: DayState) -> Iterator[tuple[str, Any]]:
    yield "position", {"offset": state.journal.end, "commands": state.command_count}
    yield "facts", save_event_log(state.event_log)
    if state.event_log.revisions:
        yield _REVISED_ORDERS, sorted(state.event_log.revised_orders.items())
    # A stream that was only looked at is in no record, so a replay would not know of it.
    streams = [
        SavedStream(
            name, stream.next_in, stream.next_out, dict(sorted(stream.notes.items())), state.segments[name].save()
        )
        for name, stream in sorted(state.streams.items())
        if not stream.is_blank()
    ]
    yield "streams", streams
    for name, part in state.engine.save():
        yield _ENGINE + name, part
