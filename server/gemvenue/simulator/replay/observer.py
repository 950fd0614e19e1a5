"""Measures what the journal's trades cannot tell a quoter afterwards: later prices, and time at the NBBO."""

from collections import deque

import msgspec

from gemvenue.engine.book.book import Book
from gemvenue.engine.day.hours import is_closed
from gemvenue.engine.obligations.duty import Meter
from gemvenue.engine.view.operator import OperatorView
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.storage.quoter_rows import HORIZONS, STREAM, End, Marks, Presence, Purge, Sample, store_row
from gemvenue_gateway.host import Gateway
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.bulk import PurgeReason, QuotesPurged
from gemvenue_gateway.messages.codes import SeriesState
from gemvenue_gateway.messages.day import DayPhase, PhaseChanged
from gemvenue_gateway.messages.display import BookChanged
from gemvenue_gateway.messages.market import StateChanged
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.time_units import MILLISECOND, SECOND
from gemvenue_gateway.messages.trades import Trade

# The seconds between samples, and the longest span in seconds that gets them. Any one day has at least one a minute.
_INTERVALS = ((1, 400), (5, 2_000), (15, 6_000), (30, 12_000), (60, 86_400), (300, 7 * 86_400))
_LONGEST_INTERVAL = 3_600
_WAITING = (SeriesState.PRE_OPEN, SeriesState.OPENING)
# Bits, in the order of the fields of `Presence`.
_OPEN, _BID, _ASK, _BOTH, _NO_BID, _NO_ASK, _NOT_BOTH = _BITS = (1, 2, 4, 8, 16, 32, 64)


class Observer(Gateway):
    """Records what the quoter's report needs, from when it is made until `finish`, which should be after `span`.

    A class is measured through the instant of its close, and the measurements end when the last class has closed.
    """

    def __init__(self, sequencer: Sequencer, symbols: list[str], span: int) -> None:
        super().__init__(sequencer)
        self._sequencer = sequencer
        self._market = sequencer.engine.market
        self._stream = sequencer.stream(STREAM)
        self._symbols: list[str] = []
        self._closing: list[str] = []  # the classes that have closed at this instant
        self._books: dict[int, Book] = {}
        self._former_ids: dict[int, list[int]] = {}  # of each series that was deleted today and added again
        self._exempt: set[str] = set()
        self._midpoints: dict[int, int] = {}
        self._changed: dict[int, int] = {}
        self._standing: dict[int, dict[str, int]] = {}  # by instrument, each maker's bits
        self._meters: dict[str, list[Meter]] = {}
        self._awaited: list[deque[tuple[int, int]]] = [deque() for _ in HORIZONS]  # a time, and an instrument
        self._time = self._sample_at = sequencer.market_time
        if "interval" not in self._stream.notes:  # a restart has less of the span left
            fitting = (each for each, longest in _INTERVALS if span <= longest * SECOND)
            self._stream.note("interval", str(next(fitting, _LONGEST_INTERVAL)))
        self._interval = int(self._stream.notes["interval"]) * SECOND
        self._unopened: dict[str, set[int]] = {}  # by class, the series that wait for their opening
        gateways = sequencer.router.gateways
        gateways[:] = [*(each for each in gateways if not isinstance(each, Observer)), self]
        self.is_finished = "finished" in self._stream.notes
        self.is_measuring = not (self.is_finished or "measured" in self._stream.notes)
        self._listen()
        self.watch(symbols)
        if self.is_measuring:
            self._await_recent_trades()
            self._store_purges_at_start()

    def watch(self, symbols: list[str]) -> None:
        """Measure the series that those classes have now. Those of a deleted class were closed before they went."""
        self.tick()
        if not self.is_measuring:
            return
        classes, before = self._market.classes, self._books
        self._symbols = [each for each in symbols if f"closed {each}" not in self._stream.notes]
        self._find_closing()
        self._books = {each: book for symbol in self._symbols for each, book in classes[symbol].books.items()}
        for symbol in self._unopened.keys() - classes.keys():
            del self._unopened[symbol]
        for symbol, waiting in self._unopened.items():
            waiting &= classes[symbol].books.keys()
        delisted = self._market.directory.delisted
        self._former_ids = {
            instrument: former
            for instrument, book in self._books.items()
            if (former := delisted.instruments_in(book.series.underlying, book.series.osi))
        }
        for instrument, book in self._books.items():
            if instrument not in before:
                self._look_at(book)

    def set_exempt(self, symbols: set[str]) -> None:
        """From here on those series count neither as open nor as waiting to open."""
        self.tick()
        changed, self._exempt = self._exempt ^ symbols, symbols
        for book in self._books.values() if self.is_measuring else ():
            if book.series.osi in changed:
                self._look_at(book)

    def publish(self, event: Event) -> None:
        self.tick()
        if not self.is_measuring:
            return
        if isinstance(event, (BookChanged, StateChanged)):
            if (book := self._books.get(event.instrument)) is not None:
                self._look_at(book)
        elif isinstance(event, Trade):
            self._await(self._time, event.buy.terms.instrument)
        elif isinstance(event, QuotesPurged):
            self._store_purge(event)
        elif isinstance(event, PhaseChanged) and event.phase is DayPhase.ENDED:  # the next day has its own observer
            self._store_instant()
            self._store_end()
        elif isinstance(event, PhaseChanged):
            self._find_closing()

    def tick(self) -> None:
        """Store what fell due before this instant. Nothing has changed since, or it would have been stored then."""
        now = self.host.market_time
        if now != self._time and self._closing:
            self._leave_closed_classes()
        if now != self._time and self.is_measuring:
            self._time = now
            self._store_marks(now - 1)
            while self._sample_at < now:
                self._store_sample(self._sample_at)

    def end_batch(self) -> None:
        self.tick()

    def sample(self, time: int) -> Sample:
        """What has not been stored yet."""
        presence = {
            firm: Presence(*(meter.total(time // MILLISECOND) for meter in meters))
            for firm, meters in self._meters.items()
        }
        unopened = {symbol: len(self._unopened.get(symbol, ())) for symbol in self._symbols}
        return Sample(time, dict(self._changed), presence, unopened)

    def unopened(self) -> int:
        """How many series wait for their opening, or still did when their class closed."""
        return sum(map(len, self._unopened.values()))

    def midpoints(self) -> dict[int, int]:
        """By instrument, in the classes that are still measured."""
        return dict(self._midpoints)

    def stop_measuring(self) -> None:
        """The day's rows are over."""
        self.tick()
        if self.is_measuring:
            self._store_instant()
            self._store_end()

    def finish(self) -> None:
        """The recording is over."""
        self.stop_measuring()
        self._stream.note("finished", "")
        self.is_finished = True

    def _find_closing(self) -> None:
        phase, classes = self._market.phase, self._market.classes
        if not phase.is_before(DayPhase.NORMAL_CLOSE):
            listed = (each for each in self._symbols if each in classes)
            self._closing = [each for each in listed if is_closed(phase, classes[each].setup)]

    def _leave_closed_classes(self) -> None:
        """Their last midpoints stand, and their trades' later horizons get none."""
        closing, self._closing = self._closing, []
        self._store_instant()
        for symbol in closing:
            self._stream.note(f"closed {symbol}", "")
            self._symbols.remove(symbol)
        for instrument in [each for each, book in self._books.items() if book.option_class.symbol in closing]:
            del self._books[instrument]
            for each in (instrument, *self._former_ids.get(instrument, ())):
                self._midpoints.pop(each, None)
            for firm, bits in self._standing.pop(instrument, {}).items():
                self._count(firm, bits, 0)
        if not self._symbols:
            self._store_end()

    def _store_instant(self) -> None:
        self._store_marks(self._time)
        self._store_sample(self._time)

    def _store_end(self) -> None:
        found = OperatorView(self._sequencer.engine).measurements(self.host.market_time)
        measured = [each for each in found if each is not None]
        store_row(self.host, End(self._time, self._market.last_trade_id, msgspec.to_builtins(measured)))
        self._stream.note("measured", "")
        if count := self.unopened():
            reason = f"{count:,} series were still waiting for their opening; GET /api/series/{{series}} says for what"
            self._sequencer.log("warning", "series did not open in the replay", {"reason": reason})
        self.is_measuring, self._closing = False, []
        self._listen()

    def _listen(self) -> None:
        self.wants_books = self.wants_trades = self.wants_purges = self.is_measuring
        self.host.interests_changed()

    def _store_purge(self, event: QuotesPurged) -> None:
        option_class = self._market.classes.get(event.underlying)
        # Sessions are told that a reset or the end of an appointment is a close, for want of another code.
        by_operator = event.reason is PurgeReason.CLOSE and not (option_class is None or option_class.closed)
        store_row(self.host, Purge(self._time, event.firm, event.underlying, event.reason, event.text, by_operator))

    def _store_purges_at_start(self) -> None:
        """A simulated maker quotes again at once, so a restart is no event in its day."""
        events, self._sequencer.events_at_start = self._sequencer.events_at_start, []
        for event in events:
            if isinstance(event, QuotesPurged):
                accounts = self._market.accounts_of(event.firm)
                if any(each.setup.protocol is not Protocol.INTERNAL for each in accounts):
                    self._store_purge(event)

    def _await(self, time: int, instrument: int) -> None:
        for seconds, awaited in zip(HORIZONS, self._awaited, strict=True):
            if time + seconds * SECOND >= self._time:
                awaited.append((time + seconds * SECOND, instrument))

    def _await_recent_trades(self) -> None:
        """After a restart, the latest trades still have horizons to come."""
        history, recent = self._sequencer.history, []
        ids = history.trade_ids(limit=history.event_log.trade_count, newest_first=True)
        for trade in filter(None, map(history.trade, ids)):
            if trade.time + HORIZONS[-1] * SECOND < self._time:
                break
            recent.append((trade.time, trade.instrument))
        for time, instrument in reversed(recent):
            self._await(time, instrument)

    def _store_marks(self, through: int) -> None:
        marks: dict[int, dict[int, int]] = {}
        for awaited in self._awaited:
            while awaited and awaited[0][0] <= through:
                time, instrument = awaited.popleft()
                if instrument in self._midpoints:
                    marks.setdefault(time, {})[instrument] = self._midpoints[instrument]
        for time, midpoints in marks.items():
            store_row(self.host, Marks(time, midpoints))

    def _store_sample(self, time: int) -> None:
        store_row(self.host, self.sample(time))
        self._changed = {}
        self._sample_at = time + self._interval - time % self._interval
        for meters in self._meters.values():
            for meter in meters:
                meter.set_total(0, time // MILLISECOND)

    def _look_at(self, book: Book) -> None:
        instrument, bids, asks = book.instrument, book.bids, book.asks
        # The away market alone gives the mark, so that a quoter cannot move its own. With no offer, the last stands.
        if asks.away and (midpoint := (bids.away + asks.away) // 2) != self._midpoints.get(instrument):
            for each in (instrument, *self._former_ids.get(instrument, ())):
                self._midpoints[each] = self._changed[each] = midpoint
        is_exempt = book.series.osi in self._exempt
        if is_exempt:
            self._unopened.get(book.option_class.symbol, set()).discard(instrument)
        elif book.state in _WAITING:
            self._unopened.setdefault(book.option_class.symbol, set()).add(instrument)
        elif book.state is not SeriesState.CLOSED and (waiting := self._unopened.get(book.option_class.symbol)):
            waiting.discard(instrument)
        standing: dict[str, int] = {}
        if book.is_open() and not is_exempt:
            best_bid, best_ask = bids.national_price(), asks.national_price()
            market = _OPEN | (0 if best_bid else _NO_BID | _NOT_BOTH) | (0 if best_ask else _NO_ASK | _NOT_BOTH)
            standing = dict.fromkeys(book.option_class.makers, market)
            for firm, quote in book.quotes.items():
                has_bid = quote.bid is not None and 0 < quote.bid.display_price == best_bid
                has_ask = quote.ask is not None and 0 < quote.ask.display_price == best_ask
                bits = (_BID if has_bid else 0) | (_ASK if has_ask else 0)
                standing[firm] = market | bits | (_BOTH if has_bid and has_ask else 0)
        before = self._standing.get(instrument, {})
        if standing != before:
            self._standing[instrument] = standing
            for firm in before | standing:
                if (old := before.get(firm, 0)) != (new := standing.get(firm, 0)):
                    self._count(firm, old, new)

    def _count(self, firm: str, old: int, new: int) -> None:
        if firm not in self._meters:
            self._meters[firm] = [Meter() for _ in _BITS]
        for bit, meter in zip(_BITS, self._meters[firm], strict=True):
            if (old ^ new) & bit:
                meter.add(1 if new & bit else -1, self._time // MILLISECOND)
