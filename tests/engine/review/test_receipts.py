"""Rule 720(b): the market just before the trade, or before receipt if the order executes at several prices."""

from gemvenue_gateway.messages.codes import TradeKind
from gemvenue_gateway.messages.day import StartDay
from tests.engine.harness import BUY, DATE, SELL, px, trades
from tests.engine.review.cases import MINUTE_MS, file, records, review_floor, verdict


def test_a_replaced_order_does_not_make_the_market_wide_by_its_absence():
    floor = review_floor()
    floor.buy("C", 1, "0.50"), floor.buy("A", 1, "1.55"), floor.sell("B", 1, "1.60")
    floor.advance(MINUTE_MS)
    [trade] = records(floor, floor.replace("A", "A1", BUY, 1, "1.60"))
    assert verdict(file(floor, trade)) == ("stands", "1.60", "1.60")


def test_nor_does_a_quote_that_is_entered_again():
    floor = review_floor()
    floor.buy("C", 1, "0.50"), floor.quote("PMM", "1.55", 1, "1.70", 1), floor.sell("B", 1, "1.60")
    floor.advance(MINUTE_MS)
    [trade] = records(floor, floor.quote("PMM", "1.60", 1, "1.70", 1))
    assert verdict(file(floor, trade)) == ("stands", "1.60", "1.60")


def test_nor_does_an_order_that_an_away_move_frees():
    floor = review_floor()
    floor.away("0.50", 5, "1.56", 5)
    floor.buy("A", 1, "1.60"), floor.sell("B", 1, "1.60")
    floor.advance(MINUTE_MS)
    [trade] = records(floor, floor.away("0.50", 5, "1.70", 5))
    assert verdict(file(floor, trade)) == ("stands", "1.60", "1.60")


def test_a_halt_ends_the_receipt_of_an_exposed_order():
    floor = review_floor()
    floor.away("1.00", 5, "1.10", 5)
    floor.sell("B", 1, "1.10")
    assert trades(floor.buy("X", 2, "1.60", routing="find")) == [("X", "B", 1, "1.10")]
    floor.underlying("halted")
    floor.away("1.55", 5, "1.65", 5)
    floor.underlying("open")
    floor.quote("PMM", "1.50", 5, "1.70", 5)
    floor.advance(1_000)
    floor.away("1.55", 5, "1.58", 5)
    floor.sell("B", 1, "1.60")
    [trade] = records(floor, floor.away("1.55", 5, "1.65", 5))
    assert trade.kind is TradeKind.REGULAR
    assert verdict(file(floor, trade)) == ("stands", "1.60", "1.60")


def freed_twice():
    floor = review_floor()
    floor.away("1.00", 5, "1.10", 5)
    floor.sell("B", 1, "1.50"), floor.sell("B", 1, "1.60")
    floor.buy("A", 2, "1.60")
    [first] = records(floor, floor.away("1.00", 5, "1.55", 5))
    return floor, first


def test_a_second_price_takes_the_first_trade_back_to_receipt_too():
    floor, first = freed_twice()
    [second] = records(floor, floor.away("1.00", 5, "1.70", 5))
    assert verdict(file(floor, first)) == ("adjusted", "1.10", "1.25")
    assert verdict(file(floor, second)) == ("adjusted", "1.10", "1.25")


def test_with_one_price_the_market_just_before_the_trade_decides():
    floor, first = freed_twice()
    assert verdict(file(floor, first)) == ("stands", "1.50", "1.50")


def test_a_receipt_is_forgotten_once_its_trade_is_final():
    floor, first = freed_twice()
    floor.away("1.00", 5, "1.70", 5)
    floor.apply(StartDay(DATE + 1))
    assert list(floor.market.late_receipts) == [first.trade_id]
    for days in range(2, 9):
        floor.apply(StartDay(DATE + days))
    assert not floor.market.late_receipts


def test_a_partys_quote_is_left_out_while_orders_that_the_same_move_frees_rank_at_its_price():
    floor = review_floor()
    floor.away("0.90", 5, "1.05", 5)
    floor.quote("CMM", "1.05", 1, "1.10", 1)
    floor.buy("A", 1, "1.10")
    [trade] = records(floor, floor.away("0.90", 5, "1.20", 5))
    assert verdict(file(floor, trade, SELL)) == ("stands", "1.04", "1.10")


def test_a_quote_that_is_left_alone_at_its_price_is_recorded_with_its_owner_and_the_price_behind():
    floor = review_floor()
    floor.buy("C", 1, "0.90"), floor.quote("PMM", "1.00", 1, "1.10", 1), floor.buy("A", 1, "1.00")
    floor.sell("B", 1, "1.20")
    floor.cancel("A", "A1")
    [trade] = records(floor, floor.sell("B", 1, "1.00"))
    assert [(price, list(firms)) for price, firms in trade.before.bids] == [(px("1.00"), ["PMM"]), (px("0.90"), [])]


def test_a_quote_that_an_away_move_frees_is_judged_on_its_receipt():
    floor = review_floor()
    floor.away("1.00", 5, "1.10", 5)
    floor.sell("B", 1, "1.50"), floor.sell("B", 1, "1.60")
    floor.quote("PMM", "1.60", 2, "2.00", 2)
    freed = records(floor, floor.away("1.00", 5, "1.70", 5))
    assert [verdict(file(floor, trade)) for trade in freed] == [("adjusted", "1.10", "1.25")] * 2


def test_so_is_a_quote_that_rested_at_its_own_price_at_first():
    floor = review_floor()
    floor.away("1.50", 5, "1.65", 5)
    floor.quote("PMM", "1.60", 2, "2.00", 2)
    floor.away("1.00", 5, "1.10", 5)
    floor.sell("B", 1, "1.20"), floor.sell("B", 1, "1.60")
    freed = records(floor, floor.away("1.00", 5, "1.70", 5))
    assert [verdict(file(floor, trade))[:2] for trade in freed] == [("stands", "1.65")] * 2


def test_a_quotes_offer_is_received_before_its_bid_trades():
    floor = review_floor()
    floor.away("1.00", 5, "1.65", 5)
    floor.sell("B", 1, "1.10")
    assert len(records(floor, floor.quote("PMM", "1.10", 1, "1.20", 2))) == 1
    floor.away("1.70", 5, "1.80", 5)
    floor.buy("A", 1, "1.60"), floor.buy("A", 1, "1.50")
    freed = records(floor, floor.away("1.00", 5, "1.80", 5))
    assert [verdict(file(floor, trade)) for trade in freed] == [("adjusted", "1.10", "1.25")] * 2
