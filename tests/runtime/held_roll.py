"""Stops a roll's thread at a chosen step, for as long as a test needs."""

import asyncio
import contextlib
import threading

from gemvenue.runtime import days
from gemvenue.runtime.new_day import NewDay
from gemvenue.storage.folders import DataDirectory

# Each step, and whether the next day's folder exists when it begins.
STEPS = {
    "snapshot": (days, "write_snapshot", False),
    "folder": (DataDirectory, "add_day", False),
    "load": (days, "start_of_day", True),
    "record": (NewDay, "write_first_record", True),
}


@contextlib.asynccontextmanager
async def held_roll(monkeypatch, begin, step="load"):
    """It yields the task of `begin`, an awaitable that starts the roll, once the thread has reached the step."""
    owner, name, _ = STEPS[step]
    original, reached, released = getattr(owner, name), threading.Event(), threading.Event()

    def held(*arguments):
        if not reached.is_set():
            reached.set()
            released.wait(60)
        return original(*arguments)

    monkeypatch.setattr(owner, name, held)
    rolling = asyncio.ensure_future(begin)
    try:
        assert await asyncio.to_thread(reached.wait, 60)
        yield rolling
    finally:
        released.set()
        await asyncio.wait([rolling])
