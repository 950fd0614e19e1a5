"""A session that the scenario plays with the bundled FIX client, and the names of the messages that it receives."""

import asyncio
from contextlib import suppress

from gemvenue.clients import AsyncFixClient
from gemvenue.clients.fix_message import FixMessage
from gemvenue.clients.fix_requests import Tags
from gemvenue.clients.fix_session import FixError
from gemvenue.scenario.matching import StepFailedError
from gemvenue.scenario.stage import POLL_SECONDS, Stage
from gemvenue.testing.api import ApiError

_REPORTS = {
    "0": "accepted",
    "1": "fill",
    "2": "fill",
    "F": "fill",
    "4": "cancelled",
    "5": "replaced",
    "8": "rejected",
    "3": "expired",
    "C": "expired",
    "D": "restated",
    "H": "bust",
    "G": "correction",
}
_REVISIONS = {"1": "bust", "2": "correction", "3": "message"}  # by ExecTransType
_QUOTE_ANSWERS = {"0": "accepted", "3": "purged", "5": "rejected"}
_OTHERS = {"3": "rejected", "j": "rejected", "Y": "rejected", "9": "cancel-rejected", "5": "logout"}

KINDS = tuple(dict.fromkeys([*_REPORTS.values(), *_QUOTE_ANSWERS.values(), *_OTHERS.values(), "message"]))
ROUTINE = ("accepted", "message")  # passed over unless they are asked for
REFUSALS = ("rejected", "cancel-rejected")


def kind_of(message: FixMessage) -> str:
    if message.type == "8":
        return _REVISIONS.get(message.get(20) or "") or _REPORTS.get(message[150], "message")
    if message.type == "b":
        return _QUOTE_ANSWERS.get(message[297], "message")
    return _OTHERS.get(message.type, "message")


class Played:
    """`inbox` holds what has not been expected yet."""

    def __init__(self, client: AsyncFixClient) -> None:
        self.client = client
        self.inbox: list[FixMessage] = []
        self._is_new = True

    async def log_on(self, tags: Tags = None) -> None:
        """The first logon starts the sequence numbers again, and a later one recovers what was missed."""
        await self.collect()
        reset = self._is_new or (tags or {}).get(141) == "Y"
        await self.client.logon(reset=reset, tags=tags)
        self._is_new = False

    async def collect(self) -> None:
        """Take in everything that has been caused so far."""
        with suppress(FixError):
            self.inbox += await self.client.barrier()
        if not self.client.connected:
            self.inbox += await self.client.wait_closed()

    async def drop(self, stage: Stage) -> None:
        """Close the connection, and wait until the venue has noticed."""
        was_connected = self.client.connected
        self.client.close()
        async with asyncio.timeout(self.client.timeout):
            while was_connected and (await stage.api.get(f"/api/sessions/{self.client.session.sender}"))["connected"]:
                await asyncio.sleep(POLL_SECONDS)


async def played(stage: Stage, name: str) -> Played:
    """Made when it is first named. A name that the venue does not know is tried as a guest."""
    if name not in stage.played:
        try:
            session = await stage.api.get(f"/api/sessions/{name}")
        except ApiError:
            if not stage.venue["guests"]:
                raise
            session = {"version": "FIX.4.2"}
        if session["version"] is None or "fix" not in stage.venue["ports"]:
            raise StepFailedError(f"a FIX session and listener for {name}", "the venue has none")
        client = AsyncFixClient(
            name,
            host=stage.host,
            port=stage.venue["ports"]["fix"],
            target=stage.venue["comp_id"],
            version=session["version"],
        )
        stage.played[name] = Played(client)
    return stage.played[name]


async def logged_on(stage: Stage, name: str) -> Played:
    session = await played(stage, name)
    if not session.client.connected:
        await session.log_on()
    return session
