"""Periodic snapshots, made by another process from the files alone, so that trading never pauses for one."""

import mmap
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from gemvenue.sequencer.folders import DayFolder
from gemvenue.sequencer.frames import StorageError
from gemvenue.sequencer.journal import Journal
from gemvenue.sequencer.recovery import Warn, bulk_allocation, rebuild
from gemvenue.sequencer.snapshot import write_snapshot
from gemvenue.sequencer.state import DayState

_NICENESS = 10  # it yields to trading, yet still gets a tenth of a busy core
_SYNC_STEP = 4 << 20


class Snapshotter:
    """At most one snapshot is being made at a time."""

    def __init__(
        self, folder: DayFolder, every: int, covered: int, on_made: Callable[[Path, int], None], warn: Warn
    ) -> None:
        self.made = 0
        self._folder = folder
        self._every = every
        self._covered = covered  # commands
        self._on_made = on_made
        self._warn = warn
        self._offset = 0
        self._child: subprocess.Popen[bytes] | None = None

    def tend(self, state: DayState) -> None:
        """Call it now and then, between batches."""
        if self._child is not None:
            status = self._child.poll()
            if status is None:
                return
            self.stop()
            if status:
                self._warn(f"a periodic snapshot failed with status {status}; the journal is whole, so nothing is lost")
            else:
                self.made += 1
                self._on_made(self._folder.snapshot(self._offset), self._offset)
        if self._every and state.command_count - self._covered >= self._every:
            self._covered = state.command_count
            self._offset = state.journal.end
            command = [sys.executable, "-P", "-m", __name__, str(self._folder.path), str(self._offset)]
            environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
            try:
                self._child = subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, process_group=0)
            except OSError as error:
                self._warn(f"a periodic snapshot could not start: {error}")

    def stop(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            with child:
                child.kill()
            (self._folder.path / f"partial-{child.pid}").unlink(missing_ok=True)


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def _sync_gently(journal: Path, start: int, end: int) -> None:
    """One sync of all that is unwritten would hold up the venue's appends for as long as it took."""
    with journal.open("r+b") as file, mmap.mmap(file.fileno(), end) as mapped:
        for offset in range(start - start % _SYNC_STEP, end, _SYNC_STEP):
            mapped.flush(offset, min(_SYNC_STEP, end - offset))


def main() -> None:
    os.nice(_NICENESS)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    folder, offset = DayFolder(Path(sys.argv[1])), int(sys.argv[2])
    try:
        _sync_gently(folder.journal, max((made for made, _ in folder.snapshots()), default=0), offset)
        with bulk_allocation():
            state, _ = rebuild(folder, Journal(folder.journal, offset, True, False), lambda _: None)
            write_snapshot(state, folder.snapshot(offset), synced=True)
        folder.prune_snapshots()
    except (StorageError, OSError) as error:
        sys.exit(str(error))
    os._exit(0)  # freeing a large book takes longer than saving it


if __name__ == "__main__":
    main()
