"""What a day that was recorded under other rules says of risk: its blocks, and what counted towards them."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from gemvenue.engine.risk.rates import Program, RateProtection
from gemvenue.engine.risk.rolling import RollingCount
from gemvenue.engine.risk.thresholds import QuoteFill
from gemvenue_gateway.messages.bulk import PullAnswered, QuotesPurged
from gemvenue_gateway.messages.risk import (
    BlockCause,
    Blocked,
    CountAffiliate,
    MakerLimitsChanged,
    Reenabled,
    Reentered,
    Replenished,
)
from gemvenue_gateway.messages.roster import DeleteMember, ResetMember, SeriesCleared
from gemvenue_gateway.messages.time_units import MILLISECOND


class Counted(NamedTuple):
    """Orders that a session entered for a firm, or contracts that they traded here."""

    session: str
    firm: str
    orders: int
    contracts: int


class QuoteTraded(NamedTuple):
    """The fill's `base` is only the quote's size before it."""

    firm: str
    underlying: str
    fill: QuoteFill


RiskNotice: TypeAlias = (
    Blocked | Reenabled | QuotesPurged | PullAnswered | Reentered | Replenished | MakerLimitsChanged | SeriesCleared
)
RiskFact: TypeAlias = RiskNotice | Counted | QuoteTraded | CountAffiliate | ResetMember | DeleteMember


@dataclass
class RecordedRisk:
    """The day's facts in order, each with its time. Rolling counts are sound before the millisecond of `parted_at`."""

    facts: list[tuple[int, RiskFact]] = field(default_factory=list)
    parted_at: int = 0

    def is_in_doubt(self, time: int) -> bool:
        return time // MILLISECOND >= self.parted_at // MILLISECOND

    def cut_back(self, count: RollingCount) -> None:
        """Take out what is to be counted again."""
        count.restore([entry for entry in count.entries() if not self.is_in_doubt(entry[0] * MILLISECOND)])


def adopt_rates(rates: RateProtection, risk: RecordedRisk, unrecorded: list[Blocked]) -> None:
    """Make every counting program's blocks and counts those of the record."""
    for block in unrecorded:
        for program in _blocked_by(rates, block):
            program.blocks.pop(block.cause, None)
    for program in rates.programs.values():
        risk.cut_back(program.orders)
        risk.cut_back(program.contracts)
    for time, fact in risk.facts:
        if isinstance(fact, Blocked):
            for program in _blocked_by(rates, fact):
                program.blocks[fact.cause] = fact.text
        elif isinstance(fact, Reenabled):
            for program in _programs_of(rates, fact.firm):
                if risk.is_in_doubt(time):
                    _start_again(program)
                program.blocks.clear()
        elif risk.is_in_doubt(time):
            _recount(rates, time, fact)


def _programs_of(rates: RateProtection, firm: str) -> list[Program]:
    return [program for program in rates.programs.values() if program.firm == firm]


def _blocked_by(rates: RateProtection, block: Blocked) -> list[Program]:
    if block.cause is BlockCause.PURGE_LIMIT:
        return []
    programs = _programs_of(rates, block.firm)
    return [each for each in programs if block.cause is BlockCause.KILL_SWITCH or each.group == block.group]


def _start_again(program: Program) -> None:
    if BlockCause.ORDER_RATE in program.blocks:
        program.orders.restore([])
    if BlockCause.CONTRACT_RATE in program.blocks:
        program.contracts.restore([])


def _recount(rates: RateProtection, time: int, fact: RiskFact) -> None:
    if isinstance(fact, Counted):
        account = rates.market.accounts.get(fact.session)
        group = account.setup.risk_group if account is not None and account.firm == fact.firm else ""
        if program := rates.programs.get((fact.firm, group)) or rates.programs.get((fact.firm, "")):
            _add(program, time, fact.orders, fact.contracts)
    elif isinstance(fact, CountAffiliate):
        program = rates.programs.get((fact.firm, fact.group))
        if program is not None and program.limits.include_affiliate and min(fact.orders, fact.contracts) >= 0:
            _add(program, time, fact.orders, fact.contracts)
    elif isinstance(fact, (ResetMember, DeleteMember)):
        for program in _programs_of(rates, fact.firm):
            program.orders.restore([])
            program.contracts.restore([])


def _add(program: Program, time: int, orders: int, contracts: int) -> None:
    if orders:
        program.orders.add(time, orders)
    if contracts:
        program.contracts.add(time, contracts)
