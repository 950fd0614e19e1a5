"""What Databento's records mean, in DBN or in CSV, and the reader of the CSV."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import TypeAlias

from gemvenue.inputs.chains.symbols import read_symbol
from gemvenue.inputs.numbers import Numbers, dollars_to_price, is_missing
from gemvenue.inputs.problems import quoted
from gemvenue.inputs.recorded.cells import CACHED, QUOTE, Cells
from gemvenue.inputs.recorded.conditions import UNMARKED
from gemvenue.inputs.recorded.rows import ExchangeQuote, Notes, Record, Trade
from gemvenue.inputs.recorded.sheet import Sheet
from gemvenue.inputs.times import read_instant
from gemvenue_gateway.messages.prices import DOLLAR, MAX_PRICE
from gemvenue_gateway.messages.time_units import SECOND

Quote: TypeAlias = tuple[int, int, int, int]

CONSOLIDATED = 30  # the publisher that is OPRA itself
NANODOLLARS = 10**9
NO_PRICE = 9 * 10**18  # or more, since a spreadsheet rounds the largest 64-bit number
SCHEMAS = {  # by rtype
    0: "trades",
    1: "mbp-1",
    10: "mbp-10",
    177: "cmbp-1",
    192: "cbbo-1s",
    193: "cbbo-1m",
    194: "tcbbo",
    195: "bbo-1s",
    196: "bbo-1m",
}
_NATIONAL = ("cmbp-1", "cbbo-1s", "cbbo-1m", "tcbbo")
_INTERVALS = {"cbbo-1s": SECOND, "bbo-1s": SECOND, "cbbo-1m": 60 * SECOND, "bbo-1m": 60 * SECOND}
# The fields of its records, without punctuation. Any other column was added by the user.
_OWN_FIELD = re.compile(
    "ts(recv|event|indelta|out)|rtype|publisherid|instrumentid|action|side|depth|price|size|flags|sequence|symbol"
    "|(bid|ask)(px|sz|ct|pb)0[0-9]"
)
_SIDES = {"B": 1, "A": -1}


def quote_record(schema: str, time: int, osi: str, quote: Quote, publisher: int, is_trade: bool) -> Record:
    """A trade's record shows the quote just before the trade."""
    time -= is_trade
    if publisher == CONSOLIDATED or schema in _NATIONAL:
        return time, osi, *quote
    return ExchangeQuote(time, osi, *quote, publisher, is_trade)


def trade_record(time: int, osi: str, price: int, size: int, side: str, notes: Notes) -> Trade:
    notes.decided(UNMARKED)
    return Trade(time, osi, price, size, _SIDES.get(side, 0))


class LastSales:
    """An interval's record repeats the last sale until there is another."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._times: dict[str, int] = {}

    def is_new(self, schema: str, osi: str, end: int, sold_at: int) -> bool:
        self._notes.decided("its trades are only the last of each interval")
        before = self._times.get(osi, end - _INTERVALS[schema] - 1)
        self._times[osi] = max(before, sold_at) if sold_at <= end else before
        return before < sold_at <= end


def has_intervals(schema: str) -> bool:
    return schema in _INTERVALS


def is_databento(sheet: Sheet) -> bool:
    marks = {"bidpx00", "securityupdateaction"} if "bid" in sheet.at else {"tsrecv", "tsevent", "securityupdateaction"}
    return bool(marks & set(sheet.headings))


def read_databento_csv(sheet: Sheet, notes: Notes) -> Iterator[Record]:
    at = sheet.at
    if "securityupdateaction" in sheet.headings and "series" in at:
        notes.reading("Databento definition")
        yield from ((0, read_symbol(cell), 0, 0, 0, 0) for cell in sheet.column("series"))
        return
    read = Cells(sheet, notes)
    price, size = lru_cache(CACHED)(_Prices(read.numbers, notes).read), read.size
    bid, bid_size, ask, ask_size = (at.get(name, 0) for name in QUOTE)
    rtype, publisher, action, side, event = map(sheet.place, ("rtype", "publisherid", "action", "side", "tsevent"))
    has_sales = sheet.heading("price") == "price" and "size" in at
    usual, schema, sales = _schema_by_headings(sheet), "", LastSales(notes)
    if publisher is None and usual == "mbp-1":
        notes.decided("it has no publisher_id, so each quote is taken for the national best")
    own = {place for place, heading in enumerate(sheet.headings) if _OWN_FIELD.fullmatch(heading)}
    sheet.note_unread(own | read.places, notes)
    is_tbbo = action is not None and all(cells[action].strip().upper() == "T" for cells in sheet.rows())
    for cells in sheet.rows():
        time, osi = read.time(cells), read.series(cells)
        if schema != (found := usual if rtype is None else SCHEMAS.get(size(cells[rtype]), usual)):
            schema = found
            notes.reading("Databento tbbo" if is_tbbo and schema == "mbp-1" else f"Databento {schema}")
        is_trade = schema == "trades" if action is None else cells[action].strip().upper() == "T"
        if read.has_spot and (spot := read.spot(cells)):
            yield time, osi[:-15], spot, 0, 0, 0
        if "bid" in at:
            quote = price(cells[bid]), size(cells[bid_size]), price(cells[ask]), size(cells[ask_size])
            source = CONSOLIDATED if publisher is None else size(cells[publisher])
            yield quote_record(schema, time, osi, quote, source, is_trade)
        if has_sales and has_intervals(schema) and event is not None and price(cells[at["price"]]):
            end, time = time, read_instant(cells[event], read.zone(cells), read.orders["time"])
            is_trade = sales.is_new(schema, osi, end, time)
        if has_sales and is_trade:
            taker = "" if side is None else cells[side].strip().upper()
            yield trade_record(time, osi, price(cells[at["price"]]), size(cells[at["size"]]), taker, notes)


def _schema_by_headings(sheet: Sheet) -> str:
    """For a file that was saved without its rtype."""
    if "bid" not in sheet.at:
        return "trades"
    return "cmbp-1" if "bidpb00" in sheet.headings else "mbp-1"


class _Prices:
    """Dollars or nanodollars. No price is valid in both, so the first one decides and the rest must agree."""

    def __init__(self, numbers: Numbers, notes: Notes) -> None:
        self._numbers = numbers
        self._notes = notes
        self._first = ""
        self._is_raw = False

    def read(self, cell: str) -> int:
        if is_missing(cell) or not (number := self._numbers.number(cell)) or number >= NO_PRICE:
            return 0
        is_raw = number * DOLLAR > MAX_PRICE
        if not self._first:
            self._first, self._is_raw = cell, is_raw
            self._notes.decided(f"prices are in {'nanodollars' if is_raw else 'dollars'}")
        if is_raw != self._is_raw:
            raise ValueError(
                f"the prices {quoted(self._first)} and {quoted(cell)} are in different units; "
                "give all in dollars, or all in nanodollars"
            )
        return dollars_to_price(number / NANODOLLARS if is_raw else number)
