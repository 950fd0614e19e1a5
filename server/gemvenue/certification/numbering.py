"""Notices that a roll or a reset has restarted the session's sequence numbers since the client was last connected."""

from typing import Any, NamedTuple

from gemvenue.clients.answers import Session
from gemvenue.clients.operator import Operator


class Logon(NamedTuple):
    """A `connect` instruction. `cause` is why the numbers start again, and is empty if they do not."""

    text: str
    terms: dict[str, object]
    cause: str = ""


class Numbering:
    """What the client last knew of its session's numbers."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self._date = ""  # empty until it has connected
        self._next_out = 0
        self._was_connected = False

    async def note(self, session: Session) -> None:
        if session["connected"]:
            if not self._was_connected or session["next_out"] < self._next_out:
                self._date = (await self._day())["date"]
            self._next_out = session["next_out"]
        self._was_connected = session["connected"]

    def expect_new_connection(self) -> None:
        self._was_connected = False

    async def logon(self, session: Session) -> Logon:
        """How a client that is not connected must log on."""
        name = session["name"]
        if self._date:
            if (await self._day())["date"] != self._date:
                return Logon(f"A new trading day has begun. Log on as {name} for it.", {"new_day": True}, "a new day")
            if session["protocol"] == "fix" and session["next_in"] == 1:
                text = f"The session was reset. Log on as {name} with ResetSeqNumFlag (141=Y)."
                return Logon(text, {"reset": True}, "a reset")
            if session["protocol"] != "fix" and session["next_out"] < self._next_out:
                return Logon(f"The session was reset. Log in as {name} as on a new day.", {"new_day": True}, "a reset")
        return Logon(f"Log on as {name}, carrying on its sequence numbers.", {})

    async def cause_of_logout(self, session: Session) -> str:
        """Empty unless the venue ended the connection. During a roll, the venue still shows the day that has ended."""
        cause = (await self.logon(session)).cause
        if not cause and (await self._day())["phase"] == "ended":
            return "a new day"
        return cause

    async def _day(self) -> Any:
        return await self._operator.call("GET", "/api/day", None)
