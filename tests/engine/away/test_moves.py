"""An away move is worked out for the whole book before anything trades. Each case runs for both sides."""

import pytest

from gemvenue_gateway.messages.display import Change, InterestChanged
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuotes, SetSelfHelp
from gemvenue_gateway.messages.reports import Executed
from tests.engine.auctions.desk import Desk
from tests.engine.harness import BUY, CALL, SELL, of, routed, trades


@pytest.fixture(params=[BUY, SELL])
def desk(request):
    return Desk(request.param)


def bidders(desk, events):
    return [trade[0 if desk.side is BUY else 1] for trade in trades(events)]


@pytest.mark.parametrize("routing", ["dnr", "srch"])
def test_a_freed_bid_meets_the_offer_that_the_same_move_repriced(desk, routing):
    desk.away("1.00", "1.10")
    desk.bid("A", 1, "1.20"), desk.offer("B", 1, "1.15", routing=routing), desk.offer("C", 1, "1.18")
    assert desk.fills(desk.away("1.16", "1.30")) == "B 1@1.16"


def test_an_offer_that_an_away_bid_locks_keeps_its_part_in_a_pim(desk):
    desk.quote("PMM", "1.00", "1.20")
    desk.cross("pim", 50, "1.10")
    desk.offer("X", 20, "1.06")
    assert desk.fills(desk.away("1.06", "1.20")) + desk.finish() == "X 20@1.06, T 30@1.10"


def test_a_pim_ends_before_a_freed_bid_passes_its_price(desk):
    desk.away("1.00", "1.05")
    desk.bid("A", 1, "1.12")
    desk.cross("pim", 50, "1.10", iso=True)
    assert desk.fills(desk.away("1.00", "1.20")) == "T 50@1.10"
    assert desk.floor.depth(desk.side) == [(desk.shown("1.12"), 1)]


def test_freed_orders_trade_by_price_then_priority_customers_then_time(desk):
    desk.away("1.00", "1.10")
    for firm, price in [("A", "1.18"), ("B", "1.18"), ("X", "1.18"), ("C", "1.19")]:
        desk.bid(firm, 1, price)
    desk.offer("T", 3, "1.15")
    assert bidders(desk, desk.away("1.00", "1.30")) == ["C", "X", "A"]


def test_when_a_crossed_abbo_clears_the_best_bid_meets_the_best_offer(desk):
    floor = desk.floor
    floor.away(0, 0, "1.10", 5), floor.away("1.15", 5, 0, 0, "BOX")
    floor.buy("A", 1, "1.11"), floor.sell("B", 1, "1.14"), floor.buy("C", 1, "1.20"), floor.sell("T", 1, "1.05")
    events = floor.apply(SetAwayQuotes(tuple((CALL, AwayQuote(name, 0, 0, 0, 0)) for name in ("CBOE", "BOX"))))
    assert trades(events) == [("C", "T", 1, "1.20")]
    assert floor.bbo() == (("1.11", 1), ("1.14", 1))


def test_an_order_that_is_replaced_to_srch_while_locked_routes(desk):
    desk.bid("A", 5, "1.20")
    desk.floor.replace("A", "A1", desk.side, 5, desk.price("1.20"), routing="srch")
    assert routed(desk.floor.advance(150)) == [("CBOE", 5, desk.shown("1.20"))]


def test_a_srch_order_that_opens_locked_routes(desk):
    floor = desk.floor
    floor.underlying("halted")
    desk.bid("A", 5, "1.20", routing="srch")
    desk.quote("PMM", "1.00", "1.22")
    floor.underlying("open")
    assert routed(floor.advance(5_000)) == [("CBOE", 5, desk.shown("1.20"))]


def test_repeating_an_away_quote_or_a_declaration_does_nothing(desk):
    desk.floor.engine.watch(True, True)
    assert desk.away("1.00", "1.20") == desk.floor.apply(SetSelfHelp("CBOE", False)) == []


@pytest.mark.parametrize(("limit", "first"), [("1.15", "A"), ("1.13", "X")])
def test_an_order_that_a_route_frees_trades_ahead_of_the_routed_order_only_at_a_better_price(desk, limit, first):
    desk.away("1.00", "1.10")
    desk.offer("B", 1, "1.12"), desk.bid("A", 1, limit)
    desk.bid("X", 11, "1.14", routing="find")
    assert bidders(desk, desk.floor.advance(150)) == [first]


def routers(events):
    return [fill.terms.firm for fill in of(Executed, events) if fill.market]


@pytest.mark.parametrize(
    ("bids", "first"),
    [
        ([("X", "1.15"), ("Y", "1.19")], "Y"),
        ([("A", "1.16"), ("X", "1.19")], "X"),
        ([("X", "1.16"), ("A", "1.19")], "A"),
        ([("A", "1.19"), ("X", "1.19")], "X"),
        ([("B", "1.19"), ("A", "1.19")], "B"),
    ],
)
class TestSearchOrdersLockedTogether:
    """Section 10(b) and (c)(1)(A): price, then Priority Customers (X and Y), then time."""

    @pytest.fixture(autouse=True)
    def locked(self, desk, bids):
        for firm, price in bids:
            desk.bid(firm, 5, price, routing="srch")
        desk.away("1.00", "1.15", size=5)

    def test_the_best_routes(self, desk, first):
        assert routers(desk.floor.advance(150)) == [first]

    def test_the_best_takes_an_offer_that_came_meanwhile(self, desk, first):
        desk.offer("C", 5, "1.14")
        assert bidders(desk, desk.floor.advance(150)) == [first]

    def test_the_best_trades_here_once_the_away_price_has_gone(self, desk, first):
        desk.offer("C", 5, "1.16")
        desk.away("1.00", "1.30")
        assert bidders(desk, desk.floor.advance(150)) == [first]


def test_the_best_search_order_that_an_opening_leaves_locked_routes_first(desk):
    desk.floor.underlying("halted")
    desk.quote("PMM", "1.00", "1.10")
    desk.away("1.00", "1.05", size=5)
    desk.bid("A", 5, "1.06", routing="srch"), desk.bid("B", 5, "1.08", routing="srch")
    assert routers(desk.floor.underlying("open") + desk.floor.advance(5_000)) == ["B"]


def test_an_exposed_order_has_no_priority_on_the_book(desk):
    """Section 10(a)(ii)."""
    desk.away("1.00", "1.10")
    desk.bid("X", 5, "1.20", routing="find"), desk.bid("A", 5, "1.16")
    assert trades(desk.offer("B", 5, "1.15")) == []
    assert bidders(desk, desk.away("1.00", "1.30")) == ["A"]
    desk.floor.advance(149)
    assert desk.floor.depth(desk.side) == []
    desk.floor.advance(1)
    assert desk.floor.depth(desk.side) == [(desk.shown("1.20"), 5)]


def test_a_freed_order_that_cannot_trade_is_shown_at_its_limit_before_any_trades(desk):
    desk.away("1.00", "1.10")
    desk.bid("A", 1, "1.20"), desk.bid("C", 1, "1.12"), desk.offer("B", 1, "1.15")
    desk.floor.engine.watch(True, True)
    changes = of(InterestChanged, desk.away("1.00", "1.30"))
    shown = [(each.terms.firm, each.change, each.price) for each in changes if each.change is not Change.REMOVED]
    assert shown == [("C", Change.ADDED, desk.price("1.12")), ("B", Change.EXECUTED, desk.price("1.15"))]
