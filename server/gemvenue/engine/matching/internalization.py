# Hot path: compiled by mypyc.
"""Anti-internalization: a maker's incoming interest cancels its own resting interest instead of trading with it."""

from gemvenue.engine.book.level import Level
from gemvenue.engine.book.order import Order, time_priority
from gemvenue.engine.state.ledger import Ledger
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.codes import CancelReason, Capacity
from gemvenue_gateway.messages.prices import format_price


def is_protected(market: Market, order: Order) -> bool:
    return order.terms.capacity is Capacity.MAKER and market.members[order.terms.firm].anti_internalization


def own_interest(order: Order, level: Level) -> list[Order]:
    """The quote and maker orders of the order's firm at an opposite level."""
    firm = order.terms.firm
    own: list[Order] = []
    if level.maker_orders is not None and firm in level.maker_orders:
        own.extend(level.maker_orders[firm].values())
    quote = order.book.quote_side(firm, -order.sign)
    if quote is not None and quote.level is level:
        own.append(quote)
    return own


def cancel_own_interest(ledger: Ledger, order: Order, level: Level) -> None:
    own = own_interest(order, level)
    if own:
        text = (
            f"anti-internalization: {order.terms.firm}'s own {order.terms.side} {order.terms.client_id} "
            f"would have traded with it at {format_price(level.price)}"
        )
        for resting in sorted(own, key=time_priority):
            ledger.cancel(resting, CancelReason.ANTI_INTERNALIZATION, text)
