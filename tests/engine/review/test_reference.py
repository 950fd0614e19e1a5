"""Which quotes give the Theoretical Price (Options 3, Section 20(b))."""

import pytest
from msgspec.structs import replace

from gemvenue_gateway.messages.codes import TradeKind
from gemvenue_gateway.messages.market import SetSelfHelp
from gemvenue_gateway.messages.prices import CENT
from gemvenue_gateway.messages.review import NameAwayQuotes
from tests.engine.harness import BUY, SELL, SERIES, px, refusal
from tests.engine.review.cases import erroneous, file, records, request, review_floor, reviewed, verdict

PENDING = ("pending", None, "1.80")
ADJUSTED = ("adjusted", "1.20", "1.35")


@pytest.mark.parametrize(("other_bid", "expected"), [("1.20", ADJUSTED), ("1.21", PENDING)])
def test_no_quote_of_a_crossed_market_is_valid(other_bid, expected):
    floor = review_floor()
    floor.away("1.00", 10, "1.20", 10)
    floor.away(other_bid, 10, "1.40", 10, market="PHLX")
    assert verdict(file(floor, erroneous(floor, BUY, "1.80"))) == expected


def test_a_market_under_self_help_crosses_nothing():
    floor = review_floor()
    floor.away("1.00", 10, "1.20", 10)
    floor.away("1.30", 10, "1.40", 10, market="PHLX")
    floor.apply(SetSelfHelp("PHLX", True))
    assert verdict(file(floor, erroneous(floor, BUY, "1.80"))) == ADJUSTED


@pytest.mark.parametrize(("best", "expected"), [("CMM", ADJUSTED), ("PMM", ("stands", "1.80", "1.80"))])
def test_a_partys_own_quote_here_is_not_valid(best, expected):
    floor = review_floor()
    floor.away("1.10", 10, "1.80", 10)
    floor.quote(best, None, 0, "1.20", 1)
    floor.sell("PMM", 10, "1.80")
    trade = records(floor, floor.buy("A", 11, "1.80"))[-1]
    review = file(floor, trade)
    assert verdict(review) == expected
    assert review.reference.left_out == (("PMM's offer of 1.20, a party's own quote, 20(b)(2)(B)",) * (best == "PMM"))


def test_the_filers_own_quote_is_not_valid_either():
    floor = review_floor()
    floor.away("1.00", 10, "1.60", 10)
    floor.quote("CMM", "1.40", 10, "1.60", 10)
    floor.buy("B", 10, "1.10")
    floor.buy("C", 10, "0.90")
    trade = records(floor, floor.sell("CMM", 20, "0.90", iso=True, tif="ioc"))[-1]
    assert verdict(file(floor, trade, SELL)) == ("stands", "1.10", "0.90")


def test_a_price_that_a_party_shares_with_another_maker_is_valid():
    floor = review_floor()
    floor.quote("PMM", "1.00", 1, "1.20", 1)
    floor.quote("CMM", "1.00", 1, "1.20", 1)
    floor.sell("PMM", 10, "1.80")
    assert verdict(file(floor, records(floor, floor.buy("A", 12, "1.80"))[-1])) == ADJUSTED


def test_with_only_the_sellers_quote_there_is_no_valid_offer():
    floor = review_floor()
    floor.quote("PMM", "1.60", 10, "1.80", 10)
    review = file(floor, records(floor, floor.buy("A", 10, "1.80"))[0])
    assert verdict(review) == PENDING and "no valid offer" in review.ruling.reason


@pytest.mark.parametrize(
    ("firm", "osi", "theoretical"),
    [("A", SERIES[0], "1.60"), ("B", SERIES[0], "1.60"), ("C", SERIES[0], "1.20"), ("A", SERIES[1], "1.20")],
)
def test_an_away_quote_that_a_party_names_as_its_own_is_not_valid(firm, osi, theoretical):
    floor = review_floor()
    floor.away("1.00", 10, "1.20", 10)
    floor.away("1.00", 10, "1.60", 10, market="PHLX")
    trade = erroneous(floor, BUY, "1.80")
    floor.apply(NameAwayQuotes(firm, ((osi, "CBOE"),)))
    assert verdict(file(floor, trade)) == (ADJUSTED if theoretical == "1.20" else ("stands", "1.60", "1.80"))


def test_a_party_names_at_most_25_series():
    floor = review_floor()
    quotes = tuple((f"XYZ270115C00{100 + n}000", market) for n in range(26) for market in ("CBOE", "PHLX"))
    assert refusal(floor.apply(NameAwayQuotes("A", quotes[:50]))) is None
    assert "at most 25 series" in refusal(floor.apply(NameAwayQuotes("A", quotes[:51]))).text


@pytest.mark.parametrize(("declared", "expected"), [(False, ADJUSTED), (True, ("stands", "1.60", "1.80"))])
def test_a_market_under_self_help_at_the_time_of_the_trade_is_not_valid(declared, expected):
    floor = review_floor()
    floor.away("1.00", 10, "1.20", 10)
    floor.away("1.00", 10, "1.60", 10, market="PHLX")
    floor.apply(SetSelfHelp("CBOE", declared))
    trade = erroneous(floor, BUY, "1.80")
    floor.apply(SetSelfHelp("CBOE", not declared))
    assert verdict(file(floor, trade)) == expected


def test_every_trade_of_a_sweep_is_judged_by_the_market_that_the_order_found():
    floor = review_floor()
    floor.buy("T", 1, "1.00")
    for firm, price in [("B", "1.20"), ("C", "1.40"), ("B", "1.60"), ("C", "1.80")]:
        floor.sell(firm, 10, price)
    rulings = [verdict(file(floor, trade)) for trade in records(floor, floor.buy("A", 40, "1.80"))]
    assert rulings == [("stands", "1.20", "1.20"), ("stands", "1.20", "1.40"), ADJUSTED, ADJUSTED]


@pytest.mark.parametrize(
    ("bid", "wide"),
    [
        ("1.99", "0.75"),
        ("2.00", "1.25"),
        ("5.00", "1.25"),
        ("5.01", "1.50"),
        ("10.00", "1.50"),
        ("10.01", "2.50"),
        ("20.00", "2.50"),
        ("20.01", "3.00"),
        ("50.00", "3.00"),
        ("50.01", "4.50"),
        ("100.00", "4.50"),
        ("100.01", "6.00"),
    ],
)
@pytest.mark.parametrize(("short", "outcome"), [(CENT, "adjusted"), (0, "pending")])
def test_a_market_that_has_just_become_wide_goes_to_the_provider(bid, wide, short, outcome):
    floor = review_floor(check_snapshots=False)
    ask = px(bid) + px(wide) - short
    floor.away(bid, 10, px(bid) + CENT, 10)
    floor.away(bid, 10, ask, 10)
    assert file(floor, erroneous(floor, BUY, ask + px("3.00"))).ruling.outcome == outcome


@pytest.mark.parametrize(("ms", "expected"), [(10_000, PENDING), (10_001, ADJUSTED)])
def test_a_market_that_has_been_wide_for_over_ten_seconds_gives_the_price(ms, expected):
    floor = review_floor()
    floor.away("1.00", 10, "1.20", 10)
    floor.advance(60_000)
    floor.away("0.40", 10, "1.20", 10)
    floor.advance(ms)
    assert verdict(file(floor, erroneous(floor, BUY, "1.80"))) == expected


def test_the_least_offer_that_an_away_market_can_show_makes_a_narrow_market():
    floor = review_floor()
    floor.away(None, 0, "0.0001", 10)
    floor.away("0.40", 10, "1.20", 10)
    assert verdict(file(floor, erroneous(floor, BUY, "1.80"))) == PENDING


def test_a_market_that_was_always_wide_gives_the_price():
    floor = review_floor()
    floor.away("0.40", 10, "1.20", 10)
    assert verdict(file(floor, erroneous(floor, BUY, "1.80"))) == ADJUSTED


@pytest.mark.parametrize("kind", [TradeKind.OPENING, TradeKind.REOPENING])
@pytest.mark.parametrize(
    ("bid", "bid_size", "expected"), [("0.46", 10, ADJUSTED), ("0.45", 10, PENDING), (None, 0, PENDING)]
)
def test_an_opening_needs_an_away_market_that_is_two_sided_and_not_wide(kind, bid, bid_size, expected):
    floor = review_floor()
    floor.away(bid, bid_size, "1.20", 10)
    floor.buy("T", 1, "1.10")  # not displayed during an opening, so it must not narrow the market
    assert verdict(file(floor, replace(erroneous(floor, BUY, "1.80"), kind=kind))) == expected


def test_an_order_that_rested_at_its_limit_is_judged_at_receipt_when_it_later_sweeps():
    floor = review_floor()
    floor.sell("B", 1, "1.00")
    floor.buy("A", 10, "1.50")
    floor.away("0.90", 5, "1.10", 5)
    floor.sell("B", 1, "1.20"), floor.sell("B", 1, "1.30")
    first, _ = records(floor, floor.away("0.90", 5, "1.60", 5))
    assert reviewed(floor.apply(request(first))).ruling.theoretical_price == px("1.00")


def test_the_lowest_possible_offer_crosses_a_market_too():
    floor = review_floor()
    floor.away(0, 0, "0.0001", 10)
    floor.away("0.01", 10, "0.05", 10, market="PHLX")
    assert verdict(file(floor, erroneous(floor, BUY, "1.80"))) == PENDING
