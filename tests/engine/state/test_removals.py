"""Resetting and deleting one class, firm or session."""

import random

import pytest

from gemvenue.engine.state.former import Former
from gemvenue_gateway.messages.codes import CancelReason, Increments, SeriesState, UnderlyingState
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.risk import KillSwitch, MakerLimits, SetMakerLimits
from gemvenue_gateway.messages.roster import (
    AddClass,
    CancelOpen,
    DeleteClass,
    DeleteMember,
    ResetClass,
    ResetMember,
    Withdrawn,
)
from gemvenue_gateway.messages.setup import ClassSetup, SessionSetup, Start
from tests.engine.comparison import assert_same_state, encoded, restored
from tests.engine.flow import all_moves, commands, roster
from tests.engine.harness import CALL, Floor, cancels, of, refusal
from tests.engine.test_random_flow import random_floor, stored

OPERATOR = CancelReason.OPERATOR


def listed(symbol, **settings):
    return AddClass(ClassSetup(symbol=symbol, series=(f"{symbol}270115C00100000",), **settings))


def test_a_firms_reset_frees_its_ids_and_blocks_and_touches_no_other_firm():
    floor = Floor(sessions=[SessionSetup(name="SHARED", firm="B", other_firms=("A",))])
    floor.buy("A", 1, "1.00", id="one")
    floor.buy("A", 1, "1.20", stop="1.10")
    floor.buy("SHARED", 2, "1.00", firm="A")
    floor.buy("SHARED", 3, "1.00")
    assert cancels(floor.apply(ResetMember("A"))) == [("one", OPERATOR), ("A1", OPERATOR), ("SHARED1", OPERATOR)]
    assert floor.bbo() == (("1.00", 3), None)
    assert refusal(floor.buy("SHARED", 1, "1.00", id="SHARED1")).reason is Reason.DUPLICATE_ID

    floor.apply(KillSwitch(firm="A"))
    floor.apply(ResetMember("A"))
    assert refusal(floor.buy("A", 1, "1.00", id="one")) is None


@pytest.mark.parametrize(
    ("start", "series", "underlying"),
    [
        (Start.OPEN, SeriesState.OPEN, UnderlyingState.OPEN),
        (Start.PRE_OPEN, SeriesState.PRE_OPEN, UnderlyingState.UNOPENED),
    ],
)
def test_a_class_is_reset_to_how_it_starts(start, series, underlying):
    floor = Floor(start=start)
    floor.apply(SetMakerLimits(firm="PMM", underlying="XYZ", limits=MakerLimits(volume=5)))
    floor.away("0.90", 5, "1.30", 5)
    floor.underlying("open", "101")
    floor.underlying("halted")
    floor.buy("A", 1, "1.00")
    assert cancels(floor.apply(ResetClass("XYZ"))) == [("A1", OPERATOR)]
    view, option_class = floor.engine.view, floor.market.classes["XYZ"]
    assert (view.state(CALL), option_class.underlying_state, option_class.underlying_price) == (series, underlying, 0)
    assert (view.away_quotes(CALL), view.maker_limits("PMM", "XYZ")) == ((), MakerLimits())


def test_a_deletion_moves_no_other_product_id_and_keeps_the_terms_of_what_traded():
    floor = Floor()
    floor.apply(listed("ONE", increments=Increments.NICKEL))
    floor.apply(listed("TWO"))
    floor.apply(DeleteClass("ONE"))
    floor.apply(listed("ONE"))
    view = restored(floor.engine).view
    assert view.products() == {"XYZ": 1, "TWO": 3, "ONE": 4}
    assert view.directory.named(4).osi == view.directory.named(6).osi == "ONE270115C00100000"
    assert [view.class_terms("ONE", each).increments for each in (4, 6)] == [Increments.NICKEL, Increments.PENNY]


def test_a_firm_that_another_firms_session_acts_for_is_not_deleted():
    floor = Floor(sessions=[SessionSetup(name="SHARED", firm="B", other_firms=("A",))])
    floor.buy("A", 1, "1.00")
    assert "delete that session first" in refusal(floor.apply(DeleteMember("A"))).text
    assert floor.open_ids("A") == ["A1"]


def test_many_orders_are_cancelled_in_slices():
    floor = Floor()
    for _ in range(5):
        floor.buy("A", 1, "1.00")
    floor.market.slice_size = 2
    first = floor.engine.apply(floor.now, CancelOpen(text="a test", firm="A"))
    assert (len(cancels(first)), of(Withdrawn, first)) == (2, [Withdrawn(5, 0)])
    assert len(cancels(floor.advance(0))) == 3


@pytest.mark.parametrize("seed", range(3))
def test_among_all_other_commands_a_snapshot_changes_nothing_that_follows(seed):
    floor = random_floor(seed)
    floor.market.slice_size = size = (1_000, 2, 1_000)[seed % 3]
    moves = [*all_moves(), (20, roster.job), (8, roster.change)]
    for step, command in enumerate(commands(floor, random.Random(seed), 600, moves)):
        if step % 20 == 0:
            twin = restored(floor.engine)
            twin.market.slice_size = size
            assert_same_state(floor.engine, twin)
        assert stored(twin.apply(floor.now, command)) == stored(floor.engine.apply(floor.now, command))
    assert encoded(twin) == encoded(floor.engine)


def test_a_deleted_classes_root_can_go_to_another_class():
    floor = Floor()
    series = ("ABCW270115C00100000",)
    floor.apply(AddClass(ClassSetup(symbol="ABC", series=series)))
    floor.apply(DeleteClass("ABC"))
    floor.apply(AddClass(ClassSetup(symbol="ABCW", series=series)))
    assert [floor.market.directory.roots_of(symbol) for symbol in ("ABC", "ABCW")] == [[], ["ABCW"]]


def test_product_ids_go_round_after_65_535_and_pass_over_those_in_use():
    floor = Floor()
    floor.apply(listed("GONE"))
    floor.apply(DeleteClass("GONE"))
    floor.engine.feature(Former)._last_product = 65_534
    for symbol in ("LAST", "NEXT"):
        floor.apply(listed(symbol))
    assert floor.engine.view.products() == {"XYZ": 1, "LAST": 65_535, "NEXT": 2}


def test_a_series_of_a_deleted_class_reads_as_closed():
    floor = Floor()
    floor.apply(DeleteClass("XYZ"))
    assert floor.engine.view.state(CALL) is SeriesState.CLOSED
