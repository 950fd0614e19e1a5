"""Where a recording contradicts itself: prices that cannot all be in dollars, and files whose quotes differ."""

import heapq
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, repeat
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from gemvenue.inputs.recorded.recording import NumberedRow, NumberedTrade, Recording, is_series
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.series import parse_osi

FAR = 10  # times the offer, or that fraction of the bid. A price in cents is 100 times too high.
_FAR_STRIKE = 30  # times the underlying, or that fraction of it
_MANY = 0.05  # of a root's quotes; a real file has a few bad ones
_PRICES = itemgetter(2, 4)


def far_trades(recording: Recording) -> Iterator[tuple[NumberedTrade, NumberedRow]]:
    """Each such trade, with its series' last quote before it, or at the same instant."""
    quotes: dict[int, NumberedRow] = {}
    rows = recording.rows()
    row = next(rows, None)
    for trade in recording.trades():
        time, number, price = trade[:3]
        while row is not None and row[0] <= time:
            quotes[row[1]] = row
            row = next(rows, None)
        if (quote := quotes.get(number)) is not None and (0 < quote[4] * FAR < price or price * FAR < quote[2]):
            yield trade, quote


class Impossible(NamedTuple):
    """How many of a root's quotes no option could have, and the first of them with the underlying's price then."""

    root: str
    quotes: int
    first: NumberedRow
    spot: int


def impossible_quotes(recording: Recording) -> list[Impossible]:
    """For each root that has many. An adjusted root delivers something else than its underlying, so it is skipped."""
    terms = {number: parse_osi(name) for number, name in enumerate(recording.names) if is_series(name)}
    spots: dict[str, int] = {}
    totals: Counter[str] = Counter()
    counts: Counter[str] = Counter()
    firsts: dict[str, tuple[NumberedRow, int]] = {}
    for row in recording.rows():
        if row[1] not in terms:
            spots[recording.names[row[1]]] = row[2]
            continue
        root, _, right, strike = terms[row[1]]
        totals[root] += 1
        if _is_impossible(right is Right.CALL, strike, spot := spots.get(root, 0), row[2], row[4]):
            counts[root] += 1
            firsts.setdefault(root, (row, spot))
    return [
        Impossible(root, count, *firsts[root])
        for root, count in counts.items()
        if count > _MANY * totals[root] and not root[-1].isdigit()
    ]


def _is_impossible(is_call: bool, strike: int, spot: int, bid: int, ask: int) -> bool:
    """The bounds are loose, since the underlying's price may be stale, and VIX options follow a future."""
    gets, pays = (spot, strike) if is_call else (strike, spot)
    if 0 < gets < bid:
        return True
    if not spot:
        return False
    is_too_cheap = gets > 2 * pays and 0 < ask * FAR < gets - pays
    return is_too_cheap or (bid > 0 and pays > _FAR_STRIKE * gets)


def disagreements(recording: Recording) -> Counter[tuple[Path, Path]]:
    """For each pair of files, how often they end an instant with different prices for a series."""
    found: Counter[tuple[Path, Path]] = Counter()
    files = recording.quotes_by_file()
    if len(files) < 2:
        return found
    paths = list(files)
    merged = heapq.merge(*(zip(rows, repeat(place)) for place, rows in enumerate(files.values())), key=_time)
    for _, instant in groupby(merged, _time):
        last = {(row[1], place): row for row, place in instant}
        earlier: dict[int, tuple[int, tuple[int, int]]] = {}
        for (number, place), row in last.items():
            other, prices = earlier.setdefault(number, (place, _PRICES(row)))
            if prices != _PRICES(row):
                found[paths[other], paths[place]] += 1
    return found


def _time(placed: tuple[NumberedRow, int]) -> int:
    return placed[0][0]
