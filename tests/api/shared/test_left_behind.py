"""What a job that has cleaned up leaves behind: little memory, and only the ties that positions need."""

import gc
import random
import socket
import tracemalloc

import pytest

from gemvenue.clients import replay_feed
from gemvenue_gateway.messages.delisted import Delisted
from tests.api.shared.jobs import BROKER, CALL, CLASS, names, set_up

SERIES = 400
LISTING = {"expiries": ["2027-01-15", "2027-02-19", "2027-03-19", "2027-04-16"], "strikes": list(range(75, 125))}


@pytest.fixture
def venue_settings():
    with socket.socket(type=socket.SOCK_DGRAM) as subscriber:
        subscriber.bind(("127.0.0.1", 0))
        yield {"feeds.top": subscriber.getsockname()[1], "listen.top_glimpse": 0}


@pytest.mark.parametrize("seed", range(20))
def test_delisted_series_are_found_by_id_and_by_symbol(seed):
    chance = random.Random(seed)
    delisted, expected = Delisted(), {}
    for first in chance.sample(range(1, 200, 20), 6):
        underlying = chance.choice(["A", "AB"])
        every = [f"{root}27011{day}{right}0000{strike}000" for root in (underlying, "A1") for day in "58"
                 for strike in "12" for right in "CP"]  # fmt: skip
        symbols = [each for each in enumerate(every, first) if chance.random() < 0.8]
        delisted.add(underlying, symbols)
        expected |= {instrument: (underlying, osi) for instrument, osi in symbols}
    restored = Delisted()
    restored.load(delisted.save())
    for store in (delisted, restored):
        assert [store.names(each) for each in range(220)] == [expected.get(each) for each in range(220)]
        for _, osi in expected.values():
            assert store.instruments(osi) == sorted(each for each, found in expected.items() if found[1] == osi)
            assert store.instruments_in("A", osi) == sorted(each for each in expected if expected[each] == ("A", osi))


async def test_a_deleted_class_keeps_no_object_for_each_series(async_venue, api):
    async def job(symbol):
        await api.ok("POST /api/classes", {"symbol": symbol, **LISTING})
        await api.ok(f"DELETE /api/classes/{symbol}")
        await api.ok(f"/api/orders?status=all&series={symbol}270115C00100000")
        snapshot = [each.type async for each in replay_feed("top", async_venue.host, async_venue.ports["top_glimpse"])]
        assert snapshot.count("m") == len((await api.ok("/api/series?limit=1000"))["series"])
        gc.collect()
        return len(tracemalloc.take_snapshot().traces)

    tracemalloc.start()
    try:
        blocks = [await job(f"J{number}") for number in range(4)]
    finally:
        tracemalloc.stop()
    assert blocks[3] - blocks[2] < SERIES // 2


@pytest.mark.parametrize("past", ["rested", "traded", "busted"])
async def test_a_symbol_comes_back_with_any_unit(api, past):
    await set_up(api, unit=10)
    order = await api.ok("POST /api/orders", {"firm": "JB", "series": CALL, "side": "buy", "quantity": 1, "price": "1"})
    if past != "rested":
        await api.ok(f"POST /api/orders/{order['id']}/fill", {})
    if past == "busted":
        await api.ok("POST /api/trades/1/bust", {})
    await api.ok("DELETE /api/classes/JOB")
    await api.ok("POST /api/day/next")
    assert (await api.ok("POST /api/classes", CLASS))["unit"] == 100
    if past == "traded":
        assert [each["unit"] for each in (await api.ok("/api/members/JB/positions"))["positions"]] == [10]


async def test_a_firm_left_with_an_open_order_does_not_go_at_another_jobs_deletion(api):
    await set_up(api, {"name": "OTHER1", "firm": "OTHER"})
    series = (await api.ok("/api/series?limit=1"))["series"][0]["osi"]
    order = await api.ok(
        "POST /api/orders", {"firm": "JM", "series": series, "side": "buy", "quantity": 1, "price": "1"}
    )
    await api.ok("DELETE /api/classes/JOB")
    await api.ok(f"DELETE /api/orders/{order['id']}")
    await api.ok("DELETE /api/sessions/OTHER1")
    assert {"JM", "OTHER"} & set(await names(api, "members", "firm")) == {"JM"}
    await api.ok("DELETE /api/members/JM")
    assert "configured or added" in (await api.refused("/api/members/JM/positions"))[2]


async def test_sessions_are_listed_in_the_order_that_they_were_made(api):
    before = await names(api, "sessions", "name")
    await set_up(api, BROKER, {"name": "AA1", "firm": "AA"})
    for change in ("members/BRK/reset", "members/JB/reset", "day/next"):
        await api.ok(f"POST /api/{change}")
        assert await names(api, "sessions", "name") == [*before, "JB1", "AA1"]
