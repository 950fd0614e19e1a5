"""A running venue: it starts, serves, rolls to the next day, resets and stops."""

import asyncio
import contextlib
import errno
import os
import socket
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from gemvenue.config import Config
from gemvenue.config.sections.venue import Clock, Durability
from gemvenue.logs import Log
from gemvenue.net import rerequests
from gemvenue.net.actors import make_actors
from gemvenue.net.gateways import Gateways
from gemvenue.net.lines import Switch
from gemvenue.net.listeners import Datagrams, StartError, listen, tls_context
from gemvenue.net.pacer import Pacer
from gemvenue.sequencer.clock import first_trading_day, set_clock
from gemvenue.sequencer.folders import DataDirectory, DayFolder
from gemvenue.sequencer.frames import FILE_HEADER
from gemvenue.sequencer.journal import Journal
from gemvenue.sequencer.recovery import bulk_allocation, following_day, recover
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.sequencer.shell import Counts, Shell
from gemvenue.sequencer.snapshot import write_snapshot
from gemvenue.sequencer.snapshotter import Snapshotter
from gemvenue.sequencer.state import DayState
from gemvenue_gateway.messages.base import Command, Event
from gemvenue_gateway.messages.day import CloseDay, StartDay
from gemvenue_gateway.messages.refusals import Reason, RefusedError, Rejected
from gemvenue_gateway.messages.setup import Configure, Recovered

_TICK_SECONDS = 0.1
_GOODBYE_SECONDS = 0.25
_MILLISECOND = 1_000_000


class VenueFailedError(Exception):
    """The venue could not store a batch, or met a fault of its own, and has stopped answering."""


class Venue:
    """`sequencer` and `gateways` are replaced by a reset and by a new day, so reach them afresh each time."""

    def __init__(self, config: Config, data_dir: Path) -> None:
        self.config = config
        self.directory = DataDirectory(data_dir)
        self.ports: dict[str, int] = {}
        self.generated_token = ""
        self.log = Log()
        self.counts = Counts()
        self.failed = asyncio.Event()
        self.switch = Switch(
            config.limits, self.counts, asyncio.get_running_loop().call_soon, self._committed, self._fail
        )
        self.pacer = Pacer(self.switch)
        self._datagrams = Datagrams(self.switch, config.feeds)
        self._shell = Shell(self.log, self.counts, self._datagrams.open)
        self.listeners = self._shell.listeners
        self._syncs = config.venue.durability is Durability.POWER
        self._resources = contextlib.AsyncExitStack()
        self._serving = False
        self.sequencer: Sequencer
        self.gateways: Gateways
        self.snapshotter: Snapshotter
        self._folder: DayFolder
        self._ticker: asyncio.TimerHandle

    async def start(self) -> None:
        """Recover or begin, and return once every port accepts. Raises StartError or StorageError."""
        try:
            self.directory.lock()
            self._resources.callback(self.directory.unlock)
            self._resources.callback(self._datagrams.close)
            self._open_day()
            self._resources.callback(self._close_day)
            self._ticker = asyncio.get_running_loop().call_later(_TICK_SECONDS, self._tick)
            self._resources.callback(lambda: self._ticker.cancel())
            self._resources.push_async_callback(self._say_goodbye)
            await self._listen()
            self._serving = True
        except BaseException:
            await self._resources.aclose()
            raise

    async def stop(self) -> None:
        """Log every client out and take a snapshot."""
        await self._resources.aclose()

    async def execute(self, command: Command) -> list[Event]:
        """Sequence an operator's command, and return its events once they are stored."""
        events: list[Event] = []
        await self.perform(lambda: events.extend(self.sequencer.submit(command)))
        return events

    async def perform(self, action: Callable[[], object]) -> None:
        """Run something that changes sessions or submits commands, and return once that is stored."""
        self._check_alive()
        self.switch.enter()
        try:
            action()
        except Exception as error:
            if self.sequencer.broken:
                self.switch.fail(error)
            raise
        finally:
            self.switch.commit()
        self._check_alive()

    async def advance(self, ms: int) -> None:
        if not self.sequencer.manual:
            raise RefusedError(Reason.NOT_ALLOWED, 'the clock is real; set clock = "manual" under [venue] to move it')
        await self.pacer.advance(ms * _MILLISECOND)
        self._check_alive()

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
        """Close the day, archive it and start trading day `date`. After a crash it is one day or the other."""
        old = self.sequencer.state
        if date <= self._folder.date:
            raise RefusedError(
                Reason.NOT_ALLOWED, f"the next trading day must be after {self._folder.date}, not {date}"
            )
        self.sequencer.submit(CloseDay())
        self._hang_up("the trading day has ended; sequence numbers start again at 1")
        self._check_alive()
        with self._failing_on_error():
            start = self._snapshot()
            self._folder.prune_snapshots(keep=1)
            folder = self.directory.add_day(date, start, self._syncs)
            old.journal.close()
            state = following_day(old, date, Journal(folder.journal, FILE_HEADER, True, self._syncs))
            self._begin(folder, state, 0, restarted=False)
            if self.config.journal.keep_days:
                self.directory.prune_days(self.config.journal.keep_days)

    def _open_day(self) -> None:
        days = self.directory.days()
        folder = days[-1] if days else self.directory.add_day(first_trading_day(self.config.venue), None, self._syncs)
        state, replayed = recover(folder, self._syncs, self.log.warn)
        try:
            with bulk_allocation():
                self._begin(folder, state, replayed, restarted=state.engine.market.date != 0)
            self._check_alive()
        except BaseException:
            self.pacer.disarm()
            state.close()
            raise

    def _begin(self, folder: DayFolder, state: DayState, replayed: int, restarted: bool) -> None:
        """Make the day's sequencer. Gateways describe the day as they find it, so it is set up before they exist."""
        sequencer = Sequencer(state, self.directory, self._shell, self.config.venue.clock is Clock.MANUAL)
        self.sequencer = self.switch.sequencer = sequencer
        self._folder = folder
        covered = state.command_count - replayed
        self.snapshotter = Snapshotter(folder, self.config.journal.snapshot_every, covered, self.log.warn)
        self.pacer.actors = []
        set_clock(sequencer, self.config.venue, folder.date)
        state.engine.watch(False, False)
        events = [] if sequencer.view.date() in (0, folder.date) else sequencer.apply(StartDay(folder.date))
        configured = sequencer.apply(Configure(self.config.setup(folder.date)))
        for event in configured:
            if isinstance(event, Rejected) and restarted:  # nothing has been stored
                raise StartError(f"the config does not fit {self.directory.path}: {event.text}")
        self.gateways = Gateways(self.config, sequencer)
        sequencer.deliver(events + configured)
        if restarted:
            sequencer.submit(Recovered())
            self.log.write("info", "recovered", {"date": folder.date, "replayed_commands": replayed})
        self.pacer.actors = make_actors(self)
        self.switch.commit()
        self.pacer.arm()

    def _reset(self) -> None:
        self._hang_up("the venue is being reset; sequence numbers start again at 1")
        self._check_alive()
        with self._failing_on_error():
            self.snapshotter.stop()
            self.sequencer.state.close()
            self.directory.clear()
            self._open_day()

    def _close_day(self) -> None:
        self.switch.commit()
        self.pacer.actors = []
        self.pacer.disarm()
        self.snapshotter.stop()
        try:
            if self._serving and self.switch.failure is None:
                self._snapshot()
                self._folder.prune_snapshots()
        except OSError as error:
            self.log.warn(f"no snapshot could be written ({error}); the next start replays the journal instead")
        finally:
            self.switch.failure = self.switch.failure or VenueFailedError("the venue has stopped")
            self.sequencer.state.close()

    def _snapshot(self) -> Path:
        self.snapshotter.stop()
        path = self._folder.snapshot(self.sequencer.state.journal.end)
        with bulk_allocation():
            write_snapshot(self.sequencer.state, path)
        return path

    async def _listen(self) -> None:
        host = self.config.listen.host
        for name, port in self.config.listen.ports().items():
            try:
                self.ports[name] = await self._listen_for(name, host, port)
            except (OSError, UnicodeError) as error:
                code = getattr(error, "errno", None) or 0
                mend = "set listen.host to an address of this machine"
                if code in (errno.EADDRINUSE, errno.EACCES):
                    mend = f"stop what is using it, or set listen.{name} to another port (0 picks a free one)"
                cause = os.strerror(code) if code > 0 else error
                raise StartError(f"cannot listen for {name} on {host}:{port}: {cause}; {mend}") from None

    async def _listen_for(self, name: str, host: str, port: int) -> int:
        # One address, so that port 0 gives one port.
        host = str(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)[0][4][0])
        if name == "http":
            from gemvenue.admin.server import AdminServer

            admin = AdminServer(self)
            self._resources.push_async_callback(admin.stop)
            port = await admin.start(host, port)
            self.generated_token = admin.generated_token
            return port
        if name == "rerequest":
            transport = await rerequests.listen(
                host,
                port,
                self.config.feeds,
                lambda request: self.gateways.feeds.retransmission(request),
                self.switch.after_commit,
            )
            self._resources.callback(transport.close)
            return int(transport.get_extra_info("sockname")[1])
        tls = tls_context(self.config.tls) if name.endswith("_tls") else None
        server = await listen(self.switch, name, host, port, lambda name: self.gateways.for_listener(name), tls)
        self._resources.callback(server.close)
        return int(server.sockets[0].getsockname()[1])

    def _hang_up(self, reason: str) -> None:
        self.switch.enter()
        for line in list(self.switch.lines.values()):
            if not line.link.closed:
                self.switch.guarded(line, partial(line.connection.shut_down, reason))
                line.link.close(reason)
        self.switch.commit()
        self.switch.commit()  # the disconnects that the first one caused

    async def _say_goodbye(self) -> None:
        self.pacer.actors = []
        self._hang_up("the venue is stopping")
        deadline = time.monotonic() + _GOODBYE_SECONDS
        while time.monotonic() < deadline and any(
            line.transport.get_write_buffer_size() for line in self.switch.lines.values()
        ):
            await asyncio.sleep(_TICK_SECONDS / 10)
        for line in list(self.switch.lines.values()):
            line.transport.abort() if line.transport.get_write_buffer_size() else line.transport.close()
        await asyncio.sleep(0)

    def _tick(self) -> None:
        self._ticker = asyncio.get_running_loop().call_later(_TICK_SECONDS, self._tick)
        switch = self.switch
        if switch.failure is None:
            switch.enter()
            for line in list(switch.lines.values()):
                line.tick(self.sequencer.monotonic)
            for gateway in self.gateways.all:
                gateway.tick()
            switch.commit()
            self.snapshotter.tend(self.sequencer.state)

    def _committed(self) -> None:
        if self.pacer.actors or self.sequencer.engine.next_timer():
            self.pacer.arm()

    def _fail(self, error: BaseException) -> None:
        if isinstance(error, OSError):
            reason = f"{self.directory.path} cannot be written: {error.strerror}; free some space and start again"
            self.log.write("critical", "the venue has stopped", {"reason": reason})
        else:
            reason = "an internal error; all that was acknowledged is stored, so it can be started again"
            self.log.write("critical", "the venue has stopped", {"reason": reason, "exc_info": error})
        self.pacer.disarm()
        self.failed.set()

    def _check_alive(self) -> None:
        if self.switch.failure is not None:
            raise VenueFailedError(f"the venue has stopped: {self.switch.failure}")

    @contextlib.contextmanager
    def _failing_on_error(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.switch.fail(error)
            self._check_alive()
