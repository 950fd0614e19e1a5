"""One venue process among those that share a stream: it follows, takes over, then writes."""

import asyncio
import itertools
import os
import secrets
import socket
from collections.abc import Mapping

from gemvenue.cluster.broker import Broker
from gemvenue.cluster.errors import DeposedError, StreamError
from gemvenue.cluster.fenced_log import FencedLog
from gemvenue.cluster.follower import Follower
from gemvenue.cluster.heartbeat import INTERVAL, Heartbeat, HeartbeatMonitor
from gemvenue.cluster.mirror import Mirror
from gemvenue.cluster.partitions import Partitions
from gemvenue.cluster.snapshots import Snapshots
from gemvenue.config import Config
from gemvenue.config.sections.venue import Durability
from gemvenue.engine.state.configuration import Configuration
from gemvenue.runtime.additions import Additions
from gemvenue.runtime.batches import BatchCycle
from gemvenue.runtime.errors import StartError
from gemvenue.runtime.failover import ClusterStatus, PartitionAddress
from gemvenue.runtime.listening_sessions import refusal_for_listeners
from gemvenue.runtime.logs import Log
from gemvenue.sequencer.repairs import Repairs
from gemvenue.sequencer.services import Services
from gemvenue.sequencer.state import DayState
from gemvenue.storage.folders import DataDirectory

_BEATS_PER_CHECK = 5


class ClusterNode:
    """The `Cluster` of a venue whose journal is on NATS."""

    def __init__(
        self,
        config: Config,
        directory: DataDirectory,
        batches: BatchCycle,
        services: Services,
        log: Log,
        serving: asyncio.Event,
    ) -> None:
        settings = config.journal
        stream = f"{settings.stream}_{config.partition}" if config.partition else settings.stream
        self.name = f"{socket.gethostname()} process {os.getpid()} ({secrets.token_hex(4)})"
        self._told_to_take_over = False
        self._config = config
        self._directory = directory
        self._batches = batches
        self._venue_log = log
        self._serving = serving
        self._broker = Broker(settings)
        self.log = FencedLog(self._broker, stream)
        self._heartbeat = Heartbeat(self._broker, stream, lambda: batches.failure is None)
        self._monitor = HeartbeatMonitor(self._broker, stream)
        self._snapshots = Snapshots(self._broker, stream, log.warn)
        self._follower = Follower(self.log, self._snapshots, directory, config, log.warn)
        self._mirror = Mirror(self.log, self._snapshots, directory, batches, log.warn)
        self.partitions = (
            Partitions(self._broker, config, batches, services, self._mirror) if config.partition else None
        )
        self._beating: asyncio.Task[None] | None = None

    async def join(self) -> None:
        if self._config.venue.durability is Durability.POWER:
            self._venue_log.warn('durability = "power" has no effect on NATS, whose servers decide when to sync')
        await self._broker.connect()
        await self.log.open()
        await self._snapshots.open()
        await self._follower.catch_up()
        self._check_config()
        if self.partitions is not None:
            await self.partitions.open()

    async def take_over(self, *, when_silent: bool) -> tuple[DayState, int] | None:
        epoch = await self._await_silence() if when_silent else 0
        epoch = epoch or await self.log.claim(self.name, only_if_quiet=False)
        self._beating = asyncio.create_task(self._beat())
        self._heartbeat.start()
        await self._follower.follow_to(epoch)
        await self.log.stop_reading()
        if self.log.epoch != epoch:
            raise DeposedError(f"{self.log.writer} claimed the stream {self.log.stream} at the same time, and has it")
        rebuilt = await self._follower.hand_over()
        if rebuilt is None:
            Repairs(self._directory, self._venue_log.warn).run()  # or the stream would have the damage too
            await self._mirror.seed()
        else:
            self._mirror.continue_from(self._follower.days, rebuilt[0].journal.end, self._follower.pruned_before)
        self._batches.replica = self._mirror
        self._venue_log.write("info", "took over", {"stream": self.log.stream, "epoch": epoch})
        return rebuilt

    def prepare(self) -> None:
        if self.partitions is not None:
            self.partitions.enforce()

    async def announce(self, ports: Mapping[str, int]) -> None:
        if self.partitions is not None:
            await self.partitions.announce(ports)

    def order_takeover(self) -> None:
        self._told_to_take_over = True

    def status(self) -> ClusterStatus:
        known = {} if self.partitions is None else self.partitions.addresses
        addresses = {name: PartitionAddress(each.host, each.ports) for name, each in known.items()}
        return ClusterStatus(self.log.stream, self.log.epoch, self.log.position, addresses)

    async def expect_pause(self) -> None:
        await self._heartbeat.beat(serving=False)
        await self._broker.current.answers()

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
        await asyncio.gather(self._heartbeat.stop(), self._broker.close())

    def _check_config(self) -> None:
        """A config that does not fit must be found out before the primary is deposed."""
        state = self._follower.state
        if state is not None and state.engine.market.date:
            additions = Additions(self._config, state)
            setup = additions.combined().setup(state.engine.market.date)
            refusal = state.engine.feature(Configuration).refusal_of(setup) or refusal_for_listeners(state, setup)
            if refusal := refusal or additions.refusal():
                raise StartError(f"the config does not fit the stream {self.log.stream}: {refusal}")

    async def _await_silence(self) -> int:
        """Follow until the primary is gone, and return the new epoch; or 0, on being told to take over."""
        await self._monitor.listen()
        self._monitor.heard(claim=False)
        claimed = 0  # where a claim lies if it landed although no answer said so
        while not self._told_to_take_over:
            epoch = self.log.epoch
            if await self._follower.follow():
                if (self.log.epoch, self.log.writer) == (claimed, self.name):
                    return claimed
                await self._follower.warm_up()
                self._monitor.heard(claim=self.log.epoch != epoch)
            elif self._follower.days and await self._monitor.has_stopped():
                claimed = self.log.position + 1
                try:
                    if epoch := await self.log.claim(self.name, only_if_quiet=True):
                        return epoch
                except StreamError as error:
                    self._venue_log.warn(f"the primary is silent, but the stream cannot be claimed yet: {error}")
                self._monitor.heard(claim=False)
        return 0

    async def _beat(self) -> None:
        for count in itertools.count():
            if self._batches.failure is not None:
                return
            await self._heartbeat.beat(self._serving.is_set())
            if self._serving.is_set() and not count % _BEATS_PER_CHECK:
                self._mirror.check_if_idle()
            await asyncio.sleep(INTERVAL)
