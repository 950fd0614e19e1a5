"""Reads the cells that every CSV recording has: times, series, prices and sizes."""

import datetime
from collections.abc import Callable
from functools import lru_cache

from gemvenue.dates.calendar import next_trading_day
from gemvenue.dates.eastern import eastern
from gemvenue.dates.numbers import day_number
from gemvenue.inputs.chains.symbols import bare_root, check_strike, is_symbol, read_symbol
from gemvenue.inputs.numbers import dollars_to_price, is_missing
from gemvenue.inputs.problems import quoted
from gemvenue.inputs.recorded.evidence import PRICES, THOUSANDTHS, numbers_of, order_of, strikes_in_thousandths
from gemvenue.inputs.recorded.rows import Notes
from gemvenue.inputs.recorded.sheet import EXAMPLE, Sheet
from gemvenue.inputs.recorded.zones import Zones
from gemvenue.inputs.times import date_part, day_readings, midnight, read_day, read_instant
from gemvenue.inputs.values import read_right
from gemvenue_gateway.messages.prices import DOLLAR, MAX_PRICE
from gemvenue_gateway.messages.series import osi_symbol, parse_osi
from gemvenue_gateway.messages.time_units import DAY, MILLISECOND, SECOND

QUOTE = ("bid", "bid_size", "ask", "ask_size")
_QUARTER_HOUR = 900 * SECOND  # every zone's dates change on one
CACHED = 1 << 16
_TERMS = ("expiry", "right", "strike")
_ROOTS = ("root", "series", "underlying")  # the first of them that a file has names the root
_OVERNIGHT_FROM = 20  # the hour, US Eastern, from which trading belongs to the next trading day
_END_OF_DAY = {"quotedate", "datadate", "tradedate", "bideod", "bid1545", "lasttrade"}
_OTHER_UNITS = ("cent", "¢", "pennies", "tick", "1/", "000", "e-", "e9", "nano", "thousand")


@lru_cache(1_024)
def _dates_of(quarter_hour: int, zone: datetime.tzinfo) -> set[int]:
    """Those that a row may give beside an instant: its date here, in UTC or in the row's zone, or its trading day."""
    moment = eastern(quarter_hour * _QUARTER_HOUR)
    dates = {day_number(each.date()) for each in (moment, moment.astimezone(datetime.UTC), moment.astimezone(zone))}
    if moment.hour >= _OVERNIGHT_FROM:
        dates.add(next_trading_day(day_number(moment.date())))
    return dates


class Cells:
    """`time`, `zone` and `series` read a row. `price` and `size` read one cell, which is 0 if it has no value.

    `places` are the columns that give a row's time, series, quote and underlying's price.
    """

    def __init__(self, sheet: Sheet, notes: Notes) -> None:
        self._at = at = sheet.at
        self._is_spelt_out = set(_TERMS) <= at.keys()
        self._check_columns(sheet)
        self.numbers = numbers_of(sheet, notes)
        self.orders = {name: order_of(sheet, name) for name in ("time", "date", "expiry")}
        self.zones = zones = Zones(sheet, self.orders["time"], notes)
        self.zone = zones.of
        self._strike_unit = 1_000 if strikes_in_thousandths(sheet, self.numbers, notes) else 1
        self.price = lru_cache(CACHED)(lambda cell: 0 if is_missing(cell) else self.numbers.price(cell))
        self.size = lru_cache(CACHED)(lambda cell: 0 if is_missing(cell) else self.numbers.whole(cell))
        self._spot = lru_cache(CACHED)(self._read_spot)
        self._has_spot_quote = {"spot_bid", "spot_ask"} <= at.keys()
        self.has_spot = "spot" in at or self._has_spot_quote
        self.time = self._time_reader(sheet.heading("time") == "siptimestamp")
        self.series = self._series_reader()
        self.places = {at[name] for name in self._names_read(sheet, zones) if name in at}

    def spot(self, cells: list[str]) -> int:
        """The underlying's price, or the middle of its quote."""
        at = self._at
        price = self._spot(cells[at["spot"]]) if "spot" in at else 0
        if price or not self._has_spot_quote:
            return price
        low, high = self._spot(cells[at["spot_bid"]]), self._spot(cells[at["spot_ask"]])
        return (low + high) // 2 if low and high else 0

    def _names_read(self, sheet: Sheet, zones: Zones) -> list[str]:
        at = self._at
        names = [*QUOTE, "spot", "date", "time" if "time" in at else "ms"]
        if zones.reads_column:
            names.append("zone")
        if self._has_spot_quote:
            names += ["spot_bid", "spot_ask"]
        if not self._is_spelt_out:
            return [*names, "series"]
        has_symbols = "series" in at and is_symbol(next(sheet.column("series"), "").strip())
        return [*names, *_TERMS, "series" if has_symbols else next(name for name in _ROOTS if name in at)]

    def _check_columns(self, sheet: Sheet) -> None:
        at = self._at
        has_trades = {"price", "size"} <= at.keys()
        missing = [name for name in QUOTE if name not in at]
        has_prices_only = missing == ["bid_size", "ask_size"] and sheet.heading("bid") == "bestbid"  # Cboe's trades
        if has_trades and (has_prices_only or len(missing) == len(QUOTE)):
            missing = []
        if not {"time", "ms"} & at.keys() and ("date" in at or _END_OF_DAY & set(sheet.headings)):
            raise ValueError(
                "has no column for the time of day, so it seems to be an end-of-day file; replay one of intraday "
                "quotes, or give this one as a class's series_file to list its series"
            )
        if not ("time" in at or {"ms", "date"} <= at.keys()):
            missing.append("date" if "ms" in at else "time")
        if not ("series" in at or (self._is_spelt_out and {"root", "underlying"} & at.keys())):
            missing.append("series")
        if missing:
            remedy = "export it with its symbols" if missing == ["series"] else "export intraday quotes or trades"
            raise ValueError(f"has no column for {', '.join(missing)}; {remedy}, or use {EXAMPLE}")
        if twice := next(filter(sheet.is_doubled, at), None):
            raise ValueError(f"has two columns for {twice}; keep one")
        for name in PRICES:
            unit = sheet.unit(name)
            if any(each in unit for each in _OTHER_UNITS) and (name, unit) != ("strike", THOUSANDTHS):
                raise ValueError(f"the {name} is in {quoted(unit)}; give it in dollars")

    def _read_spot(self, cell: str) -> int:
        """An index or a midpoint may have any number of decimals."""
        price = 0 if is_missing(cell) else round(self.numbers.number(cell) * DOLLAR)
        if price > MAX_PRICE:
            raise ValueError(f"the underlying's price {quoted(cell)} is too high; give it in dollars")
        return price

    def _time_reader(self, has_many_times: bool) -> Callable[[list[str]], int]:
        """Remembering a time pays only where rows share them, which those stamped to the nanosecond do not."""
        at, zone_of, orders = self._at, self.zone, self.orders

        @lru_cache(1_024)
        def whole(time: str, zone: datetime.tzinfo) -> int:
            return read_instant(time, zone, orders["time"])

        @lru_cache(1_024)
        def with_date(date: str, time: str, zone: datetime.tzinfo) -> int:
            is_time_of_day = ":" in time.strip()[:3]
            if is_time_of_day:
                return read_instant(f"{date_part(date)} {time.strip()}", zone, orders["date"])
            instant = whole(time, zone)
            dates = _dates_of(instant // _QUARTER_HOUR, zone) | set(
                day_readings(date_part(time) if ":" in time else "").values()
            )
            if not is_missing(date) and dates.isdisjoint(day_readings(date).values()):
                raise ValueError(f"the date {quoted(date)} is not that of the time {quoted(time)}; remove one of them")
            return instant

        @lru_cache(1_024)
        def with_milliseconds(date: str, written: str, zone: datetime.tzinfo) -> int:
            if ":" in written:  # ThetaData's pretty_time
                return with_date(date, written, zone)
            try:
                since_midnight = self.numbers.whole(written) * MILLISECOND
            except ValueError:
                since_midnight = -1
            if not 0 <= since_midnight <= DAY:
                raise ValueError(f"{quoted(written)} is not a time of day; give the milliseconds since midnight")
            return start_of(date, zone) + since_midnight

        @lru_cache(1_024)
        def start_of(date: str, zone: datetime.tzinfo) -> int:
            return midnight(read_day(date, orders["date"]), zone)

        if "time" not in at:
            return lambda cells: with_milliseconds(cells[at["date"]], cells[at["ms"]], zone_of(cells))
        if "date" in at:
            return lambda cells: with_date(cells[at["date"]], cells[at["time"]], zone_of(cells))
        place = at["time"]
        if has_many_times:
            return lambda cells: read_instant(cells[place], zone_of(cells), orders["time"])
        return lambda cells: whole(cells[place], zone_of(cells))

    def _series_reader(self) -> Callable[[list[str]], str]:
        at = self._at
        if not self._is_spelt_out:
            symbol = lru_cache(CACHED)(read_symbol)
            return lambda cells: symbol(cells[at["series"]])
        spelt_out = lru_cache(CACHED)(self._spelt_out)
        names = [at[name] for name in _ROOTS if name in at]
        root, series = names[0], at.get("series", names[0])
        expiry, right, strike = (at[name] for name in _TERMS)
        return lambda cells: spelt_out(cells[root], cells[series], cells[expiry], cells[right], cells[strike])

    def _spelt_out(self, root: str, symbol: str, expiry: str, right: str, strike: str) -> str:
        price = dollars_to_price(self.numbers.number(strike) / self._strike_unit)
        terms = (read_day(expiry, self.orders["expiry"]), read_right(right), check_strike(price))
        if not is_symbol(symbol.strip()):
            return read_symbol(osi_symbol(bare_root(root), *terms))
        if parse_osi(osi := read_symbol(symbol))[1:] != terms:
            raise ValueError(f"{osi} disagrees with the row's expiry, strike or type; correct one of them")
        return osi
