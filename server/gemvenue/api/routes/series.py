"""Series, their books, and the away markets that quote them."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Path, Query
from pydantic import AfterValidator

from gemvenue.api.context import StateDep, VenueDep, execute, find_book, market_of
from gemvenue.api.errors import ApiError
from gemvenue.api.shapes import PAGE, After, Body, Limit, PriceIn, Size, date_text, price_text
from gemvenue.engine.book.book import Book
from gemvenue.engine.book.ladder import Ladder
from gemvenue.engine.opening.status import waiting_for
from gemvenue_gateway.messages.codes import Right, SeriesState
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote, SetSelfHelp
from gemvenue_gateway.messages.prices import format_price

router = APIRouter(prefix="/api", tags=["series"])

MarketName = Annotated[
    str, Path(pattern="^[A-Za-z0-9]{1,16}$", description="Such as CBOE, in either case"), AfterValidator(str.upper)
]


@dataclass
class Best:
    """`customer_size` is the Public Customers' part of `size`, and `priority_size` the Priority Customers' part."""

    price: str
    size: int
    customer_size: int
    priority_size: int


@dataclass
class SeriesTop:
    """A series displays nothing unless it is open. `away_bid` and `away_ask` leave out markets under self-help."""

    osi: str
    instrument_id: int
    state: SeriesState
    bid: Best | None
    ask: Best | None
    away_bid: str | None
    away_ask: str | None
    last: str | None
    volume: int


@dataclass
class Away:
    market: str
    bid: str | None
    bid_size: int
    ask: str | None
    ask_size: int
    self_help: bool


@dataclass
class SeriesInfo(SeriesTop):
    underlying: str
    expiry: str
    type: Right
    strike: str
    national_bid: str | None
    national_ask: str | None
    away: list[Away]


@dataclass
class SeriesDetail(SeriesInfo):
    """`waiting_for` says what keeps the series from trading."""

    waiting_for: str | None


@dataclass
class SeriesPage:
    series: list[SeriesInfo]
    next: int | None


@dataclass
class BookLevel:
    """What ranks at one price. The four kinds add up to `size`; `reserve` is hidden, and comes on top.

    `price` is null for market orders that wait for an opening. `displayed_at` is set where some of the interest would
    lock an away market, and so is displayed one increment worse.
    """

    price: str | None
    size: int
    customer: int
    professional: int
    quotes: int
    other: int
    reserve: int
    count: int
    displayed_at: str | None


@dataclass
class Depth:
    bids: list[BookLevel]
    asks: list[BookLevel]


@dataclass
class SelfHelp:
    markets: tuple[str, ...]


class TwoSided(Body):
    """A side with no price, or a size of 0, is absent."""

    bid: PriceIn | None = None
    bid_size: Size | None = None
    ask: PriceIn | None = None
    ask_size: Size | None = None

    def sides(self) -> tuple[int, int, int, int]:
        for name, price, size in (("bid", self.bid, self.bid_size), ("ask", self.ask, self.ask_size)):
            if price and size is None:
                raise ApiError(422, "invalid", f"{name}_size is missing: give the {name} a size, or 0 for none")
        return self.bid or 0, self.bid_size or 0, self.ask or 0, self.ask_size or 0


def _best(book: Book, ladder: Ladder) -> Best | None:
    top = ladder.top() if book.is_open() else None
    if top is None:
        return None
    return Best(format_price(top.price), top.size, top.priority_size + top.professional_size, top.priority_size)


def series_top(book: Book) -> SeriesTop:
    bids, asks = book.bids, book.asks
    return SeriesTop(
        book.series.osi,
        book.instrument,
        book.state,
        _best(book, bids),
        _best(book, asks),
        price_text(bids.away),
        price_text(asks.away),
        price_text(book.last_price),
        book.volume,
    )


def _series_info(book: Book, self_help: tuple[str, ...]) -> SeriesInfo:
    series = book.series
    bid, ask = (ladder.national_price() if book.is_open() else ladder.away for ladder in (book.bids, book.asks))
    return SeriesInfo(
        **vars(series_top(book)),
        underlying=series.underlying,
        expiry=date_text(series.expiry),
        type=series.right,
        strike=format_price(series.strike),
        national_bid=price_text(bid),
        national_ask=price_text(ask),
        away=[
            Away(q.market, price_text(q.bid), q.bid_size, price_text(q.ask), q.ask_size, q.market in self_help)
            for q in book.away
        ],
    )


def _levels(book: Book, ladder: Ladder, limit: int) -> list[BookLevel]:
    quotes = [side for quote in book.quotes.values() if (side := quote.side(ladder.sign)) is not None]
    levels = []
    for level in reversed(ladder.levels[-limit:]):
        size, customer, professional = level.shown, level.priority, level.professional
        quoted = sum(side.shown for side in quotes if side.level is level)
        levels.append(
            BookLevel(
                None if level.queue[0].is_market() and level.price == level.queue[0].limit else price_text(level.price),
                size,
                customer,
                professional,
                quoted,
                size - customer - professional - quoted,
                level.leaves - size,
                len(level.queue),
                price_text(level.behind_price) if level.behind else None,
            )
        )
    return levels


@router.get("/series")
async def list_all_series(
    admin: StateDep, symbol: Annotated[str, Query(alias="class")] = "", after: After = 0, limit: Limit = PAGE
) -> SeriesPage:
    """In listing order."""
    instruments = (await admin.chain(symbol)).instruments if symbol else range(len(market_of(admin.venue).books))
    market = market_of(admin.venue)
    start = bisect_right(instruments, after)
    chosen = instruments[start : start + limit]
    series = [_series_info(book, market.self_help) for each in chosen if (book := market.books[each]) is not None]
    return SeriesPage(series, chosen[-1] if start + limit < len(instruments) else None)


@router.get("/series/{osi}")
async def get_series(venue: VenueDep, osi: str) -> SeriesDetail:
    book = find_book(venue, osi)
    info = _series_info(book, market_of(venue).self_help)
    return SeriesDetail(**vars(info), waiting_for=waiting_for(venue.sequencer.engine, book) or None)


@router.get("/series/{osi}/book")
async def get_book(venue: VenueDep, osi: str, limit: Limit = 10) -> Depth:
    """The operator's view, best price first: it includes reserve size, and what rests before the open."""
    book = find_book(venue, osi)
    return Depth(_levels(book, book.bids, limit), _levels(book, book.asks, limit))


@router.put("/series/{osi}/away/{market}")
async def set_away_quote(venue: VenueDep, osi: str, market: MarketName, body: TwoSided) -> SeriesDetail:
    await execute(venue, SetAwayQuote(find_book(venue, osi).instrument, AwayQuote(market, *body.sides())))
    return await get_series(venue, osi)


@router.delete("/series/{osi}/away/{market}")
async def remove_away_quote(venue: VenueDep, osi: str, market: MarketName) -> SeriesDetail:
    return await set_away_quote(venue, osi, market, TwoSided())


@router.get("/self-help")
async def list_self_help(venue: VenueDep) -> SelfHelp:
    """The away markets whose quotes are neither protected nor routed to."""
    return SelfHelp(market_of(venue).self_help)


@router.put("/self-help/{market}")
async def declare_self_help(venue: VenueDep, market: MarketName) -> SelfHelp:
    await execute(venue, SetSelfHelp(market, True))
    return await list_self_help(venue)


@router.delete("/self-help/{market}")
async def revoke_self_help(venue: VenueDep, market: MarketName) -> SelfHelp:
    await execute(venue, SetSelfHelp(market, False))
    return await list_self_help(venue)
