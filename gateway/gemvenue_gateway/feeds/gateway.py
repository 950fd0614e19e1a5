# Hot path: compiled by mypyc.
"""The gateway of the four feeds. It asks the engine only for the events that those which are on need."""

from collections.abc import Callable
from typing import Any, Final, final

from gemvenue_gateway.binary.clock import DayClock
from gemvenue_gateway.binary.layout import LayoutError
from gemvenue_gateway.binary.stored import Cursor
from gemvenue_gateway.feeds.channel import Channel
from gemvenue_gateway.feeds.depth import DepthFeed
from gemvenue_gateway.feeds.ended import ANSWERED_FOR, REPEATED_FOR, EndedSession
from gemvenue_gateway.feeds.feed import Feed
from gemvenue_gateway.feeds.glimpse import GlimpseConnection, Snapshots, catch_up
from gemvenue_gateway.feeds.image import Image
from gemvenue_gateway.feeds.layouts import MOLD_HEADER, SESSION_SUFFIXES
from gemvenue_gateway.feeds.lines import Lines
from gemvenue_gateway.feeds.order import OrderFeed
from gemvenue_gateway.feeds.replay import ReplayConnection
from gemvenue_gateway.feeds.settings import FeedSettings
from gemvenue_gateway.feeds.status import Status
from gemvenue_gateway.feeds.top import TopFeed
from gemvenue_gateway.feeds.trade import TradeFeed
from gemvenue_gateway.host import Connection, Gateway, Host
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.base import Event, TradingEvent
from gemvenue_gateway.messages.day import DayPhase, PhaseChanged
from gemvenue_gateway.messages.display import BookChanged, InterestChanged
from gemvenue_gateway.messages.market import SeriesListed, SeriesRemoved, StateChanged
from gemvenue_gateway.messages.reports import OrderEvent
from gemvenue_gateway.messages.roster import ClassDeleted
from gemvenue_gateway.messages.trades import Trade
from gemvenue_gateway.opra.feed import OpraFeed
from gemvenue_gateway.soup.settings import SoupSettings
from gemvenue_gateway.stream import Stream

_KINDS: Final[dict[str, Callable[[Channel, DayClock], Feed]]] = {
    "top": TopFeed,
    "trade": TradeFeed,
    "order": OrderFeed,
    "depth": DepthFeed,
}

_WITH_BOOKS: Final = ("top", "depth")


@final
class FeedGateway(Gateway):
    """`ended` has each feed's last session, if a reset or a new day has just ended it."""

    def __init__(
        self, host: Host, settings: FeedSettings, soup: SoupSettings, ended: dict[str, EndedSession] | None = None
    ) -> None:
        super().__init__(host)
        self._ended = dict(ended or {})
        self.repeats_end = bool(ended)
        self._began_at = host.monotonic
        self._soup = soup
        self.channels: dict[str, Channel] = {}
        self.lines: dict[str, Lines] = {}
        self._snapshots: dict[str, Snapshots] = {}
        self._opra: OpraFeed | None = None
        self._feeds: list[Feed] = []
        self._status: Status | None = None
        self._is_ending = host.view.phase() is DayPhase.ENDED
        self._are_hours_ending = host.view.phase() is DayPhase.HOURS_ENDED
        self._state_changed_at = 0  # market time
        self._has_ended = False
        clock = DayClock(host)
        ports = settings.ports()
        stale: list[Feed] = []
        self.generation = _generation(host, [name for name in _KINDS if name not in ports])
        for name, make in _KINDS.items():
            if name in ports:
                stream = host.stream("feed/" + name)
                session = stream.notes.get("session") or _session_name(
                    host, SESSION_SUFFIXES[name], 0 if stream.notes else self.generation
                )
                lines = self.lines[name] = Lines(host, name, settings)
                if name in self._ended:
                    lines.repeat(self._ended[name].last_packet)
                    for letter, line in lines.by_name.items():
                        line.left_over = self._ended[name].delayed.get(letter, [])
                channel = self.channels[name] = Channel(host, stream, session, lines, settings.max_datagram_bytes)
                self._feeds.append(make(channel, clock))
                # Without the note, an earlier release numbered the displays that subscribers hold.
                if name in _WITH_BOOKS and stream.notes and (host.was_carried_over or "session" not in stream.notes):
                    stale.append(self._feeds[-1])
                    self._feeds[-1].withdraw(_image_of(host, name, stream))
                stream.note("session", session)
        if "opra" in ports:
            self.lines["opra"] = Lines(host, "opra", settings)
            self._opra = OpraFeed(host, self.lines["opra"], self.generation > 0)
        self.wants_trades = "trade" in ports or "depth" in ports or "opra" in ports
        self.wants_orders = "opra" in ports  # for fills at away markets
        self.wants_interest = "order" in ports or "depth" in ports
        self.wants_books = "top" in ports or "opra" in ports or self.wants_interest  # it also marks a command's end
        if self._feeds:
            self._status = Status(host.view, self._feeds)
            self._status.catch_up(stale)

    def connect(self, link: Link, listener: str) -> Connection:
        name = listener.partition("_")[0]
        channel = self.channels.get(name)
        if channel is None or not listener.endswith("_glimpse"):
            return ReplayConnection(self.host, link, self._soup, channel)
        if name not in self._snapshots:
            self._snapshots[name] = Snapshots(self.host, name, channel.stream)
        return GlimpseConnection(self.host, link, self._soup, channel, self._snapshots[name])

    def inject(self, session: str, kind: str, options: dict[str, Any]) -> None:
        """`session` is a feed that is on."""
        if session == "opra" and kind == "mute-rerequests":
            raise ValueError("OPRA has no re-request server here; choose another fault")
        self.lines[session].inject(kind, options)

    def close_sessions(self) -> dict[str, EndedSession]:
        """The day is being left or reset, and nothing more will be sent. The next day's gateway takes these."""
        self._release()
        ended = {name: channel.close() for name, channel in self.channels.items()}
        for name, session in ended.items():
            session.delayed = {letter: line.delayed() for letter, line in self.lines[name].by_name.items()}
        return ended

    def publish(self, event: Event) -> None:
        if self._has_ended:
            return
        if self._opra is not None:
            self._opra.publish(event)
            if isinstance(event, OrderEvent):
                return
        if isinstance(event, (BookChanged, InterestChanged, Trade)):
            for feed in self._feeds:
                feed.publish(event)
        elif isinstance(event, (StateChanged, PhaseChanged, SeriesListed, SeriesRemoved, ClassDeleted)):
            if isinstance(event, PhaseChanged):
                self._is_ending = event.phase is DayPhase.ENDED
                self._are_hours_ending = event.phase is DayPhase.HOURS_ENDED
            elif isinstance(event, StateChanged):
                self._state_changed_at = self.host.market_time
            if self._status is not None:
                self._status.publish(event)
            # The last changes of a book that has just closed are still to come, so the batch's end announces it then.
            if self._are_hours_ending and self._state_changed_at != self.host.market_time:
                self._end_hours_if_closed()
        elif not isinstance(event, TradingEvent):
            for feed in self._feeds:
                feed.publish_notice(event)

    def end_batch(self) -> None:
        if self._are_hours_ending:
            self._end_hours_if_closed()
        for feed in self._feeds:
            feed.settle()
            feed.channel.flush()
        if self._opra is not None:
            self._opra.end_batch()
        if self._is_ending and self.host.view.public_phase() is DayPhase.ENDED:
            self._end_day()

    def tick(self) -> None:
        if self._ended:
            self._see_out_ended()
        for feed in self._feeds:
            feed.channel.tick()
        if self._opra is not None:
            self._opra.tick()

    def retransmission(self, request: bytes) -> bytes:
        """The answer to a MoldUDP64 request packet; empty if there is none. It may hold uncommitted messages."""
        try:
            wanted = MOLD_HEADER.decode(request)
        except LayoutError:
            return b""
        for channel in self.channels.values():
            if channel.session_id == wanted["session"]:
                return channel.retransmission(wanted["sequence"], wanted["count"])
        for ended in self._ended.values():
            if ended.session_id == wanted["session"]:
                return ended.retransmission(wanted["sequence"], wanted["count"])
        return b""

    def _end_hours_if_closed(self) -> None:
        if self._status is not None and self.host.view.public_phase() is DayPhase.HOURS_ENDED:
            self._are_hours_ending = False
            for feed in self._feeds:
                feed.settle()
            self._status.end_hours()

    def _end_day(self) -> None:
        self._is_ending = False
        self._has_ended = True
        if self._status is not None:
            self._status.end_day()
        if self._opra is not None:
            self._opra.end_day()

    def _see_out_ended(self) -> None:
        if self.repeats_end:
            for name, ended in self._ended.items():
                self.lines[name].repeat(ended.last_packet)
        elapsed = self.host.monotonic - self._began_at
        if elapsed >= REPEATED_FOR:
            self._release()
        if elapsed >= ANSWERED_FOR:
            self._ended = {}

    def _release(self) -> None:
        self.repeats_end = False
        for lines in self.lines.values():
            lines.release()


def _generation(host: Host, off: list[str]) -> int:
    """How many times today the feeds' numbering has begun again."""
    shared = host.stream("feed/all")
    generation = before = int(shared.notes.get("generation", 0))
    for stream in [host.stream("feed/" + name) for name in off]:
        if stream.notes:
            # It was on earlier today. It will now miss events, so if it comes back it must start afresh.
            stream.restart()
            for key in list(stream.notes):
                stream.remove_note(key)
            generation = before + 1
    generation = max(generation, host.resets)
    if generation != before:
        shared.note("generation", str(generation))
    return generation


def _session_name(host: Host, suffix: str, generation: int) -> str:
    """A new name tells subscribers that the numbers have begun again."""
    date = str(host.view.date())
    return f"{date[2:]}{suffix}{generation % 256:02X}" if generation else date + suffix


def _image_of(host: Host, feed: str, stream: Stream) -> Image:
    image = Image(feed)
    for _ in catch_up(image, Cursor(host, stream, 1), stream.next_out):
        pass
    return image
