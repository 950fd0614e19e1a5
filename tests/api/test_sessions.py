import pytest

from gemvenue.clients import FixError
from gemvenue.history.decoding import decode
from gemvenue.testing import CALL
from gemvenue_gateway.soup.packets import LoginRejectedError
from tests.api.calls import SERIES, pick

PASSWORDS = {"session.BRK1.password": "hunter2", "session.OTTO1.password": "hunter3"}
LOGON = b"8=FIX.4.2\x019=21\x0135=A\x01554=hunter2\x0198=0\x0110=000\x01"


async def test_a_session_shows_its_connection_and_sequence_numbers(api, async_venue):
    keys = ("connected", "next_in", "next_out")
    assert pick(await api.ok("/api/sessions/BRK1"), *keys) == (False, 1, 1)
    await async_venue.fix("BRK1")
    await async_venue.fix("GUEST")
    assert pick(await api.ok("/api/sessions/BRK1"), *keys) == (True, 2, 2)
    sessions = (await api.ok("/api/sessions"))["sessions"]
    assert [pick(each, "name", "guest") for each in sessions if each["connected"]] == [("BRK1", False), ("GUEST", True)]


async def test_a_gap_is_numbered_but_not_sent(api, async_venue):
    client = await async_venue.fix("BRK1", recover=False)
    await api.ok("POST /api/sessions/BRK1/faults", {"kind": "gap", "count": 3})
    for number in range(4):
        client.order(CALL, "buy", 1, "1.00", id=f"o{number}")
    assert (await client.receive()).pick(34, 11) == ("5", "o3")


async def test_a_disconnect_takes_effect_before_the_answer(api, async_venue):
    client = await async_venue.fix("PMM1")
    client.quote(CALL, "1.00", 1, "1.10", 1)
    await client.barrier()
    assert not (await api.ok("POST /api/sessions/PMM1/faults", {"kind": "disconnect"}))["connected"]
    assert (await api.ok(SERIES))["bid"] is None


async def test_each_protocol_lists_its_own_faults(api):
    kinds = {name: (await api.ok(f"/api/sessions/{name}/faults"))["kinds"] for name in ("BRK1", "OTTO1", "SQF1")}
    assert [name for name in kinds if "gap" in kinds[name]] == ["BRK1"]
    assert [name for name in kinds if "pend-next" in kinds[name]] == ["OTTO1"]


@pytest.mark.parametrize("venue_settings", [PASSWORDS])
async def test_failed_logons_say_why_and_no_password_is_shown(api, async_venue):
    for log_on, name in [(async_venue.fix, "BRK1"), (async_venue.otto, "OTTO1")]:
        with pytest.raises((FixError, LoginRejectedError), match=r"(?i)not answered|reject"):
            await log_on(name, password="hunter9")
        await log_on(name)
    logons = (await api.ok("/api/failed-logons"))["logons"]
    assert [(each["session"], "password" in each["reason"].lower()) for each in logons] == [
        ("OTTO1", True),
        ("BRK1", True),
    ]
    messages = (await api.ok("/api/messages"))["messages"]
    hidden = [field["value"] for each in messages for field in each["fields"] if field["name"].lower() == "password"]
    assert len(hidden) == 4 and set("".join(hidden)) == {"*"}
    for route in ("/api/messages", "/api/messages?contains=hunter", "/api/failed-logons", "/api/sessions", "/metrics"):
        assert "hunter" not in (await api.get(route)).text
    assert (await api.ok("/api/messages?contains=hunter"))["messages"] == []


async def test_messages_come_newest_first_with_named_fields_and_can_be_filtered(api, async_venue):
    async def shown(search):
        return [
            pick(each, "session", "direction", "name") for each in (await api.ok(f"/api/messages?{search}"))["messages"]
        ]

    client = await async_venue.fix("BRK1")
    client.order(CALL, "sell", 7, "1.00", id="mine")
    await client.barrier()
    otto = await async_venue.otto("OTTO1")
    otto.order(await otto.instrument(CALL), "buy", 1, "0.50", cl_ord_id="binary")
    await otto.sync()
    assert await shown("contains=11=MINE") == [("BRK1", "out", "ExecutionReport"), ("BRK1", "in", "NewOrderSingle")]
    assert [each[:2] for each in await shown("contains=cl_ord_id=binary")] == [("OTTO1", "out"), ("OTTO1", "in")]
    assert await shown("session=BRK1&limit=1") == [("BRK1", "out", "Heartbeat")]
    assert await shown("session=BRK1&limit=1&heartbeats=false") == [("BRK1", "out", "ExecutionReport")]
    [order] = (await api.ok("/api/messages?contains=35=D"))["messages"]
    assert {"tag": 54, "name": "Side", "value": "2", "meaning": "Sell"} in order["fields"]


def test_a_password_behind_the_wrong_delimiter_stays_hidden():
    assert "hunter2" not in repr(decode("fix", LOGON.replace(b"35=A\x01", b"35=A|")))
