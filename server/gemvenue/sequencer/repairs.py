"""The check of the earlier days at a start or roll. What can be made again is; the rest is named with its remedy."""

import os
import shutil
from itertools import pairwise
from pathlib import Path

from gemvenue.history.wire_file import note_wire_files
from gemvenue.sequencer.recovery import Warn, bulk_allocation, check_not_cut, rebuild, whole_length
from gemvenue.sequencer.snapshot import write_snapshot
from gemvenue.storage.folders import DataDirectory, DayFolder
from gemvenue.storage.frames import FILE_HEADER, StorageError, check_header, read_frames
from gemvenue.storage.journal import JOURNAL_KIND, Journal, sync_file
from gemvenue.storage.snapshot_file import check_snapshot, earlier_dates, place_of, stored_digest

# Past so many bytes, a file's checksums wait until it is read, so that a long past does not slow a start.
_CHECKED_BYTES = 64 << 20
_COPIED_BYTES = 1 << 20


class Repairs:
    def __init__(self, directory: DataDirectory, warn: Warn) -> None:
        self._directory = directory
        self._folders = directory.days()
        self._warn = warn
        self._budget = _CHECKED_BYTES

    def run(self) -> None:
        """For a start. Raises StorageError if the current day has lost its folder or the end of its journal."""
        self._directory.check_newest_day()
        for folder in self._folders[-1:]:
            check_not_cut(folder)
        self._directory.note_newest_day()
        for folder in self._folders:
            note_wire_files(folder.path)
        for folder, following in pairwise(self._folders):
            self._check_day(folder, following)

    def run_after_roll(self) -> None:
        """Logons are waiting, so only the day that has just ended has its checksums read."""
        for folder, following in pairwise(self._folders):
            self._budget = _CHECKED_BYTES if following is self._folders[-1] else 0
            self._check_day(folder, following)

    def _check_day(self, folder: DayFolder, following: DayFolder) -> None:
        try:
            self._check_end(folder, following)
            self._check_journal(folder)
        except (StorageError, OSError) as error:
            self._warn(f"the day in {folder.path} cannot be read in full, but trading does not need it: {error}")

    def _check_end(self, folder: DayFolder, following: DayFolder) -> None:
        """A day's last snapshot is also the next day's start, so either replaces the other."""
        snapshots = folder.snapshots()
        last = snapshots[0][1] if snapshots else None
        problem = f"{folder.path} has no snapshot" if last is None else self._problem(last)
        if last is not None and not problem and following.start.exists() and last.samefile(following.start):
            return
        start_problem = self._problem(following.start)
        if last is None or problem:
            date, offset = (0, 0) if start_problem else place_of(following.start)
            last = _copy(following.start, folder.snapshot(offset)) if date == folder.date else _replayed(folder)
            self._warn(f"{last} was rebuilt, and nothing is lost: {problem}")
        if start_problem and _is_next(following, folder):
            _copy(last, following.start)
            self._warn(f"{following.start} was rebuilt, and nothing is lost: {start_problem}")

    def _check_journal(self, folder: DayFolder) -> None:
        path, end = folder.journal, folder.snapshots()[0][0]
        if not path.exists():
            raise StorageError(f"{path} is missing; restore it from a copy")
        with path.open("rb") as file:
            check_header(path, file.read(FILE_HEADER), JOURNAL_KIND)
        if (size := path.stat().st_size) < end:
            raise StorageError(f"{path} is cut short at offset {size} of {end}; restore it from a copy")
        if self._can_afford(path):
            for _ in read_frames(path, JOURNAL_KIND):
                pass

    def _problem(self, snapshot: Path) -> str:
        if not snapshot.exists():
            return f"{snapshot} was missing"
        try:
            if self._can_afford(snapshot):
                check_snapshot(snapshot)
            stored_digest(snapshot)
        except StorageError:
            return f"{snapshot} was damaged"
        return ""

    def _can_afford(self, path: Path) -> bool:
        size = path.stat().st_size
        if size > self._budget:
            return False
        self._budget -= size
        return True


def restore_deleted_journal(journal: Journal, warn: Warn) -> None:
    """A file that is deleted while it is open can still be read. Call it only after the journal's last record."""
    if journal.path.exists():
        return
    folder = journal.path.parent
    folder.parent.mkdir(exist_ok=True)
    folder.mkdir(exist_ok=True)
    partial = folder / f"partial-{os.getpid()}"
    with partial.open("wb") as file:
        for offset in range(0, journal.end, _COPIED_BYTES):
            file.write(journal.read_unchecked(offset, _COPIED_BYTES))
        file.flush()
        sync_file(file.fileno())
    partial.replace(journal.path)
    warn(f"{journal.path} was rebuilt from the file that the venue had open: it had been deleted")


def _replayed(folder: DayFolder) -> Path:
    journal = Journal(folder.journal, whole_length(folder), False, False)
    try:
        if journal.end < max([folder.journal.stat().st_size, *(offset for offset, _ in folder.snapshots())]):
            raise StorageError(f"{folder.journal} is cut short at offset {journal.end}; restore the folder from a copy")
        state, _ = rebuild(folder, journal, lambda _: None)
        with bulk_allocation():
            write_snapshot(state, folder.snapshot(journal.end), synced=True)
        state.engine.dispose()
    finally:
        journal.close()
    return folder.snapshot(journal.end)


def _is_next(following: DayFolder, folder: DayFolder) -> bool:
    """Whether no day is known to lie between them. If one did, the later day would start from the wrong state."""
    for _, snapshot in following.snapshots():
        try:
            return all(not folder.date < date < following.date for date in earlier_dates(snapshot))
        except StorageError:
            continue
    return True


def _copy(source: Path, target: Path) -> Path:
    partial = target.with_name(f"partial-{os.getpid()}")
    shutil.copyfile(source, partial)
    return partial.replace(target)
