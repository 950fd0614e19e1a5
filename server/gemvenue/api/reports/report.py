"""What a report is."""

from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from typing import TypeAlias

from gemvenue.api.reports.formats import Row
from gemvenue.api.reports.records import Records
from gemvenue.dates.eastern import eastern

Rows: TypeAlias = Callable[[Records, str], AsyncIterator[Row]]  # given a firm, or "" for all


@dataclass(frozen=True)
class Report:
    name: str
    description: str
    columns: tuple[str, ...]
    rows: Rows


def ratio_text(part: int, whole: int) -> str | None:
    """Two decimals, rounded down, so that a figure never seems to reach a standard that it misses."""
    if not whole:
        return None
    units, hundredths = divmod(part * 100 // whole, 100)
    return f"{units}.{hundredths:02}"


def clock_text(time: int) -> str:
    return eastern(time).time().isoformat("milliseconds")


def seconds_text(ms: int) -> str:
    return f"{ms // 1_000}.{ms % 1_000:03}"
