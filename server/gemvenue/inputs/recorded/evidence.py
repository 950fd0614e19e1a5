"""The order of dates, decimal mark and strike unit of a CSV recording, each decided once from the file."""

from collections.abc import Iterator
from decimal import Decimal

from gemvenue.inputs.chains.symbols import WEEKLY_ROOTS, bare_root
from gemvenue.inputs.numbers import Numbers, is_missing
from gemvenue.inputs.problems import quoted
from gemvenue.inputs.recorded.rows import Notes
from gemvenue.inputs.recorded.sheet import Sheet
from gemvenue.inputs.times import date_order, date_part, day_readings
from gemvenue.inputs.values import decimal_mark

THOUSANDTHS = "thousandths"
PRICES = ("strike", "bid", "ask", "price", "spot", "spot_bid", "spot_ask")
_HIGHEST_STRIKE = 99_999
_HIGH_FOR_A_STOCK = 10_000
_LOWEST_THOUSANDTHS, _USUAL_STEP = 500, 250
_DEAR_CALL = 5  # times its strike
_DOLLARS = ("dollars", "usd", "$")
_HIGH_INDEXES = {root for index in ("SPX", "NDX", "RUT") for root in (index, WEEKLY_ROOTS[index])}
_ROWS_FOR_A_MARK = 100_000


def numbers_of(sheet: Sheet, notes: Notes) -> Numbers:
    """The first row that shows a decimal mark settles it."""
    places = [sheet.at[name] for name in PRICES if name in sheet.at]
    shown: list[str] = []
    for _, cells in zip(range(_ROWS_FOR_A_MARK), sheet.rows(), strict=False):
        if shown := [cells[place] for place in places if decimal_mark(cells[place])]:
            break
    numbers = Numbers(shown, sheet.separator)
    if numbers.mark == ",":
        notes.decided("the decimal mark is a comma")
    return numbers


def order_of(sheet: Sheet, name: str) -> str:
    """The order of day and month in a column of dates or times, if it needs one. Empty if the file does not show it."""
    if name not in sheet.at:
        return ""
    first = date_part(next(sheet.column(name), ""))
    return "" if set(day_readings(first)) <= {"ymd"} else date_order(_dates(sheet, name))


def _dates(sheet: Sheet, name: str) -> Iterator[str]:
    """A spreadsheet writes all of a file's dates alike, so an expiry can settle a time."""
    places = [sheet.at[each] for each in {name, "expiry"} if each in sheet.at]
    seen: set[str] = set()
    for cells in sheet.rows():
        for date in {date_part(cells[place]) for place in places} - seen:
            if set(day_readings(date)) - {"ymd"}:
                seen.add(date)
                yield date


def strikes_in_thousandths(sheet: Sheet, numbers: Numbers, notes: Notes) -> bool:
    """ThetaData's files with ms_of_day give strikes in dollars or in thousandths, by the service that wrote them."""
    unit = sheet.unit("strike")
    if "strike" not in sheet.at or not ("ms" in sheet.at or unit == THOUSANDTHS):
        return False
    in_thousandths = unit == THOUSANDTHS or (unit not in _DOLLARS and _shows_thousandths(sheet, numbers))
    notes.decided(f"strikes are in {'thousandths of a dollar' if in_thousandths else 'dollars'}")
    return in_thousandths


def _shows_thousandths(sheet: Sheet, numbers: Numbers) -> bool:
    at = sheet.at
    name = at.get("root", at.get("series", at.get("underlying", 0)))
    strikes: dict[str, Decimal] = {}
    has_dear_calls = False
    for cells in sheet.rows():
        if (written := cells[at["strike"]].strip()) not in strikes:
            strikes[written] = numbers.number(written)
            if strikes[written] > _HIGHEST_STRIKE:
                return True
            if not _may_be_thousandths(strikes[written]) or bare_root(cells[name]) in _HIGH_INDEXES:
                return False
        if "right" in at and "bid" in at and not is_missing(cells[at["bid"]]):
            times_strike = numbers.number(cells[at["bid"]]) * 1_000 / strikes[written]
            if times_strike > 1 and cells[at["right"]].strip().upper().startswith("P"):
                return False  # a put is never bid above its strike
            has_dear_calls |= times_strike > _DEAR_CALL
    are_whole = all(map(str.isdigit, strikes))
    is_flat_file = sheet.heading("ms") != "msofday"  # its vendor writes dollars, with a point
    if is_flat_file and not are_whole:
        return False
    are_usual = not (has_dear_calls or is_flat_file or any(each % _USUAL_STEP for each in strikes.values()))
    if are_whole and (are_usual or max(strikes.values(), default=0) >= _HIGH_FOR_A_STOCK):
        return True
    raise ValueError(
        f"strikes such as {quoted(next(iter(strikes), ''))} may be dollars or thousandths; "
        f"head their column strike (dollars) or strike ({THOUSANDTHS})"
    )


def _may_be_thousandths(strike: Decimal) -> bool:
    """Only an adjustment leaves odd cents in a strike, and hardly in the lowest."""
    return strike >= _LOWEST_THOUSANDTHS and not strike % (10 if strike > 10 * _USUAL_STEP else _USUAL_STEP)
