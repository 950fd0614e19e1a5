"""Where one rule meets another."""

import pytest

from gemvenue_gateway.messages.risk import RateLimits
from gemvenue_gateway.messages.setup import MemberSetup
from gemvenue_gateway.messages.trades import Trade
from tests.engine.harness import Floor, cancels, of, routed, trades


@pytest.mark.parametrize("instructions", [{}, {"preferred": "PMM"}])
def test_a_quote_that_reaches_the_nbbo_only_once_the_order_has_routed_has_no_entitlement(instructions):
    floor = Floor()
    floor.away("1.00", 10, "1.05", 10)
    floor.quote("PMM", "1.00", 10, "1.10", 20)
    floor.sell("A", 80, "1.10")
    events = floor.buy("X", 30, "1.10", routing="find", **instructions) + floor.advance(150)
    assert routed(events) == [("CBOE", 10, "1.05")]
    assert trades(events) == [("X", "A", 16, "1.10"), ("X", "PMM", 4, "1.10")]
    assert {trade.working.rule for trade in of(Trade, events)} == {"10(c)(1)(E)"}


def test_the_order_that_passes_the_count_trades_before_cancel_all_while_a_stop_waits():
    floor = Floor(members=(MemberSetup(firm="A", risk=RateLimits(orders=1, cancel_all=True)),))
    floor.sell("B", 5, "1.10")
    floor.buy("C", 1, stop="2.00")
    floor.buy("A", 1, "0.50")
    events = floor.buy("A", 5, "1.10")
    assert (trades(events), cancels(events)) == ([("A", "B", 5, "1.10")], [("A1", "risk")])


@pytest.mark.parametrize(("size", "bid"), [(5, ("1.00", 10)), (6, None)])
def test_a_makers_own_quote_is_cancelled_only_if_priority_customers_leave_it_something(size, bid):
    floor = Floor()
    floor.quote("PMM", "1.00", 10, "1.20", 10)
    floor.buy("X", 5, "1.00")
    assert trades(floor.sell("PMM", size, "1.00")) == [("X", "PMM", 5, "1.00")]
    assert floor.bbo()[0] == bid
