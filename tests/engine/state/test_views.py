"""What the engine's view says of books and orders."""

import pytest

from gemvenue.engine.view.orders import Ahead, OrderView
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.trades import Trade
from tests.engine.harness import BUY, CALL, SELL, Floor, of, px, trades


def sizes(level):
    return level.price, level.size, level.priority_size, level.professional_size


@pytest.fixture
def floor():
    floor = Floor()
    for firm, size, price in [
        ("C", 7, "1.01"),
        ("X", 2, "1.00"),
        ("A", 10, "1.00"),
        ("Y", 3, "1.00"),
        ("P", 30, "1.00"),
    ]:
        floor.buy(firm, size, price)
    return floor


def test_a_level_shows_its_sizes_only_while_the_series_is_open(floor):
    view, price = floor.engine.view, px("1.00")
    assert sizes(view.level(CALL, BUY, price)) == (price, 45, 5, 30)
    assert sizes(view.level(CALL, SELL, price)) == (price, 0, 0, 0)
    assert len(view.displayed(CALL)) == 5
    floor.underlying("halted")
    assert sizes(view.level(CALL, BUY, price)) == (price, 0, 0, 0)
    assert (view.displayed(CALL), view.depth(CALL, BUY), view.national_best(CALL, BUY)) == ([], [], None)


def test_the_national_best_adds_up_every_market_at_its_price(floor):
    floor.away("1.01", 100, "1.20", 4)
    floor.away("1.00", 1_000, "1.20", 5, market="PHLX")
    view = floor.engine.view
    assert sizes(view.national_best(CALL, BUY))[:2] == (px("1.01"), 107)
    assert sizes(view.national_best(CALL, SELL))[:2] == (px("1.20"), 9)


def test_who_is_ahead(floor):
    view = OrderView(floor.market)
    assert [view.ahead_of(firm, f"{firm}1") for firm in "CXYAP"] == [
        Ahead(0, 0, 0),
        Ahead(7, 0, 0),
        Ahead(7, 2, 0),
        Ahead(7, 5, 30),
        Ahead(7, 5, 10),
    ]
    floor.buy("B", 1, "1.00", stop="2.00")
    assert view.ahead_of("B", "B1") is view.ahead_of("B", "unknown") is None


@pytest.mark.parametrize(
    ("firm", "size", "quantity", "also"),
    [("C", 4, 4, ""), ("X", 1, 8, "C"), ("Y", 3, 12, "CX"), ("P", 30, 51, "CXYA"), ("A", 10, 52, "CXYP")],
)
def test_the_contra_order_that_fills_a_given_size(floor, firm, size, quantity, also):
    contra = OrderView(floor.market).contra_for(firm, f"{firm}1", size)
    assert (contra.quantity, contra.also, contra.passes_away_market) == (quantity, set(also), False)
    assert (firm, size) in [(buyer, bought) for buyer, _, bought, _ in trades(floor.sell("T", quantity, contra.price))]


@pytest.mark.parametrize(("away_bid", "passes"), [("1.00", False), ("1.01", True)])
def test_a_contra_order_may_pass_an_away_market(floor, away_bid, passes):
    floor.away(away_bid, 1, "1.20", 1)
    assert OrderView(floor.market).contra_for("X", "X1", 1).passes_away_market is passes


def test_no_contra_order_fills_what_is_not_on_an_open_book(floor):
    floor.buy("B", 1, "1.00", stop="2.00")
    view = OrderView(floor.market)
    for firm, client_id, reason in [("B", "B1", Reason.NOT_ALLOWED), ("B", "B9", Reason.TOO_LATE), ("A", "A1", None)]:
        if reason is None:
            floor.underlying("halted")
        with pytest.raises(RefusedError) as refused:
            view.contra_for(firm, client_id, 1)
        assert refused.value.refusal.reason is (reason or Reason.NOT_OPEN)


def test_a_quote_side_is_open_until_another_takes_its_place():
    floor = Floor()
    floor.quote("PMM", "1.00", 10, "1.10", 10)
    [trade] = of(Trade, floor.sell("T", 4, "1.00"))
    assert floor.engine.view.open_order(trade.buy.terms, trade.buy.order_id).leaves == 6
    floor.quote("PMM", "0.90", 10, "1.10", 10)
    assert floor.engine.view.open_order(trade.buy.terms, trade.buy.order_id) is None
