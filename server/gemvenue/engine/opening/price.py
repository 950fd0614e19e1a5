# Hot path: compiled by mypyc.
"""The Potential Opening Price, Section 8(g). The search visits each limit price once, however far apart they are."""

from typing import NamedTuple, final

from mypy_extensions import i64

from gemvenue.engine.book.increments import Grid
from gemvenue.engine.book.order import MARKET_BUY
from gemvenue.engine.opening.bounds import Bounds
from gemvenue.engine.opening.curve import Curve


class PriceSpan(NamedTuple):
    """From a low to a high price, the same demand meets the same supply."""

    low: int
    high: int
    demand: int
    supply: int


class _Spans:
    """Visits every increment that the limit prices span, lowest first."""

    def visit(self, low: i64, high: i64, demand: i64, supply: i64) -> None:
        raise NotImplementedError

    def walk(self, bids: Curve, asks: Curve, grid: Grid) -> None:
        bids_left: i64 = len(bids.prices)  # those at the price or above
        asks_seen: i64 = 1 if asks.market_size() else 0
        previous: i64 = 0
        while True:
            price: i64 = MARKET_BUY
            if bids_left > 0:
                price = bids.prices[bids_left - 1]
            if asks_seen < len(asks.prices) and asks.prices[asks_seen] < price:
                price = asks.prices[asks_seen]
            if price == MARKET_BUY:
                return
            if previous and previous + grid.step(previous) < price:
                self.visit(
                    previous + grid.step(previous), grid.behind(price, 1), bids.first(bids_left), asks.first(asks_seen)
                )
            if asks_seen < len(asks.prices) and asks.prices[asks_seen] == price:
                asks_seen += 1
            self.visit(price, price, bids.first(bids_left), asks.first(asks_seen))
            if bids_left > 0 and bids.prices[bids_left - 1] == price:
                bids_left -= 1
            previous = price


@final
class _AllSpans(_Spans):
    def __init__(self) -> None:
        self.found: list[PriceSpan] = []

    def visit(self, low: i64, high: i64, demand: i64, supply: i64) -> None:
        self.found.append(PriceSpan(low, high, demand, supply))


def price_spans(bids: Curve, asks: Curve, grid: Grid) -> list[PriceSpan]:
    spans = _AllSpans()
    spans.walk(bids, asks, grid)
    return spans.found


@final
class Potential(_Spans):
    """The prices that meet the maximum quantity criterion, and the choice among them.

    From the lowest up, they leave buyers over, then nobody, then sellers. A price of 0 says that none does.
    """

    def __init__(self, bids: Curve, asks: Curve, grid: Grid, close: int) -> None:
        self._grid = grid
        self._close = close
        self.volume: i64 = 0
        self._highest_with_buyers: i64 = 0
        self._buyers_over: i64 = 0
        self._lowest_balanced: i64 = 0
        self._highest_balanced: i64 = 0
        self._lowest_with_sellers: i64 = 0
        self._sellers_over: i64 = 0
        if len(bids.prices) > 0 and len(asks.prices) > 0 and bids.prices[0] >= asks.prices[0]:
            self.walk(bids, asks, grid)

    def visit(self, low: i64, high: i64, demand: i64, supply: i64) -> None:
        volume = min(demand, supply)
        if volume == 0 or volume < self.volume:
            return
        if volume > self.volume:
            self.volume = volume
            self._highest_with_buyers = self._lowest_balanced = self._lowest_with_sellers = 0
        if demand > supply:
            self._highest_with_buyers = high
            self._buyers_over = demand - supply
        elif demand == supply:
            self._lowest_balanced = self._lowest_balanced or low
            self._highest_balanced = high
        elif not self._lowest_with_sellers:
            self._lowest_with_sellers = low
            self._sellers_over = supply - demand

    def price(self, bounds: Bounds) -> int:
        """0 if nothing can trade. The bounds being tested narrow a midpoint; the price may still be outside them."""
        if self._lowest_balanced:
            return self._midpoint(self._lowest_balanced, self._highest_balanced, bounds)
        if not self._highest_with_buyers or (self._lowest_with_sellers and self._buyers_over >= self._sellers_over):
            return self._lowest_with_sellers
        return self._highest_with_buyers

    def _midpoint(self, low: int, high: int, bounds: Bounds) -> int:
        if low <= bounds.high and bounds.low <= high:
            low = bounds.clamp(low)
            high = bounds.clamp(high)
        middle = (low + high) // 2
        if self._grid.allows(middle):
            return middle
        return self._grid.behind(middle, 1 if 0 < self._close < middle else -1)
