"""When the classes close on a date."""

from functools import lru_cache
from typing import NamedTuple

from gemvenue.dates.calendar import closes_early
from gemvenue.dates.eastern import instant
from gemvenue_gateway.messages.day import DayRules
from gemvenue_gateway.messages.setup import ClassKind


class Closes(NamedTuple):
    """Instants: that of equity and currency classes, that of the others, and the end of system hours."""

    normal: int
    late: int
    hours_ended: int

    def of(self, kind: ClassKind) -> int:
        return self.late if kind in (ClassKind.ETF, ClassKind.INDEX) else self.normal


@lru_cache(64)
def closes(date: int, rules: DayRules) -> Closes:
    """A day without trading gets the usual ones."""
    close = instant(date, rules.close)
    earlier = max(close - instant(date, rules.early_close), 0) if closes_early(date) else 0
    return Closes(close - earlier, instant(date, rules.late_close) - earlier, instant(date, rules.ends) - earlier)
