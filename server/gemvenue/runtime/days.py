"""The life of a trading day: recovered or begun, then rolled, reset or closed."""

import asyncio
import secrets
import sys
from collections.abc import Callable
from pathlib import Path

from gemvenue.config import Config
from gemvenue.config.sections.venue import Durability
from gemvenue.history.indexer import Indexer
from gemvenue.positions.keeper import PositionKeeper
from gemvenue.runtime.additions import Additions
from gemvenue.runtime.gateways import Gateways
from gemvenue.runtime.logs import Log
from gemvenue.runtime.new_day import NewDay
from gemvenue.runtime.old_day import free_in_slices
from gemvenue.runtime.pruning import Pruner
from gemvenue.runtime.sockets import ClientSockets
from gemvenue.runtime.timers import Actor
from gemvenue.sequencer.clock import first_trading_day
from gemvenue.sequencer.recovery import bulk_allocation, recover, start_of_day
from gemvenue.sequencer.repairs import Repairs, restore_deleted_journal
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.sequencer.services import Services
from gemvenue.sequencer.snapshot import write_snapshot
from gemvenue.sequencer.snapshotter import Snapshotter
from gemvenue.sequencer.state import DayState
from gemvenue.storage.folders import DataDirectory, DayFolder
from gemvenue.storage.frames import FILE_HEADER
from gemvenue.storage.journal import Journal
from gemvenue_gateway.feeds.ended import EndedSession
from gemvenue_gateway.messages.day import CloseDay
from gemvenue_gateway.messages.setup import Disconnected
from gemvenue_gateway.stream import CARRIED

_THREAD_TURN_SECONDS = 0.0005  # one answer needs the interpreter's lock many times, and waits this long for each


class TradingDays:
    """`on_begun` is called whenever there is a new sequencer, with its actors if they have been made."""

    sequencer: Sequencer
    gateways: Gateways
    additions: Additions
    snapshotter: Snapshotter
    _folder: DayFolder

    def __init__(
        self,
        config: Config,
        directory: DataDirectory,
        sockets: ClientSockets,
        services: Services,
        log: Log,
        on_begun: Callable[[list[Actor] | None], None],
    ) -> None:
        self.is_open = False
        self.run_id = ""
        self.positions = PositionKeeper(config, directory, log.warn)
        self.pruner = Pruner(config, directory, log.warn, self._pruned)
        self.indexer = Indexer(directory, log.warn)
        self.resets = 0  # since the process started
        self._freeing: set[asyncio.Task[None]] = set()
        self._feed_generation = 0
        self._ended_feeds: dict[str, EndedSession] = {}
        self._config = config
        self._directory = directory
        self._sockets = sockets
        self._batches = sockets.batches
        self._log = log
        self._services = services
        self._on_begun = on_begun
        self._syncs = config.venue.durability is Durability.POWER and not config.journal.nats

    def open(self, rebuilt: tuple[DayState, int] | None = None) -> None:
        """Carry on with the latest day, or begin the first. `rebuilt` is what `recover` would give, if it is known."""
        if rebuilt is None:
            Repairs(self._directory, self._log.warn).run()
        days = self._directory.days()
        folder = days[-1] if days else self._add_first_day()
        state, replayed = rebuilt or recover(folder, self._syncs, self._log.warn)
        try:
            with bulk_allocation():
                state.adopt_record()
                for difference in state.differences:
                    self._log.write("warning", "recorded under other rules", {"reason": difference})
                self._begin(state, replayed)
            self._batches.check_alive()
            self.positions.check(self.sequencer, self._log.warn)
        except BaseException:
            self.is_open = False
            state.close()
            raise

    def cancel_on_disconnect(self) -> None:
        """Cancel what the end of every connection would, while the sessions can still hear of it."""
        for port in list(self.sequencer.ports.values()):
            if port.link is not None:
                self.sequencer.submit(Disconnected(port.setup.name))

    async def roll(self, date: int, make_actors: Callable[[NewDay], list[Actor]]) -> None:
        """Archive the day, which has ended, and start trading day `date`. After a crash it is one day or the other.

        A thread builds the new day from the old one's snapshot. Until then the old day can be read, but not changed.
        """
        old, batches = self.sequencer, self._batches
        old.submit(CloseDay())
        self._leave_day("the trading day has ended")
        batches.pause()
        usual_turn = sys.getswitchinterval()
        try:
            sys.setswitchinterval(_THREAD_TURN_SECONDS)
            day, record = await asyncio.to_thread(self._build_day, date, make_actors)
            if batches.failure is not None:
                day.state.journal.close()
                return
            old.state.journal.close()
            self._feed_generation = 0
            batches.replica.day_added(day.folder)
            self._enter(day, covered=0)
            batches.store_written(record)
        finally:
            sys.setswitchinterval(usual_turn)
            batches.resume()
        self._start_trading(day)
        self._log.write("info", "new trading day", {"date": date})
        self._free(old)

    def reset(self) -> None:
        """There is no way back, so an error stops the venue."""
        self._feed_generation = self.gateways.feeds.generation + 1
        self.resets += 1
        old = self.sequencer
        try:
            self._leave_day("the venue is being reset")
            self._ended_feeds = self.gateways.feeds.close_sessions()
            self.sequencer.state.close()
            self._directory.positions.remove()
            self._directory.clear()
            self.open()
            self._free(old)
        except Exception as error:
            self._batches.fail(error)
            self._batches.check_alive()

    def close(self, *, snapshot: bool) -> None:
        for task in self._freeing:
            task.cancel()
        self._stop_helpers()
        try:
            if snapshot:
                with bulk_allocation():
                    path = self._snapshot(keep=2)
                self._batches.replica.snapshot_made(path, self.sequencer.state.journal.end)
        except OSError as error:
            self._log.warn(f"no snapshot could be written ({error}); the next start replays the journal instead")
        finally:
            self.is_open = False
            self.sequencer.state.close()

    def _free(self, old: Sequencer) -> None:
        task = asyncio.create_task(free_in_slices(old, self._directory))
        self._freeing.add(task)
        task.add_done_callback(self._freeing.discard)

    def _add_first_day(self) -> DayFolder:
        folder = self._directory.add_day(first_trading_day(self._config.venue), None, self._syncs)
        self._batches.replica.day_added(folder)
        return folder

    def _begin(self, state: DayState, replayed: int) -> None:
        restarted, covered = state.engine.market.date != 0, state.command_count - replayed
        day = NewDay(self._config, self._directory, state, self._services)
        day.set_up(self._feed_generation, self._ended_feeds, restarted=restarted)
        self._ended_feeds = {}
        self._record_messages(day)
        self._enter(day, covered)
        if restarted:
            self._log.write("info", "recovered", {"date": day.folder.date, "replayed_commands": replayed})
        self._start_trading(day)

    def _build_day(self, date: int, make_actors: Callable[[NewDay], list[Actor]]) -> tuple[NewDay, bytes]:
        """It runs in a thread. Returns the day with its first record, which is in the journal."""
        ended_feeds = self.gateways.feeds.close_sessions()
        folder = self._directory.add_day(date, self._snapshot(keep=1), self._syncs)
        Repairs(self._directory, self._log.warn).run_after_roll()
        journal = Journal(folder.journal, FILE_HEADER, True, self._syncs)
        try:
            state = start_of_day(folder, journal)
            for name, stream in self.sequencer.state.streams.copy().items():
                for key, value in stream.notes.items() if name.startswith(CARRIED) else ():
                    state.stream(name).note(key, value)
            day = NewDay(self._config, self._directory, state, self._services)
            day.set_up(0, ended_feeds, restarted=False)
            self._record_messages(day)  # nobody is connected, so the loop leaves the recorder alone
            day.actors = make_actors(day)
            return day, day.write_first_record()
        except BaseException:
            journal.close()
            raise

    def _record_messages(self, day: NewDay) -> None:
        if self._config.journal.messages:
            self._sockets.recorder.begin_day(day.sequencer, day.folder.path)

    def _enter(self, day: NewDay, covered: int) -> None:
        """Make it the venue's day. `covered` is how many of its commands a snapshot holds."""
        self.sequencer = self._batches.sequencer = day.sequencer
        self.gateways, self.additions, self._folder = day.gateways, day.additions, day.folder
        self.positions.forget()
        made = self._batches.replica.snapshot_made
        self.snapshotter = Snapshotter(day.folder, self._config.journal.snapshot_every, covered, made, self._log.warn)
        self.is_open = True
        self.run_id = secrets.token_hex(8)
        day.join_venue()

    def _start_trading(self, day: NewDay) -> None:
        self._on_begun(day.actors)
        day.report_faults()
        self._batches.commit()
        self.pruner.start(day.state)

    def _pruned(self, oldest_kept: int) -> None:
        self.positions.forget()
        self._batches.replica.days_pruned(oldest_kept)

    def _snapshot(self, keep: int) -> Path:
        restore_deleted_journal(self.sequencer.state.journal, self._log.warn)
        path = self._folder.snapshot(self.sequencer.state.journal.end)
        write_snapshot(self.sequencer.state, path)
        self._folder.prune_snapshots(keep)
        return path

    def _leave_day(self, reason: str) -> None:
        """Afterwards nobody is connected and everything is written."""
        self._sockets.hang_up(f"{reason}; sequence numbers start again at 1")
        self._batches.check_alive()
        self._stop_helpers()

    def _stop_helpers(self) -> None:
        self.pruner.cancel()
        self.snapshotter.stop()
        self.indexer.stop()
        self._sockets.recorder.end_day()
