"""QuantConnect LEAN's bars: a file with no heading for each series, whose name says which."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from gemvenue.dates.eastern import EASTERN
from gemvenue.inputs.chains.symbols import WEEKLY_ROOTS, check_strike
from gemvenue.inputs.packed import Member
from gemvenue.inputs.problems import InputError, Problem
from gemvenue.inputs.recorded.conditions import UNMARKED
from gemvenue.inputs.recorded.rows import Notes, Record, Trade
from gemvenue.inputs.recorded.sheet import LONGEST_LINE
from gemvenue.inputs.text import read_lines
from gemvenue.inputs.times import CENTRAL, midnight
from gemvenue.inputs.values import read_date, read_osi, read_right
from gemvenue_gateway.messages.prices import DOLLAR
from gemvenue_gateway.messages.series import osi_symbol
from gemvenue_gateway.messages.time_units import DAY, MILLISECOND, SECOND

NAME = re.compile(
    r"(?P<date>\d{8})_(?P<root>[a-z0-9.]+)_(?P<bar>minute|second|tick)_(?P<kind>trade|quote|openinterest)"
    r"(?:_[a-z]+_(?P<right>call|put)_(?P<strike>\d{1,12})_(?P<expiry>\d{8}))?\.csv(?:\.[a-z0-9]+)?",
    re.IGNORECASE,
)
LONG_BARS = re.compile(
    r"[a-z0-9.]+_(?:trade|quote|openinterest)_[a-z]+_(?:call|put)_\d{1,12}_\d{8}\.csv(?:\.[a-z0-9]+)?", re.IGNORECASE
)
REMEDY = "give its minute or second bars"
_WHOLE, _DECIMAL = r"[0-9]{0,12}", r"(?:[0-9]{1,12}(?:\.[0-9]{1,20})?)?"
_QUOTE_BAR = re.compile(rf"[0-9]{{1,8}}(?:,{_WHOLE}){{10}}")
_TRADE_BAR = re.compile(rf"[0-9]{{1,8}}(?:,{_WHOLE}){{5}}")
_INDEX_BAR = re.compile(rf"[0-9]{{1,8}}(?:,{_DECIMAL}){{5}}")
_CLOSE, _VOLUME, _ASK_CLOSE = 4, 5, 9
_CHICAGO_INDEXES = ("SPX", "NDX", "VIX")  # by LEAN's database of market hours
_CHICAGO_OPEN = 30_600_000 * MILLISECOND


@dataclass(frozen=True)
class _Bars:
    """The bars of one file: when each ends, in nanoseconds since midnight, and its cells."""

    member: Member
    length: int

    def read(self, shape: re.Pattern[str]) -> Iterator[tuple[int, list[str]]]:
        for number, line in enumerate(read_lines(self.member.open(), self.member.source, LONGEST_LINE), 1):
            if line := line.strip():
                cells = line.split(",")
                if not shape.fullmatch(line) or (start := int(cells[0]) * MILLISECOND) > DAY:
                    cause = "is not a LEAN bar of the kind that the file's name gives; download the file again"
                    raise InputError(Problem(self.member.source, cause, number))
                yield start + self.length, cells


def read_lean(name: re.Match[str], member: Member, notes: Notes) -> Iterator[Record]:
    """A bar's close holds from the bar's end."""
    kind, bar = name["kind"].lower(), name["bar"].lower()
    bars = _Bars(member, 60 * SECOND if bar == "minute" else SECOND)
    notes.has_fixed_zone = True
    try:
        if bar == "tick":
            raise ValueError(f"holds LEAN's ticks; {REMEDY}")
        date, root = read_date(name["date"]), name["root"].upper().replace(".", "")
        if len(root) > 6:
            raise ValueError(f"{root} is not a US option's root; give a file from LEAN's folder usa")
        if kind == "openinterest":
            notes.left_out["files of open interest"] += 1
        elif not name["right"]:
            yield from _underlying(bars, kind, date, root, notes)
        else:
            terms = read_date(name["expiry"]), read_right(name["right"]), check_strike(int(name["strike"]))
            notes.reading(f"LEAN option {kind} bars by the {bar}")
            read = _quotes if kind == "quote" else _trades
            yield from read(bars, midnight(date), read_osi(osi_symbol(root, *terms)), notes)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(Problem(member.source, str(error))) from None


def _quotes(bars: _Bars, day: int, osi: str, notes: Notes) -> Iterator[Record]:
    notes.decided("a side that is blank has not changed")
    bid = ask = (0, 0)
    for end, cells in bars.read(_QUOTE_BAR):
        bid, ask = _side(cells, _CLOSE) or bid, _side(cells, _ASK_CLOSE) or ask
        yield day + end, osi, *bid, *ask


def _side(cells: list[str], close: int) -> tuple[int, int] | None:
    return (int(cells[close]), int(cells[close + 1] or 0)) if cells[close] else None


def _trades(bars: _Bars, day: int, osi: str, notes: Notes) -> Iterator[Record]:
    """Each was made during its bar, so it comes before the quote that closes the bar."""
    notes.decided("each bar's volume is one trade, at its close")
    notes.decided(UNMARKED)
    for end, cells in bars.read(_TRADE_BAR):
        yield Trade(day + end, osi, int(cells[_CLOSE] or 0), int(cells[_VOLUME] or 0))


def _underlying(bars: _Bars, kind: str, date: int, root: str, notes: Notes) -> Iterator[Record]:
    """A stock's prices are whole ten-thousandths of a dollar, and an index's are dollars."""
    if kind == "quote":
        notes.reading("LEAN stock quote bars")
        for end, cells in bars.read(_QUOTE_BAR):
            if (bid := int(cells[_CLOSE] or 0)) and (ask := int(cells[_ASK_CLOSE] or 0)):
                yield midnight(date) + end, root, (bid + ask) // 2, 0, 0, 0
        return
    is_index = root in WEEKLY_ROOTS or any("." in "".join(cells[:_VOLUME]) for _, cells in bars.read(_INDEX_BAR))
    notes.reading("LEAN index bars" if is_index else "LEAN stock bars")
    unit, day = (DOLLAR, midnight(date, _index_zone(bars, root, notes))) if is_index else (1, midnight(date))
    for end, cells in bars.read(_INDEX_BAR):
        if price := round(Decimal(cells[_CLOSE] or 0) * unit):
            yield from ((day + end, each, price, 0, 0, 0) for each in (root, WEEKLY_ROOTS.get(root)) if each)


def _index_zone(bars: _Bars, root: str, notes: Notes) -> datetime.tzinfo:
    """LEAN keeps a few indexes in Chicago time. Another's first bar shows it, by being at 08:30."""
    first_end, _ = next(bars.read(_INDEX_BAR), (0, []))
    in_chicago = root in _CHICAGO_INDEXES or first_end - bars.length == _CHICAGO_OPEN
    notes.decided(f"{root} is in dollars and {'Chicago' if in_chicago else 'New York'} time")
    return CENTRAL if in_chicago else EASTERN
