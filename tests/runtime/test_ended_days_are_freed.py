"""No reader keeps a day that has ended. The collector is off, as it is for what a large venue has frozen."""

import asyncio
import gc
import socket
from collections import Counter
from contextlib import suppress

import httpx
import pytest

from gemvenue.api.chain import Chain
from gemvenue.clients import replay_feed
from gemvenue.history.days import Day
from gemvenue.positions.register import PositionRegister
from gemvenue.storage.event_log import EventLog
from gemvenue.storage.rows import EventRow
from gemvenue.testing import CALL, AsyncVenue

pytestmark = pytest.mark.slow

ORDERS = 600
READERS = (
    "/api/orders/export",
    "/api/orders/export?status=all&contains=g",
    "/api/orders?status=all&contains=nothing",
    "/api/messages/export",
    "/api/reports/blotter?format=csv",
    "/api/reports/professional",
    "/api/members/BRK/positions",
    "/api/sessions/BRK1/orders/never?wait=2",
    "/api/stream?watch=/api/orders&seconds=2",
)


def alive():
    kinds = (Chain, Day, EventLog, EventRow, PositionRegister)
    found = [each for each in gc.get_objects() if type(each) in kinds]
    return Counter(type(each).__name__ for each in found if not isinstance(each, EventLog) or each.count)


async def read(client, path, *, leaves):
    with suppress(httpx.RemoteProtocolError):
        async with client.stream("GET", path) as answer:
            assert answer.status_code in (200, 404, 409), path
            if not leaves:
                await answer.aread()


@pytest.fixture
def with_glimpse():
    with socket.socket(type=socket.SOCK_DGRAM) as subscriber:
        subscriber.bind(("127.0.0.1", 0))
        yield {"feeds.top": subscriber.getsockname()[1], "listen.top_glimpse": 0}


@pytest.fixture
def no_collector(monkeypatch):
    monkeypatch.setattr(gc, "collect", lambda: 0)
    monkeypatch.setattr(gc, "freeze", lambda: None)
    gc.disable()
    yield
    gc.enable()


@pytest.mark.parametrize(
    ("ending", "leaves"), [("/api/day/next", False), ("/api/day/next", True), ("/api/reset", False)]
)
async def test_readers_leave_nothing_of_the_day_behind(no_collector, with_glimpse, ending, leaves):
    counts = []
    async with (
        AsyncVenue(settings=with_glimpse) as venue,
        httpx.AsyncClient(base_url=venue.url, verify=False, timeout=60) as client,
    ):
        for day in range(3):
            broker, seller = await venue.fix("BRK1"), await venue.fix("BRK2")
            for number in range(ORDERS):
                broker.order(CALL, "buy", 1, "0.50", id=f"G{day}-{number}", tif="gtc")
            await broker.barrier()
            seller.order(CALL, "sell", ORDERS // 2, "0.50")
            await seller.barrier()
            broker.send_bytes(broker.session.encode("2", {7: 1, 16: 0}))
            readers = [asyncio.create_task(read(client, path, leaves=leaves)) for path in READERS]
            glimpse = replay_feed("top", venue.host, venue.ports["top_glimpse"])
            await anext(glimpse)
            async with client.stream("GET", READERS[0]) as begun:
                await client.post(ending)
                with suppress(httpx.RemoteProtocolError):
                    await begun.aread()
            await asyncio.gather(*readers, glimpse.aclose())
            await asyncio.gather(*venue.server._days._freeing)
            broker.close()
            seller.close()
            await client.get("/healthz")
            counts.append(alive())
    assert not counts[-1] - counts[1], counts
