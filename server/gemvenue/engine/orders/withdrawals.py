# Hot path: compiled by mypyc.
"""Takes many orders or quotes away a slice at a time, for mass cancels, the kill switch, disconnects and purges.

They count as gone from the command that asked. A series that anything touches loses its share first, so none trades.
"""

from typing import Any, Final, final

from mypy_extensions import i64

from gemvenue.engine.book.book import Book, Maker
from gemvenue.engine.book.order import Order
from gemvenue.engine.feature import Feature
from gemvenue.engine.orders.selection import Cancellation, Selection
from gemvenue.engine.state.ledger import Ledger
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.bulk import MassCancel, MassCancelled
from gemvenue_gateway.messages.codes import CancelReason
from gemvenue_gateway.messages.refusals import RefusedError
from gemvenue_gateway.messages.storage import revive

_LOOKS_PER_CANCEL: Final = 32  # passing over an order is about this much quicker than cancelling one


def may_cancel(order: Order) -> bool:
    """Whether its owner could cancel it, which the owner of a running PIM cannot."""
    try:
        if order.holder is not None:
            order.holder.check_cancel(order)
    except RefusedError:
        return False
    return True


@final
class Withdrawals(Feature):
    def __init__(self, market: Market, ledger: Ledger) -> None:
        super().__init__(market, "withdrawals")
        self._ledger = ledger
        self._cancellations: list[Cancellation] = []  # oldest first; only that one has a cursor
        self._purged: dict[tuple[int, str], None] = {}  # each quote's instrument and firm, last first
        self._in_slice = False

    def cancel(self, selection: Selection, reason: CancelReason, text: str, request: MassCancel | None = None) -> None:
        """Cancel the selected orders. A `request` is answered after the last of them."""
        market = self.market
        in_use = list(market.stirred)
        cancellation = Cancellation(selection, market.last_order_id, reason, text, request)
        self._cancellations.append(cancellation)
        if len(self._cancellations) == 1:
            self._set_cursor()
            market.slice_used += self._cancel_some(market.slice_size - market.slice_used)
        if self._cancellations:
            market.go_on(self)
            for book in in_use:  # this command may go on trading there
                self._cancel_in(book, cancellation)

    def purge(self, maker: Maker, session: str) -> i64:
        """Withdraw a maker's quotes in a class, or those that one session sent. Returns how many."""
        market, firm = self.market, maker.firm
        instruments = [
            instrument
            for instrument, quote in maker.quotes.items()
            if not (self.has_slices and (instrument, firm) in self._purged)
            and (not session or quote.sides()[0].terms.session == session)
        ]
        instruments.sort()
        if market.take_room(len(instruments)):
            return sum([self._withdraw(market.book(instrument), firm) for instrument in instruments])
        for instrument in reversed(instruments):
            self._purged[instrument, firm] = None
        if instruments:
            market.go_on(self)
        for book in market.stirred:  # this command may go on trading there
            self._purge_in(book)
        return len(instruments)

    def concerns(self, firms: set[str]) -> bool:
        """Whether orders or quotes of any of these firms may still be waiting for their slice."""
        for cancellation in self._cancellations:
            selection = cancellation.selection
            if selection.firm:
                owners = [selection.firm]
            else:
                accounts = self.market.accounts
                owners = [accounts[session].firm for session in selection.sessions if session in accounts]
            if not firms.isdisjoint(owners):
                return True
        return any(firm in firms for _, firm in self._purged)

    def catch_up(self, book: Book, in_hand: Order | None) -> None:
        if self._in_slice:
            return
        self._purge_in(book)
        for cancellation in self._cancellations:
            if book.instrument not in cancellation.cleared:
                cancellation.cleared.add(book.instrument)
                self._cancel_in(book, cancellation)
            if in_hand is not None and cancellation.covers(in_hand):
                self._cancel(in_hand, cancellation)

    def timer(self, kind: str, key: int) -> None:
        room = self.market.slice_size
        while room > 0 and self._purged:
            room -= 1
            instrument, firm = self._purged.popitem()[0]
            self._in_slice = True
            book = self.market.book(instrument)
            self._in_slice = False
            self._withdraw(book, firm)
        self._cancel_some(room)
        if self._purged or self._cancellations:
            self.market.go_on(self)
        else:
            self.market.end_slices(self)

    def start_again(self) -> None:
        """The orders were made afresh from the journal. What it shows as done is not done or answered twice."""
        accounts = self.market.accounts.values()
        self._purged = {}
        self._cancellations = [
            cancellation
            for cancellation in self._cancellations
            if any(cancellation.covers(order) for account in accounts for order in account.orders())
        ]
        for cancellation in self._cancellations:
            cancellation.cleared = set()
            cancellation.position = 0
        self._set_cursor()

    def save(self) -> Any:
        if not self.has_slices:
            return None
        cursors = [each.cursor.id for each in self.market.accounts.values() if each.cursor is not None]
        return [each.save() for each in self._cancellations], cursors, list(self._purged)

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        self._cancellations = [Cancellation.load(each) for each in saved[0]]
        for order_id in saved[1]:
            orders[order_id].account.cursor = orders[order_id]
        self._purged = dict.fromkeys(revive(saved[2], list[tuple[int, str]]))
        self.market.set_has_slices(self, True)

    def _cancel_some(self, room: i64) -> i64:
        """Go through the sessions' orders, oldest first. Returns how much of the room that took."""
        market = self.market
        looks: i64 = 0
        self._in_slice = True
        while self._cancellations:
            cancellation = self._cancellations[0]
            session = cancellation.session()
            if not session:
                del self._cancellations[0]
                if cancellation.request is not None:
                    market.emit(MassCancelled(cancellation.request.session, cancellation.request, cancellation.count))
                self._set_cursor()
                continue
            account = market.accounts[session]
            order = account.cursor
            if order is None or order.id > cancellation.last_order_id:
                account.cursor = None
                cancellation.position += 1
                self._set_cursor()
            elif looks >= room * _LOOKS_PER_CANCEL:
                break
            else:
                account.cursor = order.newer
                looks += 1
                if cancellation.covers(order):
                    looks += _LOOKS_PER_CANCEL - 1
                    market.catch_up(order.book)
                    self._cancel(order, cancellation)
        self._in_slice = False
        return looks // _LOOKS_PER_CANCEL

    def _set_cursor(self) -> None:
        session = self._cancellations[0].session() if self._cancellations else ""
        if session:
            account = self.market.accounts[session]
            account.cursor = account.oldest

    def _cancel_in(self, book: Book, cancellation: Cancellation) -> None:
        if not cancellation.selection.reaches(book):
            return
        orders = [] if book.held is None else list(book.held.values())
        for level in book.bids.levels + book.asks.levels:
            orders.extend(level.queue)
        for order in sorted([order for order in orders if cancellation.covers(order)], key=_order_id):
            self._cancel(order, cancellation)

    def _cancel(self, order: Order, cancellation: Cancellation) -> None:
        if order.leaves and may_cancel(order):
            self._ledger.cancel(order, cancellation.reason, cancellation.text)
            cancellation.count += 1

    def _purge_in(self, book: Book) -> None:
        if self._purged:
            for firm in book.option_class.makers:
                if (book.instrument, firm) in self._purged:
                    del self._purged[book.instrument, firm]
                    self._withdraw(book, firm)

    def _withdraw(self, book: Book, firm: str) -> int:
        """Returns how many quotes went: none, if a halt has taken it already."""
        quote = book.quotes.get(firm)
        if quote is None:
            return 0
        for side in quote.sides():
            self._ledger.withdraw(side)
        return 1


def _order_id(order: Order) -> int:
    return order.id
