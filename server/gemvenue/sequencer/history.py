"""Reading one day's orders and trades back from its journal."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple, TypeVar

import msgspec

from gemvenue.sequencer.facts import Facts
from gemvenue.sequencer.journal import Journal
from gemvenue_gateway.messages.codes import CancelReason, OrderStatus, Side, TradeKind, TradeStatus
from gemvenue_gateway.messages.history import OrderRecord, Party, TradeRecord
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.structs import Notice
from gemvenue_gateway.messages.trades import MarketBefore, Working

N = TypeVar("N", bound=Notice)

# The rows of the events in gemvenue_gateway.messages.reports.
ORDER_FIELDS = {
    "Accepted": ("order_id", "terms"),
    "Replaced": ("order_id", "terms", "leaves", "filled", "notional", "kept_priority"),
    "Restated": ("order_id", "terms", "leaves", "filled", "notional"),
    "Executed": ("order_id", "leaves", "filled", "notional", "trade_id", "price", "size", "liquidity", "market"),
    "Cancelled": ("order_id", "filled", "notional", "reason", "text"),
    "Noted": ("order_id", "leaves", "filled", "notional", "text"),
}
_RUN = msgspec.msgpack.Decoder(list[msgspec.Raw])
_CACHED_RUNS = 8


class Fact(NamedTuple):
    name: str
    time: int
    link: int
    row: Any


class Step(NamedTuple):
    """One event in an order's story. `fields` has the names in ORDER_FIELDS; `terms` is a NewOrder."""

    time: int
    name: str
    fields: dict[str, Any]


class History:
    """Every call costs in proportion to what it returns, and sees the open batch too."""

    def __init__(self, facts: Facts, journal: Journal) -> None:
        self.date = facts.date
        self.facts = facts
        self._journal = journal
        self._cache: list[tuple[int, list[msgspec.Raw]]] = []

    def fact(self, number: int) -> Fact:
        first, run = self._run(number)
        return Fact(*msgspec.msgpack.decode(run[number - first]))

    def scan(self, names: Collection[str]) -> Iterator[Fact | None]:
        """The facts of those names, oldest first, as far as the day had got when it began.

        Each other fact gives None, so that a long scan can pause whatever it finds.
        """
        for number in range(1, self.facts.count + 1):
            fact = self.fact(number)
            yield fact if fact.name in names else None

    def notices(self, kind: type[N]) -> Iterator[tuple[int, N] | None]:
        """`scan` for one kind of notice, with each one's time."""
        return (fact and (fact.time, revive(fact.row, kind)) for fact in self.scan({kind.__name__}))

    def order_ids(self, after: int = 0, limit: int = 100, *, before: int = 0, newest_first: bool = False) -> list[int]:
        facts = self.facts
        return facts.terms_of_order.keys(
            *_span(facts.first_order_id, facts.last_order_id, after, before, newest_first), limit
        )

    def order(self, order_id: int) -> OrderRecord | None:
        number = self.facts.terms_of_order.get(order_id)
        if not number:
            return None
        terms = NewOrder.from_row(self.fact(number).row[1])
        step = next(step for step in self._steps(order_id) if step.name != "Noted")
        fields = step.fields
        leaves = 0 if step.name == "Cancelled" else fields.get("leaves", terms.quantity)
        if step.name == "Cancelled":
            status = OrderStatus.EXPIRED if fields["reason"] == CancelReason.EXPIRED else OrderStatus.CANCELLED
        else:
            status = OrderStatus.OPEN if leaves else OrderStatus.FILLED
        totals = next(self._steps(order_id)).fields  # a note of a bust or a new price changes these
        return OrderRecord(terms, order_id, status, leaves, totals.get("filled", 0), totals.get("notional", 0))

    def story(self, order_id: int, limit: int = 1_000) -> list[Step]:
        """The order's latest `limit` events, oldest first. A quote's side has none."""
        return [step for step, _ in zip(self._steps(order_id), range(limit), strict=False)][::-1]

    def trade_ids(
        self, after: int = 0, limit: int = 100, *, instrument: int = 0, before: int = 0, newest_first: bool = False
    ) -> list[int]:
        """Up to `limit` ids between `after` and `before`, from the oldest or the newest of them."""
        facts = self.facts
        if not instrument:
            return facts.of_trade.keys(
                *_span(facts.first_trade_id, facts.last_trade_id, after, before, newest_first), limit
            )
        if instrument not in facts.by_series:
            return []
        ids = facts.by_series[instrument].ids
        low, high = bisect_right(ids, after), bisect_left(ids, before) if before else len(ids)
        return (
            ids[max(high - limit, low) : high].tolist()[::-1]
            if newest_first
            else ids[low : min(low + limit, high)].tolist()
        )

    def trades(self) -> Iterator[TradeRecord]:
        """Oldest first, as far as the day had got when it began."""
        for trade_id in range(self.facts.first_trade_id, self.facts.last_trade_id + 1):
            if (trade := self.trade(trade_id)) is not None:
                yield trade

    def trade(self, trade_id: int) -> TradeRecord | None:
        number = self.facts.of_trade.get(trade_id)
        if not number:
            return None
        fact = self.fact(number)
        _, cross_id, instrument, price, size, kind, auction_id, aggressor, buy, sell, working, before = fact.row
        status, price_now = self.facts.revisions.get(trade_id, (TradeStatus.ACTIVE, price))
        series = self.facts.by_series[instrument]
        return TradeRecord(
            trade_id=trade_id,
            cross_id=cross_id,
            time=fact.time,
            date=self.date,
            instrument=instrument,
            osi=series.osi,
            underlying=series.underlying,
            price=price_now or price,
            original_price=price,
            size=size,
            status=status,
            kind=TradeKind(kind),
            auction_id=auction_id,
            aggressor=aggressor and Side(aggressor),
            buy=Party(buy[0], buy[1], NewOrder.from_row(buy[2])),
            sell=Party(sell[0], sell[1], NewOrder.from_row(sell[2])),
            working=Working(*working),
            before=revive(before, MarketBefore),
        )

    def _steps(self, order_id: int) -> Iterator[Step]:
        number = self.facts.latest_of_order.get(order_id)
        while number:
            fact = self.fact(number)
            fields = dict(zip(ORDER_FIELDS[fact.name], fact.row, strict=False))
            if "terms" in fields:
                fields["terms"] = NewOrder.from_row(fields["terms"])
            yield Step(fact.time, fact.name, fields)
            number = fact.link

    def _run(self, number: int) -> tuple[int, list[msgspec.Raw]]:
        for first, run in self._cache:
            if first <= number < first + len(run):
                return first, run
        facts = self.facts
        first = facts.count + 1 - facts.pending
        first, data = (first, facts.pending_run()) if number >= first else facts.runs.find(self._journal, number)
        self._cache = [(first, _RUN.decode(data)), *self._cache[: _CACHED_RUNS - 1]]
        return self._cache[0]


def _span(first: int, last: int, after: int, before: int, newest_first: bool) -> tuple[int, int]:
    low, high = max(first, after + 1), min(last, before - 1) if before else last
    if low > high:
        return 0, 0
    return (high, low - 1) if newest_first else (low, high + 1)
