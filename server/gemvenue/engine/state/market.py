# Hot path: compiled by mypyc.
"""The engine's state, and the lookups and bookkeeping that every rule shares."""

from typing import Final, final

from mypy_extensions import i64

from gemvenue.engine.book.book import Book, OptionClass
from gemvenue.engine.book.order import Order, sign_of
from gemvenue.engine.feature import Feature, Hooks
from gemvenue.engine.state.accounts import Account
from gemvenue.engine.state.timers import Timers
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.codes import OrderType
from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.series import Directory
from gemvenue_gateway.messages.setup import MemberSetup, ProRata, Rules, Setup
from gemvenue_gateway.messages.trades import MarketBefore

SLICE: Final = 1_000  # series, orders or quotes in one command, which is a few milliseconds
_ALL_AT_ONCE: Final = -(1 << 40)


@final
class Market:
    def __init__(self) -> None:
        self.setup = Setup(date=0)  # without its classes, members and sessions, which are held below
        self.rules = Rules()
        self.sequential = False
        self.now: i64 = 0
        self.date: i64 = 0  # the trading day, YYYYMMDD; 0 until configured
        self.phase = DayPhase.OPENING
        self.directory = Directory()
        self.classes: dict[str, OptionClass] = {}
        self.books: list[Book | None] = [None]  # by instrument id
        self.accounts: dict[str, Account] = {}
        self.members: dict[str, MemberSetup] = {}  # every firm named anywhere
        self.self_help: tuple[str, ...] = ()
        self.timers = Timers()
        # By trade id, with its date: the receipt of an order that went on to execute at another price.
        self.late_receipts: dict[int, tuple[int, MarketBefore]] = {}
        self.last_order_id: i64 = 0  # time stamps come from the same counter
        self.last_reference: i64 = 0  # of a display on the Depth feed
        self.last_trade_id: i64 = 0
        self.last_cross_id: i64 = 0
        self.last_auction_id: i64 = 0
        self.slicing = False  # some feature has slices left: see `go_on`
        self.slice_size: i64 = SLICE
        self.hooks = Hooks([])
        # The rest lasts only for one command.
        self.in_command = False
        self.events: list[Event] = []
        self.stirred: list[Book] = []
        self.has_deferred = False
        self.slice_used: i64 = 0

    def adopt(self, setup: Setup) -> None:
        self.setup = setup
        self.rules = setup.rules
        self.sequential = setup.rules.pro_rata is ProRata.SEQUENTIAL

    def emit(self, event: Event) -> None:
        self.events.append(event)

    def next_order_id(self) -> i64:
        self.last_order_id += 1
        return self.last_order_id

    def next_trade_id(self) -> i64:
        self.last_trade_id += 1
        return self.last_trade_id

    def next_cross_id(self) -> i64:
        self.last_cross_id += 1
        return self.last_cross_id

    def next_auction_id(self) -> i64:
        self.last_auction_id += 1
        return self.last_auction_id

    def book(self, instrument: i64) -> Book:
        """The series, brought up to date if a command is asking."""
        book = self.books[instrument] if 0 < instrument < len(self.books) else None
        if book is None:
            raise RefusedError(Reason.UNKNOWN_SERIES, "that series is not listed: choose one from the directory")
        if self.slicing:
            self.catch_up(book)
        return book

    def find(self, account: Account, client_id: str) -> Order | int | None:
        """What `ClientIds.get` gives, once the order's series is up to date."""
        if self.slicing:
            found = account.ids.get(client_id)
            if isinstance(found, Order):
                self.catch_up(found.book)
        return account.ids.get(client_id)

    def catch_up(self, book: Book, in_hand: Order | None = None) -> None:
        """Do now whatever the slices that are left would do to this series, and to an order in hand there.

        Rules reach a series through `book`, `find`, a watcher or an auction's timer, and each of those calls this.
        """
        if self.slicing and self.in_command:
            for feature in self.hooks.sliced:
                if feature.has_slices:
                    feature.catch_up(book, in_hand)

    def take_room(self, count: i64) -> bool:
        """Whether this command may deal with so many more series, orders or quotes. If so, they are counted."""
        if self.slice_used + count > self.slice_size:
            return False
        self.slice_used += count
        return True

    def all_at_once(self) -> None:
        """Leave nothing of this command for later."""
        self.slice_used = _ALL_AT_ONCE

    def go_on(self, feature: Feature) -> None:
        """The feature has slices left. Its timer falls due at once, so that other commands can come in between."""
        self.set_has_slices(feature, True)
        self.timers.set((feature.name, "", 0), self.now)

    def end_slices(self, feature: Feature) -> None:
        self.set_has_slices(feature, False)
        self.timers.cancel((feature.name, "", 0))

    def set_has_slices(self, feature: Feature, has_slices: bool) -> None:
        feature.has_slices = has_slices
        self.slicing = any(each.has_slices for each in self.hooks.sliced)

    def all_books(self) -> list[Book]:
        return [book for book in self.books if book is not None]

    def option_class(self, symbol: str) -> OptionClass:
        option_class = self.classes.get(symbol)
        if option_class is None:
            listed = ", ".join(list(self.classes)[:10])
            raise RefusedError(Reason.UNKNOWN_CLASS, f"no class {symbol} is listed: choose one such as {listed}")
        return option_class

    def account(self, session: str) -> Account:
        account = self.accounts.get(session)
        if account is None:
            raise RefusedError(
                Reason.UNKNOWN_SESSION, f"there is no session {session}: name one that is configured or added"
            )
        return account

    def member(self, firm: str) -> MemberSetup:
        member = self.members.get(firm)
        if member is None:
            raise RefusedError(Reason.UNKNOWN_FIRM, f"there is no firm {firm}: name one that is configured or added")
        return member

    def authorize(self, session: str, firm: str) -> None:
        """Check that the firm exists and that the sender, unless it is an operator, acts for it."""
        if session:
            self.account(session).check_firm(firm)
        self.member(firm)

    def accounts_of(self, firm: str) -> list[Account]:
        """The sessions that can hold the firm's orders."""
        return [each for each in self.accounts.values() if each.firm == firm or firm in each.setup.other_firms]

    def open_order(self, terms: NewOrder, order_id: i64) -> Order | None:
        """The open order that has had these terms, or the quote side that still has them."""
        account = self.accounts.get(terms.session)
        book = self.books[terms.instrument] if terms.instrument < len(self.books) else None
        if account is None or book is None:
            return None
        if terms.order_type is OrderType.QUOTE:
            side = book.quote_side(terms.firm, sign_of(terms.side))
            # A side that is entered again may keep its id and time, but it is another quote.
            return side if side is not None and side.id == order_id and side.terms == terms else None
        found = account.ids.get(terms.client_id)
        if isinstance(found, Order) and found.id == order_id:
            return found
        order = account.newest  # it has another id by now, or has finished
        while order is not None and order.id > order_id:
            order = order.older
        return order if order is not None and order.id == order_id else None

    def stir(self, book: Book) -> None:
        """Have the book's watchers and listeners told, at the end of the command, that it changed."""
        if not book.stirred:
            book.stirred = True
            self.stirred.append(book)

    def watch(self, book: Book, feature: Feature) -> None:
        if feature not in book.watchers:
            book.watchers = tuple(sorted([*book.watchers, feature], key=_position))

    def unwatch(self, book: Book, feature: Feature) -> None:
        book.watchers = tuple([watcher for watcher in book.watchers if watcher is not feature])

    def defer(self, feature: Feature) -> None:
        """Have `feature.settle` called once the incoming order is done."""
        feature.deferred = True
        self.has_deferred = True

    def run_deferred(self) -> None:
        """Earlier features go first, each time."""
        while self.has_deferred:
            self.has_deferred = False
            for feature in self.hooks.all:
                if feature.deferred:
                    feature.deferred = False
                    self.has_deferred = True
                    feature.settle()
                    break


def _position(feature: Feature) -> int:
    return feature.position
