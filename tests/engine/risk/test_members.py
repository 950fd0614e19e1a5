"""Market Wide Risk Protection, the kill switch and loss of communication."""

import pytest

from gemvenue.engine.risk.rolling import RollingCount
from gemvenue_gateway.messages.bulk import MassCancel, MassCancelled
from gemvenue_gateway.messages.codes import CancelReason
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.risk import (
    BlockCause,
    Blocked,
    CountAffiliate,
    ImposeBlock,
    KillSwitch,
    RateLimits,
    Reenable,
    RiskGroup,
    RiskRules,
    SetRateLimits,
)
from gemvenue_gateway.messages.setup import Disconnected, MemberSetup, Recovered, Rules, SessionSetup
from tests.engine.harness import BUY, MS, PUT, Floor, cancels, of, refusal, trades


def limited(**limits):
    return Floor(members=(MemberSetup(firm="A", risk=RateLimits(**limits)),))


def is_taken(floor, session="A"):
    return refusal(floor.buy(session, 1, "0.50")) is None


def test_the_order_that_passes_the_count_stands_and_later_ones_are_refused():
    floor = limited(orders=3)
    assert [is_taken(floor) for _ in range(4)] == [True] * 4
    found = refusal(floor.buy("A", 1, "0.50"))
    assert found.reason is Reason.RATE_PROTECTION
    assert "Market Wide Risk Protection: 4 orders entered in 1000 ms, over the limit of 3" in found.text
    assert is_taken(floor, "B")


@pytest.mark.parametrize(("gap_ms", "blocked"), [(499, True), (500, False)])
def test_the_order_window_rolls(gap_ms, blocked):
    floor = limited(orders=2, orders_window_ms=500)
    is_taken(floor)
    floor.advance(gap_ms - 1)
    is_taken(floor)
    floor.advance(1)
    assert bool(of(Blocked, floor.buy("A", 1, "0.50"))) is blocked


@pytest.mark.parametrize(("traded", "blocked"), [(9, False), (10, False), (11, True)])
def test_the_contract_count(traded, blocked):
    floor = limited(contracts=10)
    floor.buy("A", 20, "1.00")
    assert trades(floor.sell("B", traded, "1.00")) == [("A", "B", traded, "1.00")]
    assert is_taken(floor) is not blocked


@pytest.mark.parametrize(("gap_ms", "blocked"), [(1_999, True), (2_000, False)])
def test_the_contract_count_has_its_own_window(gap_ms, blocked):
    floor = limited(contracts=10, contracts_window_ms=2_000, orders_window_ms=100)
    floor.buy("A", 20, "1.00")
    floor.sell("B", 10, "1.00")
    floor.advance(gap_ms)
    assert bool(of(Blocked, floor.sell("B", 1, "1.00"))) is blocked


def test_a_blocked_member_can_still_trade_and_cancel_until_it_is_reenabled():
    floor = limited(orders=1)
    floor.buy("A", 5, "1.00")
    floor.buy("A", 5, "0.99")
    assert trades(floor.sell("B", 1, "1.00")) == [("A", "B", 1, "1.00")]
    assert refusal(floor.replace("A", "A1", BUY, 9, "1.00")).reason is Reason.RATE_PROTECTION
    assert cancels(floor.cancel("A", "A2")) == [("A2", CancelReason.USER)]
    floor.advance(3_600_000)
    assert not is_taken(floor)
    floor.apply(Reenable("A"))
    assert is_taken(floor)


def test_cancel_all_follows_the_trade_that_tripped_it():
    floor = limited(contracts=5, cancel_all=True)
    floor.buy("A", 10, "1.00")
    floor.buy("A", 10, "1.00", series=PUT)
    events = floor.sell("B", 6, "1.00")
    assert trades(events) == [("A", "B", 6, "1.00")]
    assert cancels(events) == [("A1", CancelReason.RISK), ("A2", CancelReason.RISK)]


def test_groups_are_counted_apart():
    groups = (RiskGroup(name="desk", orders=1, cancel_all=True),)
    sessions = tuple(SessionSetup(name=name, firm="A", risk_group="desk") for name in ("D", "E"))
    floor = Floor(members=(MemberSetup(firm="A", risk_groups=groups),), sessions=sessions)
    assert [is_taken(floor, session) for session in "ADEDEA"] == [True, True, True, False, False, True]
    assert [floor.open_ids(session) for session in "ADE"] == [["A1", "A2"], [], []]


def test_the_venues_defaults_apply_to_a_member_that_sets_none():
    floor = Floor(rules=Rules(risk=RiskRules(default_orders=1)))
    assert [is_taken(floor) for _ in range(3)] == [True, True, False]


def test_an_affiliates_counts_are_added_only_for_a_member_that_chose_it():
    floor = limited(orders=5, include_affiliate=True)
    assert refusal(floor.apply(CountAffiliate(firm="B", orders=5))).reason is Reason.NOT_ALLOWED
    floor.apply(CountAffiliate(firm="A", orders=4))
    assert [is_taken(floor) for _ in range(3)] == [True, True, False]


@pytest.mark.parametrize(("window", "taken"), [(99, False), (100, True), (3_600_000, True), (3_600_001, False)])
def test_a_window_must_be_within_the_venues_bounds(window, taken):
    events = Floor().apply(SetRateLimits("A", RateLimits(orders=5, orders_window_ms=window)))
    assert (refusal(events) is None) is taken


def test_a_rolling_count_equals_a_recount_and_stays_small():
    count, added = RollingCount(10), []
    for step in range(2_000):
        now = step * step % 7 + step * 3
        now = max([now, *(time for time, _ in added[-1:])])
        added.append((now, step % 5))
        assert count.add(now * MS, step % 5) == sum(size for time, size in added[-20:] if now - time < 10)
    assert len(count.entries()) <= 10


def test_the_kill_switch_cancels_the_firms_orders_everywhere_but_leaves_its_quotes():
    floor = Floor(sessions=(SessionSetup(name="M2", firm="PMM"),))
    floor.quote("PMM", "1.00", 5, "1.10", 5)
    floor.buy("PMM", 1, "0.90")
    floor.buy("M2", 1, stop="1.05")
    assert refusal(floor.apply(KillSwitch(firm="PMM", session="A"))).reason is Reason.UNKNOWN_FIRM
    events = floor.apply(KillSwitch(firm="PMM", session="M2"))
    assert cancels(events) == [("PMM2", CancelReason.KILL_SWITCH), ("M21", CancelReason.KILL_SWITCH)]
    assert refusal(floor.buy("PMM", 1, "0.90")).reason is Reason.KILL_SWITCH
    assert floor.bbo() == (("1.00", 5), ("1.10", 5))
    assert floor.apply(Reenable("PMM"))[0].lifted == (BlockCause.KILL_SWITCH,)
    assert is_taken(floor, "M2")


@pytest.mark.parametrize("cause", list(BlockCause))
def test_an_imposed_block_is_announced_once(cause):
    floor = Floor()
    command = ImposeBlock("PMM", cause, "", "tripped elsewhere")
    assert [len(of(Blocked, floor.apply(command))) for _ in range(2)] == [1, 0]


@pytest.mark.parametrize("opted_in", [False, True])
@pytest.mark.parametrize("command", [Disconnected("PMM"), Recovered()])
def test_a_lost_session_loses_its_quotes_and_by_choice_its_orders(command, opted_in):
    floor = Floor(sessions=(SessionSetup(name="PMM", firm="PMM", cancel_on_disconnect=opted_in),))
    floor.quote("PMM", "1.00", 5, "1.10", 5)
    floor.buy("PMM", 1, "0.90")
    floor.apply(command)
    assert floor.bbo() == (None if opted_in else ("0.90", 1), None)
    assert refusal(floor.quote("PMM", "1.00", 5, "1.10", 5)) is None


def test_losing_one_session_leaves_the_quotes_of_the_firms_others():
    floor = Floor(sessions=(SessionSetup(name="M2", firm="PMM"),))
    floor.quote("PMM", "1.00", 5, "1.10", 5)
    floor.apply(Disconnected("M2"))
    assert floor.bbo() == (("1.00", 5), ("1.10", 5))


@pytest.mark.parametrize(
    ("scope", "expected"),
    [
        ({}, ["A1", "A2", "A3"]),
        ({"instrument": PUT}, ["A3"]),
        ({"underlying": "XYZ", "side": BUY}, ["A1", "A3"]),
        ({"firm_wide": True}, ["A1", "A2", "A3", "D1"]),
    ],
)
def test_mass_cancel(scope, expected):
    floor = Floor(sessions=(SessionSetup(name="D", firm="A"),))
    floor.buy("A", 1, "1.00")
    floor.sell("A", 1, "1.10")
    floor.buy("A", 1, "1.00", series=PUT)
    floor.buy("D", 1, "1.00")
    floor.buy("B", 1, "1.00")
    events = floor.apply(MassCancel(session="A", firm="A", **scope))
    assert [name for name, _ in cancels(events)] == expected
    assert of(MassCancelled, events)[0].count == len(expected)


@pytest.mark.parametrize(("firm", "group", "cause"), [("NOBODY", "", "no firm NOBODY"), ("A", "G", "no risk group G")])
def test_limits_for_nobody_are_refused_with_the_cause(firm, group, cause):
    assert cause in refusal(Floor().apply(SetRateLimits(firm, RateLimits(), group))).text
