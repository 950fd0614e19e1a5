"""The clients that ship in the package."""

import struct
from decimal import Decimal

import pytest

from gemvenue.clients import FeedClient, LoginRejectedError, OttoClient, SqfClient, replay_feed
from gemvenue.testing import CALL, VenueProcess
from tests.binary.rig import ETF_CALL, quote
from tests.binary.tables import pack


def otto(rig, name="BRK1", **options):
    return OttoClient("127.0.0.1", rig.venue.ports["otto"], name, firm="BRK", **options)


async def test_a_client_resumes_where_it_left_off(rig):
    await rig.start()
    async with otto(rig) as broker, SqfClient("127.0.0.1", rig.venue.ports["sqf"], "SQF1", firm="PMM") as maker:
        assert await broker.instrument("IDX270319C00037500") == await maker.instrument("IDX270319C00037500") == ETF_CALL
        series = await broker.instrument(CALL)
        name = broker.order(series, "buy", 70_000, "1.05", cust_acct="A1")
        assert (await broker.receive("a", "j")).cl_ord_id == name
        assert "".join(message.type for message in await broker.sync()) == "zoooozz"
        await broker.close()
        await maker.quote((series, "1.00", 5, "1.05", 5))
        assert (await maker.receive("NE")).price == Decimal("1.05")
        await broker.connect()
        assert [(message.type, message.quantity) for message in await broker.sync()] == [("e", 5), ("t", 5)]
        broker.order(series, "sell", 1, None)
        assert (await broker.receive()).order_type == "M"


async def test_failures_say_what_happened(rig):
    await rig.start("[soup]\nexplain = true")
    with pytest.raises(LoginRejectedError, match="username or password") as rejected:
        await otto(rig, "COD1").connect()
    assert rejected.value.reason == "A"
    with pytest.raises(ConnectionError, match="not connected"):
        otto(rig).cancel("one")
    async with otto(rig) as broker:
        with pytest.raises(LookupError, match="not among the 4 series"):
            await broker.instrument("XYZ270115C00999000")
        broker.order(1, "buy", 1, "3.01")
        assert (await broker.receive("j")).reject_code == 14 and "0.05" in broker.debug[-1]
        broker.cancel("bell\a")
        with pytest.raises(ConnectionError, match="not printable ASCII"):
            await broker.sync()
    async with otto(rig, sequence=0) as broker:
        await rig.inject("BRK1", "logout")
        with pytest.raises(ConnectionError, match="ended the session"):
            await broker.receive()


async def test_replay_then_live(rig):
    async with FeedClient("top", 0, sequence=16) as feed:
        maker = await (await rig.start(ports={"top": feed.port})).log_in("SQF1")
        replayed = [message async for message in replay_feed("top", "127.0.0.1", rig.venue.ports["top_replay"])]
        assert (len(replayed), replayed[-1]) == (16, {"type": "M", "sequence_number": 16})
        await maker.quote(quote(1.00, 1, 1.10, 1))
        await rig.venue.next_day(20261222)
        live = [message async for message in feed]
    assert (live[0].bid_price, live[-1].event_code, feed.missed) == (Decimal("1.00"), "C", 0)


async def test_without_a_rerequest_server_gaps_are_counted():
    def datagram(session, number, count=1):
        message = pack("trade", "X", original_volume=number)
        return struct.pack(">10sQH", session, number, count) + (b"\0\x1b" + message if count == 1 else b"")

    feed = FeedClient("trade", 0)
    for each in ((b"A", 1), (b"A", 4), (b"B", 2), (b"A", 1), (b"A", 7, 0xFFFF)):
        feed.accept(datagram(*each))
    feed.accept(b"short")
    assert ([message.original_volume async for message in feed], feed.missed) == ([1, 4], 4)


async def test_two_subscribers_share_a_multicast_group_on_loopback(rig):
    group = "239.255.77.1"
    async with FeedClient("trade", 0, group) as first, FeedClient("trade", first.port, group) as second:
        await rig.start(ports={"trade": first.port}, feed_settings=f'addresses = ["{group}"]')
        assert [(await each.receive()).event_code for each in (first, second)] == ["O", "O"]


async def test_a_killed_venue_replays_what_it_had_sent():
    with VenueProcess() as venue:
        async with OttoClient(venue.host, venue.ports["otto"], "OTTO1", firm="BRK") as before:
            for side in ("buy", "sell"):
                before.order(1, side, 3, "1.00")
            day = await before.sync()
            venue.kill()
        venue.start()
        async with OttoClient(venue.host, venue.ports["otto"], "OTTO1", firm="BRK") as after:
            assert (await after.sync())[:-1] == day
    assert "".join(message.type for message in day).endswith("bbetet")
