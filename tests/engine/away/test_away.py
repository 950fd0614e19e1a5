"""Trade-through protection, repricing and routing."""

import pytest

from gemvenue_gateway.messages.codes import CancelReason
from gemvenue_gateway.messages.display import InterestChanged
from gemvenue_gateway.messages.liquidity import ROUTED
from gemvenue_gateway.messages.market import SetSelfHelp
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.reports import Executed
from tests.engine.harness import BUY, Floor, cancels, of, refusal, routed, trades

EXPOSURE_MS = 150


@pytest.fixture
def floor():
    floor = Floor()
    floor.away("1.00", 10, "1.10", 10)
    return floor


def test_an_order_trades_up_to_the_away_price_and_then_ranks_there_displayed_behind(floor):
    floor.sell("A", 2, "1.10")
    floor.sell("B", 5, "1.11")
    assert trades(floor.buy("T", 10, "1.15")) == [("T", "A", 2, "1.10")]
    assert floor.bbo() == (("1.09", 8), ("1.11", 5))
    assert trades(floor.sell("C", 3, "1.05")) == [("T", "C", 3, "1.10")]


def test_a_sell_and_a_quote_are_repriced_the_same_way(floor):
    floor.sell("A", 5, "0.95")
    floor.quote("PMM", "0.80", 5, "1.00", 7)
    assert floor.bbo() == (("0.80", 5), ("1.01", 12))


def test_the_display_steps_back_by_the_increment_below_the_price():
    floor = Floor()
    floor.away("2.50", 1, "3.00", 1)
    floor.buy("A", 1, "3.00")
    assert floor.bbo()[0] == ("2.99", 1)
    floor.away("3.00", 1, "3.50", 1)
    floor.sell("B", 2, "3.00")
    assert floor.bbo() == (None, ("3.05", 1))


def test_a_bid_with_no_increment_behind_the_away_offer_is_not_displayed():
    floor = Floor()
    floor.away(0, 0, "0.01", 10)
    floor.buy("A", 5, "0.01")
    assert floor.bbo() == (None, None)
    assert trades(floor.sell("B", 5, "0.01")) == [("A", "B", 5, "0.01")]


def test_a_repriced_order_returns_towards_its_limit_and_trades_on_the_way(floor):
    floor.sell("B", 2, "1.13")
    floor.buy("A", 10, "1.15")
    floor.away("1.00", 10, "1.12", 10)
    assert floor.bbo()[0] == ("1.11", 10)
    assert trades(floor.away("1.00", 10, "1.30", 10)) == [("A", "B", 2, "1.13")]
    assert floor.bbo() == (("1.15", 8), None)


def test_an_away_price_that_moves_onto_the_book_pushes_its_display_back(floor):
    floor.buy("X", 5, "1.05")
    floor.buy("Y", 5, "1.06")
    floor.away("0.90", 10, "1.04", 10)
    assert floor.depth(BUY) == [("1.03", 10)]
    assert trades(floor.sell("T", 1, "1.00")) == [("X", "T", 1, "1.04")]


def test_an_away_update_touches_only_the_orders_that_it_affects(floor):
    floor.buy("A", 5, "1.05")
    floor.buy("B", 5, "1.08")
    floor.sell("C", 5, "1.09")
    floor.engine.watch(False, True)
    assert {event.terms.firm for event in of(InterestChanged, floor.away("1.01", 9, "1.07", 9))} == {"B"}
    assert floor.away("1.02", 5, "1.07", 5) == []


def test_the_rest_of_an_ioc_is_cancelled_and_never_routes(floor):
    floor.sell("A", 5, "1.11")
    events = floor.buy("X", 5, "1.11", tif="ioc", routing="find") + floor.advance(EXPOSURE_MS)
    assert (trades(events), routed(events), cancels(events)) == ([], [], [("X1", CancelReason.TRADE_THROUGH)])


def test_an_iso_trades_through_and_may_rest_crossing(floor):
    floor.sell("A", 5, "1.15")
    assert trades(floor.buy("T", 8, "1.15", iso=True)) == [("T", "A", 5, "1.15")]
    assert floor.bbo() == (("1.15", 3), None)


def test_self_help_takes_a_market_out_of_the_nbbo_until_it_is_lifted(floor):
    floor.buy("A", 5, "1.15")
    floor.apply(SetSelfHelp("CBOE", True))
    assert floor.bbo()[0] == ("1.15", 5)
    floor.apply(SetSelfHelp("CBOE", False))
    assert floor.bbo()[0] == ("1.09", 5)


def test_a_routable_order_works_through_the_nbbo_in_price_order_and_posts_the_rest(floor):
    floor.away("0.99", 10, "1.12", 4, market="PHLX")
    floor.away("0.99", 10, "1.20", 50, market="BOX")
    floor.sell("A", 3, "1.11")
    events = floor.buy("X", 20, "1.15", routing="find") + floor.advance(EXPOSURE_MS)
    fills = [(fill.market, fill.size, fill.price) for fill in of(Executed, events) if fill.terms.firm == "X"]
    assert fills == [("CBOE", 10, 11_000), ("", 3, 11_100), ("PHLX", 4, 11_200)]
    assert {fill.liquidity for fill in of(Executed, events) if fill.market} == {ROUTED}
    assert floor.bbo() == (("1.15", 3), None)


@pytest.mark.parametrize(("routing", "expected"), [("dnr", []), ("find", []), ("srch", [("CBOE", 5, "1.04")])])
def test_only_srch_routes_when_an_away_market_later_crosses_it(floor, routing, expected):
    floor.buy("X", 5, "1.05", routing=routing)
    assert routed(floor.away("0.90", 10, "1.04", 10) + floor.advance(EXPOSURE_MS)) == expected


@pytest.mark.parametrize(
    ("quote", "market", "reason"),
    [
        (("1.10", 5, "1.00", 5), "CBOE", Reason.CROSSED_QUOTE),
        ((0, 5, "1.00", 5), "CBOE", Reason.PRICE),
        (("0.90", -1, "1.00", 5), "CBOE", Reason.QUANTITY),
        (("0.90", 5, "1.00", 5), "no such\x01name", Reason.NOT_ALLOWED),
    ],
)
def test_a_bad_away_quote_is_refused(floor, quote, market, reason):
    assert refusal(floor.away(*quote, market=market)).reason is reason
