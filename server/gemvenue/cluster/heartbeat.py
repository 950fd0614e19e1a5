"""How a standby knows that the primary is there. Beats are not stored, so they go on while JetStream has no leader."""

import asyncio
import time
from contextlib import suppress
from typing import Final

from nats.aio.msg import Msg
from nats.errors import Error as NatsError

from gemvenue.cluster.broker import ATTEMPT, Broker

INTERVAL: Final = 0.1
_SERVING: Final = b"serving"
_STARTING: Final = b"starting"
_STARTING_PATIENCE: Final = 10  # times the usual, because setting up a large day does not yield to the loop


class Heartbeat:
    def __init__(self, broker: Broker, stream: str) -> None:
        self._broker = broker
        self._subject = f"gemvenue.{stream}.beat"
        self._heard_at = time.monotonic()
        self._starting = False

    async def beat(self, serving: bool) -> None:
        if self._broker.client.is_connected:
            with suppress(NatsError):
                await self._broker.client.publish(self._subject, _SERVING if serving else _STARTING)

    async def listen(self) -> None:
        await self._broker.client.subscribe(self._subject, cb=self._on_beat)

    def heard(self, *, claim: bool) -> None:
        """The stream has grown, which is as good as a beat."""
        self._heard_at = time.monotonic()
        self._starting |= claim

    def silence(self) -> float:
        """In seconds. Time without a connection of our own does not count."""
        return time.monotonic() - max(self._heard_at, self._broker.connected_at)

    async def has_stopped(self) -> bool:
        if not self._is_overdue():
            return False
        # It may be this process that was paused, with beats waiting unread; a round trip brings them in.
        try:
            await self._broker.client.flush(int(ATTEMPT))
        except (NatsError, TimeoutError):
            return False
        await asyncio.sleep(INTERVAL / 10)
        return self._is_overdue()

    def _is_overdue(self) -> bool:
        limit = self._broker.settings.takeover_ms / 1000 * (_STARTING_PATIENCE if self._starting else 1)
        return limit > 0 and self._broker.client.is_connected and self.silence() > limit

    async def _on_beat(self, message: Msg) -> None:
        self._heard_at = time.monotonic()
        self._starting = message.data != _SERVING
