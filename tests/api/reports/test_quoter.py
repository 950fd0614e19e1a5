import csv
import json
import urllib.request
from asyncio import to_thread

import pytest

from gemvenue.testing import ApiError, AsyncVenue
from tests.cli.running import run
from tests.simulator.replayed import CALL, CONFIG, PUT, day, quote, trade

FEES = '[[fee]]\nper_contract = "-0.20"\nliquidity = "maker"\n'
ROWS = (
    quote(0, "1.00", "1.10"),
    trade(10, "1.10", 4),  # MINE sells 4 at 1.09, with the midpoint at 1.05
    quote(12, "1.02", "1.12"),
    quote(40, "1.20", "1.30"),  # an away maker sweeps the other 6, as the midpoint goes from 1.07 to 1.25
    quote(100, "1.10", "1.20"),
)


async def play(venue, restart=False):
    await venue.api.put("/api/members/MINE/classes/XYZ/limits", {"volume": 5, "window_ms": 1000})
    sqf = await venue.sqf("SQF1")
    await sqf.quote((await sqf.instrument(CALL), "1.00", 10, "1.09", 10))
    await venue.advance(50_001)
    if restart:
        await venue.stop()
        await venue.start()
    await venue.advance(60_000)
    return await venue.api.get("/api/replay/report?firm=MINE")


async def text(venue, query):
    with await to_thread(urllib.request.urlopen, f"{venue.url}/api/replay/report?firm=MINE&{query}") as response:
        return (await to_thread(response.read)).decode()


def values(rows):
    return [tuple(row.values()) for row in rows]


@pytest.mark.parametrize("restart", [False, True])
async def test_each_figure_of_a_day_worked_by_hand(restart, tmp_path):
    async with AsyncVenue(CONFIG + FEES, day(tmp_path, *ROWS, replay_customers=True)) as venue:
        report = await play(venue, restart)
    # It is short 10 at 1.09, which close at 1.15. Its bid was best for 12 s of the 100, and its offer for 40.
    assert values([report["summary"]]) == [("-58.00", "-2.00", 2, 10, "12.00", "40.00", "12.00", 1, 0, 0)]
    assert values(report["counterparties"]) == [("away-maker", 1, 6, "-34.80"), ("customer", 1, 4, "-23.20")]
    assert values(report["markouts"]) == [
        (0, 10, "28.00", "2.80"),
        (1, 10, "-80.00", "-8.00"),
        (5, 10, "-88.00", "-8.80"),
        (30, 10, "-160.00", "-16.00"),
        (60, 10, "-100.00", "-10.00"),
        (300, 0, None, None),
    ]
    profit = {each["time"][14:19]: each["profit"] for each in report["profit"]}
    wanted = {"30:09": "0.00", "30:10": "16.80", "30:12": "8.80", "30:40": "-158.00", "31:40": "-58.00"}
    assert {time: profit[time] for time in wanted} == wanted
    assert [(each["time"][11:19], each["reason"]) for each in report["purges"]] == [("14:30:40", "threshold")]
    assert values(report["obligations"]) == [("cmm", 1, "100.000", "40.000", "40.00", 60, False)]


async def test_a_report_in_mid_day_runs_to_now_and_leaves_out_a_bust(tmp_path):
    async with AsyncVenue(CONFIG, day(tmp_path, *ROWS, replay_customers=True)) as venue:
        sqf = await venue.sqf("SQF1")
        await sqf.quote((await sqf.instrument(CALL), "1.00", 10, "1.09", 10))
        await venue.advance(15_000)
        report = await venue.api.get("/api/replay/report?firm=MINE")
        assert (report["finished"], report["to"][11:19], report["summary"]["profit"]) == (False, "14:30:15", "8.00")
        assert [each["total"] for each in report["markouts"] if each["contracts"]] == ["16.00", "16.00", "8.00"]
        await venue.api.post("/api/trades/1/bust", {})
        assert (await venue.api.get("/api/replay/report?firm=MINE"))["fills"] == []


async def test_every_format_from_the_venue_and_from_its_data(tmp_path, capsys):
    async with AsyncVenue(CONFIG, day(tmp_path, *ROWS, replay_customers=True)) as venue:
        report = await play(venue)
        fills = list(csv.DictReader((await text(venue, "format=csv")).splitlines()))
        assert [(each["side"], each["size"], each["markout_30s"], each["markout_300s"]) for each in fills] == [
            ("sell", "4", "-64.00", ""),
            ("sell", "6", "-96.00", ""),
        ]
        page = await text(venue, "format=html")
        assert "<dd>-$60.00</dd>" in page
        assert not any(reference in page for reference in (" src=", "<link", "@import"))
        for query, complaint in (("firm=NOBODY", "NOBODY"), ("", "name it"), ("firm=MINE&table=fils", "fills")):
            with pytest.raises(ApiError, match=complaint):
                await venue.api.get(f"/api/replay/report?{query}")
        await venue.stop()
        capsys.readouterr()
        stored = ("report", "quoter", "--firm", "MINE", "--data-dir", str(venue.data_dir), "--format")
        assert json.loads((await to_thread(run, capsys, *stored, "json"))[1]) == report
        assert (await to_thread(run, capsys, *stored, "html"))[1] == page


async def test_a_venue_with_no_replay_has_no_such_report():
    async with AsyncVenue() as venue:
        with pytest.raises(ApiError, match="not a replay"):
            await venue.api.get("/api/replay/report?firm=PMM")


async def test_time_with_no_national_bid_is_left_out_of_the_share_but_not_of_the_obligation(tmp_path):
    rows = quote(0, "1.00", "1.10"), quote(0, "0", "0.05", PUT), quote(100, "1.00", "1.10")
    async with AsyncVenue(CONFIG, day(tmp_path, *rows)) as venue:
        await venue.advance(101_000)
        report = await venue.api.get("/api/replay/report?firm=PMM")
    assert [report["summary"][f"{side}_at_nbbo_percent"] for side in ("bid", "ask", "both")] == ["100.00"] * 3
    assert report["profit"][-1]["at_nbbo_percent"] == "100.00"
    assert [(each["open_seconds"], each["quoted_seconds"]) for each in report["obligations"]] == [
        ("200.000", "100.000")
    ]


async def test_an_earlier_day_keeps_its_report(tmp_path, capsys):
    rows = *ROWS, quote(86_400, "2.00", "2.10")
    async with AsyncVenue(CONFIG, day(tmp_path, *rows, replay_customers=True, orders_per_minute=0)) as venue:
        before = await play(venue)
        await venue.api.post("/api/day/next", {})
        report = await venue.api.get("/api/replay/report?firm=MINE&date=2027-01-04")
        assert report["summary"]["profit"] == "-60.00" and report["finished"]
        assert report == before | {"finished": True}
        assert (await venue.api.get("/api/replay/report?firm=MINE"))["fills"] == []
        with pytest.raises(ApiError, match="2027-01-01 is not stored"):
            await venue.api.get("/api/replay/report?firm=MINE&date=2027-01-01")
        await venue.stop()
        capsys.readouterr()
        asked = ("--firm", "MINE", "--from", "2027-01-04", "--format", "json", "--data-dir", str(venue.data_dir))
        assert json.loads((await to_thread(run, capsys, "report", "quoter", *asked))[1]) == report


CLOSE = 23_400
INDEX = "SPX270115C00100000"


@pytest.mark.parametrize(
    ("later", "to", "restart"),
    [
        ((), "21:00:00", False),
        ((quote(CLOSE + 120, "3.00", "3.10"),), "21:00:00", False),
        ((quote(CLOSE + 120, "3.00", "3.10"), quote(86_400, "2.00", "2.10")), "21:00:00", True),
        ((quote(CLOSE + 120, "3.00", "3.10"), quote(CLOSE + 960, "1.00", "1.10", INDEX)), "21:15:00", False),
        ((quote(CLOSE + 120, "3.00", "3.10"), quote(CLOSE + 960, "1.00", "1.10", INDEX)), "21:15:00", True),
    ],
)
async def test_nothing_after_a_classs_close_counts(later, to, restart, tmp_path):
    rows = quote(0, "1.00", "1.10"), trade(CLOSE - 10, "1.10", 20), quote(CLOSE, "1.02", "1.12"), *later
    config = CONFIG + ('[[class]]\nsymbol = "SPX"\npmm = "PMM"' if to == "21:15:00" else "")
    settings = day(tmp_path, *rows, replay_customers=True, orders_per_minute=0) | {"venue.start": "schedule"}
    async with AsyncVenue(config, settings) as venue:
        await venue.advance((CLOSE + 15) * 1_000)
        if restart:
            await venue.stop()
            await venue.start()
        await venue.advance(1_200_000)
        report = await venue.api.get("/api/replay/report?firm=PMM")
        await venue.api.post("/api/day/next", {})
        assert await venue.api.get("/api/replay/report?firm=PMM&date=2027-01-04") == report
    # The PMM sells 20 at 1.10 with the midpoint at 1.05, and the closing quote's is 1.07.
    assert (report["to"][11:19], report["finished"], report["summary"]["profit"]) == (to, True, "60.00")
    assert values(report["fills"])[0][-6:] == ("100.00", "100.00", "100.00", None, None, None)
