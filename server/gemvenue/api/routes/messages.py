"""The day's messages on the wire, and failed logons. Their times are real."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from gemvenue.api.context import ApiState, StateDep, VenueDep, first_of, searched, warn_of_damage
from gemvenue.api.downloads import download
from gemvenue.api.errors import ApiError
from gemvenue.api.reports.formats import MEDIA_TYPES, Format, render
from gemvenue.api.search.filters import MessageFilters
from gemvenue.api.search.results import MESSAGE_COLUMNS, WireMessage, fix_log_line, message_row, wire_message
from gemvenue.api.shapes import MAX_ID, MAX_PAGE, PAGE, Limit, time_text
from gemvenue.api.waits import ABOUT_WAIT, LONGEST_WAIT, wait_until
from gemvenue.history.message_query import MessageQuery
from gemvenue.history.wire_search import StoredMessage, find_messages
from gemvenue.inputs.problems import printable
from gemvenue.storage.folders import DayFolder

router = APIRouter(prefix="/api", tags=["sessions"])

_LOGON_FIELDS = ("session", "peer", "reason")
_LINES_AT_ONCE = 200
_NOT_RECORDED = "no message is recorded: set messages = true under [journal]"


class MessageSearch(MessageFilters):
    order: Literal["newest", "oldest"] = "newest"
    after: Annotated[int, Field(ge=0, le=MAX_ID, description="The `next` of the page before")] = 0
    limit: Annotated[int, Field(ge=1, le=MAX_PAGE)] = 50
    wait: Annotated[float, Field(ge=0, le=LONGEST_WAIT, allow_inf_nan=False, description=ABOUT_WAIT)] = 0


class MessageExport(MessageFilters):
    format: Annotated[Literal["fix", "csv"], Field(description="A FIX log holds only the FIX messages")] = "fix"


@dataclass
class WireMessages:
    messages: list[WireMessage]
    next: int | None


@dataclass
class FailedLogon:
    time: str
    session: str
    peer: str
    reason: str


@dataclass
class FailedLogons:
    logons: list[FailedLogon]
    truncated: bool


async def _wait_for_a_match(admin: ApiState, request: Request, search: MessageSearch) -> None:
    if search.after and search.order == "newest":
        raise ApiError(
            422, "invalid", "newest first, `after` goes back in time: send order=oldest to wait for later ones"
        )
    if not admin.day_so_far(search.date).is_today:
        raise ApiError(422, "invalid", "nothing more can come on an earlier day: leave out date or wait")
    if not admin.venue.config.journal.messages:
        raise ApiError(409, "not-allowed", _NOT_RECORDED)
    seen = search.after

    async def has_come() -> bool:
        """Each look reads only what is new."""
        nonlocal seen
        day = await admin.day()
        newest = await first_of(searched(admin, day, find_messages(day.wire, MessageQuery(), newest_first=True)), 1)
        if not newest or newest[0].id <= seen:
            return False
        query, seen = search.query(day, seen), newest[0].id  # only now, as a session may have been added meanwhile
        return bool(await first_of(searched(admin, day, find_messages(day.wire, query, newest_first=True)), 1))

    await wait_until(admin, request, search.wait, has_come, search.session)


@router.get("/messages")
async def list_messages(
    admin: StateDep, search: Annotated[MessageSearch, Query()], request: Request, response: Response
) -> WireMessages:
    """Search a day's FIX and SoupBinTCP messages, in both directions. Passwords are not stored.

    With `wait`, it answers as soon as one matches, or with none when the time is up.
    """
    if search.wait:
        await _wait_for_a_match(admin, request, search)
    day, newest_first, limit = await admin.day(search.date), search.order == "newest", search.limit
    query = search.query(day, before=search.after) if newest_first else search.query(day, search.after)
    shown = (each and wire_message(each) for each in find_messages(day.wire, query, newest_first=newest_first))
    found = await first_of(searched(admin, day, shown), limit + 1)
    warn_of_damage(response, day.wire.warnings)
    if day.is_today and not admin.venue.config.journal.messages:
        warn_of_damage(response, [_NOT_RECORDED])
    return WireMessages(found[:limit], found[limit - 1].id if len(found) > limit else None)


@router.get("/messages/export", responses={200: {"content": {"text/plain": {}, "text/csv": {}}}})
async def export_messages(admin: StateDep, search: Annotated[MessageExport, Query()]) -> StreamingResponse:
    """Every message that matches, oldest first."""
    day = await admin.day(search.date)
    found = searched(admin, day, find_messages(day.wire, search.query(day)))
    days, warnings = [DayFolder(day.path)], day.wire.warnings
    if search.format == "fix":
        return await download(_fix_log(found), "text/plain; charset=iso-8859-1", days, warnings)
    rows = (message_row(each) async for each in found)
    return await download(render(Format.CSV, "", MESSAGE_COLUMNS, rows, None), MEDIA_TYPES[Format.CSV], days, warnings)


async def _fix_log(messages: AsyncIterator[StoredMessage]) -> AsyncIterator[bytes]:
    while some := await first_of(messages, _LINES_AT_ONCE):
        yield b"".join(map(fix_log_line, some))


@router.get("/failed-logons")
async def list_failed_logons(venue: VenueDep, limit: Limit = PAGE) -> FailedLogons:
    """The latest refused logons since the venue started, newest first, each with its reason."""
    failures = venue.log.failed_logons
    return FailedLogons(
        [
            FailedLogon(time_text(entry.time), *(printable(str(entry.fields.get(key, ""))) for key in _LOGON_FIELDS))
            for entry in islice(reversed(failures), limit)
        ],
        len(failures) > limit or len(failures) == failures.maxlen,
    )
