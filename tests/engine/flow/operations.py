"""Risk controls, halts, bulk cancels and changes to what is listed."""

from gemvenue_gateway.messages.bulk import CancelByOperator, MassCancel, PullQuotes
from gemvenue_gateway.messages.codes import UnderlyingState
from gemvenue_gateway.messages.market import ExemptSeries, ListSeries, SetUnderlying
from gemvenue_gateway.messages.risk import (
    BlockCause,
    CountAffiliate,
    ImposeBlock,
    KillSwitch,
    MakerLimits,
    RateLimits,
    Reenable,
    Reenter,
    Replenish,
    SetMakerLimits,
    SetRateLimits,
)
from gemvenue_gateway.messages.setup import AddSession, ClaimId, Disconnected, Recovered, SessionSetup
from tests.engine.flow.trading import MAKERS, an_open_order
from tests.engine.harness import BUY


def member_risk(floor, rng):
    firm = rng.choice(["A", "X"])
    limits = RateLimits(orders=6, contracts=80, cancel_all=rng.random() < 0.5, include_affiliate=True)
    return rng.choice(
        [
            KillSwitch(firm=firm, session=firm, request_id=floor.next_id(firm)),
            ImposeBlock(firm, rng.choice(list(BlockCause)), "", "tripped elsewhere"),
            SetRateLimits(firm, limits),
            CountAffiliate(firm=firm, orders=3, contracts=20),
        ]
    )


def reenable(floor, rng):
    return Reenable(rng.choice(["A", "X", "CMB"]))


def maker_risk(floor, rng):
    firm = rng.choice(MAKERS)
    limits = rng.choice([MakerLimits(volume=30, percentage=150, delta=25, vega=25), MakerLimits(contract_limit=40)])
    return rng.choice(
        [
            SetMakerLimits(firm=firm, underlying="XYZ", limits=limits),
            Reenter(firm=firm),
            Replenish(firm=firm, underlying="XYZ", contracts=rng.choice([0, 0, 5])),
            Replenish(firm=firm, underlying="XYZ"),
            PullQuotes(session=firm, firm=firm, block=rng.random() < 0.5),
        ]
    )


def underlying(floor, rng):
    if floor.market.classes["XYZ"].underlying_state is not UnderlyingState.OPEN:
        return SetUnderlying("XYZ", UnderlyingState.OPEN, 1_000_000)
    return (
        SetUnderlying("XYZ", rng.choice([UnderlyingState.HALTED, UnderlyingState.LIMIT]))
        if rng.random() < 0.05
        else None
    )


def housekeeping(floor, rng):
    order = an_open_order(floor, rng)
    return rng.choice(
        [
            MassCancel(session="B", firm="B", side=rng.choice([None, BUY]), firm_wide=True),
            order and CancelByOperator(order.terms.session, order.terms.client_id),
            Disconnected(rng.choice([*MAKERS, "C"])),
            Recovered(),
            ClaimId("A", floor.next_id("A")),
            AddSession(SessionSetup(name="GUEST", firm="GUEST", guest=True)),
            ListSeries("XYZ", (f"XYZ270219C00{rng.randint(100, 103)}000",)),
            ExemptSeries(tuple(osi for osi in floor.market.directory.by_osi if rng.random() < 0.3)),
        ]
    )


MOVES = [(1, member_risk), (3, reenable), (2, maker_risk), (6, underlying), (2, housekeeping)]
