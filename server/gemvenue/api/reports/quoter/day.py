"""What the quoter's report is made from: one firm's fills, and the replay's stored measurements."""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass, field

from gemvenue.api.errors import ApiError
from gemvenue.api.reports.records import Records, Source
from gemvenue.config.sections.fees import FeeTable, fee_per_contract
from gemvenue.dates.numbers import calendar_day
from gemvenue.engine.view.operator import Measurement, OperatorView
from gemvenue.simulator.replay.observer import Observer
from gemvenue.storage.quoter_rows import HORIZONS, STREAM, End, Marks, Purge, QuoterRow, Sample, read_row, stored_rows
from gemvenue_gateway.messages.bulk import PurgeReason
from gemvenue_gateway.messages.codes import Capacity, TradeStatus
from gemvenue_gateway.messages.history import Party, TradeRecord
from gemvenue_gateway.messages.series import parse_osi, premium_unit
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.time_units import SECOND


@dataclass(slots=True)
class Fill:
    """The firm's side of a trade. `midpoints` are those at the trade, and then at each of `HORIZONS`."""

    time: int
    trade_id: int
    instrument: int
    series: str
    quantity: int  # negative for a sale
    price: int
    unit: int
    fee: int
    counterparty: Capacity
    rule: str
    midpoints: tuple[int | None, ...]

    def gain(self, midpoint: int) -> int:
        """What it is worth at that price, before fees."""
        return self.quantity * (midpoint - self.price) * self.unit


@dataclass
class QuoterDay:
    firm: str
    date: int
    is_finished: bool = False
    samples: list[Sample] = field(default_factory=list)
    closing: dict[int, int] = field(default_factory=dict)  # each instrument's last midpoint
    purges: list[Purge] = field(default_factory=list)
    obligations: list[Measurement] = field(default_factory=list)
    fills: list[Fill] = field(default_factory=list)
    fills_left_out: int = 0
    unopened: dict[str, int] = field(default_factory=dict)  # by class, the series that waited to open at the end


async def _past_rows(source: Source, date: int) -> Iterator[QuoterRow]:
    archive = source.sequencer.archive
    if date not in archive.dates():
        stored = ", ".join(str(calendar_day(each)) for each in archive.dates()[-10:])
        raise ApiError(404, "unknown-day", f"{calendar_day(date)} is not stored: the latest days that are: {stored}")
    if (stream := await asyncio.to_thread(archive.saved_stream, date, STREAM)) is None:
        raise ApiError(409, "no-replay", f"{calendar_day(date)} was not a replay: name a day that was")
    return map(read_row, archive.lines(date, stream))


async def read_day(source: Source, firm: str, fees: tuple[FeeTable, ...], date: int = 0) -> QuoterDay:
    """Today by default, up to the recording's end, the close or now."""
    sequencer, now = source.sequencer, source.now()
    view = OperatorView(sequencer.engine)
    date = date or view.date
    day, records = QuoterDay(firm, date, is_finished=date != view.date), Records(source, date, date)
    latest = []
    marks: dict[int, dict[int, int]] = {}
    last_trade_id = sequencer.engine.market.last_trade_id
    if date == view.date:
        observer = next((each for each in sequencer.router.gateways if isinstance(each, Observer)), None)
        if observer is None and STREAM not in sequencer.state.streams:
            raise ApiError(409, "no-replay", "this day is not a replay: start the venue with --replay FILE")
        if observer is not None:
            observer.tick()
        if observer is not None and observer.is_measuring:
            latest.append(observer.sample(now))
            marks[now] = observer.midpoints()
        measured = [each for each in view.measurements(now) if each is not None]
        rows = stored_rows(sequencer, sequencer.stream(STREAM).next_out)
    else:
        rows = await _past_rows(source, date)
        measured = [each async for each in await records.measurements(date)]
    await records.check_firm(firm)
    async for row in records.paced(rows):
        if isinstance(row, Marks):
            marks.setdefault(row.time, {}).update(row.midpoints)
        elif isinstance(row, Sample):
            day.samples.append(row)
        elif isinstance(row, End):
            day.is_finished, last_trade_id = True, row.last_trade_id
            measured = revive(row.obligations, list[Measurement])
        elif row.firm == firm and (row.by_operator or row.reason is not PurgeReason.CLOSE):
            day.purges.append(row)
    day.samples = [*day.samples, *latest] or [Sample(now, {}, {})]
    day.obligations = [each for each in measured if each.firm == firm]
    async for sample in records.paced(day.samples):
        day.closing |= sample.midpoints
        day.unopened |= sample.unopened
    end = day.samples[-1].time
    marks = {time: midpoints for time, midpoints in marks.items() if time <= end}
    async for trade in records.trades(date):
        for sign, party, other in ((1, trade.buy, trade.sell), (-1, trade.sell, trade.buy)):
            if party.terms.firm != firm or trade.status is TradeStatus.NULLIFIED:
                continue
            if trade.trade_id > last_trade_id or trade.time > end or trade.instrument not in day.closing:
                day.fills_left_out += 1
                continue
            setup = records.class_of(trade)
            fee = fee_per_contract(fees, party.liquidity, party.terms.capacity, setup.increments)
            day.fills.append(_fill(trade, sign, other, setup.unit, fee, marks))
    day.samples = _without_the_night(day.samples)
    return day


def _without_the_night(samples: list[Sample]) -> list[Sample]:
    """From when a series was first open or quoted."""
    active = [
        place
        for place, sample in enumerate(samples)
        if sample.midpoints or any(each.open for each in sample.presence.values())
    ]
    if not active:
        return samples
    first = active[0]
    if first and any(each.open for each in samples[first].presence.values()):
        first -= 1
    return samples[first:]


def _fill(trade: TradeRecord, sign: int, other: Party, unit: int, fee: int, marks: dict[int, dict[int, int]]) -> Fill:
    later = (marks.get(trade.time + seconds * SECOND, {}).get(trade.instrument) for seconds in HORIZONS)
    return Fill(
        time=trade.time,
        trade_id=trade.trade_id,
        instrument=trade.instrument,
        series=trade.osi,
        quantity=sign * trade.size,
        price=trade.price,
        unit=premium_unit(parse_osi(trade.osi)[0], trade.underlying, unit),
        fee=fee * trade.size,
        counterparty=other.terms.capacity,
        rule=trade.working.rule,
        midpoints=(_away_midpoint(trade), *later),
    )


def _away_midpoint(trade: TradeRecord) -> int | None:
    quotes = [quote for quote in trade.before.away if quote.market not in trade.before.self_help]
    bid = max((quote.bid for quote in quotes), default=0)
    ask = min((quote.ask for quote in quotes if quote.ask), default=0)
    return (bid + ask) // 2 if ask else None
