"""The steps that script the venue's replies: `reply`, `hold`, `answer` and `send`."""

from collections.abc import Callable
from contextlib import suppress
from itertools import takewhile
from typing import Any

from gemvenue.clients.answers import HeldRequest
from gemvenue.scenario.matching import NotYetError, StepFailedError
from gemvenue.scenario.stage import Action, Named, Stage
from gemvenue.scenario.venue_steps import body_of, read_fault
from gemvenue.scenario.words import Words
from gemvenue.testing.api import ApiError
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.protocols import PROTOCOLS
from gemvenue_gateway.scripting.replies import MOST_TIMES
from gemvenue_gateway.scripting.steps import ANSWERS, Do, On, read_steps

_KINDS = {"D": On.ORDER, "F": On.CANCEL, "G": On.REPLACE, "S": On.QUOTE, "i": On.QUOTE}
_HOLD_ASIDE = {"do": Do.HOLD.value, "overtake": True}


def _message(words: Words) -> dict[str, Any]:
    """A raw message: a type and its fields, or `hex=` alone."""
    if words.at_pair():
        return {pair.key: pair.value for pair in words.pairs()}
    kind = words.text("a message's type, such as 8")
    return {"type": kind, "fields": [[pair.key, pair.value] for pair in words.pairs()]}


def _step(words: Words) -> dict[str, Any]:
    do = Do(words.choice(Do, "a step of a reply"))
    step: dict[str, Any] = {"do": do.value}
    if do is Do.SEND:
        return step | _message(words)
    if do is Do.FAULT:
        kind, options = read_fault(words)
        return step | {"kind": kind, **options}
    if do is Do.WAIT:
        step["ms"] = words.milliseconds()
    if do is Do.FILL and words.at_number():
        step["size"] = words.number()
    if do in (Do.FILL, Do.CORRECT) and words.has("@"):
        step["price"] = words.price()
    return step | body_of(words.pairs())


def _steps(words: Words, on: On) -> list[dict[str, Any]]:
    """What only the session's protocol can tell is checked when the line runs."""
    steps = [_step(words)]
    while words.has("then"):
        steps.append(_step(words))
    read_steps(steps, on, lambda _: None)
    return steps


def _reply(words: Words) -> Action:
    session = words.text("a session")
    words.choice(["on"], "the word that comes before the kind of request")
    on = On(words.choice(On, "a kind of request"))
    match = {pair.key: pair.value for pair in words.pairs()}
    times = match.pop("times", "1")
    if not (times.isascii() and times.isdecimal() and 0 < int(times[:9]) <= MOST_TIMES):
        raise ValueError(f"times counts requests; write a whole number from 1 to {MOST_TIMES}")
    words.choice(["do"], "the word that comes before the steps")
    steps = _steps(words, on)

    async def run(stage: Stage) -> None:
        name = stage.session_name(session)
        await stage.begin_scripting(name)
        reply = await stage.operator.reply(name, on, steps, match, int(times))
        stage.reply_lines[reply["id"]] = stage.line
        stage.reply_times[reply["id"]] = int(times)
        stage.is_patient |= _takes_time(steps)

    return run


def _takes_time(steps: list[dict[str, Any]]) -> bool:
    return any(step["do"] == Do.WAIT for step in steps)


def _hold(words: Words) -> Action:
    session = words.text("a session")

    async def run(stage: Stage) -> None:
        name, protocol = stage.session_name(session), Protocol.FIX
        await stage.begin_scripting(name)
        with suppress(ApiError):  # it is a guest that has yet to log on
            protocol = Protocol((await stage.operator.session(name))["protocol"])
        responder = PROTOCOLS[protocol].responder
        if responder is None:
            raise ValueError(f"{name} sends no requests; hold a session that enters orders or quotes")
        for on in responder.kinds:
            if on is not On.ANY:
                await stage.operator.reply(name, on, [_HOLD_ASIDE], times=MOST_TIMES)

    return run


async def _held(stage: Stage, name: str) -> HeldRequest:
    """A binary cancel has no id of its own, and is known by its order's."""
    named = stage.named(name)
    on, request_id = _KINDS.get(named.request_type), named.ids[0]
    alike = [
        held
        for held in (await stage.operator.replies(named.session))["held"]
        if held["state"] == "hold"
        and request_id in ("", held["client_id"] or held["original_id"])
        and on in (None, held["on"])
    ]
    if not alike:
        remedy = f"write `hold {named.session}` before it is sent, and see that no gap in its numbers comes before it"
        raise NotYetError(f"{name} to be on hold", f"it is not; {remedy}")
    return alike[min(_unanswered_before(stage, named), len(alike) - 1)]


def _unanswered_before(stage: Stage, named: Named) -> int:
    """How many earlier requests have the same type and id, and still wait."""
    earlier = takewhile(lambda each: each is not named, stage.names.values())
    key = named.session, named.request_type, named.ids[0]
    return sum(not each.is_answered and (each.session, each.request_type, each.ids[0]) == key for each in earlier)


async def _early_reject(stage: Stage, name: str) -> str:
    """The text of the reject that a FIX request got for being malformed, before it could be held; empty if none."""
    named = stage.named(name)
    number, text = named.field("34"), ""
    async for each in stage.operator.messages(named.session, stage.first_message, direction="out"):
        fields = {field.get("tag"): field["value"] for field in each["fields"]}
        if number and fields.get(35) in ("3", "j") and fields.get(45) == number:
            text = fields.get(58) or "rejected"
    return text


def _answer(words: Words) -> Action:
    name = words.known_name()
    steps = _steps(words, On.ANY) if words else []
    if steps and steps[-1]["do"] == Do.ACCEPT:  # nothing more is owed, and the order stays off the book
        steps.append({"do": Do.SILENCE.value})

    async def run(stage: Stage) -> None:
        session = stage.named(name).session
        if not session:
            raise ValueError(f"{name} is not a request; name one, as in `client: sends order as {name}`")
        try:
            held = await _held(stage, name)
        except NotYetError:
            if not (reject := await _early_reject(stage, name)):
                raise
            if steps == [{"do": Do.SILENCE.value}]:  # it has come to nothing either way
                return
            raise StepFailedError(f"{name} to be on hold", f"the venue has rejected it: {reject}") from None
        await stage.operator.answer(session, held["id"], steps)
        stage.named(name).is_answered = not steps or any(step["do"] in ANSWERS for step in steps)
        stage.is_patient |= _takes_time(steps)
        await stage.follow_order(name, held["original_id"] if held["on"] == On.REPLACE else "")

    return run


def _send(words: Words) -> Action:
    session, step = words.text("a session"), {"do": Do.SEND.value, **_message(words)}
    read_steps([step], None, lambda _: None)

    async def run(stage: Stage) -> None:
        await stage.operator.do(stage.session_name(session), [step])

    return run


def _disarm(words: Words) -> Action:
    session = words.text("a session")

    async def run(stage: Stage) -> None:
        await stage.operator.clear_faults(stage.session_name(session))
        await stage.operator.clear_replies(stage.session_name(session))

    return run


STEPS: dict[str, Callable[[Words], Action]] = {
    "reply": _reply,
    "hold": _hold,
    "answer": _answer,
    "send": _send,
    "disarm": _disarm,
}
