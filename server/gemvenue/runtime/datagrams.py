"""Sending the feeds' datagrams, to addresses and to host names."""

import asyncio
import ipaddress
import socket
from collections import deque
from contextlib import suppress

from gemvenue.runtime.batches import BatchCycle, Sender
from gemvenue.sequencer.services import LogWriter
from gemvenue_gateway.feeds.settings import FeedSettings, is_host_name
from gemvenue_gateway.link import Link

_DATAGRAMS_AT_ONCE = 200
_LOOKUP_SECONDS = 2.0  # between lookups of a name, and the longest that a start waits for the first


class _Destination:
    """One of `feeds.addresses`. It has no socket until its address is known."""

    def __init__(self, settings: FeedSettings) -> None:
        self._settings = settings
        self.address = ""
        self.udp: socket.socket | None = None

    def move_to(self, address: str) -> None:
        self.close()
        parsed = ipaddress.ip_address(address)
        udp = socket.socket(socket.AF_INET6 if parsed.version == 6 else socket.AF_INET, socket.SOCK_DGRAM)
        self.address, self.udp = address, udp
        udp.setblocking(False)
        if parsed.is_multicast and parsed.version == 6:
            udp.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, self._settings.multicast_ttl)
        elif parsed.is_multicast:
            udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, self._settings.multicast_ttl)
            interface = socket.inet_aton(self._settings.multicast_interface)
            udp.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface)

    def close(self) -> None:
        if self.udp is not None:
            self.udp.close()
        self.address, self.udp = "", None


class _DatagramSender(Sender):
    """A datagram that cannot be sent at once is dropped, as a network would. A long run goes in slices."""

    def __init__(self, destination: _Destination, port: int, batches: BatchCycle) -> None:
        self._destination = destination
        self._port = port
        self._counts = batches.counts
        self._call_soon = batches.call_soon
        self._waiting: deque[bytes] = deque()

    def send(self, parts: list[bytes], closed: bool) -> None:
        if not self._waiting and len(parts) <= _DATAGRAMS_AT_ONCE:
            self._transmit(parts)
            return
        if not self._waiting:
            self._call_soon(self._send_a_slice)
        self._waiting.extend(parts)
        if len(parts) <= _DATAGRAMS_AT_ONCE:  # so that steady trading cannot outrun the slices
            self._send_oldest(len(parts))

    def flush(self) -> None:
        self._send_oldest(len(self._waiting))

    def _send_a_slice(self) -> None:
        self._send_oldest(_DATAGRAMS_AT_ONCE)
        if self._waiting:
            self._call_soon(self._send_a_slice)

    def _send_oldest(self, count: int) -> None:
        self._transmit([self._waiting.popleft() for _ in range(min(count, len(self._waiting)))])

    def _transmit(self, parts: list[bytes]) -> None:
        udp, place = self._destination.udp, (self._destination.address, self._port)
        if udp is None:
            self._counts.dropped_datagrams += len(parts)
            return
        for datagram in parts:
            try:
                udp.sendto(datagram, place)
            except OSError:
                self._counts.dropped_datagrams += 1


class Datagrams:
    """UDP senders, one for each address and port."""

    def __init__(self, batches: BatchCycle, settings: FeedSettings, log: LogWriter) -> None:
        self._batches = batches
        self._log = log
        self._destinations = {address: _Destination(settings) for address in settings.addresses}
        self._names = [address for address in settings.addresses if is_host_name(address) and settings.ports()]
        self._links: dict[tuple[str, int], Link] = {}
        self._senders: list[_DatagramSender] = []
        self._lookups: list[asyncio.Task[None]] = []

    async def follow_names(self) -> None:
        """Look each host name up now, and again from time to time: a container's address can appear late, or change."""
        tried = [asyncio.Event() for _ in self._names]
        self._lookups = [asyncio.create_task(self._follow(*each)) for each in zip(self._names, tried, strict=True)]
        with suppress(TimeoutError):
            async with asyncio.timeout(_LOOKUP_SECONDS):
                for event in tried:
                    await event.wait()

    def open(self, address: str, port: int) -> Link:
        destination = self._destinations[address]
        if destination.udp is None and not is_host_name(address):
            destination.move_to(address)
        if (address, port) not in self._links:
            link = self._links[address, port] = Link(f"{address}:{port}", self._batches.changed_links)
            sender = self._batches.senders[link] = _DatagramSender(destination, port, self._batches)
            self._senders.append(sender)
        return self._links[address, port]

    def close(self) -> None:
        for lookup in self._lookups:
            lookup.cancel()
        for sender in self._senders:
            sender.flush()
        for destination in self._destinations.values():
            destination.close()

    async def _follow(self, name: str, tried: asyncio.Event) -> None:
        destination, was_found = self._destinations[name], True
        while True:
            try:
                found = await _addresses_of(name)
                if destination.address not in found:
                    destination.move_to(found[0])
                    self._log("info", "feed address", {"name": name, "address": found[0]})
                was_found = True
            except OSError as error:
                if was_found:
                    meanwhile = f"they go to {destination.address}" if destination.address else "they are dropped"
                    reason = f"{error.strerror}; check feeds.addresses. Until the name is found, {meanwhile}"
                    self._log("warning", "no address for the feeds' packets", {"name": name, "reason": reason})
                was_found = False
            tried.set()
            await asyncio.sleep(_LOOKUP_SECONDS)


async def _addresses_of(name: str) -> list[str]:
    """IPv4 comes first, since that is where most feed handlers listen."""
    answers = await asyncio.get_running_loop().getaddrinfo(name, None, type=socket.SOCK_DGRAM)
    return [str(answer[4][0]) for answer in sorted(answers, key=lambda answer: answer[0] != socket.AF_INET)]
