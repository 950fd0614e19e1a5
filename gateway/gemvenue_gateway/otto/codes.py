"""OTTO's codes. The specification names the reject codes; which check gives which is this venue's choice."""

from enum import IntEnum
from typing import Final

from gemvenue_gateway.messages.codes import AuctionKind, CancelReason, Disclose, OrderType, TimeInForce, TradeKind
from gemvenue_gateway.messages.refusals import Reason

TOPICS: Final = "SHATs"
TRADE_DETAILS_TOPIC: Final = "T"
MAX_SPLITS: Final = 10


class RejectCode(IntEnum):
    FIRM = 10
    INSTRUMENT = 11
    INSTRUMENT_TYPE = 12
    QUANTITY = 13
    PRICE = 14
    SIDE = 15
    TIME_IN_FORCE = 16
    ISO = 17
    AUCTION_TYPE = 18
    AUCTION_ID = 19
    ORDER_TYPE = 20
    PREFERRED_PARTY = 21
    ADD_LIQUIDITY = 22
    CAPACITY = 23
    TRADE = 25
    FORMAT = 26
    CROSS_TYPE = 27
    MINIMUM_QUANTITY = 28
    PRICE_PROTECTION = 29
    RESERVE = 30
    SHORT_SALE = 32
    PRODUCT = 33
    SCOPE = 34
    CLEARING = 35
    POSITION_EFFECT = 36
    CROSS_ID = 37
    MATCH_ID = 38
    CLIENT_ORDER_ID = 39
    KILL_ACTION = 40
    LEG_COUNT = 41
    MESSAGE_TYPE = 46
    DISCLOSURE_MASK = 47
    SESSION = 50
    NOT_IN_FREE_TRADING = 101
    HALTED = 104
    KILL_SWITCH = 105
    ORDER_NOT_FOUND = 108
    TOO_LATE = 109
    INSTRUMENT_CLOSED = 110
    INSTRUMENT_STATE = 111
    NOT_ALLOWED = 112
    LIMIT_STATE = 113
    RATE_BREACHED = 117
    SPREAD = 133
    NOT_PERMITTED = 134
    ATTRIBUTE = 136
    AUCTION = 140
    SYSTEM_ERROR = 143
    AUCTION_DURATION = 145


class RejectError(Exception):
    """A request that the gateway refuses without asking the engine."""

    def __init__(self, code: RejectCode, text: str) -> None:
        super().__init__(text)
        self.code = code


_REJECT_CODES: Final = {
    Reason.UNKNOWN_SESSION: RejectCode.SESSION,
    Reason.UNKNOWN_FIRM: RejectCode.FIRM,
    Reason.UNKNOWN_SERIES: RejectCode.INSTRUMENT,
    Reason.UNKNOWN_CLASS: RejectCode.PRODUCT,
    Reason.UNKNOWN_ORDER: RejectCode.ORDER_NOT_FOUND,
    Reason.UNKNOWN_TRADE: RejectCode.TRADE,
    Reason.UNKNOWN_AUCTION: RejectCode.AUCTION_ID,
    Reason.TOO_LATE: RejectCode.TOO_LATE,
    Reason.QUANTITY: RejectCode.QUANTITY,
    Reason.SIZE_PROTECTION: RejectCode.QUANTITY,
    Reason.PRICE: RejectCode.PRICE,
    Reason.PRICE_PROTECTION: RejectCode.PRICE,
    Reason.SIDE: RejectCode.SIDE,
    Reason.ORDER_TYPE: RejectCode.ORDER_TYPE,
    Reason.TIME_IN_FORCE: RejectCode.TIME_IN_FORCE,
    Reason.CAPACITY: RejectCode.CAPACITY,
    Reason.RESERVE: RejectCode.RESERVE,
    Reason.ADD_LIQUIDITY: RejectCode.ADD_LIQUIDITY,
    Reason.ISO: RejectCode.ISO,
    Reason.PREFERRED: RejectCode.PREFERRED_PARTY,
    Reason.NOT_APPOINTED: RejectCode.NOT_PERMITTED,
    Reason.NOT_OPEN: RejectCode.NOT_IN_FREE_TRADING,
    Reason.HALTED: RejectCode.HALTED,
    Reason.CLOSED: RejectCode.INSTRUMENT_CLOSED,
    Reason.LIMIT_STATE: RejectCode.LIMIT_STATE,
    Reason.NO_OFFER: RejectCode.INSTRUMENT_STATE,
    Reason.SPREAD_PROTECTION: RejectCode.SPREAD,
    Reason.RATE_PROTECTION: RejectCode.RATE_BREACHED,
    Reason.KILL_SWITCH: RejectCode.KILL_SWITCH,
    Reason.AUCTION: RejectCode.AUCTION,
    Reason.SETTING: RejectCode.ATTRIBUTE,
    Reason.FAULT: RejectCode.SYSTEM_ERROR,
}
REJECT_CODES: Final = {reason: _REJECT_CODES.get(reason, RejectCode.NOT_ALLOWED) for reason in Reason}

_CANCEL_LETTERS: Final = {
    CancelReason.USER: "U",
    CancelReason.UNFILLED: "I",
    CancelReason.TRADE_THROUGH: "D",
    CancelReason.ANTI_INTERNALIZATION: "Q",
    CancelReason.WOULD_TAKE: "B",
    CancelReason.AUCTION_ENDED: "A",
    CancelReason.KILL_SWITCH: "K",
    CancelReason.RISK: "K",
    CancelReason.DISCONNECT: "C",
    CancelReason.OPENING: "I",
    CancelReason.CANCEL_TIMER: "O",
    CancelReason.TRADE_RANGE: "P",
    CancelReason.REPLACE_REJECTED: "Z",
}
CANCEL_LETTERS: Final = {reason: _CANCEL_LETTERS.get(reason, "S") for reason in CancelReason}

ORDER_TYPES: Final = {"L": OrderType.LIMIT, "M": OrderType.MARKET}
TIMES_IN_FORCE: Final = {"D": TimeInForce.DAY, "I": TimeInForce.IOC, "F": TimeInForce.FOK}
AUCTION_LETTERS: Final = {
    AuctionKind.BLOCK: "B",
    AuctionKind.PIM: "P",
    AuctionKind.FACILITATION: "H",
    AuctionKind.SOLICITATION: "S",
    AuctionKind.EXPOSURE: "F",
}
AUCTIONS: Final = {letter: kind for kind, letter in AUCTION_LETTERS.items()}
TRADE_KIND_LETTERS: Final = {
    **dict.fromkeys(TradeKind, "N"),
    **{TradeKind(kind.value): letter for kind, letter in AUCTION_LETTERS.items()},
    TradeKind.OPENING: "O",
    TradeKind.REOPENING: "O",
}
# From the least significant bit of DisclosureMask.
DISCLOSURE_BITS: Final = (Disclose.FIRM, Disclose.GIVE_UP, Disclose.CMTA, Disclose.SIDE, Disclose.PRICE, Disclose.SIZE)
