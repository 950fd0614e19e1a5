"""What a route needs: the venue, lookups that fail with a clear 404, and the way to change anything."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Iterable
from typing import Annotated, NamedTuple, TypeAlias, TypeVar

from fastapi import Depends, Request, Response

from gemvenue.api.chain import Chain
from gemvenue.api.errors import ApiError, refused
from gemvenue.api.search.filters import find_day
from gemvenue.api.shapes import MAX_ID
from gemvenue.certification.run import Run
from gemvenue.engine.view.operator import OperatorView
from gemvenue.engine.view.series import ClassStatus
from gemvenue.history.days import Day, Days
from gemvenue.inputs.problems import quoted
from gemvenue.inputs.values import read_osi
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.messages.base import Command, Event
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.refusals import Rejected
from gemvenue_gateway.messages.series import Series, parse_osi
from gemvenue_gateway.messages.setup import ClassSetup

T = TypeVar("T")

_SLICE = 20
_SLICE_SECONDS = 0.001


class Certification(NamedTuple):
    id: int
    suite: str
    run: Run
    settings: dict[str, str]


class ApiState:
    """The little state that the HTTP side keeps for one venue. None of it affects trading."""

    def __init__(self, venue: Venue) -> None:
        self.venue = venue
        self._days: Days | None = None
        self.certifications: dict[int, Certification] = {}
        self.streams = 0
        self.waits = 0
        self.stopping = False
        self._chains: dict[str, Chain] = {}
        self._chains_run = ""

    async def day(self, date: str = "") -> Day:
        """A stored day, with every message so far in its journal."""
        self.day_so_far()  # refuses a standby
        self.venue.sockets.recorder.finish()
        self.venue.batches.commit()
        return self.day_so_far(date)

    def day_so_far(self, date: str = "") -> Day:
        """A stored day, for its orders and trades."""
        venue = self.venue
        if self._days is None or self._days.sequencer is not venue.sequencer:
            self._days = Days(venue.sequencer, venue.directory, venue.log.warn, venue.indexer.rebuild)
        return find_day(self._days, date)

    def forget_chain(self, symbol: str) -> None:
        self._chains.pop(symbol, None)

    async def chain(self, symbol: str) -> Chain:
        """It is current until the caller next awaits."""
        while True:
            listed, view = find_class(self.venue, symbol), view_of(self.venue)
            if self._chains_run != self.venue.run_id:  # else a class that is not asked for again would keep its own
                self._chains, self._chains_run = {}, self.venue.run_id
            chain = self._chains.get(listed.setup.symbol)
            if chain is None or not chain.is_current(view.directory, listed):
                chain = Chain(view.directory, view.series.instruments(listed.setup.symbol))
                self._chains[listed.setup.symbol] = chain
            await chain.build()
            if chain.is_current(view_of(self.venue).directory, find_class(self.venue, symbol)):
                return chain


async def _admin(request: Request) -> ApiState:
    admin: ApiState = request.scope["state"]["admin"]
    return admin


async def _venue(request: Request) -> Venue:
    return (await _admin(request)).venue


StateDep: TypeAlias = Annotated[ApiState, Depends(_admin)]
VenueDep: TypeAlias = Annotated[Venue, Depends(_venue)]


def view_of(venue: Venue) -> OperatorView:
    """Ask again after every await: a reset replaces it."""
    return OperatorView(venue.sequencer.engine)


async def execute(venue: Venue, command: Command) -> list[Event]:
    """Sequence a command and wait until it is stored. Its refusal is raised as an error."""
    events = await venue.execute(command)
    for event in events:
        if isinstance(event, Rejected) and event.command is command:
            raise refused(event.reason, event.text)
    return events


async def paced(venue: Venue, items: Iterable[T]) -> AsyncIterator[T]:
    """The items, with pauses in which trading goes on. It is for work such as reading each from the journal."""
    sequencer = venue.sequencer
    for count, item in enumerate(items, 1):
        yield item
        if not count % _SLICE:
            await asyncio.sleep(0)
            if venue.sequencer is not sequencer:
                raise ApiError(409, "interrupted", "the venue was reset, or began a new day, meanwhile: ask again")


async def searched(admin: ApiState, day: Day, items: Iterable[T | None]) -> AsyncIterator[T]:
    """The items that are not None, with a turn for trading after each slice of the search."""
    resumed = time.monotonic()
    for item in items:
        if item is not None:
            yield item
        if time.monotonic() - resumed > _SLICE_SECONDS:
            await asyncio.sleep(0)
            resumed = time.monotonic()
        if admin.venue.sequencer is not day.sequencer:
            raise ApiError(409, "interrupted", "the venue was reset, or began a new day, meanwhile: ask again")


def warn_of_damage(response: Response, warnings: list[str]) -> None:
    """Say what the answer had to leave out."""
    for text in warnings:
        response.headers.append("Warning", f"299 gemvenue {json.dumps(text)}")


async def first_of(items: AsyncIterator[T], count: int) -> list[T]:
    found = []
    async for item in items:
        found.append(item)
        if len(found) == count:
            break
    return found


def find_class(venue: Venue, symbol: str) -> ClassStatus:
    view, name = view_of(venue).series, symbol[:40].upper()
    if not view.has_class(name) and (hint := venue.sequencer.missing_class_hint(name)):
        raise ApiError(404, "unknown-class", f"{name} is not listed here. {hint}")
    return view.option_class(name)


def find_series(venue: Venue, osi: str) -> Series:
    directory = venue.sequencer.view.directory
    try:
        series = directory.by_osi.get(osi) or directory.by_osi.get(osi := read_osi(osi))
    except ValueError as error:
        raise ApiError(404, "unknown-series", str(error)) from None
    if series is None:
        remedy = venue.sequencer.missing_class_hint(parse_osi(osi)[0]) or "GET /api/series lists those that are."
        raise ApiError(404, "unknown-series", f"{osi} is not listed here. {remedy}")
    return series


def class_of(venue: Venue, trade: TradeRecord) -> ClassSetup:
    """The trade's class as it was then. It may have been deleted or changed since."""
    terms = venue.sequencer.view.class_terms(trade.underlying, trade.instrument, trade.trade_id)
    assert terms is not None
    return terms


def find_trade(venue: Venue, trade_id: int) -> TradeRecord:
    trade = venue.sequencer.find_trade(trade_id) if 0 < trade_id <= MAX_ID else None
    if trade is None:
        raise ApiError(404, "unknown-trade", f"there is no trade {quoted(trade_id)}: GET /api/trades lists them")
    return trade
