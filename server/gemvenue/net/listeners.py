"""Accepting TCP connections, and sending datagrams."""

import asyncio
import ipaddress
import socket
import ssl
from collections.abc import Callable
from typing import Any

from gemvenue.config.sections.tls import TlsSettings
from gemvenue.net.errors import StartError
from gemvenue.net.lines import Line, Switch
from gemvenue_gateway.feeds.settings import FeedSettings
from gemvenue_gateway.host import Gateway
from gemvenue_gateway.link import Link

_CONGESTED_AT = 256 << 10
_ACCEPT_QUEUE = 1_024
_HANDSHAKE_SECONDS = 10


class _Peer(asyncio.Protocol):
    def __init__(self, switch: Switch, listener: str, gateway_for: Callable[[str], Gateway]) -> None:
        self._switch = switch
        self._listener = listener
        self._gateway_for = gateway_for
        self._line: Line | None = None

    def connection_made(self, transport: Any) -> None:
        switch = self._switch
        address = transport.get_extra_info("peername") or ("?", 0)
        peer = f"{address[0]}:{address[1]}"
        if switch.failure is not None or not self._make_room(peer):
            transport.abort()
            return
        transport.set_write_buffer_limits(_CONGESTED_AT)
        switch.sequencer.stamp()
        link = Link(peer, switch.changed_links)
        connection = self._gateway_for(self._listener).connect(link, self._listener)
        self._line = switch.lines[link] = Line(switch, transport, link, connection, self._listener)

    def data_received(self, data: bytes) -> None:
        if self._line is not None:
            self._line.receive(data)

    def eof_received(self) -> bool:
        """A peer that has finished sending is still owed the answers to what it sent."""
        line = self._line
        if line is None or line.finished:
            return False
        line.peer_finished = True
        line.link.close("the client closed the connection")
        self._switch.commit()
        return bool(line.transport.can_write_eof())  # TLS cannot be half closed

    def pause_writing(self) -> None:
        if self._line is not None:
            self._line.set_congested(True)

    def resume_writing(self) -> None:
        if self._line is not None:
            self._line.set_congested(False)

    def connection_lost(self, error: Exception | None) -> None:
        line, self._line = self._line, None
        if line is not None:
            del self._switch.lines[line.link]
            line.end(f"the connection failed: {error}" if error else "the client closed the connection")

    def _make_room(self, peer: str) -> bool:
        """At the limit, the oldest connection that has not logged on gives way, so idle peers lock nobody out."""
        switch = self._switch
        most = switch.limits.max_connections
        if len(switch.lines) < most:
            return True
        live = [line for line in switch.lines.values() if not line.transport.is_closing()]
        if len(live) < most:
            return True
        reason = f"there are {most} connections already; close one, or raise max_connections under [limits]"
        idle = next((line for line in live if line.ended or not line.connection.session_name()), None)
        switch.sequencer.log(
            "warning", "connection refused", {"peer": idle.link.peer if idle else peer, "reason": reason}
        )
        if idle is not None:
            idle.transport.abort()
        return idle is not None


async def listen(
    switch: Switch, name: str, host: str, port: int, gateway_for: Callable[[str], Gateway], tls: ssl.SSLContext | None
) -> asyncio.Server:
    return await asyncio.get_running_loop().create_server(
        lambda: _Peer(switch, name, gateway_for),
        host,
        port,
        backlog=_ACCEPT_QUEUE,
        reuse_address=True,
        ssl=tls,
        ssl_handshake_timeout=_HANDSHAKE_SECONDS if tls else None,
    )


def tls_context(settings: TlsSettings) -> ssl.SSLContext:
    assert settings.certificate is not None  # the config's checks see to it
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(settings.certificate, settings.key, password=lambda: b"")
        if settings.client_ca is not None:
            context.load_verify_locations(settings.client_ca)
            context.verify_mode = ssl.CERT_REQUIRED
    except OSError as error:
        raise StartError(
            f"the files under [tls] cannot be used: {error}; give PEM files and a key with no passphrase"
        ) from None
    return context


class Datagrams:
    """UDP senders, one for each destination. A datagram that cannot be sent at once is dropped, as a network would."""

    def __init__(self, switch: Switch, settings: FeedSettings) -> None:
        self._switch = switch
        self._settings = settings
        self._links: dict[tuple[str, int], Link] = {}
        self._sockets: list[socket.socket] = []

    def open(self, address: str, port: int) -> Link:
        if (address, port) not in self._links:
            sender = self._socket_for(address)

            def send(datagram: bytes) -> None:
                try:
                    sender.sendto(datagram, (address, port))
                except OSError:
                    self._switch.counts.dropped_datagrams += 1

            link = self._links[address, port] = Link(f"{address}:{port}", self._switch.changed_links)
            self._switch.datagram_senders[link] = send
        return self._links[address, port]

    def close(self) -> None:
        while self._sockets:
            self._sockets.pop().close()

    def _socket_for(self, address: str) -> socket.socket:
        parsed = ipaddress.ip_address(address)
        sender = socket.socket(socket.AF_INET6 if parsed.version == 6 else socket.AF_INET, socket.SOCK_DGRAM)
        self._sockets.append(sender)
        sender.setblocking(False)
        if parsed.is_multicast and parsed.version == 6:
            sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_MULTICAST_HOPS, self._settings.multicast_ttl)
        elif parsed.is_multicast:
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, self._settings.multicast_ttl)
            interface = socket.inet_aton(self._settings.multicast_interface)
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, interface)
        return sender
