"""Searches and reports by firm follow the firm that a session belonged to at the time."""

import asyncio
import socket
import struct

import pytest

from gemvenue.testing import ApiError
from tests.api.shared.jobs import BROKER, CALL, set_up
from tests.cli.running import run
from tests.runtime.raw_fix import logon_bytes


async def send(venue, good, refused):
    client = await venue.fix("JB1")
    for number, price in enumerate(["1.00"] * good + ["1.003"] * refused):
        client.order(CALL, "buy", 1, price, id=f"o{number}")
    return (await client.barrier())[0][37]


async def counts(api, firm, date=""):
    """New orders sent, logons both ways, logouts, and refused orders."""
    query = f"firm={firm}&date={date}"
    found = [await api.ok(f"/api/messages?{query}&contains=35={kind}") for kind in "DA5"]
    refused = (await api.ok(f"/api/orders?{query}&status=rejected"))["orders"]
    assert all(each["firm"] == firm for each in refused)
    return [*(len(each["messages"]) for each in found), len(refused)]


@pytest.mark.parametrize("deleted", ["sessions/JB1", "members/JB"])
async def test_two_firms_with_one_session_name_are_kept_apart(async_venue, api, capsys, deleted):
    await set_up(api, BROKER)
    await send(async_venue, 1, 2)
    await api.ok(f"DELETE /api/{deleted}")
    await api.ok("POST /api/sessions", BROKER | {"firm": "NEW"})
    assert await counts(api, "NEW") == [0, 0, 0, 0]
    await send(async_venue, 1, 1)
    assert await counts(api, "JB") == [3, 2, 1, 2]
    assert await counts(api, "NEW") == [2, 2, 0, 1]

    date = str(async_venue.server.sequencer.view.date())
    await api.ok("POST /api/day/next")
    await api.ok("DELETE /api/sessions/JB1")
    await api.ok("POST /api/sessions", BROKER | {"firm": "LATE"})
    assert await counts(api, "JB", date) == [3, 2, 1, 2]
    assert await counts(api, "NEW", date) == [2, 2, 1, 1]
    assert await counts(api, "LATE", date) == [0, 0, 0, 0]

    options = ["--data-dir", async_venue.server.directory.path, "--date", date, "--firm", "JB", "--contains", "35=D"]
    status, text, _ = await asyncio.to_thread(run, capsys, "history", "messages", *options)
    assert (status, text.count(" 11=o")) == (0, 3)


async def test_a_client_that_comes_back_from_the_same_port_is_in_the_new_tenure(async_venue, api):
    async def log_on(port):
        source = socket.socket()
        source.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        source.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))  # so that it is free at once
        source.bind(("127.0.0.1", port))
        source.connect(("127.0.0.1", async_venue.ports["fix"]))
        reader, writer = await asyncio.open_connection(sock=source)
        writer.write(logon_bytes("JB1"))
        assert b"\x0135=A\x01" in await reader.readuntil(b"\x0110=")
        return writer, source.getsockname()[1]

    await set_up(api, BROKER)
    writer, port = await log_on(0)
    await api.ok("DELETE /api/sessions/JB1")
    writer.close()
    await writer.wait_closed()
    await api.ok("POST /api/sessions", BROKER | {"firm": "NEW"})
    writer, _ = await log_on(port)
    assert await counts(api, "JB") == [0, 2, 1, 0]
    assert await counts(api, "NEW") == [0, 2, 0, 0]
    writer.close()


async def test_a_report_takes_a_deleted_firm(async_venue, api, capsys):
    await set_up(api, BROKER, {"name": "IDLE1", "firm": "IDLE"})
    await api.ok(f"POST /api/orders/{await send(async_venue, 1, 0)}/fill", {"size": 1})
    await api.ok("DELETE /api/sessions/JB1")
    await api.ok("DELETE /api/members/IDLE")
    options = ["report", "blotter", "--data-dir", async_venue.server.directory.path, "--firm"]
    for _ in ("today", "the next day"):
        for name in ("blotter", "positions"):
            assert len((await api.ok(f"/api/reports/{name}?firm=JB"))["rows"]) == 1
            assert (await api.ok(f"/api/reports/{name}?firm=IDLE"))["rows"] == []
        for firm, status in (("JB", 0), ("IDLE", 0), ("NEVER", 2)):
            assert (await asyncio.to_thread(run, capsys, *options, firm))[0] == status
        await api.ok("POST /api/day/next")


async def test_an_order_refused_over_http_keeps_its_firm_after_a_roll(async_venue, api):
    await set_up(api, BROKER)
    with pytest.raises(ApiError):
        await async_venue.api.post(
            "/api/orders", {"firm": "JB", "series": CALL, "side": "buy", "quantity": 1, "price": "1.003"}
        )
    date = str(async_venue.server.sequencer.view.date())
    await api.ok("POST /api/day/next")
    assert await counts(api, "JB", date) == [0, 0, 0, 1]
