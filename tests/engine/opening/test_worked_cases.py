"""The worked cases of docs/rules/opening.md: a penny class with no ABBO and no previous close."""

from gemvenue.engine.opening.bounds import Bounds
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.setup import Start
from gemvenue_gateway.messages.trades import Trade
from tests.engine.harness import cancels, of, px, routed, trades, xyz
from tests.engine.opening.bell import FORCED, OpeningFloor, imbalanced, messages, quoted, states


def test_nothing_crosses_so_it_opens_on_a_quote():
    floor = quoted()
    floor.buy("X", 5, "1.02")
    assert floor.bbo() == (None, None)
    events = floor.ring()
    assert (states(events), trades(events), messages(events)) == (["open"], [], [])
    assert floor.bbo() == (("1.02", 5), ("1.10", 10))


def test_a_balanced_cross_trades_at_the_midpoint_rounded_up():
    floor = quoted()
    floor.buy("A", 10, "1.08")
    floor.sell("B", 10, "1.03")
    events = floor.ring()
    assert (states(events), trades(events)) == (["open"], [("A", "B", 10, "1.06")])
    [trade] = of(Trade, events)
    assert (trade.working.rule, trade.buy.kind, trade.buy.liquidity, trade.aggressor) == ("8", "opening", 6, None)


def test_buyers_left_over_take_the_highest_price_and_rest():
    floor = quoted()
    floor.buy("A", 15, "1.08")
    floor.sell("B", 10, "1.03")
    assert trades(floor.ring()) == [("A", "B", 10, "1.08")]
    assert floor.bbo() == (("1.08", 5), ("1.10", 10))


def test_a_price_outside_the_range_takes_four_messages_and_is_forced():
    floor = imbalanced()
    assert messages(floor.log) == [(1, "buy", "1.10", 10, 90)]
    for number, pause in [(2, 250), (3, 1_000), (4, 250)]:
        assert messages(floor.advance(pause - 1)) == []
        assert messages(floor.advance(1)) == [(number, "buy", "1.30", 15, 85)]
    assert floor.advance(249) == []
    events = floor.advance(1)
    assert trades(events) == [("A", "PMM", 10, "1.30"), ("A", "B", 5, "1.30")]
    assert cancels(events) == [("A1", "opening")]
    assert states(floor.log) == ["opening", "open"]
    assert floor.bbo() == (("1.00", 10), None)


def test_the_same_case_for_a_seller():
    floor = quoted()
    floor.sell("A", 100, "0.60")
    floor.buy("B", 5, "0.80")
    events = floor.ring() + floor.advance(FORCED)
    assert messages(events)[:2] == [(1, "sell", "1.00", 10, 90), (2, "sell", "0.80", 15, 85)]
    assert trades(events) == [("PMM", "A", 10, "0.80"), ("B", "A", 5, "0.80")]
    assert cancels(events) == [("A1", "opening")]


def test_a_customer_who_is_filled_here_at_the_away_price_is_not_routed_for_a_firms_sake():
    floor = quoted()
    floor.away("1.00", 5, "1.10", 5)
    floor.buy("A", 20, "1.10")
    floor.buy("X", 5, "1.10", routing="find")
    events = floor.ring() + floor.advance(5_000)
    assert routed(events) == []
    assert trades(events) == [("X", "PMM", 5, "1.10"), ("A", "PMM", 5, "1.10")]


def test_a_routable_reserve_order_that_is_not_filled_here_is_routed():
    floor = quoted()
    floor.away("1.00", 5, "1.10", 5)
    floor.buy("X", 15, "1.10", routing="find", display=2)
    events = floor.ring() + floor.advance(5_000)
    assert routed(events) == [("CBOE", 5, "1.10")]


def test_bounds_between_increments_move_inwards():
    grid = quoted().market.classes["XYZ"].grid
    for low, high in (("0.9901", "1.1099"), ("1.00", "1.10")):
        bounds = Bounds(px(low), px(high), grid)
        assert (bounds.low, bounds.high) == (px("1.00"), px("1.10"))


def test_the_price_does_not_fall_back_to_an_away_price_that_no_offer_here_betters():
    floor = quoted()
    floor.away("1.00", 10, "1.05", 10)
    floor.buy("X", 10, "1.08", routing="find")
    floor.sell("A", 10, "1.06")
    events = floor.ring() + floor.advance(5_000)
    assert of(Imbalance, events)[1].price == px("1.07")  # the midpoint of the two limits
    assert (routed(events), trades(events), cancels(events)) == ([("CBOE", 10, "1.05")], [], [])


def test_a_price_that_falls_back_to_the_away_price_trades_here_before_it_routes():
    floor = quoted(ask="1.20")
    floor.away("1.00", 10, "1.10", 10)
    floor.buy("X", 15, "1.15", routing="find")
    floor.sell("A", 10, "1.15")
    floor.sell("B", 10, "1.10")
    events = floor.ring() + floor.advance(FORCED)
    assert (trades(events), routed(events)) == ([("X", "B", 10, "1.10")], [("CBOE", 5, "1.10")])


def test_a_class_with_no_makers_reopens_by_a_forced_opening_100_ms_after_its_underlying():
    floor = OpeningFloor(start=Start.OPEN, classes=(xyz(pmm="", cmms=()),))
    floor.away("1.00", 10, "1.10", 10)
    floor.underlying("halted")
    floor.buy("X", 5, "1.10", routing="find")
    events = floor.ring()
    assert (floor.state(), messages(events), routed(events)) == ("open", [], [("CBOE", 5, "1.10")])
