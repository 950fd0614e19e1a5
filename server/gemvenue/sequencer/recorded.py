"""Reading a day's truth from its journal alone, for when this release's rules would replay it differently."""

import re
from collections import deque
from typing import Any

from msgspec.structs import replace

from gemvenue.engine.engine import Engine
from gemvenue.engine.review.revisions import Revisions
from gemvenue.engine.state.carry_over import CarryOver, RecordedDay, RecordedOrder
from gemvenue.sequencer.commands import QUOTES, read_command
from gemvenue.sequencer.divergence import Divergence
from gemvenue.sequencer.event_log import EventLog
from gemvenue.sequencer.frames import FILE_HEADER, read_frames
from gemvenue.sequencer.history import ORDER_FIELDS
from gemvenue.sequencer.journal import JOURNAL_KIND, Journal
from gemvenue.sequencer.records import read_record
from gemvenue_gateway.messages.auctions import NewCross
from gemvenue_gateway.messages.codes import CancelReason, OrderStatus, Refresh, SeriesState, Side, TradeStatus
from gemvenue_gateway.messages.day import RestateLastSale
from gemvenue_gateway.messages.market import SeriesListed, SetAwayQuote, SetAwayQuotes, StateChanged
from gemvenue_gateway.messages.orders import CancelOrder, NewOrder, ReplaceOrder
from gemvenue_gateway.messages.prices import parse_price
from gemvenue_gateway.messages.review import TradeRevised
from gemvenue_gateway.messages.risk import Blocked, Reenabled
from gemvenue_gateway.messages.series import Directory
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.view import LastTrade

# The venue's own words in an order's story, which are part of the stored format.
_NEW_LIMIT = re.compile(r"(?:repriced to|became a limit order at) ([0-9.]*[0-9])")
_ELECTED = "elected at its stop price"
_EXPOSED = " in exposure "
_REVISED = "trade "
_NOTICES: dict[str, type[Blocked | Reenabled | TradeRevised]] = {
    kind.__name__: kind for kind in (Blocked, Reenabled, TradeRevised)
}
_STAMPS_PER_ITEM = 4  # more than any command, quote or event can use up


def adopt_record(engine: Engine, old: EventLog, journal: Journal, parting: Divergence) -> tuple[EventLog, int]:
    """Index the recorded events, and bring the engine into line with them. Also returns how many auction orders go."""
    reader = _Reader(old, engine.market.directory, parting.offset)
    reader.day.unrecorded = parting.unrecorded
    for notice in parting.unrecorded:
        if isinstance(notice, TradeRevised):
            old.revisions.pop(notice.trade.trade_id, None)
    for offset, payload in read_frames(journal.path, JOURNAL_KIND, FILE_HEADER, parting.end):
        reader.read(offset, *read_record(payload))
    # Quotes take numbers from the same counter as orders, and most leave no record of them.
    reader.day.last_order_id = (
        max(reader.day.last_order_id, engine.market.last_order_id) + reader.items * _STAMPS_PER_ITEM
    )
    return reader.log, engine.feature(CarryOver).adopt(reader.day, engine.feature(Revisions))


class _Reader:
    def __init__(self, old: EventLog, directory: Directory, parted_at: int) -> None:
        self.day = RecordedDay()
        self.log = EventLog(old.date)
        self.log.segments, self.log.revisions, self.log.earlier_days = old.segments, old.revisions, old.earlier_days
        self.items = 0  # since the replay parted from the record
        self._directory = directory
        self._parted_at = parted_at
        self._parted = False

    def read(self, offset: int, commands: list[Any], events: list[Any]) -> None:
        """A record keeps its commands apart from its events, so they are put together again by time."""
        self._parted = offset >= self._parted_at
        if self._parted:
            self.items += len(events) + sum(len(row[-1]) if name == QUOTES else 1 for _, name, row in commands)
        waiting = deque(commands)
        for name, time, _, row in events:
            while waiting and waiting[0][0] <= time:
                self._command(*waiting.popleft()[1:])
            self.log.count += 1
            if name in ORDER_FIELDS:
                self._order_event(name, dict(zip(ORDER_FIELDS[name], row, strict=False)))
            elif name == "Trade":
                self._trade(*row[:7])
            else:
                self._notice(name, row)
        for _, name, row in waiting:
            self._command(name, row)

    def _command(self, name: str, row: Any) -> None:
        match read_command(name, row) if name != QUOTES else None:
            case SetAwayQuote(instrument, quote):
                self.day.away.setdefault(instrument, {})[quote.market] = quote
            case SetAwayQuotes(quotes):
                for instrument, quote in quotes:
                    self.day.away.setdefault(instrument, {})[quote.market] = quote
            case RestateLastSale(instrument, price, size) if instrument in self.day.sales:
                self.day.sales[instrument] = self.day.sales[instrument]._replace(price=price, size=size)
            case ReplaceOrder(terms=terms) | (NewOrder() as terms):
                self._claim(terms.session, terms.client_id)
            case CancelOrder(session=session, client_id=client_id):
                self._claim(session, client_id)
            case NewCross(session=session, agency=agency, contra=contra):
                self._claim(session, agency.client_id)
                self._claim(session, contra.client_id)

    def _claim(self, session: str, client_id: str) -> None:
        if client_id and len(client_id) <= 255 and max(client_id) <= "\xff":
            self.day.ids.setdefault(session, {}).setdefault(client_id, (0, None))

    def _order_event(self, name: str, fields: dict[str, Any]) -> None:
        day, order_id = self.day, fields["order_id"]
        day.last_order_id = max(day.last_order_id, order_id)
        day.last_trade_id = max(day.last_trade_id, fields.get("trade_id", 0))
        if "terms" in fields:
            self._set_terms(name, order_id, NewOrder.from_row(fields["terms"]), fields.get("kept_priority", False))
        order = day.orders.get(order_id)
        if order is None:  # a quote's side
            return
        self.log.latest_of_order.swap(order_id, self.log.count)
        order.touched |= self._parted
        order.leaves = 0 if name == "Cancelled" else fields.get("leaves", order.leaves)
        order.filled, order.notional = fields.get("filled", 0), fields.get("notional", 0)
        if name == "Noted":
            self._note(order, fields["text"])
        elif name == "Executed":
            self._fill(order, fields["size"], fields["market"])
        status = OrderStatus.OPEN
        if not order.leaves:
            del day.orders[order_id]
            expired = fields.get("reason") == CancelReason.EXPIRED
            status = (
                OrderStatus.FILLED if name != "Cancelled" else OrderStatus.EXPIRED if expired else OrderStatus.CANCELLED
            )
        day.ids.setdefault(order.terms.session, {})[order.terms.client_id] = (order_id, status)

    def _set_terms(self, name: str, order_id: int, terms: NewOrder, kept_priority: bool) -> None:
        log, previous = self.log, self.day.orders.get(order_id)
        log.terms_of_order.swap(order_id, log.count)
        log.first_order_id = min(log.first_order_id or order_id, order_id)
        log.last_order_id = max(log.last_order_id, order_id)
        if previous is not None:
            self.day.ids[terms.session][previous.terms.client_id] = (order_id, None)
        if previous is not None and kept_priority:
            previous.terms = terms
        else:
            order = self.day.orders[order_id] = RecordedOrder(terms, terms.quantity)
            if name != "Restated":
                self._new_time(order)

    def _new_time(self, order: RecordedOrder) -> None:
        if self._parted:
            order.place = self.log.count

    def _note(self, order: RecordedOrder, text: str) -> None:
        if text.startswith(_REVISED):
            return
        self._new_time(order)
        order.elected |= text.startswith(_ELECTED)
        order.exposed = _EXPOSED in text
        if found := _NEW_LIMIT.search(text):
            order.limit = parse_price(found[1])

    def _fill(self, order: RecordedOrder, size: int, away_market: str) -> None:
        terms = order.terms
        order.exposed = False
        if terms.instructions.display and terms.instructions.refresh is Refresh.AFTER_TRADE:
            self._new_time(order)
        quotes = self.day.away.get(terms.instrument, {})
        if quote := quotes.get(away_market):
            side = "ask" if terms.side is Side.BUY else "bid"
            left = max(getattr(quote, f"{side}_size") - size, 0)
            quotes[away_market] = replace(quote, **{f"{side}_size": left, side: getattr(quote, side) if left else 0})

    def _trade(
        self, trade_id: int, cross_id: int, instrument: int, price: int, size: int, _: str, auction_id: int
    ) -> None:
        day = self.day
        self.log.index_trade(trade_id, instrument, size, self._directory)
        day.last_cross_id = max(day.last_cross_id, cross_id)
        day.last_auction_id = max(day.last_auction_id, auction_id)
        day.sales[instrument] = LastTrade(price, size, day.sales.get(instrument, LastTrade(0, 0, 0)).volume + size)

    def _notice(self, name: str, row: Any) -> None:
        day = self.day
        if name == StateChanged.__name__:
            day.states[row["instrument"]] = SeriesState(row["state"])
        elif name == SeriesListed.__name__:
            day.states.update(dict.fromkeys(range(row["first"], row["last"] + 1), SeriesState(row["state"])))
        elif name in _NOTICES:
            day.notices.append(notice := revive(row, _NOTICES[name]))
            if isinstance(notice, TradeRevised):
                self._revise(notice)
        elif isinstance(row, dict):
            day.last_auction_id = max(day.last_auction_id, row.get("auction_id", 0))
            day.last_trade_id = max([day.last_trade_id, *((match + 1) // 2 for match in row.get("match_ids", ()))])

    def _revise(self, revised: TradeRevised) -> None:
        trade = revised.trade
        self.log.revisions[trade.trade_id] = (revised.status, revised.price)
        sales = self.day.sales.get(trade.instrument)
        if sales is not None and revised.status is TradeStatus.NULLIFIED and trade.date == self.log.date:
            self.day.sales[trade.instrument] = sales._replace(volume=sales.volume - trade.size)
