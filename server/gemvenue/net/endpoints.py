"""Opens and closes the ports under `[listen]`."""

import asyncio
import errno
import os
import socket
import time
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

from gemvenue.net import rerequests
from gemvenue.net.errors import StartError
from gemvenue.net.listeners import listen, tls_context

if TYPE_CHECKING:
    from gemvenue.admin.server import AdminServer
    from gemvenue.net.venue import Venue

_RETRY_SECONDS = 0.05


class Endpoints:
    def __init__(self, venue: "Venue") -> None:
        self._venue = venue
        self._admin: AdminServer | None = None
        self._closers: list[Callable[[], None]] = []

    async def open(self, names: Collection[str], patience: float = 0) -> None:
        """Open those that are not open yet. A port that is in use is tried again for `patience` seconds."""
        venue = self._venue
        host = venue.config.listen.host
        deadline = time.monotonic() + patience
        for name, port in venue.config.listen.ports().items():
            while name in names and name not in venue.ports:
                try:
                    venue.ports[name] = await self._listen(name, host, port)
                except (OSError, UnicodeError) as error:
                    if getattr(error, "errno", 0) != errno.EADDRINUSE or time.monotonic() >= deadline:
                        raise _cannot_listen(name, host, port, error) from None
                    await asyncio.sleep(_RETRY_SECONDS)

    async def close(self) -> None:
        """Connections that trade stay open, to be logged out."""
        while self._closers:
            self._closers.pop()()
        if self._admin is not None:
            await self._admin.stop()

    async def _listen(self, name: str, host: str, port: int) -> int:
        venue = self._venue
        # One address, so that port 0 gives one port.
        host = str(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)[0][4][0])
        if name == "http":
            from gemvenue.admin.server import AdminServer

            self._admin = AdminServer(venue)
            port = await self._admin.start(host, port)
            venue.generated_token = self._admin.generated_token
            return port
        if name == "rerequest":
            transport = await rerequests.listen(
                host,
                port,
                venue.config.feeds,
                lambda request: venue.gateways.feeds.retransmission(request),
                venue.switch.after_commit,
            )
            self._closers.append(transport.close)
            return int(transport.get_extra_info("sockname")[1])
        tls = tls_context(venue.config.tls) if name.endswith("_tls") else None
        server = await listen(venue.switch, name, host, port, lambda name: venue.gateways.for_listener(name), tls)
        self._closers.append(server.close)
        return int(server.sockets[0].getsockname()[1])


def _cannot_listen(name: str, host: str, port: int, error: Exception) -> StartError:
    code = getattr(error, "errno", None) or 0
    mend = "set listen.host to an address of this machine"
    if code in (errno.EADDRINUSE, errno.EACCES):
        mend = f"stop what is using it, or set listen.{name} to another port (0 picks a free one)"
    return StartError(f"cannot listen for {name} on {host}:{port}: {os.strerror(code) if code > 0 else error}; {mend}")
