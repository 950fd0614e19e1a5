"""The compliance reports, and the quoter's."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse

from gemvenue.api.context import VenueDep
from gemvenue.api.downloads import download
from gemvenue.api.reports.catalogue import REPORTS
from gemvenue.api.reports.formats import MEDIA_TYPES, Format
from gemvenue.api.reports.quoter.page import POLICY
from gemvenue.api.reports.quoter.tables import TABLES
from gemvenue.api.reports.quoter.writing import QuoterFormat, quoter_report
from gemvenue.api.reports.writing import date_of, span_of, written_report
from gemvenue.simulator.replay.actor import ReplayedMarket

router = APIRouter(prefix="/api", tags=["reports"])


@dataclass
class Summary:
    name: str
    description: str
    columns: tuple[str, ...]


@dataclass
class Catalogue:
    reports: list[Summary]


@router.get("/reports")
async def list_reports() -> Catalogue:
    return Catalogue([Summary(each.name, each.description, each.columns) for each in REPORTS.values()])


@router.get("/replay/report", responses={200: {"content": {each.media_type: {} for each in QuoterFormat}}})
async def get_quoter_report(
    venue: VenueDep,
    firm: Annotated[str, Query(description="The maker; else the only one that is not simulated")] = "",
    form: Annotated[QuoterFormat, Query(alias="format")] = QuoterFormat.JSON,
    table: Annotated[str, Query(description=f"Only this one of {', '.join(TABLES)}")] = "",
    fills: Annotated[bool, Query(description="Whether the whole report in JSON lists every fill")] = True,
    date: Annotated[str, Query(description="The trading day; else today")] = "",
) -> StreamingResponse:
    """How a maker has done on a replayed day: its profit, counterparties, markouts, presence and purges."""
    replay = next((actor for actor in venue.timers.actors if isinstance(actor, ReplayedMarket)), None)
    if not firm and replay is not None and len(quoters := replay.quotes.quoters()) == 1:
        firm = quoters[0]

    async def parts() -> AsyncIterator[str]:
        await venue.after_roll()  # reading may store a sample, which a day that is being archived cannot take
        async for part in quoter_report(venue, venue.config.fees, firm, form, table, fills, date):
            yield part

    wanted = date_of("date", date, venue.sequencer.view.date())
    response = await download(
        parts(), form.media_type, [each for each in venue.directory.days() if each.date == wanted], []
    )
    response.headers["Content-Security-Policy"] = f"{POLICY}; sandbox allow-scripts"
    return response


@router.get("/reports/{name}", responses={200: {"content": {kind: {} for kind in MEDIA_TYPES.values()}}})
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
    warnings: list[str] = []
    parts = written_report(venue, name, first, last, firm, form, warnings.append, limit)
    earliest, latest = span_of(first, last)
    latest = min(latest, venue.sequencer.view.date())  # a roll may be writing the next day
    days = [day for day in venue.directory.days() if earliest <= day.date <= latest]
    return await download(parts, MEDIA_TYPES[form], days, warnings)
