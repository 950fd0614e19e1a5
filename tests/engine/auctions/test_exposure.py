import pytest

from gemvenue_gateway.messages.auctions import AuctionBroadcast, AuctionStep
from gemvenue_gateway.messages.codes import AuctionKind
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.reports import Executed
from gemvenue_gateway.messages.trades import Trade
from tests.engine.harness import cancels, of, refusal, routed


def expose(desk, size=10, price="1.25"):
    return desk.bid("Y", size, price, routing="find")


@pytest.mark.parametrize("price", ["1.25", None])
def test_what_the_book_cannot_fill_is_exposed_at_the_nbbo_for_150_ms(desk, price):
    desk.offer("A", 3, "1.19")
    events = expose(desk, 10, price)
    assert desk.fills(events) == "A 3@1.19"
    (start,) = of(AuctionBroadcast, events)
    assert (start.kind, start.side, start.price, start.size) == ("exposure", desk.side, desk.price("1.20"), 7)
    assert desk.floor.bbo() == (None, None)
    assert desk.floor.advance(149) == []
    assert routed(desk.floor.advance(1)) == [("CBOE", 7, desk.shown("1.20"))]


@pytest.mark.parametrize(
    ("responses", "fills", "sent_away"),
    [
        ("A 10@1.20, B 5@1.20, X 4@1.20", "X 4@1.20, A 4@1.20, B 2@1.20", 0),
        ("A 3@1.20, B 2@1.18", "B 2@1.18, A 3@1.20", 5),
        ("A 10@1.21", "", 10),
    ],
)
def test_responses_fill_it_and_the_rest_routes(desk, responses, fills, sent_away):
    expose(desk)
    desk.respond_all(responses)
    events = desk.floor.advance(150)
    assert desk.fills(events) == fills
    assert sum(size for _, size, _ in routed(events)) == sent_away
    assert desk.open_ids() == []


def test_a_response_may_state_any_kind_and_keeps_to_the_normal_increments(desk):
    expose(desk)
    assert refusal(desk.respond("A", 10, "1.195", auction=AuctionKind.FACILITATION)).reason is Reason.PRICE
    desk.respond("A", 10, "1.20", auction=AuctionKind.PIM)
    assert [fill.liquidity for fill in of(Executed, desk.floor.advance(150))] == [8, 9]


def test_a_response_that_the_away_market_has_beaten_does_not_trade(desk):
    expose(desk)
    desk.respond("A", 10, "1.20")
    desk.away("1.00", "1.18")
    events = desk.floor.advance(150)
    assert (desk.fills(events), routed(events)) == ("", [("CBOE", 10, desk.shown("1.18"))])


def test_with_the_away_price_gone_it_trades_on_the_book_and_rests(desk):
    desk.quote("PMM", "1.00", "1.22", 4)
    expose(desk)
    desk.away("1.00", None)
    events = desk.floor.advance(150)
    assert desk.fills(events) == "PMM 4@1.22"
    assert of(Trade, events)[0].working.rule == "10(c)(1)(E)"
    assert desk.floor.depth(desk.side)[0] == (desk.shown("1.25"), 6)


def test_a_better_order_on_the_book_comes_before_a_response(desk):
    expose(desk)
    desk.respond("A", 10, "1.20")
    desk.offer("B", 4, "1.19")
    assert desk.finish(150) == "B 4@1.19, A 6@1.20"


def test_it_can_be_cancelled(desk):
    expose(desk)
    desk.respond("A", 10, "1.20")
    assert cancels(desk.floor.cancel("Y", "Y1")) == [("Y1", "user"), ("A1", "auction-ended")]
    assert desk.floor.advance(150) == []


def test_a_smaller_size_keeps_the_exposure_and_a_new_price_starts_another(desk):
    expose(desk)
    desk.respond("A", 10, "1.20")
    (update,) = of(AuctionBroadcast, desk.floor.replace("Y", "Y1", desk.side, 8, desk.price("1.25"), routing="find"))
    assert (update.auction_id, update.step, update.size) == (1, AuctionStep.UPDATE, 8)
    events = desk.floor.replace("Y", "Y2", desk.side, 8, desk.price("1.24"), routing="find")
    assert [(each.auction_id, each.step) for each in of(AuctionBroadcast, events)] == [(1, "end"), (2, "start")]
    assert cancels(events) == [("A1", "auction-ended")]


def test_a_halt_leaves_it_on_the_book_and_does_not_set_off_a_pim(desk):
    expose(desk)
    desk.respond("A", 10, "1.20")
    desk.cross("pim", 10, "1.10")
    events = desk.floor.underlying("halted") + desk.floor.advance(150)
    assert of(Executed, events) == []
    assert desk.open_ids() == ["Y1"]


def test_a_pim_that_began_meanwhile_settles_before_it_rests(desk):
    expose(desk, 15)
    desk.floor.advance(100)
    desk.cross("pim", 10, "1.10")
    assert desk.finish(50) == "T 10@1.10"
    assert desk.floor.depth(desk.side) == [(desk.shown("1.25"), 5)]
