"""What happens to a trade afterwards: review, bust, adjustment and allocation."""

import datetime
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

from gemvenue_gateway.messages.codes import Capacity, Position, Side, TradeStatus
from gemvenue_gateway.messages.config_fields import Price, setting
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.instructions import Clearing
from gemvenue_gateway.messages.structs import Notice, Request, SessionNotice, Value

# One amount for each price band: below 2, 2 to 5, then up to 10, 20, 50 and 100, and above.
ByBand: TypeAlias = tuple[Price, Price, Price, Price, Price, Price, Price]


@dataclass(frozen=True, kw_only=True)
class ReviewRules:
    obvious_amounts: ByBand = setting(
        (2_500, 4_000, 5_000, 8_000, 10_000, 15_000, 20_000), "The least obvious error, by the Theoretical Price's band"
    )
    wide_amounts: ByBand = setting(
        (7_500, 12_500, 15_000, 25_000, 30_000, 45_000, 60_000), "The least width of a wide market, by the bid's band"
    )
    catastrophic_amounts: ByBand = setting(
        (5_000, 10_000, 15_000, 20_000, 25_000, 30_000, 40_000), "The least catastrophic error, and its adjustment"
    )
    adjustments: tuple[Price, Price] = setting(
        (1_500, 3_000), "An obvious error's adjustment: below adjustment_break, and from it"
    )
    adjustment_break: Price = setting(30_000, "The Theoretical Price from which the larger adjustment applies")
    size_breaks: tuple[int, int, int] = setting((50, 250, 1_000), "The largest trade of each size modifier")
    size_percents: tuple[int, int, int, int] = setting((100, 200, 250, 300), "The size modifiers, as percentages")
    adjust_customers: bool = setting(False, "Adjust a Priority Customer's obvious error unless that breaks its limit")
    wide_lookback_ms: int = setting(10_000, "A wide market that was narrower this recently goes to the TP Provider")
    customer_filing_minutes: int = setting(30, "Time to file an obvious error on a Priority Customer's order")
    filing_minutes: int = setting(15, "Time to file an obvious error on any other order or quote")
    catastrophic_deadline: datetime.time = setting(
        datetime.time(8, 30), "Eastern time on the next trading day by which to file a catastrophic error"
    )
    named_series: int = setting(25, "In how many series a party may name away quotes as its own", high=25)
    provider: str = setting("", "A TP Provider of your own, as module:function")
    provider_timeout_ms: int = setting(5_000, "A TP Provider that takes longer is down", low=1, high=60_000)
    volatility_percent: int = setting(30, "The default TP Provider's yearly volatility", low=1, high=1_000)
    rate_basis_points: int = setting(0, "The default TP Provider's yearly interest rate", high=10_000)

    def __post_init__(self) -> None:
        if list(self.size_breaks) != sorted(self.size_breaks):
            raise ValueError("size_breaks must run from the smallest size to the largest")


@dataclass(frozen=True, kw_only=True)
class ObligationRules:
    max_width: Price = setting(50_000, "The widest quote that counts towards an obligation")
    pmm_percent: int = setting(90, "The share of open time that a PMM must quote", high=100)
    cmm_percent: int = setting(60, "The share of open time that a CMM must quote", high=100)
    preferred_percent: int = setting(90, "The share of open time that a Preferred CMM must quote", low=90, high=100)
    long_term_months: int = setting(9, "CMMs need not quote series this far from expiry", low=1, high=120)
    index_long_term_months: int = setting(12, "The same for index options", low=1, high=120)
    small_order_percent: int = setting(40, "Flag a quarter when PMMs' small orders exceed this share", high=40)
    professional_orders: int = setting(390, "Flag a Priority Customer that averages this many orders a day", low=1)


class ErrorKind(StrEnum):
    OBVIOUS = "obvious"
    CATASTROPHIC = "catastrophic"


class Outcome(StrEnum):
    STANDS = "stands"
    ADJUSTED = "adjusted"
    NULLIFIED = "nullified"
    PENDING = "pending"


class PriceSource(StrEnum):
    MARKET = "market"
    PROVIDER = "provider"
    OFFICIAL = "official"


class Ruling(Value, frozen=True):
    """`price` is the trade's price after the ruling. A figure that played no part is None."""

    outcome: Outcome
    price: int
    reason: str
    theoretical_price: int | None = None
    source: PriceSource | None = None
    threshold: int | None = None
    adjustment: int | None = None


class Reference(Value, frozen=True):
    """The best valid bid and offer before a trade (0 for none), and how they were found.

    `unusable` says why the venue must determine the Theoretical Price instead; it is empty if they give it.
    """

    bid: int
    ask: int
    left_out: tuple[str, ...]
    unusable: str


class Challenge(Value, frozen=True):
    """An official's objection to the TP Provider's value, and the notice to the other exchanges."""

    time: int
    value: int
    reason: str
    notice: str


class Review(Value, frozen=True, kw_only=True):
    """`awaits_price` holds while it is pending, and from a challenge until a corrected value comes."""

    id: int
    filed_at: int
    trade: TradeRecord
    kind: ErrorKind
    side: Side
    reference: Reference
    ruling: Ruling
    awaits_price: bool = False
    challenges: tuple[Challenge, ...] = ()


class RequestReview(Request, frozen=True):
    """`side` is the party that claims to have erred. `deadline` is the catastrophic one, which needs the calendar."""

    trade: TradeRecord
    kind: ErrorKind
    side: Side
    deadline: int


class SupplyPrice(Request, frozen=True):
    """The Theoretical Price for a review that awaits one: the TP Provider's, or else an official's."""

    review_id: int
    price: int
    official: bool = False


class ChallengePrice(Request, frozen=True):
    review_id: int
    reason: str


class Reviewed(Notice, frozen=True):
    review: Review


class PostPrice(Request, frozen=True):
    """Give the default TP Provider today's value for a series; None takes it back."""

    osi: str
    price: int | None


class SetProviderOutage(Request, frozen=True):
    """Why the TP Provider is down; empty when it is up."""

    outage: str


class NameAwayQuotes(Request, frozen=True):
    """Replace the list of (OSI symbol, away market) whose quotes are the firm's own."""

    firm: str
    quotes: tuple[tuple[str, str], ...]


class Agree(Request, frozen=True):
    """One party's consent to a new price, or with None to a bust. It must come before `deadline`."""

    trade: TradeRecord
    side: Side
    price: int | None
    deadline: int


class ReviseTrade(Request, frozen=True):
    """An operator's new price, or with None a bust."""

    trade: TradeRecord
    price: int | None
    reason: str


class Ruled(Notice, frozen=True):
    """The answer to `Agree` or `ReviseTrade`."""

    trade_id: int
    ruling: Ruling


class TradeRevised(Notice, frozen=True):
    """A bust or a new price for `trade`, shown as it stood before. `revision` counts from 1 for each trade.

    Both parties' sessions and their firms' drop copies hear it, each once per side, and so does every gateway.
    """

    trade: TradeRecord
    status: TradeStatus
    price: int
    revision: int
    text: str


class Split(Value, frozen=True):
    """Part of a fill, given to other clearing details. None keeps what the order had."""

    size: int
    clearing: Clearing
    capacity: Capacity | None = None
    position: Position | None = None


class AllocateTrades(Request, frozen=True, kw_only=True):
    """Share the sender's side of one or more trades among accounts. The splits' sizes add up to the trades'."""

    session: str
    request_id: str
    side: Side
    trades: tuple[TradeRecord, ...]
    splits: tuple[Split, ...]


class TradesAllocated(SessionNotice, frozen=True):
    """`match_ids` names each split; they come from the same range as the ids of fills."""

    command: AllocateTrades
    match_ids: tuple[int, ...]
