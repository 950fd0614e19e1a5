"""Takes each series through `transitions`: it decides which trigger applies, and does what the next stage asks."""

from typing import Any

from msgspec import Struct

from gemvenue.engine.away.routing import AwayRouter
from gemvenue.engine.book.book import Book, Maker, OptionClass
from gemvenue.engine.book.order import Order
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.opening.closes import ClosingPrices
from gemvenue.engine.opening.execution import Execution
from gemvenue.engine.opening.imbalance import first_figures, later_figures
from gemvenue.engine.opening.interest import Interest, is_abbo_crossed, valid_quotes
from gemvenue.engine.opening.plan import Plan
from gemvenue.engine.opening.transitions import DISCOVERY, NEXT, STATES, Stage, Trigger
from gemvenue.engine.state.timers import TimerName
from gemvenue_gateway.messages.codes import CancelReason, SeriesState, TradeKind
from gemvenue_gateway.messages.opening import ForceOpen, Imbalance, LateOpeningQuote
from gemvenue_gateway.messages.quotes import QuoteEntry
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.setup import Start
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.time_units import MILLISECOND

_STAGES = {state: stage for stage, state in STATES.items() if stage not in DISCOVERY}
_UNDER_WAY = (SeriesState.PRE_OPEN, SeriesState.OPENING)


class Progress(Struct, array_like=True, gc=False):
    """An unopened series that has been quoted. The others cost nothing until they are."""

    stage: Stage = Stage.WAITING
    message: Imbalance | None = None  # the latest
    had_valid_quote: bool = False
    just_moved: bool = False  # a change of state stirs the book, but is not new interest
    pause_left_ms: int = 0  # of an Imbalance Timer that outlasts the Route Timer


class Opening(Feature):
    def __init__(self, core: Core, router: AwayRouter, closes: ClosingPrices) -> None:
        super().__init__(core.market, "opening")
        self._ledger = core.ledger
        self._execution = Execution(core, router)
        self._closes = closes
        self._progress: dict[int, Progress] = {}  # by instrument; these are the books that it watches
        self._reopening: set[int] = set()  # instruments that were open until a halt
        self.ready_since: dict[str, int] = {}  # the classes whose series may start, and when their underlying opened

    def handlers(self) -> Handlers:
        return {ForceOpen: self._force}

    def stage(self, book: Book) -> Stage:
        return self._progress[book.instrument].stage if book.state is SeriesState.OPENING else _STAGES[book.state]

    def last_message(self, book: Book) -> Imbalance | None:
        """None unless the series is in price discovery."""
        return self._progress[book.instrument].message if book.state is SeriesState.OPENING else None

    def interest(self, book: Book) -> Interest:
        return Interest(self.market.rules.opening, book, self._closes.latest.get(book.instrument, 0))

    def needs_quote(self, option_class: OptionClass) -> bool:
        """A venue that starts open must be able to end a halt in a class that nobody can quote."""
        return bool(option_class.makers) or self.market.setup.start is not Start.OPEN

    def timer_name(self, book: Book) -> TimerName:
        return (self.name, "series", book.instrument)

    def let_start(self, book: Book) -> None:
        """Let a series start, by a timer of its own so that other work goes on between one and the next."""
        if book.quotes or not self.needs_quote(book.option_class):
            self._track(book)
            self.market.timers.set(self.timer_name(book), self.market.now)

    def start_now(self, book: Book) -> None:
        """Give the series its turn, if it has been let start and is still waiting for it."""
        if book.state is SeriesState.PRE_OPEN and self.market.timers.is_due(self.timer_name(book), self.market.now):
            self.market.timers.cancel(self.timer_name(book))
            self._step(book, timer_ended=True)
            self.market.run_deferred()

    def move(self, book: Book, trigger: Trigger, interest: Interest | None = None, price: int = 0) -> None:
        """Make one transition. `price` goes with `PRICE_PASSES`."""
        stage = NEXT[self.stage(book), trigger]
        if stage in DISCOVERY:
            self._announce(interest or self.interest(book), stage)
        elif stage is Stage.OPEN and (book.bids.levels or book.asks.levels):
            self._open(interest or self.interest(book), trigger, price)
        else:
            self.market.timers.cancel(self.timer_name(book))
            self._ledger.set_state(book, STATES[stage], stage is Stage.WAITING and book.instrument in self._reopening)

    def check_unopened_quote(self, entry: QuoteEntry, book: Book, maker: Maker) -> None:
        self._track(book)

    def book_changed(self, book: Book) -> None:
        progress = self._progress.get(book.instrument)
        if progress is not None and progress.just_moved:
            progress.just_moved = False
        elif progress is not None:
            self._step(book, timer_ended=False)

    def timer(self, kind: str, key: int) -> None:
        self._step(self.market.book(key), timer_ended=True)

    def state_changed(self, book: Book, previous: SeriesState) -> None:
        if book.state in _UNDER_WAY:
            return
        if book.state is not SeriesState.HALTED:
            self.delisted(book)
            return
        self._forget(book)
        if previous is SeriesState.OPEN:
            self._reopening.add(book.instrument)
            for order in book.orders():
                if order.terms.instructions.add_liquidity:
                    self._ledger.cancel(order, CancelReason.HALT, "an add-liquidity order takes no part in a reopening")

    def delisted(self, book: Book) -> None:
        self._forget(book)
        self._reopening.discard(book.instrument)

    def adopt(self, reopening: set[int]) -> None:
        """A record that was made under other rules says that these series were halted while open."""
        self._reopening = {instrument for instrument in reopening if self.market.books[instrument] is not None}

    def save(self) -> Any:
        return sorted(self._progress.items()), sorted(self._reopening), sorted(self.ready_since.items())

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        self._progress = dict(revive(saved[0], list[tuple[int, Progress]]))
        self._reopening = set(saved[1])
        self.ready_since = dict(saved[2])
        for instrument in self._progress:
            self.market.watch(self.market.book(instrument), self)

    def _track(self, book: Book) -> None:
        if book.instrument not in self._progress:
            self._progress[book.instrument] = Progress()
            self.market.watch(book, self)

    def _forget(self, book: Book) -> None:
        if self._progress.pop(book.instrument, None) is not None:
            self.market.timers.cancel(self.timer_name(book))
            self.market.unwatch(book, self)

    def _step(self, book: Book, *, timer_ended: bool) -> None:
        if book.option_class.symbol not in self.ready_since:
            return
        stage = self.stage(book)
        needs_quote = self.needs_quote(book.option_class)
        quotes = valid_quotes(self.market.rules.opening, book)
        if quotes:
            self._note_valid_quote(book, min(quote.maker.firm for quote in quotes))
        if is_abbo_crossed(book) or (needs_quote and not quotes):  # Section 8(c)(1) and (5)
            if stage in DISCOVERY:
                self.move(book, Trigger.STOPPED)
            return
        interest = self.interest(book)
        if not needs_quote:
            self.move(book, Trigger.FORCED, interest)
        elif interest.opens_on_a_quote():
            self.move(book, Trigger.NO_CROSS, interest)
        elif price := interest.discovered_price() if stage in DISCOVERY else interest.immediate_price():
            self.move(book, Trigger.PRICE_PASSES, interest, price)
        elif stage is Stage.WAITING:
            self.move(book, Trigger.PRICE_FAILS, interest)
        elif timer_ended:
            self._end_pause(interest, stage)

    def _end_pause(self, interest: Interest, stage: Stage) -> None:
        book = interest.book
        progress = self._progress[book.instrument]
        if (stage, Trigger.ROUTING_FILLS) in NEXT and Plan(self.market, interest).fills_marketable():
            self.move(book, Trigger.ROUTING_FILLS, interest)
        elif progress.pause_left_ms:
            self.market.timers.set(self.timer_name(book), self.market.now + progress.pause_left_ms * MILLISECOND)
            progress.pause_left_ms = 0
        else:
            self.move(book, Trigger.TIMER, interest)

    def _note_valid_quote(self, book: Book, firm: str) -> None:
        """Section 8(c)(1) gives makers a window. A series listed during the day had none."""
        market = self.market
        progress = self._progress[book.instrument]
        if progress.had_valid_quote:
            return
        progress.had_valid_quote = True
        symbol = book.option_class.symbol
        after_ms = (market.now - self.ready_since[symbol]) // MILLISECOND
        if after_ms > market.rules.opening.quote_window_ms and book.series.listed_intraday_on != market.date:
            market.emit(LateOpeningQuote(underlying=symbol, osi=book.series.osi, firm=firm, after_ms=after_ms))

    def _announce(self, interest: Interest, stage: Stage) -> None:
        market = self.market
        rules = market.rules.opening
        book = interest.book
        progress = self._progress[book.instrument]
        progress.stage = stage
        previous = self.last_message(book)
        reopening = book.instrument in self._reopening
        if stage is Stage.MESSAGE_1:
            progress.just_moved = True
            self._ledger.set_state(book, SeriesState.OPENING, reopening)
        figures = (first_figures if stage is Stage.MESSAGE_1 else later_figures)(interest, Plan(market, interest))
        progress.message = Imbalance(
            instrument=book.instrument,
            auction_id=market.next_auction_id() if previous is None else previous.auction_id,
            number=DISCOVERY[stage],
            reopening=reopening,
            **figures._asdict(),
        )
        market.emit(progress.message)
        # Section 8(j)(3)(iii): routing is tried when the Route Timer expires, whichever timer is the longer.
        pause = rules.route_timer_ms if stage is Stage.MESSAGE_2 else rules.imbalance_timer_ms
        progress.pause_left_ms = max(rules.imbalance_timer_ms - pause, 0)
        market.timers.set(self.timer_name(book), market.now + pause * MILLISECOND)

    def _open(self, interest: Interest, trigger: Trigger, price: int) -> None:
        kind = TradeKind.REOPENING if interest.book.instrument in self._reopening else TradeKind.OPENING
        if trigger is Trigger.NO_CROSS or trigger is Trigger.PRICE_PASSES:
            self._execution.open_here(interest, price, kind)
        else:
            self._execution.open_by_plan(interest, Plan(self.market, interest), kind)

    def _force(self, command: ForceOpen) -> None:
        option_class = self.market.option_class(command.underlying)
        books = [self.market.book(command.instrument)] if command.instrument else option_class.books.values()
        waiting = [book for book in books if book.state in _UNDER_WAY and not is_abbo_crossed(book)]
        if not waiting:
            text = "nothing there can be opened: a series must be pre-open or opening, and its ABBO not crossed"
            raise RefusedError(Reason.NOT_ALLOWED, text)
        for book in waiting:
            self.move(book, Trigger.FORCED)
