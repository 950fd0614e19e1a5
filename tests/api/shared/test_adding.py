"""Classes, appointments, members and sessions that are added and deleted while the venue runs."""

import socket
from contextlib import ExitStack

import pytest

from gemvenue.clients import FixError, replay_feed
from gemvenue.testing import CALL as XYZ_CALL
from tests.api.calls import pick
from tests.api.shared.jobs import BROKER, CALL, CLASS, MAKER, NOTHING, logged_in, names, set_up


@pytest.fixture
def venue_settings():
    """The feeds are on, so that each must cope with a listing that changes. Nothing reads their sockets."""
    with ExitStack() as stack:
        settings = {"listen.cti": 0, "listen.top_replay": 0}
        for feed in ("top", "depth", "order", "opra"):
            sink = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            sink.bind(("127.0.0.1", 0))
            settings[f"feeds.{feed}"] = sink.getsockname()[1]
        yield settings


async def test_an_added_market_trades_on_every_protocol(async_venue, api):
    maker_table = {"protocol": "sqf", "name": "JM1", "firm": "JM", "password": "Quote"}
    await api.ok("POST /api/sessions", maker_table)
    maker = await logged_in(async_venue, "sqf", "JM1", firm="JM", password="qUOTE")
    await api.ok("POST /api/members", {"firm": "JB", "occ": 321})
    await set_up(
        api,
        BROKER | {"version": "FIX.4.4", "dialect": "standard", "password": "s3cret"},
        {"protocol": "otto", "name": "JO1", "firm": "JB"},
        {"protocol": "cti", "name": "JC1", "firm": "JB"},
        {"name": "JD1", "firm": "JB", "dialect": "drop", "content": "trades"},
        {"name": "JD2", "firm": "JB", "drop_copy": True},
    )
    assert pick(await maker.receive("AP"), "badge", "underlying", "permitted") == ("JM", "JOB", "Y")
    instrument = await maker.instrument(CALL)
    await maker.quote((instrument, "1.00", 10, "1.10", 10))

    with pytest.raises(FixError):
        await async_venue.fix("JB1", version="FIX.4.4", password="S3CRET")
    broker = await async_venue.fix("JB1", version="FIX.4.4", password="s3cret")
    drops = [await async_venue.fix(name) for name in ("JD1", "JD2")]
    broker.order(CALL, "buy", 4, "1.10")
    assert (await broker.barrier())[-1].pick(150, 32, 31) == ("F", "4", "1.10")
    assert [(await each.barrier())[-1][32] for each in drops] == ["4", "4"]
    otto = await logged_in(async_venue, "otto", "JO1", firm="JB")
    otto.order(await otto.instrument(CALL), "sell", 3, "1.00")
    assert pick(await otto.receive("e"), "product_id", "quantity") == (2, 3)
    cti = await logged_in(async_venue, "cti", "JC1")
    assert (await cti.receive("T"))["occ_clearing_number"] == 321
    assert (await api.ok("/api/members/JB/positions"))["positions"][0]["quantity"] == 1


async def test_the_feeds_list_and_withdraw_its_series(async_venue, api):
    await set_up(api)
    await api.ok("DELETE /api/classes/JOB")
    seen = []
    async for message in replay_feed("top", async_venue.host, async_venue.ports["top_replay"]):
        if message["type"] == "m" and message["instrument_id"] > 6:
            seen.append((message["instrument_id"], message["tradable"]))
    assert seen == [(each, flag) for flag in "YN" for each in (7, 8, 9, 10)]


async def test_deleting_a_class_reports_what_was_open_and_keeps_its_history(async_venue, api):
    await set_up(api, BROKER, MAKER, {"protocol": "cti", "name": "JC1", "firm": "JB"}, unit=10)
    broker, maker = await async_venue.fix("JB1"), await async_venue.fix("JM1")
    maker.quote(CALL, "1.00", 10, "1.10", 4)
    await maker.barrier()
    broker.order(CALL, "buy", 6, "1.10", id="A1")
    broker.order(XYZ_CALL, "buy", 1, "1.00", id="A2")
    await broker.barrier()

    assert await api.ok("DELETE /api/classes/JOB") == {"cancelled_orders": 1, "withdrawn_quotes": 1}
    [cancel] = await broker.barrier()
    assert cancel.pick(11, 150, 55, 14, 58) == ("A1", "4", "JOB", "4", "class JOB was deleted")
    broker.order(CALL, "buy", 1, "1.10")
    assert "is not listed" in (await broker.expect("8", {150: 8}))[58]
    assert (await api.ok("/api/sessions/JB1/orders/A2"))["status"] == "open"

    for _ in ("as it runs", "from a snapshot"):
        assert pick(await api.ok("/api/sessions/JB1/orders/A1"), "series", "status") == (CALL, "cancelled")
        assert [each["size"] for each in (await api.ok(f"/api/trades?series={CALL}"))["trades"]] == [4]
        assert (await api.ok("/api/members/JB/positions"))["positions"][0]["quantity"] == 4
        await api.ok("/api/trades/1/explain")
        await async_venue.stop()
        await async_venue.start()
    await api.ok("POST /api/trades/1/review", {"kind": "obvious", "side": "buy"})
    await api.ok("POST /api/trades/1/bust")
    await api.ok("POST /api/day/next")
    assert (await api.ok("/api/orders?date=2026-12-21&status=cancelled"))["orders"][0]["series"] == CALL
    for report in (await api.ok("/api/reports"))["reports"]:
        assert (await api.get(f"/api/reports/{report['name']}?from=2026-12-21")).status_code == 200
    assert (await api.ok("POST /api/classes", CLASS))["unit"] == 100


async def test_a_deleted_session_is_told_then_logged_out_and_its_name_starts_afresh(async_venue, api):
    await set_up(api, BROKER)
    broker = await async_venue.fix("JB1")
    broker.order(CALL, "buy", 1, "1.00", id="A1")
    await broker.barrier()
    await async_venue.fault("JB1", "gap", count=5)
    assert await api.ok("DELETE /api/sessions/JB1") == NOTHING | {"cancelled_orders": 1}
    assert [each.pick(35, 58) for each in await broker.wait_closed()] == [
        (kind, "session JB1 was deleted") for kind in "85"
    ]
    assert "JB" not in await names(api, "members", "firm")
    assert len((await api.ok("/api/messages?firm=JB&client_id=A1"))["messages"]) == 3

    await api.ok("POST /api/sessions", {"protocol": "otto", "name": "JB1", "firm": "JX"})
    otto = await logged_in(async_venue, "otto", "JB1", firm="JX")
    otto.order(await otto.instrument(CALL), "buy", 2, "1.00", cl_ord_id="A1")
    await otto.sync()
    found = (await api.ok("/api/orders?status=all&client_id=A1"))["orders"]
    assert [pick(each, "firm", "status") for each in found] == [("JB", "cancelled"), ("JX", "open")]


async def test_a_deleted_guest_can_be_a_guest_again(async_venue, api):
    for _ in range(2):
        guest = await async_venue.fix("GUEST")
        guest.order(XYZ_CALL, "buy", 1, "1.00", id="A1")
        await guest.expect("8", {150: 0, 34: 2})
        await api.ok("DELETE /api/sessions/GUEST")


async def test_deleting_a_member_takes_its_sessions_and_appointments(async_venue, api):
    await set_up(api, MAKER, {"name": "JX1", "firm": "JX", "other_firms": ["JM"]})
    await api.ok(f"PUT /api/series/{CALL}/quotes/JM", {"bid": "1.00", "bid_size": 1})
    assert "delete that session first" in (await api.refused("DELETE /api/members/JM"))[2]
    await api.ok("DELETE /api/sessions/JX1")
    assert await api.ok("DELETE /api/members/JM") == NOTHING | {"withdrawn_quotes": 1}
    assert (await api.ok("/api/classes/JOB"))["pmm"] == ""
    assert (await api.refused("/api/sessions/JM1"))[0] == (await api.refused("/api/members/JM"))[0] == 404


async def test_a_maker_is_appointed_to_a_class_of_the_file_and_withdrawn(async_venue, api):
    await api.ok("POST /api/sessions", {"protocol": "sqf", "name": "JM1", "firm": "JM"})
    maker = await logged_in(async_venue, "sqf", "JM1", firm="JM")
    assert "PMM is the PMM of XYZ" in (await api.refused("PUT /api/members/JM/classes/XYZ", {"role": "pmm"}))[2]
    assert (await api.ok("PUT /api/members/JM/classes/xyz"))["role"] == "cmm"
    assert (await maker.receive("AP"))["permitted"] == "Y"
    await maker.quote((1, "1.00", 10, "1.10", 10))
    assert await api.ok("DELETE /api/members/JM/classes/XYZ") == NOTHING | {"withdrawn_quotes": 1}
    assert (await maker.receive("AP"))["permitted"] == "N"
    assert (await api.ok("/api/classes/XYZ"))["cmms"] == ["CMA", "CMB"]


async def test_what_cannot_be_added_or_deleted_is_refused_with_nothing_changed(async_venue, api):
    before = [await api.ok(f"/api/{kind}") for kind in ("classes", "members", "sessions")]
    for route, body, status, words in [
        ("POST /api/classes", CLASS | {"symbol": "xyz"}, 409, "class XYZ is listed already"),
        ("POST /api/classes", CLASS | {"symbol": "TOOLONG"}, 422, "symbol: 'TOOLONG' is not a root"),
        ("POST /api/classes", CLASS | {"strike": 1}, 422, "strike: unknown key"),
        ("POST /api/classes", {"symbol": "JOB"}, 422, "the class lists no series; give it strikes, and"),
        ("POST /api/classes", CLASS | {"strikes": []}, 422, "the class lists no series; give it strikes, and"),
        ("POST /api/classes", {"symbol": "JOB", "Series-File": "chain.csv"}, 422, "cannot name or narrow a file"),
        ("POST /api/classes", CLASS | {"market": {"script": "x.csv"}}, 422, "market.script: unknown key"),
        ("POST /api/classes", CLASS | {"expiries": ["2020-01-17"]}, 422, "expired before the trading day"),
        ("POST /api/classes", CLASS | {"cmms": ["JM"]}, 422, "'JM' is given twice"),
        ("POST /api/classes", CLASS | {"strikes": list(range(1, 1002))}, 422, "give at most 1,000"),
        ("POST /api/classes", CLASS | {"weeklies": 52, "strikes": list(range(1, 999))}, 409, "max_added_series"),
        ("POST /api/classes", [CLASS], 422, "must be a JSON object"),
        ("POST /api/members", {"firm": "JB", "risk": {"orders_window_ms": 10**9}}, 422, "risk.orders_window_ms"),
        ("POST /api/sessions", BROKER | {"name": "brk1"}, 409, "there is already a session BRK1"),
        ("POST /api/sessions", {"name": "JB1"}, 422, "firm: is missing"),
        ("POST /api/sessions", BROKER | {"protocol": "otto", "firm": "LONGER"}, 422, "too long for OTTO"),
        ("POST /api/sessions", BROKER | {"protocol": "internal"}, 422, "the venue's own"),
        ("POST /api/sessions", BROKER | {"guest": True}, 422, "guest: unknown key"),
        ("POST /api/sessions", BROKER | {"risk_group": "fast"}, 422, "JB has no group"),
        ("DELETE /api/classes/XYZ", None, 409, "is in the config file"),
        ("DELETE /api/sessions/BRK1", None, 409, "is in the config file"),
        ("DELETE /api/members/BRK", None, 409, "is in the config file"),
        ("DELETE /api/members/CMA/classes/XYZ", None, 409, "is in the config file"),
        ("DELETE /api/members/BRK/classes/XYZ", None, 404, "not a market maker"),
        ("DELETE /api/classes/JOB", None, 404, "no class JOB"),
    ]:
        refusal = await api.refused(route, body)
        assert refusal[0] == status and words in refusal[2], (route, body, refusal)
    assert [await api.ok(f"/api/{kind}") for kind in ("classes", "members", "sessions")] == before


@pytest.mark.parametrize("venue_settings", [{"limits.max_added_sessions": 1}])
async def test_a_deletion_makes_room_under_the_limit(api):
    await api.ok("POST /api/sessions", BROKER | {"password": None})
    assert "raise limits.max_added_sessions" in (await api.refused("POST /api/sessions", MAKER))[2]
    await api.ok("DELETE /api/sessions/JB1")
    answer = await api.post("/api/sessions", json=MAKER | {"protocol": "cti"})
    assert (answer.status_code, "set listen.cti" in answer.headers["warning"]) == (201, True)


async def test_a_password_is_neither_given_back_nor_stored(async_venue, api):
    answer = await api.post("/api/sessions", json=BROKER | {"password": "open-sesame"})
    refusal = await api.post("/api/sessions", json=MAKER | {"password": 987654321})
    assert (answer.json()["needs_password"], refusal.status_code) == (True, 422)
    await async_venue.fix("JB1", password="open-sesame")
    shown = answer.text + refusal.text + (await api.get("/api/messages")).text
    await async_venue.stop()
    stored = b"".join(path.read_bytes() for path in async_venue.data_dir.rglob("*") if path.is_file())
    assert ("sesame" in shown, "987654321" in shown, b"sesame" in stored) == (False, False, False)


@pytest.mark.parametrize("venue_settings", [{}, {"market.enabled": True}])
async def test_a_class_is_simulated_only_if_it_asks_and_a_users_maker_takes_over(async_venue, api):
    await api.ok("POST /api/classes", CLASS | {"symbol": "QUIET", "pmm": "QM"})
    await set_up(api, market={"orders_per_minute": 0, "quote_size": 7})
    await api.ok("POST /api/classes/JOB/script", {"name": "flash-crash"})
    await async_venue.advance(1_000)
    assert (await api.ok(f"/api/series/{CALL}"))["ask"]["size"] == 7
    assert (await api.ok("/api/series/QUIET270115C00100000"))["ask"] is None

    await api.ok("POST /api/sessions", MAKER)
    await async_venue.advance(1_000)
    assert (await api.ok("/api/members/JM/classes"))["classes"][0]["quotes"] == 0
    await api.ok("DELETE /api/sessions/JM1")
    await api.ok("POST /api/classes/JOB/reset")
    assert (await api.ok(f"/api/series/{CALL}"))["ask"]["size"] == 7
    await api.ok("DELETE /api/classes/JOB")
    await async_venue.advance(3_000)
    assert await api.ok("/healthz") == {"status": "ok"}
    assert "JM" not in await names(api, "members", "firm")
