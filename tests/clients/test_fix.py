import pytest

from gemvenue.clients import FixError
from gemvenue.testing import CALL, PUT


@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.4", "FIXT.1.1"])
def test_an_orders_life_in_each_version(venue, version):
    client = venue.fix("GUEST", version=version)
    first = client.order(CALL, "sell", 10, "1.05", tif="gtc", capacity="firm")
    second = client.replace(first, size=7)
    third = client.cancel(second)
    assert [report.pick(8, 150, 11, 151) for report in client.barrier()] == [
        (version, "0", first, "10"),
        (version, "5", second, "7"),
        (version, "4", third, "0"),
    ]
    assert [message.type for message in client.logout()] == ["5"]


def test_quotes_and_market_data(venue):
    maker = venue.fix("PMM1")
    mass = maker.mass_quote([(CALL, "1.00", 10, "1.10", 20), (PUT, None, 0, "2.10", 5)])
    maker.expect("b", {117: mass, 297: 0})
    maker.subscribe(CALL, PUT, updates=False)
    assert [[entry.pick(269, 270, 271) for entry in book.entries(269)] for book in maker.barrier()] == [
        [("0", "1.00", "10"), ("1", "1.10", "20")],
        [("1", "2.10", "5")],
    ]
    maker.cancel_quotes()
    maker.expect("b")
    maker.subscribe(CALL, updates=False)
    maker.expect("W", {268: 0})


async def test_a_fill_made_while_away_is_recovered_at_the_next_logon(async_venue):
    seller, buyer = await async_venue.fix("BRK1"), await async_venue.fix("BRK2")
    seller.order(CALL, "sell", 5, "1.05")
    await seller.logout()
    buyer.order(CALL, "buy", 5, "1.05")
    await buyer.barrier()
    await seller.logon()
    assert [message.pick(43, 32) for message in await seller.barrier() if message.type == "8"] == [("Y", "5")]


def test_a_gap_of_ours_is_filled(venue):
    client = venue.fix("BRK1")
    client.session.next_out += 3
    client.send("0")
    client.expect("2", {7: 2})
    client.order(CALL, "buy", 1, "1.00")
    client.expect("8", {150: 0})


def test_failures_say_what_was_received(venue):
    with pytest.raises(FixError, match="the logon was not answered"):
        venue.fix("BRK1", target="WRONG")
    client = venue.fix("BRK1")
    client.order(CALL, "buy", 1, "1.00")
    with pytest.raises(AssertionError, match=r"expected \{35: '8', 150: 2\}, but received .*\|150=0\|"):
        client.expect("8", {150: 2})
    client.timeout = 0.05
    with pytest.raises(TimeoutError, match="BRK1: no answer"):
        client.receive()


async def test_the_async_client_times_out_and_reports_a_closed_connection(async_venue):
    client = await async_venue.fix("BRK1")
    client.timeout = 0.05
    with pytest.raises(TimeoutError, match="BRK1: no answer"):
        await client.receive()
    client.timeout = 30
    await async_venue.stop()
    with pytest.raises(FixError, match="the connection is closed"):
        await client.barrier()
        await client.barrier()


async def test_a_gap_before_a_logout_is_recovered_at_the_next_logon(async_venue):
    broker = await async_venue.fix("BRK1")
    await async_venue.api.post("/api/sessions/BRK1/faults", {"kind": "gap"})
    order = broker.order(CALL, "buy", 5, "1.00")
    assert [each.type for each in await broker.logout()] == ["5"]

    await broker.logon()

    assert [each[11] for each in await broker.barrier() if each.type == "8"] == [order]
