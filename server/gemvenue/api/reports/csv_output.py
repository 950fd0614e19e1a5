"""The one CSV writer. Users' text stays text when a spreadsheet opens the file."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TextIO

_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
# A spreadsheet that splits on semicolons or tabs starts a new cell after one, even inside quotes.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def _safe(cell: object) -> object:
    if not isinstance(cell, str) or _NUMBER.fullmatch(cell):
        return cell
    return _FORMULA.sub("'", cell)


def csv_lines(header: Iterable[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """A table, one row at a time. None is an empty cell, and text that could be a formula gets a leading `'`."""
    line = io.StringIO()
    writer = csv.writer(line)
    for row in chain([header], rows):
        writer.writerow(map(_safe, row))
        yield line.getvalue()
        line.seek(0)
        line.truncate()


def write_csv(output: TextIO, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a table to a file that was opened with `newline=""`."""
    output.writelines(csv_lines(header, rows))
