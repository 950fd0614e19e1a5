"""One running auction, and what members are told of it."""

from dataclasses import dataclass, field

from gemvenue.engine.book.order import Order
from gemvenue_gateway.messages.auctions import AuctionBroadcast, AuctionStep
from gemvenue_gateway.messages.codes import AuctionKind, Disclose, TimeInForce
from gemvenue_gateway.messages.orders import NewOrder


@dataclass(eq=False)
class Auction:
    id: int
    kind: AuctionKind
    order: Order  # the agency, block or exposed order
    price: int  # as broadcast: the block's limit, the contra's price, or the NBBO at which an order is exposed
    contra: Order | None = None
    share: int = 0  # the percentage guaranteed to the contra
    responses: dict[int, Order] = field(default_factory=dict)

    def orders(self) -> list[Order]:
        return [self.order, *([] if self.contra is None else [self.contra]), *self.responses.values()]

    def discloses(self, item: Disclose) -> bool:
        """Only a block order may withhold its side, price and size."""
        if item in (Disclose.SIDE, Disclose.PRICE, Disclose.SIZE) and self.kind is not AuctionKind.BLOCK:
            return True
        return item in self.order.terms.instructions.disclose

    def broadcast(self, step: AuctionStep) -> AuctionBroadcast:
        terms = self.order.terms
        if step is AuctionStep.END:
            return AuctionBroadcast(auction_id=self.id, instrument=terms.instrument, kind=self.kind, step=step)
        shows_size = self.discloses(Disclose.SIZE)
        return AuctionBroadcast(
            auction_id=self.id,
            instrument=terms.instrument,
            kind=self.kind,
            step=step,
            side=terms.side if self.discloses(Disclose.SIDE) else None,
            price=self.price if self.discloses(Disclose.PRICE) else 0,
            size=self.order.leaves if shows_size else 0,
            capacity=None if self.kind is AuctionKind.BLOCK else terms.capacity,
            all_or_none=shows_size and (self.kind is AuctionKind.SOLICITATION or is_all_or_none(terms)),
            firm=terms.firm if self.discloses(Disclose.FIRM) else "",
            give_up=terms.clearing.give_up if self.discloses(Disclose.GIVE_UP) else "",
            cmta=terms.clearing.cmta if self.discloses(Disclose.CMTA) else "",
        )


def is_all_or_none(terms: NewOrder) -> bool:
    return terms.instructions.all_or_none or terms.time_in_force is TimeInForce.FOK
