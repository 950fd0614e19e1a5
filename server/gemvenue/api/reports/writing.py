"""From a request for a report to its text."""

from collections.abc import AsyncIterator, Callable

from gemvenue.api.errors import ApiError
from gemvenue.api.reports.catalogue import REPORTS
from gemvenue.api.reports.formats import Format, render
from gemvenue.api.reports.records import Records, Source
from gemvenue.inputs.problems import quoted, suggest
from gemvenue.inputs.values import read_date

_LAST_DATE = 99_991_231


def date_of(key: str, text: str, default: int) -> int:
    try:
        return read_date(text) if text else default
    except ValueError as error:
        raise ApiError(422, "invalid", f"{key}: {error}") from None


def span_of(first: str, last: str) -> tuple[int, int]:
    dates = date_of("from", first, 0), date_of("to", last, _LAST_DATE)
    if dates[0] > dates[1]:
        raise ApiError(422, "invalid", "from is after to: swap them")
    return dates


async def written_report(
    source: Source,
    name: str,
    first: str,
    last: str,
    firm: str,
    form: Format,
    warn: Callable[[str], None],
    limit: int | None = None,
) -> AsyncIterator[str]:
    report = REPORTS.get(name)
    if report is None:
        raise ApiError(404, "unknown-report", f"there is no report {quoted(name)}: {suggest(name, REPORTS)}")
    records = Records(source, *span_of(first, last), warn)
    if firm:
        await records.check_firm(firm)
    if name != "positions":  # the register names the days that it lacks
        records.warn_of_lost_days()
    async for part in render(form, name, report.columns, report.rows(records, firm), limit):
        yield part
