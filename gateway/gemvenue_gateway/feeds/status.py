"""The messages that all four feeds carry: system events, the directory and trading states."""

from gemvenue_gateway.binary.codes import SYSTEM_EVENTS
from gemvenue_gateway.binary.series_directory import SeriesDirectory, expiry_parts, has_directory, phases_due
from gemvenue_gateway.feeds import layouts
from gemvenue_gateway.feeds.feed import Feed, packer
from gemvenue_gateway.messages.codes import SeriesState
from gemvenue_gateway.messages.day import DayPhase, PhaseChanged
from gemvenue_gateway.messages.interruptible import interruptible
from gemvenue_gateway.messages.market import SeriesListed, SeriesRemoved, StateChanged
from gemvenue_gateway.messages.roster import ClassDeleted
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.view import MarketView

StatusEvent = PhaseChanged | SeriesListed | SeriesRemoved | StateChanged | ClassDeleted

_STATES = {
    SeriesState.PRE_OPEN: "I",
    SeriesState.OPENING: "O",
    SeriesState.OPEN: "T",
    SeriesState.HALTED: "H",
    SeriesState.CLOSED: "X",
}
_REOPENING = "R"


class Status:
    def __init__(self, view: MarketView, feeds: list[Feed]) -> None:
        self._view = view
        self._feeds = feeds
        self._listing = SeriesDirectory(view)
        self._entry = packer(layouts.DIRECTORY)
        self._action = packer(layouts.TRADING_ACTION)

    def catch_up(self, stale: list[Feed]) -> None:
        """Tell each feed what it has not been told today.

        A feed that is new or `stale` also gets the books as they stand.
        """
        view = self._view
        new = [feed for feed in self._feeds if feed in stale or not has_directory(feed.channel.stream)]
        self._send_phases(DayPhase.STARTED)
        self._send_new_series(None)
        displaying = list(filter(view.displayed, interruptible(view.directory.by_instrument)))
        for feed in self._feeds:
            if feed in new:
                feed.describe(view, displaying)
            for instrument in displaying:
                feed.recall(view, instrument)
        self._send_phases(view.public_phase())
        if view.public_phase() is DayPhase.ENDED:
            for feed in self._feeds:
                feed.channel.has_ended = True

    def publish(self, event: StatusEvent) -> None:
        for feed in self._feeds:
            feed.settle()
        if isinstance(event, StateChanged):
            is_reopening = event.reopening and event.state in (SeriesState.PRE_OPEN, SeriesState.OPENING)
            self._send(self._trading_action(event.instrument, _REOPENING if is_reopening else _STATES[event.state]))
        elif isinstance(event, PhaseChanged):
            if event.phase is not DayPhase.ENDED:
                self._send_phases(DayPhase.LATE_CLOSE if event.phase is DayPhase.HOURS_ENDED else event.phase)
        elif isinstance(event, SeriesListed):
            self._send_new_series(event.state)
        elif isinstance(event, ClassDeleted):
            self._listing.forget(event)
            for feed in self._feeds:
                feed.forget(event.instruments)
        else:
            for series in self._listing.withdrawn(event.instruments):
                self._send(self._directory_entry(series, "N"))

    def end_hours(self) -> None:
        self._send_phases(DayPhase.HOURS_ENDED)

    def end_day(self) -> None:
        """This waits for the end of the batch, because the books' last changes follow the event that ends the day."""
        self._send_phases(DayPhase.ENDED)

    def _send(self, block: bytes) -> None:
        for feed in self._feeds:
            feed.channel.send(block)

    def _send_phases(self, phase: DayPhase) -> None:
        for feed in self._feeds:
            for each in phases_due(feed.channel.stream, phase):
                if each in SYSTEM_EVENTS:
                    feed.emit(layouts.SYSTEM_EVENT, {"event_code": SYSTEM_EVENTS[each]})
                if each is DayPhase.ENDED:
                    feed.channel.end()

    def _send_new_series(self, state: SeriesState | None) -> None:
        encoded_for: list[Series] = []
        blocks: list[bytes] = []
        for feed in self._feeds:
            due = self._listing.series_due(feed.channel.stream)
            if due != encoded_for:
                encoded_for = due
                blocks = [self._directory_entry(series, "Y") for series in due]
                blocks += self._first_states(due, state)
            send = feed.channel.send
            for block in blocks:
                send(block)

    def _first_states(self, listed: list[Series], state: SeriesState | None) -> list[bytes]:
        """Every series begins the day in pre-open, even if the venue then opens it at once."""
        blocks = [self._trading_action(series.instrument, _STATES[SeriesState.PRE_OPEN]) for series in listed]
        for series in listed if self._view.phase() is not DayPhase.STARTED else ():
            now = state or self._view.state(series.instrument)
            if now is not SeriesState.PRE_OPEN:
                blocks.append(self._trading_action(series.instrument, _STATES[now]))
        return blocks

    def _trading_action(self, instrument: int, state: str) -> bytes:
        out = self._feeds[0].begin(self._action, instrument)
        out.letter(state)
        return out.finish()

    def _directory_entry(self, series: Series, tradable: str) -> bytes:
        out = self._feeds[0].begin(self._entry, series.instrument)
        out.text(series.root)
        for part in expiry_parts(series):
            out.number(part)
        return self._listing.finish_entry(out, series, tradable)
