"""The life of a trading day: recovered or begun, then rolled, reset or closed."""

import contextlib
import secrets
from collections.abc import Callable, Iterator
from pathlib import Path

from gemvenue.config import Config
from gemvenue.config.sections.venue import Clock, Durability
from gemvenue.history.indexer import Indexer
from gemvenue.history.tenures import CLOSING_FIRMS
from gemvenue.positions.keeper import PositionKeeper
from gemvenue.runtime.additions import Additions
from gemvenue.runtime.errors import StartError
from gemvenue.runtime.gateways import Gateways
from gemvenue.runtime.listening_sessions import refusal_for_listeners
from gemvenue.runtime.logs import Log
from gemvenue.runtime.pruning import Pruner
from gemvenue.runtime.sockets import ClientSockets
from gemvenue.sequencer.clock import first_trading_day, set_clock
from gemvenue.sequencer.recovery import bulk_allocation, following_day, recover
from gemvenue.sequencer.repairs import Repairs
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.sequencer.services import Services
from gemvenue.sequencer.snapshot import write_snapshot
from gemvenue.sequencer.snapshotter import Snapshotter
from gemvenue.sequencer.state import DayState
from gemvenue.storage.folders import DataDirectory, DayFolder
from gemvenue.storage.frames import FILE_HEADER
from gemvenue.storage.journal import Journal
from gemvenue_gateway.feeds.ended import EndedSession
from gemvenue_gateway.messages.bulk import QuotesPurged
from gemvenue_gateway.messages.day import CloseDay, StartDay
from gemvenue_gateway.messages.display import InterestChanged
from gemvenue_gateway.messages.refusals import Reason, RefusedError, Rejected
from gemvenue_gateway.messages.setup import Configure, Disconnected, Recovered
from gemvenue_gateway.stream import CARRIED


class TradingDays:
    """`on_begun` is called whenever there is a new sequencer, before its first batch is stored."""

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
        on_begun: Callable[[], None],
    ) -> None:
        self.is_open = False
        self.run_id = ""
        self.positions = PositionKeeper(config, directory, log.warn)
        self.pruner = Pruner(config, directory, log.warn, self._pruned)
        self.indexer = Indexer(directory, log.warn)
        self._resets = 0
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
        folder = days[-1] if days else self._add_day(first_trading_day(self._config.venue), None)
        state, replayed = rebuilt or recover(folder, self._syncs, self._log.warn)
        try:
            with bulk_allocation():
                state.adopt_record()
                for difference in state.differences:
                    self._log.write("warning", "recorded under other rules", {"reason": difference})
                self._begin(folder, state, replayed, restarted=state.engine.market.date != 0)
            self._batches.check_alive()
            self.positions.check(self.sequencer, self._log.warn)
        except BaseException:
            self.is_open = False
            state.close()
            raise

    def roll(self, date: int) -> None:
        """Close the day, archive it and start trading day `date`. After a crash it is one day or the other."""
        old = self.sequencer.state
        if date <= self._folder.date:
            text = f"the next trading day must be after {self._folder.date}, not {date}"
            raise RefusedError(Reason.NOT_ALLOWED, text)
        self.sequencer.submit(CloseDay())
        for setup in self.sequencer.view.sessions():  # those of HTTP and the simulator too, which have no port
            self.sequencer.stream(CLOSING_FIRMS).note(setup.name, setup.firm)
        # What a disconnect cancels is reported now, since nothing of this day can be resent tomorrow.
        for port in list(self.sequencer.ports.values()):
            if port.link is not None:
                self.sequencer.submit(Disconnected(port.setup.name))
        with self._between_days("the trading day has ended"):
            self._resets = 0
            start = self._snapshot(keep=1)
            folder = self._add_day(date, start)
            old.journal.close()
            state = following_day(old, date, Journal(folder.journal, FILE_HEADER, True, self._syncs))
            for name, stream in old.streams.items():
                for key, value in stream.notes.items() if name.startswith(CARRIED) else ():
                    state.stream(name).note(key, value)
            self._begin(folder, state, 0, restarted=False)
            self._log.write("info", "new trading day", {"date": date})

    def reset(self) -> None:
        self._resets = self.gateways.feeds.generation + 1
        with self._between_days("the venue is being reset"):
            self.sequencer.state.close()
            self._directory.positions.remove()
            self._directory.clear()
            self.open()

    def close(self, *, snapshot: bool) -> None:
        self.pruner.cancel()
        self.snapshotter.stop()
        self.indexer.stop()
        self._sockets.recorder.end_day()
        try:
            if snapshot:
                self._batches.replica.snapshot_made(self._snapshot(keep=2), self.sequencer.state.journal.end)
        except OSError as error:
            self._log.warn(f"no snapshot could be written ({error}); the next start replays the journal instead")
        finally:
            self.is_open = False
            self.sequencer.state.close()

    def _add_day(self, date: int, start: Path | None) -> DayFolder:
        folder = self._directory.add_day(date, start, self._syncs)
        self._batches.replica.day_added(folder)
        return folder

    def _begin(self, folder: DayFolder, state: DayState, replayed: int, restarted: bool) -> None:
        """Make the day's sequencer. Gateways describe the day as they find it, so it is set up before they exist."""
        self.additions = Additions(self._config, state)
        overridden = self.additions.yield_to_file()
        config, log = self.additions.combined(), self._log
        setup = config.setup(folder.date)
        is_mid_day = state.engine.market.date == folder.date
        if refusal := refusal_for_listeners(state, setup) or self.additions.refusal():
            raise StartError(f"the config does not fit {self._directory.path}: {refusal}")
        if is_mid_day and state.engine.market.slicing:
            self._finish_slices(state, config)
        sequencer = Sequencer(state, self._directory, self._services, config.venue.clock is not Clock.REAL)
        self.sequencer = self._batches.sequencer = sequencer
        sequencer.resets, sequencer.was_carried_over = self._resets, bool(state.differences)
        self._folder = folder
        if config.journal.messages:
            self._sockets.recorder.begin_day(sequencer, folder.path)
        covered = state.command_count - replayed
        made = self._batches.replica.snapshot_made
        self.snapshotter = Snapshotter(folder, config.journal.snapshot_every, covered, made, log.warn)
        set_clock(sequencer, config, folder.date)
        state.engine.watch(False, is_mid_day)
        events = [] if sequencer.view.date() in (0, folder.date) else sequencer.apply(StartDay(folder.date))
        configured = sequencer.apply(Configure(setup))
        if any(isinstance(event, InterestChanged) for event in configured):
            # The config has removed quotes before any feed could hear of it, so the feeds describe the books anew.
            sequencer.was_carried_over = True
            configured = [event for event in configured if not isinstance(event, InterestChanged)]
        for event in configured:
            if isinstance(event, Rejected):
                if restarted:  # nothing has been stored
                    raise StartError(f"the config does not fit {self._directory.path}: {event.text}")
                log.write("warning", "config", {"reason": f"the new day keeps the last day's listing: {event.text}"})
        for name in overridden:
            log.write("info", "config", {"reason": f"the config file's {name} replaces the one that was added"})
        self.gateways = Gateways(config, sequencer, self._ended_feeds)
        self._ended_feeds = {}
        sequencer.deliver(events + configured)
        if restarted:
            recovered = configured + sequencer.submit(Recovered())
            sequencer.events_at_start = [each for each in recovered if isinstance(each, QuotesPurged)]
            log.write("info", "recovered", {"date": folder.date, "replayed_commands": replayed})
        self.is_open = True
        self.run_id = secrets.token_hex(8)
        self._on_begun()
        self._batches.commit()
        self.pruner.start(state)

    def _finish_slices(self, state: DayState, config: Config) -> None:
        """Finish what a kill interrupted, such as a large class's halt, while the old config's gateways listen."""
        sequencer = self._batches.sequencer = Sequencer(state, self._directory, self._services, manual=True)
        sequencer.resets, sequencer.was_carried_over = self._resets, bool(state.differences)
        sequencer.stamp()
        Gateways(config, sequencer, {})
        while sequencer.engine.market.slicing and 0 < sequencer.engine.next_timer() <= sequencer.market_time:
            sequencer.fire_timer()
        sequencer.end_batch()

    def _pruned(self, oldest_kept: int) -> None:
        self.positions.forget()
        self._batches.replica.days_pruned(oldest_kept)

    def _snapshot(self, keep: int) -> Path:
        path = self._folder.snapshot(self.sequencer.state.journal.end)
        with bulk_allocation():
            write_snapshot(self.sequencer.state, path)
        self._folder.prune_snapshots(keep)
        return path

    @contextlib.contextmanager
    def _between_days(self, reason: str) -> Iterator[None]:
        """Nobody is connected and everything is written. There is no way back, so an error stops the venue."""
        self._sockets.hang_up(f"{reason}; sequence numbers start again at 1")
        self._batches.check_alive()
        try:
            self._ended_feeds = self.gateways.feeds.close_sessions()
            self.snapshotter.stop()
            self.indexer.stop()
            self.pruner.cancel()
            self.positions.forget()
            self._sockets.recorder.end_day()
            yield
        except Exception as error:
            self._batches.fail(error)
            self._batches.check_alive()
