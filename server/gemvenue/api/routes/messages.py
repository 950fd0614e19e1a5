"""Recent messages on the wire, and failed logons. Both are kept in memory only, and their times are real."""

import asyncio
from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Literal

from fastapi import APIRouter, Query

from gemvenue.api.context import StateDep, VenueDep
from gemvenue.api.shapes import PAGE, Limit, time_text
from gemvenue.api.traffic import CapturedMessage, Recording
from gemvenue.api.wire import Decoded, NamedField, decode
from gemvenue.config.inputs.problems import printable
from gemvenue.runtime.logs import LogLine

router = APIRouter(prefix="/api", tags=["sessions"])

_MOST_EXAMINED = 2_000
_SLICE = 20
_LOGON_FIELDS = ("session", "peer", "reason")


@dataclass
class WireMessage:
    """`session` is empty if the connection never logged on. `direction` is as the venue sees it."""

    id: int
    time: str
    session: str
    peer: str
    direction: Literal["in", "out"]
    name: str
    summary: str
    fields: list[NamedField]


@dataclass
class WireMessages:
    messages: list[WireMessage]


@dataclass
class FailedLogon:
    time: str
    session: str
    peer: str
    reason: str


@dataclass
class FailedLogons:
    logons: list[FailedLogon]


def _shown(recording: Recording, message: CapturedMessage, decoded: Decoded) -> WireMessage:
    return WireMessage(
        message.id,
        time_text(message.time),
        recording.session,
        recording.peer,
        "in" if message.inbound else "out",
        decoded.name,
        decoded.summary,
        decoded.fields,
    )


@router.get("/messages")
async def list_messages(
    admin: StateDep,
    session: str = "",
    contains: Annotated[str, Query(max_length=200, description="Text in a name or a field, such as 35=8")] = "",
    heartbeats: bool = True,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
) -> WireMessages:
    """The latest FIX and SoupBinTCP messages, newest first, with passwords hidden."""
    recordings = [each for each in admin.traffic.recordings.values() if session in ("", each.session)]
    found: list[WireMessage] = []
    examined = 0
    for recording in sorted(recordings, key=lambda each: each.newest, reverse=True):
        floor = found[-1].id if len(found) == limit else 0
        if recording.newest < floor or examined >= _MOST_EXAMINED:
            break
        enough = len(found) + limit
        for message in recording.messages():
            if message.id < floor or len(found) == enough:
                break
            decoded = decode(recording.listener, message.raw)
            wanted = heartbeats or not decoded.name.endswith("Heartbeat")
            if wanted and (not contains or decoded.mentions(contains.lower())):
                found.append(_shown(recording, message, decoded))
            examined += 1
            if not examined % _SLICE:
                await asyncio.sleep(0)
        found = sorted(found, key=lambda each: each.id, reverse=True)[:limit]
    return WireMessages(found)


@router.get("/failed-logons")
async def list_failed_logons(venue: VenueDep, limit: Limit = PAGE) -> FailedLogons:
    """The refused logons among the log's latest entries, newest first, each with its reason."""
    failures = (entry for entry in reversed(venue.log.recent) if _is_failed_logon(entry))
    return FailedLogons(
        [
            FailedLogon(time_text(entry.time), *(printable(str(entry.fields.get(key, ""))) for key in _LOGON_FIELDS))
            for entry in islice(failures, limit)
        ]
    )


def _is_failed_logon(entry: LogLine) -> bool:
    """Bytes too garbled to be a logon count too: they are the only warnings about a peer that has no session."""
    nameless = entry.level == "warning" and "peer" in entry.fields and not entry.fields.get("session")
    return entry.event == "logon refused" or nameless
