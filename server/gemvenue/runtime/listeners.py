"""Accepting TCP connections."""

import asyncio
import ssl
from collections.abc import Callable
from typing import Any

from gemvenue.config.sections.tls import TlsSettings
from gemvenue.runtime.errors import StartError
from gemvenue.runtime.roll import DayRoll
from gemvenue.runtime.sockets import ClientSocket, ClientSockets
from gemvenue_gateway.host import Gateway
from gemvenue_gateway.link import Link

_CONGESTED_AT = 256 << 10
_ACCEPT_QUEUE = 1_024
_HANDSHAKE_SECONDS = 10


class _Peer(asyncio.Protocol):
    def __init__(
        self, sockets: ClientSockets, roll: DayRoll, listener: str, gateway_for: Callable[[str], Gateway]
    ) -> None:
        self._roll = roll
        self._sockets = sockets
        self._batches = sockets.batches
        self._listener = listener
        self._gateway_for = gateway_for
        self._client: ClientSocket | None = None
        self._waiting: Any = None  # its transport, if it came during a roll and has not been let in yet
        self._early = b""
        self._has_finished = False

    def connection_made(self, transport: Any) -> None:
        if self._roll.is_under_way:
            self._waiting = transport
            self._roll.when_over(self._let_in)
        else:
            self._connect(transport)

    def data_received(self, data: bytes) -> None:
        if self._client is not None:
            self._client.receive(data)
        elif self._waiting is not None:
            self._early += data
            self._waiting.pause_reading()

    def eof_received(self) -> bool:
        """A peer that has finished sending is still owed the answers to what it sent."""
        client = self._client
        if self._waiting is not None and not self._early:
            return False
        if self._waiting is not None:
            self._has_finished = True
            return bool(self._waiting.can_write_eof())
        if client is None or client.is_lingering():
            return False
        client.peer_finished = True
        client.link.close("the client closed the connection")
        self._batches.commit()
        return bool(client.transport.can_write_eof())  # TLS cannot be half closed

    def pause_writing(self) -> None:
        if self._client is not None:
            self._client.set_congested(True)

    def resume_writing(self) -> None:
        if self._client is not None:
            self._client.set_congested(False)

    def connection_lost(self, error: Exception | None) -> None:
        client, self._client, self._waiting = self._client, None, None
        if client is not None:
            self._sockets.remove(client)
            client.end(f"the connection failed: {error}" if error else "the client closed the connection")

    def _let_in(self) -> None:
        transport, self._waiting = self._waiting, None
        if transport is not None and not transport.is_closing():
            self.connection_made(transport)
        if self._client is not None and self._early:
            early, self._early = self._early, b""
            self._client.transport.resume_reading()
            self._client.receive(early)
            if self._has_finished:
                self.eof_received()

    def _connect(self, transport: Any) -> None:
        batches = self._batches
        address = transport.get_extra_info("peername") or ("?", 0)
        peer = f"{address[0]}:{address[1]}"
        if batches.failure is not None or not self._make_room(peer):
            transport.abort()
            return
        transport.set_write_buffer_limits(_CONGESTED_AT)
        batches.sequencer.stamp()
        link = Link(peer, batches.changed_links)
        connection = self._gateway_for(self._listener).connect(link, self._listener)
        self._client = ClientSocket(self._sockets, transport, link, connection, self._listener)
        self._sockets.add(self._client)

    def _make_room(self, peer: str) -> bool:
        """At the limit, the oldest connection that has not logged on gives way, so idle peers lock nobody out."""
        clients = self._sockets.by_link.values()
        most = self._sockets.limits.max_connections
        if len(clients) < most:
            return True
        live = [client for client in clients if not client.transport.is_closing()]
        if len(live) < most:
            return True
        reason = f"there are {most} connections already; close one, or raise max_connections under [limits]"
        idle = next((client for client in live if client.ended or not client.connection.session_name()), None)
        self._batches.sequencer.log(
            "warning", "connection refused", {"peer": idle.link.peer if idle else peer, "reason": reason}
        )
        if idle is not None:
            idle.transport.abort()
        return idle is not None


async def listen(
    sockets: ClientSockets,
    roll: DayRoll,
    name: str,
    host: str,
    port: int,
    gateway_for: Callable[[str], Gateway],
    tls: ssl.SSLContext | None,
) -> asyncio.Server:
    return await asyncio.get_running_loop().create_server(
        lambda: _Peer(sockets, roll, name, gateway_for),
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
