"""Fires the engine's timers and wakes the actors, on the real clock and the manual one alike."""

import asyncio
from time import monotonic_ns
from typing import Protocol

from gemvenue.runtime.batches import BatchCycle
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.time_units import SECOND

_SLICE = 5_000_000  # nanoseconds of work between turns of the loop, so that heartbeats go on
_NEVER = 1 << 62
LAST_INSTANT = 4_102_444_800 * SECOND  # the end of 2099: an OSI symbol has two digits for the year


class Actor(Protocol):
    """Something outside the engine that acts at set market times, such as the schedule or the simulated market."""

    def next_due(self) -> int:
        """When it next wants to act; 0 for never. It is asked often, so it must be quick."""

    def act(self, now: int) -> None:
        """It may call the sequencer's `submit` and the venue's `roll_day`. Afterwards `next_due` must have moved on."""


class TimerLoop:
    def __init__(self, batches: BatchCycle) -> None:
        self.actors: list[Actor] = []
        self._batches = batches
        self._armed_for = 0
        self._handle: asyncio.Handle | None = None
        self._advancing = asyncio.Lock()
        self._resets = 0

    def arm(self) -> None:
        """Call it whenever a timer or an actor may have moved."""
        due = self._next()[0]
        if due == self._armed_for or self._advancing.locked():
            return
        self.disarm()
        sequencer = self._batches.sequencer
        wait = due - sequencer.market_time
        loop = asyncio.get_running_loop()
        if wait <= 0:
            self._handle = loop.call_soon(self._wake)
        elif due != _NEVER and not sequencer.manual:
            # At most a minute, because the loop's clock stands still while a laptop sleeps.
            self._handle = loop.call_later(min(wait / SECOND + 0.0005, 60), self._wake)
        self._armed_for = due

    def disarm(self) -> None:
        if self._handle is not None:
            self._handle.cancel()
        self._handle = None
        self._armed_for = 0

    def stop(self) -> None:
        self.actors = []
        self.disarm()

    async def advance(self, nanoseconds: int) -> None:
        """Move the manual clock, firing each timer and actor at its own time."""
        batches, resets = self._batches, self._resets
        async with self._advancing:
            self.disarm()
            end = min(batches.sequencer.market_time + nanoseconds, LAST_INSTANT)
            while batches.failure is None and resets == self._resets and not self.run_until(end):
                await asyncio.sleep(0)
            if batches.failure is None and resets == self._resets:
                batches.sequencer.market_time = max(batches.sequencer.market_time, end)
                batches.sequencer.fire_timer()  # none is due, but the journal must know the time
                batches.commit()
        if batches.failure is None:
            self.arm()
        if resets != self._resets:
            raise RefusedError(Reason.NOT_ALLOWED, "the venue was reset while its clock was advancing; ask again")

    def abandon_advances(self) -> None:
        """Those that are running or waiting were meant for a venue that is being reset."""
        self._resets += 1

    def run_until(self, end: int) -> bool:
        """Do one slice of what is due by `end`. Returns whether that was all of it."""
        batches = self._batches
        batches.enter()
        stop_at = monotonic_ns() + _SLICE
        due, actor = self._next()
        while due <= end and monotonic_ns() < stop_at and batches.failure is None:
            batches.sequencer.market_time = max(batches.sequencer.market_time, due)
            self._run(actor)
            due, actor = self._next()
        batches.commit()
        return due > end

    def _run(self, actor: Actor | None) -> None:
        sequencer = self._batches.sequencer
        try:
            if actor is None:
                sequencer.fire_timer()
            else:
                actor.act(sequencer.market_time)
        except Exception as error:
            if actor is None or sequencer.broken:
                self._batches.fail(error)
            else:
                self.actors = [each for each in self.actors if each is not actor]
                sequencer.log("error", f"{type(actor).__name__} failed and was stopped", {"exc_info": error})

    def _next(self) -> tuple[int, Actor | None]:
        """At one instant the engine's timers go first."""
        due = self._batches.sequencer.engine.next_timer() or _NEVER
        chosen = None
        for actor in self.actors:
            if 0 < (wanted := actor.next_due()) < due:
                due, chosen = wanted, actor
        return due, chosen

    def _wake(self) -> None:
        self.disarm()
        self._batches.sequencer.stamp()
        self.run_until(self._batches.sequencer.market_time)
        if self._batches.failure is None:
            self.arm()
