"""Why a series has not opened, and where it would."""

from dataclasses import dataclass

from fastapi import APIRouter

from gemvenue.admin.context import VenueDep, find_book
from gemvenue.admin.shapes import price_text, time_text
from gemvenue.engine.opening.status import Curves, curves, timer_ends, waiting_for
from gemvenue_gateway.messages.prices import format_price

router = APIRouter(prefix="/api", tags=["series"])

_NO_CURVES = Curves([], 0, 0, (0, 0), (0, 0))


@dataclass
class CurvePoint:
    price: str
    demand: int
    supply: int


@dataclass
class OpeningInfo:
    """`price` is the Potential Opening Price, and the range is the Opening Quote Range."""

    waiting_for: str | None
    timer_ends_at: str | None
    price: str | None
    volume: int
    pre_market_bid: str | None
    pre_market_ask: str | None
    range_low: str | None
    range_high: str | None
    curve: list[CurvePoint]


@router.get("/series/{osi}/opening")
async def get_opening(venue: VenueDep, osi: str) -> OpeningInfo:
    """What the series waits for, with its supply and demand. All is empty once it is open."""
    engine, book = venue.sequencer.engine, find_book(venue, osi)
    found = curves(engine, book) or _NO_CURVES
    ends = timer_ends(engine, book)
    return OpeningInfo(
        waiting_for(engine, book) or None,
        time_text(ends) if ends else None,
        price_text(found.price),
        found.volume,
        price_text(found.pre_market[0]),
        price_text(found.pre_market[1]),
        price_text(found.quote_range[0]),
        price_text(found.quote_range[1]),
        [CurvePoint(format_price(price), demand, supply) for price, demand, supply in found.points],
    )
