"""When each phase of a day begins."""

from functools import lru_cache

from gemvenue.dates.calendar import why_no_trading
from gemvenue.dates.closes import closes
from gemvenue.dates.eastern import instant
from gemvenue_gateway.messages.day import DayPhase, DayRules


@lru_cache(maxsize=8)
def timetable(date: int, rules: DayRules) -> tuple[tuple[DayPhase, int], ...]:
    """Each phase and its instant, in order; nothing on a day without trading. The day ends when the next starts."""
    if why_no_trading(date):
        return ()
    times = closes(date, rules)
    return (
        (DayPhase.STARTED, instant(date, rules.starts)),
        (DayPhase.ORDERS, instant(date, rules.orders)),
        (DayPhase.QUOTES, instant(date, rules.quotes)),
        (DayPhase.OPENING, instant(date, rules.open)),
        (DayPhase.NORMAL_CLOSE, times.normal),
        (DayPhase.LATE_CLOSE, times.late),
        (DayPhase.HOURS_ENDED, times.hours_ended),
    )
