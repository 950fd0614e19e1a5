"""A venue that is left running: expiries, resets, engine faults, large classes and many days."""

import asyncio
import json

import pytest

from gemvenue.engine.state.market import SLICE
from gemvenue.sequencer.audit import Audit
from gemvenue.sequencer.engine_faults import reproduce
from gemvenue.storage.folders import DataDirectory
from gemvenue.testing import CALL, DEFAULT_CONFIG, DEMO_CONFIG, PUT, ApiError, AsyncVenue
from gemvenue_gateway.messages.codes import UnderlyingState
from gemvenue_gateway.messages.market import SetUnderlying

LARGE = f"""
[venue]
clock = "manual"
date = 2026-12-21
guests = true
[[class]]
symbol = "XYZ"
expiries = [2027-01-15]
strikes = {list(range(1, 2 * SLICE))}
"""
LAST = f"XYZ270115P{(2 * SLICE - 1) * 1_000:08}"


def assert_replays(venue):
    audit = Audit(DataDirectory(venue.data_dir), pytest.fail)
    audit.replay_all().close()
    assert not audit.differences


async def test_an_order_whose_series_expired_between_trading_days_is_reported(async_venue):
    client = await async_venue.fix("BRK1")
    order = client.order(CALL, "buy", 1, "1.00", tags={59: "1"})
    await client.barrier()
    await async_venue.api.post("/api/day/next", {"date": "2027-01-19"})
    client = await async_venue.fix("BRK1")
    reports = [each.pick(11, 39, 55) for each in await client.barrier() if each.type == "8"]
    assert reports == [(order, "3", "XYZ")]


async def test_a_reset_ends_an_advance_that_was_given_up():
    async with AsyncVenue(DEMO_CONFIG, {"venue.clock": "manual"}) as venue:
        start = await venue.api.get("/api/clock")
        advancing = asyncio.create_task(venue.api.post("/api/clock/advance", {"ms": 86_400_000}))
        while await venue.api.get("/api/clock") == start:
            pass
        await venue.api.post("/api/reset")
        with pytest.raises(ApiError, match="reset while"):
            await advancing
        assert await venue.api.get("/api/clock") == start


async def test_the_clock_stops_short_of_2100():
    async with AsyncVenue(DEFAULT_CONFIG) as venue:
        await venue.api.post("/api/day/next", {"date": "2099-12-30"})
        with pytest.raises(ApiError, match=r"422.*2099"):
            await venue.api.post("/api/clock/advance", {"ms": 3 * 86_400_000})


@pytest.mark.parametrize(
    "key", ["rules.risk.default_window_ms", "rules.opening.cancel_timer_ms", "rules.risk.default_orders"]
)
def test_a_setting_near_64_bits_is_refused(key):
    with pytest.raises(ValueError, match=key.rpartition(".")[2].upper()):
        AsyncVenue(DEFAULT_CONFIG, {key: 2**62})


async def test_a_strike_with_only_quotes_can_be_removed(tmp_path):
    async with AsyncVenue(data_dir=tmp_path) as venue:
        maker = await venue.fix("PMM1")
        maker.quote("XYZ270115C00095000", "1.00", 1, "1.10", 1)
        await maker.barrier()
        await venue.stop()
    async with AsyncVenue(DEFAULT_CONFIG.read_text().replace("[95, ", "["), data_dir=tmp_path) as venue:
        assert len(venue.server.sequencer.view.directory.by_osi) == 4


async def test_an_engine_fault_refuses_one_request_and_disturbs_nobody(async_venue):
    client = await async_venue.fix("BRK1")
    client.order(CALL, "buy", 5, "1.00")
    [first] = await client.barrier()
    sequencer = async_venue.server.sequencer
    sequencer.engine.market.books[sequencer.view.directory.by_osi[PUT].instrument] = object()  # the injected fault
    poisoned = client.order(PUT, "buy", 7, "1.00")
    client.order(CALL, "sell", 5, "1.00", capacity="firm")
    answers = await client.barrier()
    assert answers[0].pick(11, 150) == (poisoned, "8")
    assert "internal error" in answers[0][58]
    assert [each[37] for each in answers if each[39] == "2"].count(first[37]) == 1
    [path] = async_venue.data_dir.glob("days/*/fault-1.json")
    assert poisoned in json.loads(path.read_text())["command"]
    reproduce(path)
    await async_venue.stop()
    assert_replays(async_venue)


async def test_no_series_of_a_large_class_trades_after_the_halt():
    async with AsyncVenue(LARGE) as venue:
        seller, buyer = await venue.fix("S"), await venue.fix("B")
        seller.order(LAST, "sell", 1, "1.00")
        await seller.barrier()
        server = venue.server
        last = server.sequencer.view.directory.by_osi[LAST].instrument
        server.timers.arm = lambda: None  # so that the slices wait
        await server.perform(lambda: server.sequencer.submit(SetUnderlying("XYZ", UnderlyingState.HALTED, None)))
        assert server.sequencer.view.state(last) == "open"
        buyer.order(LAST, "buy", 1, "1.00")
        assert [each[150] for each in await buyer.barrier()] == ["0"]
        assert server.sequencer.view.state(last) == "halted"
        await venue.stop()  # with a snapshot in the middle
        await venue.start()
        await venue.api.put("/api/classes/XYZ/underlying", {"state": "open"})
        await venue.advance(5_000)
        assert [each["size"] for each in (await venue.api.get("/api/trades"))["trades"]] == [1]
        await venue.stop()
        assert_replays(venue)


async def test_the_close_of_a_large_class_is_complete_when_the_call_returns():
    async with AsyncVenue(LARGE, {"rules.risk.default_orders": 10**6}) as venue:
        client = await venue.fix("B")
        for _ in range(2 * SLICE):
            client.order(LAST, "buy", 1, "1.00")
        await client.barrier()
        await venue.api.post("/api/day/close")
        view = venue.server.sequencer.view
        assert {view.state(each) for each in view.directory.by_instrument} == {"closed"}
        assert [each[39] for each in await client.barrier()] == ["C"] * 2 * SLICE
        assert 'gemvenue_phase{phase="hours-ended"} 1' in await venue.api.get("/metrics")


async def test_a_sliced_mass_cancel_is_answered_after_its_last_cancel(async_venue):
    client = await async_venue.fix("B", version="FIX.4.4")
    async_venue.server.sequencer.engine.market.slice_size = 2
    orders = [client.order(CALL, "buy", 1, "1.00") for _ in range(5)]
    await client.barrier()
    client.send("q", {11: "ALL", 530: 7, 60: "20261221-14:30:00"})
    client.order(PUT, "buy", 1, "1.00")
    answers = [await client.expect("8") for _ in range(6)]
    assert [each[41] for each in answers if each[39] == "4"] == orders
    await client.expect("r", {11: "ALL", 530: "7", 531: "7", 533: "5"})


@pytest.mark.slow
async def test_the_demo_stays_current_and_bounded_for_thirty_days():
    quiet = {
        "step_ms": 60_000,
        "orders_per_minute": 0,
        "auctions_per_hour": 0,
        "volatility_percent": 1,
        "away_markets": [],
    }
    settings = {"venue.clock": "manual", "venue.date": "2026-12-21"} | {f"market.{k}": v for k, v in quiet.items()}
    async with AsyncVenue(DEMO_CONFIG, settings) as venue:
        for _ in range(30):
            await venue.advance(86_400_000)
        view = venue.server.sequencer.view
        assert view.date() == 20270120
        assert min(each.expiry for each in view.directory.by_osi.values()) >= 20270120
        assert {view.state(each) for each in view.directory.by_instrument} == {"open"}
        assert len(view.directory.by_osi) > 60
        assert len(venue.server.directory.days()) == 4
