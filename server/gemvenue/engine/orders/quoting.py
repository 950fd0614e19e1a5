# Hot path: compiled by mypyc.
"""Makers' quotes: one two-sided quote per maker and series, which each new one replaces."""

from typing import final

from mypy_extensions import i64

from gemvenue.engine.book.book import Book, Maker, Quote
from gemvenue.engine.book.order import Order
from gemvenue.engine.book.states import FINISHED, IN_HAND, RESTING
from gemvenue.engine.matching.handling import Handling
from gemvenue.engine.orders.validation import check_not_closed, check_price
from gemvenue.engine.orders.withdrawals import Withdrawals
from gemvenue.engine.state.accounts import Account
from gemvenue.engine.state.ledger import Ledger
from gemvenue.engine.state.market import Market
from gemvenue.engine.state.receipts import receipt_now
from gemvenue_gateway.messages.bulk import PurgeReason, QuotesPurged
from gemvenue_gateway.messages.codes import CancelReason, Capacity, OrderType, Side
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.quotes import QuoteEntry, QuoteResult, Quotes, QuotesAnswered
from gemvenue_gateway.messages.refusals import Reason, Refusal, RefusedError
from gemvenue_gateway.messages.risk import Reentered


def not_appointed(firm: str, underlying: str) -> RefusedError:
    """Options 3, Section 10(a)(i)."""
    text = f"{firm} is not a market maker in {underlying}: name it as the class's pmm or among its cmms"
    return RefusedError(Reason.NOT_APPOINTED, text)


def _reference(side: Order | None) -> i64:
    if side is None:
        return 0
    return side.reference()


def _ends_an_auction(side: Order | None) -> bool:
    if side is None or side.state != IN_HAND:
        return False
    return any(watcher.trades_ahead_of(side) for watcher in side.book.watchers)


@final
class Quoting:
    def __init__(self, market: Market, ledger: Ledger, handling: Handling, withdrawals: Withdrawals) -> None:
        self._market = market
        self._ledger = ledger
        self._handling = handling
        self._withdrawals = withdrawals
        self.max_size: i64 = 0

    def enter(self, command: Quotes) -> None:
        market = self._market
        account = market.account(command.session)
        account.check_firm(command.firm)
        results: list[QuoteResult] = []
        market.emit(QuotesAnswered(command, results))
        for entry in command.entries:
            try:
                book = market.book(entry.instrument)
                maker = self._vet(entry, book, command.firm)
            except RefusedError as error:
                results.append(QuoteResult(error.refusal, 0, 0, 0))
                continue
            results.append(self._replace(entry, book, maker, account))
            market.run_deferred()

    def withdraw(self, quote: Quote) -> None:
        for order in quote.sides():
            self._ledger.withdraw(order)

    def displace(self, quote: Quote, account: Account) -> None:
        """Cancel a quote that `account` is about to replace or withdraw, if its sender would not otherwise know.

        A maker may spread its quoting over several sessions of one protocol, so those are not told of each other.
        """
        held = quote.bid if quote.bid is not None else quote.ask
        if held is None or held.account is account:
            return
        protocol = account.setup.protocol
        if held.account.setup.protocol not in (protocol, Protocol.INTERNAL):
            reason = CancelReason.OPERATOR if protocol == Protocol.INTERNAL else CancelReason.USER
            for side in quote.sides():
                self._ledger.cancel(side, reason, f"the quote was replaced or withdrawn by {account.name}")

    def purge(self, maker: Maker, reason: PurgeReason, text: str, request_id: str = "", session: str = "") -> i64:
        """Withdraw a maker's quotes in a class, or those that one session sent, and tell it. Returns how many."""
        count = self._withdrawals.purge(maker, session)
        if count or (maker.purged is not None and not session):
            self.announce_purge(maker, reason, text, request_id)
        return count

    def announce_purge(self, maker: Maker, reason: PurgeReason, text: str, request_id: str = "") -> None:
        option_class = maker.option_class
        sequence = option_class.next_sequence()
        self._market.emit(QuotesPurged(maker.firm, option_class.symbol, reason, text, sequence, request_id))

    def reenter(self, maker: Maker, request_id: str) -> None:
        maker.purged = None
        self._market.emit(Reentered(maker.firm, maker.option_class.symbol, request_id))

    def _vet(self, entry: QuoteEntry, book: Book, firm: str) -> Maker:
        maker = book.option_class.makers.get(firm)
        if maker is None:
            raise not_appointed(firm, book.option_class.symbol)
        self._check_side(book, entry.bid, entry.bid_size)
        self._check_side(book, entry.ask, entry.ask_size)
        if entry.bid_size and entry.ask_size and entry.bid >= entry.ask:
            text = f"the bid, {format_price(entry.bid)}, must be below the offer, {format_price(entry.ask)}"
            raise RefusedError(Reason.CROSSED_QUOTE, text)
        if not book.is_open():
            check_not_closed(book, self._market, is_quoting=True)
            for feature in self._market.hooks.check_unopened_quote:
                feature.check_unopened_quote(entry, book, maker)
        if maker.purged is not None:
            self._lift_purge(entry, maker, maker.purged)
        return maker

    def _check_side(self, book: Book, price: i64, size: i64) -> None:
        if size < 0:
            raise RefusedError(Reason.QUANTITY, "a quote's size cannot be negative: 0 withdraws the side")
        if size > self.max_size:
            raise RefusedError(Reason.SIZE_PROTECTION, f"size protection: {size} is over the limit of {self.max_size}")
        if size:
            check_price(book, price)

    def _lift_purge(self, entry: QuoteEntry, maker: Maker, purged: Refusal) -> None:
        if entry.reentry and purged.reason is Reason.REENTRY_REQUIRED:
            self.reenter(maker, entry.quote_id)
        elif entry.bid_size or entry.ask_size:
            raise RefusedError(purged.reason, purged.text)

    def _replace(self, entry: QuoteEntry, book: Book, maker: Maker, account: Account) -> QuoteResult:
        # A review must not find the market wide only because the old quote has gone.
        found = receipt_now(self._market, book) if book.is_open() else None
        quote = book.quotes.get(maker.firm)
        if quote is not None:
            self.displace(quote, account)
        if quote is None or (quote.bid is None and quote.ask is None):
            quote = Quote(maker, book)
            book.quotes[maker.firm] = quote
            maker.quotes[book.instrument] = quote
        last_trade_id = self._market.last_trade_id
        # Both old sides go before a new one trades, so that a quote never meets the one it replaces.
        bid = self._renew(quote, account, entry, Side.BUY, entry.bid, entry.bid_size)
        ask = self._renew(quote, account, entry, Side.SELL, entry.ask, entry.ask_size)
        quote.bid = bid
        quote.ask = ask
        if bid is None and ask is None:
            del book.quotes[maker.firm]
            del maker.quotes[book.instrument]
        self._ledger.announce(quote)
        sequence = book.option_class.next_sequence()
        first, second = bid, ask
        if book.watchers and bid is not None and bid.state == IN_HAND and _ends_an_auction(ask):
            # The auction settles before any of the quote is handled. References rise in the order of display.
            first, second = ask, bid
            self._ledger.restamp(bid)
        result = QuoteResult(None, sequence, _reference(bid), _reference(ask))
        if first is not None and first.state == IN_HAND:
            self._handling.arrive(first, found)
        if second is not None and second.state == IN_HAND:
            self._handling.arrive(second, found, self._market.last_trade_id != last_trade_id)
        return result

    def _renew(
        self, quote: Quote, account: Account, entry: QuoteEntry, side: Side, price: i64, size: i64
    ) -> Order | None:
        """The side's new order. It is the old one, with its time, if the price is the same and it did not grow."""
        old = quote.bid if side is Side.BUY else quote.ask
        if old is not None and (old.terms.price != price or not 0 < size <= old.leaves or old.state != RESTING):
            self._ledger.lift(old)
            old.move(FINISHED)
            old.leaves = 0
            old = None
        if not size:
            return None
        firm = quote.maker.firm
        terms = NewOrder(
            account.name, firm, entry.quote_id, entry.instrument, side, OrderType.QUOTE, price, size, Capacity.MAKER
        )
        if old is None:
            return Order(self._market.next_order_id(), terms, quote.book, account)
        old.terms = terms
        old.account = account
        old.filled = 0
        old.notional = 0
        if size < old.leaves:
            self._ledger.shrink(old, size, size)
        return old
