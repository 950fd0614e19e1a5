# Hot path: compiled by mypyc.
"""One side's size by limit price."""

from collections.abc import Iterable
from typing import final

from gemvenue.engine.book.order import MARKET_BUY, MARKET_SELL, Order


@final
class Curve:
    def __init__(self, sign: int, sizes: dict[int, int]) -> None:
        self.sign = sign
        self.sizes = sizes  # best first, with market orders at their sentinel limit
        self.best = next(iter(sizes), None)

    def at(self, price: int) -> int:
        """The contracts willing to trade at the price."""
        return self.through(price) + self.sizes.get(price, 0)

    def through(self, price: int) -> int:
        """The contracts priced better than the price."""
        sign = self.sign
        total = 0
        for limit, size in self.sizes.items():
            if sign * limit <= sign * price:
                break
            total += size
        return total

    def limits(self) -> list[int]:
        return [price for price in self.sizes if price != MARKET_BUY and price != MARKET_SELL]

    def without(self, parts: Iterable[tuple[Order, int]]) -> "Curve":
        """The curve less so many contracts of each order that is on this side."""
        sizes = self.sizes.copy()
        for order, size in parts:
            if order.sign == self.sign:
                sizes[order.limit] -= size
                if not sizes[order.limit]:
                    del sizes[order.limit]
        return Curve(self.sign, sizes)
