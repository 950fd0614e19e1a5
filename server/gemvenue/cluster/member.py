"""One venue process among those that share a stream: it follows, takes over, then writes."""

import asyncio
import itertools
import os
import socket
from typing import TYPE_CHECKING

from gemvenue.cluster.broker import Broker
from gemvenue.cluster.errors import DeposedError, StreamError
from gemvenue.cluster.fenced_log import FencedLog
from gemvenue.cluster.follower import Follower
from gemvenue.cluster.heartbeat import INTERVAL, Heartbeat
from gemvenue.cluster.mirror import Mirror
from gemvenue.cluster.partitions import Partitions
from gemvenue.cluster.snapshots import Snapshots
from gemvenue.config.sections.venue import Durability
from gemvenue.engine.configuration import Configuration
from gemvenue.net.errors import StartError
from gemvenue.sequencer.state import DayState

if TYPE_CHECKING:
    from gemvenue.net.venue import Venue

_BEATS_PER_CHECK = 5


class Member:
    def __init__(self, venue: "Venue") -> None:
        config = venue.config
        settings = config.journal
        stream = f"{settings.stream}_{config.partition}" if config.partition else settings.stream
        self.name = f"{socket.gethostname()} process {os.getpid()}"
        self.told_to_take_over = False
        self._venue = venue
        self._broker = Broker(settings)
        self.log = FencedLog(self._broker, stream)
        self.heartbeat = Heartbeat(self._broker, stream)
        self._snapshots = Snapshots(self._broker, stream, venue.log.warn)
        patience = settings.nats_timeout_ms / 1000
        self._follower = Follower(self.log, self._snapshots, venue.directory, patience, venue.log.warn)
        self._mirror = Mirror(self.log, self._snapshots, venue)
        self.partitions = Partitions(self._broker, venue, self._mirror) if config.partition else None
        self._beating: asyncio.Task[None] | None = None

    async def join(self) -> None:
        """Catch up with the stream, disturbing nobody."""
        if self._venue.config.venue.durability is Durability.POWER:
            self._venue.log.warn('durability = "power" has no effect on NATS, whose servers decide when to sync')
        await self._broker.connect()
        await self.log.open()
        await self._snapshots.open()
        await self._follower.follow_to(await self.log.last_held())
        await self._follower.warm_up()
        self._check_config()
        if self.partitions is not None:
            await self.partitions.open()

    async def take_over(self, *, when_silent: bool) -> tuple[DayState, int] | None:
        """Become the stream's one writer, and return the day as the stream has it, if it has one."""
        epoch = await self._await_silence() if when_silent else 0
        epoch = epoch or await self.log.claim(self.name, only_if_quiet=False)
        self._beating = asyncio.create_task(self._beat())
        await self._follower.follow_to(epoch)
        await self.log.stop_reading()
        if self.log.epoch != epoch:
            raise DeposedError(f"{self.log.writer} claimed the stream {self.log.stream} at the same time, and has it")
        rebuilt = await self._follower.hand_over()
        if rebuilt is None:
            await self._mirror.seed()
        else:
            self._mirror.continue_from(self._follower.days, rebuilt[0].journal.end)
        self._venue.switch.replica = self._mirror
        self._venue.log.write("info", "took over", {"stream": self.log.stream, "epoch": epoch})
        return rebuilt

    async def prepare(self) -> None:
        """The day is open, but no port yet."""
        if self.partitions is not None:
            self.partitions.enforce()
        await self._venue.stored()

    async def announce(self) -> None:
        if self.partitions is not None:
            await self.partitions.announce()

    def resetting(self) -> None:
        if self.partitions is not None:
            self.partitions.lift_all()

    async def leave(self) -> None:
        if self._beating is not None:
            self._beating.cancel()
        if self.partitions is not None:
            self.partitions.close()
        await self._mirror.finish()
        self._follower.close()
        await self._broker.close()

    def _check_config(self) -> None:
        """A config that does not fit must be found out before the primary is deposed."""
        state = self._follower.state
        if state is not None and state.engine.market.date:
            refusal = state.engine.feature(Configuration).refusal_of(self._venue.config.setup(state.engine.market.date))
            if refusal:
                raise StartError(f"the config does not fit the stream {self.log.stream}: {refusal}")

    async def _await_silence(self) -> int:
        """Follow until the primary is gone, and return the new epoch; or 0, on being told to take over."""
        await self.heartbeat.listen()
        self.heartbeat.heard(claim=False)
        while not self.told_to_take_over:
            epoch = self.log.epoch
            if await self._follower.follow():
                await self._follower.warm_up()
                self.heartbeat.heard(claim=self.log.epoch != epoch)
            elif self._follower.days and await self.heartbeat.has_stopped():
                try:
                    if epoch := await self.log.claim(self.name, only_if_quiet=True):
                        return epoch
                except StreamError as error:
                    self._venue.log.warn(f"the primary is silent, but the stream cannot be claimed yet: {error}")
                self.heartbeat.heard(claim=False)
        return 0

    async def _beat(self) -> None:
        venue = self._venue
        for count in itertools.count():
            if venue.failed.is_set():
                return
            await self.heartbeat.beat(venue.serving.is_set())
            if venue.serving.is_set() and not count % _BEATS_PER_CHECK:
                self._mirror.check_if_idle()
            await asyncio.sleep(INTERVAL)
