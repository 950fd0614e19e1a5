"""Scripted replies: arming them, the requests that they hold, and steps that answer no request."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import Annotated, Any, Literal

from fastapi import APIRouter
from pydantic import ConfigDict, Field, StrictInt

from gemvenue.api.context import VenueDep
from gemvenue.api.errors import ApiError
from gemvenue.api.routes.sessions import check_session
from gemvenue.api.shapes import MAX_PAGE, Body
from gemvenue.history.spelling import readable
from gemvenue.runtime.armed import reply_reader
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.scripting.held import Held, Progress
from gemvenue_gateway.scripting.replies import MOST_TIMES, Reply
from gemvenue_gateway.scripting.responder import StepError
from gemvenue_gateway.scripting.script import Failure
from gemvenue_gateway.scripting.steps import On

router = APIRouter(prefix="/api/sessions/{name}", tags=["replies"])

_EXAMPLE: Any = {
    "on": "cancel",
    "steps": [{"do": "pending"}, {"do": "fill", "size": 4, "price": "0.98"}, {"do": "proceed"}],
}


class Steps(Body):
    steps: list[dict[str, Any]] = Field(default_factory=list)


class NewReply(Body):
    """Each step is an object with `do` and that step's options."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    on: On
    match: dict[str, Any] = Field(default_factory=dict, description="Fields that the request must have")
    steps: list[dict[str, Any]]
    times: Annotated[StrictInt, Field(ge=1, le=MOST_TIMES)] = 1


@dataclass
class ArmedReply:
    """`times` counts the requests that it has yet to answer."""

    id: int
    on: On
    match: dict[str, str]
    steps: list[Mapping[str, Any]]
    times: int


@dataclass
class HeldRequest:
    """A request in a `wait` step, on `hold`, or `queued` behind one that is. `steps` are those that it has left."""

    id: int
    reply_id: int | None
    on: On
    client_id: str
    original_id: str
    state: Literal["wait", "hold", "queued"]
    progress: Progress
    steps: list[Mapping[str, Any]]


@dataclass
class Replies:
    """`held` has the first 1,000, and `failures` the latest 100 steps that could not be done."""

    replies: list[ArmedReply]
    held: list[HeldRequest]
    failures: list[Failure]


def _armed_reply(reply: Reply) -> ArmedReply:
    return ArmedReply(reply.id, reply.on, reply.match, [step.written for step in reply.steps], reply.times)


def _held_request(held: Held) -> HeldRequest:
    state: Literal["wait", "hold", "queued"] = "queued"
    if held.wakes_at or held.is_on_hold:
        state = "hold" if held.is_on_hold else "wait"
    request, steps = held.request, [step.written for step in held.steps]
    client_id, original_id = readable(request.text("client_id")), readable(request.text("original_id"))
    return HeldRequest(held.id, held.reply_id or None, request.on, client_id, original_id, state, held.progress, steps)


async def _perform(venue: Venue, name: str, action: Callable[[], object]) -> None:
    check_session(venue, name)
    try:
        await venue.perform(action)
    except ValueError as error:
        raise ApiError(422, "reply", str(error)) from None
    except StepError as error:
        raise ApiError(409, "step-failed", str(error)) from None


@router.get("/replies")
async def list_replies(venue: VenueDep, name: str) -> Replies:
    """The replies that are armed, in the order in which they are tried; the held requests; and the failed steps."""
    check_session(venue, name)
    replies = [_armed_reply(each) for each in venue.armed.replies(name)]
    script = venue.armed.scripts.get(name)
    if script is None:
        return Replies(replies, [], [])
    held = islice(chain(script.running.values(), script.queue), MAX_PAGE)
    return Replies(replies, [_held_request(each) for each in held], list(script.failures))


@router.post("/replies")
async def arm_reply(venue: VenueDep, name: str, body: NewReply) -> ArmedReply:
    """Say how the session's next matching request is to be answered. A guest need not have logged on."""
    armed: list[ArmedReply] = []

    def arm() -> None:
        armed.append(_armed_reply(venue.armed.arm(name, body.on, body.match, body.steps, body.times)))

    await _perform(venue, name, arm)
    return armed[0]


@router.delete("/replies")
async def clear_replies(venue: VenueDep, name: str) -> Replies:
    """Disarm every reply, let each held request proceed, and forget the failures."""
    await _perform(venue, name, lambda: venue.armed.clear_replies(name))
    return await list_replies(venue, name)


@router.delete("/replies/{reply_id}")
async def disarm_reply(venue: VenueDep, name: str, reply_id: int) -> Replies:
    """Disarm one reply. A request that it holds goes on with its steps."""

    def disarm() -> None:
        reply = next((each for each in venue.armed.replies(name) if each.id == reply_id), None)
        if reply is None:
            raise ApiError(404, "unknown-reply", f"{name} has no such reply: GET its replies lists those that are left")
        venue.armed.disarm(name, reply)

    await _perform(venue, name, disarm)
    return await list_replies(venue, name)


@router.post("/held/{request_id}")
async def answer_held_request(venue: VenueDep, name: str, request_id: int, body: Steps | None = None) -> Replies:
    """Go on with a request that is on hold. With `steps`, do those, and hold it again unless they deal with it."""

    def answer() -> None:
        script = venue.armed.scripts.get(name)
        held = None if script is None else script.running.get(request_id)
        if script is None or held is None or not held.is_on_hold:
            raise ApiError(404, "unknown-request", f"{name} has no such request on hold: GET its replies lists them")
        reader = reply_reader(venue.armed.protocol_of(name))
        script.answer(held, reader.steps(body.steps if body else [], held.request.on))

    await _perform(venue, name, answer)
    return await list_replies(venue, name)


@router.post("/steps")
async def do_steps(venue: VenueDep, name: str, body: Steps) -> Replies:
    """Do steps that answer no request, such as a fill of a named order or a raw message."""

    def perform() -> None:
        if not body.steps:
            raise ValueError('there are no steps; add some, such as {"do": "fill", "order": "A1"}')
        steps = reply_reader(venue.armed.protocol_of(name)).steps(body.steps, None)
        venue.armed.script(name).perform(steps)

    await _perform(venue, name, perform)
    return await list_replies(venue, name)
