"""Quotes and trades in CSV: Cboe DataShop, ThetaData, Polygon, Databento and our own, told apart by their headings."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from gemvenue.inputs.numbers import is_missing
from gemvenue.inputs.packed import Member
from gemvenue.inputs.problems import InputError, Problem, quoted
from gemvenue.inputs.recorded.cells import QUOTE, Cells
from gemvenue.inputs.recorded.conditions import Conditions
from gemvenue.inputs.recorded.databento import is_databento, read_databento_csv
from gemvenue.inputs.recorded.exchange_column import ExchangeColumn
from gemvenue.inputs.recorded.rows import MarkedTrade, Notes, Record, Trade
from gemvenue.inputs.recorded.sheet import Sheet
from gemvenue_gateway.messages.time_units import DAY

# Each vendor, and the headings of which any one marks its files.
_VENDORS = {
    "Cboe DataShop": {"quotedatetime", "tradeconditionid"},
    "Polygon": {"siptimestamp"},
    "ThetaData": {"msofday", "intervalmsofday", "quotemsofday", "bidcondition", "extcondition1", "tradetimestamp"},
}
_SIDES = {"buy": 1, "b": 1, "sell": -1, "s": -1}
_TIMES_FOR_A_LENGTH = 50


def read_delimited(member: Member, notes: Notes) -> Iterator[Record]:
    sheet = Sheet(member)
    try:
        yield from read_databento_csv(sheet, notes) if is_databento(sheet) else _read(sheet, notes)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(Problem(member.source, str(error), sheet.line)) from None


def _read(sheet: Sheet, notes: Notes) -> Iterator[Record]:
    at, read = sheet.at, Cells(sheet, notes)
    vendor = next((name for name, marks in _VENDORS.items() if marks & set(sheet.headings)), "plain")
    trades = _Trades(sheet, read, vendor, notes) if _has_trades(sheet, vendor, notes) else None
    has_quotes = "bid_size" in at
    holds = ["quotes"] if has_quotes else []
    if trades is not None:
        holds.append("interval volumes" if trades.is_bar else "trades")
    notes.reading(f"{vendor} {' and '.join(holds)}")
    if trades is not None and trades.is_bar:
        notes.bar_length = _bar_length(sheet, read)
    exchanges = _exchange_column(sheet, trades, notes) if has_quotes and vendor == "plain" else None
    sheet.note_unread(_places_read(read, trades, exchanges), notes)
    bid, bid_size, ask, ask_size = (at.get(name, 0) for name in QUOTE)
    price, size = read.price, read.size
    for cells in sheet.rows():
        time, osi = read.time(cells), read.series(cells)
        if read.has_spot and (spot := read.spot(cells)):
            yield time, osi[:-15], spot, 0, 0, 0
        if has_quotes:
            quote = time, osi, price(cells[bid]), size(cells[bid_size]), price(cells[ask]), size(cells[ask_size])
        else:
            quote = 0, osi, 0, 0, 0, 0
        if trades is None or not trades.is_in(cells):
            yield quote if exchanges is None else exchanges.attribute(quote, cells)
            continue
        if any(quote[2:]):
            yield quote if exchanges is None else exchanges.attribute(quote, cells)
            if not trades.is_bar:  # an interval's quote is from after its trades
                time += 1  # the row's quote is the one that its trade met
        yield trades.read(cells, time, osi)
    read.zones.check_comments()


def _bar_length(sheet: Sheet, read: Cells) -> int:
    """The commonest step between its times, since the day's last interval may be short. One time stands for a day."""
    times: set[int] = set()
    for cells in sheet.rows():
        times.add(read.time(cells))
        if len(times) == _TIMES_FOR_A_LENGTH:
            break
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(times)))
    return max(steps, key=steps.__getitem__, default=DAY)


def _exchange_column(sheet: Sheet, trades: "_Trades | None", notes: Notes) -> ExchangeColumn | None:
    column = ExchangeColumn(sheet, lambda cells: trades is not None and trades.is_in(cells), notes)
    return None if column.place is None else column


def _places_read(read: Cells, trades: "_Trades | None", exchanges: ExchangeColumn | None) -> set[int | None]:
    places: set[int | None] = set(read.places)
    if trades is not None:
        places.update(trades.places)
    if exchanges is not None:
        places.add(exchanges.place)
    return places


def _has_trades(sheet: Sheet, vendor: str, notes: Notes) -> bool:
    """In a plain file of quotes, `price` and `size` may be a last sale that each row repeats."""
    if ("tradeprice" in sheet.headings) != ("tradesize" in sheet.headings):
        raise ValueError("has only one of trade_price and trade_size; give both, or neither")
    headings = sheet.heading("price"), sheet.heading("size")
    if headings == ("close", "tradevolume"):
        notes.decided("each interval's volume is one trade, at its close")
        return True
    if headings == ("price", "size") and vendor == "plain" and "bid_size" in sheet.at:
        notes.left_out["columns price and size, which are read as trades if named trade_price and trade_size"] = 2
        return False
    if headings in (("price", "size"), ("tradeprice", "tradesize")):
        return True
    if "bid_size" not in sheet.at:
        raise ValueError("has neither quotes nor trades; give it bid and ask, or trade_price and trade_size")
    return False


class _Trades:
    def __init__(self, sheet: Sheet, read: Cells, vendor: str, notes: Notes) -> None:
        self._price, self._size, self._side = sheet.at["price"], sheet.at["size"], sheet.at.get("side")
        self._read = read
        self.is_bar = sheet.heading("price") == "close"
        self._conditions = Conditions(sheet, vendor, notes)
        self.places = (self._price, self._size, self._side, *self._conditions.places)
        self._best: tuple[int, int] | None = None
        if "bid" in sheet.at and "bid_size" not in sheet.at:
            notes.decided("its bids and offers have no sizes, so they only tell each trade's side")
            self._best = sheet.at["bid"], sheet.at["ask"]

    def is_in(self, cells: list[str]) -> bool:
        if self.is_bar:
            return bool(self._read.size(cells[self._size]))
        return bool(self._read.size(cells[self._size]) or self._read.price(cells[self._price]))

    def read(self, cells: list[str], time: int, osi: str) -> Trade | MarkedTrade:
        price, size = self._read.price(cells[self._price]), self._read.size(cells[self._size])
        if condition := self._conditions.of(cells):
            return MarkedTrade(time, osi, price, size, condition)
        side = "" if self._side is None else cells[self._side].strip().lower()
        if side not in _SIDES and not is_missing(side):
            raise ValueError(f"{quoted(side)} is not a trade's side; write buy or sell, or leave it empty")
        return Trade(time, osi, price, size, _SIDES.get(side) or self._nearer_side(cells, price))

    def _nearer_side(self, cells: list[str], price: int) -> int:
        if self._best is None:
            return 0
        bid, ask = (self._read.price(cells[place]) for place in self._best)
        if not ask or 2 * price == bid + ask:
            return 0
        return 1 if 2 * price > bid + ask else -1
