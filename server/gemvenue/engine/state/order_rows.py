# Hot path: compiled by mypyc.
"""Open orders and quote sides as snapshot rows."""

from typing import Any, Final

from gemvenue.engine.book.book import Quote
from gemvenue.engine.book.order import Order, Receipt
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.base import Row
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.trades import MarketBefore

_USUAL_ROW: Final = 11


def order_rows(orders: list[Order]) -> list[Row]:
    return [_row(order) for order in orders]


def _row(order: Order) -> Row:
    """The last two items are left off if they are as usual."""
    price = None if order.level is None else order.level.price
    sizes = (order.leaves, order.filled, order.notional)
    row: Row = (
        order.id,
        order.terms,
        order.limit,
        order.bound,
        *sizes,
        order.stamp,
        order.shown,
        order.display_price,
        price,
    )
    receipt = order.receipt
    if receipt is None and order.iso == order.terms.instructions.iso:
        return row
    return (*row, order.iso, None if receipt is None else (receipt.before, receipt.filled, receipt.notional))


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
        if len(row) > _USUAL_ROW:
            order.iso = row[11]
            if row[12] is not None:
                before, filled, notional = row[12]
                order.receipt = Receipt(revive(before, MarketBefore), filled, notional)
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
