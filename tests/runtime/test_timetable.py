"""The calendar and the hours. Expected instants are written in UTC, so that daylight saving shows."""

from datetime import UTC, datetime, time

import pytest

from gemvenue.dates.calendar import next_trading_day, why_no_trading
from gemvenue.dates.eastern import eastern, instant
from gemvenue.runtime.timetable import timetable
from gemvenue_gateway.messages.day import DayRules


def utc_times(date):
    return [f"{datetime.fromtimestamp(at // 10**9, UTC):%H:%M}" for _, at in timetable(date, DayRules())]


@pytest.mark.parametrize(
    ("date", "times"),
    [
        (20270312, "05:30 11:00 14:25 14:30 21:00 21:15 22:15"),  # the Friday before daylight saving
        (20270315, "04:30 10:00 13:25 13:30 20:00 20:15 21:15"),
        (20261030, "04:30 10:00 13:25 13:30 20:00 20:15 21:15"),  # its last Friday
        (20261102, "05:30 11:00 14:25 14:30 21:00 21:15 22:15"),
        (20261127, "05:30 11:00 14:25 14:30 18:00 18:15 19:15"),  # after Thanksgiving
        (20261224, "05:30 11:00 14:25 14:30 18:00 18:15 19:15"),
        (20261225, ""),
        (20261226, ""),
    ],
)
def test_the_hours_of_a_day(date, times):
    assert utc_times(date) == times.split()


@pytest.mark.parametrize(
    ("date", "following"),
    [(20261221, 20261222), (20261224, 20261228), (20261231, 20270104), (20270325, 20270329), (20270702, 20270706)],
)
def test_the_next_trading_day_skips_weekends_and_holidays(date, following):
    assert next_trading_day(date) == following


def test_a_day_without_trading_is_named():
    assert [why_no_trading(date) for date in (20261224, 20261225, 20261227)] == ["", "Christmas Day", "Sunday"]


def test_an_instant_reads_back_as_the_same_eastern_time():
    assert eastern(instant(20270701, time(9, 30, 0, 250))).isoformat() == "2027-07-01T09:30:00.000250-04:00"
