"""Listing and delisting series."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from gemvenue.engine.book.book import Book, OptionClass
from gemvenue.engine.book.order import Order
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.codes import SeriesState, UnderlyingState
from gemvenue_gateway.messages.market import ListSeries, SeriesListed, SeriesRemoved
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.series import Series, osi_symbol, parse_osi
from gemvenue_gateway.messages.setup import Start

MAX_SERIES = 2_000_000


def add_book(market: Market, series: Series, state: SeriesState, configured: bool) -> Book:
    option_class = market.classes[series.underlying]
    book = Book(series, option_class, state, configured)
    while len(market.books) <= series.instrument:
        market.books.append(None)
    market.books[series.instrument] = book
    option_class.books[series.instrument] = book
    market.directory.add(series)
    return book


class Listing(Feature):
    def __init__(self, core: Core) -> None:
        super().__init__(core.market, "listing")
        self._awaiting_config: set[str] = set()  # classes that the config has yet to list for a new day

    def handlers(self) -> Handlers:
        return {ListSeries: self._list_by_command}

    def day_started(self) -> None:
        self._awaiting_config = set(self.market.classes)

    def save(self) -> list[str] | None:
        return sorted(self._awaiting_config) or None

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        self._awaiting_config = set(saved)

    def add(self, option_class: OptionClass, symbols: Iterable[str], *, configured: bool, intraday: bool) -> None:
        """List those of the symbols that are not listed yet."""
        market = self.market
        state = self._first_state(option_class)
        if configured and option_class.symbol in self._awaiting_config:
            self._awaiting_config.remove(option_class.symbol)
            intraday = False  # they are there from the start of the day, so makers must quote them
        listed_on = market.date if intraday and not option_class.closed else 0
        listed = market.directory.by_osi
        books = [
            add_book(market, Series(len(market.books), option_class.symbol, symbol, listed_on), state, configured)
            for symbol in symbols
            if symbol not in listed
        ]
        if books:
            market.emit(SeriesListed(books[0].instrument, books[-1].instrument, state))
            for feature in market.hooks.all:
                feature.listed(books)

    def remove(self, books: list[Book]) -> None:
        """Delist series in which nothing is open."""
        market = self.market
        for book in books:
            for feature in market.hooks.all:
                feature.delisted(book)
            market.books[book.instrument] = None
            del book.option_class.books[book.instrument]
        if books:
            market.directory.remove([book.series for book in books])
            market.emit(SeriesRemoved(tuple(book.instrument for book in books)))

    def remove_class(self, option_class: OptionClass) -> None:
        self.remove(list(option_class.books.values()))
        self._awaiting_config.discard(option_class.symbol)
        self.market.directory.forget_class(option_class.symbol)
        del self.market.classes[option_class.symbol]

    def _first_state(self, option_class: OptionClass) -> SeriesState:
        if option_class.closed:
            return SeriesState.CLOSED
        if option_class.underlying_state is UnderlyingState.HALTED:
            return SeriesState.HALTED
        return SeriesState.OPEN if self.market.setup.start is Start.OPEN else SeriesState.PRE_OPEN

    def _list_by_command(self, command: ListSeries) -> None:
        option_class = self.market.option_class(command.underlying)
        if len(self.market.directory.by_osi) + len(command.symbols) > MAX_SERIES:
            raise RefusedError(Reason.NOT_ALLOWED, f"a venue lists at most {MAX_SERIES} series")
        symbols = [self._vet(symbol, option_class) for symbol in command.symbols]
        self.add(option_class, symbols, configured=False, intraday=True)

    def _vet(self, symbol: str, option_class: OptionClass) -> str:
        try:
            root, expiry, right, strike = parse_osi(symbol)
            date.fromisoformat(str(expiry))
        except ValueError as error:
            raise RefusedError(Reason.UNKNOWN_SERIES, f"cannot list {symbol[:40]}: {error}") from None
        if expiry < self.market.date or not strike:
            text = f"cannot list {symbol}: it needs a strike above 0 and an expiry of {self.market.date} or later"
            raise RefusedError(Reason.UNKNOWN_SERIES, text)
        if root != option_class.symbol and root in self.market.classes:
            raise RefusedError(Reason.UNKNOWN_SERIES, f"cannot list {symbol} here: list it in class {root}")
        return osi_symbol(root, expiry, right, strike)
