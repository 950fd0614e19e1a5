"""The `[[member]]` and `[[session]]` tables."""

from dataclasses import dataclass, field, fields

from gemvenue.config.keys import required
from gemvenue_gateway.messages.setup import MemberSetup, SessionSetup


@dataclass(frozen=True, kw_only=True)
class MemberTable(MemberSetup):
    firm: str = required("The firm that these settings are for")

    def setup(self) -> MemberSetup:
        return MemberSetup(**{field.name: getattr(self, field.name) for field in fields(MemberSetup)})


@dataclass(frozen=True, kw_only=True)
class SessionTable(SessionSetup):
    name: str = required("The FIX SenderCompID, or the SoupBinTCP username")
    firm: str = required("The firm that the session trades for")
    password: str = field(default="", repr=False, metadata={"description": "Required at logon, if set"})

    def setup(self) -> SessionSetup:
        return SessionSetup(**{field.name: getattr(self, field.name) for field in fields(SessionSetup)})
