"""Makers' quotes without a trading protocol, and what becomes of each on arrival."""

from dataclasses import dataclass

from fastapi import APIRouter

from gemvenue.api.context import VenueDep, execute, find_series, view_of
from gemvenue.api.errors import refused
from gemvenue.api.routes.series import SeriesDetail, TwoSided, get_series
from gemvenue.api.routes.ticket import session_of
from gemvenue.api.shapes import price_text
from gemvenue.engine.view.series import QuoteStatus
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.codes import OrderType, Side
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes, QuotesAnswered
from gemvenue_gateway.messages.reports import Cancelled, Executed, OrderEvent

router = APIRouter(prefix="/api", tags=["ticket"])


@dataclass
class MakerQuote:
    """The prices that the maker gave, and the sizes that are left."""

    firm: str
    bid: str | None
    bid_size: int
    ask: str | None
    ask_size: int


@dataclass
class MakerQuotes:
    quotes: list[MakerQuote]


@router.get("/series/{osi}/quotes")
async def list_quotes(venue: VenueDep, osi: str) -> MakerQuotes:
    """Each maker's quote in the series, however it was entered."""
    quotes = view_of(venue).series.quotes(find_series(venue, osi).instrument)
    return MakerQuotes(
        [MakerQuote(q.firm, price_text(q.bid), q.bid_size, price_text(q.ask), q.ask_size) for q in quotes]
    )


@dataclass
class QuoteFill:
    price: str
    size: int


@dataclass
class QuoteSide:
    """A side as it was given, its fills on arrival by price, and what is left.

    `displayed_at` is set if that is not its price. `text` says why any of it was cancelled.
    """

    side: Side
    price: str
    size: int
    fills: list[QuoteFill]
    leaves: int
    displayed_at: str | None
    text: str


@dataclass
class Quoted(SeriesDetail):
    """The series after a quote. `replaced` says that the maker had one, and `purged` why it may not quote again."""

    sides: list[QuoteSide]
    replaced: bool
    purged: str | None


def _quote_of(venue: Venue, instrument: int, firm: str) -> QuoteStatus:
    quotes = view_of(venue).series.quotes(instrument)
    return next((each for each in quotes if each.firm == firm), QuoteStatus(firm, 0, 0, 0, 0, 0, 0))


def _sides(command: Quotes, events: list[Event], left: QuoteStatus) -> list[QuoteSide]:
    [entry] = command.entries
    own = [
        each
        for each in events
        if isinstance(each, OrderEvent)
        and each.terms.order_type is OrderType.QUOTE
        and (each.terms.session, each.terms.instrument) == (command.session, entry.instrument)
    ]
    sides = []
    for side, price, size, leaves, shown_at in (
        (Side.BUY, entry.bid, entry.bid_size, left.bid_size, left.bid_displayed_at),
        (Side.SELL, entry.ask, entry.ask_size, left.ask_size, left.ask_displayed_at),
    ):
        if not size:
            continue
        traded: dict[int, int] = {}
        text = ""
        for event in own:
            if isinstance(event, Executed) and event.terms.side is side:
                traded[event.price] = traded.get(event.price, 0) + event.size
            elif isinstance(event, Cancelled) and event.terms.side is side:
                text = event.text or event.reason.value
        fills = [QuoteFill(format_price(at), contracts) for at, contracts in traded.items()]
        displayed_at = price_text(shown_at) if leaves and shown_at != price else None
        sides.append(QuoteSide(side, format_price(price), size, fills, leaves, displayed_at, text))
    return sides


@router.put("/series/{osi}/quotes/{firm}")
async def set_quote(venue: VenueDep, osi: str, firm: str, body: TwoSided) -> Quoted:
    """Quote for a maker that is appointed to the class, in place of its last quote in the series."""
    series = find_series(venue, osi)
    view_of(venue).members.appointment(firm, series.underlying)  # so that no session is made for a stranger
    entry = QuoteEntry("ticket", series.instrument, *body.sides())
    command = Quotes(await session_of(venue, firm), firm, [entry])
    before = _quote_of(venue, series.instrument, firm)
    events = await execute(venue, command)
    for event in events:
        if isinstance(event, QuotesAnswered) and (refusal := event.results[0].refusal) is not None:
            raise refused(refusal.reason, refusal.text)
    return Quoted(
        **vars(await get_series(venue, osi)),
        sides=_sides(command, events, _quote_of(venue, series.instrument, firm)),
        replaced=bool(before.bid_size or before.ask_size),
        purged=view_of(venue).members.appointment(firm, series.underlying).purged,
    )


@router.delete("/series/{osi}/quotes/{firm}")
async def withdraw_quote(venue: VenueDep, osi: str, firm: str) -> Quoted:
    return await set_quote(venue, osi, firm, TwoSided())
