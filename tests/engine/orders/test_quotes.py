import pytest

from gemvenue_gateway.messages.bulk import PullQuotes, PurgeReason, QuotesPurged
from gemvenue_gateway.messages.codes import CancelReason, SeriesState
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.reports import Executed
from gemvenue_gateway.messages.setup import MemberSetup
from gemvenue_gateway.messages.trades import Trade
from tests.engine.harness import CALL, PUT, Floor, cancels, of, px, refusal, trades


def test_a_quote_replaces_the_last_and_size_zero_withdraws_a_side():
    floor = Floor()
    floor.quote("PMM", "1.00", 10, "1.10", 10)
    assert trades(floor.quote("PMM", "1.10", 5, "1.20", 5)) == []
    assert floor.bbo() == (("1.10", 5), ("1.20", 5))
    floor.quote("PMM", "1.10", 5, "1.20", 0)
    assert floor.bbo() == (("1.10", 5), None)


@pytest.mark.parametrize(
    ("firm", "quote", "reason"),
    [
        ("A", ("1.00", 10, "1.10", 10), Reason.NOT_APPOINTED),
        ("PMM", ("1.05", 10, "1.05", 10), Reason.CROSSED_QUOTE),
        ("PMM", ("1.005", 10, "1.10", 10), Reason.PRICE),
        ("PMM", ("1.00", 1_000_000, "1.10", 10), Reason.SIZE_PROTECTION),
    ],
)
def test_a_refused_quote_leaves_the_last_one(firm, quote, reason):
    floor = Floor()
    floor.quote("PMM", "0.90", 1, "1.20", 1)
    assert refusal(floor.quote(firm, *quote)).reason is reason
    assert floor.bbo() == (("0.90", 1), ("1.20", 1))


def test_each_quote_in_a_block_stands_or_falls_alone():
    floor = Floor()
    entries = [QuoteEntry("q", instrument, 10_000, 5, 11_000, 5) for instrument in (CALL, 0, PUT)]
    [answer] = floor.apply(Quotes("PMM", "PMM", entries))
    assert [result.sequence for result in answer.results] == [1, 0, 2]
    assert floor.bbo(CALL) == floor.bbo(PUT) == (("1.00", 5), ("1.10", 5))


@pytest.mark.parametrize(("first_size", "winner"), [(10, "CMM"), (11, "CMM"), (9, "CMB")])
def test_a_side_keeps_its_time_unless_it_grows(first_size, winner):
    floor = Floor()
    floor.quote("CMM", "1.00", first_size, "1.10", 10)
    floor.quote("CMB", "1.00", 10, "1.10", 10)
    floor.quote("CMM", "1.00", 10, "1.11", 10)
    events = floor.sell("T", 1, "1.00")
    assert trades(events) == [(winner, "T", 1, "1.00")]
    assert of(Executed, events)[1].terms.client_id == {"CMM": "CMM2", "CMB": "CMB1"}[winner]


def test_a_blocking_purge_needs_a_reentry():
    floor = Floor()
    floor.quote("PMM", "1.00", 10, "1.10", 10)
    floor.apply(PullQuotes(session="PMM", firm="PMM", underlyings=("XYZ",), block=True))
    assert floor.bbo() == (None, None)
    assert refusal(floor.quote("PMM", "1.00", 10, "1.10", 10)).reason is Reason.REENTRY_REQUIRED
    assert refusal(floor.quote("PMM", "1.00", 10, "1.10", 10, reentry=True)) is None


def test_quotes_can_be_pulled_from_one_series():
    floor = Floor()
    floor.quote("PMM", "1.00", 10, "1.10", 10)
    floor.quote("PMM", "1.00", 10, "1.10", 10, series=PUT)
    floor.apply(PullQuotes(session="PMM", firm="PMM", instruments=(PUT,)))
    assert (floor.bbo(CALL), floor.bbo(PUT)) == ((("1.00", 10), ("1.10", 10)), (None, None))


def test_a_halt_pulls_quotes_keeps_orders_and_refuses_ioc():
    floor = Floor()
    floor.quote("PMM", "1.00", 10, "1.10", 10)
    floor.buy("A", 5, "0.95")
    events = floor.underlying("halted")
    assert [purge.reason for purge in of(QuotesPurged, events)] == [PurgeReason.HALT]
    assert (floor.engine.view.state(CALL), floor.bbo()) == (SeriesState.HALTED, (None, None))
    assert refusal(floor.sell("B", 5, "0.95", tif="ioc")).reason is Reason.HALTED
    assert trades(floor.sell("B", 5, "0.95")) == []
    assert (floor.open_ids("A"), floor.open_ids("B")) == (["A1"], ["B2"])


def test_a_makers_incoming_interest_cancels_its_own_instead_of_trading():
    floor = Floor()
    floor.quote("CMM", "1.00", 10, "1.10", 10)
    floor.sell("CMM", 10, "1.10")
    floor.sell("CMM", 3, "1.10", capacity="firm")
    floor.sell("CMM", 10, "1.11")
    events = floor.buy("CMM", 3, "1.11")
    assert cancels(events) == [(name, CancelReason.ANTI_INTERNALIZATION) for name in ("CMM1", "CMM2")]
    assert trades(events) == [("CMM", "CMM", 3, "1.10")]
    assert floor.bbo() == (("1.00", 10), ("1.11", 10))


def test_fill_or_kill_does_not_count_the_makers_own_interest():
    floor = Floor()
    floor.quote("CMM", "1.00", 10, "1.10", 10)
    floor.sell("A", 5, "1.10")
    assert cancels(floor.buy("CMM", 6, "1.10", tif="fok")) == [("CMM2", CancelReason.UNFILLED)]


def test_anti_internalization_can_be_turned_off():
    floor = Floor(members=(MemberSetup(firm="CMM", anti_internalization=False),))
    floor.quote("CMM", "1.00", 10, "1.10", 10)
    assert trades(floor.buy("CMM", 3, "1.10")) == [("CMM", "CMM", 3, "1.10")]


def test_a_side_that_keeps_its_time_counts_its_fills_from_nothing():
    floor = Floor()
    floor.quote("PMM", "1.00", 10, "1.10", 10)
    floor.sell("T", 4, "1.00")
    floor.quote("PMM", "1.00", 5, "1.10", 10)
    [trade] = of(Trade, floor.sell("T", 2, "1.00"))
    assert (trade.buy.leaves, trade.buy.filled, trade.buy.notional) == (3, 2, px("2.00"))
