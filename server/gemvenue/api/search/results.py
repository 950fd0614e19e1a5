"""Found orders and messages as they are shown: in JSON, as rows of a table or CSV, and as a FIX log."""

import datetime
from dataclasses import dataclass, fields
from typing import Any, Literal

from gemvenue.api.reports.formats import Row
from gemvenue.api.shapes import date_text, price_text, time_text
from gemvenue.engine.view.operator import OperatorView
from gemvenue.engine.view.orders import AwayRanking
from gemvenue.history.days import Day
from gemvenue.history.decoding import NamedField, decode
from gemvenue.history.order_search import StoredOrder
from gemvenue.history.spelling import readable
from gemvenue.history.summaries import Outcome, summarise
from gemvenue.history.wire_search import StoredMessage
from gemvenue.inputs.problems import printable
from gemvenue.storage.wire_blocks import StoredRefusal
from gemvenue_gateway.link import Mark
from gemvenue_gateway.messages.codes import Capacity, OrderStatus, OrderType, Position, Routing, TimeInForce
from gemvenue_gateway.messages.history import OrderRecord
from gemvenue_gateway.messages.instructions import Clearing, Instructions
from gemvenue_gateway.messages.time_units import SECOND

MESSAGE_COLUMNS = ("id", "time", "session", "direction", "name", "outcome", "words", "summary", "mark")


@dataclass
class OrderInfo:
    """`filled` and `average_price` are those of its trades that stand, at their present prices.

    A `rejected` order has no `id`, and only the terms that could be read; `check` names what it failed.
    `text` says why an order was rejected or cancelled. `time` is market time, and `place` can be a search's `after`.
    `instructions` and `clearing` have the other terms that the order has set.

    `type` and `price` are as it was sent. `limit` is the price at which an order that is open today works. If the venue
    gave it another than its own, as it does a market sell that finds no bid, `text` says so.

    `ranked_at` is the away price at which a resting order ranks because its limit would lock or cross that price.
    `displayed_at` is then the price that is shown, if any. Both are null for any other order.

    `cross_role` is `agency` or `contra` for a side of a cross, unless over ten crosses in a row share its cross id.
    """

    id: int | None
    session: str
    client_id: str
    firm: str
    series: str | None
    side: str
    type: OrderType | None
    price: str | None
    stop_price: str | None
    quantity: int
    time_in_force: TimeInForce | None
    capacity: Capacity | None
    status: str
    filled: int
    leaves: int
    average_price: str | None
    time: str
    place: str
    check: str | None
    text: str
    position: Position | None
    routing: Routing | None
    instructions: dict[str, Any]
    clearing: dict[str, Any]
    limit: str | None
    cross_role: str | None
    ranked_at: str | None
    displayed_at: str | None


_ONLY_IN_JSON = ("position", "routing", "instructions", "clearing", "limit", "cross_role", "ranked_at", "displayed_at")
_MOST_SIDES_OF_ONE_ID = 20
_PRICES = ("stop_price", "auto_match_limit")
ORDER_COLUMNS = tuple(each.name for each in fields(OrderInfo) if each.name not in _ONLY_IN_JSON)


@dataclass
class WireMessage:
    """`session` is empty if the connection never logged on. `direction` is as the venue sees it. `time` is real.

    `mark` says that a fault or a scripted reply garbled it, dropped it, or made it up.
    """

    id: int
    time: str
    session: str
    peer: str
    direction: Literal["in", "out"]
    name: str
    summary: str
    fields: list[NamedField]
    protocol: str
    words: str
    outcome: Outcome
    mark: Mark | None


def order_info(day: Day, found: StoredOrder | StoredRefusal) -> OrderInfo:
    if isinstance(found, StoredRefusal):
        return _refused(day, found)
    order = found.record
    terms = order.terms
    limit = working_limit(day, order)
    ranking = _away_ranking(day, order)
    return OrderInfo(
        order.order_id,
        terms.session,
        readable(terms.client_id),
        terms.firm,
        day.series(terms.instrument).osi,
        terms.side,
        terms.order_type,
        price_text(terms.price),
        price_text(terms.instructions.stop_price),
        terms.quantity,
        terms.time_in_force,
        terms.capacity,
        found.status,
        order.filled,
        order.leaves,
        price_text((2 * order.notional + order.filled) // (2 * order.filled)) if order.filled else None,
        time_text(found.time),
        str(order.order_id),
        None,
        found.text or _why_repriced(terms.price, limit) or _how_ranked(ranking),
        terms.position,
        terms.routing,
        _shown(terms.instructions),
        _shown(terms.clearing),
        price_text(limit),
        _cross_role(day, order),
        price_text(ranking.ranked) if ranking else None,
        price_text(ranking.displayed) if ranking else None,
    )


def _cross_role(day: Day, order: OrderRecord) -> str | None:
    """A cross's sides take consecutive ids, the agency's first. A client may give the next cross the same cross id."""
    cross = order.terms.session, order.terms.instructions.cross_id
    if not order.terms.instructions.cross_id:
        return None
    for earlier in range(_MOST_SIDES_OF_ONE_ID):
        before = day.history.order(order.order_id - earlier - 1)
        if before is None or (before.terms.session, before.terms.instructions.cross_id) != cross:
            return "contra" if earlier % 2 else "agency"
    return None


def working_limit(day: Day, order: OrderRecord) -> int:
    """0 for a market order, and for one that is not open today."""
    if not day.is_today or order.status is not OrderStatus.OPEN:
        return 0
    held = day.sequencer.view.open_order(order.terms, order.order_id)
    return (held.given_limit if held else 0) or order.terms.price


def _why_repriced(price: int, limit: int) -> str:
    if limit in (0, price):
        return ""
    if price:
        return f"repriced to {price_text(limit)}, so that it adds liquidity"
    return f"no bid anywhere, so it became a limit order at {price_text(limit)}"


def _away_ranking(day: Day, order: OrderRecord) -> AwayRanking | None:
    if not day.is_today or order.status is not OrderStatus.OPEN:
        return None
    return OperatorView(day.sequencer.engine).orders.away_ranking(order.terms, order.order_id)


def _how_ranked(ranking: AwayRanking | None) -> str:
    if ranking is None:
        return ""
    shown = f"displayed at {price_text(ranking.displayed)}" if ranking.displayed else "not displayed"
    return f"ranked at the away price {price_text(ranking.ranked)} and {shown}"


def _shown(terms: Instructions | Clearing) -> dict[str, Any]:
    shown = terms.stated()
    shown.pop("echo", None)  # a protocol's own
    if "expire_date" in shown:
        shown["expire_date"] = date_text(shown["expire_date"])
    return shown | {name: price_text(shown[name]) for name in _PRICES if name in shown}


def _refused(day: Day, found: StoredRefusal) -> OrderInfo:
    order = found.order
    firm = day.firm_of(order.session, found.firm)
    quantity = int(order.quantity) if order.quantity.isascii() and order.quantity.isdigit() else 0
    return OrderInfo(
        None,
        order.session,
        readable(order.client_id),
        firm,
        order.series or None,
        order.side,
        None,
        order.price or None,
        None,
        quantity,
        None,
        None,
        "rejected",
        0,
        0,
        None,
        time_text(found.time),
        f"{found.last_order_id}.{found.number}",
        order.check,
        order.text,
        None,
        None,
        {},
        {},
        None,
        None,
        None,
        None,
    )


def wire_message(message: StoredMessage) -> WireMessage:
    listener, session, address, _ = message.peer
    decoded = decode(listener, message.raw)
    return WireMessage(
        message.id,
        time_text(message.time),
        session,
        address,
        "in" if message.inbound else "out",
        decoded.name,
        decoded.summary,
        decoded.fields,
        "fix" if listener.startswith("fix") else listener,
        *summarise(decoded, message.inbound),
        message.mark,
    )


def order_row(day: Day, found: StoredOrder | StoredRefusal) -> Row:
    shown = order_info(day, found)
    return tuple(getattr(shown, column) for column in ORDER_COLUMNS)


def message_row(message: StoredMessage) -> Row:
    shown = wire_message(message)
    return tuple(getattr(shown, column) for column in MESSAGE_COLUMNS)


def fix_log_line(message: StoredMessage) -> bytes:
    """As QuickFIX writes one; empty for another protocol's message, or one that was never sent.

    A line break in a value cannot start a line.
    """
    if not message.peer.listener.startswith("fix") or message.mark is Mark.DROPPED:
        return b""
    seconds, nanoseconds = divmod(message.time, SECOND)
    stamp = f"{datetime.datetime.fromtimestamp(seconds, datetime.UTC):%Y%m%d-%H:%M:%S}.{nanoseconds:09} : "
    return (stamp + "\x01".join(map(printable, message.raw.decode("latin-1").split("\x01")))).encode(
        "latin-1", "replace"
    ) + b"\n"
