"""From a chain's file to its series, whatever its layout."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from functools import partial
from itertools import islice
from pathlib import Path

from gemvenue.inputs.chains.columns import SHAPE, RowReader, same_strike
from gemvenue.inputs.chains.exports import json_table, occ_table, tidied
from gemvenue.inputs.chains.symbols import INDEXES, check_strike, is_symbol
from gemvenue.inputs.chains.table import MAX_SERIES, SPELLINGS, SYMBOL_HEADING, Row, Table, all_rows, each_row
from gemvenue.inputs.packed import open_plain
from gemvenue.inputs.problems import InputError, Problem, quoted
from gemvenue.inputs.recorded.dbn import read_dbn
from gemvenue.inputs.recorded.dbn_symbols import Instruments, is_dbn
from gemvenue.inputs.recorded.rows import Notes
from gemvenue.inputs.tables import SEPARATORS, find_header, plain_heading, rows
from gemvenue.inputs.text import read_text

__all__ = ["MAX_SERIES", "belongs", "check_strike", "read_chain", "surely_belongs"]

_TITLE_ROWS = 50
_FAR_STRIKES = 2  # times


def belongs(root: str, symbol: str) -> bool:
    """Whether a root is the class's own, or an adjusted or weekly one such as XYZ1 or SPXW."""
    return root == symbol or (root[:-1] == symbol[:5] and (root[-1].isdigit() or root[-1] in "WPQ"))


def surely_belongs(root: str, symbol: str) -> bool:
    """Likewise, but a root with a letter added must be known as the class's, since SNAP is not SNA's."""
    return belongs(root, symbol) and (root == symbol or root[-1].isdigit() or INDEXES.get(root) == symbol)


def read_chain(
    path: Path, symbol: str, roots: Collection[str] = (), left_out: Counter[str] | None = None
) -> tuple[str, ...]:
    """The unpadded OSI symbols that a file lists for class `symbol`, in its order; else InputError.

    With `roots`, the rows of other roots are left out. Without, a row of another class is an error.
    What is left out is counted in `left_out`.
    """
    text, source = _symbols_of_dbn(path) or read_text(path), str(path)
    left_out = Counter() if left_out is None else left_out
    check_root = partial(_check_root, symbol, roots, left_out)
    table = json_table(text, source) or occ_table(text, source, left_out) or _headed_table(text, symbol, source)
    own_underlyings: set[str] = set()
    if table is None:
        series = _listed_symbols(text, symbol, check_root, source)
    else:
        reader = RowReader(table, symbol, check_root, source)
        series, own_underlyings = each_row(table.rows, reader, source), reader.own_underlyings
    if not roots:
        _refuse_other_companies(series, symbol, own_underlyings, source)
    if not series:
        remedy = "check series_roots" if roots else "add rows below the header"
        raise InputError(Problem(source, f"lists no series of {symbol}; {remedy}"))
    return tuple(dict.fromkeys(series))


def _refuse_other_companies(series: list[str], symbol: str, own_underlyings: set[str], source: str) -> None:
    """A weekly root shares its class's underlying, and so the range of its strikes. SNAP shares neither with SNA."""
    roots = {osi[:-15] for osi in series}
    for root in sorted(each for each in roots if not surely_belongs(each, symbol)):
        own, its = ([int(osi[-8:]) for osi in series if osi[:-15] == each] for each in (symbol, root))
        if root in own_underlyings:
            cause = "the file gives it as an underlying"
        elif own and (max(its) * _FAR_STRIKES < min(own) or max(own) * _FAR_STRIKES < min(its)):
            cause = f"its strikes are far from those of {symbol}"
        else:
            continue
        fault = f"{quoted(root)} is not a root of class {symbol}, since {cause}; name those to take in series_roots"
        raise InputError(Problem(source, fault))


def _symbols_of_dbn(path: Path) -> str:
    """The series in a file of Databento's, one on each line. Empty if it is another kind of file."""
    if not path.is_file():
        return ""
    with open_plain(path) as stream:
        if not is_dbn(stream.peek(4)):
            return ""
        names = dict.fromkeys(record[1] for record in read_dbn(stream, str(path), Notes(), Instruments()))
    return "\n".join(["symbol", *names])


def _check_root(symbol: str, roots: Collection[str], left_out: Counter[str], root: str) -> bool:
    if not roots and not belongs(root, symbol):
        raise ValueError(f"{quoted(root)} is not a root of class {symbol}; name those to take in series_roots")
    if roots and root not in roots:
        left_out["rows whose root is not in series_roots"] += 1
        return False
    return True


def _headed_table(text: str, symbol: str, source: str) -> Table | None:
    """None for a list of symbols, whose heading may be missing, or be a title that only looks like one."""
    header = find_header(text, SPELLINGS, source)
    if header is None:
        return None
    found = all_rows(text, header.separator, source)
    above = [row for row in found[:_TITLE_ROWS] if row.line < header.line]
    table = Table(header.cells, [row for row in found if row.line > header.line], header.line, header.separator)
    is_whole = {"expiry", "strike", "type"} <= set(header.columns)
    if not is_whole and (len(header.cells) == 1 or header.separator == " " or any(map(_has_symbol, above))):
        return None if _first_symbols(text, source) else table
    return tidied(table, above, symbol, source)


def _has_symbol(row: Row) -> bool:
    return any(map(is_symbol, row.cells))


def _first_symbols(text: str, source: str) -> str:
    """The separator that best divides the first row with a symbol; empty if no early row has one."""
    widths = {}
    for separator in SEPARATORS.strip(" "):
        early = (Row(*each) for each in islice(rows(text[:65_536], separator, source), _TITLE_ROWS))
        if (first := next(filter(_has_symbol, early), None)) is not None:
            widths[separator] = len(first.cells)
    return max(widths, key=widths.__getitem__, default="")


def _listed_symbols(text: str, symbol: str, check_root: Callable[[str], bool], source: str) -> list[str]:
    separator = _first_symbols(text, source)
    if not separator:
        raise InputError(Problem(source, f"has no header; {SHAPE}"))
    body = all_rows(text, separator, source)
    start = next(index for index, row in enumerate(body) if _has_symbol(row))
    columns = [place for place, cell in enumerate(body[start].cells) if is_symbol(cell)]
    # What stands above the first symbol is a title, unless it is below a heading or is itself a damaged symbol.
    above = [plain_heading("".join(row.cells[columns[0] : columns[0] + 1])) for row in body[:start]]
    for index, cell in reversed(list(enumerate(above))):
        if SYMBOL_HEADING.fullmatch(cell):
            start = index + 1
            break
        if re.fullmatch(re.escape(symbol.lower()) + "[0-9]{3,}[a-z]?[0-9]{5,}", cell):
            start = index
    headings = [row.cells for row in body[:start]]

    def read(cells: list[str]) -> list[str]:
        written = [cell for place, cell in enumerate(cells) if cell and (place in columns or is_symbol(cell))]
        series = same_strike(written or [""])
        return series if check_root(series[0][:-15]) else []

    return each_row([row for row in body[start:] if row.cells not in headings], read, source)
