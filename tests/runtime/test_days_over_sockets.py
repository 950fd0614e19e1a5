"""Whole days, by the schedule and by the API."""

import gc
from datetime import time

import pytest

from gemvenue.dates.eastern import instant
from gemvenue.testing import CALL, ApiError, AsyncVenue
from gemvenue_gateway.messages.storage import ENCODER

SCHEDULE = {"venue.start": "schedule"}
FEBRUARY_CALL = "XYZ270219C00100000"


async def advance_to(venue, date, hour, minute, ms=0):
    await venue.advance((instant(date, time(hour, minute)) - venue.server.now()) // 1_000_000 + ms)


async def where(venue):
    day = await venue.api.get("/api/day")
    return day["date"], day["phase"], (await venue.api.get(f"/api/series/{CALL}"))["state"]


def reports(messages, *tags):
    return [message.pick(*tags) for message in messages if message.type == "8"]


async def test_the_api_closes_and_rolls_and_gtc_orders_are_restated_from_sequence_number_1(async_venue):
    api = async_venue.api
    broker = await async_venue.fix("BRK1")
    broker.order(CALL, "buy", 5, "1.00", id="day")
    broker.order(CALL, "buy", 5, "1.05", tif="gtc", id="gtc")
    broker.order(CALL, "sell", 2, "1.05", id="hit")
    await broker.barrier()
    assert (await api.post("/api/day/close"))["phase"] == "hours-ended"
    broker.order(CALL, "buy", 5, "1.00", id="late")
    (expired, _), (rejected, text) = reports(await broker.barrier(), 11, 58)
    assert (expired, rejected) == ("day", "late")
    assert "is closed" in text
    assert (await api.get(f"/api/series/{CALL}/opening"))["closing_price"] == "1.05"

    await api.post("/api/day/next")
    await broker.wait_closed()
    assert await where(async_venue) == ("2026-12-22", "opening", "open")
    broker = await async_venue.fix("BRK1")
    assert reports(await broker.barrier(), 11, 150, 151) == [("gtc", "D", "3")]
    assert async_venue.server.sequencer.archive.dates() == [20261221, 20261222]


@pytest.mark.parametrize(
    ("date", "status", "cause"),
    [("2026-12-21", 409, "choose a later date"), ("2026-12-25", 422, "Christmas Day"), ("soon", 422, "not a date")],
)
async def test_a_bad_next_day_is_refused_and_changes_nothing(date, status, cause):
    async with AsyncVenue(settings=SCHEDULE) as venue:
        with pytest.raises(ApiError, match=cause) as refusal:
            await venue.api.post("/api/day/next", {"date": date})
        assert refusal.value.status == status
        assert await where(venue) == ("2026-12-21", "opening", "pre-open")


async def test_a_series_listed_during_the_day_trades_and_outlives_the_day(async_venue):
    api = async_venue.api
    with pytest.raises(ApiError, match="expiry"):
        await api.post("/api/classes/XYZ/series", {"symbols": [FEBRUARY_CALL, "XYZ200117C00100000"]})
    assert await api.post("/api/classes/XYZ/series", {"symbols": [CALL, "XYZ   270219C00100000"]}) == {
        "listed": [{"series": FEBRUARY_CALL, "instrument_id": 7, "state": "open"}],
        "already_listed": [CALL],
    }
    await api.post("/api/day/next", {"date": "2027-01-19"})
    broker = await async_venue.fix("BRK1")
    broker.order(FEBRUARY_CALL, "buy", 5, "1.00")
    broker.order(CALL, "buy", 5, "1.00")
    assert reports(await broker.barrier(), 39) == [("0",), ("8",)]


async def test_the_schedule_keeps_the_hours_of_a_half_day_and_skips_the_holiday():
    async with AsyncVenue(settings={**SCHEDULE, "venue.date": "2026-12-24"}) as venue:
        day = await venue.api.get("/api/day")
        assert (day["early_close"], day["timetable"]["normal-close"][11:16]) == (True, "18:00")
        for moment, expected in [
            ((20261224, 13, 0, -1), ("2026-12-24", "opening", "pre-open")),
            ((20261224, 13, 0), ("2026-12-24", "normal-close", "closed")),
            ((20261225, 10, 0), ("2026-12-24", "hours-ended", "closed")),
            ((20261228, 6, 0, -1), ("2026-12-28", "started", "closed")),
            ((20261228, 6, 0), ("2026-12-28", "orders", "pre-open")),
            ((20261228, 9, 25), ("2026-12-28", "quotes", "pre-open")),
        ]:
            await advance_to(venue, *moment)
            assert await where(venue) == expected
        await venue.stop()
        await venue.start()
        assert await where(venue) == ("2026-12-28", "quotes", "pre-open")
        await venue.api.post("/api/day/next")
        assert await where(venue) == ("2026-12-29", "opening", "pre-open")


async def test_a_scheduled_venue_that_starts_on_a_holiday_is_closed():
    async with AsyncVenue(settings={**SCHEDULE, "venue.date": "2026-12-25"}) as venue:
        assert await where(venue) == ("2026-12-28", "started", "closed")


async def test_a_scheduled_venue_that_slept_for_days_wakes_on_the_present_one():
    async with AsyncVenue(settings=SCHEDULE) as venue:
        await venue.advance(1)
        venue.server.sequencer.market_time = instant(20270105, time(9, 27))
        await venue.advance(1)
        assert await where(venue) == ("2027-01-05", "quotes", "pre-open")
        assert venue.server.sequencer.archive.dates() == [20261221, 20270105]


async def trade_a_day(venue, date):
    await advance_to(venue, date, 9, 30)
    maker, broker = await venue.fix("PMM1"), await venue.fix("BRK1")
    maker.quote(CALL, "1.00", 100, "1.10", 100)
    await maker.barrier()
    for number in range(100):
        broker.order(CALL, "buy", 1, "1.10" if number % 2 else "0.90", id=f"order-{number}")
    await broker.barrier()
    await advance_to(venue, date, 17, 0)
    outcomes = [status for (status,) in reports(await broker.barrier(), 39)]
    maker.close()
    broker.close()
    return outcomes.count("2"), len(outcomes)


def size_of(venue):
    """The engine's state in bytes, and how many objects of the trading side are alive."""
    gc.collect()
    # The log and the message viewer are left out: they fill rings of a fixed size.
    packages = ("gemvenue.engine", "gemvenue.runtime", "gemvenue.sequencer", "gemvenue_gateway.fix")
    modules = (str(type(each).__module__) for each in gc.get_objects())
    alive = sum(name.startswith(packages) and name != "gemvenue.runtime.logs" for name in modules)
    return sum(len(ENCODER.encode(part)) for _, part in venue.server.sequencer.engine.save()), alive


async def test_a_venue_left_running_across_daylight_saving_trades_each_day_and_does_not_grow():
    days = [20261026, 20261027, 20261028, 20261029, 20261030, 20261102, 20261103, 20261104, 20261105, 20261106]
    async with AsyncVenue(settings={**SCHEDULE, "venue.date": "2026-10-26"}) as venue:
        sizes = []
        for date in days:
            assert await trade_a_day(venue, date) == (50, 100)
            if date in days[-4::3]:
                sizes.append(size_of(venue))
        assert venue.server.sequencer.archive.dates() == days
    (state_before, objects_before), (state_after, objects_after) = sizes
    assert state_after <= state_before + 16  # ids take more bytes as they rise
    assert objects_after <= objects_before
