"""The series that a run trades, and their prices."""

import datetime
import random
from dataclasses import dataclass, replace
from typing import Any

from gemvenue.certification.check import CallError
from gemvenue.clients.operator import Operator

_CLASSES = 4
_SERIES = 12
_LATER_SERIES = 3
_LIFE = datetime.timedelta(days=14)  # a series must outlast the run's day rolls
# In cents. A float cannot hold most of them, 3.00 changes the increment, and 655.35 is the most that two bytes hold.
_CENTRES = (29, 57, 115, 201, 295, 435, 820, 1_990, 6_410, 32_770, 65_535, 110_010, 420_035)
_TICKS = {"all-penny": (1, 1), "penny": (1, 5), "nickel": (5, 10)}
_TICK_CHANGE = 300
_RUNGS = 12
_AFTER_ROOT = 15  # characters of an OSI symbol
_LONGEST_STEM = 4  # some messages hold a root of only five characters
_ROOT_ENDS = "1W"
HIGHEST_PRICE = "9999.90"


def dollars(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02}"


@dataclass(frozen=True)
class Listed:
    """A series and its ladder of valid prices, whose rung 0 is the centre."""

    osi: str
    symbol: str
    expiry: str
    maker: str
    ladder: tuple[int, ...]
    least: int
    other_maker: str = ""

    def price(self, rung: int) -> str:
        return dollars(self.ladder[_RUNGS + rung])

    def bad_price(self, rung: int) -> str:
        """A cent above that rung, if that is off the increment; otherwise empty."""
        cents = self.ladder[_RUNGS + rung] + 1
        return "" if cents in self.ladder else dollars(cents)

    @property
    def traits(self) -> tuple[str, ...]:
        strike, centre = int(self.osi[-8:]), self.ladder[_RUNGS]
        held = {
            "a call": self.osi[-9] == "C",
            "a put": self.osi[-9] == "P",
            "a strike with a fraction": strike % 1_000 > 0,
            "a strike of 1,000 or more": strike >= 1_000_000,
            "a root that is not its underlying": self.osi[:-_AFTER_ROOT] != self.symbol,
            "a price below 1.00": centre < 100,
            "a price above 655.35": centre > 65_535,
        }
        return tuple(f"series: {trait}" for trait, holds in held.items() if holds)


def _ladder(centre: int, increments: str) -> tuple[int, ...]:
    fine, coarse = _TICKS[increments]
    valid = [
        cents
        for cents in range(max(centre - 200, 1), centre + 200)
        if cents % (fine if cents < _TICK_CHANGE else coarse) == 0
    ]
    middle = max(sum(cents < centre for cents in valid), _RUNGS)
    return tuple(valid[middle - _RUNGS : middle + _RUNGS + 1])


async def choose_series(
    operator: Operator, seed: int, maker: str, may_list: bool
) -> tuple[list[Listed], dict[int, str]]:
    """The run's series, and every instrument id in their classes. With a `maker`, only classes that it may quote.

    With `may_list`, every other class gets a series that differs from one of the run's only in its root.
    """
    chance = random.Random(f"series {seed}")
    today = datetime.date.fromisoformat((await operator.call("GET", "/api/clock", None))["date"])
    by_class: list[tuple[Any, list[Any]]] = []
    by_id: dict[int, str] = {}
    for each in (await operator.call("GET", "/api/classes?limit=100", None))["classes"]:
        if len(by_class) < _CLASSES and maker in ("", each["pmm"], *each["cmms"]):
            listed = (await operator.call("GET", f"/api/series?class={each['symbol']}&limit=1000", None))["series"]
            by_id |= {series["instrument_id"]: series["osi"] for series in listed}
            root = _other_root(each["symbol"], len(by_class))
            lasting = [series for series in listed if series["expiry"] >= str(today + _LIFE)]
            # What an earlier run listed must not change this one's choice.
            if lasting := [series for series in lasting if series["osi"][:-_AFTER_ROOT] != root] or lasting:
                chosen = _with_neighbours(lasting, chance)
                if may_list and len(by_class) % 2 and (twin := await _list_twin(operator, chosen[0], root)):
                    by_id[twin["instrument_id"]] = twin["osi"]
                    chosen.insert(1, twin)
                by_class.append((each, chosen))
    if not by_class:
        raise CallError("a random run needs a series that expires in two weeks or more, and a quoter's must be its own")
    turns = [(each, listed[turn]) for turn in range(_SERIES) for each, listed in by_class if turn < len(listed)]
    centres = random.Random(f"prices {seed}").sample(_CENTRES, _SERIES)
    return [
        Listed(
            series["osi"],
            each["symbol"],
            series["expiry"],
            each["pmm"] or next(iter(each["cmms"]), ""),
            _ladder(centre, each["increments"]),
            _TICKS[each["increments"]][0],
            next(iter(each["cmms"] if each["pmm"] else each["cmms"][1:]), ""),
        )
        for (each, series), centre in zip(turns, centres, strict=False)
    ], by_id


def _other_root(symbol: str, place: int) -> str:
    """For the class in that place among the run's."""
    return symbol[:_LONGEST_STEM] + _ROOT_ENDS[place // 2]


def later_series(series: list[Listed]) -> tuple[Listed, ...]:
    """Series to list in mid-run, under a second root in each class that began without one."""
    symbols = list(dict.fromkeys(each.symbol for each in series))
    roots = {symbol: _other_root(symbol, place) for place, symbol in enumerate(symbols) if place % 2 == 0}
    twins = [replace(each, osi=roots[each.symbol] + each.osi[-_AFTER_ROOT:]) for each in series if each.symbol in roots]
    taken = {each.osi for each in series}
    return tuple({each.osi: each for each in twins if each.osi not in taken}.values())[:_LATER_SERIES]


async def list_series(operator: Operator, osi: str, symbol: str) -> Any:
    """The series, once it is listed in that class. None if the venue will not list it there."""
    try:
        await operator.call("POST", f"/api/classes/{symbol}/series", {"symbols": [osi]})
    except CallError:
        return None
    series: Any = await operator.series(osi)
    return series if series["underlying"] == symbol else None


async def _list_twin(operator: Operator, series: Any, root: str) -> Any:
    """The series under that root, as an adjusted or weekly one is. None if the venue will not list it."""
    osi = root + series["osi"][-_AFTER_ROOT:]
    return await list_series(operator, osi, series["underlying"]) if osi != series["osi"] else None


def _with_neighbours(listed: list[Any], chance: random.Random) -> list[Any]:
    """In random order, but the first is followed by those that differ from it in only one term."""
    chance.shuffle(listed)
    first = listed[0]
    neighbours = []
    for differing in chance.sample(("type", "expiry", "strike"), 3):
        same = [key for key in ("type", "expiry", "strike") if key != differing]
        neighbours += [each for each in listed[1:] if all(each[key] == first[key] for key in same)][:1]
    return [first, *neighbours, *(each for each in listed[1:] if each not in neighbours)]
