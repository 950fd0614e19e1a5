"""Bringing the engine into line with a day that was recorded under other rules. What was recorded is the truth."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from gemvenue.engine.away.markets import away_side, update_best_prices
from gemvenue.engine.book.book import Book
from gemvenue.engine.book.order import SEVERAL_PRICES, Order, time_priority
from gemvenue.engine.book.states import SET_ASIDE
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature
from gemvenue.engine.matching.handling import is_immediate
from gemvenue.engine.matching.matcher import local_reach
from gemvenue.engine.opening.closes import ClosingPrices
from gemvenue.engine.opening.machine import Opening
from gemvenue.engine.orders.stops import Stops
from gemvenue.engine.review.allocations import Allocations
from gemvenue.engine.review.reviews import Reviews
from gemvenue.engine.review.revisions import Revisions
from gemvenue.engine.risk.makers import MakerProtection
from gemvenue.engine.risk.rates import RateProtection
from gemvenue.engine.risk.recorded import RecordedRisk, adopt_rates
from gemvenue.engine.state.client_ids import ClientIds
from gemvenue.engine.state.receipts import as_of
from gemvenue_gateway.messages.codes import CancelReason, OrderStatus, Routing, SeriesState
from gemvenue_gateway.messages.market import AwayQuote
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.review import Reviewed, TradeRevised, TradesAllocated
from gemvenue_gateway.messages.risk import Blocked
from gemvenue_gateway.messages.structs import Notice
from gemvenue_gateway.messages.trades import MarketBefore
from gemvenue_gateway.messages.view import LastTrade

N = TypeVar("N", bound=Notice)


@dataclass
class RecordedReceipt:
    """The market that an order found, and its fills since. It was event `number`, in the record at `offset`.

    Until a trade shows it whole, `found` has only the away quotes and, for a new order, the best prices here.
    """

    found: MarketBefore
    offset: int = 0
    number: int = 0
    is_whole: bool = False
    sole_price: int = 0  # or SEVERAL_PRICES
    trades: list[int] = field(default_factory=list)  # those in which it took from a market that had moved


@dataclass
class RecordedOrder:
    """An open order. `place` orders those that took a new time after the replay parted from the record; else 0."""

    terms: NewOrder
    leaves: int
    filled: int = 0
    notional: int = 0
    limit: int = 0  # if the venue gave it another
    place: int = 0
    touched: bool = False  # it has an event after the replay parted from the record
    elected: bool = False
    exposed: bool = False
    restated: bool = False  # it is from an earlier day, whose election or new limit this day does not record
    receipt: RecordedReceipt | None = None


@dataclass
class RecordedDay:
    """`unrecorded` holds the notices that only the replay made."""

    orders: dict[int, RecordedOrder] = field(default_factory=dict)
    ids: dict[str, dict[str, tuple[int, OrderStatus | None]]] = field(default_factory=dict)  # by session
    states: dict[int, SeriesState] = field(default_factory=dict)
    away: dict[int, dict[str, AwayQuote]] = field(default_factory=dict)
    sales: dict[int, LastTrade] = field(default_factory=dict)
    changed_state_at: dict[int, int] = field(default_factory=dict)  # each series' latest such event, by number
    reopening: set[int] = field(default_factory=set)  # halted while open, and neither opened nor closed since
    late_receipts: list[RecordedReceipt] = field(default_factory=list)  # of orders that met a second price
    risk: RecordedRisk = field(default_factory=RecordedRisk)
    notices: list[TradeRevised | Reviewed | TradesAllocated] = field(default_factory=list)
    unrecorded: list[Notice] = field(default_factory=list)
    last_order_id: int = 0
    last_trade_id: int = 0
    last_cross_id: int = 0
    last_auction_id: int = 0
    last_agreed_trade_id: int = 0  # before the replay parted from the record
    skipped_sequence: int = 0  # no class has used more of its quote sequence numbers since then


class CarryOver(Feature):
    """Carries open orders into a rebuilt engine.

    It holds the orders that cannot simply rest again, until the restart's own command can report what they do.
    """

    def __init__(
        self,
        core: Core,
        stops: Stops,
        rates: RateProtection,
        makers: MakerProtection,
        closes: ClosingPrices,
        opening: Opening,
    ) -> None:
        super().__init__(core.market, "carry-over")
        self._core = core
        self._stops = stops
        self._rates = rates
        self._makers = makers
        self._closes = closes
        self._opening = opening
        self._held: dict[int, Order] = {}

    def adopt(self, day: RecordedDay, revisions: Revisions, reviews: Reviews, allocations: Allocations) -> int:
        """Make the state what the record says, reporting nothing. Returns how many orders of auctions will go."""
        market = self.market
        market.events = []
        market.last_order_id = max(market.last_order_id, day.last_order_id)
        market.last_trade_id = max(market.last_trade_id, day.last_trade_id)
        market.last_cross_id = max(market.last_cross_id, day.last_cross_id)
        market.last_auction_id = max(market.last_auction_id, day.last_auction_id)
        for option_class in market.classes.values():
            option_class.sequence += day.skipped_sequence
        replayed = self._clear(day)
        for book in market.all_books():
            self._restore_series(book, day)
        self._opening.adopt(day.reopening)
        self._restore_orders(day, replayed, self._restore_ids(day))
        self._restore_late_receipts(day)
        self._core.withdrawals.start_again()
        adopt_rates(self._rates, day.risk, _of(Blocked, day.unrecorded))
        self._makers.adopt(day.risk, _of(Blocked, day.unrecorded))
        reviews.adopt(_of(Reviewed, day.notices), _of(Reviewed, day.unrecorded), day.risk.parted_at)
        allocations.adopt(_of(TradesAllocated, day.notices), _of(TradesAllocated, day.unrecorded))
        revisions.adopt(_of(TradeRevised, day.notices), _of(TradeRevised, day.unrecorded))
        for book in market.stirred:
            book.stirred = False
        market.stirred.clear()
        return sum(order.terms.instructions.auction is not None for order in self._held.values())

    def recovered(self) -> None:
        ledger = self._core.ledger
        for order in sorted(self._held.values(), key=time_priority):
            if order.terms.instructions.auction is not None:
                ledger.cancel(order, CancelReason.AUCTION_ENDED, "its auction ended when the venue was upgraded")
            elif order.leaves:
                self._meet_book(order)
                self.market.run_deferred()

    def _meet_book(self, order: Order) -> None:
        if order.receipt is not None and order.book.is_open():
            self._core.handling.come_back(order, order.terms.routing is not Routing.DNR)
        else:
            self._core.ledger.lift(order)
            self._core.handling.arrive(order)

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

    def _clear(self, day: RecordedDay) -> dict[int, Order]:
        """Take away the quotes, and every order that is not resting as recorded. Returns those orders."""
        market, ledger = self.market, self._core.ledger
        for book in market.all_books():
            for quote in list(book.quotes.values()):
                self._core.quoting.withdraw(quote)
        orders = [order for account in market.accounts.values() for order in account.orders()]
        doubtful = [order for order in orders if not _rests_as(order, day.orders.get(order.id))]
        for order in doubtful:
            if order.leaves:
                ledger.withdraw(order)
        return {order.id: order for order in doubtful}

    def _restore_series(self, book: Book, day: RecordedDay) -> None:
        replayed_price = book.last_price
        book.last_price, book.last_size, book.volume = day.sales.get(book.instrument, LastTrade(0, 0, 0))
        if book.last_price != replayed_price:
            self._closes.state_changed(book, book.state)
        book.recent_high = book.recent_low = 0
        quotes = day.away.get(book.instrument, {})
        book.away = tuple(quotes[name] for name in sorted(quotes) if quotes[name].bid_size or quotes[name].ask_size)
        update_best_prices(self.market, book)
        state = day.states.get(book.instrument, book.state)
        # Price discovery cannot go on without quotes.
        self._core.ledger.set_state(book, SeriesState.PRE_OPEN if state is SeriesState.OPENING else state)

    def _restore_ids(self, day: RecordedDay) -> dict[int, Order]:
        """Returns the orders that stay on the book. They have left their accounts, to join them again in order."""
        staying: dict[int, Order] = {}
        for name, account in self.market.accounts.items():
            resting = account.orders()
            recorded = day.ids.get(name, {})
            for order in resting:
                account.close(order, OrderStatus.CANCELLED)
            used = dict.fromkeys((client_id for client_id, _, _ in account.ids.rows()), (0, None))
            account.ids = ClientIds()
            for client_id, (order_id, status) in {**used, **recorded}.items():
                if status is not OrderStatus.OPEN:
                    account.ids.add_finished(client_id, order_id, status)
            staying.update((order.id, order) for order in resting)
        return staying

    def _restore_orders(self, day: RecordedDay, replayed: dict[int, Order], staying: dict[int, Order]) -> None:
        market, made = self.market, []
        for order_id, recorded in sorted(day.orders.items()):
            terms = recorded.terms
            order = staying.get(order_id)
            if order is None:
                order = Order(order_id, terms, market.book(terms.instrument), market.accounts[terms.session])
                order.leaves, order.filled, order.notional = recorded.leaves, recorded.filled, recorded.notional
                order.limit = recorded.limit or order.limit
                order.elected = recorded.elected
                self._restore_arrival(order, recorded, day)
                if order_id in replayed:
                    _keep_from_replay(order, recorded, replayed[order_id])
                made.append((recorded, order))
            order.account.open(order)
        for recorded, order in sorted(made, key=lambda pair: pair[0].place):
            if recorded.place:
                self._core.ledger.restamp(order)
            self._place(order, recorded)

    def _place(self, order: Order, recorded: RecordedOrder) -> None:
        opposite = order.book.ladder(-order.sign)
        if order.terms.instructions.auction is not None or recorded.exposed:
            self._hold(order)
        elif order.terms.instructions.stop_price and not order.elected:
            self._stops.take(order)
        elif not order.book.is_open():
            self._core.ledger.rest(order, order.limit)
        elif order.is_market() or is_immediate(order.terms) or opposite.best_key >= opposite.sign * local_reach(order):
            self._hold(order)
        else:
            self._core.handling.post(order)

    def _restore_arrival(self, order: Order, recorded: RecordedOrder, day: RecordedDay) -> None:
        """Its receipt, and the Acceptable Trade Range that was set from it. A change of the series' state ends both."""
        receipt = recorded.receipt
        if receipt is None:
            return
        if receipt.number < day.changed_state_at.get(order.book.instrument, 0):
            order.forget_arrival()
            return
        order.set_receipt(as_of(receipt.found, 0), receipt.found.time)
        _restore_fills(order, receipt)
        if price := _best_opposite(receipt.found, order.sign):
            order.bound = max(price + order.sign * self._core.handling.trade_range, 0)

    def _restore_late_receipts(self, day: RecordedDay) -> None:
        market = self.market
        receipts = [order.receipt for order in day.orders.values() if order.receipt is not None]
        waiting = {trade_id for each in receipts if each.sole_price != SEVERAL_PRICES for trade_id in each.trades}
        market.late_receipts = {
            trade_id: late
            for trade_id, late in market.late_receipts.items()
            if late[0] < market.date or (trade_id <= day.last_agreed_trade_id and trade_id not in waiting)
        }
        for receipt in day.late_receipts:
            for trade_id in receipt.trades:
                market.late_receipts.setdefault(trade_id, (market.date, receipt.found))


def _restore_fills(order: Order, receipt: RecordedReceipt) -> None:
    order.sole_price = receipt.sole_price
    if receipt.sole_price != SEVERAL_PRICES:
        order.sole_price_trades = receipt.trades or None


def _best_opposite(found: MarketBefore, sign: int) -> int:
    """The national best offer for a buy (+1), or bid for a sell (-1); 0 if there was none."""
    here = [price for price, _ in (found.asks if sign > 0 else found.bids)]
    away = [away_side(quote, -sign) for quote in found.away if quote.market not in found.self_help]
    return min([*here, *(price for price, size in away if size)], key=lambda price: sign * price, default=0)


def _keep_from_replay(order: Order, recorded: RecordedOrder, replayed: Order) -> None:
    """Take what the replay knows better than the record, from before the two parted."""
    order.stamp = replayed.stamp
    order.elected |= recorded.restated and replayed.elected
    if order.terms != replayed.terms:
        return
    if recorded.restated:
        order.limit = recorded.limit or replayed.limit
    if order.receipt is not None and replayed.receipt is not None and order.received_at == replayed.received_at:
        order.receipt, order.bound = replayed.receipt, replayed.bound


def _of(kind: type[N], notices: Iterable[Notice]) -> list[N]:
    return [notice for notice in notices if isinstance(notice, kind)]


def _rests_as(order: Order, recorded: RecordedOrder | None) -> bool:
    if recorded is None or recorded.touched or order.level is None:
        return False
    if order.terms.instructions.stop_price and not (recorded.elected or recorded.restated):
        return False
    return (order.terms, order.leaves, order.filled) == (recorded.terms, recorded.leaves, recorded.filled)
