"""Rebuilding a day's state from its folder: the newest snapshot, then the journal after it."""

import contextlib
import gc
import os
import time
from collections.abc import Callable, Iterator

from gemvenue.engine.engine import Engine
from gemvenue.sequencer.snapshot import load_snapshot
from gemvenue.sequencer.state import DayState
from gemvenue.storage.event_log import EventLog
from gemvenue.storage.folders import DayFolder
from gemvenue.storage.frames import FILE_HEADER, FRAME_HEADER, BadFrameError, StorageError, read_frames
from gemvenue.storage.journal import JOURNAL_KIND, Journal
from gemvenue.storage.records import read_head
from gemvenue_gateway.messages.day import StartDay

Warn = Callable[[str], None]


@contextlib.contextmanager
def bulk_allocation() -> Iterator[None]:
    """Loading makes no garbage cycles, and collections would only make its time grow faster than the book."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def whole_length(folder: DayFolder) -> int:
    """Check every record, and return where the whole ones end. Damage that is not a torn tail is an error."""
    if not folder.journal.is_file():
        raise StorageError(f"{folder.journal} is missing; restore it from a copy, or use a new data directory")
    end = FILE_HEADER
    try:
        for offset, payload in read_frames(folder.journal, JOURNAL_KIND):
            end = offset + FRAME_HEADER + len(payload)
    except BadFrameError as error:
        # A snapshot is written only after its journal is synced, so a record below one was once whole.
        was_whole = any(error.offset < offset <= folder.journal.stat().st_size for offset, _ in folder.snapshots())
        if not error.torn or was_whole:
            raise
    return end


def check_not_cut(folder: DayFolder) -> None:
    """Raises StorageError if the journal ends before a snapshot. No crash does that, so sent replies were lost."""
    if not folder.journal.is_file():
        return
    size = folder.journal.stat().st_size
    beyond = [(offset, path.name) for offset, path in folder.snapshots() if offset > size]
    if beyond:
        raise StorageError(
            f"{folder.journal} is cut short at offset {size} of {beyond[0][0]}, so acknowledged orders and trades may "
            "be missing; nothing was changed; restore it from a copy or, to go on without what was cut off, delete "
            f"{' and '.join(name for _, name in beyond)} from that folder"
        )


def start_of_day(folder: DayFolder, journal: Journal) -> DayState:
    if not folder.start.exists():
        if _follows_a_day(folder, journal):
            raise StorageError(f"{folder.start} is missing; restore it from a copy, or use a new data directory")
        return DayState(Engine(), EventLog(folder.date), journal)
    previous = load_snapshot(folder.start, journal)
    return following_day(previous, folder.date, journal)


def _follows_a_day(folder: DayFolder, journal: Journal) -> bool:
    if journal.end <= FILE_HEADER:
        return False
    _, payload = next(read_frames(folder.journal, JOURNAL_KIND))
    return any(name == StartDay.__name__ for _, name, _ in read_head(payload).commands)


def following_day(previous: DayState, date: int, journal: Journal) -> DayState:
    """The engine carries on; streams and events start afresh."""
    previous.adopt_record()
    old = previous.event_log
    event_log = EventLog(date)
    event_log.revisions, event_log.revised_orders = old.revisions, old.revised_orders
    event_log.earlier_days = old.earlier_days + ([(old.date, old.last_trade_id)] if old.last_trade_id else [])
    return DayState(previous.engine, event_log, journal)


def replay_to(state: DayState, start: int, end: int) -> None:
    for offset, payload in read_frames(state.journal.path, JOURNAL_KIND, start, end):
        state.replay(offset, payload)
    state.journal.end = end


def rebuild(folder: DayFolder, journal: Journal, warn: Warn) -> tuple[DayState, int]:
    """The state at `journal.end`, and how many commands had to be replayed. Nothing on disk changes."""
    end = journal.end
    with bulk_allocation():
        state, start = _newest_snapshot(folder, journal, warn) or (start_of_day(folder, journal), FILE_HEADER)
        before = state.command_count
        replay_to(state, start, end)
        state.adopt_record()
    return state, state.command_count - before


def recover(folder: DayFolder, syncs: bool, warn: Warn) -> tuple[DayState, int]:
    """Rebuild the day for writing. Only once that has worked is a torn tail set aside."""
    journal = Journal(folder.journal, whole_length(folder), True, syncs)
    try:
        rebuilt = rebuild(folder, journal, warn)
        _set_aside_tail(folder, journal, warn)
    except BaseException:
        journal.close()
        raise
    return rebuilt


def _newest_snapshot(folder: DayFolder, journal: Journal, warn: Warn) -> tuple[DayState, int] | None:
    for offset, path in folder.snapshots():
        if offset <= journal.end:
            try:
                return load_snapshot(path, journal), offset
            except StorageError as error:
                warn(f"a snapshot was passed over, and the journal is used instead: {error}")
    return None


def _set_aside_tail(folder: DayFolder, journal: Journal, warn: Warn) -> None:
    stamp = time.time_ns()
    for path in folder.path.glob("partial-*"):
        path.unlink(missing_ok=True)
    size = folder.journal.stat().st_size - journal.end
    if size:
        aside = folder.path / f"torn-{stamp}-at-{journal.end}"
        aside.write_bytes(journal.read_unchecked(journal.end, size))
        os.truncate(folder.journal, journal.end)
        warn(f"{folder.journal} had a torn tail of {size} bytes at offset {journal.end}, which is now in {aside.name}")
