"""The events of an order's life, in words."""

from gemvenue.admin.explain.fills import allotted_party, explain_fill
from gemvenue.admin.shapes import date_text
from gemvenue_gateway.messages.codes import CancelReason, Routing, Side, TradeStatus
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.reports import Accepted, Cancelled, Executed, Noted, OrderEvent, Replaced


def describe_terms(terms: NewOrder) -> str:
    """As in `buy 10 at 1.05, limit, day, customer`."""
    instructions = terms.instructions
    parts = [
        f"{terms.side} {terms.quantity}" + (f" at {format_price(terms.price)}" if terms.price else ""),
        terms.order_type.value,
        instructions.stop_price and f"stop at {format_price(instructions.stop_price)}",
        terms.time_in_force.value + (f" {date_text(instructions.expire_date)}" if instructions.expire_date else ""),
        terms.capacity.value,
        instructions.display and f"displaying {instructions.display}",
        instructions.all_or_none and "all-or-none",
        instructions.iso and "intermarket sweep",
        instructions.add_liquidity and "add-liquidity",
        instructions.preferred and f"preferring {instructions.preferred}",
        terms.routing is not Routing.DNR and f"routable ({terms.routing.upper()})",
        instructions.auction_id and f"responding to auction {instructions.auction_id}",
        not instructions.auction_id and instructions.auction,
    ]
    return ", ".join(str(part) for part in parts if part)


def describe_event(event: OrderEvent, trade: TradeRecord | None) -> tuple[str, str]:
    """The step's name and its sentence. `trade` is that of a fill on this venue."""
    if isinstance(event, Accepted):
        return "accepted", f"Accepted as {event.terms.client_id}: {describe_terms(event.terms)}."
    if isinstance(event, Replaced):
        priority = "kept its time priority" if event.kept_priority else "lost its time priority"
        return "replaced", f"Replaced by {event.terms.client_id}: {describe_terms(event.terms)}. It {priority}."
    if isinstance(event, Executed):
        return ("routed" if event.market else "filled"), _fill(event, trade)
    if isinstance(event, Cancelled):
        cause = event.text or ("its owner asked" if event.reason is CancelReason.USER else event.reason.value)
        name = "expired" if event.reason is CancelReason.EXPIRED else "cancelled"
        return name, f"The remaining {event.terms.quantity - event.filled} {name}: {cause}."
    if isinstance(event, Noted):
        return "noted", f"{event.text[:1].upper()}{event.text[1:]}."
    return "restated", f"Carried into a new trading day with {event.leaves} open."


def _fill(event: Executed, trade: TradeRecord | None) -> str:
    buys = event.terms.side is Side.BUY
    done = f"{'Bought' if buys else 'Sold'} {event.size} at {format_price(event.price)}"
    if trade is None:
        return f"{done} on {event.market}, where it was routed, leaving {event.leaves}."
    other = trade.sell if buys else trade.buy
    whose = "Their share: " if allotted_party(trade) is other else ""
    text = f"{done} {'from' if buys else 'to'} {other.terms.firm}, leaving {event.leaves}. {whose}{explain_fill(trade)}."
    if trade.status is TradeStatus.ADJUSTED:
        return f"{text} The trade was later adjusted to {format_price(trade.price)}."
    return f"{text} The trade was later nullified." if trade.status is TradeStatus.NULLIFIED else text
