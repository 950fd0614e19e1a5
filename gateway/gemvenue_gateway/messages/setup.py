"""Everything the engine is told about a venue, and the commands that manage sessions and time."""

from dataclasses import dataclass
from enum import StrEnum

from gemvenue_gateway.messages.auctions import AuctionRules
from gemvenue_gateway.messages.codes import Increments
from gemvenue_gateway.messages.config_fields import Price, setting
from gemvenue_gateway.messages.day import DayRules
from gemvenue_gateway.messages.opening import OpeningRules
from gemvenue_gateway.messages.protocols import CAPABILITIES, Capabilities, Protocol
from gemvenue_gateway.messages.review import ObligationRules, ReviewRules
from gemvenue_gateway.messages.risk import MakerLimits, PurgeLimit, RateLimits, RiskGroup, RiskRules
from gemvenue_gateway.messages.structs import Notice, Request


class Start(StrEnum):
    OPEN = "open"
    PRE_OPEN = "pre-open"
    SCHEDULE = "schedule"


class ProRata(StrEnum):
    FIXED = "fixed"
    SEQUENTIAL = "sequential"


class ClassKind(StrEnum):
    EQUITY = "equity"
    ETF = "etf"
    INDEX = "index"
    CURRENCY = "currency"


class FixVersion(StrEnum):
    FIX_42 = "FIX.4.2"
    FIX_44 = "FIX.4.4"
    FIXT_11 = "FIXT.1.1"


class Dialect(StrEnum):
    GEMX = "gemx"
    STANDARD = "standard"
    DROP = "drop"


class WouldTake(StrEnum):
    REPRICE = "reprice"
    CANCEL = "cancel"


@dataclass(frozen=True, kw_only=True)
class Rules:
    pro_rata: ProRata = setting(ProRata.FIXED, "Whether pro-rata shares are recomputed after each fill")
    small_order_size: int = setting(5, "Orders up to this size go to the PMM first", low=0, high=5)
    pmm_percents: tuple[int, int, int] = setting((60, 40, 30), "PMM entitlement against one, two or more others")
    preferred_percents: tuple[int, int] = setting((60, 40), "Preferred entitlement against one or more others")
    risk: RiskRules = setting(RiskRules(), "Order price, size and rate protections")
    opening: OpeningRules = setting(OpeningRules(), "The opening process")
    day: DayRules = setting(DayRules(), "Trading hours")
    auctions: AuctionRules = setting(AuctionRules(), "Auctions, crosses and exposure")
    review: ReviewRules = setting(ReviewRules(), "Obvious and catastrophic errors")
    obligations: ObligationRules = setting(ObligationRules(), "Quoting obligations and compliance reports")


@dataclass(frozen=True, kw_only=True)
class ClassSetup:
    symbol: str
    series: tuple[str, ...] = ()  # unpadded OSI symbols; an adjusted or weekly series has a root other than `symbol`
    increments: Increments = setting(Increments.PENNY, "Minimum price increments; a currency class trades in 0.01")
    kind: ClassKind = setting(ClassKind.EQUITY, "What the underlying is")
    pmm: str = setting("", "The Primary Market Maker's firm")
    cmms: tuple[str, ...] = setting((), "The Competitive Market Makers' firms")
    unit: int = setting(100, "Unit of trading: premium is price times this", low=1, high=65_535)
    underlying_price: Price = setting(0, "The underlying's starting price; 0 if unknown", low=0)
    width_multiplier: int = setting(1, "Widens the opening's valid width and quote range", low=1, high=255)
    quarterly_expiries: tuple[int, ...] = ()  # YYYYMMDD


@dataclass(frozen=True, kw_only=True)
class MemberSetup:
    firm: str
    risk: RateLimits = setting(RateLimits(), "Market Wide Risk Protection for sessions in no group")
    risk_groups: tuple[RiskGroup, ...] = setting((), "Separate counting programs, named by a session's risk_group")
    maker_limits: MakerLimits = setting(MakerLimits(), "Quote thresholds, in each class the maker is appointed to")
    purge_limit: PurgeLimit = setting(PurgeLimit(), "How many threshold purges pull the maker's quotes everywhere")
    anti_internalization: bool = setting(True, "A maker's incoming interest cancels its own resting interest")
    cancel_timer: bool = setting(False, "Return orders when a series has not opened by the Cancel Timer")


@dataclass(frozen=True, kw_only=True)
class SessionSetup:
    """A session's password is not here, because this is written to the journal."""

    name: str
    firm: str
    protocol: Protocol = setting(Protocol.FIX, "How the session connects")
    version: FixVersion = setting(FixVersion.FIX_42, "FIX only: the BeginString")
    dialect: Dialect = setting(
        Dialect.GEMX, "FIX only: the exchange's own tags, what stock dictionaries accept, or FIX DROP"
    )
    reset_on_logon: bool = setting(False, "FIX only: start both sequence numbers at 1 on every logon")
    nanoseconds: bool = setting(False, "FIX only: send TransactTime (60) with nine decimals")
    drop_copy: bool = setting(False, "FIX only: receive the firm's execution reports, and enter nothing")
    cancel_on_disconnect: bool = setting(False, "Cancel the session's orders when its connection ends")
    add_liquidity: WouldTake = setting(WouldTake.REPRICE, "What happens to an add-liquidity order that would take")
    risk_group: str = setting("", "The member's risk group that counts this session's orders")
    other_firms: tuple[str, ...] = setting((), "Other firms that the session may enter orders for")
    guest: bool = False  # made at logon, not by the config
    omit_tags: tuple[int, ...] = setting((), "FIX only: tags that it is not sent, besides those in fix.omit_tags")
    pending_reports: bool = setting(False, "FIX only: send Pending New, Cancel or Replace before each answer")

    @property
    def only_listens(self) -> bool:
        return self.drop_copy or self.dialect is Dialect.DROP or self.protocol is Protocol.CTI

    @property
    def capabilities(self) -> Capabilities:
        return CAPABILITIES[self.protocol]


@dataclass(frozen=True, kw_only=True)
class Setup:
    date: int  # the first trading day, YYYYMMDD
    start: Start = Start.OPEN
    seed: int = 0
    rules: Rules = setting(Rules(), "Rule settings")
    classes: tuple[ClassSetup, ...] = ()
    members: tuple[MemberSetup, ...] = ()
    sessions: tuple[SessionSetup, ...] = ()
    first_id: int = 1  # of trades and auctions, below 2**31; order and instrument ids start in proportion


class Configure(Request, frozen=True):
    """An engine's first command. A later one applies a changed config, or is refused with nothing changed."""

    setup: Setup


class AddSession(Request, frozen=True):
    setup: SessionSetup


class SessionsChanged(Notice, frozen=True):
    """Sessions were added, removed or given other settings."""


class Disconnected(Request, frozen=True):
    """The session's connection ended, by logout or otherwise."""

    session: str


class Recovered(Request, frozen=True):
    """The venue started again, which disconnects every session."""


class ClaimId(Request, frozen=True):
    """Use up a client id for a request that the gateway answers itself; refused if the id is taken."""

    session: str
    client_id: str


class FireTimer(Request, frozen=True):
    """Fire the earliest timer if it is due. Either way, market time moves to this command's time."""


class FireOverdue(Request, frozen=True):
    """Fire this timer out of turn if it is due, once the series, if one is named, has caught up with its class."""

    timer: tuple[str, str, int]
    instrument: int = 0


class DropTimer(Request, frozen=True):
    """Pass over the timer that is due, because firing it made the engine fail."""
