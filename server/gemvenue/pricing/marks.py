"""What a series is marked at: the midpoint of the NBBO, and the volatility and delta that this implies."""

import datetime
from functools import cache
from typing import NamedTuple

from gemvenue.dates.eastern import instant
from gemvenue.pricing.black_scholes import YEAR_SECONDS, implied_volatility, option_delta
from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.time_units import SECOND
from gemvenue_gateway.messages.view import MarketView

_SHORTEST_LIFE = 3_600 * SECOND  # a venue that never closes outlives its series, which would lose all time value


class Mark(NamedTuple):
    """None is unknown. Without a midpoint there is no volatility, and the delta is that of `usual_volatility`."""

    midpoint: int | None
    volatility: float | None
    delta: float | None


@cache
def _expires_at(expiry: int) -> int:
    return instant(expiry, datetime.time(16))


def years_left(expiry: int, now: int) -> float:
    return max(_expires_at(expiry) - now, _SHORTEST_LIFE) / (YEAR_SECONDS * SECOND)


def mark(view: MarketView, series: Series, now: int, usual_volatility: float) -> Mark:
    """A market with no bid has a midpoint of half its offer."""
    bid, ask = (view.national_best(series.instrument, side) for side in (Side.BUY, Side.SELL))
    midpoint = None if ask is None else int((0 if bid is None else bid.price) + ask.price) // 2
    spot = int(view.underlying_price(series.underlying))
    if not spot:
        return Mark(midpoint, None, None)
    terms = (series.right, spot, int(series.strike), years_left(series.expiry, now))
    volatility = None if midpoint is None else implied_volatility(*terms, midpoint)
    return Mark(midpoint, volatility, option_delta(*terms, volatility or usual_volatility))
