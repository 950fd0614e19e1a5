"""A subscriber to one of the feeds."""

import asyncio
import contextlib
import ipaddress
import socket
from collections.abc import AsyncIterator
from typing import Self

from gemvenue.clients.soup import Message, SoupClient
from gemvenue_gateway.binary.stored import split
from gemvenue_gateway.feeds.layouts import END_OF_REPLAY, END_OF_SESSION, FEEDS, MOLD_HEADER

__all__ = ["FeedClient", "replay_feed"]

_LARGEST_DATAGRAM = 65_535
_RECEIVE_BUFFER_BYTES = 4_194_304
_READS_PER_TURN = 64
_RETRY_SECONDS = 0.25
_MOST_EARLY = 100_000  # messages kept beyond a gap; any more are asked for again


class FeedClient:
    """Listens for MoldUDP64 and gives the messages in order, from number `sequence`. Use it with `async with`.

    With the address of a `rerequest` server it fills gaps, including the one before it joined. Without one it
    passes over them, and counts the messages in `missed`. `address` may be an IPv4 multicast group, which is
    joined on `interface`. Port 0 picks a free one: see `port`.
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
    ) -> None:
        if feed not in FEEDS:
            raise ValueError(f"there is no feed named {feed!r}; the feeds are {', '.join(FEEDS)}")
        self.port = port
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
        except OSError:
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
        return self._layouts.decode(self._early.pop(self.sequence - 1))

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
        family = socket.AF_INET if self._address.version == 4 else socket.AF_INET6
        # The second socket makes re-requests, since one that is bound to a group cannot get their answers.
        self._sockets = [socket.socket(family, socket.SOCK_DGRAM) for _ in range(2)]
        live, asking = self._sockets
        live.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        if self._address.is_multicast:
            live.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            membership = self._address.packed + socket.inet_aton(self._interface)
            live.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        live.bind((str(self._address), self.port))
        asking.bind((self._interface if self._address.is_multicast else str(self._address), 0))
        self.port = live.getsockname()[1]
        for each in self._sockets:
            each.setblocking(False)
            asyncio.get_running_loop().add_reader(each, self._read, each)

    def _read(self, source: socket.socket) -> None:
        with contextlib.suppress(BlockingIOError, ConnectionError):
            for _ in range(_READS_PER_TURN):
                self.accept(source.recv(_LARGEST_DATAGRAM))

    async def _wait(self) -> None:
        loop = asyncio.get_running_loop()
        ask_at = 0.0
        while self.sequence not in self._early:
            if self.sequence >= self._known_end:
                if self._has_ended:
                    raise EOFError("the feed's session has ended")
            elif self.rerequest is None:
                following = min(self._early, default=self._known_end)
                self.missed += following - self.sequence
                self.sequence = following
                continue
            elif loop.time() >= ask_at:
                count = min(self._known_end - self.sequence, END_OF_SESSION - 1)
                request = MOLD_HEADER.encode(session=self.session, sequence=self.sequence, count=count)
                self._sockets[1].sendto(request, self.rerequest)
                ask_at = loop.time() + _RETRY_SECONDS
            self._arrived.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_RETRY_SECONDS):
                    await self._arrived.wait()


async def replay_feed(feed: str, host: str, port: int, sequence: int = 1) -> AsyncIterator[Message]:
    """The feed's messages so far, from its SoupBinTCP port. The last is End of Replay, with the number to resume at."""
    async with SoupClient(host, port, "replay", sequence=sequence) as client:
        while True:
            message = FEEDS[feed].decode(await client.receive_bytes())
            yield message
            if message.type == END_OF_REPLAY.code:
                return
