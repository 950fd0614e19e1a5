"""Glimpse: a snapshot of the Top or the Depth feed as of login, on SoupBinTCP.

A snapshot is worked out from the feed's stored messages, so it cannot disagree with them, and costs trading nothing.
"""

from collections import deque
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, Final

from gemvenue_gateway.binary.layout import Layout
from gemvenue_gateway.binary.stored import Cursor, split
from gemvenue_gateway.feeds import layouts
from gemvenue_gateway.feeds.channel import Channel
from gemvenue_gateway.feeds.feed import is_short
from gemvenue_gateway.feeds.image import Display, Image, Top
from gemvenue_gateway.host import Host
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.prices import CENT
from gemvenue_gateway.soup.connection import SoupConnection
from gemvenue_gateway.soup.packets import SEQUENCED, SESSION_UNAVAILABLE, LoginRejectedError, frame
from gemvenue_gateway.soup.settings import SoupSettings
from gemvenue_gateway.stream import Stream

_READ_BYTES: Final = 65_536
_SLICE: Final = 1_000  # messages made or sent in one turn of the loop


def catch_up(image: Image, cursor: Cursor, end: int) -> Iterator[None]:
    """Apply the stored messages numbered below `end`, pausing now and then."""
    while blocks := cursor.take(_READ_BYTES, end):
        for message in split(blocks):
            image.apply(message)
            image.drop_if_withdrawn(message)
        yield


class Snapshots:
    """One image serves all who log in, in turn. Each login is at least as late as the last, so it only moves on."""

    def __init__(self, host: Host, feed: str, stream: Stream) -> None:
        self._image = Image(feed)
        self._cursor = Cursor(host, stream, 1)
        self._work: dict[Link, Iterator[None]] = {}  # oldest first

    def order(self, link: Link) -> deque[bytes]:
        """It is complete once its last message is End of Snapshot."""
        messages: deque[bytes] = deque()
        self._work[link] = self._make(messages, self._cursor.stream.next_out)
        return messages

    def cancel(self, link: Link) -> None:
        self._work.pop(link, None)

    def work(self) -> None:
        if self._work:
            link = next(iter(self._work))
            try:
                next(self._work[link])
            except StopIteration:
                del self._work[link]

    def _make(self, messages: deque[bytes], end: int) -> Iterator[None]:
        yield from catch_up(self._image, self._cursor, end)
        spin = _spin(self._image)
        while part := list(islice(spin, _SLICE)):
            messages.extend(filter(None, part))
            yield
        messages.append(layouts.END_OF_SNAPSHOT.encode(sequence_number=end))


class GlimpseConnection(SoupConnection):
    """Anyone may log in. After End of Snapshot come only heartbeats."""

    def __init__(self, host: Host, link: Link, settings: SoupSettings, channel: Channel, snapshots: Snapshots) -> None:
        super().__init__(host, link, settings, channel.session_id)
        self._channel = channel
        self._snapshots = snapshots
        self._messages: deque[bytes] | None = None

    def check_sequence(self, wanted: int) -> None:
        if wanted != 1:
            raise LoginRejectedError(SESSION_UNAVAILABLE, f"a Glimpse login must ask for sequence 1, not {wanted}")

    def admit(self, username: str, password: str) -> Stream:
        self._messages = self._snapshots.order(self.link)
        return self._channel.stream

    def session_name(self) -> str:
        return "" if self._messages is None else f"{self._channel.stream.name}/glimpse"

    def handle(self, message: bytes) -> None:
        self.hang_up("a Glimpse port takes no messages; send orders to the OTTO port")

    def lost(self, reason: str) -> None:
        self._snapshots.cancel(self.link)
        super().lost(reason)

    def resume(self) -> None:
        messages = self._messages
        if messages is None or self.link.closed:
            return
        if not messages:
            self._snapshots.work()
        part = [messages.popleft() for _ in range(min(len(messages), _SLICE))]
        if part:
            self.write(b"".join([frame(SEQUENCED + message) for message in part]))
        if not part or part[-1][:1] != layouts.END_OF_SNAPSHOT.code.encode():
            self.link.ask_to_resume()


def _spin(image: Image) -> Iterator[bytes]:
    """An empty message stands for a series with nothing to show, so that passing over many also pauses."""
    yield from chain(image.system_events, image.directory.values(), image.states.values())
    for instrument, top in image.tops.items():
        yield _best(instrument, top) if top.bid[2] or top.ask[2] else b""
    for instrument, displays in image.displays.items():
        yield b""
        yield from _adds(instrument, displays)


def _best(instrument: int, top: Top) -> bytes:
    short = is_short(top.bid[1], top.bid[2]) and is_short(top.ask[1], top.ask[2])
    fields = [*top.bid, *top.ask]
    if short:
        fields[1] //= CENT
        fields[len(top.bid) + 1] //= CENT
    return _packed(layouts.BEST_BID_AND_ASK[not short], top.time, instrument, b" ", *fields)


def _adds(instrument: int, displays: dict[int, Display]) -> Iterator[bytes]:
    """Oldest first, which is the order of each queue."""
    sent_with_its_bid = 0
    for reference, display in displays.items():
        if reference == sent_with_its_bid:
            continue
        offer = displays.get(display.paired_offer)
        sides = [display] if offer is None else [display, offer]
        short = all(is_short(each.price, each.size) for each in sides)
        shown = [part for each in sides for part in (each.price // CENT if short else each.price, each.size)]
        if offer is None:
            letters = display.side.encode(), display.capacity.encode()
            yield _packed(layouts.ADD_ORDER[not short], display.time, instrument, reference, *letters, *shown, b" " * 4)
        else:
            sent_with_its_bid = display.paired_offer
            time = max(display.time, offer.time)
            yield _packed(layouts.ADD_QUOTE[not short], time, instrument, reference, display.paired_offer, *shown)


def _packed(layout: Layout, time: bytes, *fields: Any) -> bytes:
    return layout.struct.pack(layout.code.encode(), 0, int.from_bytes(time), *fields)
