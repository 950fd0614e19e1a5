"""Why a command was refused. Each protocol maps the reason to its own code; the text tells a person what to change."""

from enum import StrEnum
from typing import Any

from gemvenue_gateway.messages.structs import SessionNotice, Value


class Reason(StrEnum):
    DUPLICATE_ID = "duplicate-id"
    UNKNOWN_SESSION = "unknown-session"
    UNKNOWN_FIRM = "unknown-firm"
    UNKNOWN_SERIES = "unknown-series"
    UNKNOWN_CLASS = "unknown-class"
    UNKNOWN_ORDER = "unknown-order"
    UNKNOWN_TRADE = "unknown-trade"
    UNKNOWN_AUCTION = "unknown-auction"
    TOO_LATE = "too-late"
    QUANTITY = "quantity"
    PRICE = "price"
    STOP_PRICE = "stop-price"
    SIDE = "side"
    ORDER_TYPE = "order-type"
    TIME_IN_FORCE = "time-in-force"
    EXPIRE_DATE = "expire-date"
    CAPACITY = "capacity"
    RESERVE = "reserve"
    ADD_LIQUIDITY = "add-liquidity"
    ISO = "iso"
    PREFERRED = "preferred"
    CROSSED_QUOTE = "crossed-quote"
    NOT_APPOINTED = "not-appointed"
    NOT_ALLOWED = "not-allowed"
    OUT_OF_RANGE = "out-of-range"
    INTERNAL_ERROR = "internal-error"
    NOT_OPEN = "not-open"
    HALTED = "halted"
    CLOSED = "closed"
    LIMIT_STATE = "limit-state"
    NO_OFFER = "no-offer"
    PRICE_PROTECTION = "price-protection"
    SPREAD_PROTECTION = "spread-protection"
    SIZE_PROTECTION = "size-protection"
    RATE_PROTECTION = "rate-protection"
    KILL_SWITCH = "kill-switch"
    REENTRY_REQUIRED = "reentry-required"
    REPLENISH_REQUIRED = "replenish-required"
    AUCTION = "auction"
    SETTING = "setting"
    FAULT = "fault"


class Refusal(Value, frozen=True):
    reason: Reason
    text: str


class RefusedError(Exception):
    """Raised by a rule before it has changed anything; the engine turns it into `Rejected`."""

    def __init__(self, reason: Reason, text: str) -> None:
        super().__init__(text)
        self.refusal = Refusal(reason, text)


class Rejected(SessionNotice, frozen=True):
    """A command was refused. `session` is empty for an operator's command."""

    command: Any
    reason: Reason
    text: str
