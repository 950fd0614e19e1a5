"""Order types, increments, cancels and replaces."""

import pytest

from gemvenue_gateway.messages.codes import CancelReason, Increments, TradeKind
from gemvenue_gateway.messages.liquidity import MAKER, TAKER
from gemvenue_gateway.messages.orders import CancelOrder, ReplaceOrder
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.reports import Accepted, Cancelled, Executed, Replaced
from gemvenue_gateway.messages.setup import ClassKind, SessionSetup, WouldTake
from gemvenue_gateway.messages.trades import Trade
from tests.engine.harness import BUY, DATE, PUT, SELL, Floor, cancels, of, refusal, trades, xyz


def test_the_whole_story_of_an_ioc_that_fills_in_part():
    floor = Floor()
    resting = floor.terms("A", SELL, 4, "1.05")
    incoming = floor.terms("B", BUY, 10, "1.10", tif="ioc")
    assert floor.apply(resting) == [Accepted(resting, 1)]
    accepted, bought, sold, trade, cancelled = floor.apply(incoming)
    assert accepted == Accepted(incoming, 2, ask=resting.price)
    assert bought == Executed(incoming, 2, 6, 4, 42_000, 1, 1, 10_500, 4, TAKER, TradeKind.REGULAR, 0, "")
    assert sold == Executed(resting, 1, 0, 4, 42_000, 1, 1, 10_500, 4, MAKER, TradeKind.REGULAR, 0, "")
    assert (trade.buy, trade.sell, trade.aggressor) == (bought, sold, BUY)
    assert (cancelled.order_id, cancelled.filled, cancelled.reason) == (2, 4, CancelReason.UNFILLED)
    assert floor.bbo() == (None, None)


def test_a_sweep_trades_at_each_resting_price_with_one_cross_id_per_level():
    floor = Floor()
    for firm, price in [("A", "1.02"), ("B", "1.01"), ("C", "1.01"), ("A", "1.04")]:
        floor.sell(firm, 5, price)
    events = floor.buy("T", 20, "1.03")
    assert trades(events) == [("T", "B", 5, "1.01"), ("T", "C", 5, "1.01"), ("T", "A", 5, "1.02")]
    assert [trade.buy.cross_id for trade in of(Trade, events)] == [1, 1, 2]
    assert floor.bbo() == (("1.03", 5), ("1.04", 5))


@pytest.mark.parametrize(
    ("settings", "allowed", "refused"),
    [
        ({"increments": Increments.NICKEL}, ["0.05", "2.95", "3.00", "3.10"], ["0.01", "2.99", "3.05"]),
        ({"increments": Increments.PENNY}, ["0.01", "2.99", "3.00", "3.05"], ["0", "1.005", "3.01"]),
        ({"increments": Increments.ALL_PENNY}, ["0.01", "3.01"], ["3.005"]),
        ({"increments": Increments.NICKEL, "kind": ClassKind.CURRENCY}, ["0.01", "3.01"], ["3.005"]),
    ],
)
def test_increments(settings, allowed, refused):
    floor = Floor(classes=(xyz(**settings),))
    assert [refusal(floor.buy("A", 1, price)) for price in allowed] == [None] * len(allowed)
    assert {refusal(floor.buy("A", 1, price)).reason for price in refused} == {Reason.PRICE}


def test_a_price_off_the_increments_is_told_its_neighbours():
    assert refusal(Floor().buy("A", 1, "3.02")).text.endswith("use 3.00 or 3.05")


@pytest.mark.parametrize(("increments", "minimum"), [(Increments.PENNY, "0.01"), (Increments.NICKEL, "0.05")])
def test_a_market_sell_with_no_bid_anywhere_rests_at_the_minimum_increment(increments, minimum):
    floor = Floor(classes=(xyz(increments=increments),))
    floor.sell("A", 10)
    assert floor.bbo() == (None, (minimum, 10))


def test_a_market_sell_is_not_converted_while_an_away_market_bids():
    floor = Floor()
    floor.away("0.50", 10, "0.60", 10)
    assert cancels(floor.sell("A", 10)) == [("A1", CancelReason.TRADE_THROUGH)]


def test_a_market_buy_needs_an_offer_and_never_rests():
    floor = Floor()
    assert refusal(floor.buy("A", 10)).reason is Reason.NO_OFFER
    floor.sell("B", 4, "1.00")
    events = floor.buy("A", 10)
    assert trades(events) == [("A", "B", 4, "1.00")]
    assert [event.terms.client_id for event in of(Cancelled, events)] == ["A2"]


@pytest.mark.parametrize("options", [{"tif": "fok"}, {"tif": "ioc", "all_or_none": True}])
def test_fill_or_kill_counts_reserve_size_within_its_limit(options):
    floor = Floor()
    floor.sell("A", 10, "1.00", display=2)
    floor.sell("B", 5, "1.01")
    floor.sell("C", 50, "1.02")
    events = floor.buy("T", 16, "1.01", **options)
    assert (trades(events), cancels(events)) == ([], [("T1", CancelReason.UNFILLED)])
    assert sum(trade[2] for trade in trades(floor.buy("T", 15, "1.01", **options))) == 15


@pytest.mark.parametrize(
    ("size", "price", "options", "reason"),
    [
        (0, "1.00", {}, Reason.QUANTITY),
        (5, "1.00", {"series": 99}, Reason.UNKNOWN_SERIES),
        (5, "1.00", {"firm": "B"}, Reason.UNKNOWN_FIRM),
        (5, "1.00", {"all_or_none": True}, Reason.TIME_IN_FORCE),
        (5, "1.00", {"display": 5}, Reason.RESERVE),
        (5, None, {"display": 2}, Reason.RESERVE),
        (5, "1.00", {"display": 2, "display_low": 0, "display_high": 4}, Reason.RESERVE),
        (5, None, {"iso": True}, Reason.ISO),
        (5, "1.00", {"add_liquidity": True, "tif": "ioc"}, Reason.ADD_LIQUIDITY),
        (5, "1.00", {"tif": "gtd"}, Reason.EXPIRE_DATE),
        (5, "1.00", {"tif": "gtd", "expire_date": DATE - 1}, Reason.EXPIRE_DATE),
        (5, "1.00", {"expire_date": DATE}, Reason.EXPIRE_DATE),
        (5, "1.00", {"tif": "opening"}, Reason.TOO_LATE),
        (5, "1.00", {"stop": "1.005"}, Reason.STOP_PRICE),
        (5, "1.00", {"sweep": True, "tif": "ioc"}, Reason.NOT_APPOINTED),
    ],
)
def test_terms_that_make_no_sense_are_refused(size, price, options, reason):
    floor = Floor()
    assert refusal(floor.sell("A", size, price, **options)).reason is reason
    assert floor.open_ids("A") == []


def test_a_used_id_is_refused_before_it_can_trade():
    floor = Floor()
    floor.buy("A", 5, "1.00", id="same")
    floor.cancel("A", "same")
    floor.sell("B", 5, "1.00", id="same")
    assert [event.reason for event in floor.buy("A", 5, "1.00", id="same")] == [Reason.DUPLICATE_ID]


def test_ids_are_still_found_once_their_tables_have_grown():
    floor = Floor(check_snapshots=False)
    ids = floor.market.accounts["A"].ids
    floor.buy("A", 5, "1.00", id="first")
    for number in range(25_000):
        ids.add(str(number), number)
    assert [ids.get(str(number)) for number in range(25_000)] == list(range(25_000))
    assert cancels(floor.cancel("A", "first")) == [("first", CancelReason.USER)]


def test_a_cancel_tells_an_unknown_order_from_a_finished_one():
    floor = Floor()
    floor.buy("A", 5, "1.00")
    assert refusal(floor.cancel("B", "A1")).reason is Reason.UNKNOWN_ORDER
    assert cancels(floor.cancel("A", "A1")) == [("A1", CancelReason.USER)]
    assert refusal(floor.cancel("A", "A1")).reason is Reason.TOO_LATE


def test_a_firm_wide_cancel_reaches_only_the_firms_own_sessions():
    floor = Floor(sessions=(SessionSetup(name="A2", firm="A"),))
    floor.buy("A", 5, "1.00")
    assert refusal(floor.apply(CancelOrder("B", "c", "A1", True))).reason is Reason.UNKNOWN_ORDER
    assert refusal(floor.apply(CancelOrder("A2", "c", "A1", False))).reason is Reason.UNKNOWN_ORDER
    assert cancels(floor.apply(CancelOrder("A2", "d", "A1", True))) == [("A1", CancelReason.USER)]


@pytest.mark.parametrize(
    ("size", "options", "first"),
    [(10, {}, "X"), (9, {}, "X"), (10, {"tif": "gtc"}, "X"), (10, {"display": 3}, "X"), (11, {}, "Y")],
)
def test_a_replace_keeps_its_time_unless_it_grows(size, options, first):
    floor = Floor()
    floor.buy("X", 10, "1.00")
    floor.buy("Y", 10, "1.00")
    floor.replace("X", "X1", BUY, size, "1.00", **options)
    assert trades(floor.sell("T", 1, "1.00")) == [(first, "T", 1, "1.00")]


def test_a_new_price_or_a_larger_display_loses_time():
    floor = Floor()
    floor.buy("X", 10, "0.99")
    floor.buy("X", 10, "1.00", display=2)
    floor.buy("Y", 10, "1.00")
    floor.replace("X", "X1", BUY, 10, "1.00")
    floor.replace("X", "X2", BUY, 10, "1.00", display=3)
    assert trades(floor.sell("T", 10, "1.00")) == [("Y", "T", 10, "1.00")]


def test_a_replace_counts_what_traded_and_may_trade_again():
    floor = Floor()
    floor.buy("A", 10, "1.00")
    floor.sell("B", 4, "1.00")
    floor.sell("B", 20, "1.05")
    assert refusal(floor.replace("A", "A1", BUY, 4, "1.00")).reason is Reason.QUANTITY
    events = floor.replace("A", "A1", BUY, 7, "1.05")
    assert [(event.order_id, event.leaves, event.filled) for event in of(Replaced, events)] == [(1, 3, 4)]
    assert trades(events) == [("A", "B", 3, "1.05")]


@pytest.mark.parametrize(
    ("side", "options", "reason"),
    [
        (SELL, {}, Reason.SIDE),
        (BUY, {"capacity": "customer"}, Reason.CAPACITY),
        (BUY, {"series": PUT}, Reason.UNKNOWN_SERIES),
        (BUY, {"tif": "fok"}, Reason.TIME_IN_FORCE),
        (BUY, {"add_liquidity": True}, Reason.ADD_LIQUIDITY),
        (BUY, {"id": "A1"}, Reason.DUPLICATE_ID),
    ],
)
def test_a_refused_replace_leaves_the_order_alone(side, options, reason):
    floor = Floor()
    floor.buy("A", 10, "1.00")
    assert refusal(floor.replace("A", "A1", side, 5, "1.00", **options)).reason is reason
    assert (floor.open_ids("A"), floor.bbo()) == (["A1"], (("1.00", 10), None))


def test_a_refused_replace_cancels_the_order_where_the_protocol_says_so():
    floor = Floor()
    floor.buy("A", 10, "1.00")
    events = floor.apply(ReplaceOrder("A1", floor.terms("A", BUY, 5, "1.005"), True))
    assert (refusal(events).reason, cancels(events)) == (Reason.PRICE, [("A1", CancelReason.REPLACE_REJECTED)])


def test_a_replace_to_ioc_ends_the_order():
    floor = Floor()
    floor.buy("A", 10, "1.00")
    assert cancels(floor.replace("A", "A1", BUY, 10, "1.00", tif="ioc")) == [("A2", CancelReason.UNFILLED)]


@pytest.mark.parametrize(("away_ask", "expected"), [("1.20", "1.04"), ("1.03", "1.02")])
def test_add_liquidity_is_repriced_one_increment_from_the_nbbo(away_ask, expected):
    floor = Floor()
    floor.away("0.90", 10, away_ask, 10)
    floor.sell("A", 10, "1.05")
    assert trades(floor.buy("X", 10, "1.10", add_liquidity=True, routing="find")) == []
    assert floor.bbo()[0] == (expected, 10)


def test_add_liquidity_is_cancelled_by_session_setting():
    floor = Floor(sessions=(SessionSetup(name="B", firm="B", add_liquidity=WouldTake.CANCEL),))
    floor.sell("A", 10, "1.05")
    assert cancels(floor.buy("B", 10, "1.04", add_liquidity=True)) == []
    assert cancels(floor.buy("B", 10, "1.05", add_liquidity=True)) == [("B2", CancelReason.WOULD_TAKE)]


@pytest.mark.parametrize(("price", "cause"), [(999_999_999, "not a multiple"), (1_000_000_000, "below 100000")])
def test_a_price_at_the_top_of_the_range_is_refused_for_its_own_cause(price, cause):
    assert cause in refusal(Floor().sell("A", 1, price)).text


def test_a_series_volume_is_the_sum_of_its_trades():
    floor = Floor()
    floor.sell("A", 9, "1.00"), floor.buy("B", 2, "1.00"), floor.buy("B", 3, "1.00")
    assert floor.engine.view.last_trade(1).volume == 5


def test_only_a_cancelled_order_has_the_id_of_a_cancel():
    floor = Floor()
    floor.buy("A", 1, "1.00", id="old"), floor.replace("A", "old", BUY, 2, "1.00", id="new")
    floor.apply(CancelOrder("A", "stop", "new"))
    assert [floor.engine.view.cancel_id("A", each) for each in ("old", "new", "unknown")] == ["", "stop", ""]


def test_a_later_partitions_series_have_ids_of_their_own():
    first, later = (Floor(first_id=each).market.directory.by_instrument.keys() for each in (1, 40_001))
    assert len(later) == 3
    assert first.isdisjoint(later)


def test_a_later_partitions_orders_and_trades_have_ids_of_their_own():
    def ids(first_id):
        floor = Floor(first_id=first_id)
        series = min(floor.market.directory.by_instrument)
        [trade] = of(Trade, floor.buy("A", 1, "1.00", series=series) + floor.sell("B", 1, "1.00", series=series))
        orders = {("order", trade.buy.order_id), ("order", trade.sell.order_id)}
        return orders | {("trade", trade.buy.trade_id), ("cross", trade.buy.cross_id)}

    assert ids(1).isdisjoint(ids(40_001))
