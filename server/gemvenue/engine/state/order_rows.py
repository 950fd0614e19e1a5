# Hot path: compiled by mypyc.
"""Open orders and quote sides as snapshot rows."""

from typing import Any

from gemvenue.engine.book.book import Quote
from gemvenue.engine.book.order import Order
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.base import Row
from gemvenue_gateway.messages.orders import NewOrder


def order_rows(orders: list[Order]) -> list[Row]:
    return [
        (
            order.id,
            order.terms,
            order.limit,
            order.bound,
            order.leaves,
            order.filled,
            order.notional,
            order.stamp,
            order.shown,
            order.display_price,
            None if order.level is None else order.level.price,
        )
        for order in orders
    ]


def load_orders(market: Market, rows: list[Any], loaded: dict[int, Order]) -> None:
    for row in rows:
        terms = NewOrder.from_row(row[1])
        book = market.book(terms.instrument)
        order = Order(row[0], terms, book, market.accounts[terms.session])
        order.limit = row[2]
        order.bound = row[3]
        order.leaves = row[4]
        order.filled = row[5]
        order.notional = row[6]
        order.stamp = row[7]
        order.shown = row[8]
        order.display_price = row[9]
        if row[10] is not None:
            book.ladder(order.sign).level_at(row[10], book.option_class.grid).add(order)
        if order.is_quote():
            maker = book.option_class.makers[terms.firm]
            quote = book.quotes.setdefault(terms.firm, Quote(maker, book))
            maker.quotes[book.instrument] = quote
            quote.set_side(order.sign, order)
        else:
            order.account.open(order)
        loaded[order.id] = order
