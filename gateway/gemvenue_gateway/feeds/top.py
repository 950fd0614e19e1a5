# Hot path: compiled by mypyc.
"""The Top of Market feed."""

from typing import Final, final

from gemvenue_gateway.binary.clock import DayClock
from gemvenue_gateway.binary.packer import Packer
from gemvenue_gateway.feeds import layouts
from gemvenue_gateway.feeds.channel import Channel
from gemvenue_gateway.feeds.feed import Feed, Forms, is_short
from gemvenue_gateway.feeds.image import Image
from gemvenue_gateway.messages.base import TradingEvent
from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.display import BookChanged, DisplayedLevel
from gemvenue_gateway.messages.interruptible import interruptible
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
        self._heard_of: set[int] = set()
        self._at_start: dict[int, tuple[DisplayedLevel, DisplayedLevel]] = {}

    def publish(self, event: TradingEvent) -> None:
        if not isinstance(event, BookChanged):
            return
        bid = _EMPTY if event.bid is None else event.bid
        ask = _EMPTY if event.ask is None else event.ask
        if event.bid_changed and event.ask_changed and event.instrument not in self._heard_of:
            # The engine's first word on a book marks both sides, since it cannot know what listeners hold.
            self._heard_of.add(event.instrument)
            held = self._at_start.pop(event.instrument, (_EMPTY, _EMPTY))
            self._send(event.instrument, None if bid == held[0] else bid, None if ask == held[1] else ask)
        else:
            self._send(event.instrument, bid if event.bid_changed else None, ask if event.ask_changed else None)

    def describe(self, view: MarketView, instruments: list[int]) -> None:
        for instrument in interruptible(instruments):
            bid, ask = _best(view, instrument)
            self._send(instrument, None if bid is _EMPTY else bid, None if ask is _EMPTY else ask)

    def withdraw(self, book: Image) -> None:
        for instrument in book.tops:
            self._send(instrument, _EMPTY, _EMPTY)

    def recall(self, view: MarketView, instrument: int) -> None:
        self._at_start[instrument] = _best(view, instrument)

    def forget(self, instruments: tuple[int, ...]) -> None:
        for instrument in instruments:
            self._heard_of.discard(instrument)
            self._at_start.pop(instrument, None)

    def _send(self, instrument: int, bid: DisplayedLevel | None, ask: DisplayedLevel | None) -> None:
        """None is a side that has not changed."""
        level = ask if bid is None else bid
        if level is None:
            return
        if bid is not None and ask is not None:
            short = is_short(bid.price, bid.size) and is_short(ask.price, ask.size)
            out = self.begin(self._both.choose(short), instrument)
            _write_level(out, bid)
            _write_level(out, ask)
        else:
            forms = self._ask if bid is None else self._bid
            out = self.begin(forms.choose(is_short(level.price, level.size)), instrument)
            _write_level(out, level)
        self.channel.send(out.finish())


def _best(view: MarketView, instrument: int) -> tuple[DisplayedLevel, DisplayedLevel]:
    bids = view.depth(instrument, Side.BUY, 1)
    asks = view.depth(instrument, Side.SELL, 1)
    return bids[0] if bids else _EMPTY, asks[0] if asks else _EMPTY


def _write_level(out: Packer, level: DisplayedLevel) -> None:
    out.price(level.price)
    out.number(level.size)
    out.number(level.priority_size)
    out.number(level.professional_size)
