"""Every trading day in the data directory, past ones included."""

import contextlib
import weakref
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from gemvenue.engine.review.revisions import OPEN_DAYS
from gemvenue.engine.state.former import NAME as FORMER
from gemvenue.engine.state.former import SavedFormer
from gemvenue.history.message_query import NamedSeries
from gemvenue.history.orders_and_trades import History
from gemvenue.history.routed_fills import find_routed_fill
from gemvenue.storage.folders import DataDirectory, DayFolder
from gemvenue.storage.frames import StorageError
from gemvenue.storage.journal import Journal
from gemvenue.storage.rows import SavedStream
from gemvenue.storage.segments import SegmentIndex
from gemvenue.storage.snapshot_file import load_event_log, place_of, read_part, read_parts, stored_digest
from gemvenue_gateway.messages.delisted import Delisted
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.series import Directory, Series, delisted_series
from gemvenue_gateway.messages.storage import revive

_DAYS_HELD = 2
_FORMER = f"engine/feature/{FORMER}"
_UNKNOWN = "UNKNOWN000101C00000000"  # listed and removed within one day, without a trade


class _Listing(NamedTuple):
    """The series that a past day ended with, and those that were delisted during it."""

    date: int
    series: dict[int, Series]
    delisted: Delisted


class Archive:
    def __init__(self, directory: DataDirectory, today: History, listed: Directory | None = None) -> None:
        self.directory = directory
        self._today = today
        self._listed = listed or Directory()
        self._past = _Listing(0, {}, Delisted())
        self._held: dict[int, History] = {}

    def forget(self) -> None:
        """Let go of what has been read of past days."""
        self._past, self._held = _Listing(0, {}, Delisted()), {}

    def dates(self) -> list[int]:
        """Oldest first, today included."""
        return [folder.date for folder in self.directory.days() if folder.date <= self._today.date]

    def missing_dates(self) -> list[int]:
        """The days that are known to have been, and whose folders are gone."""
        known = self._previous_dates | {date for date, _ in self._today.event_log.earlier_days}
        return sorted(known - set(self.dates()))

    @cached_property
    def _previous_dates(self) -> set[int]:
        """Each day's start says which day came before it. It is read only if the folder before has another end."""
        dates, folders = set(), self.directory.days()
        for before, folder in zip([None, *folders], folders, strict=False):
            with contextlib.suppress(StorageError, OSError):
                dates.add(before.date if before and _ends_with(before, folder.start) else place_of(folder.start)[0])
        return dates

    def history(self, date: int) -> History:
        """A past day's trades show the busts and adjustments made since."""
        if date == self._today.date:
            return self._today
        if date not in self._held:
            snapshot = self._last_snapshot(date)
            event_log = load_event_log(read_part(snapshot, "facts"))
            event_log.revisions = self._today.event_log.revisions
            event_log.revised_orders = self._today.event_log.revised_orders
            journal = self._journal(date)
            history = History(event_log, journal)
            weakref.finalize(history, journal.close)
            self._held = dict([*self._held.items(), (date, history)][-_DAYS_HELD:])
        return self._held[date]

    def engine_part(self, date: int, name: str) -> Any:
        """A part of the engine as a past day left it, such as `feature/obligations`; None if it saved none."""
        return read_part(self._last_snapshot(date), f"engine/{name}")

    def session_firms(self, date: int) -> dict[str, str]:
        """The firm of each session that a past day ended with, or that was deleted during it."""
        firms = {each["name"]: each["firm"] for each in self.engine_part(date, "venue")["sessions"]}
        for part in read_parts(self._last_snapshot(date), _FORMER):
            firms.update(revive(part, SavedFormer).sessions)
        return firms

    def cancel_id(self, date: int, session: str, client_id: str, order_id: int) -> str:
        """The id of the cancel that ended an order on a past day; empty if none did. `client_id` was its last."""
        parts = read_parts(self._last_snapshot(date), "engine/ids")
        ids = [row[0] for name, rows in parts if name == session for row in rows if row[1] == order_id]
        # A session's ids are in the order of their use, and a cancel's is the only one after the order's last.
        return str(ids[-1]) if client_id in ids[:-1] else ""

    def saved_stream(self, date: int, name: str) -> SavedStream | None:
        """A stream as a past day left it."""
        streams = revive(read_part(self._last_snapshot(date), "streams"), list[SavedStream])
        return next((each for each in streams if each.name == name), None)

    def lines(self, date: int, stream: SavedStream) -> Iterator[bytes]:
        """The items of a past day's stream that has a line for each."""
        index, number = SegmentIndex(), 1
        index.load(stream.segments)
        with contextlib.closing(self._journal(date)) as journal:
            while number < stream.next_out and (found := index.find(journal, number))[1]:
                lines = found[1].splitlines()
                yield from lines
                number = found[0] + len(lines)

    def series(self, date: int, instrument: int) -> Series:
        """A series that was listed on that day. No instrument id is ever used twice."""
        if found := self._listed.by_instrument.get(instrument) or delisted_series(self._listed.delisted, instrument):
            return found
        past = self._listing_of(date)
        found = past.series.get(instrument) or delisted_series(past.delisted, instrument)
        return found or Series(instrument, "", _UNKNOWN)

    def series_named(self, date: int, osi: str) -> NamedSeries | None:
        instruments = set(self._listed.delisted.instruments(osi))
        if listed := self._listed.by_osi.get(osi):
            instruments.add(listed.instrument)
        if date != self._today.date:
            past = self._listing_of(date)
            instruments.update(each.instrument for each in past.series.values() if each.osi == osi)
            instruments.update(past.delisted.instruments(osi))
        return NamedSeries(osi, frozenset(instruments)) if instruments else None

    def _listing_of(self, date: int) -> _Listing:
        """For today, it is that of the day before."""
        if self._past.date != date:
            past = _Listing(date, {}, Delisted())
            for earlier in [each for each in self.dates() if each <= date and each != self._today.date][-1:]:
                snapshot = self._last_snapshot(earlier)
                for part in read_parts(snapshot, "engine/series"):
                    past.series.update({row[0]: Series(*row[:3]) for row in part})
                for part in read_parts(snapshot, _FORMER):
                    past.delisted.load(revive(part, SavedFormer).delisted)
            self._past = past
        return self._past

    def find_trade(self, trade_id: int) -> TradeRecord | None:
        date = next((date for date, last in self._today.event_log.earlier_days if trade_id <= last), self._today.date)
        return self.history(date).trade(trade_id) if date == self._today.date or date in self.dates() else None

    def find_fill(self, trade_id: int) -> TradeRecord | None:
        """A trade, or a routed fill of a day whose fills can still be allocated."""
        if trade_id < 1:
            return None
        if (trade := self.find_trade(trade_id)) is not None:
            return trade
        for date in reversed(self.dates()[-OPEN_DAYS:]):
            history = self.history(date)
            fill = find_routed_fill(history, trade_id, self.series)
            if fill is not None or 0 < history.event_log.first_trade_id < trade_id:
                return fill
        return None

    def _last_snapshot(self, date: int) -> Path:
        """The next day's start is a copy, which serves until a roll or a start has rebuilt a deleted one."""
        folder = self._folder(date)
        if snapshots := folder.snapshots():
            return snapshots[0][1]
        for following in [each for each in self.directory.days() if each.date > date][:1]:
            if following.start.exists() and place_of(following.start)[0] == date:
                return following.start
        raise StorageError(f"{folder.path} has no snapshot; the next roll or start rebuilds it")

    def _journal(self, date: int) -> Journal:
        path = self._folder(date).journal
        if not path.exists():
            raise StorageError(f"{path} is missing; restore it from a copy")
        return Journal(path, 0, False, False)

    def _folder(self, date: int) -> DayFolder:
        for folder in self.directory.days():
            if folder.date == date:
                return folder
        raise StorageError(f"{self.directory.path} has no folder of {date}; restore it from a copy")


def _ends_with(folder: DayFolder, snapshot: Path) -> bool:
    return any(stored_digest(path) == stored_digest(snapshot) for _, path in folder.snapshots()[:1])
