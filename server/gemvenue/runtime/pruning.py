"""Deletes the days that `journal.keep_days` does not keep, a slice at a time, once their positions are stored."""

import asyncio
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from gemvenue.config import Config
from gemvenue.history.archive import Archive
from gemvenue.history.orders_and_trades import History
from gemvenue.positions.register import PositionRegister
from gemvenue.sequencer.state import DayState
from gemvenue.storage.folders import DataDirectory, sync_paths

_SLICE_SECONDS = 0.003
_DELETE = "import shutil, sys; shutil.rmtree(sys.argv[1], ignore_errors=True)"


class Pruner:
    """A failure is a warning, and leaves the days where they are until the next attempt.

    Syncing and deleting can take seconds on a busy disk, so neither may hold up trading or a primary's heartbeat.
    """

    def __init__(
        self, config: Config, directory: DataDirectory, warn: Callable[[str], None], on_pruned: Callable[[int], None]
    ) -> None:
        """`on_pruned` is given the oldest date that is left."""
        self._keep_days = config.journal.keep_days
        self._fees = config.fees
        self._directory = directory
        self._warn = warn
        self._on_pruned = on_pruned
        self._task: asyncio.Task[None] | None = None

    def start(self, today: DayState) -> None:
        self.cancel()
        dates = [folder.date for folder in self._directory.days()]
        if self._keep_days and len(dates) > self._keep_days + 1:
            last_unwanted, oldest_kept = dates[-self._keep_days - 2 : -self._keep_days]
            self._task = asyncio.create_task(self._prune(today, last_unwanted, oldest_kept))

    def cancel(self) -> None:
        """Call it before the day that it was started with ends."""
        if self._task is not None:
            self._task.cancel()

    async def finish(self) -> None:
        if self._task is not None and not self._task.done():
            await asyncio.wait([self._task])

    async def _prune(self, today: DayState, last_unwanted: int, oldest_kept: int) -> None:
        try:
            positions = await self._positions_through(today, last_unwanted)
            discarded = self._directory.new_discard_folder()
            await self._store(positions, discarded / "positions")
            self._directory.discard_days_before(oldest_kept, discarded)
        except Exception as error:
            self._warn(f"journal.keep_days has deleted nothing, because the old days' positions would be lost: {error}")
            return
        self._on_pruned(oldest_kept)
        try:
            await asyncio.to_thread(_delete, discarded)
        except OSError as error:
            self._warn(f"{discarded} could not be deleted ({error}); the next start deletes it")

    async def _store(self, positions: bytes, draft: Path) -> None:
        """A thread outlives `cancel`, so it touches only the draft."""
        draft.write_bytes(positions)
        await asyncio.to_thread(sync_paths, draft)
        self._directory.positions.adopt(draft, positions)
        self._directory.accept_loss.unlink(missing_ok=True)

    async def _positions_through(self, today: DayState, through: int) -> bytes:
        archive = Archive(self._directory, History(today.event_log, today.journal), today.engine.market.directory)
        register = PositionRegister(self._directory, self._fees, today.engine.view, self._warn)
        register.check_complete(archive, through)
        pause_at = 0.0
        for _ in register.catch_up(archive, through):
            if time.monotonic() > pause_at:
                await asyncio.sleep(0)
                pause_at = time.monotonic() + _SLICE_SECONDS
        return register.file_contents()


def _delete(folder: Path) -> None:
    """A process of its own shares no lock with the venue's threads."""
    command = [sys.executable, "-I", "-S", "-c", _DELETE, str(folder)]
    subprocess.run(command, stdin=subprocess.DEVNULL, process_group=0, check=False)
