"""The stored days as reports read them: a little at a time, so that trading goes on."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import suppress
from typing import Protocol, TypeVar

from gemvenue.dates.numbers import calendar_day
from gemvenue.engine.view.operator import OBLIGATIONS_PART, Measurement, OperatorView
from gemvenue.history.orders_and_trades import History
from gemvenue.history.tenures import DELETED_FIRMS
from gemvenue.positions.register import PositionRegister
from gemvenue.positions.statement import PositionRow, position_rows
from gemvenue.positions.stored import pruned_through
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.storage.frames import StorageError
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.opening import LateOpeningQuote
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.setup import ClassSetup
from gemvenue_gateway.messages.storage import revive

T = TypeVar("T")

_SLICE_SECONDS = 0.000_5


class Source(Protocol):
    """A running venue, or a stored one."""

    @property
    def sequencer(self) -> Sequencer: ...

    def now(self) -> int: ...

    async def positions(self) -> PositionRegister: ...


class Records:
    """The trading days from `first` to `last`. `warn` is told what a report has to leave out."""

    def __init__(self, venue: Source, first: int, last: int, warn: Callable[[str], None] = lambda _: None) -> None:
        self._warn = warn
        self._span = range(first, last + 1)
        self._venue = venue
        self._sequencer = venue.sequencer
        self._archive = venue.sequencer.archive
        self.dates = [date for date in self._archive.dates() if first <= date <= last]
        self._view = OperatorView(venue.sequencer.engine)
        self.rules = self._view.rules.obligations

    def warn_of_lost_days(self) -> None:
        """Pruning takes only the oldest days, and `positions` says how far it got. Any other that is gone was lost."""
        directory, oldest = self._archive.directory, self._archive.dates()[0]
        missing = [date for date in self._archive.missing_dates() if date in self._span]
        if missing and missing[0] < oldest:
            pruned = oldest if directory.accept_loss.exists() else pruned_through(directory)
            if not pruned:
                self._warn(
                    f"the days before {calendar_day(oldest)} are left out: their folders are missing, and no "
                    "positions file shows that they were pruned; restore the folders or that file"
                )
            missing = [date for date in missing if date > min(pruned or oldest, oldest)]
        for date in missing:
            self._warn(f"the folder of {calendar_day(date)} is missing, so that day is left out; restore it")

    async def check_firm(self, firm: str) -> None:
        """Refuse a firm that is neither a member nor known to have been one."""
        if firm in self._view.members.firms() or firm in self._sequencer.stream(DELETED_FIRMS).notes:
            return
        if firm in (await self._venue.positions()).firms():
            return
        for date in reversed(self._archive.dates()[:-1]):
            await self._pause()
            with suppress(OSError, StorageError):  # pruned meanwhile, or damaged: a report that needs it says so
                saved = await asyncio.to_thread(self._archive.saved_stream, date, DELETED_FIRMS)
                if saved is not None and firm in saved.notes:
                    return
        self._view.members.setup(firm)

    def class_of(self, trade: TradeRecord) -> ClassSetup:
        """The trade's class as it was then."""
        terms = self._sequencer.view.class_terms(trade.underlying, trade.instrument, trade.trade_id)
        assert terms is not None  # it has traded, though it may have been deleted since
        return terms

    def trades(self, date: int) -> AsyncIterator[TradeRecord]:
        return self.paced(self._history(date).trades())

    def orders(self, date: int) -> AsyncIterator[NewOrder]:
        """The terms of each order that was accepted, and of each replace."""
        history = self._history(date)
        events = history.scan({"Accepted", "Replaced"})
        return self.paced(None if stored is None else history.terms_at(stored) for stored in events)

    def late_quotes(self, date: int) -> AsyncIterator[tuple[int, LateOpeningQuote]]:
        return self.paced(self._history(date).notices(LateOpeningQuote))

    async def measurements(self, date: int) -> AsyncIterator[Measurement]:
        self._check_day()
        if date == self._view.date:
            return self.paced(self._view.measurements(self._venue.now()))
        # The part comes after every resting order in the day's snapshot.
        try:
            part = await asyncio.to_thread(self._archive.engine_part, date, OBLIGATIONS_PART)
        except (OSError, StorageError):
            await self._pause()  # a reset may have removed the day
            raise
        return self.paced(revive(row, Measurement) for row in part)

    async def positions(self, firm: str) -> AsyncIterator[PositionRow]:
        register = await self._venue.positions()
        for text in register.warnings():
            self._warn(text)
        view, now = self._sequencer.view, self._venue.now()
        firms = [firm] if firm else register.firms()
        return self.paced(row for each in firms for row in position_rows(register, each, view, now))

    async def paced(self, items: Iterable[T | None]) -> AsyncIterator[T]:
        """The items that are not None, with a turn for the event loop after each slice of work."""
        await self._pause()
        resumed = time.monotonic()
        for item in items:
            if item is not None:
                yield item
                self._check_day()
            if time.monotonic() - resumed > _SLICE_SECONDS:
                await self._pause()
                resumed = time.monotonic()

    def _history(self, date: int) -> History:
        self._check_day()
        return self._archive.history(date)

    async def _pause(self) -> None:
        await asyncio.sleep(0)
        self._check_day()

    def _check_day(self) -> None:
        """A reset or a new day closes the journal that is being read."""
        if self._venue.sequencer is not self._sequencer:
            raise ConnectionAbortedError("the report was cut short by a reset or a new trading day")
