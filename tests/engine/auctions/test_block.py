import pytest

from gemvenue_gateway.messages.auctions import AuctionBroadcast, AuctionStep
from gemvenue_gateway.messages.codes import AuctionKind, Disclose, Increments
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.reports import Cancelled
from tests.engine.auctions.desk import Desk
from tests.engine.harness import CALL, cancels, of, refusal, xyz


@pytest.mark.parametrize(
    ("responses", "fills"),
    [
        ("A 30@1.11, B 40@1.13, C 60@1.14", "A 30@1.14, B 40@1.14, C 30@1.14"),
        ("A 100@1.11, B 100@1.13", "A 100@1.11"),  # the best of the prices that execute as much
        ("A 30@1.11, B 40@1.13, C 60@1.16", "A 30@1.13, B 40@1.13"),
        ("A 50@1.12, X 30@1.15, B 60@1.15, Y 5@1.15", "A 50@1.15, X 30@1.15, Y 5@1.15, B 15@1.15"),
        ("A 900@1.12, B 100@1.12", "A 50@1.12, B 50@1.12"),  # a response counts up to the order's size
        ("A 100@0.95", "A 100@1.00"),  # not through the national best bid
        ("A 100@1.16", ""),
    ],
)
def test_a_block_of_100_at_1_15_trades_at_one_price(desk, responses, fills):
    desk.block(100, "1.15")
    desk.respond_all(responses)
    assert desk.finish() == fills
    assert desk.open_ids() == []


def test_resting_interest_gets_the_penny_block_price_in_a_nickel_class(side):
    desk = Desk(side, classes=(xyz(increments=Increments.NICKEL),))
    desk.quote("PMM", "1.00", "1.10", 20)
    desk.offer("X", 30, "1.10", display=5)
    desk.block(100, "1.14")
    desk.respond("A", 80, "1.13")
    assert desk.finish() == "X 30@1.13, PMM 20@1.13, A 50@1.13"


def test_the_rest_is_cancelled_with_the_cause(desk):
    desk.block(100, "1.25")
    desk.respond_all("A 30@1.20, B 70@1.21")
    events = desk.floor.advance(100)
    assert desk.fills(events) == "A 30@1.20"
    assert cancels(events) == [("T1", "unfilled"), ("B1", "auction-ended")]
    text = of(Cancelled, events)[0].text
    assert "30 of 100" in text and desk.shown("1.25") in text and desk.shown("1.20") in text


@pytest.mark.parametrize("options", [{"all_or_none": True}, {"tif": "fok"}])
@pytest.mark.parametrize(("size", "fills"), [(99, ""), (100, "A 100@1.12")])
def test_an_all_or_none_block(desk, options, size, fills):
    desk.block(100, "1.15", **options)
    desk.respond("A", size, "1.12")
    assert desk.finish() == fills
    assert desk.open_ids() == []


@pytest.mark.parametrize(
    ("size", "price", "options", "reason"),
    [
        (50, "1.15", {}, None),
        (49, "1.15", {}, Reason.QUANTITY),
        (50, "1.155", {}, Reason.PRICE),
        (50, None, {}, Reason.ORDER_TYPE),
        (50, "1.15", {"tif": "gtc"}, Reason.TIME_IN_FORCE),
        (50, "1.15", {"display": 5}, Reason.RESERVE),
        (50, "1.15", {"add_liquidity": True}, Reason.ADD_LIQUIDITY),
        (50, "1.15", {"iso": True}, Reason.ISO),
    ],
)
def test_entry(desk, size, price, options, reason):
    refused = refusal(desk.block(size, price, **options))
    assert (refused and refused.reason) == reason


def test_limit_price_protection_applies(desk):
    desk.offer("A", 1, "1.05")
    assert refusal(desk.block(50, "2.06")).reason is Reason.PRICE_PROTECTION
    assert refusal(desk.block(50, "2.05")) is None


@pytest.mark.parametrize("item", [None, Disclose.SIDE, Disclose.PRICE, Disclose.SIZE, Disclose.FIRM])
def test_only_what_the_sender_chose_is_broadcast(desk, item):
    known = {"side": desk.side, "price": desk.price("1.15"), "size": 100, "firm": "T"}
    shown = {item.value: known[item]} if item else {}
    expected = AuctionBroadcast(auction_id=1, instrument=CALL, kind=AuctionKind.BLOCK, step=AuctionStep.START, **shown)
    assert of(AuctionBroadcast, desk.block(100, "1.15", disclose=(item,) if item else ())) == [expected]
    assert desk.running() == [expected]


def test_a_response_on_the_wrong_side_does_not_reveal_a_hidden_side(desk):
    desk.block(100, "1.15")
    assert refusal(desk.bid("A", 100, "1.10", **desk.answering())) is None
    assert cancels(desk.floor.advance(100)) == [("T1", "unfilled"), ("A1", "auction-ended")]


def test_a_block_can_be_cancelled_but_not_replaced(desk):
    desk.block(100, "1.15")
    events = desk.floor.replace("T", "T1", desk.side, 90, desk.price("1.15"), auction=AuctionKind.BLOCK)
    assert "cannot be replaced" in refusal(events).text
    assert cancels(desk.floor.cancel("T", "T1")) == [("T1", "user")]
    assert desk.running() == []
