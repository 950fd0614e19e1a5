"""Instants and dates in the cells of a table. Each reader raises ValueError with the cause and the fix."""

import datetime
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from gemvenue.dates.eastern import EASTERN, eastern
from gemvenue.dates.numbers import calendar_day, day_number
from gemvenue.inputs.problems import quoted
from gemvenue.inputs.values import date_readings, read_date
from gemvenue_gateway.messages.time_units import DAY, MILLISECOND, SECOND

CENTRAL = ZoneInfo("America/Chicago")
FIRST_INSTANT, LAST_INSTANT = 946_684_800 * SECOND, 4_102_444_800 * SECOND  # the years 2000 to 2099

_ZONES: dict[str, datetime.tzinfo] = {
    **dict.fromkeys(("z", "utc", "gmt"), datetime.UTC),
    **dict.fromkeys(("et", "est", "edt", "eastern", "us/eastern", "america/new_york"), EASTERN),
    **dict.fromkeys(("ct", "cst", "cdt", "central", "us/central", "america/chicago"), CENTRAL),
}
_OFFSET = re.compile(r"(?:utc|gmt)?([+-])([01]?[0-9]):?([0-5][0-9])?")
_WRITTEN = re.compile(
    r"(?P<date>.{6,40}?)(?:T|,? +|-|_)(?P<clock>[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?)(?:[.,](?P<fraction>[0-9]{1,12}))?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>[A-Z+-][A-Z0-9_/:+-]{0,20})?",
    re.IGNORECASE,
)
_SINCE_1970 = re.compile(r"(?P<whole>[0-9]{10}(?:[0-9]{3}){0,3})(?:[.,](?P<fraction>[0-9]{1,12}))?")
_SPREADSHEET_DAY = re.compile(r"(?P<day>[3-7][0-9]{4})[.,](?P<fraction>[0-9]{1,20})")
_SCIENTIFIC = re.compile(r"[0-9][.,][0-9]+e\+?[0-9]{1,2}", re.IGNORECASE)
_SECONDS_DIGITS, _NANOSECONDS_DIGITS = 10, 19
_CACHED = 1 << 15


def read_zone(text: str) -> datetime.tzinfo | None:
    """None if it names none."""
    name = text.strip().lower()
    if offset := _OFFSET.fullmatch(name):
        ahead = datetime.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return datetime.timezone(ahead if offset[1] == "+" else -ahead)
    if name not in _ZONES and "/" in name and name in _places():
        return ZoneInfo(_places()[name])
    return _ZONES.get(name)


@cache
def _places() -> dict[str, str]:
    """The names of the time zone database, by their lower case."""
    return {name.lower(): name for name in available_timezones()}


def lacks_zone(text: str) -> bool:
    written = _WRITTEN.fullmatch(text.strip())
    return written is not None and not written["zone"]


def date_part(text: str) -> str:
    written = _WRITTEN.fullmatch(text.strip())
    return written["date"] if written else text


def midnight(date: int, zone: datetime.tzinfo = EASTERN) -> int:
    return int(datetime.datetime.combine(calendar_day(date), datetime.time(0), zone).timestamp()) * SECOND


def read_instant(text: str, zone: datetime.tzinfo = EASTERN, order: str = "") -> int:
    """Nanoseconds since 1970. `zone` is that of a time that names none, and `order` settles such as 03/04/2027."""
    text = text.strip()
    time = 0
    if len(text) == _NANOSECONDS_DIGITS and text.isascii() and text.isdigit():  # most rows of the largest files
        time = int(text)
    elif found := _SINCE_1970.fullmatch(text):
        time = int((found["whole"] + (found["fraction"] or "")).ljust(_NANOSECONDS_DIGITS, "0")[:_NANOSECONDS_DIGITS])
    elif found := _WRITTEN.fullmatch(text):
        date, clock, fraction, half, named = found.groups("")
        if not fraction or clock.count(":") == 2:
            time = _second(date, clock, half, named, zone, order) + int(fraction.ljust(9, "0")[:9])
    elif found := _SPREADSHEET_DAY.fullmatch(text):
        milliseconds = round(float("0." + found["fraction"]) * DAY / MILLISECOND)
        time = midnight(read_date(found["day"]), zone) + milliseconds * MILLISECOND
    elif _SCIENTIFIC.fullmatch(text):
        number = Decimal(text.replace(",", "."))
        if len(number.as_tuple().digits) < _SECONDS_DIGITS:
            raise ValueError(f"the time {quoted(text)} has lost digits in a spreadsheet; use the original file")
        return read_instant(format(number, "f"))
    if not FIRST_INSTANT <= time < LAST_INSTANT:
        raise ValueError(f"{quoted(text)} is not a time from 2000 to 2099; write it as 2027-01-04 09:30:00.250")
    return time


@lru_cache(_CACHED)
def _second(date: str, clock: str, half: str, named: str, usual: datetime.tzinfo, order: str) -> int:
    """0 if there is no such time."""
    zone = read_zone(named) if named else usual
    if zone is None:
        raise ValueError(f"{quoted(named)} is not a time zone; write Z, ET, or an offset such as -05:00")
    hour, minute, second = map(int, f"{clock}:0".split(":")[:3])
    if hour > (12 if half else 23) or minute > 59 or second > 59:
        return 0
    if half:
        hour = hour % 12 + (12 if half.lower() == "pm" else 0)
    day = calendar_day(read_day(date, order))
    return int(datetime.datetime.combine(day, datetime.time(hour, minute, second), zone).timestamp()) * SECOND


@lru_cache(_CACHED)
def day_readings(cell: str) -> dict[str, int]:
    """As `date_readings`, for a cell that may hold an instant. That stands for its Eastern date.

    A midnight is how programs write a bare date, so it keeps the date that it has in its own zone.
    """
    text = cell.strip()
    if _SINCE_1970.fullmatch(text):
        try:
            time = read_instant(text)
        except ValueError:
            return {}
        return {"ymd": day_number(eastern(time if time % DAY else time + DAY // 2))}
    written = _WRITTEN.fullmatch(text)
    if written is None or not read_zone(written["zone"] or ""):
        return date_readings(text.removesuffix(".0"))
    readings = date_readings(written["date"])
    if not written["clock"].strip("0:"):
        return readings
    return {order: day_number(eastern(read_instant(text, order=order))) for order in readings}


@lru_cache(_CACHED)
def read_day(cell: str, order: str = "") -> int:
    readings = day_readings(cell)
    if order in readings:
        return readings[order]
    return next(iter(readings.values())) if len(set(readings.values())) == 1 else read_date(cell)


def date_order(column: Iterable[str]) -> str:
    """The one order of day, month and year that reads every date in a column, if there is one."""
    orders = {"ymd", "mdy", "dmy"}
    for cell in column:
        orders &= set(day_readings(cell)) or orders
    return orders.pop() if len(orders) == 1 else ""
