"""The trading day: its hours, its close and the roll to the next."""

from dataclasses import dataclass
from enum import StrEnum

from gemvenue_gateway.messages.structs import PublicNotice, Request


@dataclass(frozen=True, kw_only=True)
class DayRules:
    pass


class DayPhase(StrEnum):
    STARTED = "started"
    ORDERS = "orders"
    QUOTES = "quotes"
    OPENING = "opening"
    NORMAL_CLOSE = "normal-close"
    LATE_CLOSE = "late-close"
    HOURS_ENDED = "hours-ended"
    ENDED = "ended"


class PhaseChanged(PublicNotice, frozen=True):
    phase: DayPhase


class CloseDay(Request, frozen=True):
    """Close every series now and end the day. Its events are the last that the old day's sessions hear."""


class StartDay(Request, frozen=True):
    """Begin trading day `date` (YYYYMMDD). It is the first command of that day's journal."""

    date: int
