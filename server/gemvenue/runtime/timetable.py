"""When each phase of a day begins."""

from functools import lru_cache

from gemvenue.dates.calendar import closes_early, why_no_trading
from gemvenue.dates.eastern import instant
from gemvenue_gateway.messages.day import DayPhase, DayRules


@lru_cache(maxsize=8)
def timetable(date: int, rules: DayRules) -> tuple[tuple[DayPhase, int], ...]:
    """Each phase and its instant, in order; nothing on a day without trading. The day ends when the next starts."""
    if why_no_trading(date):
        return ()
    close = instant(date, rules.close)
    earlier = max(close - instant(date, rules.early_close), 0) if closes_early(date) else 0
    return (
        (DayPhase.STARTED, instant(date, rules.starts)),
        (DayPhase.ORDERS, instant(date, rules.orders)),
        (DayPhase.QUOTES, instant(date, rules.quotes)),
        (DayPhase.OPENING, instant(date, rules.open)),
        (DayPhase.NORMAL_CLOSE, close - earlier),
        (DayPhase.LATE_CLOSE, instant(date, rules.late_close) - earlier),
        (DayPhase.HOURS_ENDED, instant(date, rules.ends) - earlier),
    )
