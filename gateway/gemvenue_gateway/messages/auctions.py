"""Auctions, crosses and exposure. A block order or a response is a `NewOrder`: see `Instructions`."""

from dataclasses import dataclass
from enum import StrEnum

from gemvenue_gateway.messages.codes import AuctionKind, Capacity, Side
from gemvenue_gateway.messages.config_fields import setting
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.structs import PublicNotice, Request, SessionNotice

MAX_SHARE = 40


@dataclass(frozen=True, kw_only=True)
class AuctionRules:
    response_ms: int = setting(100, "How long an auction takes responses", low=100, high=1_000)
    exposure_ms: int = setting(150, "How long an order is exposed before it routes", low=1, high=1_000)


class NewCross(Request, frozen=True, kw_only=True):
    """Two orders that cross, at once or after an auction. Both carry the cross's price, size, kind and id.

    ISO and disclosure are read from the agency order's instructions, and auto-match from the contra's.
    """

    session: str
    kind: AuctionKind
    agency: NewOrder
    contra: NewOrder
    share: int = MAX_SHARE  # the percentage that the contra asks to be guaranteed


class CrossAccepted(SessionNotice, frozen=True):
    """Follows the two sides' `Accepted` events and precedes their fills. An immediate cross has no auction id."""

    command: NewCross
    agency_order_id: int
    contra_order_id: int
    auction_id: int


class AuctionStep(StrEnum):
    START = "start"
    UPDATE = "update"
    END = "end"


class AuctionBroadcast(PublicNotice, frozen=True, kw_only=True):
    """Holds only what the sender disclosed: the rest is None, 0 or empty."""

    auction_id: int
    instrument: int
    kind: AuctionKind
    step: AuctionStep
    side: Side | None = None
    price: int = 0
    size: int = 0
    capacity: Capacity | None = None
    all_or_none: bool = False
    firm: str = ""
    give_up: str = ""
    cmta: str = ""
