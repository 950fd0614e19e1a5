"""A recording in CSV as headed rows. It can be read again, since its units may show only far down."""

import csv
import re
from collections.abc import Callable, Container, Iterator
from itertools import islice

from gemvenue.inputs.packed import Member
from gemvenue.inputs.problems import InputError, Problem, quoted
from gemvenue.inputs.recorded.rows import Notes
from gemvenue.inputs.tables import COMMENT, Header, find_header, plain_heading
from gemvenue.inputs.text import MOST_BLANK_LINES, read_lines

EXAMPLE = "time,series,bid,bid_size,ask,ask_size"
LONGEST_LINE = 1 << 20
# Where a file has several of a name's headings, the earliest here is read.
_COLUMNS = {
    "time": "tsrecv siptimestamp quotedatetime timestamp datetime time tradetimestamp tsevent timestamputc timeutc",
    "ms": "intervalmsofday msofday quotemsofday",
    "date": "date",
    "zone": "timezone tz timezonename tzname tzinfo zone utcoffset gmtoffset tzoffset timezoneoffset",
    "series": "series rawsymbol optionsymbol osi ticker symbol",
    "root": "root",
    "underlying": "underlyingsymbol underlying",
    "expiry": "expiration expiry expirationdate expirydate",
    "strike": "strike strikeprice",
    "right": "right optiontype callput putcall type",
    "bid": "bid bidprice bidpx00 bestbid",
    "bid_size": "bidsize bidsz00 bestbidsize",
    "ask": "ask askprice askpx00 bestask",
    "ask_size": "asksize asksz00 bestasksize",
    "spot": "underlyingprice activeunderlyingprice",
    "spot_bid": "underlyingbid",
    "spot_ask": "underlyingask",
    "price": "tradeprice price close",
    "size": "tradesize size tradevolume",
    "side": "tradeside",
}
_SPELLINGS = {spelling: name for name, spellings in _COLUMNS.items() for spelling in spellings.split()}
_SHORT_FORMS = {"tradepx": "tradeprice"} | dict.fromkeys(("tradeqty", "tradequantity", "tradesz"), "tradesize")
_SPELLINGS |= {short: _SPELLINGS[full] for short, full in _SHORT_FORMS.items()}
_HEADER_WITHIN = 50
_MOST_NAMED = 30
_UNIT = re.compile(r"[(\[]([^()\[\]]{1,40})[)\]]")
_EXCHANGES = "numberofexchanges"
_LEAN_LONG_BAR = re.compile(r"[0-9]{8} [0-9]{2}:[0-9]{2}(,[0-9.]*){5,10}\s*")


def _without_exchanges(header: Header) -> Header:
    """Cboe ends a row with a count of exchanges, and then that many of their quotes."""
    headings = list(map(plain_heading, header.cells))
    if _EXCHANGES not in headings:
        return header
    end = headings.index(_EXCHANGES) + 1
    if end < len(headings) and not headings[end].startswith("exchange"):  # the columns have been rearranged
        return header
    columns = {name: kept for name, places in header.columns.items() if (kept := [at for at in places if at < end])}
    return Header(header.line, header.separator, columns, header.cells[:end])


class Sheet:
    """`at` has each known column's position, `titles` the lines above the heading, and `line` the last row's number."""

    def __init__(self, member: Member) -> None:
        self._member = member
        head = [line[:4_096] for line in islice(self._lines(), _HEADER_WITHIN)]
        header = find_header("\n".join(head), _SPELLINGS, member.source)
        if header is None and head and _LEAN_LONG_BAR.fullmatch(head[0]):
            raise InputError(
                Problem(member.source, "holds LEAN's hourly or daily bars; give its minute or second bars")
            )
        if header is None:
            raise InputError(Problem(member.source, f"has no heading of a known format; the plain one is {EXAMPLE}"))
        self._header = header = _without_exchanges(header)
        self.titles = head[: header.line - 1]
        self.line = header.line
        self.on_comment: Callable[[str], None] | None = None  # hears of each below the heading, at each reading
        self.separator = header.separator
        self.headings = [_SHORT_FORMS.get(each, each) for each in map(plain_heading, header.cells)]
        self._has_exchanges = self.headings[-1] == _EXCHANGES
        self.at = {
            name: min(places, key=lambda place: _COLUMNS[name].split().index(self.headings[place]))
            for name, places in header.columns.items()
        }

    def heading(self, name: str) -> str:
        """How the file spells a known column, without case or punctuation; empty if it lacks it."""
        return self.headings[self.at[name]] if name in self.at else ""

    def place(self, heading: str) -> int | None:
        return self.headings.index(heading) if heading in self.headings else None

    def note_unread(self, read: Container[int | None], notes: Notes) -> None:
        """Name the columns that are not at those places. One with no heading counts if any row fills it."""
        others = {place: cell for place, cell in enumerate(self._header.cells) if place not in read}
        unread = [quoted(cell) for cell in others.values() if cell]
        for place in (place for place, cell in others.items() if not cell):
            if any(place < len(cells) and cells[place].strip() for cells in self.rows()):
                unread.append(f"column {place + 1} (no heading)")
        if unread:
            named = ", ".join(unread[:_MOST_NAMED]) + (" and more" if len(unread) > _MOST_NAMED else "")
            what = "column that is" if len(unread) == 1 else "columns that are"
            notes.left_out[f"{what} not read: {named}"] = len(unread)
        if self._has_exchanges:
            notes.decided("single exchanges' quotes, after number_of_exchanges, are not read")

    def unit(self, name: str) -> str:
        """What its heading has in brackets."""
        found = _UNIT.search(self._header.cells[self.at[name]]) if name in self.at else None
        return found[1].strip().lower() if found else ""

    def is_doubled(self, name: str) -> bool:
        """Whether two columns claim it. Vendors give several times and symbols, but each under its own heading."""
        if name in ("bid", "bid_size", "ask", "ask_size"):
            return len(self._header.columns[name]) > 1
        return self.headings.count(self.heading(name)) > 1

    def rows(self) -> Iterator[list[str]]:
        """Each has a cell for every heading."""
        header, width = self._header, len(self.headings)
        first_heading = header.cells[0]
        reader = csv.reader(islice(self._lines(), header.line, None), delimiter=self.separator, skipinitialspace=True)
        self.line = last_given = header.line
        try:
            for cells in reader:
                self.line += 1
                if self.line != header.line + reader.line_num:
                    raise ValueError("has a quotation mark that is not closed; correct the row")
                if self._has_exchanges:
                    del cells[width:]
                first = cells[0] if cells else ""
                is_usual = len(cells) == width and first and first != first_heading and first[0] != "#"
                if is_usual or self._is_data(cells):
                    last_given = self.line
                    yield cells
                elif self.line - last_given > MOST_BLANK_LINES:
                    raise ValueError(f"has over {MOST_BLANK_LINES:,} empty rows in a row; remove them")
        except csv.Error as error:
            raise ValueError(f"{error}; look for an unclosed quote") from None

    def column(self, name: str) -> Iterator[str]:
        return (cells[self.at[name]] for cells in self.rows())

    def _is_data(self, cells: list[str]) -> bool:
        width, trimmed = len(self.headings), list(map(str.strip, cells))
        if not any(trimmed) or trimmed == self._header.cells:
            return False
        if COMMENT.match(trimmed[0]):
            if self.on_comment is not None:
                self.on_comment(self.separator.join(cells)[:4_096])
            return False
        needed = max(place for place, heading in enumerate(self._header.cells, 1) if heading)
        if len(cells) < needed or any(trimmed[width:]):
            raise ValueError(f"has {len(cells)} cells where the heading has {width}; correct the row")
        return True

    def _lines(self) -> Iterator[str]:
        return read_lines(self._member.open(), self._member.source, LONGEST_LINE)
