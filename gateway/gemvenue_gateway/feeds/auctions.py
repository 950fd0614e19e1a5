"""Auctions and opening imbalances on the Order and Depth feeds."""

from typing import Any, Final

from gemvenue_gateway.binary.auctions import notice_of
from gemvenue_gateway.binary.codes import SIDE_LETTERS, as_u32
from gemvenue_gateway.binary.layout import dollars
from gemvenue_gateway.messages.auctions import AuctionBroadcast, AuctionStep
from gemvenue_gateway.messages.codes import AuctionKind, TradeKind
from gemvenue_gateway.messages.opening import Imbalance

_AUCTION_LETTERS: Final = {
    AuctionKind.BLOCK: "B",
    AuctionKind.EXPOSURE: "I",
    AuctionKind.PIM: "P",
    AuctionKind.FACILITATION: "C",
    AuctionKind.SOLICITATION: "S",
}
CROSS_TYPES: Final = {
    **dict.fromkeys(TradeKind, "N"),
    **{TradeKind(kind.value): letter for kind, letter in _AUCTION_LETTERS.items() if kind is not AuctionKind.EXPOSURE},
    TradeKind.OPENING: "O",
    TradeKind.REOPENING: "R",
}
_OWNER_SIZE = 6


def auction_fields(event: AuctionBroadcast | Imbalance) -> dict[str, Any] | None:
    """The Order feed's Auction message. Openings and exposures have updates alone, so an exposure's end has none."""
    notice = notice_of(event, _AUCTION_LETTERS)
    fields = {
        "instrument_id": event.instrument,
        "auction_id": event.auction_id,
        "auction_type": notice.auction_type,
        "auction_event": notice.step,
        "quantity": notice.size,
        "side": SIDE_LETTERS[notice.side] if notice.side else None,
        "price": notice.price,
        "exec_flag": "A" if notice.all_or_none else "N",
        "order_capacity": notice.capacity,
        "owner_id": _owner(notice.firm),
        "giveup": _owner(notice.give_up),
        "cmta": _owner(notice.cmta),
    }
    if isinstance(event, Imbalance):
        sizes = {"quantity": notice.matched, "imbalance_volume": notice.size}
        return {**fields, **sizes, "auction_type": _opening_type(event)}
    if event.kind is AuctionKind.EXPOSURE:
        return None if event.step is AuctionStep.END else {**fields, "auction_event": "U"}
    return fields


def imbalance_fields(event: Imbalance) -> dict[str, Any]:
    """The Depth feed's Net Order Imbalance."""
    return {
        "instrument_id": event.instrument,
        "auction_id": event.auction_id,
        "auction_type": _opening_type(event),
        "paired_quantity": as_u32(event.matched),
        "imbalance_direction": SIDE_LETTERS[event.side] if event.side else None,
        "imbalance_price": dollars(event.price),
        "imbalance_volume": as_u32(event.imbalance),
    }


def _opening_type(event: Imbalance) -> str:
    return "R" if event.reopening else "O"


def _owner(text: str) -> bytes:
    return text.encode("ascii", "replace")[:_OWNER_SIZE]
