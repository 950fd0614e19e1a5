"""Orders that a tester keeps off the book, and fills at a size and price that a tester chooses.

No rule provides for these. Such a fill passes over priority and away markets, but never over the order's own limit.
"""

from itertools import count
from typing import Any, Final

from gemvenue.engine.book.order import Order, sign_of, time_priority
from gemvenue.engine.book.states import RESTING, SET_ASIDE
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.orders.validation import check_terms
from gemvenue.engine.risk.prices import PriceProtection
from gemvenue.engine.state.ledger import Match
from gemvenue_gateway.messages.codes import (
    CancelReason,
    Capacity,
    OrderType,
    SeriesState,
    TimeInForce,
    TradeKind,
    opposite,
)
from gemvenue_gateway.messages.liquidity import MAKER, TAKER
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import CENT, DOLLAR, format_price
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.scripted import (
    DESK_FIRM,
    DESK_SESSION,
    SCRIPTED_RULE,
    AcceptOrder,
    FillOrder,
    FillQuote,
    PlaceOrder,
)
from gemvenue_gateway.messages.trades import Working

# Why an accepted order is cancelled, by what a new order would be refused for. Anything else is a protection.
_CANCEL_REASONS: Final = {
    Reason.CLOSED: CancelReason.UNFILLED,
    Reason.HALTED: CancelReason.UNFILLED,
    Reason.NOT_OPEN: CancelReason.UNFILLED,
    Reason.NO_OFFER: CancelReason.UNFILLED,
    Reason.TOO_LATE: CancelReason.OPENING,
    Reason.UNKNOWN_AUCTION: CancelReason.AUCTION_ENDED,
}


class ScriptedOrders(Feature):
    def __init__(self, core: Core, prices: PriceProtection) -> None:
        super().__init__(core.market, "scripted")
        self._core = core
        self._prices = prices
        self._held: dict[int, Order] = {}

    def handlers(self) -> Handlers:
        return {
            AcceptOrder: self._accept,
            PlaceOrder: self._place,
            FillOrder: self._fill_order,
            FillQuote: self._fill_quote,
        }

    def recovered(self) -> None:
        """The scripts that would have placed them are gone."""
        for order in sorted(self._held.values(), key=time_priority):
            self.market.catch_up(order.book)
            if order.leaves:
                self._arrive(order)
                self.market.run_deferred()

    def replaced(self, order: Order, kept_priority: bool) -> bool:
        return True

    def release(self, order: Order) -> None:
        del self._held[order.id]

    def save(self) -> list[int] | None:
        return sorted(self._held) or None

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        for order_id in saved:
            self._hold(orders[order_id])

    def _hold(self, order: Order) -> None:
        self._held[order.id] = order
        order.hold(self, SET_ASIDE)

    def _accept(self, command: AcceptOrder) -> None:
        order = self._admit(command.terms)
        self._hold(order)
        self._core.ledger.note(order, "kept off the book by a scripted reply")

    def _admit(self, terms: NewOrder) -> Order:
        """A market buy needs no offer here, since the script may give it one. It gets every other check."""
        entry = self._core.entry
        try:
            return entry.admit(terms)
        except RefusedError as error:
            if error.refusal.reason is not Reason.NO_OFFER:
                raise
        priced, account = terms.copy(), self.market.account(terms.session)
        priced.order_type, priced.price = OrderType.LIMIT, DOLLAR
        return entry.accept(terms, entry.vet(priced, account), account)

    def _place(self, command: PlaceOrder) -> None:
        order = self.market.find(self.market.account(command.owner), command.client_id)
        if isinstance(order, Order) and order.holder is self:
            self._arrive(order)

    def _arrive(self, order: Order) -> None:
        ledger = self._core.ledger
        try:
            self._vet_again(order)
        except RefusedError as error:
            reason = _CANCEL_REASONS.get(error.refusal.reason, CancelReason.RISK)
            ledger.cancel(order, reason, f"on reaching the book: {error.refusal.text}")
            return
        ledger.lift(order)
        ledger.restamp(order)
        self._core.entry.place(order)

    def _vet_again(self, order: Order) -> None:
        """The market may have changed since it was accepted. A risk block is not checked: it stops only new orders."""
        terms, book, account = order.terms, order.book, order.account
        if book.state is SeriesState.CLOSED and terms.time_in_force in (TimeInForce.GTC, TimeInForce.GTD):
            return
        check_terms(terms, book, self.market, terms.instructions.display)
        self._prices.check_order(terms, book, account)
        for feature in self.market.hooks.check_special:
            feature.check_special(terms, book, account)

    def _fill_order(self, command: FillOrder) -> None:
        order = self.market.find(self.market.account(command.owner), command.client_id)
        if not isinstance(order, Order):
            raise RefusedError(Reason.TOO_LATE, f"{command.owner} has no open order {command.client_id} to fill")
        if order.state != RESTING and (order.holder is not self or _has_its_own_rule(order.terms)):
            text = "it is off the book, as a stop order or in an auction, so it cannot be filled yet"
            raise RefusedError(Reason.NOT_ALLOWED, text)
        self._fill(order, command.size, command.price)

    def _fill_quote(self, command: FillQuote) -> None:
        book = self.market.book(command.instrument)
        quote = book.quotes.get(command.firm)
        signs = (1, -1) if command.side is None else (sign_of(command.side),)
        sides = [order for sign in signs if quote is not None and (order := quote.side(sign)) is not None]
        if not sides:
            wanted = "quote" if command.side is None else f"quote to {command.side}"
            text = f"{command.firm} has no {wanted} in {book.series.osi}: fill it after it has been taken"
            raise RefusedError(Reason.UNKNOWN_ORDER, text)
        fitting = [order for order in sides if not command.price or _is_within_limit(order, command.price)]
        self._fill((fitting or sides)[0], command.size, command.price)

    def _fill(self, order: Order, size: int, price: int) -> None:
        book, market = order.book, self.market
        size, price = size or order.leaves, price or _own_price(order)
        _check_fill(order, size, price)
        desk = market.account(DESK_SESSION)
        names = (f"S{number}" for number in count(market.last_order_id + 1))
        client_id = next(name for name in names if desk.ids.get(name) is None)
        terms = NewOrder(
            DESK_SESSION,
            DESK_FIRM,
            client_id,
            book.instrument,
            opposite(order.terms.side),
            OrderType.LIMIT,
            price,
            size,
            Capacity.PRIORITY_CUSTOMER,
            TimeInForce.IOC,
        )
        contra = self._core.entry.accept(terms, book, desk)
        taker, maker = (order, contra) if order.level is None else (contra, order)
        match = Match(market, book, TradeKind.REGULAR, taker.terms.side, 0)
        self._core.ledger.trade(match, taker, TAKER, maker, MAKER, price, size, Working(SCRIPTED_RULE))


def _has_its_own_rule(terms: NewOrder) -> bool:
    """A stop order trades only once it is elected, and an auction's order only in its auction."""
    return terms.instructions.auction is not None or bool(terms.instructions.stop_price)


def _own_price(order: Order) -> int:
    if order.level is not None:
        return order.level.price
    return order.terms.price


def _is_within_limit(order: Order, price: int) -> bool:
    return order.sign * price <= order.sign * order.limit


def _check_fill(order: Order, size: int, price: int) -> None:
    if not order.book.is_open():
        raise RefusedError(Reason.NOT_OPEN, f"the series is {order.book.state}: it can be filled once it is open")
    if not 0 < size <= order.leaves:
        raise RefusedError(Reason.NOT_ALLOWED, f"it has {order.leaves} open, not {size}: ask for that many or fewer")
    if price <= 0:
        raise RefusedError(Reason.PRICE, "a market order has no price of its own: give the fill a price")
    if price % CENT:
        raise RefusedError(Reason.PRICE, f"{format_price(price)} is not in whole cents: give a price that is")
    if not _is_within_limit(order, price):
        text = f"{format_price(price)} is worse than its limit of {format_price(order.limit)}: give that or better"
        raise RefusedError(Reason.PRICE, text)
