# Hot path: compiled by mypyc.
"""The Depth of Market feed: every displayed order and quote side, and every trade's volume exactly once."""

from typing import final

from gemvenue_gateway.binary.clock import DayClock
from gemvenue_gateway.feeds import layouts
from gemvenue_gateway.feeds.auctions import CROSS_TYPES, imbalance_fields
from gemvenue_gateway.feeds.channel import Channel
from gemvenue_gateway.feeds.displays import Displays
from gemvenue_gateway.feeds.feed import Feed, packer, trade_condition
from gemvenue_gateway.feeds.image import Image
from gemvenue_gateway.messages.base import TradingEvent
from gemvenue_gateway.messages.codes import Side, TradeKind
from gemvenue_gateway.messages.display import BookChanged, Change, InterestChanged
from gemvenue_gateway.messages.interruptible import interruptible, let_threads_run
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.reports import Executed, match_id
from gemvenue_gateway.messages.structs import Notice
from gemvenue_gateway.messages.trades import Trade
from gemvenue_gateway.messages.view import MarketView


@final
class DepthFeed(Feed):
    """A trade is followed by the executions of its displayed sides. What they leave unprinted was not displayed.

    An auction or an opening has one bulk print at each price, and its displayed sides' executions are not printable.
    """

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
        self._is_bulk = False
        self._executed_side: Side | None = None  # of `_trade`, whose match number has then been used

    def publish(self, event: TradingEvent) -> None:
        if isinstance(event, InterestChanged):
            fill = event.fill
            if event.change is Change.EXECUTED and fill is not None:
                self._execute(event, fill)
            else:
                if not self._is_bulk:
                    self._print_hidden()
                self._displays.change(event)
        elif isinstance(event, BookChanged):
            self.settle()
        elif isinstance(event, Trade):
            if self._is_bulk and self._trade is not None and _in_one_print(self._trade.buy, event.buy):
                self._displays.flush()
                self._unprinted += event.buy.size
                return
            self.settle()
            self._is_bulk = event.buy.kind is not TradeKind.REGULAR
            self._executed_side = None
            self._trade = event
            self._traded_at = self.clock.now()
            self._condition = trade_condition(event.buy.kind, event.aggressor, event.buy.terms, event.sell.terms)
            self._unprinted = event.buy.size

    def publish_notice(self, notice: Notice) -> None:
        if isinstance(notice, Imbalance):
            self.settle()
            self.emit(layouts.IMBALANCE, imbalance_fields(notice))

    def describe(self, view: MarketView, instruments: list[int]) -> None:
        displays = [event for instrument in interruptible(instruments) for event in view.displayed(instrument)]
        displays.sort(key=_reference)
        displays.reverse()
        while displays:  # so that they are not all freed in one step
            self._displays.change(displays.pop())
            let_threads_run()
        self.settle()

    def withdraw(self, book: Image) -> None:
        for instrument, displays in book.displays.items():
            for reference in displays:
                self.emit(layouts.DELETE, {"instrument_id": instrument, "order_reference_number": reference})

    def settle(self) -> None:
        self._print_hidden()
        self._displays.flush()

    def _execute(self, event: InterestChanged, fill: Executed) -> None:
        if self._trade is not None and self._trade.buy.trade_id == fill.trade_id:
            self._executed_side = event.terms.side
        self._displays.flush()
        is_printable = not self._is_bulk and event.size <= self._unprinted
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
        taken = self._executed_side or trade.aggressor
        fill = trade.sell if taken is Side.BUY else trade.buy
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


def _in_one_print(one: Executed, other: Executed) -> bool:
    same_place = one.terms.instrument == other.terms.instrument and one.price == other.price
    return same_place and one.kind is other.kind and one.auction_id == other.auction_id


def _reference(event: InterestChanged) -> int:
    return event.reference
