"""The trading day: where it stands, the close, the next day, and new series."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter
from pydantic import BeforeValidator, Field

from gemvenue.api.context import VenueDep, execute, find_class, view_of
from gemvenue.api.errors import ApiError
from gemvenue.api.shapes import Body, date_text, time_text
from gemvenue.dates.calendar import closes_early, next_trading_day, why_no_trading
from gemvenue.dates.eastern import instant
from gemvenue.inputs.values import read_date, read_osi
from gemvenue.runtime.timetable import timetable
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.messages.codes import SeriesState
from gemvenue_gateway.messages.day import DayPhase, EnterPhase
from gemvenue_gateway.messages.market import ListSeries, SeriesListed
from gemvenue_gateway.messages.setup import Start
from gemvenue_gateway.messages.time_units import MILLISECOND

router = APIRouter(prefix="/api", tags=["day"])

_MOST_SYMBOLS = 10_000


def _read_symbol(value: Any) -> str:
    return read_osi(str(value)[:60])


class NextDay(Body):
    date: Annotated[int, BeforeValidator(read_date, json_schema_input_type=str)] | None = None


class NewSeries(Body):
    symbols: Annotated[
        list[Annotated[str, BeforeValidator(_read_symbol)]], Field(min_length=1, max_length=_MOST_SYMBOLS)
    ]


@dataclass
class DayInfo:
    """`reason` names the holiday or weekend day. Only a scheduled venue follows the calendar and has a timetable."""

    date: str
    start: Start
    phase: DayPhase
    trading_day: bool
    reason: str | None
    early_close: bool
    timetable: dict[DayPhase, str]
    next_date: str


@dataclass
class ListedSeries:
    series: str
    instrument_id: int
    state: SeriesState


@dataclass
class Listed:
    listed: list[ListedSeries]
    already_listed: list[str]


@router.get("/day")
async def get_day(venue: VenueDep) -> DayInfo:
    return _day_info(venue)


def _day_info(venue: Venue) -> DayInfo:
    market = view_of(venue)
    date = market.date
    scheduled = market.start is Start.SCHEDULE
    reason = why_no_trading(date) if scheduled else ""
    return DayInfo(
        date_text(date),
        market.start,
        market.phase,
        not reason,
        reason or None,
        scheduled and closes_early(date),
        {phase: time_text(at) for phase, at in timetable(date, market.rules.day)} if scheduled else {},
        date_text(next_trading_day(date)),
    )


@router.post("/day/close")
async def close_day(venue: VenueDep) -> DayInfo:
    """Close every class now. Sessions stay up, to hear what expired."""
    await execute(venue, EnterPhase(DayPhase.HOURS_ENDED))
    return await get_day(venue)


@router.post("/day/next")
async def start_next_day(venue: VenueDep, body: NextDay | None = None) -> DayInfo:
    """Close, log every session out, and start `date` or else the next trading day. Sequence numbers start again."""
    market = view_of(venue)
    date = (body.date if body else None) or next_trading_day(market.date)
    if date <= market.date:
        raise ApiError(409, "not-allowed", f"the trading day is {date_text(market.date)}: choose a later date")
    if market.start is Start.SCHEDULE and (reason := why_no_trading(date)):
        following = date_text(next_trading_day(date))
        raise ApiError(422, "invalid", f"{date_text(date)} is not a trading day ({reason}): the next is {following}")
    begun: dict[str, DayInfo] = {}  # by run id
    await venue.next_day(date, lambda: begun.update({venue.run_id: _day_info(venue)}))
    [(run_id, as_begun)] = begun.items()

    def is_current() -> bool:
        """A roll or reset that waited for this one may have begun."""
        return venue.run_id == run_id and not venue.is_rolling

    if is_current() and market.start is Start.SCHEDULE and venue.has_manual_clock:
        await venue.advance(max(instant(date, market.rules.day.open) - venue.now(), 0) // MILLISECOND)
    return _day_info(venue) if is_current() else as_begun


@router.post("/classes/{symbol}/series")
async def list_series(venue: VenueDep, symbol: str, body: NewSeries) -> Listed:
    """List more series by OSI symbol: all of them, or none if one is refused."""
    option_class = find_class(venue, symbol)
    directory = view_of(venue).directory
    symbols = tuple(dict.fromkeys(body.symbols))
    known = directory.by_osi.keys() & symbols
    venue.roster.checks.new_series(option_class.setup.symbol, len(symbols) - len(known))
    events = await execute(venue, ListSeries(option_class.setup.symbol, symbols))
    if venue.config.market.replay:  # the recording may have them
        await venue.perform(lambda: venue.on_roster_change("", ""))
    new = [symbol for symbol in symbols if symbol not in known]
    listed = [
        ListedSeries(osi, instrument, event.state)
        for event in events
        if isinstance(event, SeriesListed)
        for instrument, osi in enumerate(new, event.first)
    ]
    return Listed(listed, sorted(known))
