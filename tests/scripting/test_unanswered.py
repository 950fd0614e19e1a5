"""Requests that the engine has not seen or placed: their ids and statuses agree with what the client was told."""

import pytest

from gemvenue.testing import CALL, ApiError
from tests.scripting.scripts import arm, bid, fill, listed, reports, resting, steps
from tests.scripting.test_soup_replies import logged_in

OVERTAKE = {"do": "hold", "overtake": True}
TIME = {60: "20261221-15:00:00"}
PADDED = "XYZ   " + CALL[3:]


async def do(venue, session, *written):
    await venue.api.post(f"/api/sessions/{session}/steps", {"steps": steps(*written)})


async def pending_session(venue):
    return await venue.fix("PEND", version="FIX.4.4")


@pytest.mark.parametrize("second", [[], ["reject"], [OVERTAKE]])
async def test_a_held_order_keeps_its_id(async_venue, second):
    client = await pending_session(async_venue)
    await arm(async_venue, "PEND", "order", OVERTAKE)
    if second:
        await arm(async_venue, "PEND", "order", *second)
    client.order(CALL, "buy", 10, "1.00", id="A")
    client.order(CALL, "buy", 3, "1.00", id="A")
    early = await reports(client, 150, 39, 38, 103)
    if second == [OVERTAKE]:
        held = (await listed(async_venue, "PEND"))["held"][1]
        await async_venue.api.post(f"/api/sessions/PEND/held/{held['id']}", {})
    client.order(CALL, "buy", 10, "1.00", id="A", tags={97: "Y"})
    client.send("q", {11: "A", 530: 7})
    assert early + await reports(client, 150, 39, 38, 103) == [
        ("A", "A", "10", None),
        ("8", "A", "10", "6"),
        ("I", "A", "10", None),
        (None, None, None, None),
    ]
    await async_venue.disarm("PEND")
    assert await reports(client, 150, 38) == [("0", "10")]


async def test_a_held_cancel_keeps_its_id(async_venue):
    client = await pending_session(async_venue)
    await resting(client)
    await arm(async_venue, "PEND", "cancel", OVERTAKE)
    client.cancel("A", id="C")
    client.replace("A", size=5, id="C")
    client.order(CALL, "buy", 3, "1.00", id="C")
    client.send("F", {97: "Y", 11: "C", 41: "A", **TIME})
    client.send("H", {11: "C"})
    assert await reports(client, 150, 39, 102, 103) == [
        ("6", "6", None, None),
        (None, "6", "6", None),
        ("8", "6", None, "6"),
        ("I", "6", None, None),
        ("I", "6", None, None),
    ]
    await async_venue.disarm("PEND")
    assert await reports(client, 11, 150) == [("C", "4")]


async def test_otto_drops_the_repeat_of_a_held_order(async_venue):
    otto, call = await logged_in(async_venue.otto("OTTO1"))
    await arm(async_venue, "OTTO1", "order", OVERTAKE)
    await arm(async_venue, "OTTO1", "order", "reject")
    for size in (10, 3, 2):
        otto.order(call, "B", size, "1.00", cl_ord_id="A")
    assert await otto.sync() == []
    assert "is in use" in (await listed(async_venue, "OTTO1"))["failures"][0]["cause"]
    await async_venue.disarm("OTTO1")
    assert [(each.type, each.quantity) for each in await otto.sync()] == [("b", 10)]


async def test_a_reject_of_a_reused_id_gives_the_live_orders_status(async_venue):
    client = await pending_session(async_venue)
    await resting(client)
    await arm(async_venue, "PEND", "order", {"do": "reject", "text": "No"})
    client.order(CALL, "buy", 3, "1.00", id="A")
    assert await reports(client, 150, 39, 151, 103, 58) == [("8", "0", "10", "6", "No")]


@pytest.mark.parametrize(
    ("session", "on", "status", "answer"),
    [("PEND", "replace", "E", "5"), ("PEND", "cancel", "6", "4"), ("PLAIN", "replace", "0", "5")],
)
async def test_an_order_with_a_held_requests_id_gets_the_live_orders_status(async_venue, session, on, status, answer):
    client = await async_venue.fix(session, version="FIX.4.4")
    await resting(client)
    await arm(async_venue, session, on, OVERTAKE)
    if on == "replace":
        client.replace("A", size=8, id="B")
    else:
        client.cancel("A", id="B")
    await client.barrier()
    client.order(CALL, "buy", 3, "1.00", id="B")
    assert await reports(client, 11, 41, 150, 39, 151, 103) == [("B", "A", "8", status, "10", "6")]
    await async_venue.disarm(session)
    assert await reports(client, 11, 150) == [("B", answer)]


async def test_a_business_reject_leaves_nothing_pending(async_venue):
    client = await pending_session(async_venue)
    await resting(client)
    unpriced = {21: 1, 55: CALL, 54: 1, 38: 1, 40: 2, **TIME}
    for name in ("B", "C"):
        client.send("D", {11: name, **unpriced})
        client.send("G", {11: name + "2", 41: "A", **unpriced})
        if name == "B":
            assert await reports(client, 35, 380) == [("j", "5"), ("j", "5")]
            await arm(async_venue, "PEND", "any", "pending", times=2)
    assert await reports(client, 35, 39) == [("8", "A"), ("8", "8"), ("8", "E"), ("9", "0")]


async def test_a_silenced_request_stays_pending_until_it_is_sent_again(async_venue):
    client = await async_venue.fix("BRK1")
    await resting(client)
    await arm(async_venue, "BRK1", "any", "pending", "silence", times=2)
    client.cancel("A", id="C")
    client.order(CALL, "buy", 3, "0.90", id="B")
    await client.barrier()
    await do(async_venue, "BRK1", fill(2, order="A"))
    client.send("H", {11: "B"})
    client.order(CALL, "buy", 3, "0.90", id="B")
    assert await reports(client, 11, 39) == [("A", "6"), ("B", "A"), ("B", "0")]
    await async_venue.disarm("BRK1")
    await do(async_venue, "BRK1", fill(2, order="A"))
    assert await reports(client, 11, 39) == [("A", "1")]


async def test_a_series_may_be_padded(async_venue):
    maker = await async_venue.fix("PMM1")
    await arm(async_venue, "PMM1", "quote", "proceed", fill(2, series=PADDED), match={"series": PADDED, "side": ""})
    maker.quote(CALL, "1.00", 10, "1.20", 10)
    assert (await reports(maker, 32))[-1] == ("2",)


@pytest.mark.parametrize("tags", [{59: "4"}, {59: "3", 18: "G"}])
async def test_an_order_that_must_fill_in_full_is_not_filled_in_part(async_venue, tags):
    client = await async_venue.fix("BRK1")
    await arm(async_venue, "BRK1", "order", fill(3), fill(6))
    await arm(async_venue, "BRK1", "order", fill(3), fill(7, "0.99"))
    for _ in range(2):
        client.order(CALL, "buy", 10, "1.00", tags=tags)
    assert await reports(client, 39, 14) == [("0", "0"), ("4", "0"), ("0", "0"), ("1", "3"), ("2", "10")]
    assert "fill 9 of 10" in (await listed(async_venue, "BRK1"))["failures"][0]["cause"]


async def test_a_silenced_gtc_order_is_explained_and_reaches_the_book_when_the_day_rolls(async_venue):
    client = await async_venue.fix("BRK1")
    await arm(async_venue, "BRK1", "order", fill(3), "silence")
    client.order(CALL, "buy", 10, "1.13", id="A", tags={59: "1"})
    order_id = (await client.barrier())[0][37]
    assert "a scripted reply accepted it" in str(await async_venue.api.get(f"/api/orders/{order_id}/explain"))
    assert await bid(async_venue) is None
    await async_venue.api.post("/api/day/next")
    assert await bid(async_venue) == (7, "1.13")
    with pytest.raises(ApiError, match="earlier day, give its id as trade"):
        await do(async_venue, "BRK1", {"do": "bust", "order": "A"})
    await do(async_venue, "BRK1", {"do": "bust", "trade": 1})


async def test_a_cancels_side_is_not_compared(async_venue):
    client = await async_venue.fix("BRK1")
    await resting(client)
    client.send("F", {11: "C", 41: "A", 54: 2, **TIME})
    assert await reports(client, 150, 54) == [("4", "1")]
