# Hot path: compiled by mypyc.
"""One side's size by limit price."""

from typing import final

from librt.vecs import append, vec
from mypy_extensions import i64

from gemvenue.engine.book.ladder import Ladder
from gemvenue.engine.book.order import MARKET_BUY, MARKET_SELL, Order
from gemvenue_gateway.messages.prices import MAX_PRICE


@final
class Curve:
    """`prices` runs from the best, with market orders at their sentinel limit. `totals` is the size down to each."""

    def __init__(self, sign: i64) -> None:
        self.sign = sign
        self.prices = vec[i64]()
        self.totals = vec[i64]()

    def extend(self, price: i64, size: i64) -> None:
        if size > 0:
            total = self.total() + size
            self.prices = append(self.prices, price)
            self.totals = append(self.totals, total)

    def total(self) -> i64:
        return self.first(len(self.totals))

    def first(self, count: i64) -> i64:
        """The size of the best `count` prices."""
        if count == 0:
            return 0
        return self.totals[count - 1]

    def at(self, price: i64) -> i64:
        """The contracts willing to trade at the price."""
        return self.first(self._count_from(price))

    def through(self, price: i64) -> i64:
        """The contracts priced better than the price."""
        return self.at(price + self.sign)

    def market_size(self) -> i64:
        return self.at(MARKET_BUY) if self.sign > 0 else self.at(MARKET_SELL)

    def has_limits(self) -> bool:
        return self.total() > self.market_size()

    def least_aggressive(self, low: i64, high: i64) -> i64:
        """Of the limit prices from `low` to `high`; 0 if there is none."""
        count = self._count_from(max(low, 1)) if self.sign > 0 else self._count_from(min(high, MAX_PRICE))
        if count == 0:
            return 0
        price = self.prices[count - 1]
        if price < low or price > high or price == MARKET_BUY:
            return 0
        return price

    def without(self, parts: list[tuple[Order, int]]) -> "Curve":
        """The curve less so many contracts of each order that is on this side."""
        gone: dict[int, int] = {}
        for order, size in parts:
            if order.sign == self.sign:
                gone[order.limit] = gone.get(order.limit, 0) + size
        if not gone:
            return self
        curve = Curve(self.sign)
        for index in range(len(self.prices)):
            curve.extend(self.prices[index], self.totals[index] - self.first(index) - gone.get(self.prices[index], 0))
        return curve

    def _count_from(self, price: i64) -> i64:
        """How many prices are at this one or better."""
        low: i64 = 0
        high: i64 = len(self.prices)
        while low < high:
            middle = (low + high) >> 1
            if self.sign * self.prices[middle] >= self.sign * price:
                low = middle + 1
            else:
                high = middle
        return low


def curve_of(ladder: Ladder) -> Curve:
    curve = Curve(ladder.sign)
    for index in range(len(ladder.levels) - 1, -1, -1):
        level = ladder.levels[index]
        curve.extend(level.price, level.leaves)
    return curve
