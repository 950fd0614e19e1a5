"""Orders without a trading protocol, so that a person or a test can be a client's counterparty."""

import datetime
from dataclasses import dataclass
from itertools import count
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from gemvenue.api.context import StateDep, execute, find_series, view_of
from gemvenue.api.errors import ApiError
from gemvenue.api.routes.orders import get_order, open_order
from gemvenue.api.search.results import OrderInfo
from gemvenue.api.shapes import Body, PriceIn, Size, Whole, price_text
from gemvenue.dates.numbers import day_number
from gemvenue.engine.view.contra import Contra
from gemvenue.history.order_search import SIMULATED
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.messages.codes import (
    AuctionKind,
    Capacity,
    Disclose,
    OrderType,
    Position,
    Refresh,
    Routing,
    Side,
    TimeInForce,
    opposite,
)
from gemvenue_gateway.messages.history import RefusedOrder
from gemvenue_gateway.messages.instructions import NO_CLEARING, PLAIN, Clearing, Instructions
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.reports import Accepted, Executed
from gemvenue_gateway.messages.scripted import DESK_FIRM, FillOrder
from gemvenue_gateway.messages.setup import AddSession, SessionSetup

router = APIRouter(prefix="/api", tags=["ticket"])

_PREFIX = "http:"  # no configured session can have a colon in its name
_MOST_ATTEMPTS = 20  # an entitlement may take part of each
_MOST_SESSIONS = 1_000

Firm = Annotated[str, Field(pattern="^[A-Za-z0-9][A-Za-z0-9_.-]{0,31}$")]
Printable = Annotated[str, Field(pattern="^[ -~]*$")]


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
    block: Annotated[bool, Field(description="Starts a block auction")] = False
    disclose: Annotated[tuple[Disclose, ...], Field(max_length=6, description="What its auction shows")] = ()
    sweep: Annotated[bool, Field(description="A market maker's sweep")] = False
    display_low: Annotated[Size, Field(description="With `display_high`, the bounds of a random refresh")] = 0
    display_high: Size = 0
    refresh: Refresh = Refresh.AFTER_TRADE
    # As long as every protocol's reports can hold.
    account: Annotated[Printable, Field(max_length=10)] = ""
    text: Annotated[Printable, Field(max_length=13)] = ""
    give_up: Annotated[Printable, Field(max_length=5)] = ""
    cmta: Annotated[Printable, Field(max_length=5)] = ""
    sub_account: Annotated[Printable, Field(max_length=4)] = ""

    def order_type(self) -> OrderType:
        if self.type is not None:
            return self.type
        if self.stop_price:
            return OrderType.STOP_LIMIT if self.price else OrderType.STOP
        if self.price is None:
            raise ApiError(422, "invalid", 'price is missing: give one, or send "type": "market"')
        return OrderType.LIMIT

    def instructions(self, venue: Venue) -> Instructions:
        if self.block and self.auction_id:
            raise ApiError(
                422, "invalid", "an order starts an auction or responds to one: leave out block or auction_id"
            )
        instructions = Instructions(
            preferred=self.preferred or "",
            stop_price=self.stop_price or 0,
            expire_date=day_number(self.expire_date) if self.expire_date else 0,
            all_or_none=self.all_or_none,
            iso=self.iso,
            add_liquidity=self.add_liquidity,
            display=self.display,
            display_low=self.display_low,
            display_high=self.display_high,
            refresh=self.refresh,
            sweep=self.sweep,
            disclose=self.disclose,
            auction=AuctionKind.BLOCK if self.block else view_of(venue).auction_kind(self.auction_id),
            auction_id=self.auction_id,
        )
        return PLAIN if instructions == PLAIN else instructions

    def clearing(self) -> Clearing:
        clearing = Clearing(
            account=self.account, text=self.text, give_up=self.give_up, cmta=self.cmta, sub_account=self.sub_account
        )
        return NO_CLEARING if clearing == NO_CLEARING else clearing


class Fill(Body):
    size: Annotated[Size, Field(ge=1, description="Contracts; else all that are open")] | None = None
    price: Annotated[PriceIn, Field(gt=0, description="Its limit or better; else its own price")] | None = None
    sweep: bool = False


@dataclass
class Filled(OrderInfo):
    """The order after its fill."""

    trade_ids: list[int]


async def session_of(venue: Venue, firm: str) -> str:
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
async def enter_order(admin: StateDep, body: OrderTicket) -> OrderInfo:
    """Enter an order for a firm, which is made if it is new. The answer shows it after any fills on arrival."""
    venue = admin.venue
    series = find_series(venue, body.series)
    order_type = body.order_type()
    session = await session_of(venue, body.firm)
    terms = NewOrder(
        session,
        body.firm,
        body.client_id or _unused_id(venue, session),
        series.instrument,
        body.side,
        order_type,
        body.price or 0,
        body.quantity,
        body.capacity,
        body.time_in_force,
        body.position,
        body.routing,
        body.instructions(venue),
        body.clearing(),
    )
    try:
        events = await execute(venue, terms)
    except ApiError as error:
        written = (series.osi, body.side.value, price_text(terms.price) or "", str(body.quantity))
        venue.sequencer.note_refusal(RefusedOrder(session, terms.client_id, error.reason, error.cause, *written))
        await venue.stored()
        raise
    return await get_order(admin, next(event.order_id for event in events if isinstance(event, Accepted)))


@router.post("/orders/{order_id}/fill")
async def fill_order(admin: StateDep, order_id: int, body: Fill) -> Filled:
    """Make a resting order trade `size` at its own price, against an opposite order that follows the ordinary rules.

    If another order of a client would trade first or share the fill, nothing happens unless `sweep` is true.
    With a `price`, the order alone trades, at that price, whatever else is on the book.
    """
    venue = admin.venue
    session = await session_of(venue, DESK_FIRM)
    order = open_order(admin, order_id, "filled")
    terms, wanted = order.terms, body.size or order.leaves
    if wanted > order.leaves:
        raise ApiError(409, "not-allowed", f"order {order_id} has {order.leaves} open: ask for that many or fewer")
    if body.price is not None:
        if body.sweep:
            raise ApiError(422, "invalid", "a fill at a price trades with no other order: leave out sweep or price")
        events = await execute(venue, FillOrder(terms.session, terms.client_id, wanted, body.price))
        trade_id = next(event.trade_id for event in events if isinstance(event, Executed))
        return Filled(**vars(await get_order(admin, order_id)), trade_ids=[trade_id])
    trade_ids: list[int] = []
    for _ in range(_MOST_ATTEMPTS):
        contra = view_of(venue).orders.contra_for(terms.session, terms.client_id, wanted)
        others = sorted(name for name in contra.also if not name.startswith(SIMULATED))
        if others and not body.sweep:
            cause = f"other interest, of {', '.join(others[:5])}, is ahead of order {order_id} or shares with it"
            raise ApiError(409, "not-allowed", f'{cause}: cancel that, or send "sweep": true to trade with it too')
        for event in await execute(venue, _opposite(terms, session, _unused_id(venue, session), contra)):
            if isinstance(event, Executed) and event.order_id == order_id:
                trade_ids.append(event.trade_id)
                wanted -= event.size
        if wanted <= 0:
            return Filled(**vars(await get_order(admin, order_id)), trade_ids=trade_ids)
    raise ApiError(409, "not-allowed", f"{wanted} did not trade: GET /api/orders/{order_id}/explain says why")


def _opposite(terms: NewOrder, session: str, client_id: str, contra: Contra) -> NewOrder:
    return NewOrder(
        session,
        DESK_FIRM,
        client_id,
        terms.instrument,
        opposite(terms.side),
        OrderType.LIMIT,
        contra.price,
        contra.quantity,
        Capacity.PRIORITY_CUSTOMER,
        TimeInForce.IOC,
        instructions=Instructions(iso=True) if contra.passes_away_market else PLAIN,
    )
