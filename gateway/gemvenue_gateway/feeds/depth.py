# Hot path: compiled by mypyc.
"""The Depth of Market feed: every displayed order and quote side, and every trade's volume exactly once."""

from typing import final

from gemvenue_gateway.binary.clock import DayClock
from gemvenue_gateway.feeds import layouts
from gemvenue_gateway.feeds.auctions import CROSS_TYPES, imbalance_fields
from gemvenue_gateway.feeds.channel import Channel
from gemvenue_gateway.feeds.displays import Displays
from gemvenue_gateway.feeds.feed import Feed, packer, trade_condition
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.display import BookChanged, Change, InterestChanged
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.reports import Executed, match_id
from gemvenue_gateway.messages.trades import Trade
from gemvenue_gateway.messages.view import MarketView


@final
class DepthFeed(Feed):
    """A trade is followed by the executions of its displayed sides. What they leave unprinted was not displayed."""

    def __init__(self, channel: Channel, clock: DayClock) -> None:
        super().__init__(channel, clock)
        self._displays = Displays(Feed(channel, clock))
        self._executed = packer(layouts.EXECUTED)
        self._executed_with_price = packer(layouts.EXECUTED_WITH_PRICE)
        self._hidden = packer(layouts.HIDDEN_TRADE, {"printable": "Y", "trade_type": "E"})
        self._trade: Trade | None = None
        self._traded_at = 0
        self._condition = ""
        self._unprinted = 0

    def publish(self, event: Event) -> None:
        if isinstance(event, InterestChanged):
            fill = event.fill
            if event.change is Change.EXECUTED and fill is not None:
                self._execute(event, fill)
            else:
                self._print_hidden()
                self._displays.change(event)
        elif isinstance(event, BookChanged):
            self.settle()
        elif isinstance(event, Trade):
            self.settle()
            self._trade = event
            self._traded_at = self.clock.now()
            self._condition = trade_condition(event.buy.kind, event.aggressor, event.buy.terms, event.sell.terms)
            self._unprinted = event.buy.size
        elif isinstance(event, Imbalance):
            self.settle()
            self.emit(layouts.IMBALANCE, imbalance_fields(event))

    def describe(self, view: MarketView, instrument: int) -> None:
        for event in view.displayed(instrument):
            self._displays.change(event)
        self.settle()

    def settle(self) -> None:
        self._print_hidden()
        self._displays.flush()

    def _execute(self, event: InterestChanged, fill: Executed) -> None:
        is_printable = event.size <= self._unprinted
        if is_printable:
            self._unprinted -= event.size
        is_plain = is_printable and fill.price == event.price
        match = match_id(fill.trade_id, event.terms.side)
        out = self.begin(self._executed if is_plain else self._executed_with_price, event.terms.instrument)
        out.number(event.reference)
        if is_plain:
            out.number(event.size)
            out.letter(self._condition)
            out.number(fill.auction_id)
            out.number(fill.cross_id)
            out.number(match)
        else:
            out.number(fill.cross_id)
            out.number(match)
            out.letter("Y" if is_printable else "N")
            out.price(fill.price)
            out.number(event.size)
            out.letter(self._condition)
            out.number(fill.auction_id)
        self.channel.send(out.finish())

    def _print_hidden(self) -> None:
        trade = self._trade
        self._trade = None
        if trade is None or not self._unprinted:
            return
        fill = trade.sell if trade.aggressor is Side.BUY else trade.buy
        out = self._hidden
        out.start()
        out.number(self._traded_at)
        out.number(fill.terms.instrument)
        out.number(fill.cross_id)
        out.number(match_id(fill.trade_id, fill.terms.side))
        out.letter(CROSS_TYPES[fill.kind])
        out.price(fill.price)
        out.number(self._unprinted)
        out.letter(self._condition)
        out.number(fill.auction_id)
        self.channel.send(out.finish())
