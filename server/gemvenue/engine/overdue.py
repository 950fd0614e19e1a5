"""Fires a series' overdue timers ahead of a request that touches it.

Timers that fall due together, as a class's openings do, fire one to a command, with requests in between. Without this,
what a request did would depend on how far down that queue its series was.
"""

from collections.abc import Iterable, Iterator

from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue.engine.book.book import Book
from gemvenue.engine.book.order import Order
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.opening.class_changes import ClassChanges
from gemvenue.engine.opening.machine import Opening
from gemvenue.engine.opening.underlying_timers import UnderlyingTimers
from gemvenue.engine.state.market import Market
from gemvenue.engine.state.touched import Reach, reach_of
from gemvenue_gateway.messages.base import Command
from gemvenue_gateway.messages.setup import FireOverdue


class OverdueTimers(Feature):
    def __init__(
        self, market: Market, opening: Opening, changes: ClassChanges, underlying: UnderlyingTimers, auctions: Auctions
    ) -> None:
        super().__init__(market, "overdue")
        self._opening = opening
        self._changes = changes
        self._underlying = underlying
        self._auctions = auctions

    def handlers(self) -> Handlers:
        return {FireOverdue: self._fire}

    def before(self, command: Command, now: int) -> Iterator[FireOverdue]:
        """What must be applied ahead of the command. Apply each before asking for the next."""
        return self.within(reach_of(self.market, command), now)

    def within(self, reach: Reach, now: int) -> Iterator[FireOverdue]:
        timers = self.market.timers
        for symbol in dict.fromkeys([*reach.classes, *(book.option_class.symbol for book in reach.books)]):
            for name in timers.due_among(self._underlying.timer_names(self.market.classes[symbol]), now):
                yield FireOverdue(name)
        for book in reach.books:
            yield from self._of_series(book, now)
        if reach.classes:
            for book in self._behind(set(reach.classes), now):
                if reach.is_everyones() or any(map(reach.includes, _interest(book))):
                    yield from self._of_series(book, now)

    def _of_series(self, book: Book, now: int) -> Iterator[FireOverdue]:
        timers, opening = self.market.timers, self._opening.timer_name(book)
        symbol = book.option_class.symbol
        if symbol in self._opening.ready_since and book.instrument in self._changes.waiting_in(symbol):
            yield FireOverdue(opening, book.instrument)
        for name in timers.due_among([opening, *self._auctions.timer_names(book)], now):
            if timers.is_due(name, now):  # an earlier one may have ended it
                yield FireOverdue(name, book.instrument)

    def _behind(self, symbols: set[str], now: int) -> list[Book]:
        """The series of these classes that have something overdue. It is far quicker than looking at each."""
        market = self.market
        instruments: set[int] = set()
        for symbol in symbols.intersection(self._opening.ready_since):
            instruments.update(self._changes.waiting_in(symbol))
        for feature, _, key in market.timers.due_among(list(market.timers.live), now):
            if feature == self._opening.name:
                instruments.add(key)
            elif feature == self._auctions.name:
                instruments.add(self._auctions.by_id[key].order.book.instrument)
        books = [market.books[instrument] for instrument in sorted(instruments)]
        return [book for book in books if book is not None and book.option_class.symbol in symbols]

    def _fire(self, command: FireOverdue) -> None:
        market = self.market
        if command.instrument:
            market.book(command.instrument)  # its share of the slices may set the timer, or end it
        if market.timers.is_due(command.timer, market.now):
            market.timers.cancel(command.timer)
            name, kind, key = command.timer
            next(feature for feature in market.hooks.all if feature.name == name).timer(kind, key)


def _interest(book: Book) -> Iterable[Order]:
    return [*book.orders(), *(book.held or {}).values()]
