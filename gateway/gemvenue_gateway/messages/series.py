# Hot path: compiled by mypyc.
"""Option series, their OSI symbols, and the directory of what is listed."""

import re
from typing import Final, NamedTuple, final

from mypy_extensions import mypyc_attr

from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.delisted import Delisted

_OSI: Final = re.compile(r"([A-Z0-9]{1,6}) *([0-9]{6})([CP])([0-9]{8})")
_OSI_STRIKE_UNIT: Final = 10  # OSI strikes count thousandths of a dollar
_ADJUSTED_UNIT: Final = 100
_ROOT_STEM: Final = 5  # a root has at most six characters, so a longer symbol is cut before a suffix
_CYCLE_SUFFIXES: Final = ("W", "P", "Q")  # weekly, PM-settled and quarterly series, whose terms are standard


class OsiTerms(NamedTuple):
    root: str
    expiry: int  # YYYYMMDD
    right: Right
    strike: int


def osi_symbol(root: str, expiry: int, right: Right, strike: int) -> str:
    """The unpadded OSI symbol, such as XYZ270115C00100000."""
    letter = "C" if right is Right.CALL else "P"
    return root + str(expiry)[2:] + letter + str(strike // _OSI_STRIKE_UNIT).zfill(8)


def parse_osi(symbol: str) -> tuple[str, int, Right, int]:
    """Root, expiry (YYYYMMDD), right and strike of a padded or unpadded OSI symbol; else ValueError."""
    match = _OSI.fullmatch(symbol)
    if match is None:
        raise ValueError(f"{symbol[:40]!r} is not an OSI symbol such as XYZ270115C00100000")
    right = Right.CALL if match[3] == "C" else Right.PUT
    return match[1], 20_000_000 + int(match[2]), right, int(match[4]) * _OSI_STRIKE_UNIT


def is_adjusted(root: str, underlying: str) -> bool:
    """Whether a root other than the class's symbol is an adjusted one, such as XYZ1, and not one such as SPXW."""
    return root != underlying and not (root[:-1] == underlying[:_ROOT_STEM] and root.endswith(_CYCLE_SUFFIXES))


def premium_unit(root: str, underlying: str, class_unit: int) -> int:
    """What a price is multiplied by. Options 3, Section 2(c): an adjusted series' is for 1/100 of its deliverable."""
    return _ADJUSTED_UNIT if is_adjusted(root, underlying) else class_unit


@final
@mypyc_attr(acyclic=True)
class Series:
    """One listed option. `underlying` is its class's symbol; `root` differs from it for an adjusted or weekly one."""

    def __init__(self, instrument: int, underlying: str, osi: str, listed_intraday_on: int = 0) -> None:
        root, expiry, right, strike = parse_osi(osi)
        self.instrument = instrument
        self.underlying = underlying
        self.root = underlying if root == underlying else root
        self.expiry = expiry
        self.right = right
        self.strike = strike
        self.osi = osi
        self.listed_intraday_on = listed_intraday_on  # YYYYMMDD, or 0 if it was listed between trading days

    def __repr__(self) -> str:
        return f"Series({self.instrument}, {self.osi})"


@final
class Directory:
    """What is listed. Instrument ids start at 1, follow listing order and are never reused."""

    def __init__(self) -> None:
        self.by_instrument: dict[int, Series] = {}
        self.by_osi: dict[str, Series] = {}
        self.delisted = Delisted()
        self._by_root: dict[str, list[Series]] = {}
        self._thinned: set[str] = set()  # the roots whose lists still hold delisted series
        self._roots: dict[str, list[str]] = {}  # by class

    def add(self, series: Series) -> None:
        self.by_instrument[series.instrument] = series
        self.by_osi[series.osi] = series
        if series.root not in self._by_root:
            self._by_root[series.root] = []
            self._roots.setdefault(series.underlying, []).append(series.root)
        self._by_root[series.root].append(series)

    def remove(self, gone: list[Series]) -> None:
        by_class: dict[str, list[tuple[int, str]]] = {}
        for series in gone:
            del self.by_instrument[series.instrument]
            del self.by_osi[series.osi]
            self._thinned.add(series.root)
            by_class.setdefault(series.underlying, []).append((series.instrument, series.osi))
        for underlying, symbols in by_class.items():
            self.delisted.add(underlying, symbols)

    def forget_class(self, underlying: str) -> None:
        """Its series have all been removed."""
        for root in self._roots.pop(underlying, []):
            if not self.of_root(root):  # another class may have series of that root
                self._by_root.pop(root, None)

    def forget_delisted(self) -> None:
        self.delisted = Delisted()

    def named(self, instrument: int) -> Series:
        """A series that is listed, or was delisted today."""
        series = self.by_instrument.get(instrument) or delisted_series(self.delisted, instrument)
        if series is None:
            raise KeyError(instrument)
        return series

    def copy_from(self, other: "Directory") -> None:
        self.by_instrument, self.by_osi, self.delisted = other.by_instrument, other.by_osi, other.delisted
        self._by_root, self._thinned, self._roots = other._by_root, other._thinned, other._roots

    def of_root(self, root: str) -> list[Series]:
        """In listing order. Do not change the list."""
        if root in self._thinned:
            self._thinned.remove(root)
            self._by_root[root] = [each for each in self._by_root[root] if each.instrument in self.by_instrument]
        return self._by_root.get(root, [])

    def roots_of(self, underlying: str) -> list[str]:
        return [root for root in self._roots.get(underlying, []) if self.of_root(root)]

    def find(self, root: str, expiry: int, right: Right, strike: int) -> Series | None:
        series = self.by_osi.get(osi_symbol(root, expiry, right, strike))
        # The symbol drops the century and the strike's last digit.
        return series if series is not None and series.strike == strike and series.expiry == expiry else None


def delisted_series(delisted: Delisted, instrument: int) -> Series | None:
    names = delisted.names(instrument)
    return None if names is None else Series(instrument, names[0], names[1])


def matching(
    listed: list[Series], root: str, month: int, day: int, right: Right | None, strike: int | None
) -> list[Series]:
    """Those with each term that is given. `month` is YYYYMM."""
    any_strike = strike is None
    wanted_strike = strike or 0
    return [
        each
        for each in listed
        if (any_strike or each.strike == wanted_strike)
        and (right is None or each.right is right)
        and (month == 0 or each.expiry // 100 == month)
        and (day == 0 or each.expiry % 100 == day)
        and (root == "" or each.root == root)
    ]


def of_classes(listed: list[Series], symbols: set[str]) -> list[Series]:
    return [each for each in listed if each.underlying in symbols]


def instrument_ids(listed: list[Series]) -> tuple[int, ...]:
    return tuple([each.instrument for each in listed])
