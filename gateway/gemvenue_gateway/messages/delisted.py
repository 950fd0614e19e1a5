# Hot path: compiled by mypyc.
"""The symbols of the series that have been delisted today, packed so that a class costs little whatever its size."""

from bisect import bisect_right, insort
from typing import Final, TypeAlias, final

_TAIL: Final = 9  # an OSI symbol ends with its right and its strike, such as C00100000

# Series of one root and expiry whose instrument ids are consecutive: the first id, the class, the start that their
# symbols share, and the rest of each symbol, joined.
Run: TypeAlias = tuple[int, str, str, str]
# Each distinct last part of a run, with the other three parts of the runs that have it.
SavedRuns: TypeAlias = list[tuple[str, list[tuple[int, str, str]]]]


@final
class Delisted:
    """The day's history and its orders' last reports name series that have gone, and find their symbols here."""

    def __init__(self) -> None:
        self._runs: list[Run] = []  # by first instrument id
        self._by_class: dict[str, list[Run]] = {}
        self._texts: dict[str, str] = {}  # expiries and classes mostly have the same strikes, which are held once

    def add(self, underlying: str, symbols: list[tuple[int, str]]) -> None:
        """Some of a class's series, each as its instrument id and symbol."""
        first, head = 0, ""
        tails: list[str] = []
        for instrument, osi in symbols:
            if instrument != first + len(tails) or osi[:-_TAIL] != head:
                self._keep(first, underlying, head, "".join(tails))
                first, head, tails = instrument, osi[:-_TAIL], []
            tails.append(osi[-_TAIL:])
        self._keep(first, underlying, head, "".join(tails))

    def names(self, instrument: int) -> tuple[str, str] | None:
        """Its class and its symbol."""
        place = bisect_right(self._runs, (instrument + 1,))
        if not place:
            return None
        first, underlying, head, tails = self._runs[place - 1]
        start = (instrument - first) * _TAIL
        return (underlying, head + tails[start : start + _TAIL]) if start < len(tails) else None

    def instruments(self, osi: str) -> list[int]:
        """Every id that the symbol has had, in any class."""
        return _find(self._runs, osi)

    def instruments_in(self, underlying: str, osi: str) -> list[int]:
        return _find(self._by_class.get(underlying, []), osi)

    def save(self) -> SavedRuns:
        by_tails: dict[str, list[tuple[int, str, str]]] = {}
        for first, underlying, head, tails in self._runs:
            by_tails.setdefault(tails, []).append((first, underlying, head))
        return list(by_tails.items())

    def load(self, saved: SavedRuns) -> None:
        runs = [(first, underlying, head, tails) for tails, rest in saved for first, underlying, head in rest]
        for first, underlying, head, tails in sorted(runs):
            self._keep(first, underlying, head, tails)

    def _keep(self, first: int, underlying: str, head: str, tails: str) -> None:
        if tails:
            run = (first, underlying, head, self._texts.setdefault(tails, tails))
            insort(self._runs, run)
            insort(self._by_class.setdefault(underlying, []), run)


def _find(runs: list[Run], osi: str) -> list[int]:
    """A tail has a letter only at its start, so it cannot match across two others."""
    head, tail = osi[:-_TAIL], osi[-_TAIL:]
    return [run[0] + run[3].index(tail) // _TAIL for run in runs if run[2] == head and tail in run[3]]
