# Hot path: compiled by mypyc.
"""An open order, or one side of a quote."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64, mypyc_attr

from gemvenue_gateway.messages.codes import Capacity, OrderType, Side
from gemvenue_gateway.messages.instructions import PLAIN
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import MAX_PRICE
from gemvenue_gateway.messages.trades import MarketBefore

if TYPE_CHECKING:
    from gemvenue.engine.book.book import Book
    from gemvenue.engine.book.level import Level
    from gemvenue.engine.feature import Feature
    from gemvenue.engine.state.accounts import Account

# Market orders have limits that every real price satisfies.
MARKET_BUY: Final = MAX_PRICE + 1
MARKET_SELL: Final = 0


def sign_of(side: Side) -> i64:
    """+1 for a buy and -1 for a sell, so that a greater `sign * price` is always more aggressive."""
    if side is Side.BUY:
        return 1
    return -1


def limit_of(terms: NewOrder) -> i64:
    if terms.price:
        return terms.price
    if terms.side is Side.BUY:
        return MARKET_BUY
    return MARKET_SELL


@final
@mypyc_attr(acyclic=True)
class Receipt:
    """The market as an order found it, and the order's totals then. Only one that may take liquidity later has it."""

    def __init__(self, before: MarketBefore, filled: i64, notional: i64) -> None:
        self.before = before
        self.filled = filled
        self.notional = notional


@final
@mypyc_attr(acyclic=True)
class Order:
    """An order is on the book (`level`), kept by a feature (`holder`), being matched, or finished (`leaves` is 0)."""

    def __init__(self, order_id: i64, terms: NewOrder, book: Book, account: Account) -> None:
        self.id = order_id
        self.terms = terms
        self.book = book
        self.account = account
        self.sign = sign_of(terms.side)
        self.limit = limit_of(terms)
        self.bound: i64 = 0  # the far edge of its Acceptable Trade Range; 0 if it has none
        self.leaves = terms.quantity
        self.filled: i64 = 0
        self.notional: i64 = 0
        self.stamp = order_id  # time priority
        self.other_reference: i64 = 0  # on the Depth feed, if that is not its stamp
        self.shown: i64 = 0
        self.display_price: i64 = 0
        self.rank: i64 = 0
        self.slot: i64 = 0  # in its level's heap
        self.id_entry: i64 = 0  # where its account keeps it
        self.seat: i64 = 0
        self.iso = terms.instructions is not PLAIN and terms.instructions.iso  # until it waits for an opening
        self.receipt: Receipt | None = None
        self.level: Level | None = None
        self.holder: Feature | None = None
        self.older: Order | None = None
        self.newer: Order | None = None

    def reference(self) -> i64:
        return self.other_reference if self.other_reference != 0 else self.stamp

    def is_quote(self) -> bool:
        return self.terms.order_type is OrderType.QUOTE

    def is_market(self) -> bool:
        return self.limit == MARKET_BUY or self.limit == MARKET_SELL

    def has_priority(self) -> bool:
        return self.terms.capacity is Capacity.PRIORITY_CUSTOMER

    def __repr__(self) -> str:
        return f"Order({self.id}, {self.terms.client_id!r}, {self.terms.side} {self.leaves} at {self.limit})"


def time_priority(order: Order) -> int:
    return order.stamp
