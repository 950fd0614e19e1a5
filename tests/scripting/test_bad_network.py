"""Latency, split writes, listing and clearing, and the marks in history. Times are only ever bounded from below."""

import asyncio
import socket
import ssl
import subprocess
import time

import pytest

from gemvenue.clients import AsyncFixClient, OttoClient
from gemvenue.runtime.bad_network import _Direction
from gemvenue.testing import CALL, DEFAULT_CONFIG, ApiError, AsyncVenue
from tests.fix.pages import code_blocks
from tests.needs import OPENSSL, needs
from tests.scripting.scripts import bid, fill, resting


async def test_inbound_latency_comes_before_matching(async_venue):
    slow, quick = await async_venue.fix("BRK1"), await async_venue.fix("BRK2")
    await async_venue.fault("BRK1", "latency", inbound_ms=60_000)
    slow.order(CALL, "buy", 10, "1.00")
    await resting(quick, price="0.90")
    assert await bid(async_venue) == (10, "0.90")
    assert (await async_venue.armed("BRK1"))["faults"]["latency"]["inbound_ms"] == 60_000
    await async_venue.disarm("BRK1")
    await slow.expect("8", {150: "0", 37: "2"})
    assert (await async_venue.armed("BRK1"))["faults"] == {}


def test_jitter_keeps_the_order_and_what_was_written_outlasts_the_connection(venue):
    venue.fault("GUEST", "latency", inbound_ms=20, outbound_ms=40, jitter_ms=30, seed=1)
    began = time.monotonic()
    client = venue.fix("GUEST")
    assert time.monotonic() - began >= 0.04
    venue.reply("GUEST", "cancel", "proceed", "disconnect")
    began, names = time.monotonic(), []
    for _ in range(20):
        names.append(client.order(CALL, "buy", 1, "1.00"))
        time.sleep(0.001)  # so that they come in separate reads, each with its own delay
    names.append(client.cancel(names[0]))
    assert client.receive()[11] == names[0]
    assert time.monotonic() - began >= 0.06
    assert [each[11] for each in client.wait_closed()] == names[1:]


def test_what_a_client_sent_before_it_closed_still_arrives(venue):
    client = venue.fix("BRK1")
    venue.fault("BRK1", "latency", inbound_ms=50)
    venue.reply("BRK1", "order", "hold")
    client.order(CALL, "buy", 1, "1.00", id="LAST")
    client.close()
    venue.answer("BRK1")
    assert venue.api.get("/api/sessions/BRK1/orders/LAST")["status"] == "open"


def test_a_seed_gives_the_same_delays():
    def delays(seed):
        direction = _Direction("inbound", print)
        direction.set_latency({"inbound_ms": 10, "jitter_ms": 5, "seed": seed})
        return [direction.next_delay() for _ in range(50)]

    assert delays(1) == delays(1) != delays(2)
    assert 10_000_000 <= min(delays(1)) < max(delays(1)) <= 15_000_000


@pytest.mark.parametrize("session", ["BRK1", "OTTO1"])
async def test_writes_are_split(async_venue, session, monkeypatch):
    written, send = [], socket.socket.send
    listeners = (async_venue.ports["fix"], async_venue.ports["otto"])

    def watched(sock, data, *flags):
        if sock.family == socket.AF_INET and sock.getsockname()[1] in listeners:
            written.append(len(data))
        return send(sock, data, *flags)

    monkeypatch.setattr(socket.socket, "send", watched)
    await async_venue.fault(session, "fragment", bytes=7, gap_ms=0)
    if session == "BRK1":
        await resting(await async_venue.fix(session))
    else:
        otto = await async_venue.otto(session)
        otto.order(await otto.instrument(CALL), "B", 10, "1.00")
        assert (await otto.receive("b")).quantity == 10
    assert max(written) == 7
    assert len(written) > 20


async def test_faults_are_listed_with_what_is_left_and_cleared(async_venue):
    client = await async_venue.fix("BRK1")
    await async_venue.fault("BRK1", "delay", ms=3_600_000)
    await async_venue.fault("BRK1", "reject-next", count=3)
    client.order(CALL, "buy", 1, "1.00")
    async with asyncio.timeout(10):
        while "delay" in (armed := (await async_venue.armed("BRK1"))["faults"]):
            await asyncio.sleep(0.01)
    assert armed["reject-next"]["count"] == 2
    assert (await async_venue.api.request("DELETE", "/api/sessions/BRK1/faults"))["armed"] == {}
    await client.expect("8", {150: "8"})
    await resting(client)


async def test_a_bad_network_fault_is_refused_with_the_fix(async_venue):
    for kind, options, words in [
        ("latency", {}, "needs inbound_ms"),
        ("latency", {"ms": 5}, "it takes inbound_ms"),
        ("latency", {"inbound_ms": -1}, "from 0 to 60000"),
        ("fragment", {"bytes": "7"}, "whole number"),
        ("lag", {}, "latency, fragment"),
    ]:
        with pytest.raises(ApiError, match=words):
            await async_venue.fault("OTTO1", kind, **options)


async def test_history_marks_what_was_raw_garbled_or_dropped(async_venue):
    client = await async_venue.fix("BRK1")
    await resting(client)
    faults = [{"do": "fault", "kind": kind} for kind in ("gap", "garble")]
    raw = {"do": "send", "type": "B", "fields": {"148": "News"}}
    await async_venue.do("BRK1", *faults, fill(1, order="A"), fill(2, order="A"), raw)
    await client.barrier()
    sent = (await async_venue.api.get("/api/messages?session=BRK1&direction=out&order=oldest"))["messages"]
    marks = [({field["tag"]: field["value"] for field in each["fields"]}, each["mark"]) for each in sent]
    first_sent = [(fields[35], fields.get(32), mark) for fields, mark in marks if 43 not in fields and mark]
    assert first_sent == [("8", "1", "dropped"), ("8", "2", "garbled"), ("B", None, "raw")]


async def sent_marks(venue, session, text):
    sent = (await venue.api.get(f"/api/messages?session={session}&direction=out&order=oldest"))["messages"]
    is_raw = [any(field["value"] == text for field in each["fields"]) for each in sent]
    assert not any(each["mark"] for each, raw in zip(sent, is_raw, strict=True) if not raw)
    return [each["mark"] for each, raw in zip(sent, is_raw, strict=True) if raw]


@pytest.mark.parametrize(
    ("fault", "marks"),
    [
        ({"kind": "duplicate"}, ["raw", "raw", "raw"]),
        ({"kind": "delay", "ms": 1}, ["raw", "raw"]),
        ({"kind": "gap"}, ["dropped", "raw", "raw"]),
        ({"kind": "garble"}, ["garbled", "raw", "raw"]),
    ],
)
async def test_every_copy_of_a_raw_message_is_marked_even_after_a_restart(tmp_path, fault, marks):
    async with AsyncVenue(data_dir=tmp_path) as venue:
        client = await venue.fix("BRK1")
        await resting(client)
        await venue.do("BRK1", {"do": "fault", **fault}, {"do": "send", "type": "B", "fields": {"148": "Untrue"}})
        for _ in range(2):  # a gap is noticed in the first round
            await client.barrier()
        await client.logout()
    async with AsyncVenue(data_dir=tmp_path) as venue:
        again = AsyncFixClient("BRK1", port=venue.ports["fix"])
        again.session.next_out = client.session.next_out
        async with again:
            await again.barrier()
        assert await sent_marks(venue, "BRK1", "Untrue") == marks


async def test_the_replay_of_a_raw_otto_message_is_marked(async_venue):
    for is_first in (True, False):
        client = OttoClient("127.0.0.1", async_venue.ports["otto"], "OTTO1", "", firm="BRK")
        await client.connect()
        await client.sync()
        if is_first:
            await async_venue.do("OTTO1", {"do": "send", "type": "c", "fields": {"cl_ord_id": "Untrue"}})
            await client.sync()
            await async_venue.fault("OTTO1", "disconnect")
        client.abort()
    assert await sent_marks(async_venue, "OTTO1", "Untrue") == ["raw", "raw"]


async def test_the_fixture_reports_a_step_that_failed(async_venue):
    client = await async_venue.fix("BRK1")
    await async_venue.reply("BRK1", "order", fill(11))
    client.order(CALL, "buy", 10, "1.00", id="A")
    await client.barrier()
    with pytest.raises(AssertionError, match=r"BRK1, A: .* it has 10 open, not 11"):
        await async_venue.check_replies()


@needs(OPENSSL)
async def test_a_bad_network_works_over_tls(tmp_path):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=gemvenue"
    make += " -addext subjectAltName=IP:127.0.0.1 -keyout venue.key -out venue.pem"
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    config = tmp_path / "venue.toml"
    config.write_text(DEFAULT_CONFIG.read_text() + "".join(code_blocks("guides/connecting.md", "toml")))
    async with AsyncVenue(config) as venue:
        client = await venue.fix("DESK1", tls=ssl.create_default_context(cafile=tmp_path / "venue.pem"))
        await venue.fault("DESK1", "latency", inbound_ms=30, outbound_ms=30, jitter_ms=10, seed=1)
        await venue.fault("DESK1", "fragment", bytes=7)
        await venue.reply("DESK1", "cancel", "proceed", "disconnect")
        began = time.monotonic()
        names = [client.order(CALL, "buy", 1, "1.00") for _ in range(3)]
        names.append(client.cancel(names[0]))
        assert [each[11] for each in await client.wait_closed()] == names
        assert time.monotonic() - began >= 0.06
