"""Members and their risk protections."""

from dataclasses import asdict, dataclass, fields
from itertools import islice
from typing import Literal

from fastapi import APIRouter

from gemvenue.api.context import VenueDep, execute, find_class, view_of
from gemvenue.api.errors import ApiError
from gemvenue.api.shapes import PAGE, Body, Count, Limit, Milliseconds, Offset
from gemvenue.engine.view.members import ProgramStatus
from gemvenue.inputs.problems import quoted, suggest
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.messages.risk import (
    BlockCause,
    CountAffiliate,
    KillSwitch,
    MakerLimits,
    RateLimits,
    Reenable,
    Reenter,
    Replenish,
    SetMakerLimits,
    SetRateLimits,
)

router = APIRouter(prefix="/api/members", tags=["members"])


@dataclass
class Counter:
    count: int
    limit: int
    window_ms: int


@dataclass
class Block:
    cause: BlockCause
    group: str
    text: str


@dataclass
class CountingProgram:
    """Market Wide Risk Protection for one group of sessions. The member's own has no group name."""

    group: str
    orders: Counter
    contracts: Counter
    cancel_all: bool
    include_affiliate: bool


@dataclass
class Member:
    """`purged` names the classes in which it may not quote until it re-enters or replenishes.

    `deletable` says what deleting it would remove: the firm, only its added settings, or nothing.
    """

    firm: str
    blocks: list[Block]
    programs: list[CountingProgram]
    purged: list[str]
    deletable: Literal["firm", "settings"] | None


@dataclass
class MemberPage:
    members: list[Member]
    total: int


@dataclass
class Appointment:
    """`counts` has the same keys as the thresholds. `purged` says why the maker cannot quote, if it cannot."""

    symbol: str
    role: str
    quotes: int
    purged: str | None
    limits: dict[str, int]
    counts: dict[str, int]


@dataclass
class AppointmentPage:
    classes: list[Appointment]
    total: int


class RiskLimits(Body):
    """A count or window that is left out takes the venue's default."""

    group: str = ""
    orders: Count | None = None
    orders_window_ms: Milliseconds | None = None
    contracts: Count | None = None
    contracts_window_ms: Milliseconds | None = None
    cancel_all: bool = False
    include_affiliate: bool = False


class AffiliateCounts(Body):
    group: str = ""
    orders: Count = 0
    contracts: Count = 0


class Thresholds(Body):
    """A threshold of 0 is off. `contract_limit` selects Active Quote Protection instead of the other four."""

    window_ms: Milliseconds = MakerLimits().window_ms
    percentage: Count = 0
    volume: Count = 0
    delta: Count = 0
    vega: Count = 0
    contract_limit: Count = 0


class Replenishment(Body):
    contracts: Count = 0


def known_firm(venue: Venue, firm: str, group: str = "") -> str:
    view = view_of(venue).members
    firms = view.firms()
    if firm not in firms:
        raise ApiError(404, "unknown-firm", f"there is no firm {quoted(firm)}: {suggest(firm, islice(firms, PAGE))}")
    if group and all(each.name != group for each in view.setup(firm).risk_groups):
        raise ApiError(404, "unknown-firm", f"{firm} has no risk group {quoted(group)}: add it to its risk_groups")
    return firm


def _program(program: ProgramStatus) -> CountingProgram:
    orders, contracts, limits = Counter(*program.orders), Counter(*program.contracts), program.limits
    return CountingProgram(program.group, orders, contracts, limits.cancel_all, limits.include_affiliate)


def _member(venue: Venue, firm: str) -> Member:
    view = view_of(venue).members
    blocks = [Block(*each) for each in view.blocks(firm)]
    programs = [_program(each) for each in view.programs(firm, venue.now())]
    return Member(firm, blocks, programs, view.purged_classes(firm), _deletable(venue, firm))


def _deletable(venue: Venue, firm: str) -> Literal["firm", "settings"] | None:
    if not venue.roster.checks.must_stay(firm):
        return "firm"
    return "settings" if firm in venue.roster.additions.members.tables else None


def appointment_of(venue: Venue, firm: str, symbol: str) -> Appointment:
    listed = find_class(venue, symbol).setup.symbol
    found = view_of(venue).members.appointment(known_firm(venue, firm), listed)
    role = "pmm" if found.is_pmm else "cmm"
    return Appointment(found.symbol, role, found.quotes, found.purged, asdict(found.limits), found.counts)


@router.get("")
async def list_members(venue: VenueDep, offset: Offset = 0, limit: Limit = PAGE, contains: str = "") -> MemberPage:
    """`contains` keeps the firms whose names have that text, in either case."""
    firms = [firm for firm in view_of(venue).members.firms() if contains.lower() in firm.lower()]
    return MemberPage([_member(venue, firm) for firm in islice(firms, offset, offset + limit)], len(firms))


@router.get("/{firm}")
async def get_member(venue: VenueDep, firm: str) -> Member:
    return _member(venue, known_firm(venue, firm))


@router.post("/{firm}/kill")
async def kill_switch(venue: VenueDep, firm: str) -> Member:
    """Cancel the firm's orders and refuse new ones (Options 3, Section 17)."""
    await execute(venue, KillSwitch(firm=known_firm(venue, firm)))
    return await get_member(venue, firm)


@router.post("/{firm}/reenable")
async def reenable(venue: VenueDep, firm: str) -> Member:
    """Lift a risk block, a kill switch and any purge."""
    await execute(venue, Reenable(known_firm(venue, firm)))
    return await get_member(venue, firm)


@router.put("/{firm}/limits")
async def set_risk_limits(venue: VenueDep, firm: str, body: RiskLimits) -> Member:
    """Replace the Market Wide Risk Protection settings of the member, or of one of its groups."""
    limits = RateLimits(**body.model_dump(exclude={"group"}))
    await execute(venue, SetRateLimits(known_firm(venue, firm, body.group), limits, body.group))
    return await get_member(venue, firm)


@router.patch("/{firm}/limits")
async def change_risk_limits(venue: VenueDep, firm: str, body: RiskLimits) -> Member:
    """Change only the settings that are given. A count or window of null takes the venue's default."""
    programs = view_of(venue).members.programs(known_firm(venue, firm, body.group), venue.now())
    present = next(each.limits for each in programs if each.group == body.group)
    kept = {each.name: getattr(present, each.name) for each in fields(RateLimits)}
    return await set_risk_limits(venue, firm, body.model_copy(update=kept | body.model_dump(exclude_unset=True)))


@router.post("/{firm}/affiliate")
async def count_affiliate(venue: VenueDep, firm: str, body: AffiliateCounts) -> Member:
    """Report orders entered and contracts traded just now on the affiliated exchange."""
    await execute(venue, CountAffiliate(firm=known_firm(venue, firm, body.group), **body.model_dump()))
    return await get_member(venue, firm)


@router.get("/{firm}/classes")
async def list_appointments(venue: VenueDep, firm: str, offset: Offset = 0, limit: Limit = PAGE) -> AppointmentPage:
    """The classes in which the firm makes markets, with its quote protections."""
    symbols = view_of(venue).members.appointed_classes(known_firm(venue, firm))
    return AppointmentPage(
        [appointment_of(venue, firm, each) for each in symbols[offset : offset + limit]], len(symbols)
    )


@router.put("/{firm}/classes/{symbol}/limits")
async def set_maker_limits(venue: VenueDep, firm: str, symbol: str, body: Thresholds) -> Appointment:
    underlying = appointment_of(venue, firm, symbol).symbol
    await execute(venue, SetMakerLimits(firm=firm, underlying=underlying, limits=MakerLimits(**body.model_dump())))
    return appointment_of(venue, firm, symbol)


@router.patch("/{firm}/classes/{symbol}/limits")
async def change_maker_limits(venue: VenueDep, firm: str, symbol: str, body: Thresholds) -> Appointment:
    """Change only the thresholds that are given."""
    merged = appointment_of(venue, firm, symbol).limits | body.model_dump(exclude_unset=True)
    return await set_maker_limits(venue, firm, symbol, body.model_copy(update=merged))


@router.post("/{firm}/classes/{symbol}/reenter")
async def reenter(venue: VenueDep, firm: str, symbol: str) -> Appointment:
    """Let a maker quote again after a purge."""
    await execute(venue, Reenter(firm=firm, underlying=appointment_of(venue, firm, symbol).symbol))
    return appointment_of(venue, firm, symbol)


@router.post("/{firm}/classes/{symbol}/replenish")
async def replenish(venue: VenueDep, firm: str, symbol: str, body: Replenishment | None = None) -> Appointment:
    """Take contracts off the Active Quote Protection counter. 0, or no body, clears it and lifts its purge."""
    underlying = appointment_of(venue, firm, symbol).symbol
    await execute(venue, Replenish(firm=firm, underlying=underlying, contracts=body.contracts if body else 0))
    return appointment_of(venue, firm, symbol)
