"""The check of a session's conduct."""

from dataclasses import dataclass

from fastapi import APIRouter, Response

from gemvenue.api.context import StateDep, searched, view_of, warn_of_damage
from gemvenue.api.search.results import WireMessage, wire_message
from gemvenue.certification.conduct import Conduct
from gemvenue.history.message_query import MessageQuery
from gemvenue.history.wire_search import find_messages

router = APIRouter(prefix="/api", tags=["certification"])


@dataclass
class FindingInfo:
    kind: str
    text: str
    fix: str
    count: int
    messages: list[WireMessage]


@dataclass
class SessionConduct:
    findings: list[FindingInfo]


@router.get("/sessions/{name}/conduct")
@router.get("/sessions/{name}/review", name="review_session", description="Another name for `/conduct`.")
async def check_conduct(admin: StateDep, name: str, response: Response, date: str = "") -> SessionConduct:
    """What the session did that day which the venue tolerated, but the specification or good practice forbids.

    It covers the time since the session was last added or reset.
    """
    day, conduct = await admin.day(date), Conduct()
    tenures = day.tenures()
    exists = any(each.name == name for each in day.sequencer.view.sessions())
    reviewed = tenures.latest(name) if exists and day.is_today else -1
    async for message in searched(admin, day, find_messages(day.wire, MessageQuery(sessions={name}))):
        tenure = tenures.of_message(message)
        if tenure > reviewed:
            reviewed, conduct = tenure, Conduct()
        if tenure == reviewed:
            conduct.read(message)
    if reviewed < 0 and not tenures.latest(name):
        view_of(admin.venue).orders.named_by(name, "")  # refuses an unknown session
    warn_of_damage(response, day.wire.warnings)
    return SessionConduct(
        [
            FindingInfo(each.kind, each.text, each.fix, each.count, list(map(wire_message, each.examples)))
            for each in conduct.findings()
        ]
    )
