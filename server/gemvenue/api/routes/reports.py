"""The compliance reports."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from gemvenue.api.context import VenueDep
from gemvenue.api.errors import ApiError
from gemvenue.api.reports.catalogue import REPORTS
from gemvenue.api.reports.formats import MEDIA_TYPES, Format
from gemvenue.api.reports.writing import written_report

router = APIRouter(prefix="/api/reports", tags=["reports"])


@dataclass
class Summary:
    name: str
    description: str
    columns: tuple[str, ...]


@dataclass
class Catalogue:
    reports: list[Summary]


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
    parts = written_report(venue, name, first, last, firm, form, limit)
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
