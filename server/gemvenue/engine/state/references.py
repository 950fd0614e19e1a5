"""Stores the reference numbers by which the Depth feed names each display. They decide nothing in trading."""

from typing import Any

from gemvenue.engine.book.order import Order
from gemvenue.engine.feature import Feature
from gemvenue.engine.state.market import Market

PART = "references"


class References(Feature):
    def __init__(self, market: Market) -> None:
        super().__init__(market, PART)

    def save(self) -> Any:
        books = self.market.all_books()
        others = [(each.id, each.other_reference) for book in books for each in book.orders() if each.other_reference]
        return self.market.last_reference, sorted(others)

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        self.market.last_reference = saved[0]
        for order_id, reference in saved[1]:
            orders[order_id].other_reference = reference
