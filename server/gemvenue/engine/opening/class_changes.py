"""Takes every series of a class through a halt, a resumption, the close or the start of a day, a slice at a time.

The class changes at once, and its series follow. One that anything touches follows first, so none trades out of turn.
"""

from collections.abc import Collection
from typing import Any, Final

from gemvenue.engine.book.book import Book, OptionClass
from gemvenue.engine.book.order import Order
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature
from gemvenue.engine.opening.machine import Opening
from gemvenue.engine.opening.transitions import Trigger
from gemvenue_gateway.messages.base import Command
from gemvenue_gateway.messages.bulk import PurgeReason
from gemvenue_gateway.messages.codes import CancelReason, SeriesState, UnderlyingState
from gemvenue_gateway.messages.day import CloseDay, EnterPhase, StartDay
from gemvenue_gateway.messages.market import SetSelfHelp, SetUnderlying
from gemvenue_gateway.messages.opening import ForceOpen
from gemvenue_gateway.messages.roster import (
    CloseClass,
    DeleteClass,
    DeleteMember,
    DeleteSession,
    ResetClass,
    ResetMember,
    SetMakers,
)
from gemvenue_gateway.messages.setup import Configure, Start

_NEEDS_THEM_DONE: Final = (
    *(EnterPhase, CloseDay, StartDay, Configure, ForceOpen, SetSelfHelp),
    *(SetMakers, ResetClass, CloseClass, DeleteClass, ResetMember, DeleteMember, DeleteSession),
)
_NOT_TRADING: Final = (UnderlyingState.UNOPENED, UnderlyingState.HALTED)


class ClassChanges(Feature):
    def __init__(self, core: Core, opening: Opening) -> None:
        super().__init__(core.market, "class-changes")
        self._core = core
        self._opening = opening
        self._waiting: dict[str, dict[int, None]] = {}  # each class's instruments that have yet to follow, last first
        self._expiring: dict[int, tuple[Order, str]] = {}  # by order id and last first, each with its cause

    def follow(self, option_class: OptionClass, purge: PurgeReason | None = None, text: str = "") -> None:
        """The class has changed. With `purge`, its makers lose their quotes."""
        quoting = self._core.quoting
        at_once = self._has_room(len(option_class.books))
        if at_once:
            for book in option_class.books.values():
                self._move(book)
        else:
            self._waiting[option_class.symbol] = dict.fromkeys(reversed(option_class.books))
            self.market.go_on(self)
        for maker in option_class.makers.values():
            if purge is not None and maker.quotes:
                if at_once:
                    quoting.purge(maker, purge, text)
                else:
                    quoting.announce_purge(maker, purge, text)

    def expire(self, orders: list[tuple[Order, str]]) -> None:
        if self._has_room(len(orders)):
            for order, cause in orders:
                self._core.ledger.cancel(order, CancelReason.EXPIRED, cause)
        elif orders:
            self._expiring = {order.id: (order, cause) for order, cause in reversed(orders)}
            self.market.go_on(self)

    def waiting_in(self, symbol: str) -> Collection[int]:
        """The class's instruments that have yet to follow it."""
        return self._waiting.get(symbol, ())

    def before(self, command: Command) -> None:
        """Finish the slices that a command cannot run beside. Called only while some are left."""
        if isinstance(command, _NEEDS_THEM_DONE):
            for feature in self.market.hooks.sliced:
                while feature.has_slices:
                    feature.timer("", 0)
        elif changed := self._class_changed_by(command):
            while self._core.withdrawals.has_slices:  # they were asked for first
                self._core.withdrawals.timer("", 0)
            while changed in self._waiting:
                self.timer("", 0)

    def catch_up(self, book: Book, in_hand: Order | None) -> None:
        waiting = self._waiting.get(book.option_class.symbol, {})
        if book.instrument in waiting:
            del waiting[book.instrument]
            self._move_alone(book)
        if self._expiring and book.option_class.closed:
            self._expire_in(book)

    def timer(self, kind: str, key: int) -> None:
        room = self.market.slice_size
        while room and self._waiting:
            symbol, instruments = next(iter(self._waiting.items()))
            books = self.market.classes[symbol].books
            while room and instruments:
                room -= 1
                self._move_alone(books[instruments.popitem()[0]])
            if not instruments:
                del self._waiting[symbol]
        while room and self._expiring:
            order, cause = self._expiring.popitem()[1]
            if order.leaves:
                room -= 1
                self._core.ledger.cancel(order, CancelReason.EXPIRED, cause)
        while self._expiring and not next(reversed(self._expiring.values()))[0].leaves:
            self._expiring.popitem()
        if self._waiting or self._expiring:
            self.market.go_on(self)
        else:
            self.market.end_slices(self)

    def save(self) -> Any:
        waiting = [(symbol, list(instruments)) for symbol, instruments in self._waiting.items()]
        expiring = [(order.id, cause) for order, cause in self._expiring.values() if order.leaves]
        return (waiting, expiring) if self.has_slices else None

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        self._waiting = {symbol: dict.fromkeys(instruments) for symbol, instruments in saved[0]}
        self._expiring = {order_id: (orders[order_id], cause) for order_id, cause in saved[1]}
        self.market.set_has_slices(self, True)

    def _expire_in(self, book: Book) -> None:
        """In the order that the slices take: by session, then oldest first."""
        held = [] if book.held is None else book.held.values()
        due = [order for order in (*book.orders(), *held) if order.id in self._expiring]
        if due:
            places = {session: place for place, session in enumerate(self.market.accounts)}
            for order in sorted(due, key=lambda order: (places[order.terms.session], order.id)):
                self._core.ledger.cancel(order, CancelReason.EXPIRED, self._expiring.pop(order.id)[1])

    def _has_room(self, count: int) -> bool:
        return not self.market.slicing and self.market.take_room(count)

    def _class_changed_by(self, command: Command) -> str:
        """The class whose underlying the command puts in another state, if there is one."""
        if not isinstance(command, SetUnderlying) or command.underlying not in self.market.classes:
            return ""
        state = self.market.classes[command.underlying].underlying_state
        return "" if command.state in (None, state) else command.underlying

    def _move_alone(self, book: Book) -> None:
        previous = book.state
        self._move(book)
        if book.state is not previous and book.state in (SeriesState.HALTED, SeriesState.CLOSED):
            for quote in list(book.quotes.values()):
                self._core.quoting.withdraw(quote)

    def _move(self, book: Book) -> None:
        """Bring the series into line with its class. Doing it twice does no harm."""
        option_class, opening = book.option_class, self._opening
        underlying = option_class.underlying_state
        if option_class.closed:
            if book.state is not SeriesState.CLOSED:
                opening.move(book, Trigger.CLOSE)
        elif book.state is SeriesState.CLOSED:
            entry = Trigger.FORCED if self.market.setup.start is Start.OPEN else Trigger.ORDER_ENTRY
            opening.move(book, Trigger.HALT if underlying is UnderlyingState.HALTED else entry)
        elif underlying is UnderlyingState.HALTED:
            if book.state is not SeriesState.HALTED:
                self._core.ledger.set_state(book, SeriesState.HALTED)
        elif book.state is SeriesState.HALTED and underlying not in _NOT_TRADING:
            opening.move(book, Trigger.RESUME)
        if book.state is SeriesState.PRE_OPEN and option_class.symbol in opening.ready_since:
            opening.let_start(book)
