"""What each phase of the day does to the classes, what expires, and how the next day begins."""

from gemvenue.engine.book.book import Book, Maker, OptionClass
from gemvenue.engine.book.order import Order
from gemvenue.engine.core import Core
from gemvenue.engine.day.expiry import expiring_orders
from gemvenue.engine.day.hours import is_closed
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.opening.class_changes import ClassChanges
from gemvenue.engine.opening.underlying_timers import UnderlyingTimers
from gemvenue.engine.state.accounts import Account
from gemvenue.engine.state.listing import Listing
from gemvenue_gateway.messages.bulk import PurgeReason
from gemvenue_gateway.messages.codes import UnderlyingState
from gemvenue_gateway.messages.day import CloseDay, DayPhase, EnterPhase, PhaseChanged, StartDay
from gemvenue_gateway.messages.market import UnderlyingChanged
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.quotes import QuoteEntry
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.reports import Restated
from gemvenue_gateway.messages.setup import Start


class Day(Feature):
    def __init__(self, core: Core, listing: Listing, changes: ClassChanges, timers: UnderlyingTimers) -> None:
        super().__init__(core.market, "day")
        self._changes = changes
        self._timers = timers
        self._listing = listing

    def handlers(self) -> Handlers:
        return {EnterPhase: self._enter_phase, CloseDay: self._close_day, StartDay: self._start_day}

    def started(self) -> None:
        if self.market.setup.start is Start.SCHEDULE:
            self._enter(DayPhase.STARTED)

    def listed(self, books: list[Book]) -> None:
        """A class that a changed config adds in trading hours has missed the scheduled opening."""
        if books[0].series.listed_intraday_on:
            self._open_on_schedule(books[0].option_class)

    def check_unopened_quote(self, entry: QuoteEntry, book: Book, maker: Maker) -> None:
        self._check_quoting_hours()

    def check_special(self, terms: NewOrder, book: Book, account: Account) -> None:
        if terms.instructions.sweep and not book.is_open():
            self._check_quoting_hours()

    def close_class(self, option_class: OptionClass) -> None:
        if not option_class.closed:
            self._close(option_class)

    def restart_class(self, option_class: OptionClass) -> None:
        """Put an empty class where it would be if it had just been listed. One that is not there yet closes first."""
        market = self.market
        starts_open = market.setup.start is Start.OPEN
        is_open = option_class.underlying_state is UnderlyingState.OPEN
        if not (starts_open and is_open and all(book.is_open() for book in option_class.books.values())):
            self.close_class(option_class)
        self._timers.stop(option_class)
        option_class.underlying_state = UnderlyingState.OPEN if starts_open else UnderlyingState.UNOPENED
        option_class.underlying_price = option_class.setup.underlying_price
        market.emit(
            UnderlyingChanged(option_class.symbol, option_class.underlying_state, option_class.underlying_price)
        )
        if option_class.closed and not is_closed(market.phase, option_class.setup):
            self._begin_order_entry(option_class)
        self._open_on_schedule(option_class)

    def _check_quoting_hours(self) -> None:
        """Options 3, Section 8(c)."""
        if self.market.phase is DayPhase.ORDERS:
            text = (
                f"quotes and Opening Sweeps are taken from {self.market.rules.day.quotes:%H:%M} Eastern: send it then"
            )
            raise RefusedError(Reason.NOT_OPEN, text)

    def _enter_phase(self, command: EnterPhase) -> None:
        if self.market.phase.is_before(command.phase):
            self._enter(command.phase)

    def _close_day(self, command: CloseDay) -> None:
        self.market.all_at_once()  # the day's journal is about to end
        self._enter_phase(EnterPhase(DayPhase.ENDED))

    def _start_day(self, command: StartDay) -> None:
        market = self.market
        if command.date <= market.date:
            raise RefusedError(Reason.NOT_ALLOWED, f"the trading day is {market.date}: the next must be a later date")
        self._close_day(CloseDay())
        # An expiry may fall on a day that had no trading, and so no close.
        self._expire(command.date - 1)
        market.directory.forget_delisted()
        self._listing.remove([book for book in market.all_books() if book.series.expiry < command.date])
        market.date = command.date
        for feature in market.hooks.all:
            feature.day_started()
        self._enter(DayPhase.STARTED)
        for order in self._orders():
            market.emit(Restated(order.terms, order.id, order.leaves, order.filled, order.notional))
        start = market.setup.start
        for option_class in market.classes.values():
            self._set_underlying(
                option_class, UnderlyingState.OPEN if start is Start.OPEN else UnderlyingState.UNOPENED
            )
        if start is not Start.SCHEDULE:
            self._enter(DayPhase.OPENING)

    def _enter(self, phase: DayPhase) -> None:
        market = self.market
        was_early = market.phase.is_before(DayPhase.OPENING)
        market.phase = phase
        changing = [each for each in market.classes.values() if each.closed != is_closed(phase, each.setup)]
        for option_class in changing:
            if option_class.closed:
                self._begin_order_entry(option_class)
            else:
                self._close(option_class)
        if any(option_class.closed for option_class in changing):
            market.run_deferred()
            self._expire(market.date)
        for option_class in market.classes.values():
            if was_early:
                self._timers.start(option_class)
            self._open_on_schedule(option_class)
        market.emit(PhaseChanged(phase))

    def _begin_order_entry(self, option_class: OptionClass) -> None:
        option_class.closed = False
        self._changes.follow(option_class)

    def _close(self, option_class: OptionClass) -> None:
        option_class.closed = True
        self._timers.stop(option_class)
        self._changes.follow(option_class, PurgeReason.CLOSE, f"{option_class.symbol} has closed")

    def _open_on_schedule(self, option_class: OptionClass) -> None:
        market = self.market
        is_due = market.setup.start is Start.SCHEDULE and not market.phase.is_before(DayPhase.OPENING)
        if is_due and not option_class.closed and option_class.underlying_state is UnderlyingState.UNOPENED:
            self._set_underlying(option_class, UnderlyingState.OPEN)
            for feature in market.hooks.all:
                feature.underlying_changed(option_class, UnderlyingState.UNOPENED)

    def _set_underlying(self, option_class: OptionClass, state: UnderlyingState) -> None:
        if option_class.underlying_state is not state:
            option_class.underlying_state = state
            self.market.emit(UnderlyingChanged(option_class.symbol, state, option_class.underlying_price))

    def _expire(self, date: int) -> None:
        """Cancel the orders in closed classes that do not outlast the date."""
        self._changes.expire(expiring_orders(self.market, date))

    def _orders(self) -> list[Order]:
        return [order for account in self.market.accounts.values() for order in account.orders()]
