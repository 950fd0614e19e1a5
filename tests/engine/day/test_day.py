"""The close, expiry and the next day."""

from datetime import time

import pytest

from gemvenue.engine.opening.closes import ClosingPrices
from gemvenue_gateway.messages.bulk import QuotesPurged
from gemvenue_gateway.messages.day import (
    CloseDay,
    DayPhase,
    DayRules,
    EnterPhase,
    PhaseChanged,
    RestateLastSale,
    StartDay,
)
from gemvenue_gateway.messages.market import ListSeries, SeriesRemoved
from gemvenue_gateway.messages.opening import LateOpeningQuote
from gemvenue_gateway.messages.reports import Restated
from gemvenue_gateway.messages.setup import ClassKind, ClassSetup, Configure, Start
from tests.engine.harness import CALL, PUT, SERIES, cancels, of, px, refusal, setup, trades, xyz
from tests.engine.opening.bell import OpeningFloor, imbalanced, states

TOMORROW = 20261222
SPY = ClassSetup(symbol="SPY", series=("SPY270115C00500000",), kind=ClassKind.ETF, pmm="PMM")
SPY_CALL = 4


def restated(events):
    return [(event.terms.client_id, event.leaves, event.filled) for event in of(Restated, events)]


def test_the_close_expires_day_orders_quotes_and_due_gtd_orders():
    floor = OpeningFloor(start=Start.OPEN)
    floor.quote("PMM", "1.00", 10, "1.10", 10)
    floor.buy("A", 5, "0.90")
    floor.buy("A", 5, stop="1.50")
    floor.buy("A", 5, "0.90", tif="gtd", expire_date=20261221)
    floor.buy("A", 5, "0.90", tif="gtd", expire_date=TOMORROW)
    floor.buy("A", 5, "0.90", tif="gtc")
    events = floor.apply(CloseDay())
    assert cancels(events) == [("A1", "expired"), ("A2", "expired"), ("A3", "expired")]
    assert [purge.reason for purge in of(QuotesPurged, events)] == ["close"]
    assert (states(events), of(PhaseChanged, events)) == (["closed"], [PhaseChanged(DayPhase.ENDED)])
    assert refusal(floor.buy("A", 5, "0.90")).reason == "closed"
    assert cancels(floor.cancel("A", "A5")) == [("A5", "user")]
    assert floor.apply(CloseDay()) == []


def test_the_next_day_restates_what_is_left_which_keeps_its_time():
    floor = OpeningFloor(start=Start.OPEN)
    floor.buy("Y", 10, "0.90", tif="gtc")
    floor.buy("X", 10, "0.90", tif="gtd", expire_date=TOMORROW)
    floor.sell("B", 4, "0.90")
    assert sorted(restated(floor.apply(StartDay(TOMORROW)))) == [("X1", 10, 0), ("Y1", 6, 4)]
    assert (floor.market.date, floor.state(), floor.engine.view.last_trade(CALL)) == (TOMORROW, "open", (0, 0, 0))
    assert trades(floor.sell("B", 7, "0.90", id="B1")) == [("Y", "B", 6, "0.90"), ("X", "B", 1, "0.90")]


def test_a_venue_that_starts_open_uncrosses_what_it_carries_over():
    floor = OpeningFloor(start=Start.OPEN)
    floor.underlying("halted")
    floor.buy("A", 10, "1.08", tif="gtc")
    floor.sell("B", 10, "1.03", tif="gtc")
    assert trades(floor.apply(StartDay(TOMORROW))) == [("A", "B", 10, "1.06")]
    assert floor.market.classes["XYZ"].underlying_state == "open"


def test_a_venue_that_starts_pre_open_waits_for_its_underlying_each_day():
    floor = imbalanced()
    assert states(floor.apply(StartDay(TOMORROW))) == ["closed", "pre-open"]
    floor.quote("PMM", "1.00", 10, "1.10", 10)
    assert floor.advance(400_000) == []
    assert states(floor.ring()) == ["open"]


def test_an_expiring_series_loses_its_orders_at_the_close_and_is_gone_the_next_day():
    floor = OpeningFloor(start=Start.OPEN, date=20270115)
    floor.apply(ListSeries("XYZ", ("XYZ270219C00100000",)))
    floor.buy("A", 5, "0.90", tif="gtc")
    floor.buy("A", 5, "0.90", tif="gtc", series=4)
    assert cancels(floor.apply(CloseDay())) == [("A1", "expired")]
    events = floor.apply(StartDay(20270119))
    assert (of(SeriesRemoved, events), restated(events)) == ([SeriesRemoved((1, 2, 3))], [("A2", 5, 0)])


def test_what_falls_due_between_trading_days_expires_as_the_next_begins():
    floor = OpeningFloor(start=Start.OPEN, date=20261224)
    floor.buy("A", 5, "0.90", tif="gtd", expire_date=20261227)
    floor.buy("A", 5, "0.90", tif="gtd", expire_date=20261228)
    assert cancels(floor.apply(CloseDay())) == []
    events = floor.apply(StartDay(20261228))
    assert (cancels(events), restated(events)) == ([("A1", "expired")], [("A2", 5, 0)])


def test_the_day_cannot_go_back():
    floor = OpeningFloor()
    assert refusal(floor.apply(StartDay(20261221))).reason == "not-allowed"
    assert floor.state() == "pre-open"


def test_a_closing_price_is_the_days_last_trade_and_lasts_until_the_next_close():
    floor = OpeningFloor(start=Start.OPEN)
    closes = floor.engine.feature(ClosingPrices)
    for price in ("1.00", "1.04"):
        floor.buy("A", 1, price)
        floor.sell("B", 1, price)
    floor.apply(StartDay(TOMORROW))
    assert closes.latest == {CALL: px("1.04")}
    floor.apply(CloseDay())
    assert closes.latest == {}


def test_a_last_sale_that_is_restated_after_the_close_changes_the_closing_price():
    floor = OpeningFloor(start=Start.OPEN)
    closes = floor.engine.feature(ClosingPrices)
    floor.buy("A", 1, "1.80")
    floor.sell("B", 1, "1.80")
    floor.apply(CloseDay())
    floor.apply(RestateLastSale(CALL, px("1.50"), 1))
    assert closes.latest == {CALL: px("1.50")}
    floor.apply(RestateLastSale(CALL, 0, 0))
    assert closes.latest == {}


def test_a_scheduled_day_goes_through_its_phases_and_an_etf_closes_late():
    floor = OpeningFloor(start=Start.SCHEDULE, classes=(xyz(), SPY))
    assert (floor.state(), floor.waiting_for()) == ("closed", "order entry has not begun")
    floor.apply(EnterPhase(DayPhase.QUOTES))
    for series in (CALL, SPY_CALL):
        floor.quote("PMM", "1.00", 10, "1.10", 10, series=series)
        floor.buy("A", 5, "0.90", series=series)
    floor.apply(EnterPhase(DayPhase.OPENING))
    floor.advance(100)
    assert (floor.state(CALL), floor.state(PUT), floor.state(SPY_CALL)) == ("open", "pre-open", "open")
    assert cancels(floor.apply(EnterPhase(DayPhase.NORMAL_CLOSE))) == [("A1", "expired")]
    assert (floor.state(CALL), floor.state(PUT), floor.state(SPY_CALL)) == ("closed", "closed", "open")
    assert cancels(floor.apply(EnterPhase(DayPhase.LATE_CLOSE))) == [("A2", "expired")]
    assert floor.apply(EnterPhase(DayPhase.OPENING)) == []


def test_an_underlying_halted_before_hours_stays_halted_at_the_scheduled_open():
    floor = OpeningFloor(start=Start.SCHEDULE)
    floor.underlying("halted")
    floor.apply(EnterPhase(DayPhase.OPENING))
    floor.quote("PMM", "1.00", 10, "1.10", 10)
    floor.advance(1_000)
    assert floor.state() == "halted"
    assert states(floor.ring()) == ["pre-open", "open"]


def test_a_series_listed_during_the_day_opens_on_its_first_quote_which_is_not_late():
    floor = OpeningFloor()
    floor.ring()
    floor.advance(3_600_000)
    floor.apply(ListSeries("XYZ", ("XYZ270219C00100000",)))
    events = floor.quote("PMM", "1.00", 10, "1.10", 10, series=4)
    assert (states(events, 4), of(LateOpeningQuote, events)) == (["open"], [])


def test_what_the_config_lists_as_a_day_begins_is_not_listed_intraday():
    floor = OpeningFloor(start=Start.OPEN)
    weekly, later = "XYZ270122C00100000", "XYZ270129C00100000"
    floor.apply(StartDay(TOMORROW))
    floor.apply(Configure(setup(classes=(xyz(series=(*SERIES, weekly)),))))
    floor.apply(Configure(setup(classes=(xyz(series=(*SERIES, weekly, later)),))))
    listed = {book.series.osi: book.series.listed_intraday_on for book in floor.market.all_books()}
    assert (listed[weekly], listed[later]) == (0, TOMORROW)


def test_a_class_added_in_scheduled_hours_has_its_underlying_opened():
    floor = OpeningFloor(start=Start.SCHEDULE)
    floor.apply(EnterPhase(DayPhase.OPENING))
    floor.apply(Configure(setup(start=Start.SCHEDULE, classes=(xyz(), SPY))))
    floor.quote("PMM", "1.00", 10, "1.10", 10, series=SPY_CALL)
    assert states(floor.advance(100), SPY_CALL) == ["open"]


def test_hours_must_be_in_order():
    with pytest.raises(ValueError, match=r"open \(09:00:00\) is before quotes \(09:25:00\)"):
        DayRules(open=time(9))


def test_a_day_that_skips_the_opening_phase_still_opens_what_trades_late():
    floor = OpeningFloor(start=Start.SCHEDULE, classes=(xyz(), SPY))
    floor.underlying("open", symbol="SPY")
    floor.advance(100)
    floor.apply(EnterPhase(DayPhase.NORMAL_CLOSE))
    assert states(floor.quote("PMM", "1.00", 10, "1.10", 10, series=SPY_CALL), SPY_CALL) == ["open"]
