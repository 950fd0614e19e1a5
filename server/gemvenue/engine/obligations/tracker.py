# Hot path: compiled by mypyc.
"""Measures two-sided quoting against the time that series are open (Options 2, Section 5(e))."""

from typing import Any, Final, final

from gemvenue.engine.book.book import Book, OptionClass, Quote
from gemvenue.engine.book.order import Order
from gemvenue.engine.book.states import SET_ASIDE
from gemvenue.engine.feature import Feature
from gemvenue.engine.obligations.duty import Duty
from gemvenue.engine.obligations.terms import Measurement, Role, long_term_from, required_percent
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.codes import SeriesState
from gemvenue_gateway.messages.instructions import PLAIN
from gemvenue_gateway.messages.series import is_adjusted
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.time_units import MILLISECOND

NAME: Final = "obligations"


@final
class _ClassDuties:
    """`appointed` are running. `all` also has, by firm and whether it was PMM, those that a config ended today."""

    def __init__(self) -> None:
        self.basis: tuple[Any, ...] = ()  # everything but the books that the counts depend on
        self.long_term_from = 0
        self.quarterly: set[int] = set()
        self.appointed: dict[str, Duty] = {}
        self.all: dict[tuple[str, bool], Duty] = {}

    def duty(self, firm: str, is_pmm: bool) -> Duty:
        return self.all.setdefault((firm, is_pmm), Duty(is_pmm))

    def excludes(self, book: Book) -> bool:
        """Adjusted, quarterly and long-term series bind only the PMM. A root such as SPXQ marks a quarterly one."""
        series = book.series
        expiry = series.expiry
        if series.root != series.underlying and (is_adjusted(series.root, series.underlying) or series.root[-1] == "Q"):
            return True
        return expiry >= self.long_term_from or expiry in self.quarterly


@final
class Obligations(Feature):
    def __init__(self, market: Market) -> None:
        super().__init__(market, NAME)
        self._max_width = 0
        self._classes: dict[str, _ClassDuties] = {}
        self._preferred: dict[str, dict[str, Duty]] = {}  # by firm, then class
        self.exempt: set[str] = set()  # OSI symbols

    def set_exempt(self, symbols: set[str]) -> None:
        self.exempt = symbols
        for symbol, option_class in self.market.classes.items():
            self._recount(option_class, self._classes[symbol])

    def measurements(self, now: int) -> list[Measurement]:
        now_ms = now // MILLISECOND
        rules = self.market.rules.obligations
        rows = []
        for symbol, duties in self._classes.items():
            for key in sorted(duties.all):
                duty = duties.all[key]
                percent = required_percent(duty.role(), rules)
                times = duty.open.total(now_ms), duty.quoted.total(now_ms)
                rows.append(Measurement(key[0], symbol, duty.role(), percent, times[0], times[1]))
        return rows

    def may_prefer(self, book: Book, firm: str) -> bool:
        """Section 5(e)(3): in an excluded series, only while it meets the standard in the classes that prefer it.

        The standard binds whoever is about to be entitled, even by a stop order that was received on an earlier day.
        """
        self._prefer(firm, book.option_class.symbol)
        if not self._classes[book.option_class.symbol].excludes(book):
            return True
        now_ms = self._now_ms()
        duties = list(self._preferred.get(firm, {}).values())
        opened = sum([duty.open.total(now_ms) for duty in duties])
        quoted = sum([duty.quoted.total(now_ms) for duty in duties])
        if not opened:  # no time has passed yet, so judge the quotes as they stand
            opened = sum([duty.open.series for duty in duties])
            quoted = sum([duty.quoted.series for duty in duties])
        return quoted * 100 >= opened * self.market.rules.obligations.preferred_percent

    def quote_changed(self, quote: Quote) -> None:
        bid = quote.bid
        ask = quote.ask
        counted = (
            bid is not None
            and ask is not None
            and ask.terms.price - bid.terms.price <= self._max_width
            and quote.book.state is SeriesState.OPEN
        )
        if counted != quote.counted:
            self._count_quote(quote, counted)

    def take(self, order: Order) -> bool:
        self.receive(order)
        return False

    def amended(self, order: Order) -> None:
        if order.state != SET_ASIDE:  # no maker has received that one yet
            self.receive(order)

    def receive(self, order: Order) -> None:
        if order.terms.instructions is not PLAIN:
            self._prefer(order.terms.instructions.preferred, order.book.option_class.symbol)

    def state_changed(self, book: Book, previous: SeriesState) -> None:
        if book.is_open() or previous is SeriesState.OPEN:
            self._count_series(book, 1 if book.is_open() else -1)

    def listed(self, books: list[Book]) -> None:
        for book in books:
            if book.is_open():
                self._count_series(book, 1)

    def delisted(self, book: Book) -> None:
        if book.is_open():
            self._count_series(book, -1)

    def configured(self) -> None:
        market = self.market
        rules = market.rules.obligations
        self._max_width = rules.max_width
        for symbol in [each for each in self._classes if each not in market.classes]:
            self._forget_class(symbol)
        for symbol, option_class in market.classes.items():
            duties = self._classes.setdefault(symbol, _ClassDuties())
            basis = (market.date, option_class.setup, rules)
            if basis != duties.basis:
                duties.basis = basis
                self._recount(option_class, duties)

    def day_started(self) -> None:
        self._classes = {}
        self._preferred = {}
        self.exempt = set()
        self.configured()

    def save(self) -> Any:
        return self.measurements(self.market.now)

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        self.day_started()
        now_ms = self._now_ms()
        for row in revive(saved, list[Measurement]):
            duty = self._classes[row.underlying].duty(row.firm, row.role is Role.PMM)
            duty.open.set_total(row.open_ms, now_ms)
            duty.quoted.set_total(row.quoted_ms, now_ms)
            if row.role is Role.PREFERRED_CMM:
                self._mark_preferred(row.firm, row.underlying, duty)

    def _forget_class(self, symbol: str) -> None:
        del self._classes[symbol]
        for firm in [each for each in self._preferred if symbol in self._preferred[each]]:
            del self._preferred[firm][symbol]
            if not self._preferred[firm]:
                del self._preferred[firm]

    def _prefer(self, firm: str, symbol: str) -> None:
        """One Preferred Order makes a CMM preferred in the class for the whole day."""
        duty = self._classes[symbol].appointed.get(firm)
        if duty is not None and not duty.is_pmm and not duty.preferred:
            self._mark_preferred(firm, symbol, duty)

    def _mark_preferred(self, firm: str, symbol: str, duty: Duty) -> None:
        duty.preferred = True
        self._preferred.setdefault(firm, {})[symbol] = duty

    def _recount(self, option_class: OptionClass, duties: _ClassDuties) -> None:
        """Keep the times so far, and count again which series are open and quoted."""
        now_ms = self._now_ms()
        for duty in duties.all.values():
            duty.open.add(-duty.open.series, now_ms)
            duty.quoted.add(-duty.quoted.series, now_ms)
        duties.long_term_from = long_term_from(self.market.date, option_class.setup, self.market.rules.obligations)
        duties.quarterly = set(option_class.setup.quarterly_expiries)
        duties.appointed = {firm: duties.duty(firm, firm == option_class.pmm) for firm in option_class.makers}
        for book in option_class.books.values():
            for quote in book.quotes.values():
                quote.counted = False
            if book.is_open():
                self._count_series(book, 1)

    def _count_series(self, book: Book, change: int) -> None:
        duties = self._classes[book.option_class.symbol]
        now_ms = self._now_ms()
        for duty in duties.appointed.values():
            if self._binds(book, duties, duty):
                duty.open.add(change, now_ms)
        for quote in book.quotes.values():
            self.quote_changed(quote)

    def _count_quote(self, quote: Quote, counted: bool) -> None:
        quote.counted = counted
        duties = self._classes[quote.book.option_class.symbol]
        duty = duties.appointed[quote.maker.firm]
        if self._binds(quote.book, duties, duty):
            duty.quoted.add(1 if counted else -1, self._now_ms())

    def _binds(self, book: Book, duties: _ClassDuties, duty: Duty) -> bool:
        if self.exempt and book.series.osi in self.exempt:
            return False
        return book.series.listed_intraday_on != self.market.date and (duty.is_pmm or not duties.excludes(book))

    def _now_ms(self) -> int:
        return self.market.now // MILLISECOND
