"""Each price and size protection just under, at and just over its limit."""

import pytest

from gemvenue_gateway.messages.codes import CancelReason, Increments
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.reports import Cancelled
from gemvenue_gateway.messages.setup import Start
from tests.engine.harness import BUY, SELL, Floor, cancels, of, refusal, trades, xyz


def pennies(**settings):
    return Floor(classes=(xyz(increments=Increments.ALL_PENNY),), **settings)


@pytest.mark.parametrize(("size", "refused"), [(999_998, False), (999_999, False), (1_000_000, True)])
def test_size(size, refused):
    found = refusal(Floor().buy("A", size, "1.00"))
    assert (found and found.text) == ("size protection: 1000000 is over the limit of 999999" if refused else None)


@pytest.mark.parametrize(
    ("side", "best", "under", "at", "over"),
    [
        (BUY, "2.00", "2.99", "3.00", "3.01"),
        (SELL, "2.00", "1.01", "1.00", "0.99"),
        (BUY, "200", "201.99", "202", "202.01"),
    ],
)
def test_limit_price_allows_the_greater_of_a_dollar_and_one_percent(side, best, under, at, over):
    floor = pennies()
    floor.order("A", SELL if side is BUY else BUY, 100, best)
    assert [refusal(floor.order("T", side, 1, price)) for price in (under, at)] == [None, None]
    found = refusal(floor.order("T", side, 1, over))
    assert found.reason is Reason.PRICE_PROTECTION
    assert "limit price protection" in found.text and over in found.text


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize(("ask", "refused"), [("5.99", False), ("6.00", False), ("6.01", True)])
def test_market_order_spread(side, ask, refused):
    floor = pennies()
    floor.quote("PMM", "1.00", 10, ask, 10)
    found = refusal(floor.order("T", side, 1))
    assert (found and found.reason) == (Reason.SPREAD_PROTECTION if refused else None)
    assert not refused or "5.01 wide, and the limit is 5.00" in found.text


def test_an_away_market_can_narrow_the_spread():
    floor = pennies()
    floor.quote("PMM", "1.00", 10, "6.01", 10)
    floor.away("2.00", 1, "7.00", 1)
    assert trades(floor.buy("T", 1)) == [("T", "PMM", 1, "6.01")]


def test_price_protections_wait_for_the_open():
    floor = pennies(start=Start.PRE_OPEN)
    floor.sell("A", 1, "7.00")
    assert [refusal(floor.buy("T", 1, "20.00")), refusal(floor.buy("T", 1))] == [None, None]


def test_the_acceptable_trade_range_stops_a_sweep_a_dollar_beyond_the_nbbo():
    floor = pennies()
    for price in ("1.00", "1.99", "2.00", "2.01"):
        floor.sell("A", 1, price)
    events = floor.buy("T", 5)
    assert [trade[3] for trade in trades(events)] == ["1.00", "1.99", "2.00"]
    assert cancels(events) == [("T1", CancelReason.TRADE_RANGE)]
    assert "may trade to 2.00" in of(Cancelled, events)[0].text


@pytest.mark.parametrize(("limit", "rests"), [("1.01", True), ("1.00", True), ("0.99", False)])
def test_the_rest_is_cancelled_only_if_its_limit_is_beyond_the_range(limit, rests):
    floor = pennies()
    floor.away("2.00", 1, "2.50", 1)
    floor.sell("T", 5, limit)
    assert floor.open_ids("T") == (["T1"] if rests else [])


@pytest.mark.parametrize(("best", "price", "limit"), [("2.00", "3.50", "1.00"), ("200", "203", "2.00")])
def test_a_refused_limit_price_is_told_how_far_through_it_may_be(best, price, limit):
    floor = pennies()
    floor.sell("A", 1, best)
    assert refusal(floor.buy("T", 1, price)).text.endswith(f"the limit is {limit}")
