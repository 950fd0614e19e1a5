"""Calls that wait for a logon, an order or a message."""

import asyncio

import pytest

from gemvenue.testing import CALL
from tests.api.calls import pick

ORDER = "/api/sessions/BRK1/orders/A1"


@pytest.fixture
def waiting(async_venue, api):
    """Starts a call, and returns its task once the venue counts it as waiting."""
    state = async_venue.server.endpoints.http._admin

    async def start(path):
        before, task = state.waits, asyncio.create_task(api.get(path))
        while state.waits == before and not task.done():
            await asyncio.sleep(0.001)
        assert not task.done(), task.result().text
        return task

    start.state = state
    return start


async def answer(task, *keys):
    response = await task
    return response.status_code, *pick(response.json(), *keys)


@pytest.mark.parametrize(("protocol", "name"), [("fix", "BRK1"), ("fix", "GUEST"), ("otto", "OTTO1")])
async def test_for_a_logon_and_a_logout(async_venue, api, waiting, protocol, name):
    assert (await api.refused(f"/api/sessions/{name}?wait=0.01"))[:2] == (409, "timed-out")
    logon = await waiting(f"/api/sessions/{name}?wait=30")
    await getattr(async_venue, protocol)(name)
    assert await answer(logon, "connected") == (200, True)
    logout = await waiting(f"/api/sessions/{name}?wait=30&connected=false")
    await async_venue.fault(name, "disconnect")
    assert await answer(logout, "connected") == (200, False)


async def test_for_an_order_to_exist_to_fill_in_part_and_to_finish(async_venue, api, waiting):
    assert (await api.refused(f"{ORDER}?wait=0.01"))[:2] == (404, "unknown-order")
    queries = ("", "&filled=2", "&status=filled", "&status=cancelled")
    exists, in_part, filled, cancelled = [await waiting(f"{ORDER}?wait=30{query}") for query in queries]
    (await async_venue.fix("BRK1")).order(CALL, "buy", 5, "1.00", id="A1")
    assert await answer(exists, "status", "filled") == (200, "open", 0)
    assert (await api.refused(f"{ORDER}?wait=0.01&status=filled"))[:2] == (409, "timed-out")
    await async_venue.fill("A1", 2)
    assert await answer(in_part, "status", "filled") == (200, "open", 2)
    await async_venue.fill("A1")
    assert await answer(filled, "filled") == (200, 5)
    assert await answer(cancelled, "reason") == (409, "too-late")


async def test_a_refusal_ends_the_wait_but_not_one_from_before_a_reset(async_venue, api, waiting):
    exists, rejected = [await waiting(f"{ORDER}?wait=30{query}") for query in ("", "&status=rejected")]
    (await async_venue.fix("BRK1")).order(CALL, "buy", 5, "1.005", id="A1")
    status, cause = await answer(exists, "cause")
    assert (status, "was refused" in cause, await answer(rejected, "status")) == (404, True, (200, "rejected"))
    await api.ok("POST /api/members/BRK/reset")
    exists = await waiting(f"{ORDER}?wait=30")
    (await async_venue.fix("BRK1")).order(CALL, "buy", 5, "1.00", id="A1")
    assert await answer(exists, "status") == (200, "open")


async def test_for_a_message_and_for_the_one_after_it(async_venue, api, waiting):
    broker = await async_venue.fix("BRK1")
    search = "/api/messages?session=BRK1&direction=in&contains=XYZ&order=oldest"
    assert (await api.ok(f"{search}&wait=0.01"))["messages"] == []
    after = 0
    for client_id in ("A1", "A2"):
        coming = await waiting(f"{search}&wait=30&after={after}")
        await broker.barrier()  # messages that do not match
        broker.order(CALL, "buy", 1, "1.00", id=client_id)
        [message] = (await coming).json()["messages"]
        assert client_id in message["summary"]
        after = message["id"]
    assert "order=oldest" in (await api.refused(f"/api/messages?wait=1&after={after}"))[2]


@pytest.mark.parametrize("route", ["POST /api/reset", "POST /api/day/next", "POST /api/members/BRK/reset"])
async def test_a_reset_or_a_new_day_interrupts_it(api, waiting, route):
    paths = (f"{ORDER}?", "/api/sessions/BRK1?", "/api/messages?session=BRK1&")
    tasks = [await waiting(f"{path}wait=30") for path in paths]
    await api.ok(route)
    assert [await answer(task, "reason") for task in tasks] == [(409, "interrupted")] * 3


async def test_a_stop_answers_it(async_venue, waiting):
    task = await waiting(f"{ORDER}?wait=30")
    await async_venue.stop()
    assert await answer(task, "reason") == (503, "stopped")


@pytest.mark.parametrize("venue_settings", [{"http.max_connections": 8}])
async def test_a_wait_is_not_closed_to_make_room_for_another_connection(async_venue, api, waiting):
    tasks = [await waiting("/api/sessions/BRK1?wait=30") for _ in range(4)]
    status, reason, text = await api.refused(f"{ORDER}?wait=30")
    assert (status, reason, "http.max_connections" in text) == (429, "too-many-waits", True)
    unfinished = []
    for _ in range(8):
        reader, writer = await asyncio.open_connection(async_venue.host, async_venue.ports["http"])
        unfinished.append(writer)
        writer.write(
            b"POST /api/classes HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
            b"Content-Length: 9\r\nExpect: 100-continue\r\n\r\n"
        )
        assert b" 100 " in await reader.readline()
    for writer in unfinished:
        writer.close()
    await async_venue.fix("BRK1")
    assert [(await task).status_code for task in tasks] == [200] * 4


@pytest.mark.parametrize("venue_settings", [{"http.max_waits": 1}])
async def test_waits_are_bounded_and_a_caller_who_leaves_frees_its_place(api, waiting):
    for seconds in ("61", "-1", "nan"):
        assert (await api.refused(f"{ORDER}?wait={seconds}"))[0] == 422
    task = await waiting(f"{ORDER}?wait=60")
    assert (await api.refused(f"{ORDER}?wait=60"))[:2] == (429, "too-many-waits")
    await api.ok("/api/sessions/BRK1?wait=60&connected=false")  # it has no need to wait
    task.cancel()
    async with asyncio.timeout(20):
        while waiting.state.waits:
            await asyncio.sleep(0.01)


@pytest.fixture
def unwatched(async_venue, monkeypatch):
    """Waits do not wake at each record, as on a busy venue."""
    monkeypatch.setattr(async_venue.server, "next_record", asyncio.Event)


@pytest.mark.parametrize(("protocol", "name"), [("fix", "BRK1"), ("fix", "GUEST"), ("otto", "OTTO1")])
async def test_a_brief_logon_counts(async_venue, unwatched, waiting, protocol, name):
    logon = await waiting(f"/api/sessions/{name}?wait=5")
    await getattr(async_venue, protocol)(name)
    await async_venue.fault(name, "disconnect")
    assert (await logon).status_code == 200


async def test_a_brief_disconnection_counts(async_venue, unwatched, waiting):
    await async_venue.otto("OTTO1")
    gone = await waiting("/api/sessions/OTTO1?wait=5&connected=false")
    await async_venue.fault("OTTO1", "disconnect")
    await async_venue.otto("OTTO1")
    assert (await gone).status_code == 200


async def test_a_refused_logon_does_not_count(async_venue, api):
    await async_venue.fault("BRK1", "set-sequence", next_in=9)
    broker = await async_venue.fix("BRK1", logon=False)
    with pytest.raises(Exception, match="too low"):
        await broker.logon()
    assert (await api.refused("/api/sessions/BRK1?wait=0.01"))[:2] == (409, "timed-out")


async def test_an_order_that_was_open_briefly_counts_unless_it_could_not_rest(async_venue, api, unwatched, waiting):
    broker = await async_venue.fix("BRK1")
    brief, filled, ioc = [
        await waiting(f"/api/sessions/BRK1/orders/{each}&status=open&wait=5") for each in ("A1?", "A1?filled=1", "A2?")
    ]
    broker.order(CALL, "buy", 5, "1.00", id="A1")
    broker.cancel("A1")
    broker.order(CALL, "buy", 5, "1.00", id="A2", tif="ioc")
    assert (await brief).status_code == 200
    assert [await answer(task, "reason") for task in (filled, ioc)] == [(409, "too-late")] * 2
    assert (await api.refused(f"{ORDER}?status=open&wait=5"))[:2] == (409, "too-late")


@pytest.mark.parametrize("price", ["1.005", "-1"])
async def test_a_refused_replace_ends_the_wait_with_its_cause(async_venue, api, waiting, price):
    broker = await async_venue.fix("BRK1")
    broker.order(CALL, "buy", 5, "1.00", id="A0")
    replaced = await waiting(f"{ORDER}?wait=60")
    broker.replace("A0", price=price, id="A1")
    text = (await broker.expect("8", {150: 0}) and await broker.expect("9"))[58]
    async with asyncio.timeout(20):
        status, cause = await answer(replaced, "cause")
    assert (status, text in cause) == (404, True)
    await api.ok("POST /api/members/BRK/reset")
    assert "has not been used" in (await api.refused(ORDER))[2]


async def test_a_deleted_guests_refusals_do_not_end_the_next_ones_wait(async_venue, api):
    guest = await async_venue.fix("GUEST")
    guest.order(CALL, "buy", 5, "1.005", id="A1")
    await guest.barrier()
    await api.ok("DELETE /api/sessions/GUEST")
    await async_venue.fix("GUEST")
    assert "has not been used" in (await api.refused("/api/sessions/GUEST/orders/A1"))[2]


@pytest.mark.parametrize(("original", "price"), [("A0", "1.005"), ("NONE", "1.01")])
async def test_so_does_one_that_otto_refuses(async_venue, api, original, price):
    otto = await async_venue.otto("OTTO1")
    otto.order(await otto.instrument(CALL), "buy", 5, "1.00", cl_ord_id="A0")
    otto.replace(original, 5, price, cl_ord_id="A1")
    async with asyncio.timeout(20):
        status, _, cause = await api.refused("/api/sessions/OTTO1/orders/A1?wait=60")
    assert (status, "was refused" in cause) == (404, True)


async def test_a_held_replace_is_waited_for(async_venue, waiting):
    broker = await async_venue.fix("BRK1")
    await async_venue.reply("BRK1", "replace", "pending", "hold")
    broker.order(CALL, "buy", 5, "1.00", id="A0")
    broker.replace("A0", price="1.01", id="A1")
    await broker.expect("8", {150: 0})
    await broker.expect("8", {150: "E"})
    replaced = await waiting(f"{ORDER}?wait=30")
    await async_venue.answer("BRK1")
    assert await answer(replaced, "price") == (200, "1.01")


@pytest.mark.parametrize("venue_settings", [{"journal.messages": False}])
async def test_a_refused_cancels_id_ends_the_wait_even_if_no_message_is_recorded(async_venue, api):
    broker = await async_venue.fix("BRK1")
    broker.order(CALL, "buy", 5, "1.00", id="A0")
    broker.cancel("A0")
    broker.cancel("A0", id="A1")
    async with asyncio.timeout(20):
        assert "named a cancel" in (await api.refused(f"{ORDER}?wait=60"))[2]


@pytest.mark.parametrize("query", ["filled=4", "filled=4&status=open"])
async def test_a_partial_fill_counts_though_it_is_busted_at_once(async_venue, waiting, query):
    broker = await async_venue.fix("BRK1")
    await async_venue.reply("BRK1", "order", {"do": "fill", "size": 4}, "bust")
    filled = await waiting(f"{ORDER}?wait=10&{query}")
    broker.order(CALL, "buy", 10, "1.00", id="A1")
    assert await answer(filled, "filled") == (200, 0)


async def test_a_held_order_is_said_to_be_held(async_venue, api):
    broker = await async_venue.fix("BRK1")
    await async_venue.reply("BRK1", "order", "pending", "hold")
    broker.order(CALL, "buy", 10, "1.00", id="A1")
    await broker.expect("8", {150: "A"})
    assert "a scripted reply holds" in (await api.refused(ORDER))[2]


@pytest.mark.parametrize(
    ("kind", "query", "last_step", "status"),
    [
        ("business", "", "proceed", "open"),
        ("session", "&status=open", "proceed", "open"),
        ("business", "&status=rejected", "reject", "rejected"),
    ],
)
async def test_a_held_retry_outranks_the_refusal_before_it(async_venue, waiting, kind, query, last_step, status):
    broker = await async_venue.fix("BRK1")
    await async_venue.reply("BRK1", "order", {"do": "reject", "kind": kind})
    await async_venue.reply("BRK1", "order", "pending", "hold", last_step)
    for size in (5, 7):
        broker.order(CALL, "buy", size, "1.00", id="A1")
    await broker.barrier()
    retried = await waiting(f"{ORDER}?wait=30{query}")
    await async_venue.answer("BRK1")
    assert await answer(retried, "status", "quantity") == (200, status, 7)


async def test_so_does_one_that_is_left_pending(async_venue, api):
    broker = await async_venue.fix("BRK1")
    await async_venue.reply("BRK1", "order", {"do": "reject", "kind": "business"})
    await async_venue.reply("BRK1", "order", "pending", "silence")
    for _ in range(2):
        broker.order(CALL, "buy", 5, "1.00", id="A1")
    await broker.barrier()
    assert "left pending" in (await api.refused(f"{ORDER}?status=rejected"))[2]


async def test_a_refusal_during_the_wait_counts_though_its_retry_is_held(async_venue, waiting):
    broker = await async_venue.fix("BRK1")
    await async_venue.reply("BRK1", "order", {"do": "reject", "kind": "business"})
    await async_venue.reply("BRK1", "order", "hold")
    rejected = await waiting(f"{ORDER}?wait=10&status=rejected")
    for _ in range(2):
        broker.order(CALL, "buy", 5, "1.00", id="A1")
    assert await answer(rejected, "status") == (200, "rejected")


@pytest.mark.parametrize(("text", "encoding"), [("é", "utf-8"), ("é", "latin-1"), ("注文", "utf-8")])
async def test_for_an_id_outside_ascii_as_its_client_spelt_it(async_venue, api, waiting, text, encoding):
    client = await async_venue.fix("BRK1")
    for name, price, status in ((f"{text}1", "1.00", "open"), (f"{text}2", "1.003", "rejected")):
        found = await waiting(f"/api/sessions/BRK1/orders/{name}?wait=30&status={status}")
        client.order(CALL, "buy", 5, price, id=name.encode(encoding).decode("latin-1"))
        assert await answer(found, "client_id") == (200, name)
    for date in ("", (await api.ok("/api/clock"))["date"]):
        if date:
            await api.ok("POST /api/day/next")
        for query in (f"{key}={text}{number}&date={date}" for key in ("client_id", "contains") for number in "12"):
            assert len((await api.ok(f"/api/orders?status=all&{query}"))["orders"]) == 1, query
            assert len((await api.ok(f"/api/messages?direction=in&{query}"))["messages"]) == 1, query
