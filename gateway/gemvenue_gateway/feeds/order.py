# Hot path: compiled by mypyc.
"""The Order feed: each displayed order as it stands after a command, and auctions."""

from typing import Final, final

from gemvenue_gateway.binary.clock import DayClock
from gemvenue_gateway.binary.codes import capacity_letter, position_letter, side_letter
from gemvenue_gateway.feeds import layouts
from gemvenue_gateway.feeds.auctions import auction_fields
from gemvenue_gateway.feeds.channel import Channel
from gemvenue_gateway.feeds.feed import Feed, packer
from gemvenue_gateway.messages.auctions import AuctionBroadcast
from gemvenue_gateway.messages.base import TradingEvent
from gemvenue_gateway.messages.codes import OrderType, TimeInForce
from gemvenue_gateway.messages.display import BookChanged, InterestChanged
from gemvenue_gateway.messages.instructions import PLAIN
from gemvenue_gateway.messages.interruptible import interruptible
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.structs import Notice
from gemvenue_gateway.messages.view import MarketView

_ANONYMOUS: Final = {"order_qualifier": " ", "all_or_none": "N", "owner_id": "", "giveup": "", "cmta": ""}


@final
class OrderFeed(Feed):
    """A repricing or a reserve's refresh is a removal and an addition, so only a command's last word is sent."""

    def __init__(self, channel: Channel, clock: DayClock) -> None:
        super().__init__(channel, clock)
        self._order = packer(layouts.ORDER, _ANONYMOUS)
        # Each order's latest change in the command. Most commands change one order, which needs no dict.
        self._first: InterestChanged | None = None
        self._others: dict[int, InterestChanged] = {}

    def publish(self, event: TradingEvent) -> None:
        if isinstance(event, InterestChanged):
            if event.terms.order_type is OrderType.QUOTE:
                return
            if self._first is None or self._first.order_id == event.order_id:
                self._first = event
            else:
                self._others[event.order_id] = event
        elif isinstance(event, BookChanged):
            self.settle()

    def publish_notice(self, notice: Notice) -> None:
        if isinstance(notice, (AuctionBroadcast, Imbalance)):
            fields = auction_fields(notice)
            if fields is not None:
                self.emit(layouts.AUCTION, fields)

    def describe(self, view: MarketView, instruments: list[int]) -> None:
        for instrument in instruments:
            for event in interruptible(view.displayed(instrument)):
                self.publish(event)
            self.settle()

    def settle(self) -> None:
        if self._first is None:
            return
        self._send(self._first)
        self._first = None
        if len(self._others) > 0:
            for event in self._others.values():
                self._send(event)
            self._others = {}

    def _send(self, event: InterestChanged) -> None:
        terms = event.terms
        fill = event.fill
        # A reserve order's full size is never shown.
        display: int = 0 if terms.instructions is PLAIN else terms.instructions.display
        time_in_force = terms.time_in_force
        out = self.begin(self._order, terms.instrument)
        out.number(event.order_id)
        out.letter(side_letter(terms.side))
        out.number(min(max(display, event.shown), terms.quantity) if display else terms.quantity)
        out.number(event.shown)
        if event.shown:
            out.letter("O")
        else:
            out.letter("F" if fill is not None and not fill.leaves else "C")
        out.letter("L" if terms.price else "M")
        out.price(terms.price)
        out.letter("G" if time_in_force is TimeInForce.GTC or time_in_force is TimeInForce.GTD else "D")
        out.letter(capacity_letter(terms.capacity))
        out.letter(position_letter(terms.position))
        self.channel.send(out.finish())
