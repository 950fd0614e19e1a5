"""Reviews, busts and allocations. The engine keeps no trades, so they are made up from its books."""

from gemvenue.engine.review.reviews import Reviews
from gemvenue.engine.state.pretrade import market_before
from gemvenue_gateway.messages.codes import Capacity, OrderType, TradeKind, TradeStatus
from gemvenue_gateway.messages.history import Party, TradeRecord
from gemvenue_gateway.messages.instructions import Clearing
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.review import (
    Agree,
    AllocateTrades,
    ChallengePrice,
    ErrorKind,
    NameAwayQuotes,
    PostPrice,
    RequestReview,
    ReviseTrade,
    SetProviderOutage,
    Split,
    SupplyPrice,
)
from gemvenue_gateway.messages.trades import Working
from tests.engine.flow.trading import MARKETS, a_price
from tests.engine.harness import BUY, MS, SELL, SERIES


def a_trade(floor, rng):
    """Few ids, so that commands meet on one trade."""
    book = rng.choice(floor.market.all_books()[:2])
    price = rng.choice([5_000, 10_000, 18_000])
    capacity = rng.choice([Capacity.FIRM, Capacity.PRIORITY_CUSTOMER])
    buy, sell = (
        Party(0, 0, NewOrder(firm, firm, "1", book.instrument, side, OrderType.LIMIT, price, 2, capacity))
        for firm, side in (("A", BUY), ("PMM", SELL))
    )
    return TradeRecord(
        trade_id=floor.market.last_trade_id // 20 + 1,
        cross_id=0,
        time=floor.now,
        date=floor.market.date,
        instrument=book.instrument,
        osi=book.series.osi,
        underlying="XYZ",
        price=price,
        original_price=price,
        size=2,
        status=TradeStatus.ACTIVE,
        kind=rng.choice([TradeKind.REGULAR, TradeKind.OPENING]),
        auction_id=0,
        aggressor=BUY,
        buy=buy,
        sell=sell,
        working=Working("10(c)(1)(E)"),
        before=market_before(floor.market, book),
    )


def review(floor, rng):
    review_id = rng.choice([0, *list(floor.engine.feature(Reviews).by_id)[-2:]])
    return rng.choice(
        [
            RequestReview(a_trade(floor, rng), rng.choice(list(ErrorKind)), rng.choice([BUY, SELL]), floor.now),
            SupplyPrice(review_id, a_price(rng), rng.random() < 0.3),
            ChallengePrice(review_id, "stale"),
        ]
    )


def after_trade(floor, rng):
    trade = a_trade(floor, rng)
    splits = (Split(1, Clearing(account="ONE")), Split(1, Clearing(account="TWO")))
    return rng.choice(
        [
            Agree(trade, rng.choice([BUY, SELL]), rng.choice([None, 11_000]), floor.now + 1_000 * MS),
            ReviseTrade(trade, rng.choice([None, a_price(rng)]), "keyed wrongly"),
            AllocateTrades(session="A", request_id="1", side=BUY, trades=(trade,), splits=splits),
            PostPrice(SERIES[0], rng.choice([None, a_price(rng)])),
            SetProviderOutage(rng.choice(["", "no answer"])),
            NameAwayQuotes("A", ((SERIES[0], rng.choice(MARKETS)),)),
        ]
    )


MOVES = [(2, review), (2, after_trade)]
