"""The zone of a CSV recording's times, where they name none themselves."""

import datetime
import re
from functools import lru_cache

from gemvenue.dates.eastern import EASTERN
from gemvenue.inputs.numbers import is_missing
from gemvenue.inputs.problems import quoted
from gemvenue.inputs.recorded.rows import Notes
from gemvenue.inputs.recorded.sheet import Sheet
from gemvenue.inputs.times import lacks_zone, read_instant, read_zone
from gemvenue_gateway.messages.time_units import DAY, SECOND

_UTC_HEADINGS = ("tsrecv", "tsevent", "siptimestamp")  # Databento's and Polygon's
_NOT_ZONES = {"", "ns", "us", "ms", "s", "iso", "epoch", "unix", "local"}
_IN_A_TITLE = re.compile(r"\b(?:time[ _]?zone|tz)\b[\"']? *[:=,;\t][ \"']*([^,;\t\"']*)", re.IGNORECASE)
_TIMES_ARE = re.compile(r"\btime(?:stamp)?s (?:are )?(?:in )?([\w/+:-]+)", re.IGNORECASE)
_PLACE = re.compile(r"[a-z_]{2,}/[a-z_]{4,}")
_MINUTES = re.compile(r"[+-][0-9]{3}")  # -300 may be five hours or three
_HOUR = 3_600 * SECOND
_EASTERN_ONLY = range(19 * _HOUR // 2, 11 * _HOUR)  # in UTC this is before any exchange's morning
_UTC_ONLY = range(18 * _HOUR, 20 * _HOUR)  # in Eastern time this is after the close
_REMEDY = "write UTC, ET, CT, a name such as Europe/London, or an offset such as -05:00"


class Zones:
    """`of` gives a row's zone: its own cell's, or else the file's. `reads_column` is whether a cell may decide it."""

    def __init__(self, sheet: Sheet, order: str, notes: Notes) -> None:
        self._sheet = sheet
        self._stray_line = 0  # that of the first comment below the heading that gives another zone
        self._name = "time" if "time" in sheet.at else "ms"
        self._time = sheet.at[self._name]
        self._column = sheet.at.get("zone")
        if self._column is not None and all(map(is_missing, sheet.column("zone"))):
            self._column = None
        self._stated = _stated_zone(sheet, self._name, notes)
        self._usual = self._stated or EASTERN
        self._named = lru_cache(1_024)(self._read_cell)
        is_bare = self._name == "ms" or _is_bare(next(sheet.column("time"), ""))
        self.reads_column = self._column is not None and (is_bare or any(map(_is_bare, sheet.column("time"))))
        notes.has_fixed_zone = not is_bare or self._column is not None
        if is_bare and not self._stated:
            self._decide(sheet, order, notes)
        sheet.on_comment = self._read_comment

    def check_comments(self) -> None:
        """Call it once the rows are read. A zone below the heading may be meant for the rows before it, or after."""
        sheet = self._sheet
        if self._stray_line and (self._name == "ms" or any(map(_is_bare, sheet.column("time")))):
            sheet.line = self._stray_line
            raise ValueError(
                "this comment gives a time zone, but is below the heading; move it above the heading, or give each "
                "row its zone in a timezone column and remove the comment"
            )

    def _read_comment(self, comment: str) -> None:
        in_use = self._usual if self._column is None else self._stated
        try:
            agrees = all(read_zone(each) == in_use for each in _zones_in_title(comment))
        except ValueError:  # an unknown zone
            agrees = False
        if not (agrees or self._stray_line):
            self._stray_line = self._sheet.line

    def _decide(self, sheet: Sheet, order: str, notes: Notes) -> None:
        if self._column is not None:
            notes.decided("times are in the zone that their row names")
        elif sheet.heading(self._name) in _UTC_HEADINGS and not _is_eastern(sheet, order):
            notes.decided("times have no zone, and are UTC as the vendor writes them")
            self._usual = datetime.UTC
        else:
            notes.decided("times have no zone, and are US Eastern")

    def of(self, cells: list[str]) -> datetime.tzinfo:
        if self._column is None or not (self._name == "ms" or _is_bare(cells[self._time])):
            return self._usual
        return self._named(cells[self._column].strip())

    def _read_cell(self, cell: str) -> datetime.tzinfo:
        if is_missing(cell):
            if self._stated is None:
                raise ValueError(f"the time zone is empty, though other rows have one; {_REMEDY}")
            return self._stated
        zone = datetime.UTC if cell == "0" else read_zone(cell)
        if zone is None or _MINUTES.fullmatch(cell):
            raise ValueError(f"{quoted(cell)} is not a time zone; {_REMEDY}")
        if self._stated not in (None, zone):
            raise ValueError(f"the row's time zone {quoted(cell)} is not the heading's; remove one of them")
        return zone


def _is_bare(time: str) -> bool:
    return lacks_zone(time) or lacks_zone(f"2027-01-04 {time}")


def _stated_zone(sheet: Sheet, name: str, notes: Notes) -> datetime.tzinfo | None:
    """The one that the headings of the time and the date, or the lines above them, give."""
    names = ["utc"] if sheet.heading(name).endswith("utc") else []
    names += _zones_in_unit(sheet.unit(name), is_strict=True) + _zones_in_unit(sheet.unit("date"), is_strict=False)
    for title in sheet.titles:
        names += _zones_in_title(title)
    zones = {read_zone(each): each.upper() for each in names}
    if len(zones) > 1:
        raise ValueError(f"the heading gives the time zones {' and '.join(zones.values())}; keep one")
    for each in zones.values():
        notes.decided(f"times are in {each}, as their heading says")
    return next(iter(zones), None)


def _zones_in_title(title: str) -> list[str]:
    names = [each for each in _TIMES_ARE.findall(title) if read_zone(each)]
    for written in _IN_A_TITLE.findall(title):
        names += _zones_in_unit(written.strip().lower(), is_strict=True)
    return names


def _zones_in_unit(unit: str, *, is_strict: bool) -> list[str]:
    """A unit may have several words, as `ms, UTC` does. If `is_strict`, a lone word must be a zone or a unit."""
    if read_zone(whole := unit.replace(" ", "")):
        return [whole]
    found = [word for word in re.split(r"[\s,;()]+", unit) if read_zone(word)]
    word = unit.removesuffix(" time")
    if is_strict and not found and word not in _NOT_ZONES and (word.isalpha() or _PLACE.fullmatch(word)):
        raise ValueError(f"the time's heading has {quoted(unit)}, which is no known zone; {_REMEDY}")
    return found


def _is_eastern(sheet: Sheet, order: str) -> bool:
    """Whether a vendor's UTC times were turned into Eastern ones before they lost their zone."""
    in_morning = in_evening = False
    for cell in sheet.column("time"):
        time_of_day = read_instant(cell, datetime.UTC, order) % DAY
        in_morning |= time_of_day in _EASTERN_ONLY
        in_evening |= time_of_day in _UTC_ONLY
        if in_morning and in_evening:
            raise ValueError("the times have no zone, and fit neither UTC nor US Eastern; add (UTC) to their heading")
    return in_morning
