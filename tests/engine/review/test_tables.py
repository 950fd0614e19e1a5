"""The obvious and catastrophic tables, at the edges of every band, and who is adjusted or nullified."""

import pytest

from gemvenue_gateway.messages.codes import TradeStatus
from gemvenue_gateway.messages.prices import CENT, format_price
from gemvenue_gateway.messages.review import SupplyPrice, TradeRevised
from tests.engine.harness import BUY, SELL, Floor, of, px
from tests.engine.review.cases import erroneous, file, records, request, review_floor, reviewed, verdict

# A Theoretical Price at each edge of each band, its least obvious error, its adjustment, and its catastrophic amount.
EDGES = [
    ("0.60", "0.25", "0.15", "0.50"),
    ("1.99", "0.25", "0.15", "0.50"),
    ("2.00", "0.40", "0.15", "1.00"),
    ("2.99", "0.40", "0.15", "1.00"),
    ("3.00", "0.40", "0.30", "1.00"),
    ("5.00", "0.40", "0.30", "1.00"),
    ("5.01", "0.50", "0.30", "1.50"),
    ("10.00", "0.50", "0.30", "1.50"),
    ("10.01", "0.80", "0.30", "2.00"),
    ("20.00", "0.80", "0.30", "2.00"),
    ("20.01", "1.00", "0.30", "2.50"),
    ("50.00", "1.00", "0.30", "2.50"),
    ("50.01", "1.50", "0.30", "3.00"),
    ("100.00", "1.50", "0.30", "3.00"),
    ("100.01", "2.00", "0.30", "4.00"),
]


def rule_on(side, theoretical, error, kind="obvious", rules=None, **parties):
    """Review a trade that is `error` worse for the filer than an away market 0.05 wide."""
    floor = review_floor(check_snapshots=False, **(rules or {}))
    bid = px(theoretical) - (5 * CENT if side is BUY else 0)
    floor.away(bid, 10, bid + 5 * CENT, 10)
    return file(floor, erroneous(floor, side, px(beyond(side, theoretical, error)), **parties), side, kind)


def beyond(side, price, amount):
    return format_price(px(price) + (px(amount) if side is BUY else -px(amount)))


def test_an_iso_that_buys_from_a_maker_through_the_away_offer_is_adjusted():
    floor = Floor()
    floor.away("1.00", 10, "1.20", 10)
    floor.quote("PMM", "0.90", 100, "1.80", 100)
    [trade] = records(floor, floor.buy("A", 100, "1.80", tif="ioc", iso=True))
    events = floor.apply(request(trade))
    ruling = reviewed(events).ruling
    assert (ruling.theoretical_price, ruling.threshold, ruling.adjustment) == (px("1.20"), px("0.25"), px("0.30"))
    assert ruling.reason == (
        "The valid market was 1.00 x 1.20. Theoretical Price 1.20, from the market. "
        "The buy at 1.80 is 0.60 above it, and the least obvious error is 0.25 above. "
        "The trade is adjusted to 1.20 + 0.15 x 200% (size 100) = 1.50."
    )
    text = "Obvious error review: adjusted, Theoretical Price 1.20"
    assert of(TradeRevised, events) == [TradeRevised(trade, TradeStatus.ADJUSTED, px("1.50"), 1, text)]


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize(("theoretical", "least", "adjustment"), [edge[:3] for edge in EDGES])
def test_an_obvious_error_starts_at_the_amount_of_its_band(side, theoretical, least, adjustment):
    short = px(least) - CENT
    assert verdict(rule_on(side, theoretical, short)) == ("stands", theoretical, beyond(side, theoretical, short))
    assert verdict(rule_on(side, theoretical, least)) == (
        "adjusted",
        theoretical,
        beyond(side, theoretical, adjustment),
    )


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize(("theoretical", "amount"), [(edge[0], edge[3]) for edge in EDGES])
def test_a_catastrophic_error_is_adjusted_to_the_amount_of_its_band(side, theoretical, amount):
    short, exact, over = (rule_on(side, theoretical, px(amount) + step, "catastrophic") for step in (-CENT, 0, CENT))
    assert (short.ruling.outcome, short.ruling.adjustment) == ("stands", None)
    # At exactly the amount the error is catastrophic, but its adjustment is the price that the trade already has.
    assert (exact.ruling.outcome, exact.ruling.adjustment) == ("stands", px(amount))
    assert verdict(over) == ("adjusted", theoretical, beyond(side, theoretical, amount))


@pytest.mark.parametrize(
    ("size", "price"), [(50, "1.35"), (51, "1.50"), (250, "1.50"), (251, "1.575"), (1_000, "1.575"), (1_001, "1.65")]
)
def test_the_adjustment_grows_with_the_size(size, price):
    assert verdict(rule_on(BUY, "1.20", "0.60", size=size)) == ("adjusted", "1.20", price)


def test_an_adjustment_that_is_worse_for_the_filer_leaves_the_trade():
    assert verdict(rule_on(BUY, "1.20", "0.25", size=100)) == ("stands", "1.20", "1.45")
    assert verdict(rule_on(SELL, "0.30", "0.25", size=2_000)) == ("stands", "0.30", "0.05")


def test_the_party_that_gained_has_no_error_to_claim():
    floor = review_floor()
    floor.away("1.00", 10, "1.20", 10)
    assert verdict(file(floor, erroneous(floor, BUY, "1.80"), SELL)) == ("stands", "1.00", "1.80")


@pytest.mark.parametrize(
    ("filer", "contra", "outcome", "price"),
    [
        ("X", "B", "nullified", "1.80"),
        ("A", "X", "nullified", "1.80"),
        ("X", "Y", "nullified", "1.80"),
        ("P", "B", "adjusted", "1.35"),
    ],
)
def test_only_a_priority_customer_makes_an_obvious_error_a_bust(filer, contra, outcome, price):
    assert verdict(rule_on(BUY, "1.20", "0.60", filer=filer, contra=contra)) == (outcome, "1.20", price)


@pytest.mark.parametrize(("side", "price"), [(BUY, "1.35"), (SELL, "1.05")])
def test_the_later_rule_adjusts_a_customer_unless_that_breaks_its_limit(side, price):
    later = {"adjust_customers": True}
    assert verdict(rule_on(side, "1.20", "0.60", rules=later, filer="X")) == ("adjusted", "1.20", price)
    assert rule_on(side, "1.20", "0.60", rules=later, contra="X").ruling.outcome == "nullified"


@pytest.mark.parametrize(("limit", "outcome"), [("1.70", "adjusted"), ("1.71", "nullified"), (None, "adjusted")])
def test_a_catastrophic_adjustment_may_reach_a_customers_limit_but_not_pass_it(limit, outcome):
    floor = review_floor()
    floor.away("1.00", 10, "1.20", 10)
    floor.buy("A", 10, "2.50", iso=True)
    [trade] = records(floor, floor.sell("X", 10, limit))
    # The resting ISO crossed the away offer, so the provider's 1.20 is used, and 1.20 + 0.50 is 1.70.
    pending = file(floor, trade, BUY, "catastrophic")
    assert reviewed(floor.apply(SupplyPrice(pending.id, px("1.20")))).ruling.outcome == outcome
