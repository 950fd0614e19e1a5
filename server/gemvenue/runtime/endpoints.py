"""Opens and closes the ports under `[listen]`."""

import asyncio
import errno
import os
import socket
import time
from collections.abc import Callable, Collection
from typing import Protocol

from gemvenue.config import Config
from gemvenue.runtime import rerequests
from gemvenue.runtime.errors import StartError
from gemvenue.runtime.gateways import Gateways
from gemvenue.runtime.listeners import listen, tls_context
from gemvenue.runtime.roll import DayRoll
from gemvenue.runtime.sockets import ClientSockets

_RETRY_SECONDS = 0.05


class HttpServer(Protocol):
    generated_token: str

    async def start(self, host: str, port: int) -> int:
        """Listen, and return the port."""

    async def stop(self) -> None: ...


class Endpoints:
    """`gateways` gives the current day's, since a reset or a new day replaces them."""

    def __init__(self, config: Config, sockets: ClientSockets, roll: DayRoll, gateways: Callable[[], Gateways]) -> None:
        self.ports: dict[str, int] = {}
        self.http: HttpServer | None = None
        self._config = config
        self._sockets = sockets
        self._roll = roll
        self._gateways = gateways
        self._closers: list[Callable[[], None]] = []

    async def open(
        self, names: Collection[str], patience: float = 0, warn: Callable[[str], None] | None = None
    ) -> None:
        """Open those that are not open yet. A port that is in use is tried again for `patience` seconds."""
        host = self._config.listen.host
        deadline = time.monotonic() + patience
        for name, port in self._config.listen.ports().items():
            while name in names and name not in self.ports:
                try:
                    self.ports[name] = await self._listen(name, host, port)
                except (OSError, UnicodeError) as error:
                    if getattr(error, "errno", 0) != errno.EADDRINUSE or time.monotonic() >= deadline:
                        raise _cannot_listen(name, host, port, error) from None
                    if warn is not None:
                        warn(str(_cannot_listen(name, host, port, error)))
                        warn = None
                    await asyncio.sleep(_RETRY_SECONDS)

    async def close(self) -> None:
        """Connections that trade stay open, to be logged out."""
        while self._closers:
            self._closers.pop()()
        if self.http is not None:
            await self.http.stop()

    async def _listen(self, name: str, host: str, port: int) -> int:
        # One address, so that port 0 gives one port.
        host = str(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)[0][4][0])
        if name == "http" and self.http is not None:
            return await self.http.start(host, port)
        if name == "rerequest":
            transport = await rerequests.listen(
                host,
                port,
                self._config.feeds,
                lambda request: self._gateways().feeds.retransmission(request),
                self._sockets.batches.after_commit,
            )
            self._closers.append(transport.close)
            return int(transport.get_extra_info("sockname")[1])
        tls = tls_context(self._config.tls) if name.endswith("_tls") else None
        server = await listen(
            self._sockets, self._roll, name, host, port, lambda name: self._gateways().for_listener(name), tls
        )
        self._closers.append(server.close)
        return int(server.sockets[0].getsockname()[1])


def _cannot_listen(name: str, host: str, port: int, error: Exception) -> StartError:
    code = getattr(error, "errno", None) or 0
    remedy = "set listen.host to an address of this machine"
    if code in (errno.EADDRINUSE, errno.EACCES):
        remedy = f"stop what is using it, or set listen.{name} to another port (0 picks a free one)"
    return StartError(
        f"cannot listen for {name} on {host}:{port}: {os.strerror(code) if code > 0 else error}; {remedy}"
    )
