# Hot path: compiled by mypyc.
"""Order size, limit price and market order protections (Options 3, Section 15)."""

from typing import final

from mypy_extensions import i64

from gemvenue.engine.book.book import Book
from gemvenue.engine.book.order import sign_of
from gemvenue.engine.feature import Feature
from gemvenue.engine.state.accounts import Account
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.instructions import PLAIN
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.refusals import Reason, RefusedError


@final
class PriceProtection(Feature):
    def __init__(self, market: Market) -> None:
        super().__init__(market, "price-protection")
        self._max_size: i64 = 0
        self._amount: i64 = 0
        self._percent: i64 = 0
        self._spread: i64 = 0

    def configured(self) -> None:
        rules = self.market.rules.risk
        self._max_size = rules.max_size
        self._amount = rules.limit_price_amount
        self._percent = rules.limit_price_percent
        self._spread = rules.market_spread

    def check_order(self, terms: NewOrder, book: Book, account: Account) -> None:
        if terms.quantity > self._max_size:
            text = f"size protection: {terms.quantity} is over the limit of {self._max_size}"
            raise RefusedError(Reason.SIZE_PROTECTION, text)
        # A stop is checked when it is elected, and an auction has entry tests of its own.
        instructions = terms.instructions
        if book.is_open() and (instructions is PLAIN or not (instructions.stop_price or instructions.auction)):
            self.check_price(book, sign_of(terms.side), terms.price)

    def check_price(self, book: Book, sign: i64, price: i64) -> None:
        """Vet a limit price, or a market order if it is 0, against an open book."""
        if not price:
            self._check_market_order(book, sign)
            return
        best = book.ladder(-sign).displayed_price()
        through = sign * (price - best)
        if best and through > self._amount and through * 100 > best * self._percent:
            allowed = max(self._amount, best * self._percent // 100)
            text = (
                f"limit price protection: {format_price(price)} is {format_price(through)} through the best "
                f"{'offer' if sign > 0 else 'bid'} of {format_price(best)}, and the limit is {format_price(allowed)}"
            )
            raise RefusedError(Reason.PRICE_PROTECTION, text)

    def _check_market_order(self, book: Book, sign: i64) -> None:
        bid = book.bids.national_price()
        ask = book.asks.national_price()
        if sign > 0 and not ask:
            raise RefusedError(Reason.NO_OFFER, "there is no offer anywhere for a market buy: send a limit order")
        # With no bid a market sell becomes a limit order, and with no offer there is no spread to measure.
        if ask - bid > self._spread and (bid or sign > 0):
            text = (
                f"market order spread protection: the NBBO {format_price(bid)} x {format_price(ask)} is "
                f"{format_price(ask - bid)} wide, and the limit is {format_price(self._spread)}: send a limit order"
            )
            raise RefusedError(Reason.SPREAD_PROTECTION, text)
