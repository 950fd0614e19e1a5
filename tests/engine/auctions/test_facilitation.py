import pytest

from gemvenue_gateway.messages.codes import Increments
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.reports import Cancelled
from gemvenue_gateway.messages.setup import ProRata, Rules
from gemvenue_gateway.messages.trades import Trade, Working
from tests.engine.auctions.desk import Desk, new_cross
from tests.engine.harness import BUY, Floor, cancels, of, refusal, xyz

WORKED = "A 20@1.08, X 10@1.10, B 100@1.10"


@pytest.mark.parametrize(
    ("options", "responses", "fills"),
    [
        ({}, WORKED, "A 20@1.08, X 10@1.10, T 40@1.10, B 30@1.10"),
        ({}, "", "T 100@1.10"),
        ({}, "A 100@1.11", "T 100@1.10"),
        ({}, "A 25@1.10", "T 75@1.10, A 25@1.10"),
        ({}, "X 70@1.10, A 50@1.10", "X 70@1.10, T 30@1.10"),
        ({}, "X 100@1.10", "X 100@1.10"),
        ({}, "A 500@1.10, B 50@1.10", "T 40@1.10, A 40@1.10, B 20@1.10"),
        ({}, "X 60@1.07, A 60@1.09, B 50@1.10", "X 60@1.07, A 40@1.09"),  # better prices fill it all
        ({}, "X 10@1.07, A 20@1.09, B 90@1.10", "A 20@1.09, X 10@1.10, T 40@1.10, B 30@1.10"),
        ({}, "A 20@1.095", "A 20@1.095, T 80@1.10"),
        ({"share": 10}, "A 100@1.10", "T 10@1.10, A 90@1.10"),
        ({"share": 0}, "A 100@1.10", "A 100@1.10"),
        ({"auto_match": True}, WORKED, "A 20@1.08, T 20@1.08, X 10@1.10, T 40@1.10, B 10@1.10"),
        ({"auto_match": True}, "A 100@1.08", "T 40@1.08, A 60@1.08"),
        ({"auto_match": True}, "A 50@1.08", "T 50@1.08, A 50@1.08"),  # the balance fills, counting the match
        ({"auto_match": True}, "A 49@1.08", "A 49@1.08, T 49@1.08, T 2@1.10"),
        ({"auto_match": True}, "X 80@1.08, A 50@1.08", "X 80@1.08, T 20@1.08"),
        ({"auto_match": True}, "X 10@1.08", "X 10@1.08, T 10@1.08, T 80@1.10"),
        ({"auto_match": "1.08"}, "A 10@1.07, B 10@1.08", "A 10@1.07, B 10@1.08, T 10@1.08, T 70@1.10"),
        ({"auto_match": "1.08"}, "A 100@1.07", "A 100@1.07"),
        ({"auto_match": "1.08"}, "X 10@1.07", "X 10@1.10, T 90@1.10"),
        ({"auto_match": "1.08"}, "X 5@1.06, Y 60@1.09", "X 5@1.06, Y 60@1.09, T 35@1.09"),  # it ends short of 1.10
    ],
)
def test_facilitating_100_at_1_10(desk, options, responses, fills):
    desk.cross("facilitation", 100, "1.10", **options)
    desk.respond_all(responses)
    assert desk.finish() == fills
    assert desk.open_ids() == []


def test_the_guarantee_rounds_up_and_fills_show_their_arithmetic(desk):
    desk.cross("facilitation", 51, "1.10")
    desk.respond_all("X 5@1.10, A 30@1.10, B 10@1.10")
    events = desk.floor.advance(100)
    assert desk.fills(events) == "X 5@1.10, T 21@1.10, A 19@1.10, B 6@1.10"
    assert [trade.working for trade in of(Trade, events)] == [
        Working("11(b)", 51, 5),
        Working("11(b)", 46, 21, 0, 40),
        Working("11(b)", 25, 30, 40),
        Working("11(b)", 25, 10, 40),
    ]


@pytest.mark.parametrize(("method", "shares"), [(ProRata.FIXED, (14, 14, 12)), (ProRata.SEQUENTIAL, (14, 13, 13))])
def test_the_pro_rata_setting_applies(side, method, shares):
    desk = Desk(side, rules=Rules(pro_rata=method))
    desk.cross("facilitation", 50, "1.10", share=20)
    desk.respond_all("A 50@1.10, B 50@1.10, C 50@1.10")
    assert desk.finish() == "T 10@1.10, A {}@1.10, B {}@1.10, C {}@1.10".format(*shares)


def test_the_book_takes_part_in_time_order_and_with_no_entitlement(desk):
    desk.quote("PMM", "1.00", "1.10", 20)
    desk.offer("X", 5, "1.10")
    desk.cross("facilitation", 100, "1.10")
    desk.respond_all("Y 5@1.10, A 80@1.10")
    assert desk.finish() == "X 5@1.10, Y 5@1.10, T 40@1.10, A 40@1.10, PMM 10@1.10"


@pytest.mark.parametrize(
    ("size", "price", "options", "cause"),
    [
        (50, "1.00", {}, None),
        (50, "1.20", {}, None),
        (49, "1.10", {}, "50 or more, not 49"),
        (50, "0.99", {}, "national best"),
        (50, "1.21", {}, "national best"),
        (50, "1.10", {"share": 41}, "from 0 to 40"),
        (50, "1.10", {"iso": True}, "only a PIM"),
        (50, "1.10", {"auto_match": "1.10"}, None),
        (50, "1.10", {"auto_match": "1.11"}, "at or better than 1.10"),
        (50, "1.10", {"auto_match": "1.091"}, "auto-match limit"),
    ],
)
def test_entry(desk, size, price, options, cause):
    refused = refusal(desk.cross("facilitation", size, price, **options))
    assert refused is None if cause is None else cause in refused.text


@pytest.mark.parametrize(("kind", "size"), [("facilitation", 50), ("solicitation", 500)])
def test_the_price_must_beat_a_priority_customer_on_the_agency_side(desk, kind, size):
    desk.bid("P", 1, "1.05")
    assert refusal(desk.cross(kind, size, "1.05")) is None
    desk.bid("X", 1, "1.05")
    assert "Priority Customer" in refusal(desk.cross(kind, size, "1.05")).text
    assert refusal(desk.cross(kind, size, "1.055")) is None


@pytest.mark.parametrize(
    ("increments", "good", "bad"),
    [
        ("nickel", "1.025", "1.02"),
        ("nickel", "4.05", "4.025"),
        ("penny", "1.005", "1.0025"),
        ("penny", "3.025", "3.01"),
    ],
)
def test_split_prices_are_half_an_increment(increments, good, bad):
    floor = Floor(classes=(xyz(increments=Increments(increments)),))
    assert refusal(floor.apply(new_cross(floor, "facilitation", BUY, 50, good))) is None
    assert refusal(floor.apply(new_cross(floor, "facilitation", BUY, 50, bad))).reason is Reason.PRICE


def test_only_the_agency_order_can_be_cancelled_and_it_takes_the_rest_with_it(desk):
    desk.cross("facilitation", 100, "1.10")
    desk.respond("A", 100, "1.08")
    assert "cancel the agency order, T1" in refusal(desk.floor.cancel("T", "T2")).text
    events = desk.floor.cancel("T", "T1")
    assert cancels(events) == [("T1", "user"), ("T2", "auction-ended"), ("A1", "auction-ended")]
    assert desk.floor.advance(100) == []


@pytest.mark.parametrize("kind", ["facilitation", "pim"])
@pytest.mark.parametrize(
    ("away", "fills", "blocking"), [(("1.00", "1.08"), "A 20@1.08", "1.08"), (("1.11", "1.20"), "", "1.11")]
)
def test_an_away_move_past_the_price_cancels_what_would_trade_through(desk, kind, away, fills, blocking):
    desk.cross(kind, 100, "1.10")
    desk.respond_all("A 20@1.08, B 20@1.09")
    desk.away(*away)
    events = desk.floor.advance(100)
    assert desk.fills(events) == fills
    assert cancels(events)[:2] == [("T1", "trade-through"), ("T2", "trade-through")]
    assert desk.shown(blocking) in of(Cancelled, events)[0].text


def test_responses_that_a_rising_bid_overtakes_trade_at_that_bid(desk):
    desk.cross("facilitation", 100, "1.10")
    desk.respond_all("A 20@1.04, B 30@1.06")
    desk.bid("C", 1, "1.07")
    assert desk.finish() == "A 20@1.07, B 30@1.07, T 50@1.10"
