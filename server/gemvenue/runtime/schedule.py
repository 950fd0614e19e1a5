"""Takes a venue through each day and on to the next: by the exchange's schedule, or at each midnight."""

import datetime
from collections.abc import Callable

from gemvenue.dates.calendar import next_trading_day
from gemvenue.dates.closes import Closes
from gemvenue.dates.eastern import eastern, instant
from gemvenue.dates.numbers import calendar_day
from gemvenue.runtime.timetable import timetable
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue_gateway.messages.day import DayPhase, EnterPhase


class Schedule:
    """Moves the venue through the phases of the timetable.

    It serves one trading day. The engine's phase is its only state, so it needs no recovery.
    """

    name = "the schedule"

    def __init__(self, sequencer: Sequencer, roll_day: Callable[[int], None]) -> None:
        self._roll_day = roll_day
        self._sequencer = sequencer
        self._market = market = sequencer.engine.market
        self._starts = market.rules.day.starts
        self._timetable = timetable(market.date, market.rules.day)
        self._next_date = next_trading_day(market.date)
        self._ends_at = instant(self._next_date, self._starts)
        self._due = {
            phase: next((at for later, at in self._timetable if phase.is_before(later)), self._ends_at)
            for phase in DayPhase
        }
        # Catch up now, so that no client finds the venue in a phase that is over.
        self._enter_phase(self._sequencer.market_time)

    def next_due(self) -> int:
        return self._due[self._market.phase]

    def act(self, now: int) -> None:
        if now < self._ends_at:
            self._enter_phase(now)
            return
        date = self._next_date
        while instant(next_trading_day(date), self._starts) <= now:  # the venue was stopped or asleep
            date = next_trading_day(date)
        self._roll_day(date)

    def _enter_phase(self, now: int) -> None:
        reached = [phase for phase, at in self._timetable if at <= now and self._market.phase.is_before(phase)]
        if reached:
            self._sequencer.submit(EnterPhase(reached[-1]))


class ReplayClose:
    """Closes each class at its time, for a venue on the replay clock that has no schedule."""

    name = "the replay's close"

    def __init__(self, sequencer: Sequencer, times: Closes) -> None:
        self._sequencer = sequencer
        self._market = sequencer.engine.market
        self._times = times

    def next_due(self) -> int:
        if self._market.phase.is_before(DayPhase.NORMAL_CLOSE):
            return self._times.normal
        return self._times.late if self._market.phase.is_before(DayPhase.LATE_CLOSE) else 0

    def act(self, now: int) -> None:
        self._sequencer.submit(EnterPhase(DayPhase.NORMAL_CLOSE if now < self._times.late else DayPhase.LATE_CLOSE))


class DailyRoll:
    """Begins a new trading day at midnight, for a venue that trades at any hour."""

    name = "the daily roll"

    def __init__(self, sequencer: Sequencer, roll_day: Callable[[int], None]) -> None:
        self._roll_day = roll_day
        tomorrow = calendar_day(sequencer.view.date()) + datetime.timedelta(days=1)
        self._midnight = instant(int(f"{tomorrow:%Y%m%d}"), datetime.time(0))

    def next_due(self) -> int:
        return self._midnight

    def act(self, now: int) -> None:
        self._roll_day(int(f"{eastern(now):%Y%m%d}"))
