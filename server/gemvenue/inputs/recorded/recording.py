"""Recorded files as one sequence in time order. Vendors often sort by series, so the rows are sorted on disk."""

import datetime
import filecmp
import hashlib
import heapq
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property, lru_cache
from operator import itemgetter
from pathlib import Path
from typing import TypeAlias

from gemvenue.dates.eastern import eastern
from gemvenue.dates.numbers import calendar_day, day_number
from gemvenue.inputs.chains.symbols import WEEKLY_ROOTS
from gemvenue.inputs.chains.table import MAX_SERIES
from gemvenue.inputs.problems import InputError, Problem
from gemvenue.inputs.recorded import lean
from gemvenue.inputs.recorded.by_time import ByTime
from gemvenue.inputs.recorded.dbn_symbols import Instruments
from gemvenue.inputs.recorded.exchanges import ExchangeQuotes
from gemvenue.inputs.recorded.files import read_rows
from gemvenue.inputs.recorded.prices_seen import PricesSeen
from gemvenue.inputs.recorded.rows import Condition, ExchangeQuote, MarkedTrade, Notes, Trade
from gemvenue.inputs.recorded.tapes import Tape, Tapes
from gemvenue_gateway.messages.prices import MAX_PRICE
from gemvenue_gateway.messages.risk import MAX_QUANTITY
from gemvenue_gateway.messages.time_units import SECOND

NumberedRow: TypeAlias = tuple[int, int, int, int, int, int]  # a `Row` with its name's place in `names`
NumberedTrade: TypeAlias = tuple[int, int, int, int, int]  # a `Trade`, likewise

HALF_HOUR = 1_800 * SECOND
_FIRST_HALF_HOUR, _LAST_HALF_HOUR = datetime.time(9, 30), datetime.time(16)
_PROGRESS_EVERY = 1_000_000
_LONGEST_UNDERLYING = 6
_ONE_EXCHANGE = "quotes of single exchanges, since the national best is recorded"


def is_series(name: str) -> bool:
    return len(name) > _LONGEST_UNDERLYING


@lru_cache(1_024)
def date_of(half_hour: int) -> int:
    return day_number(eastern(half_hour * HALF_HOUR).date())


def is_in_hours(half_hour: int) -> bool:
    return _FIRST_HALF_HOUR <= eastern(half_hour * HALF_HOUR).time() <= _LAST_HALF_HOUR


class Recording:
    """`counts` has the quotes, how many were locked, crossed, one-sided or out of order, and the trades.

    `notes` has what was made of each file, `left_out` what was dropped from them together, and `half_hours` the
    number of quotes in each half hour since 1970. `trade_half_hours` has that of trades. `prices`, `spots` and
    `traded_dates` are by root. `digests` has each file's name by a digest of its bytes.
    """

    def __init__(self, paths: tuple[Path, ...]) -> None:
        self.names: list[str] = []
        self.counts = dict.fromkeys(("rows", "locked", "crossed", "one_sided", "out_of_order", "trades"), 0)
        self.notes = {path: Notes() for path in paths}
        self.left_out: Counter[str] = Counter()
        self.half_hours: defaultdict[int, int] = defaultdict(int)
        self.trade_half_hours: Counter[int] = Counter()
        self.traded_dates: dict[str, set[int]] = {}
        self.prices: defaultdict[str, PricesSeen] = defaultdict(PricesSeen)
        self.spots: defaultdict[str, PricesSeen] = defaultdict(PricesSeen)
        self.roots_without_national_best: set[str] = set()
        self._quotes, self._trades, self._exchanges = ByTime("<qIIIII"), ByTime("<qIIIb"), ExchangeQuotes()
        self._spots, self._last_spot = ByTime("<qII"), (0, 0, 0)
        self._numbers: dict[str, int] = {}
        self._latest: list[int] = []
        self._last_trade = 0
        self._quoted: defaultdict[int, set[int]] = defaultdict(set)  # the series of each date
        self._spot_counts: Counter[int] = Counter()  # by date
        self._spots_as_recorded: Counter[int] = Counter()
        self._daily_spots: defaultdict[tuple[str, int], PricesSeen] = defaultdict(PricesSeen)
        self._tapes = Tapes(self.left_out)
        instruments = Instruments()
        self._marks: dict[Path, tuple[int, int]] = {}  # between which each file's quotes are stored
        for path in self._without_copies():
            start = self._quotes.store()
            self._add(path, instruments)
            self._marks[path] = start, self._quotes.store()
        self._add_best_of_exchanges()
        self._keep_trades()
        self._keep_spots()
        self._quotes.store()
        self._trades.store()
        self._spots.store()
        self.first_time = next((time for time, number, *_ in self.rows() if is_series(self.names[number])), 0)
        self.last_time = max([self._last_trade, *self._latest])
        if not self.first_time:
            raise InputError(Problem(str(paths[0]), "holds no option quotes; give a file of quotes too"))
        self.digests = {_digest(path): path.name for path in paths if path.is_file()}

    def first_date(self) -> int:
        """A file that is cut at midnight UTC begins with the overnight session, on the evening before its day."""
        return date_of(min(filter(is_in_hours, self.half_hours), default=min(self.half_hours)))

    def last_date(self) -> int:
        """The last that has quotes in trading hours, if any has."""
        return date_of(max(filter(is_in_hours, self.half_hours), default=min(self.half_hours)))

    def series_on(self, date: int) -> set[str]:
        """Those that have quotes on that date."""
        return {self.names[number] for number in self._quoted.get(date, ())}

    @cached_property
    def spans(self) -> dict[int, tuple[int, int]]:
        """For each date that has quotes, the time of its first quote and that of its last quote or trade."""
        if len(self._quoted) == 1:
            return dict.fromkeys(self._quoted, (self.first_time, self.last_time))
        first: dict[int, int] = {}
        last: dict[int, int] = {}
        for row in self._quotes:
            date = date_of(row[0] // HALF_HOUR)
            first.setdefault(date, row[0])
            last[date] = row[0]
        for trade in self._trades:
            date = date_of(trade[0] // HALF_HOUR)
            last[date] = max(last[date], trade[0])
        return {date: (first[date], last[date]) for date in first}

    def sizes(self) -> dict[int, tuple[int, int, int]]:
        """Each date's number of quotes, of trades and of underlyings' prices."""
        quotes: Counter[int] = Counter()
        trades: Counter[int] = Counter()
        for by_date, by_half_hour in ((quotes, self.half_hours), (trades, self.trade_half_hours)):
            for half_hour, count in by_half_hour.items():
                by_date[date_of(half_hour)] += count
        return {date: (quotes[date], trades[date], self._spot_counts[date]) for date in quotes}

    def rows(self) -> Iterator[NumberedRow]:
        """The quotes and underlyings' prices. At one instant the prices come first, then the quotes in their order."""
        return heapq.merge(self._changed_spots(), self._quotes, key=itemgetter(0)) if self.spots else iter(self._quotes)

    def quotes_by_file(self) -> dict[Path, Iterator[NumberedRow]]:
        """The national best quotes of each file that has any, in time order."""
        return {path: self._quotes.between(start, end) for path, (start, end) in self._marks.items() if start < end}

    def trades(self) -> Iterator[NumberedTrade]:
        """A trade comes before the quotes of its instant, which show the market that it left."""
        return iter(self._trades)

    def _changed_spots(self) -> Iterator[NumberedRow]:
        shown: dict[int, int] = {}
        for time, number, price in self._spots:
            if shown.get(number) != price and date_of(time // HALF_HOUR) in self._quoted:
                shown[number] = price
                yield time, number, price, 0, 0, 0

    def _without_copies(self) -> list[Path]:
        kept: list[Path] = []
        for path, notes in self.notes.items():
            others = (each for each in kept if each.is_file() and path.is_file())
            if original := next((each for each in others if _is_copy(path, each)), None):
                notes.reading(f"a copy of {original.name}")
                notes.left_out["file that is a copy of another"] = 1
            else:
                kept.append(path)
        return kept

    def _add(self, path: Path, instruments: Instruments) -> None:
        notes = self.notes[path]
        for count, row in enumerate(read_rows(path, notes, instruments), 1):
            if not count % _PROGRESS_EVERY:
                print(f"{path}: {count:,} rows read", file=sys.stderr, flush=True)
            name = row[1]
            number = self._numbers[name] if name in self._numbers else self._number(name, path)
            if row[2] > MAX_PRICE or row[4] > MAX_PRICE:
                raise InputError(Problem(str(path), f"{name} has a price out of range; check the file's units"))
            if len(row) == 6 and len(name) > _LONGEST_UNDERLYING:  # a `Row`, which is by far the commonest
                if row[0]:
                    self._add_quote(row[0], number, row[2], row[3], row[4], row[5])
            elif isinstance(row, (Trade, MarkedTrade)):
                self._add_trade(number, row, notes)
            elif isinstance(row, ExchangeQuote):
                if name[:-15] in self.prices:
                    self.left_out[_ONE_EXCHANGE] += 1
                else:
                    self._exchanges.add(number, row, (*self._side(*row[2:4]), *self._side(*row[4:6])))
            elif (spot := (row[0], number, row[2])) != self._last_spot:
                date = date_of(row[0] // HALF_HOUR)
                self._daily_spots[name, date].add(row[2])
                self._spot_counts[date] += 1
                self._spots_as_recorded[date] += not self._is_a_weeklys_copy(spot)
                self._spots.add(spot)
                self._last_spot = spot

    def _is_a_weeklys_copy(self, spot: tuple[int, int, int]) -> bool:
        """A reader gives an index's price again for its weekly root."""
        (time, number, _), (last_time, last_number, _) = spot, self._last_spot
        return time == last_time and WEEKLY_ROOTS.get(self.names[last_number]) == self.names[number]

    def _number(self, name: str, path: Path) -> int:
        if len(self.names) >= MAX_SERIES:
            raise InputError(Problem(str(path), f"has more than {MAX_SERIES:,} series; cut it down to a few classes"))
        self._numbers[name] = len(self.names)
        self.names.append(name)
        self._latest.append(0)
        return self._numbers[name]

    def _add_quote(self, time: int, number: int, bid: int, bid_size: int, ask: int, ask_size: int) -> None:
        counts = self.counts
        counts["rows"] += 1
        self.half_hours[half_hour := time // HALF_HOUR] += 1
        self._quoted[date_of(half_hour)].add(number)
        if time >= self._latest[number]:
            self._latest[number] = time
        elif time < self._latest[number] - 1:  # the quote before a trade is put a nanosecond early
            counts["out_of_order"] += 1
        if not (bid and 0 < bid_size <= MAX_QUANTITY):
            bid, bid_size = self._side(bid, bid_size)
        if not (ask and 0 < ask_size <= MAX_QUANTITY):
            ask, ask_size = self._side(ask, ask_size)
        if not (bid and ask):
            counts["one_sided"] += 1
        elif bid >= ask:
            counts["locked" if bid == ask else "crossed"] += 1
        seen = self.prices[self.names[number][:-15]]
        if bid not in seen.known or ask not in seen.known:
            seen.add(bid)
            seen.add(ask)
        self._quotes.add((time, number, bid, bid_size, ask, ask_size))

    def _side(self, price: int, size: int) -> tuple[int, int]:
        """A side needs both a price and a size."""
        if price and not size:
            self.left_out["bids and offers that have a price but no size"] += 1
        return (price, self._capped(size)) if price and size else (0, 0)

    def _capped(self, size: int) -> int:
        if size > MAX_QUANTITY:
            self.left_out[f"parts of sizes above {MAX_QUANTITY:,}"] += 1
        return min(size, MAX_QUANTITY)

    def _add_trade(self, number: int, trade: Trade | MarkedTrade, notes: Notes) -> None:
        if not (trade.price and trade.size):
            notes.left_out["trades that lack a price or a size"] += 1
            return
        tape = Tape(trade.name[:-15], date_of(trade.time // HALF_HOUR), notes.format, notes.bar_length)
        side, condition = (trade.side, Condition.REGULAR) if isinstance(trade, Trade) else (0, trade.condition)
        self._tapes.add(
            tape, notes.source, (trade.time, number, trade.price, self._capped(trade.size), side), condition
        )

    def _add_best_of_exchanges(self) -> None:
        national = set(self.prices)
        for time, number, sides in self._exchanges.best():
            if (root := self.names[number][:-15]) in national:
                self.left_out[_ONE_EXCHANGE] += 1
            else:
                self.roots_without_national_best.add(root)
                self._add_quote(time, number, *sides)

    def _keep_trades(self) -> None:
        for tape, trade in self._tapes.played(self._lack_of_quotes):
            self._trades.add(trade[:5])
            self._last_trade = trade.time
            self.counts["trades"] += 1
            self.trade_half_hours[trade.time // HALF_HOUR] += 1
            self.traded_dates.setdefault(tape.root, set()).add(tape.date)

    def _lack_of_quotes(self, tape: Tape, number: int) -> str:
        if tape.date not in self._quoted:
            return f"trades of {calendar_day(tape.date)}, which has no quotes"
        return "" if number in self._quoted[tape.date] else "trades in series that have no quotes that day"

    def _keep_spots(self) -> None:
        for date in sorted(self._spot_counts.keys() - self._quoted.keys()):
            count = self._spots_as_recorded[date]
            self.left_out[f"underlyings' prices of {calendar_day(date)}, which has no quotes"] = count
        for (name, date), seen in self._daily_spots.items():
            if date in self._quoted and seen.highest:
                self.spots[name].add(seen.lowest)
                self.spots[name].add(seen.highest)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_copy(path: Path, other: Path) -> bool:
    """LEAN's bars of two series may be the same, since only the names say which they are."""
    return not lean.NAME.fullmatch(path.name) and filecmp.cmp(path, other, shallow=False)


def load_recording(paths: tuple[Path, ...]) -> Recording:
    """Files that have not changed are read once in a process."""
    stamps = tuple((each.stat().st_mtime_ns, each.stat().st_size) if each.exists() else None for each in paths)
    return _load(paths, stamps)


@lru_cache(2)
def _load(paths: tuple[Path, ...], _stamps: object) -> Recording:
    return Recording(paths)
