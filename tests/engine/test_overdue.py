"""A request finds a series as its overdue timers leave it, wherever those are in the queue."""

import pytest

from gemvenue.engine.overdue import OverdueTimers
from gemvenue_gateway.messages.bulk import MassCancel, PullQuotes
from gemvenue_gateway.messages.codes import SeriesState, UnderlyingState
from gemvenue_gateway.messages.market import SetUnderlying
from gemvenue_gateway.messages.opening import OpeningRules
from gemvenue_gateway.messages.orders import CancelOrder, ReplaceOrder
from gemvenue_gateway.messages.risk import KillSwitch
from gemvenue_gateway.messages.setup import Disconnected, FireTimer, MemberSetup, Rules, Start
from tests.engine.auctions.desk import new_cross
from tests.engine.harness import BUY, MS, SELL, Floor, cancels, trades, xyz

LAST = 6
SERIES = tuple(f"XYZ270115C{strike:05}000" for strike in range(1, LAST + 1))
OPENING_TRADE = ("A", "PMM", 5, "0.60")


def submit(floor, command):
    """As the sequencer does, with the timer loop standing still."""
    events = []
    for overdue in floor.engine.feature(OverdueTimers).before(command, floor.now):
        events += floor.engine.apply(floor.now, overdue)
    return events + floor.engine.apply(floor.now, command)


def due_to_open(**settings):
    floor = Floor(start=Start.PRE_OPEN, classes=(xyz(series=SERIES),), **settings)
    for series in range(1, LAST + 1):
        floor.quote("PMM", "0.50", 10, "0.60", 10, series=series)
    floor.buy("A", 5, "0.60", series=LAST)
    floor.underlying("open")
    floor.market.slice_size = 2
    floor.now += 100 * MS
    return floor


@pytest.fixture(params=[0, 1, 7], ids=["delay unfired", "awaiting its slice", "awaiting its timer"])
def floor(request):
    floor = due_to_open()
    for _ in range(request.param):
        floor.engine.apply(floor.now, FireTimer())
    assert floor.engine.view.state(LAST) is SeriesState.PRE_OPEN
    return floor


@pytest.mark.parametrize(
    ("command", "after"),
    [
        (lambda floor: floor.terms("B", BUY, 5, "0.60", series=LAST, tif="ioc"), [("B", "PMM", 5, "0.60")]),
        (lambda floor: floor.terms("X", BUY, 10, "0.60", series=LAST), [("X", "PMM", 5, "0.60")]),
        (lambda floor: floor.terms("B", SELL, 5, "0.51", series=LAST), []),
        (lambda floor: CancelOrder("A", "", "A1"), []),
        (lambda floor: ReplaceOrder("A1", floor.terms("A", BUY, 5, "0.51", series=LAST)), []),
        (lambda floor: MassCancel(session="A", firm="A"), []),
        (lambda floor: KillSwitch(firm="A"), []),
        (lambda floor: PullQuotes(session="PMM", firm="PMM"), []),
        (lambda floor: Disconnected("PMM"), []),
    ],
)
def test_the_last_series_opens_before_a_request_touches_it(floor, command, after):
    assert trades(submit(floor, command(floor))) == [OPENING_TRADE, *after]


def test_a_firms_request_opens_only_the_series_where_it_has_interest(floor):
    submit(floor, KillSwitch(firm="A"))
    assert floor.engine.view.state(LAST - 1) is SeriesState.PRE_OPEN


def test_a_halt_stops_the_series_that_have_not_opened(floor):
    assert trades(submit(floor, SetUnderlying("XYZ", UnderlyingState.HALTED)) + floor.advance(1_000)) == []


def test_the_cancel_timer_does_not_return_an_order_whose_series_awaits_its_turn():
    rules = Rules(opening=OpeningRules(cancel_timer_ms=1_000))
    floor = due_to_open(rules=rules, members=(MemberSetup(firm="A", cancel_timer=True),))
    floor.now += 1_000 * MS
    events = floor.advance(0)
    assert (trades(events), cancels(events)) == ([OPENING_TRADE], [])


def test_an_auction_whose_period_is_over_ends_before_a_late_order_can_join_it():
    floor = Floor()
    floor.apply(new_cross(floor, "facilitation", BUY, 50, "1.10"))
    floor.now += 100 * MS
    assert trades(submit(floor, floor.terms("B", SELL, 50, "1.05"))) == [("T", "T", 50, "1.10")]
