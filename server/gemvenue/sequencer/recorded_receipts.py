"""Orders' markets at receipt (Options 3, Section 20(b)), worked out from a journal's events."""

from pathlib import Path

from gemvenue.engine.book.order import SEVERAL_PRICES, Order
from gemvenue.engine.state.carry_over import RecordedReceipt
from gemvenue.engine.state.market import Market
from gemvenue.engine.state.receipts import as_of
from gemvenue.storage.frames import FILE_HEADER, read_frames
from gemvenue.storage.journal import JOURNAL_KIND
from gemvenue.storage.records import event_segment
from gemvenue.storage.rows import TradeRow, read_events
from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.trades import MarketBefore


def taker_of(trade: TradeRow) -> int:
    """The id of the order that took liquidity; 0 if neither did."""
    if trade.aggressor is None:
        return 0
    return trade.buy.order_id if trade.aggressor is Side.BUY else trade.sell.order_id


def count_fill(receipt: RecordedReceipt, price: int) -> None:
    receipt.sole_price = price if receipt.sole_price in (0, price) else SEVERAL_PRICES


def count_taking(receipt: RecordedReceipt, trade: TradeRow, offset: int) -> None:
    """The order took liquidity, in the record at `offset`. A trade may hold all of the market that the order found."""
    found, before = receipt.found, trade.before
    if trade.at_receipt:
        receipt.found, receipt.is_whole = revive(trade.at_receipt, MarketBefore), True
    elif not receipt.is_whole and (offset, before.time, before.away) == (receipt.offset, found.time, found.away):
        receipt.found, receipt.is_whole = before, True
    elif before != found:
        receipt.trades.append(trade.trade_id)


def find_sole_price_trades(market: Market, journal: Path, end: int) -> None:
    """Format 1 did not save which trades an order's second price will put under its receipt, so read them."""
    orders: dict[int, Order] = {
        order.id: order
        for account in market.accounts.values()
        for order in account.orders()
        if order.receipt is not None and order.sole_price not in (0, SEVERAL_PRICES)
    }
    if not orders:
        return
    for _, payload in read_frames(journal, JOURNAL_KIND, FILE_HEADER, end):
        for event in read_events(event_segment(payload)[1]) if b"Trade" in payload else ():
            if event.name == "Trade":
                trade = event.read(TradeRow)
                order = orders.get(taker_of(trade))
                if order is not None and _is_since_receipt(trade, event.time, order):
                    order.sole_price_trades = [*(order.sole_price_trades or ()), trade.trade_id]


def _is_since_receipt(trade: TradeRow, time: int, order: Order) -> bool:
    if order.receipt is None or time < order.received_at or trade.price != order.sole_price:
        return False
    return trade.before != as_of(order.receipt, order.received_at)
