"""Deadlines, the TP Provider's part, agreements, the operator's changes and allocations."""

import pytest

from gemvenue.engine.review import reviews
from gemvenue_gateway.messages.instructions import Clearing
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.review import (
    Agree,
    AllocateTrades,
    ChallengePrice,
    ReviseTrade,
    Ruled,
    SetProviderOutage,
    Split,
    SupplyPrice,
    TradeRevised,
    TradesAllocated,
)
from tests.engine.harness import BUY, CALL, SELL, of, px, refusal
from tests.engine.review.cases import (
    EIGHT_THIRTY_TOMORROW,
    MINUTE_MS,
    erroneous,
    file,
    records,
    request,
    review_floor,
    reviewed,
    verdict,
)

UNTIL_EIGHT_THIRTY_MS = 23 * 60 * MINUTE_MS


def revisions(events):
    return [(each.status.value, format_price(each.price), each.revision) for each in of(TradeRevised, events)]


def bad_buy(**parties):
    floor = review_floor()
    floor.away("1.00", 10, "1.20", 10)
    return floor, erroneous(floor, BUY, "1.80", **parties)


def pending_buy(**parties):
    floor = review_floor()
    floor.quote("PMM", "1.60", 10, "1.80", 10)
    [trade] = records(floor, floor.buy(parties.get("filer", "A"), 10, "1.80"))
    return floor, trade, file(floor, trade).id


def agree(floor, trade, side, price):
    events = floor.apply(Agree(trade, side, price and px(price), EIGHT_THIRTY_TOMORROW))
    return of(Ruled, events)[0].ruling.outcome, revisions(events)


@pytest.mark.parametrize(
    ("kind", "filer", "contra", "allowed_ms", "in_time"),
    [
        ("obvious", "A", "B", 15 * MINUTE_MS, "adjusted"),
        ("obvious", "P", "B", 15 * MINUTE_MS, "adjusted"),
        ("obvious", "A", "X", 15 * MINUTE_MS, "nullified"),
        ("obvious", "X", "B", 30 * MINUTE_MS, "nullified"),
        ("catastrophic", "A", "B", UNTIL_EIGHT_THIRTY_MS, "adjusted"),
    ],
)
@pytest.mark.parametrize("late_ms", [0, 1])
def test_a_filing_has_a_deadline(kind, filer, contra, allowed_ms, in_time, late_ms):
    floor, trade = bad_buy(filer=filer, contra=contra)
    floor.advance(allowed_ms + late_ms)
    ruling = file(floor, trade, BUY, kind).ruling
    assert (ruling.outcome, "too late" in ruling.reason) == (("stands", True) if late_ms else (in_time, False))


def test_filing_again_repeats_the_ruling_and_changes_nothing():
    floor, trade = bad_buy()
    first = file(floor, trade)
    events = floor.apply(request(trade))
    assert (reviewed(events), revisions(events)) == (first, [])
    assert "has been adjusted" in refusal(floor.apply(request(trade, kind="catastrophic"))).text


def test_a_review_filed_in_time_is_decided_whenever_the_price_comes():
    floor, trade, review_id = pending_buy()
    floor.advance(60 * MINUTE_MS)
    assert file(floor, trade).id == review_id
    events = floor.apply(SupplyPrice(review_id, px("1.20")))
    assert (verdict(reviewed(events)), revisions(events)) == (("adjusted", "1.20", "1.35"), [("adjusted", "1.35", 1)])
    assert refusal(floor.apply(SupplyPrice(review_id, px("1.00")))).reason is Reason.TOO_LATE


def test_an_official_sets_the_price_only_while_the_provider_is_down():
    floor, _, review_id = pending_buy()
    by_official = SupplyPrice(review_id, px("1.20"), official=True)
    assert "only while the TP Provider is down" in refusal(floor.apply(by_official)).text
    floor.apply(SetProviderOutage("no answer"))
    ruling = reviewed(floor.apply(by_official)).ruling
    assert (ruling.price, ruling.source) == (px("1.35"), "official")


@pytest.mark.parametrize(("corrected", "outcome", "price"), [("1.40", "adjusted", "1.55"), ("1.70", "stands", "1.80")])
def test_a_challenge_is_recorded_and_a_corrected_value_is_ruled_on_afresh(corrected, outcome, price):
    floor, _, review_id = pending_buy()
    floor.apply(SupplyPrice(review_id, px("1.20")))
    events = floor.apply(ChallengePrice(review_id, "it ignores the dividend"))
    [challenge] = reviewed(events).challenges
    assert (challenge.value, challenge.reason, revisions(events)) == (px("1.20"), "it ignores the dividend", [])
    assert "other options exchanges" in challenge.notice and challenge.reason in challenge.notice
    events = floor.apply(SupplyPrice(review_id, px(corrected)))
    assert (verdict(reviewed(events)), revisions(events)) == ((outcome, corrected, price), [("adjusted", price, 2)])


def test_a_challenge_does_not_undo_a_bust_or_a_later_change():
    floor, _, review_id = pending_buy(filer="X")
    floor.apply(SupplyPrice(review_id, px("1.20")))
    assert not reviewed(floor.apply(ChallengePrice(review_id, "stale"))).awaits_price
    floor, trade, review_id = pending_buy()
    floor.apply(SupplyPrice(review_id, px("1.20")))
    floor.apply(ReviseTrade(trade, px("1.50"), "settled by phone"))
    assert not reviewed(floor.apply(ChallengePrice(review_id, "stale"))).awaits_price


def test_a_price_from_the_market_cannot_be_challenged():
    floor, trade = bad_buy()
    assert "no value from the TP Provider" in refusal(floor.apply(ChallengePrice(file(floor, trade).id, "no"))).text


def test_a_pending_review_ends_when_the_operator_busts_its_trade():
    floor, trade, review_id = pending_buy()
    floor.apply(ReviseTrade(trade, None, "system fault"))
    assert floor.engine.feature(reviews.Reviews).by_id[review_id].ruling.outcome == "nullified"
    assert refusal(floor.apply(SupplyPrice(review_id, px("1.20")))).reason is Reason.TOO_LATE


def test_decided_reviews_make_room_and_pending_ones_do_not(monkeypatch):
    monkeypatch.setattr(reviews, "MAX_REVIEWS", 2)
    floor, trade, _ = pending_buy()
    second = file(floor, trade, SELL)
    assert "await a Theoretical Price" in refusal(floor.apply(request(trade, kind="catastrophic"))).text
    floor.apply(SupplyPrice(second.id, px("1.70")))
    file(floor, trade, kind="catastrophic")
    assert list(floor.engine.feature(reviews.Reviews).by_id) == [1, 3]


@pytest.mark.parametrize(("price", "outcome", "now"), [("1.50", "adjusted", "1.50"), (None, "nullified", "1.80")])
def test_an_agreement_needs_both_parties_on_the_same_terms(price, outcome, now):
    floor, trade = bad_buy()
    assert agree(floor, trade, SELL, "1.70") == ("pending", [])
    assert agree(floor, trade, BUY, price) == ("pending", [])
    assert agree(floor, trade, BUY, price) == ("pending", [])
    assert agree(floor, trade, SELL, price) == (outcome, [(outcome, now, 1)])


@pytest.mark.parametrize(("early_ms", "outcome"), [(1, "nullified"), (0, "stands")])
def test_an_agreement_must_be_complete_before_eight_thirty(early_ms, outcome):
    floor, trade = bad_buy()
    agree(floor, trade, BUY, None)
    floor.advance(UNTIL_EIGHT_THIRTY_MS - early_ms)
    assert agree(floor, trade, SELL, None)[0] == outcome


def test_a_consent_lapses_when_the_trade_changes():
    floor, trade = bad_buy()
    agree(floor, trade, BUY, None)
    file(floor, trade)
    assert agree(floor, trade, SELL, None) == ("pending", [])


def test_the_operator_corrects_and_then_busts_and_no_order_comes_back():
    floor, trade = bad_buy()
    assert revisions(floor.apply(ReviseTrade(trade, px("1.25"), "keyed wrongly"))) == [("adjusted", "1.25", 1)]
    [bust] = of(TradeRevised, floor.apply(ReviseTrade(trade, None, "system fault")))
    assert (bust.trade.price, bust.status, bust.revision) == (px("1.25"), "nullified", 2)
    assert (floor.bbo(), floor.engine.view.last_trade(CALL)[2]) == ((None, None), 0)
    assert "cannot be undone" in refusal(floor.apply(ReviseTrade(trade, px("1.30"), "again"))).text


@pytest.mark.parametrize(("price", "reason"), [(0, "zero"), (18_000, "same"), (None, ""), (None, "a\x0158=b")])
def test_a_bad_correction_is_refused(price, reason):
    floor, trade = bad_buy()
    events = floor.apply(ReviseTrade(trade, price, reason))
    assert refusal(events) and not revisions(events)


def allocate(floor, trades, *sizes, session="A"):
    splits = tuple(Split(size, Clearing(account=f"SUB{size}")) for size in sizes)
    return floor.apply(AllocateTrades(session=session, request_id="1", side=BUY, trades=trades, splits=splits))


def test_fills_are_allocated_once_and_each_split_gets_an_id_that_no_fill_has():
    floor, first = bad_buy()
    second = erroneous(floor, BUY, "1.80")
    [allocated] = of(TradesAllocated, allocate(floor, (first, second), 15, 5))
    assert allocated.match_ids == (5, 7)
    assert erroneous(floor, BUY, "1.80").trade_id == 5
    assert "only once" in refusal(allocate(floor, (first,), 10)).text


@pytest.mark.parametrize(
    ("copies", "sizes", "session", "text"),
    [
        (1, (4, 5), "A", "must make 10"),
        (1, (10, 0), "A", "above 0"),
        (1, (), "A", "1 to 1000"),
        (2, (20,), "A", "twice"),
        (1, (10,), "B", "is not B's"),
    ],
)
def test_a_bad_allocation_is_refused_and_can_be_corrected(copies, sizes, session, text):
    floor, trade = bad_buy()
    assert text in refusal(allocate(floor, (trade,) * copies, *sizes, session=session)).text
    assert refusal(allocate(floor, (trade,), 10)) is None


def test_a_busted_fill_cannot_be_allocated():
    floor, trade = bad_buy()
    floor.apply(ReviseTrade(trade, None, "system fault"))
    assert "nullified" in refusal(allocate(floor, (trade,), 10)).text


@pytest.mark.parametrize("price", [0, px("1.80"), px("99999.9999") + 1])
def test_no_price_can_be_agreed_that_a_trade_could_not_move_to(price):
    floor, trade = bad_buy()
    assert refusal(floor.apply(Agree(trade, BUY, price, EIGHT_THIRTY_TOMORROW))).reason is Reason.PRICE
