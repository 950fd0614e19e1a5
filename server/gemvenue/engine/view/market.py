# Hot path: compiled by mypyc.
"""The engine's answers to gateways' questions."""

from typing import final

from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue.engine.away.markets import protected_quotes
from gemvenue.engine.book.order import Order, limit_of, sign_of
from gemvenue.engine.feature import Feature
from gemvenue.engine.risk.makers import MakerProtection
from gemvenue.engine.state.former import Former
from gemvenue.engine.state.ledger import interest_event
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.auctions import AuctionBroadcast
from gemvenue_gateway.messages.codes import OrderStatus, SeriesState, Side
from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.display import Change, DisplayedLevel, InterestChanged
from gemvenue_gateway.messages.history import OrderRecord
from gemvenue_gateway.messages.market import AwayQuote
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.risk import MakerLimits
from gemvenue_gateway.messages.setup import ClassSetup, SessionSetup
from gemvenue_gateway.messages.view import LastTrade, MarketView


def order_record(order: Order) -> OrderRecord:
    given = 0 if order.limit == limit_of(order.terms) else order.limit
    return OrderRecord(order.terms, order.id, OrderStatus.OPEN, order.leaves, order.filled, order.notional, 0, given)


@final
class EngineView(MarketView):
    def __init__(self, market: Market, features: list[Feature]) -> None:
        super().__init__(market.directory)
        self.look_at(market, features)

    def look_at(self, market: Market, features: list[Feature]) -> None:
        self._market = market
        self._makers = next(feature for feature in features if isinstance(feature, MakerProtection))
        self._former = next(feature for feature in features if isinstance(feature, Former))
        self._auctions = next(feature for feature in features if isinstance(feature, Auctions))

    def date(self) -> int:
        return self._market.date

    def phase(self) -> DayPhase:
        return self._market.phase

    def public_phase(self) -> DayPhase:
        phase = self._market.phase
        return DayPhase.LATE_CLOSE if self._market.slicing and DayPhase.LATE_CLOSE.is_before(phase) else phase

    def classes(self) -> list[ClassSetup]:
        return [option_class.setup for option_class in self._market.classes.values()]

    def products(self) -> dict[str, int]:
        return self._former.products

    def product_id(self, symbol: str, instrument: int) -> int:
        return self._former.product_id(symbol, instrument)

    def last_trade_before_reset(self, symbol: str) -> int:
        return self._former.resets.get(symbol, 0)

    def class_terms(self, symbol: str, instrument: int = 0, trade_id: int = 0) -> ClassSetup | None:
        books = self._market.books
        book = books[instrument] if 0 < instrument < len(books) else None
        if book is not None and not trade_id:
            return book.option_class.setup
        return self._former.class_terms(symbol, instrument, trade_id)

    def cleared_sessions(self) -> dict[str, str]:
        return self._former.sessions

    def sessions(self) -> list[SessionSetup]:
        return [account.setup for account in self._market.accounts.values()]

    def state(self, instrument: int) -> SeriesState:
        book = self._market.books[instrument]
        return SeriesState.CLOSED if book is None else book.state

    def depth(self, instrument: int, side: Side, limit: int = 0) -> list[DisplayedLevel]:
        book = self._market.books[instrument]
        return book.ladder(sign_of(side)).depth(limit) if book is not None and book.is_open() else []

    def level(self, instrument: int, side: Side, price: int) -> DisplayedLevel:
        book = self._market.books[instrument]
        if book is None or not book.is_open():
            return DisplayedLevel(price, 0, 0, 0)
        return book.ladder(sign_of(side)).displayed_at(price)

    def away_quotes(self, instrument: int) -> tuple[AwayQuote, ...]:
        book = self._market.books[instrument]
        return () if book is None else book.away

    def national_best(self, instrument: int, side: Side) -> DisplayedLevel | None:
        book = self._market.books[instrument]
        if book is None:
            return None
        ladder = book.ladder(sign_of(side))
        price = ladder.national_price() if book.is_open() else ladder.away
        if not price:
            return None
        best = self.level(instrument, side, price)
        if price == ladder.away:
            best.size += sum(
                [each.size for each in protected_quotes(self._market, book, ladder.sign) if each.price == price]
            )
        return best

    def underlying_price(self, symbol: str) -> int:
        return self._market.option_class(symbol).underlying_price

    def displayed(self, instrument: int) -> list[InterestChanged]:
        book = self._market.books[instrument]
        orders = book.orders() if book is not None and book.is_open() else []
        return [
            interest_event(Change.ADDED, each, each.shown, each.shown, None) for each in orders if each.display_price
        ]

    def last_trade(self, instrument: int) -> LastTrade:
        book = self._market.books[instrument]
        return LastTrade(0, 0, 0) if book is None else LastTrade(book.last_price, book.last_size, book.volume)

    def running_auctions(self) -> list[AuctionBroadcast]:
        return [start for start, _ in self._auctions.running()]

    def open_terms(self, session: str, client_id: str) -> NewOrder | None:
        found = self._find(session, client_id)
        return found.terms if isinstance(found, Order) else None

    def open_order(self, terms: NewOrder, order_id: int) -> OrderRecord | None:
        order = self._market.open_order(terms, order_id)
        return None if order is None else order_record(order)

    def open_orders(self, session: str) -> list[OrderRecord]:
        account = self._market.accounts.get(session)
        return [] if account is None else [order_record(order) for order in account.orders()]

    def order_id(self, session: str, client_id: str) -> int:
        found = self._find(session, client_id)
        return found.id if isinstance(found, Order) else found or 0

    def has_used_id(self, session: str, client_id: str) -> bool:
        return self._find(session, client_id) is not None

    def order_status(self, session: str, client_id: str) -> OrderStatus | None:
        account = self._market.accounts.get(session)
        return None if account is None else account.ids.status(client_id)

    def cancel_id(self, session: str, client_id: str) -> str:
        account = self._market.accounts.get(session)
        return "" if account is None else account.ids.cancel_id(client_id)

    def maker_limits(self, firm: str, underlying: str) -> MakerLimits:
        return self._makers.limits(firm, underlying)

    def _find(self, session: str, client_id: str) -> Order | int | None:
        account = self._market.accounts.get(session)
        return None if account is None else account.ids.get(client_id)
