"""A venue on the test's own event loop. It starts in milliseconds, and its clients must be asyncio ones."""

from typing import TYPE_CHECKING, Any, Self

from gemvenue.testing.api import AsyncApi
from gemvenue.testing.base import TestVenue

if TYPE_CHECKING:
    from gemvenue.clients import AsyncFixClient
    from gemvenue.net.venue import Venue


class AsyncVenue(TestVenue):
    """Use it as an async context manager."""

    _server: "Venue | None" = None

    async def start(self) -> None:
        """Return once every port accepts. After `stop`, it recovers from its data, on the same ports."""
        from gemvenue.net.venue import Venue

        if self._server is not None:
            raise RuntimeError("the venue is already running; stop() it first")
        if self.ports:
            self._keep_ports()
        server = Venue(self.config, self.data_dir)
        await server.start()
        self._server, self.ports = server, dict(server.ports)

    async def stop(self) -> None:
        server, self._server = self._server, None
        if server is not None:
            await server.stop()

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

        client = self._keep(AsyncFixClient(name, **self._fix_options(name, options)))
        if logon:
            await client.logon()
        return client

    async def advance(self, ms: int) -> None:
        """Move the manual clock, firing each timer that falls due."""
        await self.server.advance(ms)

    async def reset(self) -> None:
        """Close the clients and go back to the config's starting state, sequence numbers included."""
        self._close_clients()
        await self.server.reset()

    async def close(self) -> None:
        """Close the clients, stop the venue and remove its scratch files."""
        self._close_clients()
        await self.stop()
        self._scratch.cleanup()

    async def __aenter__(self) -> Self:
        try:
            await self.start()
        except BaseException:
            await self.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
