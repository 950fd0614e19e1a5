"""A venue on the test's own event loop. It starts in milliseconds, and its clients must be asyncio ones."""

from typing import TYPE_CHECKING, Any, Self, TypeVar

from gemvenue.testing.api import AsyncApi
from gemvenue.testing.base import TestVenue

if TYPE_CHECKING:
    from gemvenue.clients import AsyncFixClient, CtiClient, OttoClient, SqfClient
    from gemvenue.runtime.venue import Venue

C = TypeVar("C", "OttoClient", "SqfClient")


class AsyncVenue(TestVenue):
    """Use it as an async context manager."""

    _server: "Venue | None" = None

    async def start(self) -> None:
        """Return once every port accepts. After `stop`, it recovers from its data, on the same ports."""
        from gemvenue.app import build_venue

        if self._server is not None:
            raise RuntimeError("the venue is already running; stop() it first")
        if self.ports:
            self._keep_ports()
        server = build_venue(self.config, self.data_dir)
        await server.start()
        self._server, self.ports = server, dict(server.ports)

    async def stop(self) -> None:
        server, self._server = self._server, None
        if server is not None:
            await server.stop()
            self._hold_ports()

    @property
    def server(self) -> "Venue":
        """The venue itself, for gemvenue's own tests. It is not public API."""
        if self._server is None:
            raise RuntimeError("the venue is not running; start() it first")
        return self._server

    @property
    def api(self) -> AsyncApi:
        return AsyncApi(self._api())

    async def fix(self, name: str, *, logon: bool = True, **options: Any) -> "AsyncFixClient":
        """A client for that session or guest. `options` are those of `FixClient`."""
        from gemvenue.clients import AsyncFixClient

        client = AsyncFixClient(name, **self._fix_options(name, options))
        self._clients.callback(client.close)
        if logon:
            await client.logon()
        return client

    async def otto(self, name: str, **options: Any) -> "OttoClient":
        """A client that is logged in to that OTTO session."""
        from gemvenue.clients import OttoClient

        return await self._log_in(OttoClient, "otto", name, options)

    async def sqf(self, name: str, **options: Any) -> "SqfClient":
        """A client that is logged in to that SQF session."""
        from gemvenue.clients import SqfClient

        return await self._log_in(SqfClient, "sqf", name, options)

    async def cti(self, name: str, **options: Any) -> "CtiClient":
        """A logged-in CTI client."""
        from gemvenue.clients import CtiClient

        client = CtiClient(self.host, self.ports["cti"], name, self.config.passwords.get(name, ""), **options)
        self._clients.callback(client.abort)
        await client.connect()
        return client

    async def _log_in(self, kind: type[C], protocol: str, name: str, options: dict[str, Any]) -> C:
        sessions = {session.name: session for session in self.config.sessions if session.protocol == protocol}
        if name not in sessions:
            raise ValueError(f"there is no {protocol} session {name!r}; the config has {', '.join(sessions) or 'none'}")
        known = {"firm": sessions[name].firm, "password": sessions[name].password}
        client = kind(self.host, self.ports[protocol], name, **{**known, **options})
        self._clients.callback(client.abort)
        await client.connect()
        return client

    async def advance(self, ms: int) -> None:
        """Move the manual clock, firing each timer that falls due."""
        await self.server.advance(ms)

    async def reset(self) -> None:
        """Close the clients and go back to the config's starting state, sequence numbers included."""
        self._clients.close()
        await self.server.reset()

    async def close(self) -> None:
        """Close the clients, stop the venue and remove its scratch files."""
        self._clients.close()
        await self.stop()
        self._resources.close()

    async def __aenter__(self) -> Self:
        try:
            await self.start()
        except BaseException:
            await self.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
