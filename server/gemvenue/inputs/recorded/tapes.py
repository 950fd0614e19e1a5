"""The trades of several files as one tape, which has each trade once, and none that was cancelled."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from gemvenue.inputs.recorded.by_time import ByTime
from gemvenue.inputs.recorded.rows import Condition


class Tape(NamedTuple):
    """One format's trades of a root and a day. Volumes of intervals have a tape for each `bar_length`."""

    root: str
    date: int
    format: str
    bar_length: int


class Print(NamedTuple):
    """A trade as it is stored. `series`, `tape` and `file` are numbers that stand for them."""

    time: int
    series: int
    price: int
    size: int
    side: int
    condition: int
    tape: int
    file: int

    def terms(self) -> tuple[int, int, int, int]:
        """What a report of its cancellation repeats."""
        return self.tape, self.series, self.price, self.size


_REASONS: dict[int, str] = {
    Condition.LEG: "legs of complex trades",
    Condition.CANCELLED: "trades that were cancelled",
    Condition.CANCEL_REPORT: "reports of cancelled trades",
}


_REPEATED = "trades that another file has too"


class Tapes:
    """What it drops is counted in `left_out`."""

    def __init__(self, left_out: Counter[str]) -> None:
        self._left_out = left_out
        self._prints = ByTime("<qIIIbBII")
        self._tapes: dict[Tape, int] = {}
        self._files: dict[str, int] = {}
        self._reported: set[tuple[int, int, int, int]] = set()

    def add(self, tape: Tape, file: str, trade: tuple[int, int, int, int, int], condition: Condition) -> None:
        numbers = self._tapes.setdefault(tape, len(self._tapes)), self._files.setdefault(file, len(self._files))
        stored = Print(*trade, condition, *numbers)
        self._prints.add(stored)
        if condition is Condition.CANCEL_REPORT:
            self._reported.add(stored.terms())

    def played(self, fault: Callable[[Tape, int], str]) -> Iterator[tuple[Tape, Print]]:
        """In time order. `fault` says why a series' trades on a tape cannot be played, if they cannot."""
        self._prints.store()
        tapes, covered, cancelled = list(self._tapes), self._covered_bars(), self._cancelled()
        chosen = self._fullest(covered)
        for place, (each, is_repeat) in enumerate(self._in_order()):
            tape = tapes[each.tape]
            if is_repeat:
                reason = "volumes of intervals that are given twice" if tape.bar_length else _REPEATED
            elif (each.tape, each.series) in covered:
                reason = "volumes of intervals that another file has in intervals of another length"
            elif tape.format != chosen[tape.root, tape.date]:
                reason = f"trades in {tape.format}, since another file has that day's"
            else:
                condition = Condition.CANCELLED if place in cancelled else each.condition
                reason = _REASONS.get(condition) or fault(tape, each.series)
            if reason:
                self._left_out[reason] += 1
            else:
                yield tape, each

    def _in_order(self) -> Iterator[tuple[Print, bool]]:
        """Each print, and whether it repeats another file's. Equal prints in one file are separate trades.

        An interval has one volume, so any later print of it is a repeat, whatever its file or terms.
        """
        bars = {number for tape, number in self._tapes.items() if tape.bar_length}
        for _, instant in groupby(map(Print._make, self._prints), itemgetter(0)):
            in_file: dict[Print, int] = {}
            most: dict[tuple[int, ...], int] = {}
            intervals: set[tuple[int, int]] = set()
            for each in instant:
                if each.tape in bars:
                    yield each, (each.tape, each.series) in intervals
                    intervals.add((each.tape, each.series))
                    continue
                count = in_file[each] = in_file.get(each, 0) + 1
                is_repeat = count <= most.get(each[:-1], 0)
                if not is_repeat:
                    most[each[:-1]] = count
                yield each, is_repeat

    def _covered_bars(self) -> set[tuple[int, int]]:
        """Each tape and series whose time is also covered by intervals of another length, which are fuller or finer."""
        tapes = list(self._tapes)
        if len({tape[:3] for tape in tapes}) == len(tapes):
            return set()
        volumes: Counter[tuple[int, int]] = Counter()
        starts: dict[tuple[int, int], int] = {}
        ends: dict[tuple[int, int], int] = {}
        for each, is_repeat in self._in_order():
            if not is_repeat and (length := tapes[each.tape].bar_length):
                key = each.tape, each.series
                volumes[key] += each.size
                starts.setdefault(key, each.time - length)
                ends[key] = each.time
        covered: set[tuple[int, int]] = set()
        kept: dict[tuple[int, str, int], list[tuple[int, int]]] = {}
        for key in sorted(volumes, key=lambda key: (-volumes[key], tapes[key[0]].bar_length)):
            tape = tapes[key[0]]
            rivals = kept.setdefault((tape.date, tape.format, key[1]), [])
            if any(starts[key] < ends[other] and starts[other] < ends[key] for other in rivals):
                covered.add(key)
            else:
                rivals.append(key)
        return covered

    def _fullest(self, covered: set[tuple[int, int]]) -> dict[tuple[str, int], str]:
        """The format to play for each root and date. Legs count, because a bar's volume includes them."""
        formats = [tape[:3] for tape in self._tapes]
        volumes: Counter[tuple[str, int, str]] = Counter()
        counts: Counter[tuple[str, int, str]] = Counter()
        has_rivals = len({each[:2] for each in formats}) < len(set(formats))
        for each, is_repeat in self._in_order() if has_rivals else ():
            if not is_repeat and (each.tape, each.series) not in covered:
                volumes[formats[each.tape]] += each.size
                counts[formats[each.tape]] += 1
        chosen: dict[tuple[str, int], str] = {}
        for root, date, name in sorted(formats, key=lambda each: (-volumes[each], -counts[each])):
            chosen.setdefault((root, date), name)
        return chosen

    def _cancelled(self) -> set[int]:
        """The places of the trades that reports cancel: one that is marked so, or else the latest with its terms."""
        cancelled: set[int] = set()
        standing: dict[tuple[int, ...], list[int]] = {}
        marked: Counter[tuple[int, ...]] = Counter()
        for place, (each, is_repeat) in enumerate(self._in_order() if self._reported else ()):
            if is_repeat or (terms := each.terms()) not in self._reported:
                continue
            if each.condition == Condition.CANCELLED:
                marked[terms] += 1
            elif each.condition != Condition.CANCEL_REPORT:
                standing.setdefault(terms, []).append(place)
            elif marked[terms]:
                marked[terms] -= 1
            elif standing.get(terms):
                cancelled.add(standing[terms].pop())
        return cancelled
