"""Orders: the open ones, any of today's by id, and each one's story."""

import asyncio
from dataclasses import dataclass
from heapq import nsmallest

from fastapi import APIRouter

from gemvenue.api.context import VenueDep, execute, find_series, paced, view_of
from gemvenue.api.errors import ApiError
from gemvenue.api.explain.orders import describe_step
from gemvenue.api.shapes import MAX_ID, PAGE, After, Limit, price_text, time_text
from gemvenue.config.inputs.problems import quoted
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.messages.bulk import CancelByOperator
from gemvenue_gateway.messages.codes import Capacity, OrderStatus, OrderType, Side, TimeInForce
from gemvenue_gateway.messages.history import OrderRecord

router = APIRouter(prefix="/api", tags=["orders"])

_SLICE = 2_000  # orders looked at before trading gets its turn


@dataclass
class OrderInfo:
    """`filled` and `average_price` are as first reported: a later bust or adjustment does not change them."""

    id: int
    session: str
    client_id: str
    firm: str
    series: str | None
    side: Side
    type: OrderType
    price: str | None
    stop_price: str | None
    quantity: int
    time_in_force: TimeInForce
    capacity: Capacity
    status: OrderStatus
    filled: int
    leaves: int
    average_price: str | None


@dataclass
class OrderPage:
    orders: list[OrderInfo]
    next: int | None


@dataclass
class Step:
    time: str
    event: str
    text: str
    trade_id: int | None


@dataclass
class OrderExplained:
    order: OrderInfo
    story: list[Step]
    complete: bool


def _order_info(venue: Venue, order: OrderRecord) -> OrderInfo:
    terms = order.terms
    series = venue.sequencer.view.directory.by_instrument.get(terms.instrument)
    return OrderInfo(
        order.order_id,
        terms.session,
        terms.client_id,
        terms.firm,
        None if series is None else series.osi,
        terms.side,
        terms.order_type,
        price_text(terms.price),
        price_text(terms.instructions.stop_price),
        terms.quantity,
        terms.time_in_force,
        terms.capacity,
        order.status,
        order.filled,
        order.leaves,
        price_text((2 * order.notional + order.filled) // (2 * order.filled)) if order.filled else None,
    )


def _find_order(venue: Venue, order_id: int) -> OrderRecord:
    order = venue.sequencer.history.order(order_id) if 0 < order_id <= MAX_ID else None
    if order is None:
        raise ApiError(404, "unknown-order", f"there is no order {quoted(order_id)} today: GET /api/orders lists them")
    return order


async def _oldest_open(
    venue: Venue, session: str, firm: str, instrument: int, after: int, wanted: int
) -> list[OrderRecord]:
    """It pauses often, since a session may have a million."""
    view = view_of(venue).orders
    found: list[OrderRecord] = []
    seen = 0
    for name in [session] if session else list(view.sessions()):
        last_id = found[-1].order_id if len(found) == wanted else MAX_ID
        matches: list[OrderRecord] = []
        for order in view.walk(name, after, firm, instrument):
            if order is not None:
                if order.order_id > last_id or len(matches) == wanted:
                    break
                matches.append(order)
            seen += 1
            if not seen % _SLICE:
                await asyncio.sleep(0)
        found = nsmallest(wanted, found + matches, key=lambda each: each.order_id)
    return found


@router.get("/orders")
async def list_orders(
    venue: VenueDep, session: str = "", firm: str = "", series: str = "", after: After = 0, limit: Limit = PAGE
) -> OrderPage:
    """Open orders, oldest first. Quotes are not among them."""
    instrument = find_series(venue, series).instrument if series else 0
    found = await _oldest_open(venue, session, firm, instrument, after, limit + 1)
    orders = [_order_info(venue, order) for order in found[:limit]]
    return OrderPage(orders, found[limit - 1].order_id if len(found) > limit else None)


@router.get("/orders/{order_id}")
async def get_order(venue: VenueDep, order_id: int) -> OrderInfo:
    """An order of today, open or finished, by the id that the venue gave it (FIX tag 37)."""
    return _order_info(venue, _find_order(venue, order_id))


@router.get("/sessions/{name}/orders/{client_id:path}")
async def get_order_by_client_id(venue: VenueDep, name: str, client_id: str) -> OrderInfo:
    """An order of today by any id that its client has given it."""
    found = view_of(venue).orders.named_by(name, client_id)
    if not found:
        cause = "has not been used today" if found is None else "named a cancel or a refused request, not an order"
        raise ApiError(
            404, "unknown-order", f"{name}'s id {quoted(client_id)} {cause}: GET /api/messages shows recent ones"
        )
    return await get_order(venue, found)


@router.delete("/orders/{order_id}")
async def cancel_order(venue: VenueDep, order_id: int) -> OrderInfo:
    """Cancel it as the operator. Its session gets an unsolicited cancel."""
    order = _find_order(venue, order_id)
    if order.status is not OrderStatus.OPEN:
        raise ApiError(409, "too-late", f"order {order_id} is {order.status}: only an open order can be cancelled")
    await execute(venue, CancelByOperator(order.terms.session, order.terms.client_id))
    return await get_order(venue, order_id)


@router.get("/orders/{order_id}/explain")
async def explain_order(venue: VenueDep, order_id: int, limit: Limit = PAGE) -> OrderExplained:
    """What happened to an order today, with the arithmetic of each fill. A long story keeps its latest steps."""
    order = _find_order(venue, order_id)
    info = _order_info(venue, order)
    history = venue.sequencer.history
    steps = history.story(order_id, limit + 1)
    story = []
    async for step in paced(venue, steps[-limit:]):
        trade = history.trade(step.fields["trade_id"]) if "trade_id" in step.fields else None
        name, text = describe_step(step, order.terms, trade)
        story.append(Step(time_text(step.time), name, text, None if trade is None else trade.trade_id))
    return OrderExplained(info, story, len(steps) <= limit)
