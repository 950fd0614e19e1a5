"""Snapshots and incremental updates of books and trades. Nothing is conflated, so the heartbeat barrier holds."""

from gemvenue_gateway.fix.codec.composer import Body
from gemvenue_gateway.fix.market.subscriptions import Book, Subscription, Subscriptions
from gemvenue_gateway.fix.trading.refusals import transact_time
from gemvenue_gateway.fix.trading.symbols import described
from gemvenue_gateway.messages.codes import Side, TradeStatus
from gemvenue_gateway.messages.display import BookChanged
from gemvenue_gateway.messages.review import TradeRevised
from gemvenue_gateway.messages.trades import Trade

ENTRY_TYPES = {Side.BUY: "0", Side.SELL: "1"}
TRADE = "2"

_NEW, _CHANGE, _DELETE = 0, 1, 2


def send_snapshot(subscription: Subscription, instrument: int, trade: tuple[int, int] | None = None) -> Book:
    """Its trade entry is the latest trade, unless a price and size are given."""
    book = _book(subscription, instrument)
    _send_book(subscription, instrument, book, trade)
    return book


def _send_book(subscription: Subscription, instrument: int, book: Book, trade: tuple[int, int] | None) -> None:
    port = subscription.port
    entries = [_level(key, sizes) for key, sizes in book.items()]
    price, size = trade or port.host.view.last_trade(instrument)[:2]
    if subscription.trades and size:
        entries.append({269: TRADE, 270: price, 271: size})
    series = _described(subscription, instrument)
    port.outbox.post("W", {262: subscription.request_id, **series, 779: transact_time(port), 268: entries})


def publish_book(subscriptions: Subscriptions, change: BookChanged) -> None:
    instrument = change.instrument
    read: dict[tuple[tuple[Side, ...], int], Book] = {}  # subscriptions of one shape share a reading
    for subscription in subscriptions.to(instrument):
        if not subscription.sides or (subscription.depth == 1 and not change.bid_changed and not change.ask_changed):
            continue
        shape = (subscription.sides, subscription.depth)
        if shape not in read:
            read[shape] = _book(subscription, instrument)
        shown, book = subscription.shown[instrument], read[shape]
        if book == shown:
            continue
        subscription.shown[instrument] = book
        if not subscription.incremental:
            _send_book(subscription, instrument, book, None)
            continue
        # Deletes come first, so that a client's book is never crossed or too deep between entries.
        entries: list[Body] = [{279: _DELETE, **_level(key, (0, 0))} for key in shown if key not in book]
        for key, sizes in book.items():
            if shown.get(key) != sizes:
                entries.append({279: _CHANGE if key in shown else _NEW, **_level(key, sizes)})
        _send_update(subscription, instrument, entries)


def publish_trade(subscriptions: Subscriptions, trade: Trade) -> None:
    fill, instrument = trade.buy, trade.buy.terms.instrument
    for subscription in subscriptions.to(instrument):
        if subscription.trades and subscription.incremental:
            _send_update(subscription, instrument, [_trade(_NEW, fill.trade_id, fill.price, fill.size)])
        elif subscription.trades:
            subscription.shown[instrument] = send_snapshot(subscription, instrument, (fill.price, fill.size))


def publish_revision(subscriptions: Subscriptions, revised: TradeRevised) -> None:
    trade = revised.trade
    action, price = (_DELETE, trade.price) if revised.status is TradeStatus.NULLIFIED else (_CHANGE, revised.price)
    for subscription in subscriptions.to(trade.instrument):
        if subscription.trades and subscription.incremental:
            _send_update(subscription, trade.instrument, [_trade(action, trade.trade_id, price, trade.size)])


def _book(subscription: Subscription, instrument: int) -> Book:
    view = subscription.port.host.view
    return {
        (side, level.price): (level.size, level.priority_size + level.professional_size)
        for side in subscription.sides
        for level in view.depth(instrument, side, subscription.depth)
    }


def _level(key: tuple[Side, int], sizes: tuple[int, int]) -> Body:
    size, customers = sizes
    text = f"customer_size={customers}" if customers else ""
    return {269: ENTRY_TYPES[key[0]], 270: key[1], 271: size, 9901: customers, 58: text}


def _trade(action: int, trade_id: int, price: int, size: int) -> Body:
    return {279: action, 269: TRADE, 278: trade_id, 270: price, 271: size}


def _described(subscription: Subscription, instrument: int) -> Body:
    return described(subscription.port.instruments.listing(instrument).series, subscription.by_osi)


def _send_update(subscription: Subscription, instrument: int, entries: list[Body]) -> None:
    series = _described(subscription, instrument)
    subscription.port.outbox.post("X", {262: subscription.request_id, 268: [{**entry, **series} for entry in entries]})
