# Hot path: compiled by mypyc.
"""Takes the venue's public events to those who have subscribed to them."""

from collections.abc import Callable
from typing import final

from gemvenue_gateway.fix.market import notices
from gemvenue_gateway.fix.market.books import BookPublisher
from gemvenue_gateway.fix.market.requests import DataRequests
from gemvenue_gateway.fix.market.subscriptions import Subscriptions
from gemvenue_gateway.fix.market.underlyings import UnderlyingPublisher
from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.auctions import AuctionBroadcast
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.display import BookChanged, InterestChanged
from gemvenue_gateway.messages.market import SeriesListed, SeriesRemoved, StateChanged, UnderlyingChanged
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.review import TradeRevised
from gemvenue_gateway.messages.roster import ClassDeleted
from gemvenue_gateway.messages.trades import Trade


@final
class MarketData:
    def __init__(self, host: Host, on_change: Callable[[], None]) -> None:
        self.subscriptions = Subscriptions(on_change)
        self._books = BookPublisher(host, self.subscriptions)
        self._underlyings = UnderlyingPublisher(self.subscriptions)
        self._directory = host.view.directory
        self.requests = DataRequests(self.subscriptions, self._books)

    def publish(self, event: Event) -> None:
        if isinstance(event, BookChanged):
            self._books.publish_book(event)
        elif isinstance(event, InterestChanged):
            self._books.note_interest(event)
        elif isinstance(event, Trade):
            self._books.publish_trade(event)
        elif isinstance(event, StateChanged):
            if len(self.subscriptions.audiences(event.instrument)) > 0:
                notices.publish_state(self.subscriptions, event)
        elif isinstance(event, Imbalance):
            notices.publish_imbalance(self.subscriptions, event)
        elif isinstance(event, AuctionBroadcast):
            notices.publish_auction(self.subscriptions, event)
        elif isinstance(event, TradeRevised):
            self._books.publish_revision(event)
        elif isinstance(event, UnderlyingChanged):
            self._underlyings.publish(event)
        elif isinstance(event, SeriesListed):
            self.requests.extend_to([self._directory.named(each) for each in range(event.first, event.last + 1)])
        elif isinstance(event, ClassDeleted):
            self._underlyings.forget(event.underlying)
        elif isinstance(event, SeriesRemoved):
            for instrument in event.instruments:
                names = self._directory.delisted.names(instrument)
                self.subscriptions.forget(instrument, "" if names is None else names[1])
