"""The events of an order's life, in words."""

from typing import Any

from gemvenue.api.explain.fills import allotted_party, explain_fill
from gemvenue.api.shapes import date_text
from gemvenue.history.orders_and_trades import OrderStep
from gemvenue.history.spelling import readable
from gemvenue_gateway.messages.codes import CancelReason, Routing, Side, TradeStatus
from gemvenue_gateway.messages.history import OrderRecord, TradeRecord
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import format_price


def _describe_terms(terms: NewOrder) -> str:
    """As in `A1: buy 10 at 1.05, limit, day, customer`."""
    instructions = terms.instructions
    parts = [
        f"{readable(terms.client_id)}: {terms.side} {terms.quantity}"
        + (f" at {format_price(terms.price)}" if terms.price else ""),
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


def describe_step(step: OrderStep, order: OrderRecord, trade: TradeRecord | None) -> tuple[str, str]:
    """The step's name and its sentence. `order` is as it now stands, and `trade` is that of a fill on this venue."""
    fields, terms = step.fields, order.terms
    match step.name:
        case "Accepted":
            return "accepted", f"Accepted as {_describe_terms(fields['terms'])}."
        case "Replaced":
            priority = "kept" if fields["kept_priority"] else "lost"
            return "replaced", f"Replaced by {_describe_terms(fields['terms'])}. It {priority} its time priority."
        case "Executed":
            return ("routed" if trade is None else "filled"), _fill(fields, terms.side is Side.BUY, trade)
        case "Cancelled":
            cause = fields["text"] or ("its owner asked" if fields["reason"] == CancelReason.USER else fields["reason"])
            name = "expired" if fields["reason"] == CancelReason.EXPIRED else "cancelled"
            return name, f"The remaining {terms.quantity - order.reduced_by - fields['filled']} {name}: {cause}."
        case "Restated":
            return "restated", f"Carried over with {fields['leaves']} open, as {_describe_terms(fields['terms'])}."
        case _:
            return "noted", f"{fields['text'][:1].upper()}{fields['text'][1:]}."


def _fill(fields: dict[str, Any], buys: bool, trade: TradeRecord | None) -> str:
    done = f"{'Bought' if buys else 'Sold'} {fields['size']} at {format_price(fields['price'])}"
    if trade is None:
        return f"{done} on {fields['market']}, where it was routed, leaving {fields['leaves']}."
    other = trade.sell if buys else trade.buy
    whose = "Their share: " if allotted_party(trade) is other else ""
    done += f" {'from' if buys else 'to'} {other.terms.firm}"
    text = f"{done}, leaving {fields['leaves']}. {whose}{explain_fill(trade)}."
    if trade.status is TradeStatus.ADJUSTED:
        return f"{text} The trade was later adjusted to {format_price(trade.price)}."
    return f"{text} The trade was later nullified." if trade.status is TradeStatus.NULLIFIED else text
