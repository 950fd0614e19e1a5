"""The steps that watch a real client, such as `client: sends order`. They read the venue's record of the wire."""

from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from functools import partial

from gemvenue.clients.fix_message import FixMessage
from gemvenue.scenario.matching import (
    NotYetError,
    StepFailedError,
    fix_differences,
    fix_pairs,
    show_conditions,
    show_fix,
)
from gemvenue.scenario.session_steps import SessionAction
from gemvenue.scenario.stage import Named, Stage
from gemvenue.scenario.watched import Watched
from gemvenue.scenario.words import Pair, Words
from gemvenue.testing.api import ApiError

_TYPES = {
    "order": "D",
    "cancel": "F",
    "replace": "G",
    "cross": "s",
    "quote": "S",
    "mass-quote": "i",
    "logon": "A",
    "logout": "5",
    "heartbeat": "0",
    "test-request": "1",
    "resend-request": "2",
    "sequence-reset": "4",
    "reject": "3",
}
_KINDS = {msg_type: kind for kind, msg_type in _TYPES.items()}
# Session upkeep, and requests that change nothing, are passed over unless they are asked for.
_ROUTINE = {"A", "0", "1", "2", "4", "H", "AF", "V", "c", "e", "x", "Subscription", "Subscription Request"}
_REQUESTS = {"D", "F", "G", "s", "S", "i"}
_SESSION_LEVEL = {"A", "0", "1", "2", "3", "4", "5"}


class _Others(Enum):
    """What a wait does with the messages that come before the one that it asks for."""

    FAIL = auto()
    PASS_OVER = auto()
    KEEP = auto()


def _watched(stage: Stage, name: str) -> Watched:
    return stage.watched.setdefault(name, Watched(name, stage.first_message))


def _show(message: FixMessage) -> str:
    return show_fix(_KINDS.get(message.type, "message"), message)


async def _why_absent(stage: Stage, name: str) -> str:
    sessions = await stage.operator.sessions()
    connected = [each["name"] for each in sessions if each["connected"] and each["name"] not in stage.played]
    if name in connected:
        return "nothing"
    clues = [f"nothing: {name} is not logged on"]
    if reason := await stage.operator.last_refused_logon():
        clues.append(f"a logon was refused: {reason}")
    return "; ".join([*clues, *(f"{other} is, so try --client {other}" for other in connected[:1])])


def _hint(watched: Watched, msg_type: str) -> str:
    """Where a request that has not come may have gone."""
    if msg_type in watched.passed_over:
        return f"; line {watched.passed_over[msg_type]} passed over one, which `meanwhile sends` there would keep"
    if watched.cut_at and msg_type not in _SESSION_LEVEL:
        return f"; if it was sent as the connection ended, before the logon of line {watched.cut_at}, it was lost"
    return ""


def _stays(words: Words) -> SessionAction:
    words.choice(["away"], "the word that comes after stays")

    async def run(stage: Stage, name: str) -> None:
        if stage.hold_connections is None:
            raise ValueError("only the scenario's own venue can keep a client away; leave out --url, or this step")
        listener = "fix"
        with suppress(ApiError):  # it is a guest that has yet to log on
            listener = (await stage.operator.session(name))["protocol"]
        stage.hold_connections(listener)

    return run


def _connects(_: Words) -> SessionAction:
    async def run(stage: Stage, name: str) -> None:
        stage.let_connections_in()
        why, watched = await _why_absent(stage, name), _watched(stage, name)
        await watched.look(stage.operator)
        # A quick client may have come and gone between two looks.
        has_been = any(message.type in _REQUESTS for message in watched.unread)
        if why != "nothing" and not (has_been and not watched.has_connected):
            raise NotYetError(f"{name} to be logged on", why)
        watched.has_connected = True

    return run


def _drops(_: Words) -> SessionAction:
    async def run(stage: Stage, name: str) -> None:
        watched = _watched(stage, name)
        await watched.look(stage.operator)
        is_back = any(message.type == _TYPES["logon"] for message in watched.unread)
        if not is_back:
            with suppress(ApiError):  # the client has gone already
                await stage.operator.fault(name, "disconnect")

    return run


def _gets(words: Words) -> SessionAction:
    words.choice(["test-request"], "the word that comes after gets")

    async def run(stage: Stage, name: str) -> None:
        if (await stage.operator.session(name))["protocol"] != "fix":
            raise ValueError(f"only a FIX session can get a TestRequest, and {name} is not one; leave out this step")
        with suppress(ApiError):  # the client is away
            await stage.operator.fault(name, "test-request")

    return run


def _sends(others: _Others, words: Words) -> SessionAction:
    eventually = others is not _Others.FAIL
    if eventually:
        words.choice(["sends"], "a step")
    kind = words.choice([*_TYPES, "message", *([] if eventually else ["nothing"])], "a kind of message")
    if kind == "nothing":
        return _sends_nothing
    msg_type = words.text("a MsgType, such as H") if kind == "message" else _TYPES[kind]
    conditions: list[Pair] = []
    if words.at_number():
        size, price = words.interest()
        conditions += [Pair("38", "=", str(size)), *([Pair("44", "=", price)] if price else [])]
    conditions += fix_pairs(words.conditions())
    new_name = words.new_name()
    expected = show_conditions(f"{kind} 35={msg_type}", conditions)

    async def run(stage: Stage, name: str) -> None:
        watched = _watched(stage, name)
        await watched.look(stage.operator)
        if kind != "logout":
            stage.let_connections_in()
        closest = None
        for index, message in enumerate(watched.unread):
            is_alike = message.type == msg_type
            differences = fix_differences(message, conditions) if is_alike else []
            if is_alike and not differences:
                stage.name(new_name, Named.from_fix(message, name))
                _take(watched, index, others, stage.line)
                return
            if is_alike or not _is_routine(message):
                closest = (expected, _show(message), differences)
                if not eventually:
                    raise StepFailedError(*closest)
        raise NotYetError(*closest or (expected, await _why_absent(stage, name) + _hint(watched, msg_type), []))

    return run


def _take(watched: Watched, index: int, others: _Others, line: int) -> None:
    """Use up the unread message at `index`, and those before it that are not kept."""
    found = watched.unread[index].type
    earlier = [each for each in watched.unread[:index] if each.type not in _SESSION_LEVEL]
    watched.unread[: index + 1] = earlier if others is _Others.KEEP else []
    if found not in _SESSION_LEVEL:
        watched.passed_over.clear()
        watched.cut_at = 0
    elif others is _Others.PASS_OVER:
        watched.passed_over |= {each.type: line for each in earlier}
    if found == _TYPES["logon"] and watched.has_taken:
        watched.cut_at = line
    watched.has_taken = True


def _is_routine(message: FixMessage) -> bool:
    return message.type in _ROUTINE or message.get(43) == "Y"


async def _sends_nothing(stage: Stage, name: str) -> None:
    watched = _watched(stage, name)
    await watched.look(stage.operator)
    for message in watched.unread:
        if not _is_routine(message):
            raise StepFailedError("nothing", _show(message))


STEPS: dict[str, Callable[[Words], SessionAction]] = {
    "connects": _connects,
    "drops": _drops,
    "stays": _stays,
    "gets": _gets,
    "sends": partial(_sends, _Others.FAIL),
    "eventually": partial(_sends, _Others.PASS_OVER),
    "meanwhile": partial(_sends, _Others.KEEP),
}
