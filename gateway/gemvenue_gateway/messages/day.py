"""The trading day: its hours, its close and the roll to the next."""

from dataclasses import dataclass
from datetime import time
from enum import StrEnum
from itertools import pairwise

from gemvenue_gateway.messages.config_fields import setting
from gemvenue_gateway.messages.structs import PublicNotice, Request


@dataclass(frozen=True, kw_only=True)
class DayRules:
    starts: time = setting(time(0, 30), 'With start = "schedule", when a trading day replaces the last; US Eastern')
    orders: time = setting(time(6), "When orders are first taken")
    quotes: time = setting(time(9, 25), "When quotes and Opening Sweeps are first taken")
    open: time = setting(time(9, 30), "When the underlyings open")
    close: time = setting(time(16), "When equity and currency classes close")
    late_close: time = setting(time(16, 15), "When ETF and index classes close")
    ends: time = setting(time(17, 15), "When the end of system hours is announced")
    early_close: time = setting(time(13), "The close on a half day; the later times move with it")

    def __post_init__(self) -> None:
        day = pairwise(("starts", "orders", "quotes", "open", "close", "late_close", "ends"))
        for first, second in (*day, ("open", "early_close")):
            earlier, later = getattr(self, first), getattr(self, second)
            if earlier.tzinfo or later.tzinfo:
                raise ValueError("these times are US Eastern; write them without an offset, as 09:30:00")
            if later < earlier:
                raise ValueError(f"{second} ({later}) is before {first} ({earlier}); move one of them")


class DayPhase(StrEnum):
    """In the order of the day. Each lasts from the time that it names until the next."""

    STARTED = "started"
    ORDERS = "orders"
    QUOTES = "quotes"
    OPENING = "opening"
    NORMAL_CLOSE = "normal-close"
    LATE_CLOSE = "late-close"
    HOURS_ENDED = "hours-ended"
    ENDED = "ended"

    def is_before(self, other: "DayPhase") -> bool:
        return _POSITIONS[self] < _POSITIONS[other]


_POSITIONS = {phase: position for position, phase in enumerate(DayPhase)}


class EnterPhase(Request, frozen=True):
    """Move the day on to `phase`, skipping any between. It does nothing if the day is already there or beyond."""

    phase: DayPhase


class PhaseChanged(PublicNotice, frozen=True):
    phase: DayPhase


class RestateLastSale(Request, frozen=True):
    """After a bust or correction: the latest of today's trades that stands in the series. 0 and 0 if none does."""

    instrument: int
    price: int
    size: int


class CloseDay(Request, frozen=True):
    """Close every series now and end the day. Its events are the last that the old day's sessions hear."""


class StartDay(Request, frozen=True):
    """Begin trading day `date` (YYYYMMDD). It is the first command of that day's journal."""

    date: int
