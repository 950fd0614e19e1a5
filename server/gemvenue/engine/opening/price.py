# Hot path: compiled by mypyc.
"""The Potential Opening Price, Section 8(g). The search visits each limit price once, however far apart they are."""

from typing import final

from gemvenue.engine.book.increments import Grid
from gemvenue.engine.book.order import MARKET_SELL
from gemvenue.engine.opening.bounds import Bounds
from gemvenue.engine.opening.curve import Curve

Run = tuple[int, int, int, int]  # from a low to a high price, the same demand meets the same supply


def runs(bids: Curve, asks: Curve, grid: Grid) -> list[Run]:
    """Every increment that the limit prices span, lowest first."""
    found: list[Run] = []
    demand = sum(bids.sizes.values())
    supply = asks.sizes.get(MARKET_SELL, 0)
    previous = 0
    for price in sorted(set(bids.limits() + asks.limits())):
        if previous and previous + grid.step(previous) < price:
            found.append((previous + grid.step(previous), grid.behind(price, 1), demand, supply))
        supply += asks.sizes.get(price, 0)
        found.append((price, price, demand, supply))
        demand -= bids.sizes.get(price, 0)
        previous = price
    return found


@final
class Potential:
    """The prices that meet the maximum quantity criterion, and the choice among them."""

    def __init__(self, bids: Curve, asks: Curve, grid: Grid, close: int) -> None:
        self._grid = grid
        self._close = close
        self._tied: list[Run] = []
        self.volume = 0
        if bids.best is None or asks.best is None or bids.best < asks.best:
            return
        for run in runs(bids, asks, grid):
            volume = min(run[2], run[3])
            if volume > self.volume:
                self.volume = volume
                self._tied = [run]
            elif volume and volume == self.volume:
                self._tied.append(run)

    def price(self, bounds: Bounds) -> int:
        """0 if nothing can trade. The bounds being tested narrow a midpoint; the price may still be outside them."""
        if not self.volume:
            return 0
        balanced = [run for run in self._tied if run[2] == run[3]]
        if balanced:
            return self._midpoint(balanced[0][0], balanced[-1][1], bounds)
        buyers_over = [run for run in self._tied if run[2] > run[3]]
        if not buyers_over:
            return self._tied[0][0]
        lower = buyers_over[-1]
        if len(buyers_over) == len(self._tied):
            return lower[1]
        higher = self._tied[len(buyers_over)]
        return higher[0] if lower[2] - lower[3] >= higher[3] - higher[2] else lower[1]

    def _midpoint(self, low: int, high: int, bounds: Bounds) -> int:
        if low <= bounds.high and bounds.low <= high:
            low = bounds.clamp(low)
            high = bounds.clamp(high)
        middle = (low + high) // 2
        if self._grid.allows(middle):
            return middle
        return self._grid.behind(middle, 1 if 0 < self._close < middle else -1)
