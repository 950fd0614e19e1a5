"""An order that a scripted reply has accepted meets the market as it is when it proceeds."""

import pytest

from gemvenue_gateway.messages.bulk import MassCancel
from gemvenue_gateway.messages.codes import AuctionKind
from gemvenue_gateway.messages.reports import Cancelled
from gemvenue_gateway.messages.risk import KillSwitch
from gemvenue_gateway.messages.scripted import AcceptOrder, FillOrder, PlaceOrder
from gemvenue_gateway.messages.setup import Recovered
from gemvenue_gateway.messages.trades import Trade
from tests.engine.harness import BUY, SELL, Floor, of, refusal

BLOCK = {"auction": AuctionKind.BLOCK}


@pytest.fixture
def floor():
    floor = Floor()
    floor.buy("B", 100, "9.00")
    floor.sell("B", 100, "10.00")
    floor.sell("C", 100, "60.00")
    return floor


def accept(floor, *terms, **more):
    order = floor.terms("A", *terms, **more)
    assert not of(Trade, floor.apply(AcceptOrder("A", order)))
    assert floor.open_ids("A") == [order.client_id]
    return PlaceOrder("A", order.client_id)


def outcome(events):
    return len(of(Trade, events)), [each.reason for each in of(Cancelled, events) if each.terms.session == "A"]


def cancel_the_best_offer(floor):
    floor.cancel("B", floor.open_ids("B")[1])


@pytest.mark.parametrize("by_restart", [False, True])
@pytest.mark.parametrize(
    ("price", "more", "change", "reason"),
    [
        (None, {}, lambda floor: floor.underlying("limit"), "risk"),
        (None, {}, cancel_the_best_offer, "risk"),
        ("10.00", {}, lambda floor: (floor.cancel("B", floor.open_ids("B")[0]), floor.sell("C", 1, "1.00")), "risk"),
        (None, {"stop": "9.50"}, lambda floor: floor.buy("C", 1, "9.50"), "risk"),
        ("9.00", {"add_liquidity": True}, lambda floor: floor.underlying("halted"), "unfilled"),
        ("10.00", BLOCK, lambda floor: floor.underlying("halted"), "unfilled"),
    ],
    ids=["limit state", "spread", "limit price", "stop", "add-liquidity", "block"],
)
def test_it_is_cancelled_where_a_new_order_would_be_rejected(floor, price, more, change, reason, by_restart):
    place = accept(floor, BUY, 60, price, **more)
    change(floor)
    assert floor.open_ids("A") == [place.client_id]
    assert outcome(floor.apply(Recovered() if by_restart else place)) == (0, [reason])


def test_a_market_order_trades_if_the_limit_state_has_ended(floor):
    place = accept(floor, BUY, 2)
    floor.underlying("limit")
    floor.underlying("open")
    assert outcome(floor.apply(place)) == (1, [])


def test_a_block_orders_auction_starts_when_it_proceeds(floor):
    place = accept(floor, BUY, 60, "10.00", **BLOCK)
    assert outcome(floor.advance(5_000)) == (0, [])
    assert "cannot be filled" in refusal(floor.apply(FillOrder("A", place.client_id))).text
    assert outcome(floor.apply(place)) == (0, [])
    assert outcome(floor.advance(5_000)) == (1, [])


@pytest.mark.parametrize("is_in_time", [True, False])
def test_a_response_trades_only_if_it_proceeds_during_its_auction(floor, is_in_time):
    floor.buy("C", 60, "9.50", **BLOCK)
    place = accept(floor, SELL, 60, "9.50", auction_id=1, **BLOCK)
    events = floor.apply(place) + floor.advance(5_000) if is_in_time else floor.advance(5_000) + floor.apply(place)
    assert outcome(events) == ((1, []) if is_in_time else (0, ["auction-ended"]))


def test_a_stop_can_be_elected_once_it_has_proceeded(floor):
    floor.apply(accept(floor, BUY, 2, stop="9.50"))
    assert outcome(floor.buy("C", 1, "9.50")) == (1, [])


@pytest.mark.parametrize("more", [{}, BLOCK, {"stop": "9.50"}], ids=["plain", "block", "stop"])
@pytest.mark.parametrize(
    ("cause", "reason"), [(KillSwitch(firm="A"), "kill-switch"), (MassCancel(session="A", firm="A"), "user")]
)
def test_a_bulk_cancel_takes_it(floor, more, cause, reason):
    place = accept(floor, BUY, 60, "10.00", **more)
    assert outcome(floor.apply(cause) + floor.apply(place) + floor.advance(5_000)) == (0, [reason])
