"""Snapshots: a day's state at a record boundary, as named parts of MessagePack."""

import hashlib
import os
from array import array
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import msgspec
from msgspec.msgpack import decode

from gemvenue.engine.engine import Engine
from gemvenue.sequencer.event_log import EventLog, SeriesTrades
from gemvenue.sequencer.frames import StorageError, file_header, frame, read_frames
from gemvenue.sequencer.journal import Journal, sync_file
from gemvenue.sequencer.state import DayState
from gemvenue_gateway.messages.codes import TradeStatus
from gemvenue_gateway.messages.storage import ENCODER
from gemvenue_gateway.messages.unpacking import Unpacker

_KIND = b"GEMV snapsht"
_ENGINE = "engine/"
_COLUMNS = ("latest_of_order", "terms_of_order", "of_trade")
_COUNTS = ("count", "first_order_id", "last_order_id", "first_trade_id", "last_trade_id", "contracts", "trade_count")


def digest_of(state: DayState) -> str:
    """The SHA-256 of the parts that a snapshot would hold."""
    digest = hashlib.sha256()
    for part in _parts(state):
        digest.update(ENCODER.encode(part))
    return digest.hexdigest()


_ADDED_SINCE = ("engine/feature/references",)  # parts that an earlier release did not write


def compare_snapshot(state: DayState, path: Path) -> str:
    """A sentence that names the first part that differs; empty if the snapshot is of exactly this state."""
    digest = hashlib.sha256()

    def with_digest() -> Iterator[tuple[str, Any]]:
        yield from _parts(state)
        yield "digest", digest.hexdigest()

    frames = read_frames(path, _KIND)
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
            file.write(file_header(_KIND))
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

    def engine_parts() -> Iterator[tuple[str, bytes]]:
        for name, raw in _read_parts(path):
            if name.startswith(_ENGINE):
                yield name.removeprefix(_ENGINE), raw
            else:
                others[name] = msgspec.msgpack.decode(raw)

    try:
        engine = Engine.load(engine_parts())
        state = DayState(engine, load_event_log(others["facts"]), journal)
        state.command_count = others["position"]["commands"]
        for name, next_in, next_out, notes, segments in others["streams"]:
            state.restore_stream(name, next_in, next_out, notes)
            state.segments[name].load(segments)
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise StorageError(f"{path} cannot be read by this release ({error}); use the one that wrote it") from None
    return state


def read_part(path: Path, wanted: str) -> Any:
    """One part, decoded; None if there is none of that name."""
    return next((msgspec.msgpack.decode(raw) for name, raw in _read_parts(path) if name == wanted), None)


def read_parts(path: Path, wanted: str) -> list[Any]:
    return [msgspec.msgpack.decode(raw) for name, raw in _read_parts(path) if name == wanted]


def load_event_log(saved: Any) -> EventLog:
    event_log = EventLog(saved["date"])
    event_log.segments.load(saved["runs"])
    for name in _COUNTS:
        setattr(event_log, name, saved[name])
    for name in _COLUMNS:
        getattr(event_log, name).load(saved[name])
    for instrument, osi, underlying, ids in saved["series"]:
        event_log.by_series[instrument] = SeriesTrades(osi, underlying)
        event_log.by_series[instrument].ids = array("q", ids)
    event_log.revisions = {trade_id: (TradeStatus(status), price) for trade_id, status, price in saved["revisions"]}
    event_log.earlier_days = [(date, last_trade_id) for date, last_trade_id in saved["earlier_days"]]
    return event_log


def _read_parts(path: Path) -> Iterator[tuple[str, bytes]]:
    name = ""
    for _, payload in read_frames(path, _KIND):
        reader = Unpacker(payload)
        reader.array()
        name = reader.utf8().decode()
        yield name, payload[reader.position :]
    if name != "digest":
        raise StorageError(f"{path} is cut short at offset {path.stat().st_size}; restore it from a copy")


def _parts(state: DayState) -> Iterator[tuple[str, Any]]:
    yield "position", {"offset": state.journal.end, "commands": state.command_count}
    yield "facts", _save_event_log(state.event_log)
    # A stream that was only looked at is in no record, so a replay would not know of it.
    streams = [
        (name, stream.next_in, stream.next_out, dict(sorted(stream.notes.items())), state.segments[name].save())
        for name, stream in sorted(state.streams.items())
        if stream.next_in != 1 or stream.next_out != 1 or stream.notes
    ]
    yield "streams", streams
    for name, part in state.engine.save():
        yield _ENGINE + name, part


def _save_event_log(event_log: EventLog) -> dict[str, Any]:
    return {
        "date": event_log.date,
        "runs": event_log.segments.save(),
        **{name: getattr(event_log, name) for name in _COUNTS},
        **{name: getattr(event_log, name).save() for name in _COLUMNS},
        "series": [(key, each.osi, each.underlying, each.ids.tobytes()) for key, each in event_log.by_series.items()],
        "revisions": [(trade_id, *revision) for trade_id, revision in event_log.revisions.items()],
        "earlier_days": event_log.earlier_days,
    }
