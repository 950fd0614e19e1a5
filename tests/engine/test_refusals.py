"""The bounds of each command's values, and who may send it."""

from functools import partial

import pytest

from gemvenue.engine.review import sources
from gemvenue.engine.review.revisions import Revisions
from gemvenue_gateway.messages.bulk import PullQuotes
from gemvenue_gateway.messages.day import CloseDay
from gemvenue_gateway.messages.market import SetUnderlying
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.review import PostPrice, ReviseTrade
from gemvenue_gateway.messages.risk import (
    KillSwitch,
    MakerLimits,
    Reenter,
    Replenish,
    RiskGroup,
    SetMakerLimits,
)
from gemvenue_gateway.messages.setup import Configure, MemberSetup, SessionSetup
from tests.engine.auctions.desk import new_cross
from tests.engine.harness import BUY, DATE, SERIES, Floor, px, refusal, setup, xyz
from tests.engine.review.cases import erroneous, review_floor

HIGHEST = px("99999.9999")


@pytest.mark.parametrize(("price", "is_taken"), [(-1, False), (0, True), (HIGHEST, True), (HIGHEST + 1, False)])
def test_an_underlyings_price(price, is_taken):
    assert (refusal(Floor().apply(SetUnderlying("XYZ", None, price))) is None) is is_taken


@pytest.mark.parametrize(("price", "is_taken"), [(0, False), (1, True), (HIGHEST, True), (HIGHEST + 1, False)])
def test_a_corrected_price(price, is_taken):
    floor = review_floor()
    trade = erroneous(floor, BUY, "1.80")
    assert (refusal(floor.apply(ReviseTrade(trade, price, "keyed wrongly"))) is None) is is_taken


@pytest.mark.parametrize(("price", "remedy"), [(px("1.105"), "use 1.10 or 1.11"), (1, "use 0.01")])
def test_an_auction_price_off_its_increment_is_told_the_nearest(price, remedy):
    floor = Floor()
    assert refusal(floor.apply(new_cross(floor, "pim", BUY, 10, price))).text.endswith(remedy)


@pytest.mark.parametrize(
    "command",
    [
        PullQuotes(session="CMM", firm="PMM"),
        Reenter(session="CMM", firm="PMM"),
        Replenish(session="CMM", firm="PMM", underlying="XYZ"),
        SetMakerLimits(session="CMM", firm="PMM", underlying="XYZ", limits=MakerLimits()),
        KillSwitch(session="CMM", firm="PMM"),
    ],
    ids=lambda command: type(command).__name__,
)
def test_a_session_cannot_act_for_another_firm(command):
    floor = Floor(members=(MemberSetup(firm="PMM", maker_limits=MakerLimits(contract_limit=10)),))
    floor.quote("PMM", "1.00", 10, "1.10", 10)
    assert refusal(floor.apply(command)).reason is Reason.UNKNOWN_FIRM
    assert floor.depth(BUY) == [("1.00", 10)]


@pytest.mark.parametrize(("bid_size", "ask_size", "is_taken"), [(0, 0, True), (5, 0, False), (0, 5, False)])
def test_a_purged_maker_may_only_withdraw(bid_size, ask_size, is_taken):
    floor = Floor()
    floor.apply(PullQuotes(session="PMM", firm="PMM", block=True))
    assert (refusal(floor.quote("PMM", "1.00", bid_size, "1.10", ask_size)) is None) is is_taken


def test_only_so_many_theoretical_prices_are_posted(monkeypatch):
    monkeypatch.setattr(sources, "MAX_POSTED", 1)
    floor = Floor()
    answers = [refusal(floor.apply(PostPrice(osi, px("1.00")))) for osi in (SERIES[0], SERIES[0], SERIES[1])]
    assert [answer and answer.reason for answer in answers] == [None, None, Reason.NOT_ALLOWED]


def test_a_risk_group_that_is_added_to_a_killed_firm_is_blocked_too():
    floor = Floor()
    floor.apply(KillSwitch(firm="A"))
    member = MemberSetup(firm="A", risk_groups=(RiskGroup(name="NEW"),))
    floor.apply(Configure(setup(members=(member,), sessions=(SessionSetup(name="A2", firm="A", risk_group="NEW"),))))
    assert refusal(floor.buy("A2", 1, "1.00")).reason is Reason.KILL_SWITCH


def test_a_class_that_is_added_after_the_close_is_closed():
    floor = Floor()
    floor.apply(CloseDay())
    floor.apply(Configure(setup(classes=(xyz(), xyz(symbol="NEW", series=("NEW270115C00050000",))))))
    assert refusal(floor.buy("A", 1, "1.00", series=len(SERIES) + 1)).reason is Reason.CLOSED


@pytest.mark.parametrize(
    ("firm", "underlying", "reason"), [("A", "XYZ", Reason.NOT_APPOINTED), ("PMM", "NONE", Reason.UNKNOWN_CLASS)]
)
@pytest.mark.parametrize("kind", [partial(SetMakerLimits, limits=MakerLimits()), Replenish, Reenter, PullQuotes])
def test_a_makers_request_needs_an_appointment_to_a_listed_class(kind, firm, underlying, reason):
    named = {"underlyings": (underlying,)} if kind is PullQuotes else {"underlying": underlying}
    assert refusal(Floor().apply(kind(session=firm, firm=firm, **named))).reason is reason


def test_a_series_with_all_its_32_away_markets_takes_their_changes_and_no_other():
    floor = Floor(check_snapshots=False)
    for number in range(32):
        assert refusal(floor.away("1.00", 1, "1.20", 1, f"M{number}")) is None
    assert refusal(floor.away("1.01", 1, "1.20", 1, "M0")) is None
    assert refusal(floor.away("1.00", 1, "1.20", 1, "MORE")).reason is Reason.NOT_ALLOWED
    floor.away(0, 0, 0, 0, "M0")
    assert refusal(floor.away("1.00", 1, "1.20", 1, "MORE")) is None


def test_at_most_100_000_trades_change_and_each_may_change_again():
    floor = review_floor(check_snapshots=False)
    last, refused = erroneous(floor, BUY, "1.80"), erroneous(floor, BUY, "1.80")
    earlier = [(trade_id, (DATE, "adjusted", px("1.00"), 1)) for trade_id in range(10, 10 + 99_999)]
    floor.engine.feature(Revisions).load(([DATE], earlier), {})
    changes = [(last, "1.70"), (refused, "1.70"), (last, "1.60")]
    answers = [refusal(floor.apply(ReviseTrade(trade, px(price), "keyed wrongly"))) for trade, price in changes]
    assert [answer and answer.reason for answer in answers] == [None, Reason.NOT_ALLOWED, None]
