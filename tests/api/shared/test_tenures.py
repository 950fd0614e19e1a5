"""Readers of history keep apart what a session did before and after a reset or a deletion."""

import asyncio

import pytest

from gemvenue.reproduce import sources
from gemvenue.reproduce.selection import Selection
from gemvenue.reproduce.writing import reproduce
from gemvenue.testing.api import ApiError
from tests.api.shared.jobs import BROKER, CALL, logged_in, set_up
from tests.cli.running import run
from tests.reproduce.recording import Relay, capture

OTTO = BROKER | {"protocol": "otto"}


async def reset(api, session):
    await api.ok("POST /api/members/JB/reset")


async def add_again(api, session):
    await api.ok("DELETE /api/sessions/JB1")
    await api.ok("POST /api/sessions", session)


async def give_to_another_firm(api, session):
    await api.ok("DELETE /api/members/JB")
    await api.ok("POST /api/sessions", session | {"firm": "NEW"})


ENDS = pytest.mark.parametrize("end", [reset, add_again, give_to_another_firm])


async def findings(api, query=""):
    return [each["kind"] for each in (await api.ok(f"/api/sessions/JB1/conduct{query}"))["findings"]]


async def use_an_id_twice(venue, api, end):
    """A buy that fills, and after `end` a sell with its id. Then the buy's price is changed, and the sell cancelled."""
    await set_up(api, BROKER)
    client = await venue.fix("JB1")
    client.order(CALL, "buy", 7, "1.00", id="a")
    first = (await client.barrier())[0][37]
    await api.ok(f"POST /api/orders/{first}/fill", {"size": 7})
    await client.barrier()
    await end(api, BROKER)
    client = await venue.fix("JB1")
    client.order(CALL, "sell", 9, "2.00", id="a")
    second = (await client.barrier())[0][37]
    await api.ok("POST /api/trades/1/adjust", {"price": "0.95"})
    await client.barrier()
    client.cancel("a", id="c")
    await client.barrier()
    return first, second


async def steps(venue, api, capsys, *options):
    await api.ok("/api/messages")  # which journals them
    status, scenario, _ = await asyncio.to_thread(run, capsys, "reproduce", venue.server.directory.path, *options)
    assert not status
    return [line.partition("#")[0].strip() for line in scenario.splitlines()]


@ENDS
async def test_conduct_and_timelines_do_not_mix_two_orders_with_one_id(async_venue, api, end):
    first, second = await use_an_id_twice(async_venue, api, end)
    assert await findings(api) == []

    async def sizes(order_id):
        messages = filter(
            None, (each["message"] for each in (await api.ok(f"/api/orders/{order_id}/timeline"))["timeline"])
        )
        return [word for each in messages for word in each["summary"].split() if word.startswith("38=")]

    # The order, its acknowledgement and its fill. Only its own firm hears the new price, as a bust and a fill.
    assert await sizes(first) == ["38=7"] * (3 if end is give_to_another_firm else 5)
    assert await sizes(second) == ["38=9"] * 4


async def test_conduct_starts_afresh_at_a_reset_and_outlasts_a_deletion_and_a_roll(async_venue, api):
    async def reuse_an_id():
        client = await async_venue.fix("JB1")
        for _ in range(2):
            client.order(CALL, "buy", 1, "1.00", id="a")
        await client.barrier()

    await set_up(api, BROKER)
    await reuse_an_id()
    assert await findings(api) == ["reused-id"]
    await reset(api, BROKER)
    assert await findings(api) == []
    await reuse_an_id()
    await api.ok("DELETE /api/sessions/JB1")
    date = "2026-12-21"
    for query in ("", f"?date={date}"):
        [finding] = (await api.ok(f"/api/sessions/JB1/conduct{query}"))["findings"]
        assert (finding["kind"], finding["count"]) == ("reused-id", 1)
        await api.ok("POST /api/day/next", {})


async def test_a_runs_evidence_outlasts_its_session_and_the_venues_reset(async_venue, api):
    await set_up(api, BROKER)
    client = await async_venue.fix("JB1")
    for _ in range(2):
        client.order(CALL, "buy", 1, "1.00", id="a")
    await client.barrier()
    await api.ok("POST /api/certifications", {"suite": "fix-orders", "session": "JB1", "series": CALL})
    await api.ok("DELETE /api/certifications/1")
    for change in ("POST /api/members/JB/reset", "DELETE /api/sessions/JB1", "POST /api/reset"):
        await api.ok(change)
        assert [each["kind"] for each in (await api.ok("/api/certifications/1/evidence"))["findings"]] == ["reused-id"]


async def test_a_correction_is_reproduced_on_the_order_that_had_the_id_first(async_venue, api, capsys):
    first, second = await use_an_id_twice(async_venue, api, reset)
    played = await steps(async_venue, api, capsys)
    correction = 'correct T1 @ 0.95 text="no reason given"'
    assert correction in played
    assert "client: sends cancel OrigClOrdID=$O2.ClOrdID as C1" in played
    assert "set venue.date 2026-12-21" in played
    assert correction in await steps(async_venue, api, capsys, "--order", first)
    assert correction not in await steps(async_venue, api, capsys, "--order", second)


@pytest.mark.parametrize("end", [reset, add_again])
async def test_otto_reports_are_reproduced_after_their_numbers_start_again(async_venue, api, capsys, tmp_path, end):
    await set_up(api, OTTO)
    async with Relay(async_venue.ports["otto"]) as relay:
        async_venue.ports["otto"] = relay.port
        for size in (10, 3):
            otto = await logged_in(async_venue, "otto", "JB1", firm="JB")
            otto.order(await otto.instrument(CALL), "buy", size, "1.00", cl_ord_id=f"of{size}")
            order_id = (await otto.sync())[-1]["order_id"]
            await api.ok(f"POST /api/orders/{order_id}/fill", {"size": 2})
            await otto.sync()
            await end(api, OTTO)
    (tmp_path / "otto.pcap").write_bytes(capture(relay.segments))
    captured = reproduce(sources.read_file(tmp_path / "otto.pcap", "", print), "otto.pcap", Selection()).scenario
    stored = await steps(async_venue, api, capsys)
    for step in ("answer O2 accept", "fill O2 2 @ 1.00 as T2"):
        assert step in stored
        assert step in captured


async def test_a_subscriber_hears_that_a_class_is_open_when_it_is_added_again(async_venue, api):
    await set_up(api, BROKER)
    client = await async_venue.fix("JB1")
    client.subscribe(CALL)
    await client.barrier()
    await api.ok("DELETE /api/classes/JOB")
    await set_up(api)
    assert [each[58] for each in await client.barrier() if each.type == "f"] == ["closed", "open"]


async def test_a_replys_own_step_that_fails_after_a_hold_is_listed(async_venue, api):
    await set_up(api, BROKER)
    client = await async_venue.fix("JB1")
    too_much = {"do": "fill", "size": 4}
    await api.ok(
        "POST /api/sessions/JB1/replies", {"on": "order", "steps": [{"do": "accept"}, {"do": "hold"}, too_much]}
    )
    client.order(CALL, "buy", 1, "1.00")
    await client.barrier()
    for body, listed in (({"steps": [too_much]}, 0), ({}, 1)):
        with pytest.raises(ApiError, match="fill: "):
            await async_venue.api.post("/api/sessions/JB1/held/1", body)
        assert len((await api.ok("/api/sessions/JB1/replies"))["failures"]) == listed
