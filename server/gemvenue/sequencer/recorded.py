"""Reading a day's truth from its journal alone, for when this release's rules would replay it differently."""

from collections import deque
from typing import Any, get_args

from msgspec.msgpack import decode
from msgspec.structs import replace

from gemvenue.engine.book.order import SEVERAL_PRICES
from gemvenue.engine.engine import Engine
from gemvenue.engine.review.allocations import Allocations
from gemvenue.engine.review.reviews import Reviews
from gemvenue.engine.review.revisions import Revisions
from gemvenue.engine.risk.recorded import Counted, QuoteTraded, RiskNotice
from gemvenue.engine.risk.thresholds import QuoteFill
from gemvenue.engine.state.carry_over import CarryOver, RecordedDay, RecordedOrder, RecordedReceipt
from gemvenue.engine.state.market import Market
from gemvenue.sequencer.commands import QUOTES, read_command
from gemvenue.sequencer.divergence import Divergence
from gemvenue.sequencer.recorded_receipts import count_fill, count_taking, taker_of
from gemvenue.sequencer.released_notes import step_of
from gemvenue.storage.event_log import EventLog
from gemvenue.storage.frames import FILE_HEADER, read_frames
from gemvenue.storage.journal import JOURNAL_KIND, Journal
from gemvenue.storage.records import event_segment, read_head
from gemvenue.storage.rows import (
    ORDER_EVENTS,
    AcceptedRow,
    EventRow,
    ExecutedRow,
    NotedRow,
    OrderEventRow,
    QuotesRow,
    ReplacedRow,
    RestatedRow,
    TermsEventRow,
    TradeRow,
    order_status,
    read_events,
)
from gemvenue_gateway.messages.auctions import NewCross
from gemvenue_gateway.messages.codes import OrderStatus, OrderType, Refresh, Right, SeriesState, Side, Step, TradeStatus
from gemvenue_gateway.messages.day import RestateLastSale
from gemvenue_gateway.messages.market import SeriesListed, SetAwayQuote, SetAwayQuotes, SetSelfHelp, StateChanged
from gemvenue_gateway.messages.orders import CancelOrder, NewOrder, ReplaceOrder
from gemvenue_gateway.messages.review import Reviewed, TradeRevised, TradesAllocated
from gemvenue_gateway.messages.risk import CountAffiliate
from gemvenue_gateway.messages.roster import DeleteMember, ResetMember, SeriesCleared, SessionsCleared
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.trades import MarketBefore
from gemvenue_gateway.messages.view import LastTrade

_NOTICES: dict[str, type[TradeRevised | Reviewed | TradesAllocated]] = {
    kind.__name__: kind for kind in (TradeRevised, Reviewed, TradesAllocated)
}
_RISK_NOTICES: dict[str, type[RiskNotice]] = {kind.__name__: kind for kind in get_args(RiskNotice)}
_STAMPS_PER_ITEM = 4  # more than any command, quote or event can use up


def adopt_record(engine: Engine, old: EventLog, journal: Journal, parting: Divergence) -> tuple[EventLog, int]:
    """Index the recorded events, and bring the engine into line with them. Also returns how many auction orders go."""
    reader = _Reader(old, engine.market, parting)
    reader.day.unrecorded = parting.unrecorded
    for notice in parting.unrecorded:
        if isinstance(notice, TradeRevised):
            old.revisions.pop(notice.trade.trade_id, None)
    for offset, payload in read_frames(journal.path, JOURNAL_KIND, FILE_HEADER, parting.end):
        reader.read(offset, read_head(payload).commands, read_events(event_segment(payload)[1]))
    # Quotes take numbers from the same counter as orders, and most leave no record of them.
    reader.day.last_order_id = (
        max(reader.day.last_order_id, engine.market.last_order_id) + reader.items * _STAMPS_PER_ITEM
    )
    reader.day.skipped_sequence = reader.items
    post_trade = engine.feature(Revisions), engine.feature(Reviews), engine.feature(Allocations)
    return reader.log, engine.feature(CarryOver).adopt(reader.day, *post_trade)


def what_is_lost(auction_orders: int) -> str:
    """For the log. docs/guides/storage.md has the same list."""
    return (
        f"Not carried over from there on: quotes and their markets at receipt, {auction_orders} orders in running "
        "auctions, price discovery under way, time quoted towards quoting obligations, how much of a reserve order "
        "was displayed, and, for reviews, when each market was last narrow and this venue's own quotes at the "
        "receipt of an order that did not trade at once"
    )


def _items(name: str, row: Any) -> int:
    return len(revive(row, QuotesRow).entries) if name == QUOTES else 1


class _Reader:
    def __init__(self, old: EventLog, market: Market, parting: Divergence) -> None:
        self.day = RecordedDay()
        self.day.risk.parted_at = parting.time
        self.log = EventLog(old.date)
        self.log.segments, self.log.revisions, self.log.earlier_days = old.segments, old.revisions, old.earlier_days
        for order_id, changes in old.revised_orders.items():
            if earlier := [each for each in changes if each.date < old.date]:
                self.log.revised_orders[order_id] = earlier
        self.items = 0  # since the replay parted from the record
        self._market = market
        self._directory = market.directory
        self._parted_at = parting.offset
        self._self_help = set(parting.self_help)
        self._offset = self._time = 0  # of the record and the event in hand
        self._just_filled: dict[int, tuple[int, RecordedOrder | None]] = {}  # by order id, with what is left of it
        self._parted = False

    def read(self, offset: int, commands: list[Any], events: list[EventRow]) -> None:
        """A record keeps its commands apart from its events, so they are put together again by time."""
        self._parted = offset >= self._parted_at
        self._offset = offset
        if self._parted:
            self.items += len(events) + sum(_items(name, row) for _, name, row in commands)
        waiting = deque(commands)
        for event in events:
            while waiting and waiting[0][0] <= event.time:
                self._command(*waiting.popleft())
            self._time = event.time
            self.log.count += 1
            if event.name in ORDER_EVENTS:
                self._order_event(event.order_row())
            elif event.name == "Trade":
                self._trade(event.read(TradeRow))
            else:
                self._notice(event)
        for command in waiting:
            self._command(*command)
        if not self._parted:
            self.day.last_agreed_trade_id = self.day.last_trade_id

    def _command(self, time: int, name: str, row: Any) -> None:
        match read_command(name, row) if name != QUOTES else None:
            case SetAwayQuote(instrument, quote):
                self.day.away.setdefault(instrument, {})[quote.market] = quote
            case SetAwayQuotes(quotes):
                for instrument, quote in quotes:
                    self.day.away.setdefault(instrument, {})[quote.market] = quote
            case SetSelfHelp(market, True):
                self._self_help.add(market)
            case SetSelfHelp(market, False):
                self._self_help.discard(market)
            case CountAffiliate() | ResetMember() | DeleteMember() as command:
                self.day.risk.facts.append((time, command))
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

    def _order_event(self, row: OrderEventRow) -> None:
        day, order_id = self.day, row.order_id
        day.last_order_id = max(day.last_order_id, order_id)
        if isinstance(row, ExecutedRow):
            day.last_trade_id = max(day.last_trade_id, row.trade_id)
        elif isinstance(row, TermsEventRow):
            self._set_terms(row)
        order = day.orders.get(order_id)
        if isinstance(row, ExecutedRow) and not row.market:
            self._just_filled[order_id] = (row.leaves, order)
        if order is None:  # a quote's side
            return
        self.log.latest_of_order.swap(order_id, self.log.count)
        order.touched |= self._parted
        order.leaves, order.filled, order.notional = row.leaves, row.filled, row.notional
        if isinstance(row, NotedRow):
            self._note(order, *step_of(row))
        elif isinstance(row, ExecutedRow):
            self._fill(order, row.size, row.market)
            self._count_price(order.receipt, row.price)
        if not order.leaves:
            del day.orders[order_id]
        day.ids.setdefault(order.terms.session, {})[order.terms.client_id] = (order_id, order_status(row))

    def _set_terms(self, row: TermsEventRow) -> None:
        order_id, terms = row.order_id, row.terms
        log, previous = self.log, self.day.orders.get(order_id)
        log.terms_of_order.swap(order_id, log.count)
        log.first_order_id = min(log.first_order_id or order_id, order_id)
        log.last_order_id = max(log.last_order_id, order_id)
        if previous is not None:
            self.day.ids[terms.session][previous.terms.client_id] = (order_id, None)
        if previous is not None and isinstance(row, ReplacedRow) and row.kept_priority:
            previous.terms = terms
            return
        order = self.day.orders[order_id] = RecordedOrder(terms, terms.quantity)
        if isinstance(row, ReplacedRow) and previous is not None:
            has_same_stop = previous.terms.instructions.stop_price == terms.instructions.stop_price
            order.elected = previous.elected and has_same_stop if row.elected is None else row.elected
            order.restated = previous.restated and has_same_stop
        if isinstance(row, RestatedRow):
            order.restated = True
            return
        self._new_time(order)
        if isinstance(row, AcceptedRow):
            self._count(terms, 1, 0)
            self._receive(order, row.bid or 0, row.ask or 0)
        else:
            self._receive(order)

    def _receive(self, order: RecordedOrder, bid: int = 0, ask: int = 0) -> None:
        """Only a new order's event has the best prices here."""
        terms = order.terms
        book = self._market.books[terms.instrument]
        if book is None or (terms.instructions.stop_price and not order.elected):
            return
        quotes = self.day.away.get(terms.instrument, {})
        found = MarketBefore(
            self._time,
            [(bid, ())] if bid else [],
            [(ask, ())] if ask else [],
            tuple(quotes[name] for name in sorted(quotes) if quotes[name].bid_size or quotes[name].ask_size),
            tuple(sorted(self._self_help)),
            0,
            book.option_class.underlying_price,
        )
        order.receipt = RecordedReceipt(found, self._offset, self.log.count)

    def _count_price(self, receipt: RecordedReceipt | None, price: int) -> None:
        if receipt is not None and receipt.sole_price != SEVERAL_PRICES:
            count_fill(receipt, price)
            if receipt.sole_price == SEVERAL_PRICES and receipt.trades:
                self.day.late_receipts.append(receipt)

    def _count(self, terms: NewOrder, orders: int, contracts: int) -> None:
        if self.day.risk.is_in_doubt(self._time):
            self.day.risk.facts.append((self._time, Counted(terms.session, terms.firm, orders, contracts)))

    def _new_time(self, order: RecordedOrder) -> None:
        if self._parted:
            order.place = self.log.count

    def _note(self, order: RecordedOrder, step: Step, price: int) -> None:
        if step in (Step.REVISED, Step.ENDED_EARLY, Step.ROUTED):
            return
        self._new_time(order)
        if step is Step.ELECTED:
            order.elected = True
            self._receive(order)
        order.exposed = step is Step.EXPOSED
        if step in (Step.REPRICED, Step.ZERO_BID):
            order.limit = price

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

    def _trade(self, trade: TradeRow) -> None:
        day = self.day
        self.log.index_trade(trade.trade_id, trade.instrument, trade.size, self._directory)
        day.last_cross_id = max(day.last_cross_id, trade.cross_id)
        day.last_auction_id = max(day.last_auction_id, trade.auction_id)
        volume = day.sales.get(trade.instrument, LastTrade(0, 0, 0)).volume
        day.sales[trade.instrument] = LastTrade(trade.price, trade.size, volume + trade.size)
        for party, sign in ((trade.buy, 1), (trade.sell, -1)):
            leaves, order = self._just_filled.pop(party.order_id, (0, None))
            if party.terms.order_type is OrderType.QUOTE:
                self._quote_traded(party.terms, sign, trade.size, leaves)
                continue
            self._count(party.terms, 0, trade.size)
            if order is not None and order.receipt is not None and party.order_id == taker_of(trade):
                self._took(order.receipt, trade)

    def _took(self, receipt: RecordedReceipt, trade: TradeRow) -> None:
        if receipt.number > self.day.changed_state_at.get(trade.instrument, 0):
            count_taking(receipt, trade, self._offset)

    def _quote_traded(self, terms: NewOrder, sign: int, size: int, leaves: int) -> None:
        book = self._market.books[terms.instrument]
        if book is not None:
            fill = QuoteFill(self._time, terms.instrument, book.series.right is Right.CALL, sign, size, leaves + size)
            self.day.risk.facts.append((self._time, QuoteTraded(terms.firm, book.series.underlying, fill)))

    def _notice(self, event: EventRow) -> None:
        day = self.day
        if event.name in _RISK_NOTICES:
            day.risk.facts.append((event.time, event.read(_RISK_NOTICES[event.name])))
        if event.name == StateChanged.__name__:
            changed = event.read(StateChanged)
            if changed.state in (SeriesState.OPEN, SeriesState.CLOSED):
                day.reopening.discard(changed.instrument)
            elif changed.state is SeriesState.HALTED and day.states.get(changed.instrument) is SeriesState.OPEN:
                day.reopening.add(changed.instrument)
            day.states[changed.instrument] = changed.state
            day.changed_state_at[changed.instrument] = self.log.count
        elif event.name == SeriesListed.__name__:
            listed = event.read(SeriesListed)
            day.states.update(dict.fromkeys(range(listed.first, listed.last + 1), listed.state))
        elif event.name == SessionsCleared.__name__:
            for session in event.read(SessionsCleared).sessions:
                ids = day.ids.get(session, {})
                day.ids[session] = {key: each for key, each in ids.items() if each[1] is OrderStatus.OPEN}
        elif event.name == SeriesCleared.__name__:
            for instrument in event.read(SeriesCleared).instruments:
                day.away.pop(instrument, None)
                if instrument in day.sales:
                    day.sales[instrument] = day.sales[instrument]._replace(price=0, size=0)
        elif event.name in _NOTICES:
            day.notices.append(notice := event.read(_NOTICES[event.name]))
            if isinstance(notice, TradeRevised):
                self._revise(notice)
            elif isinstance(notice, TradesAllocated):
                day.last_trade_id = max([day.last_trade_id, *((match + 1) // 2 for match in notice.match_ids)])
        elif isinstance(row := decode(event.data), dict):
            day.last_auction_id = max(day.last_auction_id, row.get("auction_id", 0))

    def _revise(self, revised: TradeRevised) -> None:
        trade = revised.trade
        self.log.index_revision(revised, self.log.date, self.log.count)
        sales = self.day.sales.get(trade.instrument)
        if sales is not None and revised.status is TradeStatus.NULLIFIED and trade.date == self.log.date:
            self.day.sales[trade.instrument] = sales._replace(volume=sales.volume - trade.size)
