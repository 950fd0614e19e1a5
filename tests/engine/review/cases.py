"""Makes trades on a floor and asks for rulings on them."""

from gemvenue_gateway.messages.codes import Increments, TradeStatus
from gemvenue_gateway.messages.history import Party, TradeRecord
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.review import ErrorKind, RequestReview, Reviewed, ReviewRules
from gemvenue_gateway.messages.risk import RiskRules
from gemvenue_gateway.messages.setup import Rules
from gemvenue_gateway.messages.trades import Trade
from tests.engine.harness import BUY, MS, NINE_THIRTY, SELL, Floor, of, px, xyz

MINUTE_MS = 60_000
EIGHT_THIRTY_TOMORROW = NINE_THIRTY + 23 * 60 * MINUTE_MS * MS


def review_floor(check_snapshots=True, **settings):
    """Penny prices throughout, so that every edge of a table can be traded."""
    rules = Rules(review=ReviewRules(**settings), risk=RiskRules(trade_range=px("50")))
    return Floor(check_snapshots=check_snapshots, classes=(xyz(increments=Increments.ALL_PENNY),), rules=rules)


def records(floor, events):
    """The trades among the events, as they would be read back from storage."""
    found = []
    for trade in of(Trade, events):
        fill = trade.buy
        series = floor.market.book(fill.terms.instrument).series
        buy, sell = (Party(side.order_id, side.liquidity, side.terms) for side in (trade.buy, trade.sell))
        record = TradeRecord(
            trade_id=fill.trade_id,
            cross_id=fill.cross_id,
            time=floor.now,
            date=floor.market.date,
            instrument=series.instrument,
            osi=series.osi,
            underlying=series.underlying,
            price=fill.price,
            original_price=fill.price,
            size=fill.size,
            status=TradeStatus.ACTIVE,
            kind=fill.kind,
            auction_id=fill.auction_id,
            aggressor=trade.aggressor,
            buy=buy,
            sell=sell,
            working=trade.working,
            before=trade.before,
            at_receipt=trade.at_receipt,
        )
        found.append(record)
    return found


def erroneous(floor, side, price, size=10, filer="A", contra="B", limit=None):
    """The filer's ISO trades with the contra's resting order, through any away market."""
    floor.order(contra, SELL if side is BUY else BUY, size, price)
    [trade] = records(floor, floor.order(filer, side, size, limit or price, tif="ioc", iso=True))
    return trade


def request(trade, side=BUY, kind="obvious"):
    return RequestReview(trade, ErrorKind(kind), side, EIGHT_THIRTY_TOMORROW)


def reviewed(events):
    [event] = of(Reviewed, events)
    return event.review


def file(floor, trade, side=BUY, kind="obvious"):
    return reviewed(floor.apply(request(trade, side, kind)))


def verdict(review):
    """(outcome, Theoretical Price, the trade's price afterwards)."""
    ruling = review.ruling
    theoretical = None if ruling.theoretical_price is None else format_price(ruling.theoretical_price)
    return (ruling.outcome.value, theoretical, format_price(ruling.price))
