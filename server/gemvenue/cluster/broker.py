"""The connection to NATS, and patience with a cluster that is electing a leader."""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, Final, TypeVar
from urllib.parse import unquote, urlsplit

import structlog
from nats.aio.client import Client
from nats.errors import Error as NatsError
from nats.js.api import StreamConfig, StreamInfo
from nats.js.errors import APIError, NotFoundError

from gemvenue.cluster.errors import StreamError
from gemvenue.config.sections.journal import JournalSettings

T = TypeVar("T")

WRONG_LAST_SEQUENCE: Final = 10071
NO_MESSAGE: Final = 10037
ATTEMPT: Final = 1.0  # seconds for one request; a lost one is sent again
_PAUSE: Final = 0.05
_UNAVAILABLE: Final = 10008

log = structlog.get_logger()


def _passing(error: Exception) -> bool:
    """A refusal by JetStream is final, unless it says that it has no leader just now."""
    return not isinstance(error, APIError) or error.err_code == _UNAVAILABLE


def _credentials(urls: str) -> dict[str, Any]:
    """The client library would send them with their percent escapes."""
    for url in (urlsplit(each.strip()) for each in urls.split(",")):
        if url.username and url.password is None:
            return {"token": unquote(url.username)}
        if url.username:
            return {"user": unquote(url.username), "password": unquote(url.password or "")}
    return {}


class Broker:
    def __init__(self, settings: JournalSettings) -> None:
        self.settings = settings
        self.client = Client()
        self.jetstream = self.client.jetstream(timeout=ATTEMPT)
        self.address = re.sub(r"[^/,]*@", "", settings.nats)  # without passwords, for messages
        self.connected_at = 0.0
        self._last_error = "no answer"

    async def connect(self) -> None:
        connecting = self.client.connect(
            [url.strip() for url in self.address.split(",")],
            name="gemvenue",
            max_reconnect_attempts=-1,
            reconnect_time_wait=0.1,  # type: ignore[arg-type]  # declared as int, used as seconds
            ping_interval=2,
            error_cb=self._on_error,
            reconnected_cb=self._on_reconnected,
            **_credentials(self.settings.nats),
        )
        try:
            await asyncio.wait_for(connecting, self.settings.nats_timeout_ms / 1000)
        except (NatsError, OSError) as error:
            raise StreamError(
                f"cannot connect to NATS at {self.address} ({str(error) or self._last_error}); "
                "start `nats-server -js`, or correct journal.nats"
            ) from None
        self.connected_at = time.monotonic()

    async def close(self) -> None:
        if self.connected_at:
            with suppress(NatsError, OSError):
                await asyncio.wait_for(self.client.close(), ATTEMPT)

    async def insist(self, doing: str, request: Callable[[], Awaitable[T]], *answers: int) -> T:
        """Repeat a request until it is answered. An `APIError` is raised only if its code is among `answers`."""
        deadline = time.monotonic() + self.settings.nats_timeout_ms / 1000
        while True:
            try:
                return await request()
            except (NatsError, TimeoutError) as error:
                if isinstance(error, APIError) and error.err_code in answers:
                    raise
                if not _passing(error):
                    reason = getattr(error, "description", None) or "JetStream is off; start nats-server with -js"
                    raise StreamError(f"NATS at {self.address} refused to {doing}: {reason}") from None
                if time.monotonic() > deadline:
                    raise StreamError(
                        f"NATS at {self.address} did not {doing} within {self.settings.nats_timeout_ms} ms; "
                        "check that most of its servers are up, or raise journal.nats_timeout_ms"
                    ) from None
            await asyncio.sleep(_PAUSE)

    async def ensure_stream(self, name: str, subjects: str, **options: Any) -> StreamInfo:
        """A stream that exists is left as its administrator set it up."""

        async def find_or_add() -> StreamInfo:
            try:
                return await self.jetstream.stream_info(name)
            except NotFoundError:
                config = StreamConfig(name=name, subjects=[subjects], num_replicas=self.settings.replicas, **options)
                return await self.jetstream.add_stream(config)

        info = await self.insist(f"open the stream {name}", find_or_add)
        if info.config.subjects != [subjects]:
            raise StreamError(f"the stream {name} belongs to something else; give journal.stream another name")
        return info

    async def info(self, name: str) -> StreamInfo:
        return await self.insist(f"describe the stream {name}", lambda: self.jetstream.stream_info(name))

    async def _on_error(self, error: Exception) -> None:
        reason = str(error) or type(error).__name__
        if reason != self._last_error:
            log.warning("nats trouble", reason=reason)
        self._last_error = reason

    async def _on_reconnected(self) -> None:
        self.connected_at = time.monotonic()
        log.info("nats reconnected")
