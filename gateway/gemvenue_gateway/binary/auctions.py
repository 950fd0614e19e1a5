"""An auction or an opening imbalance, in the one form from which each protocol writes its notice."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from gemvenue_gateway.binary.codes import CAPACITY_LETTERS, STEP_LETTERS, account_number, as_u32
from gemvenue_gateway.binary.layout import dollars
from gemvenue_gateway.messages.auctions import AuctionBroadcast, AuctionStep
from gemvenue_gateway.messages.codes import AuctionKind, Side
from gemvenue_gateway.messages.opening import Imbalance


class AuctionNotice(NamedTuple):
    """What was not disclosed is blank, and so is everything about the order once the auction has ended."""

    auction_type: str
    step: str
    side: Side | None = None
    price: Decimal = Decimal(0)
    matched: int = 0
    size: int = 0  # of the order, or of the imbalance
    capacity: str = ""
    all_or_none: bool = False
    firm: str = ""
    give_up: str = ""
    cmta: str = ""

    def order_entry_fields(self, event: AuctionBroadcast | Imbalance) -> dict[str, Any]:
        """The fields that OTTO and SQF write alike."""
        return {
            "instrument_id": event.instrument,
            "auction_id": event.auction_id,
            "order_type": "L" if self.price else "N",
            "price": self.price,
            "exec_flag": "1" if self.all_or_none else "0",
            "order_capacity": self.capacity,
            "firm_id": self.firm[:4],
            "occ_account": account_number(self.give_up),
            "cmta": account_number(self.cmta),
            "auction_event": self.step,
            "auction_type": self.auction_type,
        }


def notice_of(event: AuctionBroadcast | Imbalance, letters: Mapping[AuctionKind, str]) -> AuctionNotice:
    if isinstance(event, Imbalance):
        return AuctionNotice("O", "U", event.side, dollars(event.price), as_u32(event.matched), as_u32(event.imbalance))
    notice = AuctionNotice(letters[event.kind], STEP_LETTERS[event.step])
    if event.step is AuctionStep.END:
        return notice
    return notice._replace(
        side=event.side,
        price=dollars(event.price),
        size=event.size,
        capacity=CAPACITY_LETTERS[event.capacity] if event.capacity else "",
        all_or_none=event.all_or_none,
        firm=event.firm,
        give_up=event.give_up,
        cmta=event.cmta,
    )
