# Hot path: compiled by mypyc.
"""How FIX spells the venue's codes."""

from typing import Final, TypeVar

from gemvenue_gateway.fix.codec.values import code_of
from gemvenue_gateway.messages.codes import AuctionKind, Capacity, OrderType, Position, Refresh, Side, TimeInForce

T = TypeVar("T")

SIDES: Final = {Side.BUY: "1", Side.SELL: "2"}
POSITIONS: Final = {Position.OPEN: "O", Position.CLOSE: "C"}
REFRESHES: Final = {Refresh.AFTER_TRADE: "1", Refresh.WHEN_EMPTY: "2"}
ORDER_TYPES: Final = {
    OrderType.QUOTE: "2",
    OrderType.MARKET: "1",
    OrderType.LIMIT: "2",
    OrderType.STOP: "3",
    OrderType.STOP_LIMIT: "4",
}
TIMES_IN_FORCE: Final = {
    TimeInForce.DAY: "0",
    TimeInForce.GTC: "1",
    TimeInForce.OPENING: "2",
    TimeInForce.IOC: "3",
    TimeInForce.FOK: "4",
    TimeInForce.GTD: "6",
}
CAPACITIES: Final = {
    Capacity.PRIORITY_CUSTOMER: "0",
    Capacity.FIRM: "1",
    Capacity.BROKER_DEALER: "2",
    Capacity.AWAY_MAKER: "4",
    Capacity.MAKER: "5",
    Capacity.PROFESSIONAL: "8",
}
AUCTIONS: Final = {
    AuctionKind.BLOCK: "B",
    AuctionKind.FACILITATION: "F",
    AuctionKind.SOLICITATION: "S",
    AuctionKind.PIM: "P",
    AuctionKind.CUSTOMER_CROSS: "C",
    AuctionKind.QCC: "Q",
    AuctionKind.EXPOSURE: "E",
}
MARKETS: Final = {
    "AMEX": "A",
    "BOX": "B",
    "CBOE": "C",
    "EMERALD": "D",
    "EDGX": "E",
    "MX2": "G",
    "GEMX": "H",
    "ISE": "I",
    "MRX": "J",
    "MIAX": "M",
    "ARCA": "N",
    "PEARL": "P",
    "NOM": "Q",
    "SAPPHIRE": "S",
    "TEXAS": "T",
    "MEMX": "U",
    "IEX": "V",
    "C2": "W",
    "PHLX": "X",
    "BATS": "Z",
}


def by_code(spellings: dict[T, str]) -> dict[int, T]:
    """The reverse of a table, keyed as `Message.value` reads a code. Of two with one spelling, the later wins."""
    return {code_of(spelling): meaning for meaning, spelling in spellings.items()}
