"""A replayed day's verdict does not depend on the files of other days."""

import pytest

from gemvenue.testing import AsyncVenue
from tests.simulator.replayed import CALL, CONFIG, PUT, day, quote, until

DAY = 86_400
FAST = {"clock": "replay", "replay_speed": 100_000}
# Each day has one series: the call from 09:31 for 600 seconds, and then the put from 09:32 for 300.
FIRST = [quote(at, "1.00", "1.10", CALL) for at in (60, 660)]
SECOND = [quote(DAY + at, "1.00", "1.10", PUT) for at in (120, 420)]


async def verdict(venue, query=""):
    report = await venue.api.get(f"/api/replay/report?firm=PMM{query}")
    [duty], summary = report["obligations"], report["summary"]
    return float(duty["open_seconds"]), duty["percent"], summary["both_at_nbbo_percent"], summary["unopened_series"]


@pytest.mark.parametrize("days", [{"venue.roll_daily": True}, {"venue.start": "schedule"}])
async def test_each_day_counts_its_own_series_from_its_first_row_to_its_last(days, tmp_path):
    async with AsyncVenue(CONFIG, day(tmp_path, *FIRST, *SECOND, **FAST) | days) as venue:
        await until(venue, lambda progress: progress["finished"])
        for date, seconds in (("2027-01-04", 600), ("2027-01-05", 300)):
            opened, *rest = await verdict(venue, f"&date={date}")
            assert opened == pytest.approx(seconds, abs=1)  # an opening takes a moment
            assert rest == ["100.00", "100.00", 0]


async def test_days_that_play_as_one_count_each_dates_series(tmp_path):
    async with AsyncVenue(CONFIG, day(tmp_path, *FIRST, *SECOND, **FAST)) as venue:
        await until(venue, lambda progress: progress["finished"])
        assert await verdict(venue) == (DAY + 360, "100.00", "100.00", 0)


async def test_another_days_series_stays_listed_and_left_out_across_a_restart(tmp_path):
    rows = quote(0, "1.00", "1.10"), *FIRST, *SECOND
    async with AsyncVenue(CONFIG, day(tmp_path, *rows)) as venue:
        await venue.advance(100_000)
        await venue.stop()
        await venue.start()
        await venue.advance(100_000)
        await venue.api.get(f"/api/series/{PUT}")
        assert await verdict(venue) == (200, "100.00", "100.00", 0)


async def test_a_series_that_the_config_lists_counts_without_rows(tmp_path):
    config = CONFIG.replace('pmm = "PMM"', 'pmm = "PMM"\nexpiries = [2027-01-15]\nstrikes = [100]')
    async with AsyncVenue(config, day(tmp_path, quote(0, "1.00", "1.10"), *FIRST, *SECOND)) as venue:
        await venue.advance(100_000)
        assert (await verdict(venue))[:2] == (200, "50.00")
