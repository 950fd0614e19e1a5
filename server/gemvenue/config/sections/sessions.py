"""The `[[member]]` and `[[session]]` tables."""

from dataclasses import dataclass, field

from gemvenue.config.keys import required
from gemvenue_gateway.messages.setup import MemberSetup, SessionSetup


@dataclass(frozen=True, kw_only=True)
class MemberTable(MemberSetup):
    firm: str = required("The firm that these settings are for")


@dataclass(frozen=True, kw_only=True)
class SessionTable(SessionSetup):
    name: str = required("The FIX SenderCompID, or the SoupBinTCP username")
    firm: str = required("The firm that the session trades for")
    password: str = field(default="", repr=False, metadata={"description": "Required at logon, if set"})
