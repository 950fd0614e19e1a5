"""Reading the series of each row. Where a row names its series twice, the two must agree."""

from collections.abc import Callable
from functools import cache, partial

from gemvenue.inputs.chains.symbols import bare_root, check_strike, read_symbol
from gemvenue.inputs.chains.table import SPELLINGS, Table
from gemvenue.inputs.numbers import Numbers, is_missing
from gemvenue.inputs.problems import InputError, Problem, nearest, quoted
from gemvenue.inputs.tables import plain_heading
from gemvenue.inputs.times import date_order, day_readings, read_day
from gemvenue.inputs.values import AmbiguousError, read_price, read_right
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.series import osi_symbol, parse_osi

SHAPE = "give it the columns expiry, strike and type, or one column of OSI symbols"
_TERMS = ("expiry", "strike", "type")


class RowReader:
    """`check_root` raises ValueError for a root that cannot be listed, and says whether its rows are wanted.

    `own_underlyings` gathers the roots that a row also gives as its underlying.
    """

    def __init__(self, table: Table, symbol: str, check_root: Callable[[str], bool], source: str) -> None:
        self._table = table
        self._class = symbol
        self.own_underlyings: set[str] = set()
        self._check_root = check_root
        self._symbols = table.symbol_columns()
        self._places = {
            name: [place for place in table.headed(name) if place not in self._symbols]
            for name in (*_TERMS, "root", "underlying")
        }
        self._underlyings = [
            each for each in self._places["underlying"] if plain_heading(table.headings[each]).startswith("underlying")
        ]
        self._drop_unrelated_columns()
        if not self._symbols:
            self._require_terms(source)
        self._width = 1 + max(place for places in (self._symbols, *self._places.values()) for place in places)
        self._expiry = partial(read_day, order=date_order(self._values("expiry")))
        numbers = Numbers(self._values("strike"), table.separator)
        self._strike = cache(lambda cell: check_strike(numbers.price(cell)))
        self._right = cache(read_right)

    def __call__(self, cells: list[str]) -> list[str]:
        headings = self._table.headings
        if len(cells) < self._width or any(cells[len(headings) :]):
            raise ValueError(
                f"this row has {len(cells)} cells and the header has {len(headings)}; "
                "give every column, and quote a value that holds the separator"
            )
        written = [cells[place] for place in self._symbols if not is_missing(cells[place])]
        if not written and self._symbols and not all(self._places[name] for name in _TERMS):
            raise ValueError("the symbol is empty; fill it in, or remove the row")
        return self._from_symbols(written, cells) if written else self._from_terms(cells)

    def _from_terms(self, cells: list[str]) -> list[str]:
        named = self._places["root"] or self._places["underlying"]
        root = (named and bare_root(cells[named[0]])) or self._class
        if not self._is_wanted(root, cells):
            return []
        for name in _TERMS:
            if self._places[name] and not cells[self._places[name][0]]:
                raise ValueError(f"the {name} is empty; fill it in, or remove the row")
        expiry, strike = self._expiry(cells[self._places["expiry"][0]]), self._strike(cells[self._places["strike"][0]])
        rights = [self._right(cells[place]) for place in self._places["type"]] or list(Right)
        return [osi_symbol(root, expiry, right, strike) for right in rights]

    def _from_symbols(self, written: list[str], cells: list[str]) -> list[str]:
        series = same_strike(written)
        root, expiry, right, strike = parse_osi(series[0])
        if not self._is_wanted(root, cells):
            return []
        agrees: dict[str, Callable[[str], bool]] = {
            "expiry": lambda cell: expiry in day_readings(cell).values(),
            "strike": lambda cell: self._is_strike(cell, strike),
            "type": lambda cell: len(series) == 1 and self._right(cell) is right,
            "root": lambda cell: bare_root(cell) == root,
            "underlying": lambda cell: bare_root(cell) in (root, self._class),
        }
        for name, places in self._places.items():
            for place in places:
                if not is_missing(cells[place]) and not agrees[name](cells[place]):
                    raise ValueError(
                        f"the symbol {quoted(written[0])} disagrees with the {name} {quoted(cells[place])}; "
                        "correct one of them"
                    )
        return series

    def _is_wanted(self, root: str, cells: list[str]) -> bool:
        if any(bare_root(cells[place]) == root for place in self._underlyings):
            self.own_underlyings.add(root)
        return self._check_root(root)

    def _is_strike(self, cell: str, strike: int) -> bool:
        try:
            return self._strike(cell) == strike
        except AmbiguousError:  # the symbol settles it
            return strike in (read_price(cell, "."), read_price(cell, ","))

    def _values(self, name: str) -> set[str]:
        return {cell for place in self._places[name] for cell in self._table.column(place)}

    def _drop_unrelated_columns(self) -> None:
        """A heading can mislead: `type` may hold "option", and `maturity` a number of years."""
        for name, is_one in (("type", _is_right), ("expiry", day_readings)):
            real = [place for place in self._places[name] if any(map(is_one, self._table.column(place)))]
            if real or self._symbols:
                self._places[name] = real

    def _require_terms(self, source: str) -> None:
        table = self._table
        for name in _TERMS:
            if len(self._places[name]) > 1:
                raise InputError(Problem(source, f"several columns give the {name}; keep one", table.line))
            if not self._places[name] and not (name == "type" and table.has_both_sides()):
                guess = nearest(name, [cell for cell in table.headings if plain_heading(cell) not in SPELLINGS])
                remedy = f"rename {quoted(guess)} to {name!r}" if guess else SHAPE
                raise InputError(Problem(source, f"the header has no {name} column; {remedy}", table.line))


def same_strike(written: list[str]) -> list[str]:
    """The series that one row's symbols name: one, or the call and the put of one strike."""
    series = list(dict.fromkeys(map(read_symbol, written)))
    if len({(osi[:-9], osi[-8:]) for osi in series}) > 1:
        symbols = " and ".join(map(quoted, written[:4]))
        raise ValueError(f"the symbols {symbols} differ in root, expiry or strike; put each on a row of its own")
    return series


def _is_right(cell: str) -> bool:
    try:
        read_right(cell)
    except ValueError:
        return False
    return True
