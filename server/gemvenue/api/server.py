"""Uvicorn on the venue's own loop."""

import asyncio
import logging
import secrets
from itertools import chain
from typing import Any

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import ServerState

from gemvenue.api.access import Gate, is_loopback
from gemvenue.api.application import application
from gemvenue.api.context import ApiState
from gemvenue.api.waits import IS_WAITING
from gemvenue.runtime.venue import Venue

_STOP_SECONDS = 1
_KEEP_ALIVE_SECONDS = 75


class ApiServer:
    """The HTTP server.

    It runs uvicorn's protocol without uvicorn's `Server`, which would take over the signals and poll.
    """

    def __init__(self, venue: Venue) -> None:
        self.generated_token = ""
        self._venue = venue
        self._admin = ApiState(venue)
        self._state = ServerState()
        self._connections: dict[H11Protocol, None] = {}  # least recently used first
        self._listener: asyncio.Server | None = None

    async def start(self, host: str, port: int) -> int:
        """Listen, and return the port."""
        settings = self._venue.config.http
        loopback = is_loopback(host)
        if not loopback and not settings.token:
            self.generated_token = secrets.token_urlsafe(24)
        config = uvicorn.Config(
            Gate(application(), settings, settings.token or self.generated_token, loopback, self._venue.log.write),
            http="h11",
            ws="none",
            lifespan="off",
            interface="asgi3",
            log_config=None,
            log_level=logging.ERROR,
            access_log=False,
            proxy_headers=False,
            timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        )
        config.load()

        def connect() -> _Connection:
            self._make_room(settings.max_connections)
            return _Connection(self._connections, config, self._state, {"admin": self._admin})

        self._listener = await asyncio.get_running_loop().create_server(connect, host, port)
        return int(self._listener.sockets[0].getsockname()[1])

    async def stop(self) -> None:
        """Let the requests in hand finish, briefly, once any roll is over. Those with no answer yet then get 503."""
        if self._listener is None:
            return
        self._listener.close()
        self._listener = None
        self._admin.stopping = True
        for certification in self._admin.certifications.values():
            await certification.run.stop()
        for connection in list(self._connections):
            connection.shutdown()
        await self._venue.after_roll()
        if self._state.tasks:
            await asyncio.wait(self._state.tasks, timeout=_STOP_SECONDS)
        for connection in list(self._connections):
            if connection.cycle is None or connection.cycle.response_started or connection.flow.write_paused:
                connection.transport.abort()
        for task in self._state.tasks:
            task.cancel()
        if self._state.tasks:
            await asyncio.wait(self._state.tasks, timeout=_STOP_SECONDS)
        for connection in list(self._connections):
            connection.transport.abort()
        await asyncio.gather(*self._state.tasks, return_exceptions=True)

    def _make_room(self, most: int) -> None:
        """Silent peers cannot use up the venue's file descriptors, or lock others out."""
        while len(self._connections) >= most:
            idle = (each for each in self._connections if each.cycle is None or each.cycle.response_complete)
            busy = (each for each in self._connections if not each.cycle.scope["state"].get(IS_WAITING))
            oldest = next(chain(idle, busy, self._connections))
            del self._connections[oldest]
            oldest.transport.abort()


class _Connection(H11Protocol):
    def __init__(self, by_use: dict[H11Protocol, None], *arguments: Any) -> None:
        super().__init__(*arguments)
        self._by_use = by_use

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._by_use[self] = None

    def data_received(self, data: bytes) -> None:
        self._by_use[self] = self._by_use.pop(self, None)
        super().data_received(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._by_use.pop(self, None)
        super().connection_lost(exc)
