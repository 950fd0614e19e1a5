# Hot path: compiled by mypyc.
"""What the book displays. A series displays nothing unless it is open.

These events are derived from the book, are made only while someone listens, and are not stored.
"""

from enum import StrEnum
from typing import final

from librt.strings import BytesWriter
from mypy_extensions import i64, mypyc_attr

from gemvenue_gateway.messages.base import Record, TradingEvent
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.packing import (
    pack_array,
    pack_int,
    pack_text,
    pack_value,
)
from gemvenue_gateway.messages.reports import Executed


@final
@mypyc_attr(acyclic=True)
class DisplayedLevel(Record):
    """The displayed size at a price. Public Customer size is `priority_size` plus `professional_size`."""

    def __init__(self, price: i64, size: i64, priority_size: i64, professional_size: i64) -> None:
        self.price = price
        self.size = size
        self.priority_size = priority_size
        self.professional_size = professional_size

    def customer_size(self) -> i64:
        return self.priority_size + self.professional_size

    def pack(self, out: BytesWriter) -> None:
        pack_array(out, 4)
        pack_int(out, self.price)
        pack_int(out, self.size)
        pack_int(out, self.priority_size)
        pack_int(out, self.professional_size)


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class BookChanged(TradingEvent):
    """Ends a command's events, once per series whose display it touched. The flags say which best side differs."""

    def __init__(
        self,
        instrument: i64,
        bid: DisplayedLevel | None,
        ask: DisplayedLevel | None,
        bid_changed: bool,
        ask_changed: bool,
    ) -> None:
        self.instrument = instrument
        self.bid = bid
        self.ask = ask
        self.bid_changed = bid_changed
        self.ask_changed = ask_changed

    def pack(self, out: BytesWriter) -> None:
        sides = [None if level is None else level.row() for level in (self.bid, self.ask)]
        pack_value(out, [self.instrument, *sides, self.bid_changed, self.ask_changed])


class Change(StrEnum):
    ADDED = "added"
    REDUCED = "reduced"
    EXECUTED = "executed"
    REMOVED = "removed"


@final
@mypyc_attr(acyclic=True)
class InterestChanged(TradingEvent):
    """One order's or quote side's display gained (ADDED) or lost `size` contracts at `price`, and now shows `shown`.

    `reference` names the display, which is gone once `shown` is 0: an order that is repriced or refreshed comes
    back under a new one. EXECUTED carries its `fill`, and follows the `Trade`.
    """

    def __init__(
        self,
        change: Change,
        terms: NewOrder,
        order_id: i64,
        reference: i64,
        price: i64,
        size: i64,
        shown: i64,
        fill: Executed | None,
    ) -> None:
        self.change = change
        self.terms = terms
        self.order_id = order_id
        self.reference = reference
        self.price = price
        self.size = size
        self.shown = shown
        self.fill = fill

    def pack(self, out: BytesWriter) -> None:
        pack_array(out, 6)
        pack_text(out, self.change)
        pack_int(out, self.order_id)
        pack_int(out, self.reference)
        pack_int(out, self.price)
        pack_int(out, self.size)
        pack_int(out, self.shown)
