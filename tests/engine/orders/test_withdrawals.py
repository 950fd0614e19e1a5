"""Many orders or quotes go a slice at a time, and none of them trades meanwhile."""

import pytest

from gemvenue_gateway.messages.bulk import MassCancel, MassCancelled, PullAnswered, PullQuotes, QuotesPurged
from gemvenue_gateway.messages.codes import CancelReason
from gemvenue_gateway.messages.day import CloseDay
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote
from gemvenue_gateway.messages.orders import CancelOrder, ReplaceOrder
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.risk import KillSwitch, RateLimits, RiskGroup
from gemvenue_gateway.messages.setup import Disconnected, FireTimer, MemberSetup, SessionSetup
from tests.engine.comparison import assert_same_state, restored
from tests.engine.harness import BUY, CALL, MS, OTHER_CALL, PUT, SELL, Floor, cancels, of, px, refusal, routed, trades

MASS_CANCEL = MassCancel(session="A", firm="A")
CAUSES = pytest.mark.parametrize("cause", [MASS_CANCEL, KillSwitch(firm="A"), Disconnected("A")], ids=type)


@pytest.fixture
def floor():
    """A1 to A5 bid for the call and A6 for the put, and a slice is two orders."""
    floor = Floor(sessions=(SessionSetup(name="A", firm="A", cancel_on_disconnect=True),))
    for series in [CALL] * 5 + [PUT]:
        floor.buy("A", 1, "1.00", series=series)
    floor.market.slice_size = 2
    return floor


def step(floor, command):
    """One command alone, without the timers that then fall due."""
    events = floor.engine.apply(floor.now, command)
    assert_same_state(floor.engine, restored(floor.engine))
    return events


def ids(events):
    return [client_id for client_id, _ in cancels(events)]


def test_a_mass_cancel_takes_a_slice_in_each_command_and_is_answered_last(floor):
    slices = [step(floor, MASS_CANCEL), step(floor, FireTimer()), step(floor, FireTimer())]
    assert [ids(each) for each in slices] == [["A1", "A2"], ["A3", "A4"], ["A5", "A6"]]
    assert [of(MassCancelled, each) for each in slices] == [[], [], [MassCancelled("A", MASS_CANCEL, 6)]]
    assert not floor.market.slicing and not floor.engine.next_timer()


@CAUSES
def test_an_order_that_awaits_its_slice_does_not_trade(floor, cause):
    step(floor, cause)
    events = step(floor, floor.terms("B", SELL, 1, "1.00", series=PUT))
    assert (ids(events), trades(events)) == (["A6"], [])
    assert ids(floor.advance(0)) == ["A3", "A4", "A5"]


@CAUSES
@pytest.mark.parametrize("options", [{"stop": "1.05"}, {"routing": "find"}], ids=["stop", "exposed"])
def test_nor_does_one_that_is_off_the_book(floor, cause, options):
    floor.away("0.50", 5, "1.10", 5, series=OTHER_CALL)
    floor.buy("A", 1, "1.10", series=OTHER_CALL, **options)
    floor.now += 150 * MS
    step(floor, cause)
    events = step(floor, FireTimer()) + step(floor, floor.terms("B", BUY, 1, "1.05", series=OTHER_CALL))
    assert "A7" in ids(events)
    assert routed(events + floor.advance(1_000)) == []


def test_nor_does_one_that_an_away_move_frees(floor):
    floor.away("0.50", 5, "0.90", 5, series=PUT)
    floor.sell("B", 1, "0.95", series=PUT)
    step(floor, KillSwitch(firm="A"))
    assert trades(step(floor, SetAwayQuote(PUT, AwayQuote("CBOE", 0, 0, 0, 0)))) == []


def test_it_is_too_late_to_replace_or_cancel_one_and_a_new_order_stays(floor):
    step(floor, MASS_CANCEL)
    replace = ReplaceOrder("A6", floor.terms("A", BUY, 1, "1.01", series=PUT))
    assert refusal(step(floor, replace)).reason is Reason.TOO_LATE
    assert refusal(step(floor, CancelOrder("A", "", "A5"))).reason is Reason.TOO_LATE
    step(floor, floor.terms("A", BUY, 1, "1.00"))
    assert [each.count for each in of(MassCancelled, floor.advance(0))] == [6]
    assert floor.open_ids("A") == ["A8"]


def test_each_of_two_mass_cancels_counts_its_own_orders(floor):
    step(floor, MassCancel(session="A", firm="A", instruments=(CALL,)))
    assert [each.count for each in of(MassCancelled, floor.apply(MASS_CANCEL))] == [5, 1]


def test_the_close_finishes_the_slices_first(floor):
    step(floor, MASS_CANCEL)
    assert {reason for _, reason in cancels(step(floor, CloseDay()))} == {CancelReason.USER}


def test_a_block_in_the_middle_of_a_command_clears_the_series_in_use_at_once():
    floor = Floor(members=(MemberSetup(firm="A", risk=RateLimits(contracts=1, cancel_all=True)),))
    for series in [PUT] * 3 + [CALL]:
        floor.buy("A", 5, "1.00", series=series)
    floor.sell("C", 1, stop="1.00")
    floor.buy("B", 1, "0.99")
    floor.market.slice_size = 1
    assert trades(step(floor, floor.terms("T", SELL, 2, "1.00"))) == [("A", "T", 2, "1.00"), ("B", "C", 1, "0.99")]


def test_a_purge_is_answered_at_once_and_spares_a_quote_entered_after_it(floor):
    for series in (CALL, PUT, OTHER_CALL):
        floor.quote("PMM", "1.05", 5, "1.10", 5, series=series)
    events = step(floor, PullQuotes(session="PMM", firm="PMM"))
    assert (len(of(QuotesPurged, events)), of(PullAnswered, events)[0].count, floor.market.slicing) == (1, 3, True)
    assert trades(step(floor, floor.terms("B", BUY, 1, "1.10", tif="ioc", series=PUT))) == []
    step(floor, Quotes("PMM", "PMM", [QuoteEntry("Q", OTHER_CALL, px("1.05"), 5, px("1.10"), 5, False)]))
    floor.advance(0)
    assert list(floor.market.classes["XYZ"].makers["PMM"].quotes) == [OTHER_CALL]


def test_the_cancels_of_one_command_share_its_slice():
    member = MemberSetup(firm="A", risk_groups=(RiskGroup(name="DESK"),))
    floor = Floor(members=(member,), sessions=(SessionSetup(name="D", firm="A", risk_group="DESK"),))
    for session, series in [("A", CALL), ("D", PUT)] * 2:
        floor.buy(session, 1, "1.00", series=series)
    floor.market.slice_size = 3
    assert [len(ids(step(floor, command))) for command in (KillSwitch(firm="A"), FireTimer())] == [3, 1]


@pytest.mark.parametrize(("passed_over", "cancelled"), [(31, ["put"]), (32, [])])
def test_passing_over_32_orders_takes_as_much_of_a_slice_as_one_cancel(passed_over, cancelled):
    """A journal holds one timer command for each slice, so a replay must cut them in the same places."""
    floor = Floor(check_snapshots=False)
    for _ in range(passed_over):
        floor.buy("A", 1, "1.00")
    floor.buy("A", 1, "1.00", series=PUT, id="put")
    floor.market.slice_size = 1
    assert ids(step(floor, MassCancel(session="A", firm="A", instruments=(PUT,)))) == cancelled
