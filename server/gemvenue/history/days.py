"""The stored days as searches read them, whether or not a venue is running on the directory."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Protocol

from gemvenue.dates.numbers import calendar_day
from gemvenue.engine.engine import Engine
from gemvenue.history.archive import Archive
from gemvenue.history.orders_and_trades import History
from gemvenue.history.tenures import ENDED_TENURES, TenureEnd, Tenures, read_ends
from gemvenue.history.wire_reader import WireReader
from gemvenue.storage.folders import DataDirectory
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.view import MarketView
from gemvenue_gateway.stream import Stream

_DAYS_HELD = 3


class Today(Protocol):
    """What a search needs of the current day's sequencer."""

    archive: Archive
    engine: Engine
    history: History
    view: MarketView

    def stream(self, name: str) -> Stream: ...


@dataclass
class Day:
    date: int
    is_today: bool
    path: Path
    wire: WireReader
    sequencer: Today
    _ends: tuple[int, dict[str, list[TenureEnd]]] = field(default=(0, {}), init=False)  # and from how many notes

    @property
    def history(self) -> History:
        return self.sequencer.archive.history(self.date)

    def series(self, instrument: int) -> Series:
        return self.sequencer.archive.series(self.date, instrument)

    def tenures(self) -> Tenures:
        if not self.is_today:
            return self._past_tenures
        notes = self._notes(ENDED_TENURES)
        if self._ends[0] != len(notes):
            self._ends = (len(notes), read_ends(notes))
        return Tenures(self._ends[1])

    @cached_property
    def _past_tenures(self) -> Tenures:
        return Tenures(read_ends(self._notes(ENDED_TENURES)))

    def firm_of(self, session: str, stored: str | None) -> str:
        """The firm of a message or a refused order, which is stored with it unless an earlier release wrote it."""
        return self._configured_firms.get(session, "") if stored is None else stored

    @cached_property
    def _configured_firms(self) -> dict[str, str]:
        """By session, for those releases, in which a session could not be deleted during the day."""
        if self.is_today:
            view = self.sequencer.view
            return {each.name: each.firm for each in view.sessions()} | view.cleared_sessions()
        return self.sequencer.archive.session_firms(self.date)

    def _notes(self, stream: str) -> dict[str, str]:
        if self.is_today:
            return self.sequencer.stream(stream).notes
        saved = self.sequencer.archive.saved_stream(self.date, stream)
        return {} if saved is None else saved.notes


class Days:
    """The trading days that can be searched.

    It is good for one sequencer: make another after a reset or a roll.
    """

    def __init__(
        self,
        sequencer: Today,
        directory: DataDirectory,
        warn: Callable[[str], None],
        rebuild_index: Callable[[Path], None],
    ) -> None:
        self.sequencer = sequencer
        self._directory = directory
        self._warn = warn
        self._rebuild_index = rebuild_index
        self._held: dict[int, Day] = {}

    def day(self, date: int = 0) -> Day:
        """Today by default. Raises LookupError for a day that is not stored."""
        today = self.sequencer.history.date
        date = date or today
        if date not in self._held or not self._held[date].path.exists():  # `keep_days` may have deleted it since
            folders = {folder.date: folder for folder in self._directory.days() if folder.date <= today}
            if date not in folders:
                stored = ", ".join(str(calendar_day(each)) for each in list(folders)[-10:])
                raise LookupError(f"{calendar_day(date)} is not stored; the latest days that are: {stored}")
            reader = WireReader(folders[date], self._warn, self._rebuild_index)
            self._held = dict(list(self._held.items())[1 - _DAYS_HELD :])
            self._held[date] = Day(date, date == today, folders[date].path, reader, self.sequencer)
        return self._held[date]
