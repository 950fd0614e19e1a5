"""Orders and quotes without a trading protocol, so that a person or a test can be a client's counterparty."""

import datetime
from itertools import count
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gemvenue.api.context import VenueDep, execute, find_series, view_of
from gemvenue.api.errors import ApiError, refused
from gemvenue.api.routes.orders import OrderInfo, get_order
from gemvenue.api.routes.series import SeriesDetail, TwoSided, get_series
from gemvenue.api.shapes import Body, PriceIn, Size, Whole
from gemvenue.config.inputs.values import day_number
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.messages.codes import Capacity, OrderType, Position, Routing, Side, TimeInForce
from gemvenue_gateway.messages.instructions import PLAIN, Instructions
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes, QuotesAnswered
from gemvenue_gateway.messages.reports import Accepted
from gemvenue_gateway.messages.setup import AddSession, SessionSetup

router = APIRouter(prefix="/api", tags=["ticket"])

_PREFIX = "http:"  # no configured session can have a colon in its name
_MOST_SESSIONS = 1_000

Firm = Annotated[str, Field(pattern="^[A-Za-z0-9][A-Za-z0-9_.-]{0,31}$")]


class OrderTicket(Body):
    """`type` follows from `price` and `stop_price` unless given. An order with neither must say `"type": "market"`."""

    series: str
    side: Side
    quantity: Size
    price: PriceIn | None = None
    type: OrderType | None = None
    time_in_force: TimeInForce = TimeInForce.DAY
    firm: Firm = "DESK"
    capacity: Capacity = Capacity.PRIORITY_CUSTOMER
    client_id: Annotated[str, Field(pattern="^[ -~]{0,64}$")] = ""
    position: Position = Position.OPEN
    routing: Routing = Routing.DNR
    stop_price: PriceIn | None = None
    expire_date: datetime.date | None = None
    display: Size = 0
    preferred: Firm | None = None
    all_or_none: bool = False
    iso: bool = False
    add_liquidity: bool = False
    auction_id: Annotated[Whole, Field(description="Makes the order a response to that auction")] = 0

    def order_type(self) -> OrderType:
        if self.type is not None:
            return self.type
        if self.stop_price:
            return OrderType.STOP_LIMIT if self.price else OrderType.STOP
        if self.price is None:
            raise ApiError(422, "invalid", 'price is missing: give one, or send "type": "market"')
        return OrderType.LIMIT

    def instructions(self, venue: Venue) -> Instructions:
        instructions = Instructions(
            preferred=self.preferred or "",
            stop_price=self.stop_price or 0,
            expire_date=day_number(self.expire_date) if self.expire_date else 0,
            all_or_none=self.all_or_none,
            iso=self.iso,
            add_liquidity=self.add_liquidity,
            display=self.display,
            auction=view_of(venue).auction_kind(self.auction_id),
            auction_id=self.auction_id,
        )
        return PLAIN if instructions == PLAIN else instructions


async def _session_of(venue: Venue, firm: str) -> str:
    name = _PREFIX + firm
    sessions = view_of(venue).orders.sessions()
    if name not in sessions:
        if sum(each.startswith(_PREFIX) for each in sessions) >= _MOST_SESSIONS:
            raise ApiError(409, "not-allowed", f"the ticket acts for {_MOST_SESSIONS} firms already: use one of them")
        await execute(venue, AddSession(SessionSetup(name=name, firm=firm, protocol=Protocol.INTERNAL)))
    return name


def _unused_id(venue: Venue, session: str) -> str:
    view = view_of(venue).orders
    names = (f"T{number}" for number in count(view.last_order_id() + 1))
    return next(name for name in names if view.named_by(session, name) is None)


@router.post("/orders", status_code=201)
async def enter_order(venue: VenueDep, body: OrderTicket) -> OrderInfo:
    """Enter an order for a firm, which is made if it is new. The answer shows it after any fills on arrival."""
    instrument = find_series(venue, body.series).instrument
    order_type = body.order_type()
    session = await _session_of(venue, body.firm)
    terms = NewOrder(
        session,
        body.firm,
        body.client_id or _unused_id(venue, session),
        instrument,
        body.side,
        order_type,
        body.price or 0,
        body.quantity,
        body.capacity,
        body.time_in_force,
        body.position,
        body.routing,
        body.instructions(venue),
    )
    events = await execute(venue, terms)
    return await get_order(venue, next(event.order_id for event in events if isinstance(event, Accepted)))


@router.put("/series/{osi}/quotes/{firm}")
async def set_quote(venue: VenueDep, osi: str, firm: str, body: TwoSided) -> SeriesDetail:
    """Quote for a maker that is appointed to the class, in place of its last quote in the series."""
    series = find_series(venue, osi)
    view_of(venue).members.appointment(firm, series.underlying)  # so that no session is made for a stranger
    entry = QuoteEntry("ticket", series.instrument, *body.sides())
    for event in await execute(venue, Quotes(await _session_of(venue, firm), firm, [entry])):
        if isinstance(event, QuotesAnswered) and (refusal := event.results[0].refusal) is not None:
            raise refused(refusal.reason, refusal.text)
    return await get_series(venue, osi)


@router.delete("/series/{osi}/quotes/{firm}")
async def withdraw_quote(venue: VenueDep, osi: str, firm: str) -> SeriesDetail:
    return await set_quote(venue, osi, firm, TwoSided())
