"""The tables of the quoter's report. Money is dollars, and profit is after fees."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gemvenue.api.reports.formats import Cell, Row
from gemvenue.api.reports.obligations import STANDING_COLUMNS, standing
from gemvenue.api.reports.quoter.day import Fill, QuoterDay
from gemvenue.api.reports.report import ratio_text
from gemvenue.api.shapes import time_text
from gemvenue.positions.statement import money
from gemvenue.storage.quoter_rows import HORIZONS, Presence
from gemvenue_gateway.messages.prices import format_price

_SECONDS = (0, *HORIZONS)


class Table(NamedTuple):
    columns: tuple[str, ...]
    rows: Callable[[QuoterDay], Iterator[Row]]

    def records(self, day: QuoterDay) -> list[dict[str, Cell]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows(day)]


def _contracts(fills: list[Fill]) -> int:
    return sum(abs(fill.quantity) for fill in fills)


def _profit(day: QuoterDay, fills: list[Fill]) -> str:
    return money(sum(fill.gain(day.closing[fill.instrument]) - fill.fee for fill in fills))


def _summary(day: QuoterDay) -> Iterator[Row]:
    presences = [sample.presence[day.firm] for sample in day.samples if day.firm in sample.presence]
    at_nbbo = (
        ratio_text(100 * sum(each.bid for each in presences), sum(each.open - each.no_bid for each in presences)),
        ratio_text(100 * sum(each.ask for each in presences), sum(each.open - each.no_ask for each in presences)),
        ratio_text(100 * sum(each.both for each in presences), sum(each.open - each.not_both for each in presences)),
    )
    yield (
        *(_profit(day, day.fills), money(sum(fill.fee for fill in day.fills)), len(day.fills), _contracts(day.fills)),
        *at_nbbo,
        *(len(day.purges), day.fills_left_out, sum(day.unopened.values())),
    )


def _over_time(day: QuoterDay) -> Iterator[Row]:
    held: Counter[int] = Counter()  # contracts times the unit
    marks: dict[int, int] = {}
    profit = contracts = taken = 0
    for sample in day.samples:
        while taken < len(day.fills) and (fill := day.fills[taken]).time <= sample.time:
            profit += fill.gain(marks.setdefault(fill.instrument, fill.price)) - fill.fee
            held[fill.instrument] += fill.quantity * fill.unit
            contracts += abs(fill.quantity)
            taken += 1
        profit += sum(held[each] * (sample.midpoints[each] - marks[each]) for each in held.keys() & sample.midpoints)
        marks |= sample.midpoints
        presence = sample.presence.get(day.firm, Presence())
        share = ratio_text((presence.bid + presence.ask) * 100, 2 * presence.open - presence.no_bid - presence.no_ask)
        yield time_text(sample.time), money(profit), contracts, share


def _counterparties(day: QuoterDay) -> Iterator[Row]:
    for capacity in sorted({fill.counterparty for fill in day.fills}):
        fills = [fill for fill in day.fills if fill.counterparty is capacity]
        yield capacity.value, len(fills), _contracts(fills), _profit(day, fills)


def _markout_rows(fills: list[Fill]) -> Iterator[Row]:
    for place, seconds in enumerate(_SECONDS):
        marked = [(fill, midpoint) for fill in fills if (midpoint := fill.midpoints[place]) is not None]
        contracts = _contracts([fill for fill, _ in marked])
        total = sum(fill.gain(midpoint) for fill, midpoint in marked)
        if contracts:
            yield seconds, contracts, money(total), money(round(total / contracts))
        else:
            yield seconds, 0, None, None


def _markouts_by_counterparty(day: QuoterDay) -> Iterator[Row]:
    for capacity in sorted({fill.counterparty for fill in day.fills}):
        for row in _markout_rows([fill for fill in day.fills if fill.counterparty is capacity]):
            yield capacity.value, *row


def _purges(day: QuoterDay) -> Iterator[Row]:
    for each in day.purges:
        yield time_text(each.time), each.underlying, "operator" if each.by_operator else each.reason.value, each.text


def _obligations(day: QuoterDay) -> Iterator[Row]:
    for role in sorted({each.role for each in day.obligations}):
        yield standing([each for each in day.obligations if each.role is role])


def _fills(day: QuoterDay) -> Iterator[Row]:
    for fill in day.fills:
        yield (
            *(time_text(fill.time), fill.trade_id, fill.series, "buy" if fill.quantity > 0 else "sell"),
            *(abs(fill.quantity), format_price(fill.price), fill.counterparty.value, fill.rule, money(fill.fee)),
            *(None if midpoint is None else money(fill.gain(midpoint)) for midpoint in fill.midpoints),
        )


_MARKOUT_COLUMNS = ("seconds", "contracts", "total", "per_contract")
TABLES = {
    "summary": Table(
        (
            *("profit", "fees", "fills", "contracts", "bid_at_nbbo_percent", "ask_at_nbbo_percent"),
            *("both_at_nbbo_percent", "purges", "fills_left_out", "unopened_series"),
        ),
        _summary,
    ),
    "profit": Table(("time", "profit", "contracts", "at_nbbo_percent"), _over_time),
    "counterparties": Table(("capacity", "fills", "contracts", "profit"), _counterparties),
    "markouts": Table(_MARKOUT_COLUMNS, lambda day: _markout_rows(day.fills)),
    "counterparty_markouts": Table(("capacity", *_MARKOUT_COLUMNS), _markouts_by_counterparty),
    "purges": Table(("time", "underlying", "reason", "text"), _purges),
    "obligations": Table(STANDING_COLUMNS, _obligations),
    "fills": Table(
        (
            *("time", "trade_id", "series", "side", "size", "price", "counterparty", "rule", "fee"),
            *(f"markout_{seconds}s" for seconds in _SECONDS),
        ),
        _fills,
    ),
}
