"""The order or quote side behind a trade, as it finished, on whichever day that was."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from gemvenue.history.days import Today
from gemvenue.history.orders_and_trades import History
from gemvenue.storage.rows import ExecutedRow, order_status
from gemvenue_gateway.messages.codes import OrderStatus, OrderType, Side, TradeStatus
from gemvenue_gateway.messages.history import SHRUNK_QUOTES, OrderRecord, Party, TradeRecord, quote_side_key


def finished_order(today: Today, trade: TradeRecord, party: Party) -> OrderRecord | None:
    """For a party that is not open. It counts the trades that stand. None if the trade's day is not stored."""
    archive, view = today.archive, today.view
    history = archive.history(trade.date)
    if party.terms.order_type is OrderType.QUOTE:
        return _quote_side(history, trade, party, _size_after_busts(today, trade.date, party))
    dates = [date for date in archive.dates() if date > trade.date]
    record = history.order(party.order_id)
    while record is not None and record.status is OrderStatus.OPEN and dates:
        history = archive.history(dates.pop(0))
        record = history.order(party.order_id) or _ended_overnight(history, record)
    if record is None:
        return None
    if record.status is OrderStatus.OPEN:  # its end is in no stored day
        return _ended(record, OrderStatus.CANCELLED)
    if record.status is not OrderStatus.CANCELLED:
        return record
    session, client_id = record.terms.session, record.terms.client_id
    if history.date != view.date():
        return replace(record, cancel_id=archive.cancel_id(history.date, session, client_id, record.order_id))
    if view.order_id(session, client_id) != record.order_id:  # its session has been deleted since
        return record
    return replace(record, cancel_id=view.cancel_id(session, client_id))


def _ended_overnight(history: History, record: OrderRecord) -> OrderRecord:
    """An order that ends before it is restated has no terms in the new day."""
    for step in history.story(record.order_id, 1):
        if not step.row.leaves:
            quantity = step.row.filled + record.leaves
            return replace(_ended(record, order_status(step.row)), reduced_by=record.terms.quantity - quantity)
    return record


def _ended(record: OrderRecord, status: OrderStatus) -> OrderRecord:
    return replace(record, status=status, leaves=0)


def _size_after_busts(today: Today, date: int, party: Party) -> int:
    """What the reports of a quote side last gave as its size. No event says when a side is withdrawn."""
    stream = (
        today.stream(SHRUNK_QUOTES) if date == today.history.date else today.archive.saved_stream(date, SHRUNK_QUOTES)
    )
    notes = {} if stream is None else stream.notes
    return int(notes.get(quote_side_key(party), party.terms.quantity))


def _quote_side(history: History, trade: TradeRecord, party: Party, size: int) -> OrderRecord:
    """Quotes move too often to have a story, so a side's fills are found among its series' trades."""
    ids = history.event_log.by_series[trade.instrument].ids
    place, quantity = bisect_left(ids, trade.trade_id), party.terms.quantity
    leaves = _execution(history, trade.trade_id, party).leaves
    earlier = _fills(history, (ids[index] for index in range(place, -1, -1)), party, quantity - leaves)
    later = _fills(history, (ids[index] for index in range(place + 1, len(ids))), party, leaves)
    fills = [*earlier, *later]
    last = _execution(history, max(each.trade_id for each in fills), party)
    standing = [each for each in fills if each.status is not TradeStatus.NULLIFIED]
    return OrderRecord(
        party.terms,
        party.order_id,
        OrderStatus.CANCELLED if last.leaves else OrderStatus.FILLED,
        leaves=0,
        filled=sum(each.size for each in standing),
        notional=sum(each.size * each.price for each in standing),
        reduced_by=quantity - min(size, last.leaves + last.filled),
    )


def _fills(history: History, trade_ids: Iterable[int], party: Party, contracts: int) -> Iterator[TradeRecord]:
    """The side's trades among these, until they come to `contracts` or another of the maker's quotes has traded."""
    terms = party.terms
    for trade_id in trade_ids:
        if contracts <= 0:
            return
        trade = history.trade(trade_id)
        assert trade is not None
        other = trade.buy if terms.side is Side.BUY else trade.sell
        if other.terms.order_type is OrderType.QUOTE and other.terms.firm == terms.firm:
            # A side that is entered again may keep its id, but never its terms once it has traded.
            if other.order_id != party.order_id or other.terms != terms:
                return
            contracts -= trade.size
            yield trade


def _execution(history: History, trade_id: int, party: Party) -> ExecutedRow:
    """A trade's two fills are stored just before it."""
    events = map(history.stored, range(history.event_log.of_trade.get(trade_id) - 1, 0, -1))
    rows = (each.read(ExecutedRow) for each in events if each.name == "Executed")
    return next(row for row in rows if row.order_id == party.order_id)
