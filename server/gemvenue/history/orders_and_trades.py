"""Reading one day's orders and trades back from its journal."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple, TypeVar

from msgspec.structs import asdict

from gemvenue.storage.event_log import EventLog
from gemvenue.storage.journal import Journal
from gemvenue.storage.rows import (
    EventRow,
    ExecutedRow,
    NotedRow,
    OrderEventRow,
    PartyRow,
    ReplacedRow,
    TermsEventRow,
    TermsRow,
    TradeRow,
    order_status,
    read_events,
)
from gemvenue_gateway.messages.codes import TradeStatus
from gemvenue_gateway.messages.history import OrderRecord, Party, TradeRecord
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.structs import Notice
from gemvenue_gateway.messages.trades import MarketBefore

N = TypeVar("N", bound=Notice)

_CACHED_RUNS = 8


class OrderStep(NamedTuple):
    """One event in an order's story. `number` is its place among the day's events."""

    time: int
    name: str
    row: OrderEventRow
    number: int

    @property
    def fields(self) -> dict[str, Any]:
        """The row's fields by name, without those that its release did not store."""
        return {name: value for name, value in asdict(self.row).items() if value is not None}


class History:
    """Every call costs in proportion to what it returns, and sees the open batch too."""

    def __init__(self, event_log: EventLog, journal: Journal) -> None:
        self.date = event_log.date
        self.event_log = event_log
        self._journal = journal
        self._cache: list[tuple[int, list[EventRow]]] = []

    def give_up_cache(self) -> list[list[EventRow]]:
        """The events that have been read, for the caller to free. A day's first run has every open order."""
        runs, self._cache = [run for _, run in self._cache], []
        return runs

    def stored(self, number: int) -> EventRow:
        first, segment = self._run(number)
        return segment[number - first]

    def scan(self, names: Collection[str]) -> Iterator[EventRow | None]:
        """The events of those names, oldest first, as far as the day had got when it began.

        Each other event gives None, so that a long scan can pause whatever it finds.
        """
        for number in range(1, self.event_log.count + 1):
            stored = self.stored(number)
            yield stored if stored.name in names else None

    def scan_from(self, first: int, names: Collection[str]) -> Iterator[list[EventRow]]:
        """The events of those names from number `first` to the present last, a stored batch at a time.

        Of the fills, only those at away markets are given, since a `Trade` describes the others.
        """
        end = self.event_log.count + 1
        while first < end:
            start, segment = self._run(first)
            named = [each for each in segment[first - start : end - start] if each.name in names]
            first = start + len(segment)
            yield [each for each in named if each.name != "Executed" or each.read(ExecutedRow).market]

    def notices(self, kind: type[N]) -> Iterator[tuple[int, N] | None]:
        """`scan` for one kind of notice, with each one's time."""
        return (None if stored is None else (stored.time, stored.read(kind)) for stored in self.scan({kind.__name__}))

    def order_ids(self, after: int = 0, limit: int = 100, *, before: int = 0, newest_first: bool = False) -> list[int]:
        event_log = self.event_log
        return event_log.terms_of_order.keys(
            *_span(event_log.first_order_id, event_log.last_order_id, after, before, newest_first), limit
        )

    def order(self, order_id: int) -> OrderRecord | None:
        """Its totals count only the trades that stand, at their present prices."""
        number = self.event_log.terms_of_order.get(order_id)
        if not number:
            return None
        terms = self.terms_at(self.stored(number))
        step = next(step for step in self._steps(order_id) if not isinstance(step.row, NotedRow))
        filled, notional = step.row.filled, step.row.notional
        for change in self.event_log.revised_orders.get(order_id, ()):
            if change.trade_date <= self.date and (change.date, change.number) > (self.date, step.number):
                filled, notional = filled - change.size, notional - change.notional
        reduced_by = 0 if step.row.leaves else self._reduction(order_id, terms.quantity)
        return OrderRecord(terms, order_id, order_status(step.row), step.row.leaves, filled, notional, reduced_by)

    def _reduction(self, order_id: int, quantity: int) -> int:
        """By how much the order fell short of its quantity when it was last open."""
        for step in self._steps(order_id):
            if isinstance(step.row, ExecutedRow | ReplacedRow) or step.row.leaves:
                return quantity - step.row.leaves - step.row.filled
        return 0

    def plain_terms(self, order_id: int) -> TermsRow | None:
        """The order's latest terms, for a search that passes over most orders."""
        number = self.event_log.terms_of_order.get(order_id)
        return self.stored(number).plain_terms()[1] if number else None

    def terms_at(self, event: EventRow) -> NewOrder:
        """The order's terms when it had that event."""
        while not isinstance(row := event.order_row(), TermsEventRow):
            event = self.stored(event.link)
        return row.terms

    def first_step(self, order_id: int) -> OrderStep:
        """How the order came to this day: it was accepted, or carried over."""
        return deque(self._steps(order_id), maxlen=1)[0]

    def story(self, order_id: int, limit: int = 1_000) -> list[OrderStep]:
        """The order's latest `limit` events, oldest first. A quote's side has none."""
        return [step for step, _ in zip(self._steps(order_id), range(limit), strict=False)][::-1]

    def trade_ids(
        self, after: int = 0, limit: int = 100, *, instrument: int = 0, before: int = 0, newest_first: bool = False
    ) -> list[int]:
        """Up to `limit` ids between `after` and `before`, from the oldest or the newest of them."""
        event_log = self.event_log
        if not instrument:
            return event_log.of_trade.keys(
                *_span(event_log.first_trade_id, event_log.last_trade_id, after, before, newest_first), limit
            )
        if instrument not in event_log.by_series:
            return []
        ids = event_log.by_series[instrument].ids
        low, high = bisect_right(ids, after), bisect_left(ids, before) if before else len(ids)
        return (
            ids[max(high - limit, low) : high].tolist()[::-1]
            if newest_first
            else ids[low : min(low + limit, high)].tolist()
        )

    def trades(self) -> Iterator[TradeRecord]:
        """Oldest first, as far as the day had got when it began."""
        for trade_id in range(self.event_log.first_trade_id, self.event_log.last_trade_id + 1):
            if (trade := self.trade(trade_id)) is not None:
                yield trade

    def trade(self, trade_id: int) -> TradeRecord | None:
        number = self.event_log.of_trade.get(trade_id)
        if not number:
            return None
        stored = self.stored(number)
        row = stored.read(TradeRow)
        status, price_now = self.event_log.revisions.get(trade_id, (TradeStatus.ACTIVE, row.price))
        series = self.event_log.by_series[row.instrument]
        return TradeRecord(
            trade_id=trade_id,
            cross_id=row.cross_id,
            time=stored.time,
            date=self.date,
            instrument=row.instrument,
            osi=series.osi,
            underlying=series.underlying,
            price=price_now or row.price,
            original_price=row.price,
            size=row.size,
            status=status,
            kind=row.kind,
            auction_id=row.auction_id,
            aggressor=row.aggressor,
            buy=_party(row.buy),
            sell=_party(row.sell),
            working=row.working,
            before=row.before,
            at_receipt=row.at_receipt and revive(row.at_receipt, MarketBefore),
        )

    def _steps(self, order_id: int) -> Iterator[OrderStep]:
        number = self.event_log.latest_of_order.get(order_id)
        while number:
            stored = self.stored(number)
            yield OrderStep(stored.time, stored.name, stored.order_row(), number)
            number = stored.link

    def _run(self, number: int) -> tuple[int, list[EventRow]]:
        for first, segment in self._cache:
            if first <= number < first + len(segment):
                return first, segment
        first, data = self._segment(number)
        self._cache = [(first, read_events(data)), *self._cache[: _CACHED_RUNS - 1]]
        return self._cache[0]

    def _segment(self, number: int) -> tuple[int, bytes]:
        event_log = self.event_log
        first = event_log.count + 1 - event_log.pending
        if number >= first:
            return first, event_log.pending_segment()
        return event_log.segments.find(self._journal, number)


def _party(row: PartyRow) -> Party:
    return Party(row.order_id, row.liquidity, row.terms)


def _span(first: int, last: int, after: int, before: int, newest_first: bool) -> tuple[int, int]:
    low, high = max(first, after + 1), min(last, before - 1) if before else last
    if low > high:
        return 0, 0
    return (high, low - 1) if newest_first else (low, high + 1)
