"""The engine's state as named parts of plain data. docs/reference/architecture.md describes them."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from msgspec import Struct
from msgspec.msgpack import decode

from gemvenue.engine.away.markets import update_best_prices
from gemvenue.engine.book.book import Book, OptionClass
from gemvenue.engine.book.order import Order
from gemvenue.engine.core import Core
from gemvenue.engine.state.accounts import Account
from gemvenue.engine.state.listing import add_book
from gemvenue.engine.state.market import Market
from gemvenue.engine.state.order_rows import load_ids, load_orders, order_rows
from gemvenue.engine.state.receipt_rows import load_receipts, receipt_rows
from gemvenue.engine.state.timers import TimerName
from gemvenue_gateway.messages.codes import SeriesState, UnderlyingState
from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.market import AwayQuote
from gemvenue_gateway.messages.refusals import Refusal
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.setup import ClassSetup, MemberSetup, SessionSetup, Setup
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.trades import MarketBefore

_ROWS_PER_PART = 10_000
_FEATURE = "feature/"


class _SavedClass(Struct):
    setup: ClassSetup
    underlying_state: UnderlyingState
    underlying_price: int
    closed: bool
    sequence: int
    purged: list[tuple[str, Refusal]]


class _SavedVenue(Struct):
    setup: Setup
    now: int
    date: int
    phase: DayPhase
    classes: list[_SavedClass]
    members: list[MemberSetup]
    sessions: list[SessionSetup]
    self_help: tuple[str, ...]
    last_instrument: int
    last_order_id: int
    last_trade_id: int
    last_cross_id: int
    last_auction_id: int


class _SavedSeries(Struct, array_like=True, gc=False):
    instrument: int
    underlying: str
    osi: str
    listed_intraday_on: int
    configured: bool
    state: SeriesState
    away: tuple[AwayQuote, ...]
    last_price: int
    last_size: int
    volume: int
    narrow: bool
    narrow_at: int


def save_parts(core: Core) -> Iterator[tuple[str, Any]]:
    market = core.market
    yield "venue", _save_venue(market)
    books = market.all_books()
    for chunk in _chunks(map(_save_series, books)):
        yield "series", chunk
    for account in market.accounts.values():
        for chunk in _chunks(account.ids.rows()):
            yield "ids", (account.name, chunk)
        for chunk in _chunks(account.orders()):
            yield "orders", order_rows(chunk)
            yield "receipts", receipt_rows(chunk)
    for chunk in _chunks(sorted(market.late_receipts.items())):
        yield "late-receipts", chunk
    for chunk in _chunks(side for book in books for firm in sorted(book.quotes) for side in book.quotes[firm].sides()):
        yield "orders", order_rows(chunk)
        yield "receipts", receipt_rows(chunk)
    for chunk in _chunks(market.timers.in_order()):
        yield "timers", chunk
    for feature in market.hooks.all:
        saved = feature.save()
        if saved is not None:
            yield _FEATURE + feature.name, saved


def load_parts(core: Core, parts: Iterable[tuple[str, bytes]]) -> None:
    """Each part as MessagePack."""
    market = core.market
    features = {_FEATURE + feature.name: feature for feature in market.hooks.all}
    orders: dict[int, Order] = {}
    for name, part in parts:
        if name == "venue":
            _load_venue(market, revive(decode(part), _SavedVenue))
            core.configured()
        elif name == "series":
            for saved in revive(decode(part), list[_SavedSeries]):
                _load_series(market, saved)
        elif name == "ids":
            load_ids(market, part)
        elif name == "orders":
            load_orders(market, part, orders)
        elif name == "receipts":
            load_receipts(part, orders)
        elif name == "late-receipts":
            market.late_receipts.update(revive(decode(part), list[tuple[int, tuple[int, MarketBefore]]]))
        elif name == "timers":
            for due, timer in revive(decode(part), list[tuple[int, TimerName]]):
                market.timers.set(timer, due)
        elif name in features:
            features[name].load(decode(part), orders)
        else:
            raise ValueError(f"the snapshot has a part {name!r} that this release does not know: upgrade gemvenue")


def _chunks(items: Iterable[Any]) -> Iterator[list[Any]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, _ROWS_PER_PART)):
        yield chunk


def _save_venue(market: Market) -> _SavedVenue:
    return _SavedVenue(
        market.setup,
        market.now,
        market.date,
        market.phase,
        [_save_class(option_class) for option_class in market.classes.values()],
        list(market.members.values()),
        [account.setup for account in market.accounts.values()],
        market.self_help,
        len(market.books) - 1,
        market.last_order_id,
        market.last_trade_id,
        market.last_cross_id,
        market.last_auction_id,
    )


def _load_venue(market: Market, saved: _SavedVenue) -> None:
    market.adopt(saved.setup)
    market.now = saved.now
    market.date = saved.date
    market.phase = saved.phase
    market.classes = {each.setup.symbol: _load_class(each) for each in saved.classes}
    market.members = {member.firm: member for member in saved.members}
    market.accounts = {session.name: Account(session) for session in saved.sessions}
    market.self_help = saved.self_help
    market.books.extend([None] * saved.last_instrument)
    market.last_order_id = market.last_reference = saved.last_order_id
    market.last_trade_id = saved.last_trade_id
    market.last_cross_id = saved.last_cross_id
    market.last_auction_id = saved.last_auction_id


def _save_class(each: OptionClass) -> _SavedClass:
    purged = [(firm, maker.purged) for firm, maker in each.makers.items() if maker.purged is not None]
    return _SavedClass(each.setup, each.underlying_state, each.underlying_price, each.closed, each.sequence, purged)


def _load_class(saved: _SavedClass) -> OptionClass:
    option_class = OptionClass(saved.setup, saved.underlying_state)
    option_class.underlying_price = saved.underlying_price
    option_class.closed = saved.closed
    option_class.sequence = saved.sequence
    for firm, refusal in saved.purged:
        option_class.makers[firm].purged = refusal
    return option_class


def _save_series(book: Book) -> _SavedSeries:
    series = book.series
    return _SavedSeries(
        series.instrument,
        series.underlying,
        series.osi,
        series.listed_intraday_on,
        book.configured,
        book.state,
        book.away,
        book.last_price,
        book.last_size,
        book.volume,
        book.narrow,
        book.narrow_at,
    )


def _load_series(market: Market, saved: _SavedSeries) -> None:
    underlying = market.classes[saved.underlying].symbol
    series = Series(saved.instrument, underlying, saved.osi, saved.listed_intraday_on)
    book = add_book(market, series, saved.state, saved.configured)
    book.last_price = saved.last_price
    book.last_size = saved.last_size
    book.volume = saved.volume
    book.narrow = saved.narrow
    book.narrow_at = saved.narrow_at
    if saved.away:
        book.away = saved.away
        update_best_prices(market, book)
