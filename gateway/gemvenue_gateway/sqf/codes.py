"""SQF's codes. The specification names the status codes; which check gives which is this venue's choice."""

from enum import StrEnum
from typing import Final

from gemvenue_gateway.messages.bulk import PurgeReason
from gemvenue_gateway.messages.codes import AuctionKind
from gemvenue_gateway.messages.refusals import Reason

MAX_QUOTES: Final = 200
TOPICS: Final = "UMFfHAIZEQORhqeoL"


class Topic:
    PERMISSIONS: Final = "U"
    MULTIPLIERS: Final = "M"
    PARAMETERS: Final = "F"
    LIMITS: Final = "f"
    AUCTIONS: Final = "A"
    EXPOSURES: Final = "I"
    PURGES: Final = "Z"
    REENTRIES: Final = "E"
    QUOTE_FILLS: Final = "Q"
    MSAR_RESULTS: Final = "O"


class Status(StrEnum):
    OK = " "
    BADGE = "A"
    INSTRUMENT = "B"
    NOT_PERMITTED = "C"
    SIDE = "D"
    SIZE = "E"
    PRICE = "F"
    SPREAD = "G"
    ATTRIBUTE = "H"
    REENTRY_REQUIRED = "I"
    KILL_SWITCH = "K"
    REPLENISH_REQUIRED = "L"
    TOO_LATE = "N"
    NOT_IN_FREE_TRADING = "P"
    AUCTION = "Q"
    CLOSED = "R"
    FORMAT = "Y"
    SYSTEM_ERROR = "Z"


class StatusError(Exception):
    """A request that is refused."""

    def __init__(self, status: Status, text: str) -> None:
        super().__init__(text)
        self.status = status


_STATUSES: Final = {
    Reason.UNKNOWN_FIRM: Status.BADGE,
    Reason.UNKNOWN_SERIES: Status.INSTRUMENT,
    Reason.UNKNOWN_CLASS: Status.INSTRUMENT,
    Reason.SIDE: Status.SIDE,
    Reason.QUANTITY: Status.SIZE,
    Reason.SIZE_PROTECTION: Status.SIZE,
    Reason.PRICE: Status.PRICE,
    Reason.PRICE_PROTECTION: Status.PRICE,
    Reason.CROSSED_QUOTE: Status.SPREAD,
    Reason.SPREAD_PROTECTION: Status.SPREAD,
    Reason.SETTING: Status.ATTRIBUTE,
    Reason.REENTRY_REQUIRED: Status.REENTRY_REQUIRED,
    Reason.KILL_SWITCH: Status.KILL_SWITCH,
    Reason.RATE_PROTECTION: Status.KILL_SWITCH,
    Reason.REPLENISH_REQUIRED: Status.REPLENISH_REQUIRED,
    Reason.TOO_LATE: Status.TOO_LATE,
    Reason.NOT_OPEN: Status.NOT_IN_FREE_TRADING,
    Reason.HALTED: Status.NOT_IN_FREE_TRADING,
    Reason.LIMIT_STATE: Status.NOT_IN_FREE_TRADING,
    Reason.AUCTION: Status.AUCTION,
    Reason.UNKNOWN_AUCTION: Status.AUCTION,
    Reason.CLOSED: Status.CLOSED,
    Reason.FAULT: Status.SYSTEM_ERROR,
}
STATUSES: Final = {reason: _STATUSES.get(reason, Status.NOT_PERMITTED) for reason in Reason}

PURGE_LETTERS: Final = {
    **dict.fromkeys(PurgeReason, "S"),
    PurgeReason.USER: "U",
    PurgeReason.PURGE_LIMIT: "K",
    PurgeReason.KILL_SWITCH: "M",
    PurgeReason.DISCONNECT: "P",
}
AUCTION_LETTERS: Final = {
    AuctionKind.BLOCK: "B",
    AuctionKind.EXPOSURE: "I",
    AuctionKind.PIM: "P",
    AuctionKind.FACILITATION: "H",
    AuctionKind.SOLICITATION: "S",
}
