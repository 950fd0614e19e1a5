"""Fires the engine's timers and wakes the actors, on every kind of clock."""

import asyncio
from collections.abc import Callable
from time import monotonic_ns, thread_time_ns
from typing import Protocol

from gemvenue.runtime.batches import BatchCycle
from gemvenue.runtime.replay_clock import ReplayClock
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.time_units import SECOND

_SLICE = 5_000_000  # nanoseconds of work between turns of the loop, so that heartbeats go on
# An actor that stays due for this much of the thread's time without submitting anything is spinning.
_SPINNING_AFTER = 5 * SECOND
_NEVER = 1 << 62
LAST_INSTANT = 4_102_444_800 * SECOND  # the end of 2099: an OSI symbol has two digits for the year


class Actor(Protocol):
    """Something outside the engine that acts at set market times, such as the schedule or the simulated market."""

    name: str  # as people know it, such as "the simulated market"

    def next_due(self) -> int:
        """When it next wants to act; 0 for never. It is asked often, so it must be quick."""

    def act(self, now: int) -> None:
        """It may call the sequencer's `submit`, or start the venue's roll. Otherwise `next_due` must move on."""


class TimerLoop:
    """The one caller of the engine's timers and the actors. It stops an actor that raises or spins, and says so."""

    def __init__(self, batches: BatchCycle, make_actors: Callable[[], list[Actor]]) -> None:
        self.actors: list[Actor] = []
        self.stopped: dict[str, str] = {}  # each actor's name, and a sentence that says why
        self.is_stepped = False  # the actors act only during `advance`
        self._clock: ReplayClock | None = None
        self._make_actors = make_actors
        self._fruitless: dict[str, int] = {}  # thread time that each has used since it last submitted or rested
        self._outdated = False
        self._batches = batches
        self._armed_for = 0
        self._handle: asyncio.Handle | None = None
        self._advancing = asyncio.Lock()
        self._resets = 0
        self._roll: asyncio.Task[None] | None = None

    def begin(self, actors: list[Actor] | None) -> None:
        """Take or make the actors of a day that has begun or been recovered."""
        self.disarm()
        self.stopped, self._fruitless, self._outdated = {}, {}, False
        self._clock = None
        self.actors = self._make_actors() if actors is None else actors

    def wait_for(self, roll: asyncio.Task[None]) -> None:
        """Until the roll is over, no actor acts, no advance moves the clock, and only `fire_due` fires a timer."""
        self._roll = roll
        self.disarm()
        roll.add_done_callback(self._rolled)

    def fire_due(self) -> None:
        """Fire one slice of the engine's timers that are due."""
        batches = self._batches
        batches.enter()
        sequencer, stop_at = batches.sequencer, monotonic_ns() + _SLICE
        while batches.failure is None and 0 < sequencer.engine.next_timer() <= sequencer.market_time:
            self._run(None)
            if monotonic_ns() > stop_at:
                break
        batches.commit()

    def follow(self, clock: ReplayClock) -> None:
        """Move market time with that clock, from now until the day's end."""
        sequencer = self._batches.sequencer
        clock.start(sequencer.market_time)
        self._clock = clock
        sequencer.pace = lambda: min(clock.target(), self._next()[0], LAST_INSTANT)
        self.disarm()
        self.arm()

    def next_due(self) -> int:
        """When a timer or an actor is next due; 0 for never."""
        due = [self._batches.sequencer.engine.next_timer(), *(actor.next_due() for actor in self.actors)]
        return min(filter(None, due), default=0)

    def engine_replaced(self) -> None:
        """The actors hold the old engine. New ones submit commands, so they must wait for the present command's end."""
        if not self._outdated:
            self._outdated = True
            asyncio.get_running_loop().call_soon(self._wake)

    def arm(self) -> None:
        """Call it whenever a timer or an actor may have moved."""
        due = self._next()[0]
        if due == self._armed_for or self._advancing.locked() or self._roll is not None:
            return
        self.disarm()
        sequencer = self._batches.sequencer
        wait = due - sequencer.market_time
        loop = asyncio.get_running_loop()
        if wait <= 0:
            self._handle = loop.call_soon(self._wake)
        elif due != _NEVER and self._clock is not None:
            self._handle = loop.call_later(min(self._clock.real_time_until(due) / SECOND + 0.0005, 60), self._wake)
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
        if self._clock is not None:  # with the actors gone, nothing would hold it back
            self._batches.sequencer.pace = self._clock = None
        self.actors = []
        self._outdated = False
        self.disarm()

    async def advance(self, nanoseconds: int, is_enough: Callable[[], bool] | None = None) -> None:
        """Move the clock, firing each timer and actor at its own time. It stops short of an actor once `is_enough`."""
        batches, resets = self._batches, self._resets
        async with self._advancing:
            await self._after_roll()
            self.disarm()
            end = min(batches.sequencer.market_time + nanoseconds, LAST_INSTANT)
            while batches.failure is None and resets == self._resets and not self.run_until(end, is_enough):
                await asyncio.sleep(0)
                await self._after_roll()
            if batches.failure is None and resets == self._resets:
                if is_enough is None or not is_enough():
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

    def run_until(self, end: int, is_enough: Callable[[], bool] | None = None) -> bool:
        """Do one slice of what is due by `end` or by now, whichever is later. Returns whether that was all of it."""
        batches = self._batches
        batches.enter()
        stop_at = monotonic_ns() + _SLICE
        while batches.failure is None:
            if self._roll is not None:
                batches.commit()
                return False
            if self._outdated:
                self._renew_actors()
            due, actor = self._next()
            if is_enough is not None and (actor is not None or due > batches.sequencer.market_time) and is_enough():
                due = _NEVER
            if due > max(end, batches.sequencer.market_time) or monotonic_ns() > stop_at:
                break
            batches.sequencer.market_time = max(batches.sequencer.market_time, due)
            self._run(actor)
        is_done = batches.failure is not None or due > max(end, batches.sequencer.market_time)
        batches.commit()
        return is_done

    async def _after_roll(self) -> None:
        while self._roll is not None:
            await asyncio.wait([self._roll])

    def _rolled(self, roll: asyncio.Task[None]) -> None:
        if self._roll is roll:
            self._roll = None
            if self._batches.failure is None:
                self.arm()

    def _run(self, actor: Actor | None) -> None:
        try:
            if actor is None:
                self._batches.sequencer.fire_timer()
            else:
                self._act(actor)
        except Exception as error:
            if actor is None or self._batches.sequencer.broken:
                self._batches.fail(error)
            elif not self._outdated:
                self._stop(actor, f"failed with {type(error).__name__}", error)

    def _act(self, actor: Actor) -> None:
        sequencer = self._batches.sequencer
        commands, began = sequencer.state.batch_size, thread_time_ns()
        actor.act(sequencer.market_time)
        if sequencer is not self._batches.sequencer or self._outdated:
            return
        used = self._fruitless.pop(actor.name, 0) + thread_time_ns() - began
        if sequencer.state.batch_size == commands and 0 < actor.next_due() <= sequencer.market_time:
            self._fruitless[actor.name] = used
            if used > _SPINNING_AFTER:
                self._stop(actor, "was spinning without doing anything", None)

    def _renew_actors(self) -> None:
        old, self._outdated = self.actors, False
        try:
            self.actors = [actor for actor in self._make_actors() if actor.name not in self.stopped]
            failure = None
        except Exception as error:
            if self._batches.sequencer.broken:
                self._batches.fail(error)
                return
            failure = error
        if failure is not None or self._outdated:  # trying again would meet the same fault for ever
            self._outdated = False
            for actor in old:
                self._stop(actor, "could not start again after a fault in the engine", failure)

    def _stop(self, actor: Actor, what: str, error: Exception | None) -> None:
        self.actors = [each for each in self.actors if each.name != actor.name]
        reason = f"{actor.name.capitalize()} {what}, and was stopped. A reset or a restart starts it again."
        self.stopped[actor.name] = reason
        details = {} if error is None else {"exc_info": error}
        self._batches.sequencer.log("error", "an actor has stopped", {"reason": reason, **details})

    def _next(self) -> tuple[int, Actor | None]:
        """At one instant the engine's timers go first."""
        due = self._batches.sequencer.engine.next_timer() or _NEVER
        chosen = None
        for actor in () if self.is_stepped and not self._advancing.locked() else self.actors:
            if 0 < (wanted := actor.next_due()) < due:
                due, chosen = wanted, actor
        return due, chosen

    def _wake(self) -> None:
        self.disarm()
        if self._roll is not None:
            return
        if self._batches.failure is None and self._clock is None:
            self.run_until(0)
        elif self._batches.failure is None and (clock := self._clock) and not self.run_until(clock.target()):
            clock.warn_if_behind(self._batches.sequencer.market_time)
        if self._batches.failure is None:
            self.arm()
