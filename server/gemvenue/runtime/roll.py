"""The roll to the next trading day, as a task beside which the event loop goes on turning."""

import asyncio
from collections.abc import Callable

from gemvenue.runtime.armed import Armed
from gemvenue.runtime.batches import BatchCycle
from gemvenue.runtime.days import TradingDays
from gemvenue.runtime.new_day import NewDay
from gemvenue.runtime.replay_time import ReplayTime
from gemvenue.runtime.timers import Actor, TimerLoop
from gemvenue_gateway.messages.day import DayPhase, EnterPhase
from gemvenue_gateway.messages.refusals import Reason, RefusedError


class DayRoll:
    """There is one at a time. It has no way back, so an error stops the venue."""

    def __init__(
        self,
        days: TradingDays,
        batches: BatchCycle,
        timers: TimerLoop,
        replay_time: ReplayTime,
        armed: Armed,
        make_actors: Callable[[NewDay], list[Actor]],
    ) -> None:
        self._days = days
        self._batches = batches
        self._timers = timers
        self._replay_time = replay_time
        self._armed = armed
        self._make_actors = make_actors
        self._task: asyncio.Task[None] | None = None

    @property
    def is_under_way(self) -> bool:
        return self._task is not None and not self._task.done()

    def when_over(self, action: Callable[[], None]) -> None:
        """A roll must be under way. Actions are done in the order that they came."""
        assert self._task is not None
        self._task.add_done_callback(lambda _: action())

    def start(self, date: int) -> None:
        """No roll may be under way. Raises RefusedError unless the date is a later one."""
        today = self._days.sequencer.view.date()
        if date <= today:
            raise RefusedError(Reason.NOT_ALLOWED, f"the next trading day must be after {today}, not {date}")
        self._task = asyncio.create_task(self._run(date))
        self._timers.wait_for(self._task)

    async def finish(self) -> None:
        """Return when no roll is under way, which is at once if none is. Callers go on in the order that they came."""
        while self._task is not None and not self._task.done():
            await asyncio.wait([self._task])

    async def _run(self, date: int) -> None:
        try:
            self._replay_time.stop()
            await self._end_day()
            await self._days.roll(date, self._make_actors)
        except Exception as error:
            self._batches.fail(error)

    async def _end_day(self) -> None:
        """Sessions stay up until the last slice, since nothing of this day can be resent tomorrow."""
        await self._finish_slices()
        self._days.sequencer.submit(EnterPhase(DayPhase.ENDED))
        while True:
            await self._finish_slices()
            self._armed.end_day()
            self._days.cancel_on_disconnect()
            if not self._days.sequencer.engine.market.slicing:
                return

    async def _finish_slices(self) -> None:
        while self._batches.failure is None and self._days.sequencer.engine.market.slicing:
            self._timers.fire_due()
            await asyncio.sleep(0)
        self._batches.check_alive()
        self._batches.enter()
