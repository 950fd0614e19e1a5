# Hot path: compiled by mypyc.
"""What becomes of an order or quote side that reaches the book: it trades, then rests, routes or is cancelled.

Options 3, Sections 5 and 7.
"""

from typing import final

from mypy_extensions import i64

from gemvenue.engine.book.order import MARKET_SELL, Order
from gemvenue.engine.matching.matcher import Matcher, local_reach, reach
from gemvenue.engine.state.ledger import Ledger
from gemvenue.engine.state.market import Market
from gemvenue.engine.state.receipts import receipt_now
from gemvenue_gateway.messages.codes import CancelReason, Routing, Step, TimeInForce
from gemvenue_gateway.messages.instructions import PLAIN
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.setup import WouldTake
from gemvenue_gateway.messages.trades import MarketBefore


def is_immediate(terms: NewOrder) -> bool:
    return terms.time_in_force is TimeInForce.IOC or terms.time_in_force is TimeInForce.FOK


def locked_away_price(order: Order) -> i64:
    """The away price that the order would lock or cross; 0 if there is none or the order is an ISO."""
    away = order.book.ladder(-order.sign).away
    if away and order.sign * reach(order) >= order.sign * away and not order.iso:
        return away
    return 0


def _may_rest_at_minimum(order: Order) -> bool:
    """Whether a market sell finds no bid anywhere, and its trade range reaches the minimum increment."""
    return not order.book.bids.national_price() and order.bound <= order.book.option_class.grid.minimum


@final
class Handling:
    def __init__(self, market: Market, ledger: Ledger, matcher: Matcher) -> None:
        self._market = market
        self._ledger = ledger
        self._matcher = matcher
        self.trade_range: i64 = 0

    def arrive(self, order: Order, found: MarketBefore | None = None, has_traded_since: bool = False) -> None:
        """Handle an order in hand as newly arrived.

        If it takes the place of one that was on the book, `found` is the market before that one was lifted.
        `has_traded_since` says that `found` is still its receipt, but not the market just before its trades.
        """
        book = order.book
        if not book.is_open():
            self._ledger.rest(order, order.limit)
            return
        # The market is read before a watcher can trade.
        national_price = book.ladder(-order.sign).national_price()
        if found is None:
            found = receipt_now(self._market, book)
        order.set_receipt(found, self._market.now)
        if not order.is_quote():
            order.bound = national_price + order.sign * self.trade_range
            if not national_price or order.bound < 0:
                order.bound = 0
        if (book.watchers and self.warn_watchers(order)) or has_traded_since:
            found = None
        if order.leaves:
            self._trade_and_post(order, order.terms.routing is not Routing.DNR, national_price, found)

    def rerank(self, order: Order) -> None:
        """Move a resting order to where the away markets let it rank, with a new time. It does not trade."""
        self._ledger.lift(order)
        self._ledger.restamp(order)
        if order.terms.instructions.add_liquidity:
            self._post_without_taking(order)
        else:
            self.post(order)

    def come_back(self, order: Order, may_route: bool) -> None:
        """Have a resting order meet the book again, with a new time."""
        found = receipt_now(self._market, order.book)
        self._ledger.lift(order)
        self._ledger.restamp(order)
        self._trade_and_post(order, may_route, 0, found)

    def finish(self, order: Order) -> None:
        """Trade what can trade here and post the rest, without routing."""
        self._trade_and_post(order, False, 0, None)

    def post(self, order: Order) -> None:
        """Rest the order at its limit, or else rank it at the away price and display it one increment behind."""
        away = locked_away_price(order)
        if not away:
            self._ledger.rest(order, order.limit)
            return
        self._ledger.rest(order, away, True)
        if not order.is_quote():
            shown = f"displayed at {format_price(order.display_price)}" if order.display_price else "not displayed"
            self._ledger.note(order, f"ranked at the away price {format_price(away)} and {shown}", Step.RANKED, away)

    def convert_zero_bid(self, order: Order) -> None:
        """Section 10(b)(1): with no bid anywhere, a market sell becomes a limit sell at the minimum increment."""
        order.limit = order.book.option_class.grid.minimum
        text = f"no bid anywhere, so it became a limit order at {format_price(order.limit)}"
        self._ledger.note(order, text, Step.ZERO_BID, order.limit)

    def warn_watchers(self, order: Order) -> bool:
        """The order is about to meet the book. Returns whether a watcher traded first."""
        market = self._market
        last_trade_id = market.last_trade_id
        for watcher in order.book.watchers:
            watcher.before_entry(order)
        if market.last_trade_id == last_trade_id:
            return False  # only the order's own count can have been put off, and it trades before that can cancel it
        self._ledger.refresh_reserves()
        market.run_deferred()
        market.catch_up(order.book, order)
        return True

    def _trade_and_post(self, order: Order, may_route: bool, price_at_receipt: i64, found: MarketBefore | None) -> None:
        terms = order.terms
        all_or_none = terms.time_in_force is TimeInForce.FOK
        if terms.instructions is not PLAIN:
            if terms.instructions.add_liquidity:
                self._post_without_taking(order)
                return
            all_or_none = all_or_none or terms.instructions.all_or_none
        price = local_reach(order)
        if all_or_none:
            available = self._matcher.available(order, price)
            if available < order.leaves:
                text = f"it must fill in full, and only {available} of {order.leaves} could trade"
                self._ledger.cancel(order, CancelReason.UNFILLED, text)
                return
        self._matcher.sweep(order, price, price_at_receipt, found)
        if order.leaves:
            self._dispose_of_rest(order, may_route)

    def _dispose_of_rest(self, order: Order, may_route: bool) -> None:
        ledger = self._ledger
        away = locked_away_price(order)
        if is_immediate(order.terms):
            if away:
                text = f"the rest of an IOC order would trade through the away price {format_price(away)}"
                ledger.cancel(order, CancelReason.TRADE_THROUGH, text)
            elif not self._cancel_beyond_range(order):
                ledger.cancel(order, CancelReason.UNFILLED, "the rest of an IOC order could not trade at once")
            return
        if away and may_route:
            for feature in self._market.hooks.take_routable:
                if feature.take_routable(order):
                    return
        if order.limit == MARKET_SELL and _may_rest_at_minimum(order):
            self.convert_zero_bid(order)
        if self._cancel_beyond_range(order):
            return
        if not order.is_market():
            self.post(order)
        elif away:
            text = f"a market order that does not route cannot trade through the away price {format_price(away)}"
            ledger.cancel(order, CancelReason.TRADE_THROUGH, text)
        else:
            ledger.cancel(order, CancelReason.UNFILLED, "nothing is left for the market order to trade with")

    def _cancel_beyond_range(self, order: Order) -> bool:
        if reach(order) == order.limit:
            return False
        limit = "a market order has no limit" if order.is_market() else f"its limit is {format_price(order.limit)}"
        text = (
            f"Acceptable Trade Range: it may trade to {format_price(order.bound)}, "
            f"{format_price(self.trade_range)} beyond the NBBO at its arrival, and {limit}"
        )
        self._ledger.cancel(order, CancelReason.TRADE_RANGE, text)
        return True

    def _post_without_taking(self, order: Order) -> None:
        opposite = order.book.ladder(-order.sign)
        best = opposite.best()
        contra = opposite.better(0 if best is None else best.price, 0 if order.iso else opposite.away)
        if contra and order.sign * order.limit >= order.sign * contra:
            price = order.book.option_class.grid.behind(contra, order.sign)
            cause = f"an add-liquidity order at {format_price(order.limit)} would lock or cross {format_price(contra)}"
            if not price or order.account.setup.add_liquidity is WouldTake.CANCEL:
                self._ledger.cancel(order, CancelReason.WOULD_TAKE, cause)
                return
            order.limit = price
            self._ledger.note(order, f"repriced to {format_price(price)}: {cause}", Step.REPRICED, price)
        self._ledger.rest(order, order.limit)
