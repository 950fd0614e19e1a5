# Hot path: compiled by mypyc.
"""Which orders the end of a day takes. It looks at every open order in one step, so it has to be quick."""

from mypy_extensions import i64

from gemvenue.engine.book.order import Order
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.codes import TimeInForce
from gemvenue_gateway.messages.interruptible import let_threads_run


def expiring_orders(market: Market, date: i64) -> list[tuple[Order, str]]:
    """The orders in closed classes that do not outlast the date, each with its cause."""
    found: list[tuple[Order, str]] = []
    looks: i64 = 0
    for account in market.accounts.values():
        order = account.oldest
        while order is not None:
            if order.book.option_class.closed and (cause := _cause(order, date)):
                found.append((order, cause))
            order = order.newer
            looks += 1
            if not looks & 4_095:
                let_threads_run()
    return found


def _cause(order: Order, date: i64) -> str:
    time_in_force = order.terms.time_in_force
    if order.book.series.expiry <= date:
        return "the series has expired"
    if time_in_force is TimeInForce.GTD:
        return "its expire date has come" if order.terms.instructions.expire_date <= date else ""
    return "" if time_in_force is TimeInForce.GTC else "the trading day has closed"
