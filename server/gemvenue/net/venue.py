"""A running venue: it starts, serves, rolls to the next day, resets and stops."""

import asyncio
import contextlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from gemvenue.config import Config
from gemvenue.logs import Log
from gemvenue.net.actors import make_actors
from gemvenue.net.days import TradingDays
from gemvenue.net.endpoints import Endpoints
from gemvenue.net.errors import StartError, VenueFailedError
from gemvenue.net.gateways import Gateways
from gemvenue.net.lines import Switch
from gemvenue.net.listeners import Datagrams
from gemvenue.net.pacer import Pacer
from gemvenue.sequencer.folders import DataDirectory
from gemvenue.sequencer.frames import StorageError
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.sequencer.shell import Counts, Shell
from gemvenue.sequencer.snapshotter import Snapshotter
from gemvenue_gateway.messages.base import Command, Event
from gemvenue_gateway.messages.refusals import Reason, RefusedError

if TYPE_CHECKING:
    from gemvenue.cluster.member import Member

__all__ = ["Venue", "VenueFailedError"]

_TICK_SECONDS = 0.1
_GOODBYE_SECONDS = 0.25
_HANDOVER_SECONDS = 5.0  # for a deposed primary on this machine to give up its ports
_MILLISECOND = 1_000_000


class Venue:
    """`sequencer` and `gateways` are replaced by a reset and by a new day, so reach them afresh each time."""

    def __init__(self, config: Config, data_dir: Path) -> None:
        self.config = config
        self.directory = DataDirectory(data_dir)
        self.ports: dict[str, int] = {}
        self.generated_token = ""
        self.log = Log()
        self.counts = Counts()
        self.serving = asyncio.Event()
        self.failed = asyncio.Event()
        self.member: Member | None = None  # of a cluster, if the journal is on NATS
        self._loop = asyncio.get_running_loop()
        self.switch = Switch(config.limits, self.counts, self._loop.call_soon, self._committed, self._fail)
        self.pacer = Pacer(self.switch)
        self._datagrams = Datagrams(self.switch, config.feeds)
        self.shell = Shell(self.log, self.counts, self._datagrams.open)
        self.listeners = self.shell.listeners
        self._days = TradingDays(config, self.directory, self.switch, self.shell, self._begun)
        self._endpoints = Endpoints(self)
        self._ticker: asyncio.TimerHandle | None = None
        self._standing_by: asyncio.Task[None] | None = None
        self._waiting: set[asyncio.Event] = set()

    @property
    def sequencer(self) -> Sequencer:
        return self._open_days().sequencer

    @property
    def gateways(self) -> Gateways:
        return self._open_days().gateways

    @property
    def snapshotter(self) -> Snapshotter:
        return self._open_days().snapshotter

    async def start(self, *, standby: bool = False) -> None:
        """Recover or begin, and return once every port accepts. Raises StartError or StorageError.

        A standby returns once it has caught up, with only HTTP open; `serving` is set when it has taken over.
        """
        if standby and not self.config.journal.nats:
            raise StartError('a standby follows a stream; set nats = "nats://..." under [journal]')
        try:
            self.directory.lock()
            if self.config.journal.nats:
                self.member = _new_member(self)
                await self.member.join()
            else:
                self.directory.mark_as_copy("")
            if standby:
                await self._endpoints.open({"http"})
                self._standing_by = asyncio.create_task(self._stand_by())
            else:
                await self._serve(standby=False)
        except BaseException:
            await self.stop()
            raise

    async def stop(self) -> None:
        """Log every client out and take a snapshot."""
        async with contextlib.AsyncExitStack() as last_first:
            last_first.callback(self.directory.unlock)
            last_first.callback(self._datagrams.close)
            if self.member is not None:
                last_first.push_async_callback(self.member.leave)
            last_first.push_async_callback(self._close_day)
            last_first.push_async_callback(self._endpoints.close)
            if self._standing_by is not None:
                self._standing_by.cancel()
                await asyncio.wait([self._standing_by])

    async def execute(self, command: Command) -> list[Event]:
        """Sequence an operator's command, and return its events once they are stored."""
        events: list[Event] = []
        await self.perform(lambda: events.extend(self.sequencer.submit(command)))
        return events

    async def perform(self, action: Callable[[], object]) -> None:
        """Run something that changes sessions or submits commands, and return once that is stored."""
        self.switch.check_alive()
        self._open_days()
        self.switch.enter()
        try:
            action()
        except Exception as error:
            if self.switch.sequencer.broken:
                self.switch.fail(error)
            self.switch.commit()
            raise
        await self.stored()

    async def stored(self) -> None:
        """Return once all that has happened so far is stored."""
        done = asyncio.Event()
        self._waiting.add(done)
        try:
            self.switch.after_commit(done.set)
            if self.switch.failure is None:
                await done.wait()
        finally:
            self._waiting.discard(done)
        self.switch.check_alive()

    async def advance(self, ms: int) -> None:
        if not self.sequencer.manual:
            raise RefusedError(Reason.NOT_ALLOWED, 'the clock is real; set clock = "manual" under [venue] to move it')
        await self.pacer.advance(ms * _MILLISECOND)
        await self.stored()

    async def next_day(self, date: int) -> None:
        await self.perform(lambda: self.roll_day(date))

    async def reset(self) -> None:
        """Forget everything, and begin again from the config."""
        await self.perform(self._reset)

    def now(self) -> int:
        """Market time, in nanoseconds since the epoch."""
        self.sequencer.stamp()
        return self.sequencer.market_time

    def roll_day(self, date: int) -> None:
        """`next_day`, for an actor."""
        self._days.roll(date)

    def _reset(self) -> None:
        if self.member is not None:
            self.member.resetting()
        self._days.reset()

    def _open_days(self) -> TradingDays:
        if not self._days.is_open:
            self.switch.check_alive()
            raise VenueFailedError("this venue is a standby; ask the primary, or POST /api/cluster/takeover")
        return self._days

    async def _stand_by(self) -> None:
        try:
            await self._serve(standby=True)
        except Exception as error:
            self.switch.fail(error)

    async def _serve(self, *, standby: bool) -> None:
        member = self.member
        self._days.open(None if member is None else await member.take_over(when_silent=standby))
        self._ticker = self._loop.call_later(_TICK_SECONDS, self._tick)
        if member is not None:
            await member.prepare()
        await self._endpoints.open(self.config.listen.ports(), 0 if member is None else _HANDOVER_SECONDS)
        if member is not None:
            await member.announce()
        self.serving.set()

    async def _close_day(self) -> None:
        self.pacer.stop()
        if self._ticker is not None:
            self._ticker.cancel()
        try:
            if self._days.is_open:
                await self._say_goodbye()
        finally:
            clean = self.serving.is_set() and self.switch.failure is None
            self.switch.close()
            self.pacer.stop()
            if self._days.is_open:
                self._days.close(snapshot=clean)

    async def _say_goodbye(self) -> None:
        lines = self.switch.lines.values()
        self.switch.hang_up("the venue is stopping")
        with contextlib.suppress(VenueFailedError):
            await self.stored()
        deadline = time.monotonic() + _GOODBYE_SECONDS
        while time.monotonic() < deadline and any(line.transport.get_write_buffer_size() for line in lines):
            await asyncio.sleep(_TICK_SECONDS / 10)
        for line in list(lines):
            line.transport.abort() if line.transport.get_write_buffer_size() else line.transport.close()
        await asyncio.sleep(0)
        self.switch.commit()

    def _begun(self) -> None:
        self.pacer.disarm()
        self.pacer.actors = make_actors(self)

    def _tick(self) -> None:
        self._ticker = self._loop.call_later(_TICK_SECONDS, self._tick)
        switch = self.switch
        if switch.failure is None:
            switch.enter()
            for line in list(switch.lines.values()):
                line.tick(switch.sequencer.monotonic)
            for gateway in self.gateways.all:
                gateway.tick()
            switch.commit()
        if switch.failure is None:
            self.snapshotter.tend(switch.sequencer.state)

    def _committed(self) -> None:
        if self.pacer.actors or self.switch.sequencer.engine.next_timer():
            self.pacer.arm()

    def _fail(self, error: BaseException) -> None:
        fields: dict[str, object] = {"reason": str(error)}
        if isinstance(error, OSError):
            fields["reason"] = f"{self.directory.path} cannot be written: {error.strerror}; make room and start again"
        elif not isinstance(error, StorageError | StartError):
            reason = "an internal error; all that was acknowledged is stored, so it can be started again"
            fields = {"reason": reason, "exc_info": error}
        self.log.write("critical", "the venue has stopped", fields)
        self.pacer.stop()
        self.failed.set()
        for done in self._waiting:
            done.set()


def _new_member(venue: Venue) -> "Member":
    try:
        from gemvenue.cluster.member import Member
    except ModuleNotFoundError as error:
        raise StartError(f"journal.nats needs the module {error.name}; install gemvenue[nats]") from None
    return Member(venue)
