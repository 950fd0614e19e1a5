"""The quote protections, each just under, at and just over its threshold."""

import pytest

from gemvenue_gateway.messages.bulk import QuotesPurged
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.risk import MakerLimits, PurgeLimit, Reenable, Reenter, Replenish, SetMakerLimits
from gemvenue_gateway.messages.setup import Configure, MemberSetup
from tests.engine.harness import CALL, OTHER_CALL, PUT, Floor, of, refusal, setup, trades, xyz

ABC_CALL = 4


def quoting(purge_limit=None, **limits):
    member = MemberSetup(firm="PMM", maker_limits=MakerLimits(**limits), purge_limit=purge_limit or PurgeLimit())
    floor = Floor(members=(member,), classes=(xyz(), xyz(symbol="ABC", series=("ABC270115C00050000",))))
    for series in (CALL, PUT, OTHER_CALL, ABC_CALL):
        quote(floor, series)
    return floor


def quote(floor, series=CALL, **options):
    return refusal(floor.quote("PMM", "1.00", 100, "1.10", 100, series=series, **options))


def maker_buys(floor, size, series=CALL):
    return floor.sell("T", size, "1.00", series=series, tif="ioc")


def maker_sells(floor, size, series=CALL):
    return floor.buy("T", size, "1.10", series=series, tif="ioc")


def is_pulled(floor):
    return floor.bbo(OTHER_CALL) == (None, None)


@pytest.mark.parametrize("excess", [-1, 0, 1])
@pytest.mark.parametrize(
    ("threshold", "limit", "last_action", "last_series", "last_size"),
    [
        # After buying 10 calls and selling 4 puts, which is volume 14, delta 14, vega 6 and 14%:
        ("volume", 30, maker_sells, CALL, 16),
        ("delta", 20, maker_buys, PUT, 34),
        ("delta", 20, maker_sells, PUT, 6),
        ("vega", 20, maker_buys, PUT, 14),
        ("vega", 20, maker_sells, CALL, 26),
        ("percentage", 50, maker_buys, CALL, 36),
        ("percentage", 50, maker_buys, PUT, 44),
    ],
)
def test_threshold(threshold, limit, last_action, last_series, last_size, excess):
    floor = quoting(**{threshold: limit})
    maker_buys(floor, 10)
    maker_sells(floor, 4, PUT)
    events = last_action(floor, last_size + excess, last_series)
    assert [trade[2] for trade in trades(events)] == [last_size + excess]
    assert is_pulled(floor) is (excess > 0)
    assert floor.bbo(ABC_CALL) == (("1.00", 100), ("1.10", 100))
    if excess > 0:
        text = of(QuotesPurged, events)[0].text
        assert text.startswith(f"{threshold} threshold: {limit + 1} in 1000 ms is over the limit of {limit}")


def test_a_percentage_counts_what_executed_before_a_requote():
    floor = quoting(percentage=100)
    maker_buys(floor, 50)
    quote(floor)
    maker_buys(floor, 75)  # 75 of 100 + 50 is 50%, which makes exactly 100%
    assert not is_pulled(floor)
    maker_buys(floor, 1)
    assert is_pulled(floor)


@pytest.mark.parametrize(("gap_ms", "pulled"), [(499, True), (500, False)])
def test_the_window_rolls(gap_ms, pulled):
    floor = quoting(volume=10, window_ms=500)
    maker_buys(floor, 10)
    floor.advance(gap_ms)
    maker_buys(floor, 1)
    assert is_pulled(floor) is pulled


def test_quotes_are_refused_until_reentry_and_the_counts_start_again():
    floor = quoting(volume=10)
    maker_buys(floor, 11)
    assert quote(floor).reason is Reason.REENTRY_REQUIRED
    floor.apply(Reenter(firm="PMM", underlying="XYZ"))
    assert quote(floor) is None
    assert of(QuotesPurged, maker_buys(floor, 10)) == []


def test_the_purge_comes_before_a_stop_that_the_same_trade_elects():
    floor = quoting(volume=10)
    floor.sell("A", 5, "1.00", stop="1.00")
    assert trades(maker_buys(floor, 11)) == [("PMM", "T", 11, "1.00")]


def test_active_quote_protection_counts_until_the_maker_replenishes():
    floor = quoting(contract_limit=20)
    maker_buys(floor, 15)
    floor.advance(60_000)
    assert floor.apply(Replenish(firm="PMM", underlying="XYZ", contracts=5))[0].counter == 10
    maker_sells(floor, 10, PUT)
    assert not is_pulled(floor)
    maker_buys(floor, 1)
    assert is_pulled(floor)
    assert quote(floor, reentry=True).reason is Reason.REPLENISH_REQUIRED
    assert (
        refusal(floor.apply(Replenish(firm="PMM", underlying="XYZ", contracts=5))).reason is Reason.REPLENISH_REQUIRED
    )
    assert floor.apply(Replenish(firm="PMM", underlying="XYZ"))[0].counter == 0
    assert quote(floor) is None


@pytest.mark.parametrize(("gap_ms", "blocked"), [(999, True), (1_000, False)])
def test_too_many_purges_pull_quotes_everywhere_until_an_operator_reenables(gap_ms, blocked):
    floor = quoting(PurgeLimit(purges=1, window_ms=1_000), volume=10)
    maker_buys(floor, 11)
    quote(floor, reentry=True)
    floor.advance(gap_ms)
    maker_buys(floor, 11)
    assert (floor.bbo(ABC_CALL) == (None, None)) is blocked
    found = quote(floor, reentry=True)
    assert (found and found.reason) == (Reason.KILL_SWITCH if blocked else None)
    floor.apply(Reenable("PMM"))
    assert quote(floor, ABC_CALL) is None


@pytest.mark.parametrize(("window", "taken"), [(99, False), (100, True), (30_000, True), (30_001, False)])
def test_a_maker_sets_its_own_limits_within_bounds(window, taken):
    floor = quoting()
    limits = MakerLimits(volume=5, window_ms=window)
    floor.apply(SetMakerLimits(firm="PMM", underlying="XYZ", limits=limits, session="PMM"))
    maker_buys(floor, 6)
    assert is_pulled(floor) is taken


def test_an_operators_re_enable_starts_the_contract_count_again():
    floor = quoting(contract_limit=10)
    maker_buys(floor, 11)
    floor.apply(Reenable("PMM"))
    assert quote(floor) is quote(floor, OTHER_CALL) is None
    maker_buys(floor, 10)
    assert not is_pulled(floor)
    maker_buys(floor, 1)
    assert is_pulled(floor)


def test_a_blocked_firm_cannot_quote_in_a_class_that_is_added():
    floor = quoting(PurgeLimit(purges=1, window_ms=5_000), volume=1)
    maker_buys(floor, 2), maker_buys(floor, 2, ABC_CALL)
    added = xyz(symbol="NEW", series=("NEW270115C00050000",))
    classes = (xyz(), xyz(symbol="ABC", series=("ABC270115C00050000",)), added)
    floor.apply(Configure(setup(members=floor.market.setup.members, classes=classes)))
    assert quote(floor, ABC_CALL + 1).reason is Reason.KILL_SWITCH
