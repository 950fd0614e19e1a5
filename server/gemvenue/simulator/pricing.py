"""What a series is worth, and how wide a market the makers show around that."""

import datetime
from functools import cache
from typing import NamedTuple

from gemvenue.dates.eastern import instant
from gemvenue.engine.book.book import Book
from gemvenue.engine.book.increments import Grid
from gemvenue.engine.opening.widths import quality_width, valid_width
from gemvenue.pricing.black_scholes import YEAR_SECONDS, option_value
from gemvenue_gateway.messages.opening import OpeningRules
from gemvenue_gateway.messages.prices import DOLLAR, MAX_PRICE

_YEAR = YEAR_SECONDS * 1e9
_SHORTEST_LIFE = 3_600e9  # a venue that never closes outlives its series, which would lose all time value
_HIGHEST_VALUE = MAX_PRICE - 100 * DOLLAR  # leaves room for the offers
_EDGE = 0.3  # from the value to each side, as a share of the Quality Opening Market's width


class TwoSided(NamedTuple):
    """A side of size 0 is absent."""

    bid: int
    bid_size: int
    ask: int
    ask_size: int

    def crosses(self, other: "TwoSided") -> bool:
        """Whether either one's bid locks or crosses the other's offer."""
        return any(one.bid_size and two.ask_size and one.bid >= two.ask for one, two in ((self, other), (other, self)))

    def stretched_to(self, other: "TwoSided") -> "TwoSided":
        return self._replace(
            bid=min(self.bid, other.bid or self.bid), ask=max(self.ask, other.ask) if self.ask_size else 0
        )


@cache
def _expires_at(expiry: int) -> int:
    return instant(expiry, datetime.time(16))


def value_of(book: Book, volatility: float, now: int) -> int:
    series = book.series
    years = max(_expires_at(series.expiry) - now, _SHORTEST_LIFE) / _YEAR
    value = option_value(series.right, book.option_class.underlying_price, series.strike, years, volatility)
    return min(round(value), _HIGHEST_VALUE)


def on_grid(grid: Grid, price: int, sign: int) -> int:
    """The nearest allowed price that is no more aggressive for a buy (+1) or sell (-1); 0 if there is none."""
    return price if grid.allows(price) else max(grid.behind(max(price, 0), sign), 0)


def behind(grid: Grid, price: int, sign: int, ticks: int) -> int:
    """So many increments less aggressive, stopping at the lowest price."""
    for _ in range(ticks):
        price = grid.behind(price, sign) or price
    return price


def spread_around(value: int, book: Book, rules: OpeningRules) -> tuple[int, int]:
    """A bid and offer that make a Valid Width Quote, if any two prices can. Even a worthless series has a bid."""
    option_class = book.option_class
    grid = option_class.grid
    edge = int(_EDGE * min(quality_width(rules, option_class, value), valid_width(rules, option_class, value)))
    bid = on_grid(grid, value - edge, 1) or grid.minimum
    ask = min(value + edge, bid + valid_width(rules, option_class, bid))
    if on_grid(grid, ask, -1) - bid > valid_width(rules, option_class, bid):
        ask = on_grid(grid, ask, 1)
    return bid, max(on_grid(grid, ask, -1), grid.behind(bid, -1))
