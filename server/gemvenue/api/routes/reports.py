"""The compliance reports."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from gemvenue.api.context import VenueDep, view_of
from gemvenue.api.errors import ApiError
from gemvenue.api.reports.catalogue import REPORTS
from gemvenue.api.reports.formats import MEDIA_TYPES, Format, render
from gemvenue.api.reports.records import Records
from gemvenue.config.inputs.problems import quoted, suggest
from gemvenue.config.inputs.values import read_date

router = APIRouter(prefix="/api/reports", tags=["reports"])

_LAST_DATE = 99_991_231


@dataclass
class Summary:
    name: str
    description: str
    columns: tuple[str, ...]


@dataclass
class Catalogue:
    reports: list[Summary]


def _date(key: str, text: str, default: int) -> int:
    try:
        return read_date(text) if text else default
    except ValueError as error:
        raise ApiError(422, "invalid", f"{key}: {error}") from None


@router.get("")
async def list_reports() -> Catalogue:
    return Catalogue([Summary(each.name, each.description, each.columns) for each in REPORTS.values()])


@router.get("/{name}", responses={200: {"content": {kind: {} for kind in MEDIA_TYPES.values()}}})
async def get_report(
    venue: VenueDep,
    name: str,
    first: Annotated[str, Query(alias="from", description="The first trading day; else the earliest")] = "",
    last: Annotated[str, Query(alias="to", description="The last trading day; else today")] = "",
    firm: Annotated[str, Query(description="Only this member")] = "",
    form: Annotated[Format, Query(alias="format")] = Format.JSON,
    limit: Annotated[int | None, Query(ge=1, description="The most rows; else all")] = None,
) -> StreamingResponse:
    """A report across trading days. It is streamed, and trading goes on while it is read."""
    report = REPORTS.get(name)
    if report is None:
        raise ApiError(404, "unknown-report", f"there is no report {quoted(name)}: {suggest(name, REPORTS)}")
    dates = _date("from", first, 0), _date("to", last, _LAST_DATE)
    if dates[0] > dates[1]:
        raise ApiError(422, "invalid", "from is after to: swap them")
    if firm:
        view_of(venue).members.setup(firm)
    rows = report.rows(Records(venue, *dates), firm)
    parts = render(form, name, report.columns, rows, limit)
    try:
        # Until the first part is sent an error can still have a status, and most reports are only one part.
        opening = await anext(parts)
    except ConnectionAbortedError as error:
        raise ApiError(409, "interrupted", f"{error}: ask again") from None
    return StreamingResponse(_joined(opening, parts), media_type=MEDIA_TYPES[form])


async def _joined(opening: str, rest: AsyncIterator[str]) -> AsyncIterator[str]:
    yield opening
    async for part in rest:
        yield part
