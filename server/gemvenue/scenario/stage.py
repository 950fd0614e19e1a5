"""What the steps of a running scenario share."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from http.client import HTTPException
from typing import Any, TypeAlias

from gemvenue.clients.fix_message import FixMessage
from gemvenue.scenario.matching import StepFailedError, fix_field, json_field
from gemvenue.scenario.played import Played
from gemvenue.scenario.played_soup import PlayedSoup
from gemvenue.scenario.watched import Watched
from gemvenue.testing.api import ApiError, AsyncApi

Action: TypeAlias = Callable[["Stage"], Awaitable[None]]

CLIENT = "client"  # stands for the session of the user's own client


@dataclass
class Named:
    """What `as` names. `$name` is the last of `ids`, and `$name.key` one of its fields."""

    ids: list[str]
    field: Callable[[str], str | None]
    session: str = ""

    @classmethod
    def from_fix(cls, message: FixMessage, session: str) -> "Named":
        return cls([message.get(11) or message.get(117) or message.get(34) or ""], partial(fix_field, message), session)

    @classmethod
    def from_json(cls, answer: Any) -> "Named":
        return cls([str(answer.get("id", "") if isinstance(answer, dict) else "")], partial(json_field, answer))


@dataclass
class Stage:
    api: AsyncApi
    host: str
    client: str
    say: Callable[[str], None]
    venue: dict[str, Any] = field(default_factory=dict)  # as `GET /api/venue` gives it
    timeout_ms: int = 10_000
    series: str = ""
    answer: Any = None  # of the last `api` step
    last_trade: int = 0  # the last one that was expected or passed over
    feeds: dict[str, int] = field(default_factory=dict)  # the last message of each that was expected or passed over
    first_message: int = 0  # the last message on the wire before the scenario began
    names: dict[str, Named] = field(default_factory=dict)
    played: dict[str, Played | PlayedSoup] = field(default_factory=dict)
    watched: dict[str, Watched] = field(default_factory=dict)

    def session_name(self, name: str) -> str:
        return self.client if name.lower() == CLIENT else name

    def look_up(self, name: str, key: str) -> str:
        if name == CLIENT:
            return self.client
        if name not in self.names:
            raise StepFailedError(f"something named {name}", "the step that names it has failed")
        value = self.names[name].field(key) if key else self.names[name].ids[-1]
        if not value:
            raise StepFailedError(f"a value for {name}.{key or 'id'}", "none")
        return value

    def name(self, name: str, what: Named) -> None:
        if name:
            self.names[name] = what

    async def pass_over_trades(self) -> None:
        newest = (await self.api.get("/api/trades?order=newest&limit=1"))["trades"]
        self.last_trade = newest[0]["id"] if newest else 0
        feeds = (await self.api.get("/api/feeds"))["feeds"]
        self.feeds = {each["name"]: each["next_sequence"] - 1 for each in feeds if each["next_sequence"]}

    async def hang_up(self) -> None:
        """A running venue must have seen each session go before the next scenario logs on with it."""
        for played in self.played.values():
            with suppress(ApiError, HTTPException, OSError):
                await played.drop(self.api)
        self.played.clear()
