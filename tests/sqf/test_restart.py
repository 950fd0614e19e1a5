from gemvenue.testing import CALL


async def test_an_auction_that_outlasts_a_restart_still_takes_responses(async_venue):
    broker = await async_venue.otto("OTTO1")
    series = await broker.instrument(CALL)
    broker.order(series, "buy", 50, "1.10", auction_type="B")
    auction = (await broker.receive("n")).auction_id
    await async_venue.stop()
    await async_venue.start()

    maker = await async_venue.sqf("SQF1")
    terms = {"instrument_id": series, "auction_id": auction, "price": "1.10", "side": "B", "contracts": 5}
    assert (await maker.request("SB", msar_type="A", **terms)).type == "SA"
    await async_venue.advance(100)
    assert [(each.notification_type, each.contracts) for each in await maker.sync() if each.type == "NS"] == [("E", 5)]
