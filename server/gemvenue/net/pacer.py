"""Fires the engine's timers and wakes the actors, on the real clock and the manual one alike."""

import asyncio
from time import monotonic_ns
from typing import Protocol

from gemvenue.net.lines import Switch

_SLICE = 5_000_000  # nanoseconds of work between turns of the loop, so that heartbeats go on
_SECOND = 1_000_000_000
_NEVER = 1 << 62


class Actor(Protocol):
    """Something outside the engine that acts at set market times, such as the schedule or the living market."""

    def next_due(self) -> int:
        """When it next wants to act; 0 for never. It is asked often, so it must be quick."""

    def act(self, now: int) -> None:
        """It may call the sequencer's `submit` and the venue's `roll_day`. Afterwards `next_due` must have moved on."""


class Pacer:
    def __init__(self, switch: Switch) -> None:
        self.actors: list[Actor] = []
        self._switch = switch
        self._armed_for = 0
        self._handle: asyncio.Handle | None = None
        self._advancing = asyncio.Lock()

    def arm(self) -> None:
        """Call it whenever a timer or an actor may have moved."""
        due = self._next()[0]
        if due == self._armed_for or self._advancing.locked():
            return
        self.disarm()
        sequencer = self._switch.sequencer
        wait = due - sequencer.market_time
        loop = asyncio.get_running_loop()
        if wait <= 0:
            self._handle = loop.call_soon(self._wake)
        elif due != _NEVER and not sequencer.manual:
            # At most a minute, because the loop's clock stands still while a laptop sleeps.
            self._handle = loop.call_later(min(wait / _SECOND + 0.0005, 60), self._wake)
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
        switch = self._switch
        async with self._advancing:
            self.disarm()
            end = switch.sequencer.market_time + nanoseconds
            while switch.failure is None and not self.run_until(end):
                await asyncio.sleep(0)
            if switch.failure is None:
                switch.sequencer.market_time = max(switch.sequencer.market_time, end)
                switch.sequencer.fire_timer()  # none is due, but the journal must know the time
                switch.commit()
        if switch.failure is None:
            self.arm()

    def run_until(self, end: int) -> bool:
        """Do one slice of what is due by `end`. Returns whether that was all of it."""
        switch = self._switch
        switch.enter()
        stop_at = monotonic_ns() + _SLICE
        due, actor = self._next()
        while due <= end and monotonic_ns() < stop_at and switch.failure is None:
            switch.sequencer.market_time = max(switch.sequencer.market_time, due)
            self._run(actor)
            due, actor = self._next()
        switch.commit()
        return due > end

    def _run(self, actor: Actor | None) -> None:
        sequencer = self._switch.sequencer
        try:
            if actor is None:
                sequencer.fire_timer()
            else:
                actor.act(sequencer.market_time)
        except Exception as error:
            if actor is None or sequencer.broken:
                self._switch.fail(error)
            else:
                self.actors = [each for each in self.actors if each is not actor]
                sequencer.log("error", f"{type(actor).__name__} failed and was stopped", {"exc_info": error})

    def _next(self) -> tuple[int, Actor | None]:
        """At one instant the engine's timers go first."""
        due = self._switch.sequencer.engine.next_timer() or _NEVER
        chosen = None
        for actor in self.actors:
            if 0 < (wanted := actor.next_due()) < due:
                due, chosen = wanted, actor
        return due, chosen

    def _wake(self) -> None:
        self.disarm()
        self._switch.sequencer.stamp()
        self.run_until(self._switch.sequencer.market_time)
        if self._switch.failure is None:
            self.arm()
