"""The `[[member]]` and `[[session]]` tables."""

from dataclasses import dataclass, field

from gemvenue.config.keys import required
from gemvenue_gateway.messages.setup import MemberSetup, SessionSetup
from gemvenue_gateway.post_trade.selection import ClearingNumbers, TradeSelection


@dataclass(frozen=True, kw_only=True)
class MemberTable(ClearingNumbers, MemberSetup):
    firm: str = required("The firm that these settings are for")

    def __post_init__(self) -> None:
        if not (len(self.badge_suffix) == 1 and "A" <= self.badge_suffix <= "Z"):
            raise ValueError('badge_suffix is one capital letter, such as "A"')


@dataclass(frozen=True, kw_only=True)
class SessionTable(TradeSelection, SessionSetup):
    name: str = required("The FIX SenderCompID, or the SoupBinTCP username")
    firm: str = required("The firm that the session trades for")
    password: str = field(default="", repr=False, metadata={"description": "Required at logon, if set"})
