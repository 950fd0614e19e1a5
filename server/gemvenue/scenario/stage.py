"""What the steps of a running scenario share."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from http.client import HTTPException
from typing import Any, TypeAlias

from gemvenue.clients.answers import Venue
from gemvenue.clients.fix_message import FixMessage
from gemvenue.clients.operator import Operator
from gemvenue.scenario.matching import NotYetError, StepFailedError, fix_field, json_field
from gemvenue.scenario.played import Played
from gemvenue.scenario.played_soup import PlayedSoup
from gemvenue.scenario.watched import Watched
from gemvenue.testing.api import ApiError

Action: TypeAlias = Callable[["Stage"], Awaitable[None]]

CLIENT = "client"  # stands for the session of the user's own client


@dataclass
class Named:
    """What `as` names. `$name` is the last of `ids`, and `$name.key` one of its fields."""

    ids: list[str]
    field: Callable[[str], str | None]
    session: str = ""
    request_type: str = ""  # the MsgType of a message that a client sent
    order_id: str = ""  # the venue's, once an `answer` has learned it
    is_answered: bool = False  # an `answer` has dealt with the request

    @classmethod
    def from_fix(cls, message: FixMessage, session: str) -> "Named":
        its_id = next(filter(None, message.pick(11, 117, 34, 41)), "")
        return cls([its_id], partial(fix_field, message), session, message.get(35) or "")

    @classmethod
    def from_json(cls, answer: Any) -> "Named":
        return cls([str(answer.get("id", "") if isinstance(answer, dict) else "")], partial(json_field, answer))


@dataclass
class Stage:
    """`on_waiting` is called once, when the scenario is ready for the user's client.

    `hold_connections` makes a listener's new connections wait, or with no name lets them in. A running venue has none.
    """

    operator: Operator
    host: str
    client: str
    say: Callable[[str], None]
    on_waiting: Callable[[], Awaitable[None]] | None = None
    hold_connections: Callable[[str], None] | None = None
    venue: Venue = field(default_factory=lambda: Venue(comp_id="", guests=False, ports={}))
    line: int = 0  # of the step that is running
    is_patient: bool = False  # an expectation that may yet come true is tried until the timeout
    timeout_ms: int = 10_000
    series: str = ""
    answer: Any = None  # of the last `api` step
    last_trade: int = 0  # the last one that was expected or passed over
    feeds: dict[str, int] = field(default_factory=dict)  # the last message of each that was expected or passed over
    first_message: int = 0  # the last message on the wire before the scenario began
    names: dict[str, Named] = field(default_factory=dict)
    played: dict[str, Played | PlayedSoup] = field(default_factory=dict)
    watched: dict[str, Watched] = field(default_factory=dict)
    scripted: dict[str, set[int]] = field(default_factory=dict)  # by session, the requests whose failures are known
    reply_lines: dict[int, int] = field(default_factory=dict)  # by each reply's id, the line that armed it
    reply_times: dict[int, int] = field(default_factory=dict)  # and how many requests it was armed for

    def session_name(self, name: str) -> str:
        return self.client if name.lower() == CLIENT else name

    def look_up(self, name: str, key: str) -> str:
        if name == CLIENT:
            return self.client
        named = self.named(name)
        value = named.field(key) if key else named.ids[-1]
        if not value and key.lower() in ("37", "orderid"):
            value = named.order_id
        if not value:
            raise StepFailedError(f"a value for {name}.{key or 'id'}", "none")
        return value

    def named(self, name: str) -> Named:
        if name not in self.names:
            raise StepFailedError(f"something named {name}", "the step that names it has failed")
        return self.names[name]

    async def follow_order(self, name: str, replaced_id: str) -> None:
        """Learn the venue's id for an answered request's order. If it was a replace that stands, its names move on."""
        named = self.names[name]
        with suppress(ApiError):  # it has been refused, or not yet accepted
            order = await self.operator.order_named(named.session, named.ids[0] or "-")
            named.order_id = str(order["id"])
            for other in self.names.values() if replaced_id and order["client_id"] == named.ids[0] else ():
                if other.session == named.session and other.ids[-1] == replaced_id:
                    other.ids.append(named.ids[0])

    async def let_client_in(self) -> None:
        on_waiting, self.on_waiting = self.on_waiting, None
        if on_waiting is not None:
            await on_waiting()

    def let_connections_in(self) -> None:
        if self.hold_connections is not None:
            self.hold_connections("")

    async def begin_scripting(self, session: str) -> None:
        """Steps that failed before the scenario began are not its own."""
        if session not in self.scripted:
            self.scripted[session] = {each["request_id"] for each in (await self.operator.replies(session))["failures"]}

    async def check_replies(self) -> None:
        """Raise StepFailedError if a step of one of the scenario's replies has newly failed."""
        for session, known in self.scripted.items() if self.reply_lines else ():
            for failure in (await self.operator.replies(session))["failures"]:
                if failure["request_id"] not in known and failure["reply_id"] in self.reply_lines:
                    known.add(failure["request_id"])
                    what = f"{failure['step'].get('do', 'every step')} in the reply of line"
                    raise StepFailedError(
                        f"{what} {self.reply_lines[failure['reply_id']]} to be done", failure["cause"]
                    )

    async def check_replies_are_done(self) -> None:
        """Raise NotYetError if one of the scenario's replies has matched nothing, or is still in a `wait`."""
        await self.check_replies()
        for session in self.scripted if self.reply_lines else ():
            listed = await self.operator.replies(session)
            for reply in listed["replies"]:
                if reply["times"] == self.reply_times.get(reply["id"]):
                    expected = f"a request to match the reply of line {self.reply_lines[reply['id']]}"
                    raise NotYetError(expected, f"none; if none should, end with `disarm {session}`")
            if any(held["state"] == "wait" for held in listed["held"]):
                raise NotYetError(f"the steps of {session}'s replies to finish", "one is still in a wait")
        await self.check_replies()

    async def clear_replies(self) -> None:
        """A running venue must not go on holding requests for a scenario that has ended."""
        for session in self.scripted:
            with suppress(ApiError, HTTPException, OSError):
                await self.operator.clear_replies(session)
        self.scripted.clear()

    def name(self, name: str, what: Named) -> None:
        if name:
            self.names[name] = what

    async def pass_over_trades(self) -> None:
        newest = await self.operator.first_trade(order="newest")
        self.last_trade = newest["id"] if newest else 0
        feeds = await self.operator.feeds()
        self.feeds = {each["name"]: each["next_sequence"] - 1 for each in feeds if each["next_sequence"]}

    async def hang_up(self) -> None:
        """A running venue must have seen each session go before the next scenario logs on with it."""
        for played in self.played.values():
            with suppress(ApiError, HTTPException, OSError):
                await played.drop(self.operator)
        self.played.clear()
