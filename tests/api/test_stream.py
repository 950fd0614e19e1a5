import asyncio
import json
from contextlib import asynccontextmanager

import pytest

from tests.api.calls import SERIES


@asynccontextmanager
async def watching(api, *routes, **more):
    async with api.stream("GET", "/api/stream", params={"watch": routes, **more}) as response:
        assert response.headers["Content-Type"].startswith("text/event-stream")
        yield (json.loads(line.removeprefix("data: ")) async for line in response.aiter_lines() if line)


async def test_each_route_is_sent_at_once_and_then_only_when_it_changes(api):
    async with watching(api, "/api/clock", SERIES, "/api/classes/QQQ") as events:
        first = [await anext(events) for _ in range(3)]
        assert first[0] == {"watch": 0, "status": 200, "body": await api.ok("/api/clock")}
        assert (first[2]["status"], first[2]["body"]["reason"]) == (404, "unknown-class")
        await api.order("buy", 1, "1.00")
        assert await anext(events) == {"watch": 1, "status": 200, "body": await api.ok(SERIES)}
        await api.ok("POST /api/reset")
        assert await anext(events) == first[1]


async def test_changes_are_conflated(api, async_venue):
    async with watching(api, "/api/clock") as events:
        await anext(events)
        for _ in range(500):
            await async_venue.advance(1)
        times = []
        while "00.500" not in times:
            times.append((await anext(events))["body"]["time"][17:23])
    assert len(times) < 250


async def test_a_stream_ends_when_its_time_is_up_or_the_venue_stops(api, async_venue):
    async with watching(api, "/api/clock", seconds=1) as events:
        assert len([event async for event in events]) == 1
    async with watching(api, "/api/clock") as events:
        await anext(events)
        await async_venue.stop()
        assert [event async for event in events] == []


@pytest.mark.parametrize("venue_settings", [{"http.max_streams": 1}])
async def test_streams_are_limited_and_a_closed_one_makes_room(api):
    async with watching(api, "/api/clock") as events:
        await anext(events)
        assert (await api.refused("/api/stream?watch=/api/clock"))[:2] == (429, "too-many-streams")
    while "gemvenue_streams 0" not in (await api.get("/metrics")).text:
        await asyncio.sleep(0.01)
    async with watching(api, "/api/clock") as events:
        assert (await anext(events))["status"] == 200


async def test_only_json_reads_of_the_api_can_be_watched(api):
    for target in ("/metrics", "/api/stream", "/api/%2573tream", "http://venue.example/api/clock"):
        assert (await api.refused(f"/api/stream?watch={target}"))[0] == 422
    await api.order("buy", 1, "1.00")
    async with watching(api, "/api/reset", "/api/reports/blotter") as events:
        assert [(await anext(events))["status"] for _ in range(2)] == [405, 422]
    assert len((await api.ok("/api/orders"))["orders"]) == 1
