"""Setting a day up for trading. It touches nothing that the event loop uses, so a roll can do it in a thread."""

from collections.abc import Iterator
from typing import Final

from gemvenue.config import Config
from gemvenue.config.sections.venue import Clock
from gemvenue.engine.engine import Engine
from gemvenue.runtime.additions import Additions
from gemvenue.runtime.errors import StartError
from gemvenue.runtime.gateways import Gateways
from gemvenue.runtime.listening_sessions import refusal_for_listeners
from gemvenue.runtime.timers import Actor
from gemvenue.sequencer.clock import set_clock
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.sequencer.services import Services
from gemvenue.sequencer.state import DayState
from gemvenue.storage.folders import DataDirectory, DayFolder
from gemvenue_gateway.feeds.ended import EndedSession
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.bulk import QuotesPurged
from gemvenue_gateway.messages.day import StartDay
from gemvenue_gateway.messages.display import InterestChanged
from gemvenue_gateway.messages.market import StateChanged
from gemvenue_gateway.messages.refusals import Rejected
from gemvenue_gateway.messages.setup import Configure, Recovered
from gemvenue_gateway.messages.structs import Notice

_EVENTS_AT_ONCE: Final = 500  # compiled code lets no other thread run until it returns


class NewDay:
    """A day's sequencer and gateways, which the venue has yet to use. Raises StartError if the config does not fit."""

    sequencer: Sequencer
    gateways: Gateways

    def __init__(self, config: Config, directory: DataDirectory, state: DayState, services: Services) -> None:
        self.state = state
        self.folder = DayFolder(state.journal.path.parent)
        self.additions = Additions(config, state)
        self.actors: list[Actor] | None = None
        self._overridden = self.additions.yield_to_file()
        self.config = self.additions.combined()
        self._directory = directory
        self._setup = self.config.setup(self.folder.date)
        self._is_mid_day = state.engine.market.date == self.folder.date
        self._notices: list[Notice] = []
        self._failed_engines: list[Engine] = []
        self._services = services
        self._own_services = Services(services.log, services.counts, services.open_datagrams)
        self._own_services.listeners = services.listeners
        self._own_services.notice_listeners.append(self._keep)
        self._own_services.engine_listeners.append(self._failed_engines.append)
        if refusal := refusal_for_listeners(state, self._setup) or self.additions.refusal():
            raise self._misfit(refusal)

    def set_up(self, resets: int, ended_feeds: dict[str, EndedSession], *, restarted: bool) -> None:
        """Gateways describe the day as they find it, so it is started and configured before they exist."""
        state, date = self.state, self.folder.date
        if self._is_mid_day and state.engine.market.slicing:
            self._finish_slices(resets)
        sequencer = self.sequencer = self._new_sequencer(resets, manual=self.config.venue.clock is not Clock.REAL)
        set_clock(sequencer, self.config, date)
        state.engine.watch(False, self._is_mid_day)
        started = [] if sequencer.view.date() in (0, date) else sequencer.apply(StartDay(date))
        configured = self._configure(restarted)
        self.gateways = Gateways(self.config, sequencer, ended_feeds)
        started += configured
        for events in _in_runs(started):
            sequencer.deliver(events)
        if restarted:
            recovered = configured + sequencer.submit(Recovered())
            sequencer.events_at_start = [each for each in recovered if isinstance(each, QuotesPurged)]

    def write_first_record(self) -> bytes:
        """Journal the open batch, and return its record."""
        self.sequencer.end_batch()
        record = b"".join(self.state.commit())
        while self.state.just_stored:  # no connection needs them, and the next commit would free them in one step
            messages = self.state.just_stored.popitem()[1].messages
            while messages:
                del messages[-_EVENTS_AT_ONCE:]
        return record

    def join_venue(self) -> None:
        """Tell the venue's listeners what they have missed. From here on they hear the sequencer itself."""
        self.sequencer.services = self._services
        self._own_services.notice_listeners.clear()  # a cycle, which would keep the day for good
        for notice in self._notices:
            for listener in self._services.notice_listeners:
                listener(notice)

    def report_faults(self) -> None:
        """Call it once the day's actors are in place, since a fault makes them anew."""
        for failed in self._failed_engines:
            for listener in self._services.engine_listeners:
                listener(failed)

    def _keep(self, notice: Notice) -> None:
        if not isinstance(notice, StateChanged):  # there is one for each series, and only gateways want them
            self._notices.append(notice)

    def _new_sequencer(self, resets: int, *, manual: bool) -> Sequencer:
        sequencer = Sequencer(self.state, self._directory, self._own_services, manual)
        sequencer.resets, sequencer.was_carried_over = resets, bool(self.state.differences)
        return sequencer

    def _configure(self, restarted: bool) -> list[Event]:
        log = self._services.log
        configured = self.sequencer.apply(Configure(self._setup))
        if any(isinstance(event, InterestChanged) for event in configured):
            # The config has removed quotes before any feed could hear of it, so the feeds describe the books anew.
            self.sequencer.was_carried_over = True
            configured = [event for event in configured if not isinstance(event, InterestChanged)]
        for event in configured:
            if isinstance(event, Rejected):
                if restarted:  # nothing has been stored
                    raise self._misfit(event.text)
                log("warning", "config", {"reason": f"the new day keeps the last day's listing: {event.text}"})
        for name in self._overridden:
            log("info", "config", {"reason": f"the config file's {name} replaces the one that was added"})
        return configured

    def _finish_slices(self, resets: int) -> None:
        """Finish what a kill interrupted, such as a large class's halt, while the old config's gateways listen."""
        sequencer = self._new_sequencer(resets, manual=True)
        sequencer.stamp()
        Gateways(self.config, sequencer, {})
        while sequencer.engine.market.slicing and 0 < sequencer.engine.next_timer() <= sequencer.market_time:
            sequencer.fire_timer()
        sequencer.end_batch()

    def _misfit(self, reason: str) -> StartError:
        return StartError(f"the config does not fit {self._directory.path}: {reason}")


def _in_runs(events: list[Event]) -> Iterator[list[Event]]:
    """They leave the list as they are given out, so that they are not all freed in one step."""
    events.reverse()
    while events:
        yield events[: -_EVENTS_AT_ONCE - 1 : -1]
        del events[-_EVENTS_AT_ONCE:]
