"""Series, their books, and the away markets that quote them."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Path, Query
from pydantic import AfterValidator

from gemvenue.api.context import StateDep, VenueDep, execute, find_series, view_of
from gemvenue.api.errors import ApiError
from gemvenue.api.shapes import PAGE, After, Body, Limit, PriceIn, Size, date_text, price_text
from gemvenue.engine.view.series import LevelStatus, SeriesStatus, SeriesView
from gemvenue.pricing.marks import mark
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.messages.codes import Right, SeriesState, Side
from gemvenue_gateway.messages.display import DisplayedLevel
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote, SetSelfHelp
from gemvenue_gateway.messages.prices import format_price

router = APIRouter(prefix="/api", tags=["series"])

MarketName = Annotated[
    str, Path(pattern="^[A-Za-z0-9]{1,16}$", description="Such as CBOE, in either case"), AfterValidator(str.upper)
]

_ANY_VOLATILITY = 0.3  # a delta that rests on it is not shown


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
class SeriesQuote(SeriesTop):
    """The volatility, as a fraction, and the delta are those implied by the midpoint of the NBBO."""

    implied_volatility: float | None
    delta: float | None


@dataclass
class SeriesInfo(SeriesQuote):
    underlying: str
    expiry: str
    type: Right
    strike: str
    national_bid: str | None
    national_ask: str | None
    away: list[Away]
    underlying_price: str | None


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
    truncated: bool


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


def _best(top: DisplayedLevel | None) -> Best | None:
    if top is None:
        return None
    return Best(format_price(top.price), top.size, top.priority_size + top.professional_size, top.priority_size)


def series_top(status: SeriesStatus) -> SeriesTop:
    return SeriesTop(
        status.series.osi,
        status.series.instrument,
        status.state,
        _best(status.bids.displayed),
        _best(status.asks.displayed),
        price_text(status.bids.away_price),
        price_text(status.asks.away_price),
        price_text(status.last_price),
        status.volume,
    )


def series_quote(venue: Venue, status: SeriesStatus) -> SeriesQuote:
    _, volatility, delta = mark(venue.sequencer.view, status.series, venue.sequencer.market_time, _ANY_VOLATILITY)
    if volatility is None or delta is None:
        return SeriesQuote(**vars(series_top(status)), implied_volatility=None, delta=None)
    return SeriesQuote(**vars(series_top(status)), implied_volatility=round(volatility, 4), delta=round(delta, 3))


def _series_info(venue: Venue, view: SeriesView, instrument: int) -> SeriesInfo:
    status, self_help = view.status(instrument), view.self_help()
    series = status.series
    return SeriesInfo(
        **vars(series_quote(venue, status)),
        underlying=series.underlying,
        expiry=date_text(series.expiry),
        type=series.right,
        strike=format_price(series.strike),
        national_bid=price_text(status.bids.national_price),
        national_ask=price_text(status.asks.national_price),
        away=[
            Away(q.market, price_text(q.bid), q.bid_size, price_text(q.ask), q.ask_size, q.market in self_help)
            for q in status.away
        ],
        underlying_price=price_text(venue.sequencer.view.underlying_price(series.underlying)),
    )


def _book_level(level: LevelStatus) -> BookLevel:
    return BookLevel(
        price_text(level.price),
        level.displayed,
        level.priority_customer,
        level.professional,
        level.quoted,
        level.displayed - level.priority_customer - level.professional - level.quoted,
        level.reserve,
        level.orders,
        price_text(level.displayed_at),
    )


@router.get("/series")
async def list_all_series(
    admin: StateDep, symbol: Annotated[str, Query(alias="class")] = "", after: After = 0, limit: Limit = PAGE
) -> SeriesPage:
    """In listing order."""
    instruments = (await admin.chain(symbol)).instruments if symbol else view_of(admin.venue).series.instrument_range()
    view = view_of(admin.venue)
    start = bisect_right(instruments, after)
    chosen = instruments[start : start + limit]
    series = [_series_info(admin.venue, view.series, each) for each in chosen if each in view.directory.by_instrument]
    return SeriesPage(series, chosen[-1] if start + limit < len(instruments) else None)


@router.get("/series/{osi}")
async def get_series(venue: VenueDep, osi: str) -> SeriesDetail:
    instrument, view = find_series(venue, osi).instrument, view_of(venue)
    info = _series_info(venue, view.series, instrument)
    return SeriesDetail(**vars(info), waiting_for=view.waiting_for(instrument) or None)


@router.get("/series/{osi}/book")
async def get_book(venue: VenueDep, osi: str, limit: Limit = 10) -> Depth:
    """The operator's view, best price first: it includes reserve size, and what rests before the open."""
    instrument, view = find_series(venue, osi).instrument, view_of(venue).series
    bids, asks = ([*map(_book_level, view.levels(instrument, side, limit + 1))] for side in (Side.BUY, Side.SELL))
    return Depth(bids[:limit], asks[:limit], max(len(bids), len(asks)) > limit)


@router.put("/series/{osi}/away/{market}")
async def set_away_quote(venue: VenueDep, osi: str, market: MarketName, body: TwoSided) -> SeriesDetail:
    await execute(venue, SetAwayQuote(find_series(venue, osi).instrument, AwayQuote(market, *body.sides())))
    return await get_series(venue, osi)


@router.delete("/series/{osi}/away/{market}")
async def remove_away_quote(venue: VenueDep, osi: str, market: MarketName) -> SeriesDetail:
    return await set_away_quote(venue, osi, market, TwoSided())


@router.get("/self-help")
async def list_self_help(venue: VenueDep) -> SelfHelp:
    """The away markets whose quotes are neither protected nor routed to."""
    return SelfHelp(view_of(venue).series.self_help())


@router.put("/self-help/{market}")
async def declare_self_help(venue: VenueDep, market: MarketName) -> SelfHelp:
    await execute(venue, SetSelfHelp(market, True))
    return await list_self_help(venue)


@router.delete("/self-help/{market}")
async def revoke_self_help(venue: VenueDep, market: MarketName) -> SelfHelp:
    await execute(venue, SetSelfHelp(market, False))
    return await list_self_help(venue)
