import pytest

from gemvenue.engine.auctions import entry
from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue_gateway.messages.auctions import AuctionBroadcast, AuctionRules, AuctionStep
from gemvenue_gateway.messages.codes import AuctionKind, Disclose
from gemvenue_gateway.messages.day import CloseDay
from gemvenue_gateway.messages.instructions import Clearing
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.reports import Executed
from gemvenue_gateway.messages.risk import Blocked, KillSwitch, MakerLimits, RateLimits
from gemvenue_gateway.messages.setup import Disconnected, MemberSetup, Rules, SessionSetup
from gemvenue_gateway.messages.trades import Trade
from tests.engine.auctions.desk import Desk
from tests.engine.harness import BUY, CALL, MS, PUT, SELL, cancels, of, px, refusal

TIMED = ["block", "facilitation", "solicitation", "pim"]


@pytest.fixture
def desk():
    return Desk(BUY)


def start(desk, kind):
    return desk.block(500, "1.10") if kind == "block" else desk.cross(kind, 500, "1.10")


@pytest.mark.parametrize(
    ("kind", "rule", "own", "response"),
    [
        ("block", "11(a)", 32, 33),
        ("facilitation", "11(b)", 35, 36),
        ("solicitation", "11(d)", 39, 40),
        ("pim", "13", 37, 38),
    ],
)
def test_it_ends_at_100_ms_and_fills_carry_their_citation_and_liquidity(desk, kind, rule, own, response):
    start(desk, kind)
    desk.respond("A", 500, "1.09")
    desk.offer("B", 1, "1.08")
    assert desk.floor.advance(99) == []
    events = desk.floor.advance(1)
    fills = of(Executed, events)
    assert [fill.liquidity for fill in fills] == [own, 1, own, response]
    assert {(fill.kind, fill.auction_id) for fill in fills} == {(kind, 1)}
    assert {trade.working.rule for trade in of(Trade, events)} == {rule}
    assert events[-1] == AuctionBroadcast(auction_id=1, instrument=CALL, kind=AuctionKind(kind), step=AuctionStep.END)


def test_the_period_is_a_setting_and_auctions_overlap():
    desk = Desk(BUY, rules=Rules(auctions=AuctionRules(response_ms=500)))
    began = desk.floor.now
    desk.cross("facilitation", 50, "1.10")
    desk.respond("A", 50, "1.09")
    desk.floor.advance(200)
    desk.cross("facilitation", 60, "1.10")
    desk.cross("pim", 5, "2.00", series=PUT)
    assert [(ends - began) // MS for _, ends in desk.floor.engine.feature(Auctions).running()] == [500, 700, 700]
    assert desk.finish(300) == "A 50@1.09"
    assert desk.finish(200) == "T 60@1.10, T 5@2.00"


@pytest.mark.parametrize(
    ("disclose", "shown"), [((), ("", "", "")), ((Disclose.FIRM, Disclose.GIVE_UP, Disclose.CMTA), ("T", "77", "123"))]
)
def test_a_cross_always_shows_its_terms_and_its_sender_only_by_choice(desk, disclose, shown):
    cross = desk.new_cross("pim", 10, "1.10", disclose=disclose)
    cross.agency.clearing = Clearing(give_up="77", cmta="123")
    (heard,) = of(AuctionBroadcast, desk.floor.apply(cross))
    assert (heard.side, heard.price, heard.size, heard.capacity) == (BUY, px("1.10"), 10, "customer")
    assert (heard.firm, heard.give_up, heard.cmta) == shown


@pytest.mark.parametrize("kind", TIMED)
def test_a_halt_ends_it_without_a_trade_and_refuses_another(desk, kind):
    start(desk, kind)
    desk.respond("A", 500, "1.09")
    events = desk.floor.underlying("halted")
    assert {reason for _, reason in cancels(events)} == {"halt"}
    assert [each.step for each in of(AuctionBroadcast, events)] == ["end"]
    assert (desk.open_ids(), desk.finish()) == ([], "")
    assert refusal(start(desk, kind)).reason is Reason.HALTED


def test_the_close_ends_auctions_and_keeps_an_exposed_gtc_order(desk):
    desk.bid("X", 5, "1.20", routing="find")
    desk.bid("Y", 5, "1.20", routing="find", tif="gtc")
    desk.cross("pim", 10, "1.10")
    desk.respond("A", 10, "1.09")
    events = desk.floor.apply(CloseDay())
    assert sorted(cancels(events)) == [(client_id, "expired") for client_id in ("A1", "T1", "T2", "X1")]
    assert (desk.open_ids(), desk.running(), desk.finish(150)) == (["Y1"], [], "")


def test_responses_are_hidden_and_trade_with_nothing_else(desk):
    desk.cross("facilitation", 50, "1.10")
    desk.respond("A", 10, "1.05", tif="ioc")
    assert desk.floor.bbo() == (None, None)
    assert desk.fills(desk.bid("B", 10, "1.08", tif="ioc")) == ""
    assert desk.finish() == "A 10@1.05, T 40@1.10"


@pytest.mark.parametrize(
    ("side", "price", "options", "reason"),
    [
        (BUY, "1.10", {}, Reason.SIDE),
        (SELL, "1.10", {"auction_id": 9}, Reason.UNKNOWN_AUCTION),
        (SELL, "1.10", {"series": PUT}, Reason.UNKNOWN_AUCTION),
        (SELL, "1.10", {"auction": AuctionKind.BLOCK}, Reason.AUCTION),
        (SELL, "1.10", {"tif": "fok"}, Reason.TIME_IN_FORCE),
        (SELL, "1.10", {"stop": "1.05"}, Reason.ORDER_TYPE),
        (SELL, "1.095", {}, Reason.PRICE),
        (SELL, None, {}, Reason.ORDER_TYPE),
    ],
)
def test_a_bad_response_is_refused(desk, side, price, options, reason):
    desk.cross("pim", 10, "1.10")
    assert refusal(desk.floor.order("A", side, 10, price, **{**desk.answering(), **options})).reason is reason


def test_a_late_response_is_refused(desk):
    desk.cross("pim", 10, "1.10")
    answering = desk.answering()
    desk.floor.advance(100)
    assert "auction 1 is not running" in refusal(desk.offer("A", 10, "1.10", **answering)).text


@pytest.mark.parametrize(
    ("size", "price", "fills"),
    [(7, "1.10", "X 7@1.10, Y 3@1.10"), (9, "1.10", "Y 8@1.10, X 2@1.10"), (8, "1.09", "X 8@1.09, Y 2@1.10")],
)
def test_a_replaced_response_keeps_its_time_only_if_it_shrinks(desk, size, price, fills):
    desk.cross("pim", 10, "1.10")
    desk.respond_all("X 8@1.10, Y 8@1.10, A 10@1.05")
    desk.floor.replace("X", "X1", SELL, size, price, **desk.answering())
    desk.floor.cancel("A", "A1")
    assert desk.finish() == fills


@pytest.mark.parametrize(
    ("protocol", "left"), [(Protocol.FIX, ["A1", "A2", "A3"]), (Protocol.OTTO, ["A3"]), (Protocol.SQF, ["A2", "A3"])]
)
def test_which_responses_overwrite_earlier_ones(protocol, left):
    desk = Desk(BUY, sessions=(SessionSetup(name="A", firm="A", protocol=protocol),))
    desk.cross("pim", 10, "1.10")
    desk.respond_all("B 1@1.09, A 1@1.09, A 2@1.08, A 3@1.09")
    assert (desk.floor.open_ids("A"), desk.floor.open_ids("B")) == (left, ["B1"])


def test_responses_are_bounded_by_session_and_in_all(monkeypatch):
    monkeypatch.setattr(entry, "MAX_RESPONSES", 52)
    desk = Desk(BUY, check_snapshots=False)
    desk.cross("pim", 10, "1.10")
    assert [refusal(desk.respond("A", 1, "1.10")) is None for _ in range(51)] == [True] * 50 + [False]
    assert [refusal(desk.respond("B", 1, "1.10")) is None for _ in range(3)] == [True, True, False]
    assert refusal(desk.floor.replace("A", "A1", SELL, 10, "1.09", **desk.answering())) is None
    assert desk.finish() == "A 10@1.09"


def test_a_disconnect_or_kill_switch_takes_orders_out_of_an_auction():
    desk = Desk(BUY, sessions=(SessionSetup(name="A", firm="A", cancel_on_disconnect=True),))
    desk.cross("facilitation", 50, "1.10")
    desk.respond_all("A 50@1.08, B 10@1.09")
    desk.floor.apply(Disconnected("A"))
    assert desk.finish() == "B 10@1.09, T 40@1.10"
    desk.cross("facilitation", 50, "1.10")
    desk.respond("B", 10, "1.09")
    events = desk.floor.apply(KillSwitch(firm="T"))
    assert cancels(events) == [("T3", "kill-switch"), ("T4", "auction-ended"), ("B2", "auction-ended")]
    assert refusal(desk.cross("pim", 5, "1.10")).reason is Reason.KILL_SWITCH


def test_fills_count_towards_the_risk_protections_and_stand():
    members = (
        MemberSetup(firm="A", risk=RateLimits(contracts=10, cancel_all=True)),
        MemberSetup(firm="PMM", maker_limits=MakerLimits(volume=5)),
    )
    desk = Desk(BUY, members=members)
    desk.cross("facilitation", 50, "1.10")
    desk.quote("PMM", "1.00", "1.09", 6)
    desk.respond_all("A 11@1.07, A 11@1.08")
    events = desk.floor.advance(100)
    assert desk.fills(events) == "A 11@1.07, A 11@1.08, PMM 6@1.09, T 22@1.10"
    assert [each.firm for each in of(Blocked, events)] == ["A"]
    assert desk.floor.bbo() == (None, None)


def test_a_maker_may_trade_with_itself_in_an_auction(desk):
    desk.quote("PMM", "1.00", "1.10", 50)
    desk.bid("PMM", 50, "1.10", auction=AuctionKind.BLOCK)
    assert desk.finish() == "PMM 50@1.10"


def test_a_series_is_watched_only_while_a_pim_runs(desk):
    book = desk.floor.market.book(CALL)
    idle = book.watchers
    desk.cross("pim", 10, "1.10")
    assert len(book.watchers) == len(idle) + 1
    desk.floor.advance(100)
    assert book.watchers == idle
