"""The MoldUDP64 re-request server. One port serves every feed, since a request names its session."""

import asyncio
import ipaddress
from collections.abc import Callable
from typing import Any

from gemvenue_gateway.feeds.settings import FeedSettings

Answer = Callable[[bytes], bytes]
WhenCommitted = Callable[[Callable[[], None]], None]

_MOST_WAITING = 1_000


class Rerequests(asyncio.DatagramProtocol):
    """An answer is far larger than its request, whose source can be forged, so strangers get none.

    A request that cannot be served now is dropped: the protocol has its client ask again.
    """

    def __init__(self, settings: FeedSettings, answer: Answer, when_committed: WhenCommitted) -> None:
        self._networks = [ipaddress.ip_network(network) for network in settings.rerequest_from]
        self._answer = answer
        self._when_committed = when_committed
        self._waiting: list[tuple[bytes, Any]] = []

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport: Any = transport

    def datagram_received(self, data: bytes, addr: Any) -> None:
        if len(self._waiting) < _MOST_WAITING and self._is_trusted(addr[0]) and (packet := self._answer(data)):
            self._waiting.append((packet, addr))
            self._when_committed(self._send_oldest)

    def _send_oldest(self) -> None:
        packet, address = self._waiting.pop(0)
        if not self._transport.is_closing() and not self._transport.get_write_buffer_size():
            self._transport.sendto(packet, address)

    def _is_trusted(self, host: str) -> bool:
        address = ipaddress.ip_address(host)
        address = getattr(address, "ipv4_mapped", None) or address
        return address.is_loopback or any(address in network for network in self._networks)


async def listen(
    host: str, port: int, settings: FeedSettings, answer: Answer, when_committed: WhenCommitted
) -> asyncio.DatagramTransport:
    """`answer` makes a request's reply, and `when_committed` calls back once all that it holds is in the journal."""
    transport, _ = await asyncio.get_running_loop().create_datagram_endpoint(
        lambda: Rerequests(settings, answer, when_committed), local_addr=(host, port)
    )
    return transport
