"""A running venue: it starts, serves, rolls to the next day, resets and stops."""

import asyncio
import contextlib
import errno
import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeAlias

from gemvenue.config import Config
from gemvenue.config.sections.venue import Clock
from gemvenue.engine.engine import Engine
from gemvenue.positions.register import PositionRegister
from gemvenue.runtime.armed import Armed
from gemvenue.runtime.batches import BatchCycle
from gemvenue.runtime.datagrams import Datagrams
from gemvenue.runtime.days import TradingDays
from gemvenue.runtime.endpoints import Endpoints
from gemvenue.runtime.errors import StartError, VenueFailedError
from gemvenue.runtime.failover import Cluster
from gemvenue.runtime.gateways import Gateways
from gemvenue.runtime.logs import Log
from gemvenue.runtime.replay_time import ReplayTime
from gemvenue.runtime.roll import DayRoll
from gemvenue.runtime.roster import OnChange, Roster
from gemvenue.runtime.session_ends import SessionEnds
from gemvenue.runtime.sockets import ClientSockets
from gemvenue.runtime.timers import LAST_INSTANT, Actor, TimerLoop
from gemvenue.sequencer.recorder import Recorder
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.sequencer.services import Counts, Services
from gemvenue.sequencer.snapshotter import Snapshotter
from gemvenue.storage.folders import DataDirectory
from gemvenue.storage.frames import StorageError
from gemvenue_gateway.messages.base import Command, Event
from gemvenue_gateway.messages.day import PhaseChanged
from gemvenue_gateway.messages.history import RefusedOrder
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.structs import Notice
from gemvenue_gateway.messages.time_units import MILLISECOND

# Given the config with what was added to it, a day's sequencer and the way to roll to a later day.
# Actors are made anew on recovery, reset and each new day.
MakeActors: TypeAlias = Callable[[Config, Sequencer, Callable[[int], None]], list[Actor]]


_TICK_SECONDS = 0.1
_GOODBYE_SECONDS = 0.25
_HANDOVER_SECONDS = 5.0  # for a deposed primary on this machine to give up its ports

_WRITE_REMEDIES = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "make room"),
    **dict.fromkeys((errno.EACCES, errno.EPERM, errno.EROFS), "let the venue write there"),
    **dict.fromkeys((errno.EMFILE, errno.ENFILE), "raise the limit on open files"),
    errno.ENOENT: "restore what was deleted from a copy",
}


class Venue:
    """`app.build_venue` makes one. A reset or a new day replaces `sequencer`, `gateways` and `roster`: keep none."""

    def __init__(self, config: Config, data_dir: Path, make_actors: MakeActors) -> None:
        self.config = config
        self.directory = DataDirectory(data_dir)
        self.log = Log()
        self.counts = Counts()
        self.serving = asyncio.Event()
        self.failed = asyncio.Event()
        self.cluster: Cluster | None = None  # if the journal is on NATS
        self._loop = asyncio.get_running_loop()
        self.batches = BatchCycle(self.counts, self._loop.call_soon, self._committed, self._fail)
        self.sockets = ClientSockets(self.batches, config.limits, Recorder())
        self.timers = TimerLoop(
            self.batches, lambda: make_actors(self._days.additions.combined(), self.sequencer, self._roll.start)
        )
        self.replay_time = ReplayTime(config, self.timers, self.sockets, self.log)
        self._datagrams = Datagrams(self.batches, config.feeds, self.log.write)
        self.services = Services(self.log.write, self.counts, self._datagrams.open)
        self.listeners = self.services.listeners
        self.services.engine_listeners.append(self._engine_replaced)
        self.armed = Armed(self.sockets)
        self.services.notice_listeners += [self._log_phase, self.armed.hear]
        self.services.refusal_listeners.append(self._record_refusal)
        self._days = TradingDays(config, self.directory, self.sockets, self.services, self.log, self._begun)
        self._roll: DayRoll = DayRoll(
            self._days,
            self.batches,
            self.timers,
            self.replay_time,
            self.armed,
            lambda day: make_actors(day.additions.combined(), day.sequencer, self._roll.start),
        )
        self.indexer = self._days.indexer
        self.endpoints = Endpoints(config, self.sockets, self._roll, lambda: self.gateways)
        self.ports = self.endpoints.ports
        self._ticker: asyncio.TimerHandle | None = None
        self._standing_by: asyncio.Task[None] | None = None
        self._waiting: set[asyncio.Event] = set()
        self._recorded: asyncio.Event | None = None
        self.on_roster_change: OnChange = lambda cleared_class, reset_firm: None

    @property
    def sequencer(self) -> Sequencer:
        return self._open_days().sequencer

    @property
    def run_id(self) -> str:
        """It changes with each start, reset and new day, after which an id may name something else."""
        return self._days.run_id

    @property
    def is_rolling(self) -> bool:
        return self._roll.is_under_way

    @property
    def resets(self) -> int:
        return self._days.resets

    @property
    def gateways(self) -> Gateways:
        return self._open_days().gateways

    @property
    def roster(self) -> Roster:
        self._open_days()
        return self._roster

    @property
    def snapshotter(self) -> Snapshotter:
        return self._open_days().snapshotter

    @property
    def has_manual_clock(self) -> bool:
        return self.config.venue.clock is Clock.MANUAL

    async def start(self, *, standby: bool = False) -> None:
        """Recover or begin, and return once every port accepts. Raises StartError or StorageError.

        A standby returns once it has caught up, with only HTTP open; `serving` is set when it has taken over.
        """
        if standby and self.cluster is None:
            raise StartError('a standby follows a stream; set nats = "nats://..." under [journal]')
        try:
            self.directory.lock()
            await self._datagrams.follow_names()
            if self.cluster is not None:
                await self.cluster.join()
            else:
                self.directory.mark_as_copy("")
            if standby:
                await self.endpoints.open({"http"})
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
            if self.cluster is not None:
                last_first.push_async_callback(self.cluster.leave)
            last_first.push_async_callback(self._close_day)
            last_first.push_async_callback(self.endpoints.close)
            if self._standing_by is not None:
                self._standing_by.cancel()
                await asyncio.wait([self._standing_by])

    async def execute(self, command: Command) -> list[Event]:
        """Sequence an operator's command, and return its events once they are stored."""
        events: list[Event] = []
        await self.perform(lambda: events.extend(self.sequencer.submit(command)))
        await self.finish_slices()
        return events

    async def perform(self, action: Callable[[], object]) -> None:
        """Run something that changes sessions or submits commands, and return once that is stored."""
        await self.after_roll()
        self.batches.check_alive()
        self._open_days()
        self.batches.enter()
        try:
            action()
        except Exception as error:
            if self.batches.sequencer.broken:
                self.batches.fail(error)
            self.batches.commit()
            raise
        await self.stored()

    async def stored(self) -> None:
        """Return once all that has happened so far is stored."""
        done = asyncio.Event()
        self._waiting.add(done)
        try:
            self.batches.after_commit(done.set)
            if self.batches.failure is None:
                await done.wait()
        finally:
            self._waiting.discard(done)
        self.batches.check_alive()

    def next_record(self) -> asyncio.Event:
        """It is set once, when something has next been journaled."""
        if self._recorded is None:
            self._recorded = asyncio.Event()
        return self._recorded

    async def advance(self, ms: int) -> None:
        if not self.has_manual_clock:
            kind = "real" if self.config.venue.clock is Clock.REAL else "the recording's"
            text = f'the clock is {kind}; set clock = "manual" under [venue] to move it'
            raise RefusedError(Reason.NOT_ALLOWED, text)
        if self.now() + ms * MILLISECOND > LAST_INSTANT:
            raise RefusedError(Reason.OUT_OF_RANGE, "the clock cannot pass the end of 2099; advance less, or reset")
        await self.timers.advance(ms * MILLISECOND)
        await self._days.pruner.finish()
        await self.stored()

    async def next_day(self, date: int, on_begun: Callable[[], None] = lambda: None) -> None:
        """`on_begun` sees the new day before any call that waited for it, which may be another roll or a reset."""
        await self.after_roll()
        self.batches.check_alive()
        self._open_days()
        self._roll.start(date)
        await self.after_roll()
        self.batches.check_alive()
        on_begun()
        await self.stored()
        await self._days.pruner.finish()
        await self._await_new_feed_sessions()

    async def after_roll(self) -> None:
        """Whatever changes the venue waits here while the day rolls, and then goes on in the order that it came."""
        await self._roll.finish()

    async def reset(self) -> None:
        """Forget everything, and begin again from the config."""
        await self.after_roll()
        await self._warn_of_a_pause()
        await self.perform(self._reset)
        await self._await_new_feed_sessions()

    async def positions(self) -> PositionRegister:
        return await self._open_days().positions.current(lambda: self.sequencer)

    def now(self) -> int:
        """Market time, in nanoseconds since the epoch."""
        self.sequencer.stamp()
        return self.sequencer.market_time

    async def finish_slices(self, is_unfinished: Callable[[], bool] = lambda: False) -> None:
        """Wait while the timer loop takes a large class through a halt or the close, or does the caller's own work."""
        if self.sequencer.engine.market.slicing or is_unfinished():
            while self.sequencer.engine.market.slicing or is_unfinished():
                self.batches.check_alive()
                await asyncio.sleep(_TICK_SECONDS / 50)
            await self.stored()

    async def _await_new_feed_sessions(self) -> None:
        """The feeds first repeat End of Session, which a subscriber who joins after the call must not hear."""
        await self.finish_slices(lambda: self._days.is_open and self.gateways.feeds.repeats_end)

    async def _warn_of_a_pause(self) -> None:
        if self.cluster is not None and self.serving.is_set():
            await self.cluster.expect_pause()

    def _engine_replaced(self, failed: Engine) -> None:
        self.timers.engine_replaced()
        self._loop.call_soon(failed.dispose)  # an actor may be in the middle of reading it

    def _log_phase(self, notice: Notice) -> None:
        if isinstance(notice, PhaseChanged):
            self.log.write("info", "phase", {"phase": notice.phase.value, "date": self.batches.sequencer.view.date()})

    def _record_refusal(self, order: RefusedOrder) -> None:
        if self.batches.paused:
            self.batches.when_running(partial(self._record_refusal, order))
            return
        sequencer = self.batches.sequencer
        firm = sequencer.firm_of(order.session)
        self.sockets.recorder.refused(order, firm, sequencer.market_time, sequencer.state.event_log.last_order_id)
        self.batches.commit_soon()

    def _begun(self, actors: list[Actor] | None) -> None:
        self.armed.begin(self.sequencer)
        ends = SessionEnds(self.sequencer, self.sockets, self.armed)
        additions = self._days.additions
        self._roster = Roster(self.config, additions, self.sequencer, self.gateways, ends, self.on_roster_change)
        self.timers.begin(actors)
        if self.serving.is_set():
            self.replay_time.start()

    def _reset(self) -> None:
        self.armed.let_go()
        self.timers.abandon_advances()
        if self.cluster is not None:
            self.cluster.resetting()
        self._days.reset()

    def _open_days(self) -> TradingDays:
        if not self._days.is_open:
            self.batches.check_alive()
            raise VenueFailedError("this venue is a standby; ask the primary, or POST /api/cluster/takeover")
        return self._days

    async def _stand_by(self) -> None:
        try:
            await self._serve(standby=True)
        except Exception as error:
            self.batches.fail(error)

    async def _serve(self, *, standby: bool) -> None:
        cluster = self.cluster
        self._days.open(None if cluster is None else await cluster.take_over(when_silent=standby))
        self._ticker = self._loop.call_later(_TICK_SECONDS, self._tick)
        if cluster is not None:
            cluster.prepare()
            await self.stored()
        # A standby has deposed the primary by now, so giving up would leave nothing serving.
        handover = 0 if cluster is None else _HANDOVER_SECONDS
        patience = math.inf if standby else handover
        await self.endpoints.open(self.config.listen.ports(), patience, self._warn_of_a_busy_port)
        if cluster is not None:
            await cluster.announce(self.ports)
        await self.after_roll()  # a venue that was stopped overnight is ready once it has caught up
        self.serving.set()
        self.replay_time.start()

    def _warn_of_a_busy_port(self, reason: str) -> None:
        self.log.write("warning", "waiting for a port", {"reason": reason})

    async def _close_day(self) -> None:
        await self.after_roll()
        if self.serving.is_set():
            self.log.write("info", "shutting down", {})
        self.replay_time.stop()
        self.timers.stop()
        if self._ticker is not None:
            self._ticker.cancel()
        try:
            if self._days.is_open:
                await self._say_goodbye()
        finally:
            clean = self.serving.is_set() and self.batches.failure is None
            self.batches.close()
            self.timers.stop()
            if self._days.is_open:
                self._days.close(snapshot=clean)

    async def _say_goodbye(self) -> None:
        clients = self.sockets.by_link.values()
        if self.batches.failure is None:
            self.batches.enter()
            self.armed.let_go("the venue stopped")
        self.sockets.hang_up("the venue is stopping")
        with contextlib.suppress(VenueFailedError):
            await self.stored()
        deadline = time.monotonic() + _GOODBYE_SECONDS
        while time.monotonic() < deadline and any(client.transport.get_write_buffer_size() for client in clients):
            await asyncio.sleep(_TICK_SECONDS / 10)
        for client in list(clients):
            client.transport.abort() if client.transport.get_write_buffer_size() else client.transport.close()
        await asyncio.sleep(0)
        self.batches.commit()

    def _tick(self) -> None:
        self._ticker = self._loop.call_later(_TICK_SECONDS, self._tick)
        batches = self.batches
        if batches.paused:
            return
        if batches.failure is None:
            batches.enter()
            self.sockets.tick()
            for gateway in self.gateways.all:
                gateway.tick()
            batches.commit()
        if batches.failure is None:
            self.snapshotter.tend(batches.sequencer.state)
            self.indexer.tend(batches.sequencer.state.journal.end)

    def _committed(self) -> None:
        if self._recorded is not None:
            self._recorded.set()
            self._recorded = None
        if self.timers.actors or self.batches.sequencer.engine.next_timer():
            self.timers.arm()

    def _fail(self, error: BaseException) -> None:
        fields: dict[str, object] = {"reason": str(error)}
        if isinstance(error, OSError):
            remedy = _WRITE_REMEDIES.get(error.errno or 0, "check the disk")
            fields["reason"] = f"{self.directory.path} cannot be written: {error.strerror}; {remedy} and start again"
        elif not isinstance(error, StorageError | StartError):
            reason = "an internal error; all that was acknowledged is stored, so it can be started again"
            fields = {"reason": reason, "exc_info": error}
        self.log.write("critical", "the venue has stopped", fields)
        self.replay_time.stop()
        self.timers.stop()
        self.failed.set()
        for done in self._waiting:
            done.set()
