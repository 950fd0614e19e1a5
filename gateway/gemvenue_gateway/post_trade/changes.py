"""Turns the venue's events into the changes to sides that a clearing feed reports."""

import json
from collections.abc import Iterator
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.codes import Capacity, Position, Side, TradeStatus
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.optional_terms import Clearing
from gemvenue_gateway.messages.reports import Executed
from gemvenue_gateway.messages.review import TradeRevised, TradesAllocated
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.messages.trades import Trade
from gemvenue_gateway.post_trade.sides import TradeSide, allocated_parts, side_of_fill, side_of_record
from gemvenue_gateway.stream import Stream


class SideChange(NamedTuple):
    """A new trade has only `new`, with its `fill`. A bust has only `old`. A correction or an allocation has both.

    `revision` counts the changes of price to `old` so far, and an allocation's `new` sides begin again at 0.
    """

    series: Series
    old: TradeSide | None
    new: list[TradeSide]
    revision: int = 0
    fill: Executed | None = None

    def is_allocation(self) -> bool:
        return self.old is not None and bool(self.new) and self.new[0].trade_id != self.old.trade_id


class _Part(NamedTuple):
    trade_id: int
    size: int
    clearing: Clearing
    capacity: Capacity
    position: Position
    revision: int  # of the trade, when the part was made


class SideChanges:
    """It notes today's allocations in `stream`, so that a later bust cancels the parts and not the whole."""

    def __init__(self, host: Host, stream: Stream) -> None:
        self._directory = host.view.directory
        self._stream = stream

    def of(self, event: Event) -> Iterator[SideChange]:
        if isinstance(event, Trade):
            series = self._directory.named(event.buy.terms.instrument)
            for fill, contra in ((event.buy, event.sell), (event.sell, event.buy)):
                yield SideChange(series, None, [side_of_fill(fill, contra.terms, event.aggressor)], fill=fill)
        elif isinstance(event, Executed) and event.market:
            yield SideChange(
                self._directory.named(event.terms.instrument), None, [side_of_fill(event, None, None)], fill=event
            )
        elif isinstance(event, TradeRevised):
            yield from self._revised(event)
        elif isinstance(event, TradesAllocated):
            for trade, parts in allocated_parts(event):
                whole = side_of_record(trade, event.command.side)
                revision = int(self._stream.notes.get(f"revised/{trade.trade_id}", 0))
                noted = [
                    (each.trade_id, each.size, each.clearing, each.capacity, each.position, revision) for each in parts
                ]
                self._stream.note(f"parts/{whole.match_id}", json.dumps(msgspec.to_builtins(noted)))
                yield SideChange(_series_of(trade), whole, parts, revision)

    def _revised(self, event: TradeRevised) -> Iterator[SideChange]:
        self._stream.note(f"revised/{event.trade.trade_id}", str(event.revision))
        for side in Side:
            whole = side_of_record(event.trade, side)
            for old, since in self._parts(whole):
                new = [] if event.status is TradeStatus.NULLIFIED else [replace(old, price=event.price)]
                yield SideChange(_series_of(event.trade), old, new, event.revision - 1 - since)

    def _parts(self, whole: TradeSide) -> list[tuple[TradeSide, int]]:
        noted = self._stream.notes.get(f"parts/{whole.match_id}")
        if noted is None:
            return [(whole, 0)]
        return [
            (replace(whole, **dict(zip(_Part._fields[:-1], each, strict=False))), each.revision)
            for each in msgspec.json.decode(noted, type=list[_Part])
        ]


def _series_of(trade: TradeRecord) -> Series:
    """It may have expired since."""
    return Series(trade.instrument, trade.underlying, trade.osi)
