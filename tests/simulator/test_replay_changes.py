"""A replay that is reset, shocked, restarted or given more classes while it runs."""

import pytest

from gemvenue.runtime.errors import StartError
from gemvenue.testing import AsyncVenue, VenueProcess
from tests.simulator.replayed import CALL, CONFIG, day, quote, trade, trades, until

ROWS = [quote(second, "2.00", "2.10", underlying=100 + second / 10_000) for second in (0, 100, 200)]
OTHER, HIGHER = "ABC270115C00100000", "ABC270115C00105000"
ABC = {"symbol": "ABC", "expiries": ["2027-01-15"], "strikes": [100], "pmm": "PMM"}


async def shown(venue, series=CALL):
    found = await venue.api.get(f"/api/series/{series}")
    return found["away_bid"], found["underlying_price"], found["state"]


async def purges(venue, firm="MINE"):
    return [each["reason"] for each in (await venue.api.get(f"/api/replay/report?firm={firm}"))["purges"]]


@pytest.mark.parametrize("restart", [False, True])
async def test_a_reset_returns_a_class_to_the_recording(restart, tmp_path):
    async with AsyncVenue(CONFIG, day(tmp_path, *ROWS, replay_customers=True, orders_per_minute=0)) as venue:
        before = await venue.api.get("/api/classes/XYZ/market")
        await venue.api.put(
            "/api/classes/XYZ/market", {"hold": True, "volatility_percent": 80, "orders_per_minute": 60}
        )
        steps = [{"after_ms": 0, "price": "-5%"}, {"after_ms": 5_000, "state": "halted"}]
        await venue.api.post("/api/classes/XYZ/script", {"steps": steps})
        sqf = await venue.sqf("SQF1")
        await sqf.quote((await sqf.instrument(CALL), "0.10", 1, "5.00", 1))
        await venue.api.post("/api/classes/XYZ/reset", {})
        if restart:
            await venue.stop()
            await venue.start()
        await venue.advance(10_000)
        assert await venue.api.get("/api/classes/XYZ/market") == before
        assert await shown(venue) == ("2.00", "100.00", "open")
        assert (await trades(venue), await purges(venue)) == ([], ["operator"])


async def test_the_underlyings_route_shocks_as_a_script_does(tmp_path):
    results = []
    for route in ("underlying", "script"):
        async with AsyncVenue(CONFIG, day(tmp_path, *ROWS)) as venue:
            if route == "script":
                await venue.api.post("/api/classes/XYZ/script", {"steps": [{"after_ms": 0, "price": "110"}]})
            else:
                await venue.api.put("/api/classes/XYZ/underlying", {"price": "110"})
            assert float((await shown(venue))[0]) >= 9.90
            await venue.advance(101_000)
            results.append(await shown(venue))
    assert results[0] == results[1] and results[0][1] == "110.01"


async def test_an_added_series_is_quoted_before_the_clock_moves(tmp_path):
    rows = [quote(5, "3.00", "3.10", OTHER, underlying=102), quote(5, "1.00", "1.10", HIGHER)]
    async with AsyncVenue(CONFIG, day(tmp_path, *ROWS, *rows)) as venue:
        await venue.advance(10_000)
        await venue.api.post("/api/classes", ABC)
        await venue.api.post("/api/classes/ABC/series", {"symbols": [HIGHER]})
        assert await shown(venue, HIGHER) == ("1.00", "102.00", "open")


async def test_a_class_or_series_that_is_added_joins_the_recording_and_may_be_deleted(tmp_path):
    rows = [quote(5, "3.00", "3.10", OTHER, underlying=102), quote(5, "1.00", "1.10", HIGHER)]
    rows += [trade(20, "3.10", 2, OTHER), trade(21, "1.10", 3, HIGHER), quote(50, "3.10", "3.20", OTHER)]
    async with AsyncVenue(CONFIG, day(tmp_path, *ROWS, *rows, replay_customers=True, orders_per_minute=0)) as venue:
        await venue.advance(10_000)
        for _ in range(2):
            await venue.api.post("/api/classes", ABC)
            await venue.api.post("/api/classes/ABC/series", {"symbols": [HIGHER]})
            await venue.advance(15_000)
            assert await shown(venue, OTHER) == ("3.00", "102.00", "open")
            assert await shown(venue, HIGHER) == ("1.00", "102.00", "open")
            await venue.api.request("DELETE", "/api/classes/ABC")
        await venue.advance(200_000)
        progress = await venue.api.get("/api/replay")
        assert (progress["classes"], progress["finished"]) == (["XYZ"], True)
        summary = (await venue.api.get("/api/replay/report?firm=PMM"))["summary"]
        # It sold 5 contracts at 0.05 above their last midpoints.
        assert (summary["profit"], summary["fills"], summary["both_at_nbbo_percent"]) == ("25.00", 2, "100.00")


async def test_a_restart_needs_the_files_that_the_day_began_with(tmp_path):
    def files(name, *rows):
        (tmp_path / name).mkdir()
        return day(tmp_path / name, *rows)["market.replay"]

    async def start(paths):
        settings = {"venue.clock": "manual", "market.replay": paths}
        async with AsyncVenue(CONFIG, settings, data_dir=tmp_path / "data") as venue:
            await venue.advance(1_000)
            return await shown(venue)

    first = files("first", *ROWS)
    before = await start(first)
    for others in (files("changed", ROWS[0].replace("2.00", "2.01"), *ROWS[1:]), first + files("more", trade(9, 2, 1))):
        with pytest.raises(StartError, match="began with another recording"):
            await start(others)
    assert await start(files("moved", *ROWS) + files("tomorrow", quote(86_400, 1, 2))) == before


def test_a_kill_purges_quotes_as_a_stop_does(tmp_path):
    with VenueProcess(CONFIG, day(tmp_path, *ROWS)) as venue:
        sqf = venue.sqf("SQF1")
        sqf.quote((sqf.instrument(CALL), "2.00", 1, "2.10", 1))
        for _ in range(2):
            venue.kill()
            venue.start()
        mine, simulated = (venue.api.get(f"/api/replay/report?firm={firm}")["purges"] for firm in ("MINE", "PMM"))
        assert ([each["reason"] for each in mine], simulated) == (["disconnect"], [])


async def test_a_scheduled_days_report_leaves_out_the_nights(tmp_path):
    rows = [quote(start + second, "1.00", "1.10") for start in (0, 86_400) for second in (0, 600)]
    settings = day(tmp_path, *rows, clock="replay", replay_speed=100_000)
    async with AsyncVenue(CONFIG, settings | {"venue.start": "schedule"}) as venue:
        await until(venue, lambda progress: progress["finished"])
        reports = [await venue.api.get(f"/api/replay/report?firm=PMM&date=2027-01-0{date}") for date in (4, 5)]
    assert [(each["from"][8:19], each["to"][8:19], len(each["profit"])) for each in reports] == [
        ("04T14:30:00", "04T14:40:00", 121),
        ("05T14:30:00", "05T14:40:00", 11),
    ]


async def test_a_scheduled_class_reopens_after_a_reset_and_its_close_is_no_purge(tmp_path):
    async with AsyncVenue(CONFIG, day(tmp_path, *ROWS, quote(30_000, 1, 2)) | {"venue.start": "schedule"}) as venue:
        await venue.advance(10_000)
        await venue.api.post("/api/classes/XYZ/reset", {})
        await venue.advance(10_000)
        assert await shown(venue) == ("2.00", "100.00", "open")
        await venue.advance(24_000_000)
        assert await purges(venue, "PMM") == ["operator"]


async def test_a_reset_starts_the_configs_script_again(tmp_path):
    (tmp_path / "halt.csv").write_text("after_ms,state\n5000,halted\n")
    async with AsyncVenue(CONFIG, day(tmp_path, *ROWS, script=str(tmp_path / "halt.csv"))) as venue:
        await venue.advance(6_000)
        await venue.api.post("/api/classes/XYZ/reset", {})
        await venue.advance(4_000)
        assert (await shown(venue))[2] == "open"
        await venue.advance(2_000)
        assert (await shown(venue))[2] == "halted"


async def test_other_additions_and_resets_change_no_seeded_customer(tmp_path):
    results = []
    for meddles in (False, True):
        async with AsyncVenue(CONFIG, day(tmp_path, *ROWS, replay_customers=True, orders_per_minute=300)) as venue:
            await venue.advance(3_333)
            if meddles:
                await venue.api.post("/api/classes", ABC)
                await venue.api.post("/api/classes/ABC/reset", {})
                await venue.api.post("/api/members/BRK/reset", {})
            await venue.advance(3_333)
            results.append([(each["time"], each["price"], each["size"]) for each in await trades(venue)])
    assert results[0] == results[1] and len(results[0]) > 20


@pytest.mark.parametrize("restart", [False, True])
async def test_a_position_follows_its_series_when_the_class_is_added_again(restart, tmp_path):
    rows = [quote(5, "3.00", "3.10", OTHER), trade(20, "3.10", 2, OTHER), quote(60, "4.00", "4.10", OTHER)]
    async with AsyncVenue(CONFIG, day(tmp_path, *ROWS, *rows, replay_customers=True, orders_per_minute=0)) as venue:
        await venue.api.post("/api/classes", ABC)
        for _ in range(2):
            await venue.advance(25_000)
            await venue.api.request("DELETE", "/api/classes/ABC")
            await venue.api.post("/api/classes", ABC)
        if restart:
            await venue.stop()
            await venue.start()
        await venue.advance(200_000)
        report = await venue.api.get("/api/replay/report?firm=PMM")
    # It sold 2 contracts at 3.10, and the midpoint went to 4.05.
    assert {report["summary"]["profit"], report["profit"][-1]["profit"], report["fills"][0]["markout_60s"]} == {
        "-190.00"
    }
