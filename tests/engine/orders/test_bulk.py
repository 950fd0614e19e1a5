"""Quote pulls, and cancels by the operator."""

import pytest

from gemvenue_gateway.messages.bulk import CancelByOperator, PullAnswered, PullQuotes
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.setup import Start
from tests.engine.auctions.desk import Desk
from tests.engine.harness import BUY, CALL, OTHER_CALL, PUT, Floor, of, refusal


@pytest.mark.parametrize(
    ("scope", "left"),
    [
        ({"instruments": (CALL, OTHER_CALL)}, [PUT]),
        ({"instruments": (CALL, PUT)}, []),
        ({"underlyings": ("XYZ",)}, []),
        ({}, []),
    ],
)
def test_a_pull_counts_the_quotes_that_it_took(scope, left):
    floor = Floor()
    for series in (CALL, PUT):
        floor.quote("PMM", "1.00", 10, "1.10", 10, series=series)
    [answer] = of(PullAnswered, floor.apply(PullQuotes(session="PMM", firm="PMM", **scope)))
    assert [series for series in (CALL, PUT) if floor.depth(BUY, series)] == left
    assert answer.count == 2 - len(left)


def test_the_operator_cannot_cancel_what_its_owner_could_not():
    desk = Desk(BUY)
    desk.away("1.00", "1.20")
    desk.cross("pim", 10, "1.10")
    for client_id in ("T1", "T2"):
        assert refusal(desk.floor.apply(CancelByOperator("T", client_id))).reason is Reason.NOT_ALLOWED
    assert refusal(desk.floor.apply(CancelByOperator("T", "T9"))).reason is Reason.UNKNOWN_ORDER
    assert desk.finish() == "T 10@1.10"


def test_an_unopened_series_takes_no_market_order_in_a_limit_state():
    floor = Floor(start=Start.PRE_OPEN)
    floor.underlying("limit")
    assert refusal(floor.buy("A", 1)).reason is Reason.LIMIT_STATE
    assert refusal(floor.buy("A", 1, "1.00")) is None
