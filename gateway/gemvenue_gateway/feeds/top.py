# Hot path: compiled by mypyc.
"""The Top of Market feed."""

from typing import Final, final

from gemvenue_gateway.binary.clock import DayClock
from gemvenue_gateway.binary.packer import Packer
from gemvenue_gateway.feeds import layouts
from gemvenue_gateway.feeds.channel import Channel
from gemvenue_gateway.feeds.feed import Feed, Forms, is_short
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.display import BookChanged, DisplayedLevel
from gemvenue_gateway.messages.view import MarketView

_EMPTY: Final = DisplayedLevel(0, 0, 0, 0)
# Every quote is firm, and a market order never rests while its series is open.
_FIXED: Final = {"quote_condition": " ", "market_order_size": 0, "bid_market_order_size": 0, "ask_market_order_size": 0}


@final
class TopFeed(Feed):
    def __init__(self, channel: Channel, clock: DayClock) -> None:
        super().__init__(channel, clock)
        self._both = Forms(layouts.BEST_BID_AND_ASK, _FIXED)
        self._bid = Forms(layouts.BEST_BID, _FIXED)
        self._ask = Forms(layouts.BEST_ASK, _FIXED)

    def publish(self, event: Event) -> None:
        if not isinstance(event, BookChanged):
            return
        bid = _EMPTY if event.bid is None else event.bid
        ask = _EMPTY if event.ask is None else event.ask
        if event.bid_changed and event.ask_changed:
            short = is_short(bid.price, bid.size) and is_short(ask.price, ask.size)
            out = self.begin(self._both.choose(short), event.instrument)
            _write_level(out, bid)
            _write_level(out, ask)
        elif event.bid_changed or event.ask_changed:
            level = bid if event.bid_changed else ask
            forms = self._bid if event.bid_changed else self._ask
            out = self.begin(forms.choose(is_short(level.price, level.size)), event.instrument)
            _write_level(out, level)
        else:
            return
        self.channel.send(out.finish())

    def describe(self, view: MarketView, instrument: int) -> None:
        bids = view.depth(instrument, Side.BUY, 1)
        asks = view.depth(instrument, Side.SELL, 1)
        if bids or asks:
            self.publish(BookChanged(instrument, bids[0] if bids else None, asks[0] if asks else None, True, True))


def _write_level(out: Packer, level: DisplayedLevel) -> None:
    out.price(level.price)
    out.number(level.size)
    out.number(level.priority_size)
    out.number(level.professional_size)
