"""A day that was recorded under other rules is the truth, whatever this engine made of the same commands."""

import pytest

from gemvenue.engine.review.allocations import Allocations
from gemvenue.engine.review.reviews import Reviews
from gemvenue.engine.review.revisions import Revisions
from gemvenue.engine.risk.recorded import RecordedRisk
from gemvenue.engine.state.carry_over import CarryOver, RecordedDay, RecordedOrder
from gemvenue_gateway.messages.codes import AuctionKind, CancelReason, OrderStatus, SeriesState
from gemvenue_gateway.messages.market import AwayQuote
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.risk import BlockCause, Blocked, Reenabled
from gemvenue_gateway.messages.setup import Recovered
from gemvenue_gateway.messages.view import LastTrade
from tests.engine.harness import BUY, CALL, PUT, SELL, Floor, cancels, px, refusal, trades


def adopt(floor, *orders, **more):
    """The orders have the ids 1, 2... Gives how many orders of auctions must go."""
    day = RecordedDay(orders=dict(enumerate(orders, 1)), **{"last_order_id": 100, **more})
    return floor.engine.feature(CarryOver).adopt(day, *map(floor.engine.feature, (Revisions, Reviews, Allocations)))


def recorded(floor, firm, side, size, price=None, options=None, **facts):
    terms = floor.terms(firm, side, size, price, **options or {})
    return RecordedOrder(terms, **{"leaves": size, "touched": True, **facts})


def test_orders_rest_as_recorded_and_quotes_and_unrecorded_orders_go():
    floor = Floor()
    floor.buy("A", 5, "0.90")
    floor.quote("PMM", "0.95", 10, "1.50", 10)
    bid = recorded(floor, "B", BUY, 10, "1.00", leaves=6, filled=4, notional=4 * px("0.99"))
    assert adopt(floor, bid, recorded(floor, "C", SELL, 3, limit=px("1.20"))) == 0
    assert (floor.depth(BUY), floor.depth(SELL)) == ([("1.00", 6)], [("1.20", 3)])
    [order] = floor.engine.view.open_orders("B")
    assert (order.leaves, order.filled, order.notional) == (6, 4, px("3.96"))
    assert refusal(floor.buy("A", 1, "0.90", id="A1")).reason is Reason.DUPLICATE_ID


@pytest.mark.parametrize(("places", "first"), [((0, 0), "X"), ((1, 0), "Y"), ((2, 1), "Y"), ((1, 2), "X")])
def test_time_priority_is_as_recorded(places, first):
    floor = Floor()
    adopt(
        floor, *(recorded(floor, firm, BUY, 1, "1.00", place=place) for firm, place in zip("XY", places, strict=True))
    )
    assert trades(floor.sell("T", 1, "1.00")) == [(first, "T", 1, "1.00")]


@pytest.mark.parametrize(("leaves", "touched"), [(5, False), (5, True), (3, False)])
def test_an_order_that_both_know_keeps_its_place_and_takes_its_recorded_size(leaves, touched):
    floor = Floor()
    first, second = floor.terms("X", BUY, 5, "1.00"), floor.terms("Y", BUY, 5, "1.00")
    floor.apply(first), floor.apply(second)
    adopt(floor, RecordedOrder(first, leaves, 5 - leaves, touched=touched), RecordedOrder(second, 5))
    assert trades(floor.sell("T", 6, "1.00")) == [("X", "T", leaves, "1.00"), ("Y", "T", 6 - leaves, "1.00")]


def test_ids_and_counters_go_on_from_the_record():
    floor = Floor()
    ids = {"A": {"DONE": (7, OrderStatus.FILLED)}}
    adopt(floor, ids=ids, last_trade_id=40, last_cross_id=50, last_auction_id=60)
    assert (floor.engine.view.order_id("A", "DONE"), floor.engine.view.order_status("A", "DONE")) == ids["A"]["DONE"]
    floor.buy("A", 1, "1.00"), floor.sell("B", 1, "1.00")
    floor.buy("A", 50, "1.00", auction=AuctionKind.BLOCK)
    market = floor.market
    assert floor.engine.view.order_id("A", "A1") == 101
    assert (market.last_trade_id, market.last_cross_id, market.last_auction_id) == (41, 51, 61)


def test_series_take_their_recorded_state_sale_and_away_quotes():
    floor = Floor()
    floor.away("2.00", 1, "2.10", 1, series=PUT)
    bid, ask = AwayQuote("CBOE", px("1.00"), 5, 0, 0), AwayQuote("PHLX", 0, 0, px("1.20"), 5)
    away = {CALL: {"PHLX": ask, "CBOE": bid, "ISE": AwayQuote("ISE", 0, 0, 0, 0)}}
    sale = LastTrade(px("1.10"), 2, 9)
    adopt(floor, away=away, sales={CALL: sale}, states={PUT: SeriesState.OPENING})
    view = floor.engine.view
    assert (view.away_quotes(CALL), view.away_quotes(PUT)) == ((bid, ask), ())
    assert view.national_best(CALL, SELL).price == px("1.20")
    assert (view.last_trade(CALL), view.last_trade(PUT)) == (sale, (0, 0, 0))
    assert (view.state(CALL), view.state(PUT)) == (SeriesState.OPEN, SeriesState.PRE_OPEN)


@pytest.mark.parametrize("price", [None, "1.00", "1.05"])
def test_an_order_that_could_trade_does_so_once_the_restart_can_report_it(price):
    floor = Floor()
    adopt(floor, recorded(floor, "A", SELL, 5, "1.00"), recorded(floor, "B", BUY, 2, price))
    floor.advance(0)  # a snapshot keeps it too
    assert floor.bbo() == (None, ("1.00", 5))
    assert trades(floor.apply(Recovered())) == [("B", "A", 2, "1.00")]


def test_crossed_orders_of_an_unopened_series_wait_for_the_opening():
    floor = Floor()
    orders = recorded(floor, "A", SELL, 5, "1.00"), recorded(floor, "B", BUY, 2, "1.05")
    adopt(floor, *orders, states={CALL: SeriesState.PRE_OPEN})
    assert [order.terms.firm for order in floor.market.book(CALL).orders()] == ["B", "A"]
    assert not trades(floor.apply(Recovered()))


def test_an_auctions_order_is_cancelled_and_an_exposed_one_is_handled_anew():
    floor = Floor()
    block = recorded(floor, "A", BUY, 50, "1.00", {"auction": AuctionKind.BLOCK})
    assert adopt(floor, block, recorded(floor, "X", BUY, 2, "0.90", exposed=True)) == 1
    assert floor.bbo() == (None, None)
    assert cancels(floor.apply(Recovered())) == [("A1", CancelReason.AUCTION_ENDED)]
    assert floor.depth(BUY) == [("0.90", 2)]


def test_a_stop_waits_unless_it_was_elected():
    floor = Floor()
    waiting = recorded(floor, "A", BUY, 2, "0.80", {"stop": "1.10"})
    adopt(floor, waiting, recorded(floor, "B", BUY, 3, "0.90", {"stop": "1.00"}, elected=True))
    assert floor.depth(BUY) == [("0.90", 3)]
    floor.sell("C", 1, "1.10"), floor.buy("T", 1, "1.10")
    assert floor.depth(BUY) == [("0.90", 3), ("0.80", 2)]


def test_blocks_are_as_recorded():
    floor = Floor()
    killed = [Blocked(firm, cause=BlockCause.KILL_SWITCH, text="killed", cancels=True) for firm in "AB"]
    adopt(floor, risk=RecordedRisk([(0, each) for each in (*killed, Reenabled("B", (BlockCause.KILL_SWITCH,)))]))
    assert refusal(floor.buy("A", 1, "1.00")).reason is Reason.KILL_SWITCH
    assert refusal(floor.buy("B", 1, "1.00")) is None
