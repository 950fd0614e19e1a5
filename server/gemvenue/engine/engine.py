# Hot path: compiled by mypyc.
"""The engine's one entrance: a command and its time go in, and events come out."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar, final

from gemvenue.engine.book.book import Book
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature, Handlers, Hooks
from gemvenue.engine.features import all_features
from gemvenue.engine.opening.class_changes import ClassChanges
from gemvenue.engine.state.pretrade import track_width
from gemvenue.engine.state.saving import load_parts, save_parts
from gemvenue.engine.view.market import EngineView
from gemvenue_gateway.messages.base import Command, Event
from gemvenue_gateway.messages.codes import OrderStatus
from gemvenue_gateway.messages.display import BookChanged, DisplayedLevel
from gemvenue_gateway.messages.interruptible import let_threads_run
from gemvenue_gateway.messages.orders import CancelOrder, NewOrder, ReplaceOrder
from gemvenue_gateway.messages.quotes import Quotes
from gemvenue_gateway.messages.refusals import RefusedError, Rejected
from gemvenue_gateway.messages.setup import DropTimer, FireTimer

F = TypeVar("F", bound=Feature)


@final
class Engine:
    def __init__(self) -> None:
        core = Core()
        features = all_features(core)
        self.core = core
        self.market = core.market
        self.view = EngineView(core.market, features)
        self._features = {feature.name: feature for feature in features}
        self._handlers: Handlers = {}
        self._reports_books = False
        self._epoch = 0
        core.market.hooks = Hooks(features)
        for position, feature in enumerate(features):
            feature.position = position
            self._handlers.update(feature.handlers())

    def apply(self, now: int, command: Command) -> list[Event]:
        market = self.market
        events: list[Event] = []
        market.events = events
        market.now = now
        market.in_command = True
        if market.slicing:
            self.feature(ClassChanges).before(command)
        try:
            self._dispatch(command)
        except RefusedError as error:
            session = getattr(command, "session", "")
            events.append(Rejected(session, command, error.refusal.reason, error.refusal.text))
        self._settle()
        market.in_command = False
        return events

    def next_timer(self) -> int:
        return self.market.timers.next_due()

    def watch(self, books: bool, interest: bool) -> None:
        """Choose whether `BookChanged` and `InterestChanged` are made. Neither affects any other event."""
        if books and not self._reports_books:
            self._epoch += 1
        self._reports_books = books
        self.core.ledger.reports_interest = interest

    def succeed(self, failed: "Engine") -> None:
        """Take the place of an engine that has failed, behind the view and the directory that gateways hold."""
        directory = failed.market.directory
        directory.copy_from(self.market.directory)
        self.market.directory = directory
        self.view = failed.view
        self.view.look_at(self.market, self.market.hooks.all)

    def feature(self, kind: type[F]) -> F:
        """A feature, to read its state."""
        for feature in self.market.hooks.all:
            if isinstance(feature, kind):
                return feature
        raise LookupError(kind.__name__)

    def save(self) -> Iterator[tuple[str, Any]]:
        return save_parts(self.core)

    @staticmethod
    def load(parts: Iterable[tuple[str, bytes]]) -> "Engine":
        engine = Engine()
        load_parts(engine.core, parts)
        return engine

    def dispose(self) -> None:
        for _ in self.disposal():
            pass

    def disposal(self) -> Iterator[None]:
        """Free the books, in small steps. Orders are hidden from the garbage collector, so cycles are cut by hand."""
        market = self.market
        for account in market.accounts.values():
            while (order := account.oldest) is not None:
                order.holder = None
                account.close(order, OrderStatus.CANCELLED)
                yield
        while market.books:
            book = market.books.pop()
            if book is not None:
                for level in book.bids.levels + book.asks.levels:
                    level.queue.clear()
                    level.maker_orders = None
                    yield
                book.quotes.clear()
                book.held = None
                book.watchers = ()
                book.option_class.books.pop(book.instrument, None)
                yield
        for option_class in market.classes.values():
            for maker in option_class.makers.values():
                maker.quotes.clear()
            option_class.makers.clear()
        market.hooks = Hooks([])

    def _dispatch(self, command: Command) -> None:
        if isinstance(command, NewOrder):
            self.core.entry.new(command)
        elif isinstance(command, CancelOrder):
            self.core.entry.cancel(command)
        elif isinstance(command, Quotes):
            self.core.quoting.enter(command)
        elif isinstance(command, ReplaceOrder):
            self.core.entry.replace(command)
        elif isinstance(command, FireTimer):
            name = self.market.timers.pop_due(self.market.now)
            if name is not None:
                self._features[name[0]].timer(name[1], name[2])
        elif isinstance(command, DropTimer):
            self.market.timers.pop_due(self.market.now)
        else:
            self._handlers[type(command)](command)

    def _settle(self) -> None:
        """Run what the command set off, such as purges and stop elections, until nothing more follows."""
        market = self.market
        stirred = market.stirred
        index = 0
        while True:
            self.core.ledger.refresh_reserves()
            if market.has_deferred:
                market.run_deferred()
            elif index < len(stirred):
                self._review(stirred[index])
                index += 1
                if not index & 4_095:
                    let_threads_run()
            else:
                break
        self.core.ledger.end_command()
        if self._reports_books:
            self._report_books(stirred)
        stirred.clear()
        market.slice_used = 0

    def _review(self, book: Book) -> None:
        if self.market.slicing and book.watchers:
            self.market.catch_up(book)
        book.stirred = False
        track_width(book, self.market.now, self.core.wide_amounts)
        for watcher in book.watchers:
            watcher.book_changed(book)
        if not book.stirred:
            book.recent_high = 0
            book.recent_low = 0

    def _report_books(self, books: list[Book]) -> None:
        for book in books:
            book.touched = True
        for book in books:
            if book.touched and self.market.books[book.instrument] is book:
                self._report_book(book)
            book.touched = False

    def _report_book(self, book: Book) -> None:
        bid = book.bids.top() if book.is_open() else None
        ask = book.asks.top() if book.is_open() else None
        # What was published before a time when nobody listened says nothing of what listeners hold now.
        stale = book.published_epoch != self._epoch
        bid_changed = stale or _differs(bid, book.published_bid)
        ask_changed = stale or _differs(ask, book.published_ask)
        book.published_bid = bid
        book.published_ask = ask
        book.published_epoch = self._epoch
        self.market.emit(BookChanged(book.instrument, bid, ask, bid_changed, ask_changed))


def _differs(one: DisplayedLevel | None, other: DisplayedLevel | None) -> bool:
    if one is None or other is None:
        return one is not other
    return (
        one.price != other.price
        or one.size != other.size
        or one.priority_size != other.priority_size
        or one.professional_size != other.professional_size
    )
