"""Classes, series and their books, as the operator sees them."""

from typing import NamedTuple

from gemvenue.engine.book.book import OptionClass
from gemvenue.engine.book.ladder import Ladder
from gemvenue.engine.book.level import Level
from gemvenue.engine.book.order import Order, sign_of
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.codes import SeriesState, Side, UnderlyingState
from gemvenue_gateway.messages.display import DisplayedLevel
from gemvenue_gateway.messages.market import AwayQuote
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.setup import ClassSetup


class ClassStatus(NamedTuple):
    setup: ClassSetup
    underlying_state: UnderlyingState
    underlying_price: int
    series_count: int
    newest_instrument: int  # with the count, it changes whenever the class's listing does
    closed: bool


class SideStatus(NamedTuple):
    """A price of 0 means that there is none. A series displays nothing unless it is open."""

    displayed: DisplayedLevel | None
    away_price: int
    national_price: int
    levels: int


class SeriesStatus(NamedTuple):
    series: Series
    state: SeriesState
    bids: SideStatus
    asks: SideStatus
    away: tuple[AwayQuote, ...]
    last_price: int
    volume: int


class LevelStatus(NamedTuple):
    """`price` is 0 for market orders that wait for an opening, and `displayed_at` unless some interest is repriced."""

    price: int
    displayed: int
    priority_customer: int
    professional: int
    quoted: int
    reserve: int
    orders: int
    displayed_at: int


class QuoteStatus(NamedTuple):
    """The prices that a maker gave, and the sizes that are left, and where they are displayed. 0 means none."""

    firm: str
    bid: int
    bid_size: int
    bid_displayed_at: int
    ask: int
    ask_size: int
    ask_displayed_at: int


class SeriesView:
    """An unknown symbol or instrument raises RefusedError."""

    def __init__(self, market: Market) -> None:
        self._market = market

    def symbols(self) -> list[str]:
        return list(self._market.classes)

    def has_class(self, symbol: str) -> bool:
        return symbol in self._market.classes

    def option_class(self, symbol: str) -> ClassStatus:
        return _class_status(self._market.option_class(symbol))

    def instruments(self, symbol: str) -> list[int]:
        """The class's, ascending."""
        return list(self._market.option_class(symbol).books)

    def instrument_range(self) -> range:
        """It holds every listed instrument, and those that have been delisted."""
        return range(len(self._market.books))

    def status(self, instrument: int) -> SeriesStatus:
        book = self._market.book(instrument)
        bids, asks = (_side_status(ladder, book.is_open()) for ladder in (book.bids, book.asks))
        return SeriesStatus(book.series, book.state, bids, asks, tuple(book.away), book.last_price, book.volume)

    def levels(self, instrument: int, side: Side, limit: int) -> list[LevelStatus]:
        """Best first, with reserve size and what rests before the open."""
        book = self._market.book(instrument)
        ladder = book.ladder(sign_of(side))
        quotes = [order for quote in book.quotes.values() if (order := quote.side(ladder.sign)) is not None]
        return [
            _level_status(level, sum(order.shown for order in quotes if order.level is level))
            for level in reversed(ladder.levels[-limit:])
        ]

    def quotes(self, instrument: int) -> list[QuoteStatus]:
        quotes = self._market.book(instrument).quotes
        return [QuoteStatus(firm, *_quoted(each.bid), *_quoted(each.ask)) for firm, each in sorted(quotes.items())]

    def self_help(self) -> tuple[str, ...]:
        return self._market.self_help


def _quoted(side: Order | None) -> tuple[int, int, int]:
    return (0, 0, 0) if side is None else (side.limit, side.leaves, side.display_price)


def _class_status(option_class: OptionClass) -> ClassStatus:
    books = option_class.books
    newest = next(reversed(books), 0)
    return ClassStatus(
        option_class.setup,
        option_class.underlying_state,
        option_class.underlying_price,
        len(books),
        newest,
        option_class.closed,
    )


def _side_status(ladder: Ladder, is_open: bool) -> SideStatus:
    if not is_open:
        return SideStatus(None, ladder.away, ladder.away, len(ladder.levels))
    return SideStatus(ladder.top(), ladder.away, ladder.national_price(), len(ladder.levels))


def _level_status(level: Level, quoted: int) -> LevelStatus:
    first = level.queue[0]
    return LevelStatus(
        price=0 if first.is_market() and level.price == first.limit else level.price,
        displayed=level.shown,
        priority_customer=level.priority,
        professional=level.professional,
        quoted=quoted,
        reserve=level.leaves - level.shown,
        orders=len(level.queue),
        displayed_at=level.behind_price if level.behind else 0,
    )
