"""A whole config."""

from dataclasses import dataclass

from gemvenue.config.keys import narrowed, tables
from gemvenue.config.sections.classes import ClassTable
from gemvenue.config.sections.fees import FeeTable
from gemvenue.config.sections.http import HttpSettings
from gemvenue.config.sections.journal import JournalSettings
from gemvenue.config.sections.limits import LimitSettings
from gemvenue.config.sections.listen import ListenSettings
from gemvenue.config.sections.market import MarketSettings
from gemvenue.config.sections.partitions import PartitionTable, first_id
from gemvenue.config.sections.sessions import MemberTable, SessionTable
from gemvenue.config.sections.tls import TlsSettings
from gemvenue.config.sections.venue import VenueSettings
from gemvenue.dates.numbers import calendar_day
from gemvenue_gateway.feeds.settings import FeedSettings
from gemvenue_gateway.fix.settings import FixSettings
from gemvenue_gateway.messages.config_fields import setting
from gemvenue_gateway.messages.setup import MemberSetup, Rules, SessionSetup, Setup
from gemvenue_gateway.post_trade.selection import ClearingNumbers, PostTradeSettings, TradeSelection
from gemvenue_gateway.soup.settings import SoupSettings


@dataclass(frozen=True, kw_only=True)
class Config:
    venue: VenueSettings = setting(VenueSettings(), "The venue's name, clock and trading day")
    listen: ListenSettings = setting(
        ListenSettings(), "Ports. A listener that is not named is off; 0 picks a free port"
    )
    classes: tuple[ClassTable, ...] = tables("class", "An option class: the series on one underlying, and its makers")
    members: tuple[MemberTable, ...] = tables("member", "A firm's settings. A firm named anywhere exists without this")
    sessions: tuple[SessionTable, ...] = tables("session", "One client's logon")
    fees: tuple[FeeTable, ...] = tables("fee", "A fee or rebate. The first row that fits a side of a trade applies")
    rules: Rules = setting(Rules(), "What the rulebook leaves to the exchange")
    fix: FixSettings = setting(FixSettings(), "Every FIX session")
    soup: SoupSettings = setting(SoupSettings(), "Every SoupBinTCP session")
    feeds: FeedSettings = setting(FeedSettings(), "The market data feeds")
    journal: JournalSettings = setting(JournalSettings(), "The journal and snapshots")
    tls: TlsSettings = setting(TlsSettings(), "The certificate of listen.fix_tls")
    limits: LimitSettings = setting(LimitSettings(), "Bounds on connections and buffers")
    http: HttpSettings = setting(HttpSettings(), "The HTTP API")
    market: MarketSettings = setting(MarketSettings(), "The simulated market")
    partitions: tuple[PartitionTable, ...] = tables("partition", "A process of its own for some of the classes")
    partition: str = ""  # the one that this process runs; not a key
    recorded_only: tuple[str, ...] = ()  # the series that a replay's files added to the classes; not a key

    @property
    def passwords(self) -> dict[str, str]:
        """By session name, for the sessions that have one."""
        return {session.name: session.password for session in self.sessions if session.password}

    def setup(self, date: int) -> Setup:
        """What the engine is told on trading day `date` (YYYYMMDD). Series that have expired are left out."""
        return Setup(
            date=date,
            start=self.venue.start,
            seed=self.venue.seed,
            rules=self.rules,
            classes=tuple(table.setup(date) for table in self.classes),
            members=tuple(narrowed(table, MemberSetup) for table in self.members),
            sessions=tuple(narrowed(table, SessionSetup) for table in self.sessions),
            first_id=first_id(self.partitions, self.partition),
        )

    def simulated_classes(self) -> list[ClassTable]:
        return [
            table for table in self.classes if (self.market.enabled if table.simulated is None else table.simulated)
        ]

    def post_trade(self) -> PostTradeSettings:
        members = {table.firm: narrowed(table, ClearingNumbers) for table in self.members}
        return PostTradeSettings(members, {table.name: narrowed(table, TradeSelection) for table in self.sessions})

    def warnings(self, date: int) -> list[str]:
        """What is allowed but probably not meant."""
        found = [
            f"class {table.symbol}: the series of {', '.join(str(calendar_day(day)) for day in expired)} have expired "
            "and are not listed; use later expiries, or set an earlier venue.date"
            for table in self.classes
            if (expired := table.expired(date))
        ]
        if not self.classes:
            found.append("nothing is listed; add a [[class]]")
        listening = {name.removesuffix("_tls") for name in self.listen.ports()}
        for protocol in sorted({session.protocol for session in self.sessions} - listening):
            found.append(f"{protocol} sessions cannot connect; set listen.{protocol} to a port")
        return found
