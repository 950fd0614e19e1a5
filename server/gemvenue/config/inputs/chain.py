"""Option chains: columns of expiry, strike and type, or one column of OSI symbols."""

import re
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import TypeAlias, TypeVar

from gemvenue.config.inputs.problems import MOST_SHOWN, InputError, Problem, nearest, quoted
from gemvenue.config.inputs.tables import SEPARATORS, Header, find_header, plain_heading, rows
from gemvenue.config.inputs.text import read_text
from gemvenue.config.inputs.values import (
    AmbiguousError,
    date_readings,
    decimal_mark,
    read_date,
    read_osi,
    read_price,
    read_right,
)
from gemvenue_gateway.messages.series import osi_symbol

T = TypeVar("T")
Rows: TypeAlias = list[tuple[int, list[str]]]

MAX_SERIES = 2_000_000
_STRIKE_STEP = 10  # an OSI symbol counts thousandths of a dollar
_HEADINGS = {
    "expiry": "expiry expiration expirydate expirationdate exp expdate expires maturity maturitydate",
    "strike": "strike strikeprice strikeusd exerciseprice",
    "type": "type optiontype right callput putcall cp pc putorcall callorput",
    "root": "root optionroot",
    "underlying": "underlying underlyingsymbol symbol ticker",
}
_SPELLINGS = {spelling: name for name, spellings in _HEADINGS.items() for spelling in spellings.split()}
_NEEDED = ("expiry", "strike", "type")
_LIKE_OSI = re.compile(r"[0-9]{5,} *[CP] *[0-9]{5,}", re.IGNORECASE)
_OSI_HEADING = re.compile(r"(osi|occ|option|contract|series|instrument|ticker|symbol|code|id|name)+s?")
_SHAPE = "give it the columns expiry, strike and type, or one column of OSI symbols"


def check_strike(strike: int) -> int:
    if strike <= 0 or strike % _STRIKE_STEP:
        raise ValueError("a strike must be above zero, with at most three decimals")
    return strike


def belongs(root: str, symbol: str) -> bool:
    """Whether a root is the class's own, or an adjusted or weekly one such as XYZ1 or SPXW."""
    return root == symbol or (root[:-1] == symbol[:5] and (root[-1].isdigit() or root[-1] in "WPQ"))


def read_chain(path: Path, symbol: str) -> tuple[str, ...]:
    """The unpadded OSI symbols that a file lists for class `symbol`, in its order; else InputError."""
    text, source = read_text(path), str(path)
    header = find_header(text, _SPELLINGS, source)
    if header is not None and all(name in header.columns for name in _NEEDED):
        body = [row for row in _all_rows(text, header.separator, source) if row[0] > header.line]
        series = _from_columns(header, [row for row in body if row[1] != header.cells], symbol, source)
    elif _LIKE_OSI.search(text):
        series = _from_symbols(text, symbol, source)
    else:
        raise InputError(_missing_column(header, source))
    if not series:
        raise InputError(Problem(source, f"lists no series of {symbol}; add rows below the header"))
    return tuple(dict.fromkeys(series))


def _all_rows(text: str, separator: str, source: str) -> Rows:
    found = list(islice(rows(text, separator, source), MAX_SERIES + 1))
    if len(found) > MAX_SERIES:
        raise InputError(Problem(source, f"has more than {MAX_SERIES:,} rows; list fewer series"))
    return found


def _missing_column(header: Header | None, source: str) -> Problem:
    if header is None:
        return Problem(source, f"has no header; {_SHAPE}")
    missing = next(name for name in _NEEDED if name not in header.columns)
    guess = nearest(missing, [cell for cell in header.cells if plain_heading(cell) not in _SPELLINGS])
    remedy = f"rename {quoted(guess)} to {missing!r}" if guess else _SHAPE
    return Problem(source, f"the header has no {missing} column; {remedy}", header.line)


def _each(body: Rows, read: Callable[[list[str]], T], source: str) -> list[T]:
    found, problems = [], []
    for line, cells in body:
        try:
            found.append(read(cells))
        except ValueError as error:
            problems.append(Problem(source, str(error), line))
            if len(problems) > MOST_SHOWN:
                break
    if problems:
        raise InputError(*problems)
    return found


def _own_root(root: str, symbol: str) -> str:
    if not belongs(root, symbol):
        raise ValueError(f"{quoted(root)} is not a root of class {symbol}; give each class a file of its own")
    return root


def _from_symbols(text: str, symbol: str, source: str) -> list[str]:
    first = next(line for line in text.split("\n") if _LIKE_OSI.search(line))
    separator = max(SEPARATORS.strip(" "), key=first.count)
    body = _all_rows(text, separator, source)
    starts = (
        (index, position)
        for index, (_, cells) in enumerate(body)
        for position, cell in enumerate(cells)
        if _LIKE_OSI.search(cell)
    )
    start, column = next(starts, (len(body), 0))
    # What stands above the first symbol is a title, unless it is below a heading or is itself a damaged symbol.
    above = [plain_heading("".join(cells[column : column + 1])) for _, cells in body[:start]]
    for index, cell in reversed(list(enumerate(above))):
        if _OSI_HEADING.fullmatch(cell):
            start = index + 1
            break
        if re.fullmatch(re.escape(symbol.lower()) + "[0-9]{3,}[a-z]?[0-9]{5,}", cell):
            start = index
    headings = [cells for _, cells in body[:start]]

    def read(cells: list[str]) -> str:
        if len(cells) > 1 and sum(1 for cell in cells if _LIKE_OSI.search(cell)) > 1:
            raise ValueError("this row has several OSI symbols; put each on a row of its own")
        osi = read_osi(cells[column] if column < len(cells) else "")
        _own_root(osi[:-15], symbol)
        return osi

    return _each([row for row in body[start:] if row[1] not in headings], read, source)


def _from_columns(header: Header, body: Rows, symbol: str, source: str) -> list[str]:
    for name in _NEEDED:
        if len(header.columns[name]) > 1:
            raise InputError(Problem(source, f"several columns give the {name}; keep one", header.line))
    expiry, strike, right = (header.columns[name][0] for name in _NEEDED)
    named = next(iter(header.columns.get("root") or header.columns.get("underlying", [])), None)
    width = max(expiry, strike, right, named or 0) + 1
    whole = [cells for _, cells in body if len(cells) >= width]
    expiry_of = cache(partial(read_date, order=_date_order({cells[expiry] for cells in whole})))
    strike_of = cache(_strike_reader({cells[strike] for cells in whole}, header.separator))
    right_of = cache(read_right)

    def read(cells: list[str]) -> str:
        if len(cells) < width or any(cells[len(header.cells) :]):
            raise ValueError(
                f"this row has {len(cells)} cells and the header has {len(header.cells)}; "
                "give every column, and quote a value that holds the separator"
            )
        if not (cells[expiry] and cells[strike] and cells[right]):
            empty = next(name for name in _NEEDED if not cells[header.columns[name][0]])
            raise ValueError(f"the {empty} is empty; fill it in, or remove the row")
        root = symbol
        if named is not None and cells[named]:
            written = cells[named].upper()
            root = _own_root(read_osi(written)[:-15] if _LIKE_OSI.search(written) else written, symbol)
        return osi_symbol(root, expiry_of(cells[expiry]), right_of(cells[right]), strike_of(cells[strike]))

    return _each(body, read, source)


def _date_order(column: Iterable[str]) -> str:
    """The one order of day, month and year that reads every date in a column, if there is one."""
    orders = {"ymd", "mdy", "dmy"}
    for cell in column:
        orders &= set(date_readings(cell)) or orders
    return orders.pop() if len(orders) == 1 else ""


def _strike_reader(column: Iterable[str], separator: str) -> Callable[[str], int]:
    marks = {decimal_mark(cell) for cell in column} - {""}
    mark = next(iter(marks)) if len(marks) == 1 else ""
    may_group_with_points = not mark and (separator == ";" or bool(marks))

    def read(cell: str) -> int:
        if may_group_with_points and "." in cell and not decimal_mark(cell):
            raise AmbiguousError(f"{quoted(cell)} is ambiguous: drop the thousands mark, or write four decimals")
        return check_strike(read_price(cell, mark))

    return read
