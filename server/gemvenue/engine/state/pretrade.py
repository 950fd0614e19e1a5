# Hot path: compiled by mypyc.
"""The little that is recorded with each trade so that it can be reviewed later (Options 3, Section 20(b))."""

from typing import Final

from mypy_extensions import i64

from gemvenue.engine.book.book import Book
from gemvenue.engine.book.increments import price_band
from gemvenue.engine.book.ladder import Ladder
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.trades import MarketBefore, OwnedPrice

_PARTIES: Final = 2
_NOBODY: Final[tuple[str, ...]] = ()


def market_before(market: Market, book: Book) -> MarketBefore:
    narrow_at = market.now if book.narrow else book.narrow_at
    price = book.option_class.underlying_price
    return MarketBefore(market.now, _owned(book.bids), _owned(book.asks), book.away, market.self_help, narrow_at, price)


def track_width(book: Book, now: i64, wide_amounts: list[int]) -> None:
    """Remember when the NBBO was last narrower than a wide market. No bid counts as a bid of zero."""
    ask = book.asks.national_price() if book.is_open() else book.asks.away
    bid = book.bids.national_price() if book.is_open() else book.bids.away
    narrow = ask > 0 and ask - bid < wide_amounts[price_band(bid)]
    if book.narrow and not narrow:
        book.narrow_at = now
    book.narrow = narrow


def _owned(ladder: Ladder) -> list[OwnedPrice]:
    """A review leaves out the parties' own quotes, so look past prices that two firms' quotes could account for."""
    prices: list[OwnedPrice] = []
    quotes_seen: i64 = 0
    for index in range(len(ladder.levels) - 1, -1, -1):
        level = ladder.levels[index]
        price = level.price if level.shows_at_price() else level.behind_price
        if not price:
            continue
        quotes_seen += len(level.ranks)
        if quotes_seen > _PARTIES or not (level.queue[0].is_quote() and level.queue[-1].is_quote()):
            prices.append((price, _NOBODY))
            break
        prices.append((price, tuple(sorted([order.terms.firm for order in level.queue]))))
    return prices
