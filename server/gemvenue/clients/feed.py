"""A subscriber to one of the feeds."""

import asyncio
import contextlib
import ipaddress
import socket
from collections.abc import AsyncIterator
from typing import Self

from gemvenue.clients.feed_book import FeedBook
from gemvenue.clients.soup import Message, SoupClient
from gemvenue_gateway.binary.stored import split
from gemvenue_gateway.feeds.layouts import END_OF_REPLAY, END_OF_SESSION, FEEDS, MOLD_HEADER

__all__ = ["FeedClient", "replay_feed"]

_LARGEST_DATAGRAM = 65_535
_RECEIVE_BUFFER_BYTES = 4_194_304
_READS_PER_TURN = 64
_RETRY_SECONDS = 0.25
_ARBITRATION_SECONDS = 0.05  # for which the other line may fill a gap
_MOST_EARLY = 100_000  # messages kept beyond a gap; any more are asked for again


class FeedClient:
    """Listens for MoldUDP64 and gives the messages in order, from number `sequence`. Use it with `async with`.

    With the address of a `rerequest` server it fills gaps, including the one before it joined. Without one it
    passes over them, and counts the messages in `missed`. `address` may be an IPv4 multicast group, which is
    joined on `interface`. Port 0 picks a free one: see `port`.

    With `port_b` it also listens to the B line, and takes each message from whichever line brings it first. With the
    address of a `glimpse` server it starts from a snapshot. `book` holds all that it has given so far.
    """

    def __init__(
        self,
        feed: str,
        port: int,
        address: str = "127.0.0.1",
        *,
        rerequest: tuple[str, int] | None = None,
        sequence: int = 1,
        interface: str = "127.0.0.1",
        timeout: float | None = 30,
        port_b: int | None = None,
        glimpse: tuple[str, int] | None = None,
    ) -> None:
        if feed not in FEEDS:
            raise ValueError(f"there is no feed named {feed!r}; the feeds are {', '.join(FEEDS)}")
        self.port = port
        self.port_b = port_b
        self.book = FeedBook(feed)
        self._glimpse = glimpse
        self.rerequest = rerequest
        self.sequence = sequence
        self.timeout = timeout
        self.session = ""
        self.missed = 0
        self._layouts = FEEDS[feed]
        self._address = ipaddress.ip_address(address)
        self._interface = interface
        self._sockets: list[socket.socket] = []
        self._early: dict[int, bytes] = {}
        self._known_end = 0
        self._has_ended = False
        self._arrived = asyncio.Event()

    async def __aenter__(self) -> Self:
        try:
            self._listen()
            if self._glimpse is not None:
                await self._take_snapshot(*self._glimpse)
        except BaseException:
            self.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self.close()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Message:
        try:
            return await self.receive()
        except EOFError:
            raise StopAsyncIteration from None

    def close(self) -> None:
        for each in self._sockets:
            asyncio.get_running_loop().remove_reader(each)
            each.close()
        self._sockets = []

    async def receive(self) -> Message:
        """The next message. Raises EOFError at the end of the session, and TimeoutError after `timeout` seconds."""
        if self.sequence not in self._early:
            async with asyncio.timeout(self.timeout):
                await self._wait()
        self.sequence += 1
        data = self._early.pop(self.sequence - 1)
        message = self._layouts.decode(data)
        self.book.apply(data)
        return message

    async def sync(self, sequence: int) -> list[Message]:
        """The messages up to, but without, that number, such as the `next_sequence` of `GET /api/feeds/{feed}`."""
        self._known_end = max(self._known_end, sequence if self.session and self.rerequest else 0)
        messages = []
        while self.sequence < sequence:
            messages.append(await self.receive())
        return messages

    def accept(self, datagram: bytes) -> None:
        """Take in one packet. Those of another session than the first that was seen are ignored."""
        if len(datagram) < MOLD_HEADER.size:
            return
        header = MOLD_HEADER.decode(datagram[: MOLD_HEADER.size])
        self.session = self.session or header.session
        if header.session != self.session:
            return
        messages = split(datagram, MOLD_HEADER.size)
        for number, message in enumerate(messages, header.sequence):
            if number >= self.sequence and (len(self._early) < _MOST_EARLY or header.sequence <= self.sequence):
                self._early[number] = message
        self._known_end = max(self._known_end, header.sequence + len(messages))
        self._has_ended |= header["count"] == END_OF_SESSION
        self._arrived.set()

    def _listen(self) -> None:
        # Re-requests have a socket of their own, since one that is bound to a group cannot get their answers.
        self._open(self._interface if self._address.is_multicast else str(self._address), 0, live=False)
        self.port = self._open(str(self._address), self.port, live=True)
        if self.port_b is not None:
            self.port_b = self._open(str(self._address), self.port_b, live=True)

    def _open(self, address: str, port: int, *, live: bool) -> int:
        opened = socket.socket(socket.AF_INET if self._address.version == 4 else socket.AF_INET6, socket.SOCK_DGRAM)
        self._sockets.append(opened)
        opened.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        if live and self._address.is_multicast:
            opened.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            membership = self._address.packed + socket.inet_aton(self._interface)
            opened.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        opened.bind((address, port))
        opened.setblocking(False)
        asyncio.get_running_loop().add_reader(opened, self._read, opened)
        return int(opened.getsockname()[1])

    def _read(self, source: socket.socket) -> None:
        with contextlib.suppress(BlockingIOError, ConnectionError):
            for _ in range(_READS_PER_TURN):
                self.accept(source.recv(_LARGEST_DATAGRAM))

    async def _wait(self) -> None:
        loop = asyncio.get_running_loop()
        ask_at = gap_seen = 0.0
        while self.sequence not in self._early:
            if self.sequence >= self._known_end:
                if self._has_ended:
                    raise EOFError("the feed's session has ended")
            elif self.port_b is not None and loop.time() < (gap_seen := gap_seen or loop.time()) + _ARBITRATION_SECONDS:
                await self._pause(_ARBITRATION_SECONDS)
                continue
            elif self.rerequest is None:
                following = min(self._early, default=self._known_end)
                self.missed += following - self.sequence
                self.sequence = following
                continue
            elif loop.time() >= ask_at:
                count = min(self._known_end - self.sequence, END_OF_SESSION - 1)
                request = MOLD_HEADER.encode(session=self.session, sequence=self.sequence, count=count)
                self._sockets[0].sendto(request, self.rerequest)
                ask_at = loop.time() + _RETRY_SECONDS
            await self._pause(_RETRY_SECONDS)

    async def _pause(self, seconds: float) -> None:
        self._arrived.clear()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._arrived.wait()

    async def _take_snapshot(self, host: str, port: int) -> None:
        """The lines are heard meanwhile, so nothing falls between the snapshot and them."""
        async with SoupClient(host, port, "glimps", timeout=self.timeout) as client:
            while not (data := await client.receive_bytes()).startswith(END_OF_REPLAY.code.encode()):
                self.book.apply(data)
            self.session, self.sequence = client.session, END_OF_REPLAY.decode(data).sequence_number
        self._early = {number: each for number, each in self._early.items() if number >= self.sequence}


async def replay_feed(feed: str, host: str, port: int, sequence: int = 1) -> AsyncIterator[Message]:
    """The feed's messages so far, from its SoupBinTCP port. The last is End of Replay, with the number to resume at."""
    async with SoupClient(host, port, "replay", sequence=sequence) as client:
        while True:
            message = FEEDS[feed].decode(await client.receive_bytes())
            yield message
            if message.type == END_OF_REPLAY.code:
                return
