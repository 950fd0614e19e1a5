import pytest

from gemvenue_gateway.messages.instructions import Clearing
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.reports import Cancelled
from gemvenue_gateway.messages.setup import ClassSetup, SessionSetup
from tests.engine.auctions.desk import Desk
from tests.engine.harness import BUY, cancels, of, refusal, xyz


@pytest.mark.parametrize(
    ("responses", "fills"),
    [
        ("", "T 500@1.10"),
        ("A 200@1.08, B 400@1.095", "A 200@1.08, B 300@1.095"),
        ("A 499@1.08, B 500@1.10", "T 500@1.10"),
        ("A 100@1.08, X 10@1.10, B 500@1.10", "A 100@1.08, X 10@1.10, B 390@1.10"),
        ("X 10@1.09, B 490@1.10", "X 10@1.09, B 490@1.10"),
        ("X 10@1.10, B 489@1.10", ""),
        ("X 10@1.11", "T 500@1.10"),
    ],
)
def test_soliciting_500_at_1_10(desk, responses, fills):
    desk.cross("solicitation", 500, "1.10")
    assert desk.running()[0].all_or_none
    desk.respond_all(responses)
    assert desk.finish() == fills
    assert desk.open_ids() == []


@pytest.mark.parametrize(
    ("move", "reason", "cause"),
    [
        (lambda desk: desk.offer("X", 10, "1.10"), "unfilled", "only 10 of 500"),
        (lambda desk: desk.bid("X", 10, "1.10"), "unfilled", "Priority Customer"),
        (lambda desk: desk.offer("A", 10, "1.09"), "trade-through", "national best"),
        (lambda desk: desk.bid("A", 10, "1.11"), "trade-through", "national best"),
        (lambda desk: desk.away("1.00", "1.09"), "trade-through", "national best"),
    ],
)
def test_both_sides_are_cancelled_with_the_cause(desk, move, reason, cause):
    desk.cross("solicitation", 500, "1.10")
    move(desk)
    events = desk.floor.advance(100)
    assert desk.fills(events) == ""
    assert cancels(events) == [("T1", reason), ("T2", reason)]
    assert all(cause in each.text and "1.10" in each.text for each in of(Cancelled, events))


def test_others_at_the_price_do_not_break_the_cross(desk):
    desk.quote("PMM", "1.00", "1.10", 900)
    desk.cross("solicitation", 500, "1.10")
    assert desk.finish() == "T 500@1.10"


def test_entry(desk):
    assert refusal(desk.cross("solicitation", 499, "1.10")).reason is Reason.QUANTITY
    assert "auto-match" in refusal(desk.cross("solicitation", 500, "1.10", auto_match=True)).text
    assert desk.shown("1.20") in refusal(desk.cross("solicitation", 500, "1.21")).text


@pytest.mark.parametrize(
    ("session", "capacity", "sub_account", "allowed"),
    [
        ("PMM", "maker", "", False),
        ("CMM", "firm", "", False),
        ("T", "maker", "CMM", False),
        ("T", "maker", "ZZZZ", False),
        ("T", "maker", "FAR", True),
        ("FAR", "maker", "", True),
        ("T", "away-maker", "", True),
        ("PMM", "broker-dealer", "", True),
    ],
)
def test_the_contra_may_not_be_a_maker_of_the_class(session, capacity, sub_account, allowed):
    classes = (xyz(), ClassSetup(symbol="ABC", pmm="FAR"))
    desk = Desk(BUY, classes=classes, sessions=(SessionSetup(name="FAR", firm="FAR"),))
    cross = desk.new_cross("solicitation", 500, "1.10", session=session, contra_capacity=capacity)
    cross.contra.clearing = Clearing(sub_account=sub_account)
    refused = refusal(desk.floor.apply(cross))
    assert refused is None if allowed else refused.reason is Reason.CAPACITY
