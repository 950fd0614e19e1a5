# Hot path: compiled by mypyc.
"""The gateway of the four feeds. It asks the engine only for the events that those which are on need."""

from collections.abc import Callable
from typing import Final, final

from gemvenue_gateway.binary.clock import DayClock
from gemvenue_gateway.binary.layout import LayoutError
from gemvenue_gateway.feeds.channel import Channel
from gemvenue_gateway.feeds.depth import DepthFeed
from gemvenue_gateway.feeds.feed import Feed
from gemvenue_gateway.feeds.layouts import MOLD_HEADER
from gemvenue_gateway.feeds.order import OrderFeed
from gemvenue_gateway.feeds.replay import ReplayConnection
from gemvenue_gateway.feeds.settings import FeedSettings
from gemvenue_gateway.feeds.status import Status
from gemvenue_gateway.feeds.top import TopFeed
from gemvenue_gateway.feeds.trade import TradeFeed
from gemvenue_gateway.host import Connection, Gateway, Host
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.base import Event, TradingEvent
from gemvenue_gateway.messages.day import PhaseChanged
from gemvenue_gateway.messages.market import SeriesListed, SeriesRemoved, StateChanged
from gemvenue_gateway.soup.settings import SoupSettings

# Each feed's class, and what follows the date in its session's name.
_KINDS: Final[dict[str, tuple[Callable[[Channel, DayClock], Feed], str]]] = {
    "top": (TopFeed, "TM"),
    "trade": (TradeFeed, "TR"),
    "order": (OrderFeed, "OR"),
    "depth": (DepthFeed, "DM"),
}


@final
class FeedGateway(Gateway):
    def __init__(self, host: Host, settings: FeedSettings, soup: SoupSettings) -> None:
        super().__init__(host)
        self._soup = soup
        self._channels: dict[str, Channel] = {}
        self._feeds: list[Feed] = []
        self._status: Status | None = None
        clock = DayClock(host)
        ports = settings.ports()
        for name, (make, suffix) in _KINDS.items():
            stream = host.stream("feed/" + name)
            if name in ports:
                links = [host.datagrams(address, ports[name]) for address in settings.addresses]
                channel = Channel(host, stream, f"{host.view.date()}{suffix}", links, settings.max_datagram_bytes)
                self._channels[name] = channel
                self._feeds.append(make(channel, clock))
            elif stream.notes:
                # It was on earlier today. It will now miss events, so if it comes back it must start afresh.
                stream.restart()
                stream.notes.clear()
                stream.notes_changed = True
        self.wants_trades = "trade" in ports or "depth" in ports
        self.wants_interest = "order" in ports or "depth" in ports
        self.wants_books = "top" in ports or self.wants_interest  # for those two, it marks a command's end
        if self._feeds:
            self._status = Status(host.view, self._feeds)
            self._status.catch_up()

    def connect(self, link: Link, listener: str) -> Connection:
        return ReplayConnection(self.host, link, self._soup, self._channels.get(listener.removesuffix("_replay")))

    def publish(self, event: Event) -> None:
        if not isinstance(event, TradingEvent) and isinstance(
            event, (StateChanged, PhaseChanged, SeriesListed, SeriesRemoved)
        ):
            if self._status is not None:
                self._status.publish(event)
            return
        for feed in self._feeds:
            feed.publish(event)

    def end_batch(self) -> None:
        for feed in self._feeds:
            feed.settle()
            feed.channel.flush()
        if self._status is not None and self._status.is_ending:
            self._status.end_day()

    def tick(self) -> None:
        for feed in self._feeds:
            feed.channel.tick()

    def retransmission(self, request: bytes) -> bytes:
        """The answer to a MoldUDP64 request packet; empty if there is none. It may hold uncommitted messages."""
        try:
            wanted = MOLD_HEADER.decode(request)
        except LayoutError:
            return b""
        for channel in self._channels.values():
            if channel.session_id == wanted["session"]:
                return channel.retransmission(wanted["sequence"], wanted["count"])
        return b""
