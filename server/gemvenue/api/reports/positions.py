"""Every firm's positions as they stand now."""

from collections.abc import AsyncIterator
from dataclasses import astuple, fields

from gemvenue.api.reports.formats import Row
from gemvenue.api.reports.records import Records
from gemvenue.api.reports.report import Report
from gemvenue.positions.statement import PositionRow


async def _rows(records: Records, firm: str) -> AsyncIterator[Row]:
    async for row in await records.positions(firm):
        *exact, delta, _ = astuple(row)
        yield (*exact, None if delta is None else f"{delta:.2f}")


REPORT = Report(
    "positions",
    "Each firm's positions, profit and fees as they stand now, whatever dates are asked for",
    tuple(field.name for field in fields(PositionRow) if field.name != "unit"),
    _rows,
)
