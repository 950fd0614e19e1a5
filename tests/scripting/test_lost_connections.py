"""What a disconnect takes away does not trade because a script was holding it."""

import pytest

from gemvenue.testing import CALL, DEFAULT_CONFIG, VenueProcess
from tests.scripting.scripts import bid, reports, resting

CROSSING_QUOTE = {117: "Q", 55: CALL, 132: "0.90", 133: "1.00", 134: 5, 135: 5}


@pytest.fixture
def venue_config():
    sessions = (("COD", "COD", "fix"), ("OCOD", "COD", "otto"), ("SCOD", "CMA", "sqf"))
    table = '\n[[session]]\nname = "{}"\nfirm = "{}"\nprotocol = "{}"\ncancel_on_disconnect = true\n'
    return DEFAULT_CONFIG.read_text() + "".join(table.format(*each) for each in sessions)


@pytest.mark.parametrize("tags", [{}, {59: "3"}, {9373: "B"}], ids=["day", "ioc", "block"])
@pytest.mark.parametrize("steps", [["disconnect"], ["accept", "disconnect"]], ids=" ".join)
async def test_an_order_that_proceeds_at_once_is_cancelled_without_trading(async_venue, steps, tags):
    await resting(await async_venue.fix("BRK1"))
    client = await async_venue.fix("COD")
    await async_venue.reply("COD", "order", *steps)
    client.order(CALL, "sell", 60, "1.00", id="A", tags=tags)
    await client.wait_closed()
    assert (await async_venue.api.get("/api/sessions/COD/orders/A"))["status"] == "cancelled"
    assert await bid(async_venue) == (10, "1.00")


@pytest.mark.parametrize("is_back", [False, True])
async def test_a_held_order_is_acknowledged_and_cancelled(async_venue, is_back):
    await resting(await async_venue.fix("BRK1"))
    client = await async_venue.fix("COD")
    await async_venue.reply("COD", "order", "disconnect", "hold")
    client.order(CALL, "sell", 20, "1.00")
    await client.wait_closed()
    if is_back:
        await client.logon()
    await async_venue.answer("COD")
    if not is_back:
        await client.logon()
    assert [each for each in await reports(client, 150, 14) if each[0]] == [("0", "0"), ("4", "0")]


async def test_an_order_still_trades_without_cancel_on_disconnect(async_venue):
    await resting(await async_venue.fix("COD"))
    client = await async_venue.fix("BRK1")
    await async_venue.reply("BRK1", "order", "disconnect")
    client.order(CALL, "sell", 4, "1.00")
    await client.wait_closed()
    assert await bid(async_venue) == (6, "1.00")


async def test_an_otto_order_and_an_sqf_quote_do_not_trade(async_venue):
    await resting(await async_venue.fix("BRK1"))
    otto, sqf = await async_venue.otto("OCOD"), await async_venue.sqf("SQF1")
    call = await otto.instrument(CALL)
    await async_venue.reply("OCOD", "order", "disconnect")
    await async_venue.reply("SQF1", "quote", "disconnect")
    otto.order(call, "S", 4, "1.00")
    with pytest.raises(ConnectionError):
        await otto.sync()
    with pytest.raises(ConnectionError):
        await sqf.quote((call, "0.90", 5, "1.00", 5))
    assert await bid(async_venue) == (10, "1.00")


async def test_a_cross_is_rejected(async_venue):
    client = await async_venue.fix("COD")
    await async_venue.reply("COD", "any", "disconnect")
    sides = [(552, 2), (54, 1), (11, "A"), (38, 5), (77, "O"), (204, 0)]
    sides += [(54, 2), (11, "B"), (38, 5), (77, "O"), (204, 1)]
    rest = [(55, CALL), (60, "20270104-15:00:00"), (40, 2), (44, "1.00"), (9373, "P")]
    client.send("s", [(548, "X"), (549, 1), (550, 0), *sides, *rest])
    await client.wait_closed()
    await client.logon()
    [reject] = [each for each in await client.barrier() if each.type in ("8", "j")]
    assert (reject.type, reject[58].split(":")[0]) == ("j", "loss of communication")


def test_nothing_that_a_crash_takes_away_trades_at_recovery(venue_config):
    with VenueProcess(venue_config) as venue:
        broker, client, maker = (venue.fix(name) for name in ("BRK1", "COD", "MM1"))
        broker.order(CALL, "buy", 10, "1.00")
        venue.reply("COD", "order", "hold")
        venue.reply("MM1", "quote", "hold")
        client.order(CALL, "sell", 2, "1.00")
        maker.send("S", CROSSING_QUOTE)
        for each in (broker, client, maker):
            each.barrier()
        venue.kill()
        for each in (broker, client, maker):
            each.close()
        venue.start()
        assert venue.api.get(f"/api/series/{CALL}")["bid"]["size"] == 10


async def test_an_sqf_sweep_does_not_trade(async_venue):
    await resting(await async_venue.fix("BRK1"))
    sqf = await async_venue.sqf("SCOD")
    call = await sqf.instrument(CALL)
    sweep = {"instrument_id": call, "msar_type": "M", "side": "B", "price": "1.00", "contracts": 4}
    await sqf.request("SB", **sweep)
    await async_venue.reply("SCOD", "any", "disconnect")
    with pytest.raises(ConnectionError):
        await sqf.request("SB", **sweep)
    assert await bid(async_venue) == (6, "1.00")
