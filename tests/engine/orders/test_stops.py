import pytest

from gemvenue_gateway.messages.codes import CancelReason
from gemvenue_gateway.messages.refusals import Reason
from tests.engine.harness import BUY, Floor, cancels, refusal, trades


@pytest.fixture
def floor():
    floor = Floor()
    floor.quote("PMM", "1.00", 50, "1.10", 50)
    return floor


def test_a_buy_stop_is_hidden_until_a_bid_reaches_it(floor):
    floor.buy("A", 5, stop="1.05")
    assert floor.bbo() == (("1.00", 50), ("1.10", 50))
    assert trades(floor.buy("B", 1, "1.04")) == []
    assert trades(floor.buy("B", 1, "1.05")) == [("A", "PMM", 5, "1.10")]


def test_a_sell_stop_limit_is_elected_by_a_trade_and_then_rests(floor):
    floor.sell("A", 5, "1.02", stop="1.00")
    assert trades(floor.sell("B", 1, "1.00")) == [("PMM", "B", 1, "1.00")]
    assert floor.bbo()[1] == ("1.02", 5)


def test_an_away_bid_elects_nothing(floor):
    floor.buy("A", 5, stop="1.05")
    assert trades(floor.away("1.06", 10, "1.20", 10)) == []


def test_a_stop_that_would_be_elected_on_arrival_is_refused(floor):
    assert refusal(floor.buy("A", 5, stop="1.00")).reason is Reason.STOP_PRICE
    assert refusal(floor.sell("A", 5, stop="1.10")).reason is Reason.STOP_PRICE
    assert refusal(floor.buy("A", 5, stop="1.01")) is None


def test_elections_follow_the_command_oldest_first_and_may_cascade(floor):
    floor.sell("T", 50, "1.20")
    floor.buy("C", 1, stop="1.20")
    floor.buy("A", 30, stop="1.10")
    floor.buy("B", 20, stop="1.05")
    assert trades(floor.buy("X", 1, "1.10")) == [
        ("X", "PMM", 1, "1.10"),
        ("A", "PMM", 30, "1.10"),
        ("B", "PMM", 19, "1.10"),
        ("B", "T", 1, "1.20"),
        ("C", "T", 1, "1.20"),
    ]


def test_a_waiting_stop_can_be_replaced_and_cancelled(floor):
    floor.buy("A", 5, stop="1.05")
    floor.buy("B", 5, stop="1.05")
    floor.replace("A", "A1", BUY, 5, stop="1.08")
    floor.cancel("B", "B1")
    assert trades(floor.buy("C", 1, "1.07")) == []
    assert trades(floor.buy("C", 1, "1.08")) == [("A", "PMM", 5, "1.10")]


def test_an_elected_stop_meets_the_protections_as_a_new_order():
    floor = Floor()
    floor.buy("A", 5, stop="1.05")
    assert cancels(floor.buy("B", 1, "1.05")) == [("A1", CancelReason.RISK)]


def test_a_limit_state_rejects_market_orders_and_holds_elections_back(floor):
    floor.buy("A", 5, stop="1.05")
    floor.underlying("limit")
    assert refusal(floor.buy("B", 1)).reason is Reason.LIMIT_STATE
    assert trades(floor.buy("B", 1, "1.05")) == []
    assert trades(floor.underlying("open")) == [("A", "PMM", 5, "1.10")]
