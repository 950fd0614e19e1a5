"""Why a series has not opened and where it would, and opening it by hand."""

from dataclasses import dataclass

from fastapi import APIRouter

from gemvenue.api.context import VenueDep, execute, find_class, find_series, view_of
from gemvenue.api.errors import ApiError
from gemvenue.api.shapes import price_text, time_text
from gemvenue.engine.view.operator import Curves, Stage
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.messages.codes import SeriesState, Side, UnderlyingState
from gemvenue_gateway.messages.market import StateChanged
from gemvenue_gateway.messages.opening import ForceOpen
from gemvenue_gateway.messages.prices import format_price

router = APIRouter(prefix="/api", tags=["opening"])

_NO_CURVES = Curves([], 0, 0, (0, 0), (0, 0))


@dataclass
class CurvePoint:
    price: str
    demand: int
    supply: int


@dataclass
class ImbalanceInfo:
    number: int
    side: Side | None
    price: str
    matched: int
    imbalance: int


@dataclass
class OpeningInfo:
    """`price` is the Potential Opening Price, and the range is the Opening Quote Range."""

    state: SeriesState
    stage: Stage
    waiting_for: str | None
    imbalance: ImbalanceInfo | None
    timer_ends_at: str | None
    price: str | None
    volume: int
    pre_market_bid: str | None
    pre_market_ask: str | None
    range_low: str | None
    range_high: str | None
    curve: list[CurvePoint]
    closing_price: str | None


@dataclass
class Opened:
    opened: int


@router.get("/series/{osi}/opening")
async def get_opening(venue: VenueDep, osi: str) -> OpeningInfo:
    """What the series waits for, its last Imbalance Message, and its supply and demand. These are empty once open."""
    instrument, view = find_series(venue, osi).instrument, view_of(venue)
    opening = view.opening(instrument)
    found, ends, last = opening.curves or _NO_CURVES, opening.timer_ends, opening.last_message
    return OpeningInfo(
        view.series.status(instrument).state,
        opening.stage,
        view.waiting_for(instrument) or None,
        ImbalanceInfo(last.number, last.side, format_price(last.price), last.matched, last.imbalance) if last else None,
        time_text(ends) if ends else None,
        price_text(found.price),
        found.volume,
        price_text(found.pre_market[0]),
        price_text(found.pre_market[1]),
        price_text(found.quote_range[0]),
        price_text(found.quote_range[1]),
        [CurvePoint(format_price(price), demand, supply) for price, demand, supply in found.points],
        price_text(opening.closing_price),
    )


@router.post("/classes/{symbol}/open")
async def open_class(venue: VenueDep, symbol: str) -> Opened:
    """Open the class's waiting series now by a Forced Opening, with or without quotes or the underlying."""
    return await _force(venue, ForceOpen(find_class(venue, symbol).setup.symbol))


@router.post("/series/{osi}/open")
async def open_series(venue: VenueDep, osi: str) -> Opened:
    """The same for one series."""
    series = find_series(venue, osi)
    return await _force(venue, ForceOpen(series.underlying, series.instrument))


async def _force(venue: Venue, command: ForceOpen) -> Opened:
    try:
        events = await execute(venue, command)
    except ApiError as error:
        option_class = find_class(venue, command.underlying)
        if option_class.closed:
            cause = f"{command.underlying} is outside its trading hours, so nothing there can be opened"
        elif option_class.underlying_state is UnderlyingState.HALTED:
            cause = f"{command.underlying} is halted, so nothing there can be opened: open its underlying first"
        else:
            raise
        raise ApiError(error.status, error.reason, cause) from None
    return Opened(sum(isinstance(event, StateChanged) and event.state is SeriesState.OPEN for event in events))
