"""The edges of a replayed day: before the open, and at and after each class's close."""

import pytest

from gemvenue.testing import AsyncVenue
from tests.inputs.recorded.files import written
from tests.simulator.replayed import CALL, CONFIG, PUT, day, quote, trade, trades, until

CLOSE, LATE_CLOSE, DAY = 23_400, 24_300, 86_400
INDEX = "SPX270115C00100000"
BOTH = CONFIG + '[[class]]\nsymbol = "SPX"\npmm = "PMM"'
FAST = {"clock": "replay", "replay_speed": 100_000, "replay_customers": True}


async def finished_report(venue, query=""):
    await until(venue, lambda progress: progress["finished"])
    return await venue.api.get(f"/api/replay/report?firm=PMM{query}")


def times(rows):
    return [each["time"][8:19] for each in rows]


@pytest.mark.parametrize("start", ["open", "schedule"])
async def test_each_class_trades_through_the_instant_of_its_own_close(start, tmp_path):
    rows = [quote(0, "1.00", "1.10", series) for series in (CALL, INDEX)]
    moments = (CLOSE, CLOSE + 1, LATE_CLOSE, LATE_CLOSE + 1)
    rows += [trade(at, "1.10", 1, series) for at in moments for series in (CALL, INDEX)]
    rows.append(quote(CLOSE + 5_400, "3.00", "3.10"))
    async with AsyncVenue(BOTH, day(tmp_path, *rows, **FAST) | {"venue.start": start}) as venue:
        report = await finished_report(venue)
    assert [(each["series"][:3], each["time"][11:19]) for each in report["fills"]] == [
        *(("XYZ", "21:00:00"), ("SPX", "21:00:00"), ("SPX", "21:00:01"), ("SPX", "21:15:00"))
    ]
    assert (report["to"][11:19], report["summary"]["profit"], report["purges"]) == ("21:15:00", "20.00", [])
    assert len(set(times(report["profit"]))) == 406  # 09:30, and each minute to 16:15


async def test_a_half_day_closes_early(tmp_path):
    rows = quote(0, "1.00", "1.10"), trade(12_599, "1.10", 1), trade(12_601, "1.10", 1)
    rows = [row.replace("2027-01-04", "2026-12-24") for row in rows]
    async with AsyncVenue(CONFIG, day(tmp_path, *rows, **FAST)) as venue:
        assert times((await finished_report(venue))["fills"]) == ["24T17:59:59"]


async def test_a_replay_that_starts_in_the_evening_stays_open(tmp_path):
    rows = quote(39_000, "1.00", "1.10"), trade(39_060, "1.10", 1)
    async with AsyncVenue(CONFIG, day(tmp_path, *rows, **FAST)) as venue:
        assert times((await finished_report(venue))["fills"]) == ["05T01:21:00"]


TWO_DAYS = [
    row
    for start in (0, DAY)
    for row in (quote(start, "1.00", "1.10"), trade(start + 60, "1.10", 1), trade(start + CLOSE + 60, "1.10", 1))
]


async def test_days_that_play_as_one_close_on_the_last(tmp_path):
    async with AsyncVenue(CONFIG, day(tmp_path, *TWO_DAYS, **FAST)) as venue:
        assert times((await finished_report(venue))["fills"]) == ["04T14:31:00", "04T21:01:00", "05T14:31:00"]


async def test_days_that_roll_each_run_from_the_open_to_the_close(tmp_path):
    settings = day(tmp_path, *TWO_DAYS, **FAST, replay_from="09:30:30") | {"venue.roll_daily": True}
    async with AsyncVenue(CONFIG, settings) as venue:
        second, first = await finished_report(venue), await finished_report(venue, "&date=2027-01-04")
    assert times(first["fills"] + second["fills"]) == ["04T14:31:00", "05T14:31:00"]
    assert [each["obligations"][0]["open_seconds"] for each in (first, second)] == ["23370.000", "23400.000"]


async def test_a_restart_keeps_a_row_of_profit_for_each_minute(tmp_path):
    async with AsyncVenue(CONFIG, day(tmp_path, quote(0, "1.00", "1.10"), quote(CLOSE, "1.00", "1.10"))) as venue:
        await venue.advance((CLOSE - 600) * 1_000)
        await venue.stop()
        await venue.start()
        await venue.advance(601_000)
        assert len(set(times((await finished_report(venue))["profit"]))) == 391


@pytest.mark.parametrize(("multiplier", "unopened"), [(1, 1), (4, 0)])
async def test_series_that_are_too_wide_to_open_are_counted(multiplier, unopened, tmp_path):
    rows = quote(0, "1.00", "1.10"), quote(0, "1.00", "2.00", PUT), quote(CLOSE + 60, "1.00", "1.10")
    config = CONFIG.replace('pmm = "PMM"', f'pmm = "PMM"\nwidth_multiplier = {multiplier}')
    async with AsyncVenue(config, day(tmp_path, *rows, **FAST) | {"venue.start": "schedule"}) as venue:
        assert (await finished_report(venue))["summary"]["unopened_series"] == unopened
        assert (await venue.api.get("/api/replay"))["unopened_series"] == unopened
        assert sum("series did not open" in str(each) for each in venue.server.log.recent) == unopened


@pytest.mark.parametrize("start", ["open", "schedule"])
async def test_a_bars_volume_meets_the_quote_that_stood_during_it_even_at_the_close(start, tmp_path):
    name = "20270104_xyz_minute_{}_american_call_1000000_20270115.csv"
    bars = {
        name.format("quote"): "34200000,1,1,1,20000,20,1,1,1,21000,20\n57540000,1,1,1,19000,20,1,1,1,20000,20",
        name.format("trade"): "57540000,1,1,1,21000,20",
    }
    settings = day(tmp_path, **FAST) | {"market.replay": list(written(tmp_path, bars)), "venue.start": start}
    async with AsyncVenue(CONFIG, settings) as venue:
        await finished_report(venue)
        made = [(each["time"][11:], each["price"], each["size"]) for each in await trades(venue)]
    assert made == [("21:00:00.000000000Z", "2.10", 20)]
