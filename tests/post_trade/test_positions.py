import pytest

from gemvenue.testing import CALL, AsyncVenue


async def held(venue, firm, *keys):
    rows = (await venue.api.get(f"/api/members/{firm}/positions"))["positions"]
    return [tuple(row[key] for key in keys) for row in rows]


async def test_average_cost_profit_and_fees_follow_a_bust(async_venue, trade):
    await trade("buy", 10, "1.00")
    await trade("buy", 10, "2.00")
    await trade("sell", 5, "3.00")
    await async_venue.api.put(
        f"/api/series/{CALL}/away/CBOE", {"bid": "2.00", "bid_size": 1, "ask": "2.10", "ask_size": 1}
    )
    keys = ("quantity", "average_price", "realised", "unrealised", "fees")
    assert await held(async_venue, "BRK", *keys) == [(15, "1.50", "750.00", "825.00", "10.25")]
    assert await held(async_venue, "OTH", *keys) == [(-15, "1.50", "-750.00", "-825.00", "0.00")]
    assert (await async_venue.api.get("/api/trades/1/explain"))["fees"] == {"buy": "4.10", "sell": "0.00"}
    await async_venue.api.post("/api/trades/1/bust", {"reason": "a test"})
    assert await held(async_venue, "BRK", *keys) == [(5, "2.00", "500.00", "25.00", "6.15")]
    assert "BRK,,XYZ270115C00100000,XYZ,5,2.00" in await async_venue.api.get("/api/reports/positions?format=csv")


async def test_a_routed_fill_is_held_against_the_away_market_even_after_the_series_expires(async_venue, trade):
    await async_venue.api.put(f"/api/series/{CALL}/away/PHLX", {"ask": "1.00", "ask_size": 5})
    trade.broker.order(CALL, "buy", 5, "1.00")
    await trade.broker.barrier()
    await async_venue.advance(1_000)
    assert await held(async_venue, "away:PHLX", "series", "quantity") == [(CALL, -5)]
    for date in ("2027-01-19", "2027-01-20"):
        await async_venue.api.post("/api/day/next", {"date": date})
    assert await held(async_venue, "BRK", "series", "quantity", "realised") == [(CALL, 0, "-500.00")]


@pytest.mark.parametrize("venue_settings", [{"venue.date": "2027-01-15"}])
async def test_a_trade_revised_after_expiry_is_settled_at_the_same_value(async_venue, trade):
    await trade("buy", 2, "1.00")
    await trade("buy", 3, "2.00")
    await async_venue.api.put("/api/classes/XYZ/underlying", {"price": "103"})
    await async_venue.api.post("/api/day/next")
    await async_venue.api.put("/api/classes/XYZ/underlying", {"price": "110"})
    assert await held(async_venue, "BRK", "quantity", "realised") == [(0, "700.00")]
    await async_venue.api.post("/api/trades/1/bust", {"reason": "a test"})
    await async_venue.api.post("/api/trades/2/adjust", {"price": "1.50", "reason": "a test"})
    assert await held(async_venue, "BRK", "quantity", "realised") == [(0, "450.00")]
    assert await held(async_venue, "OTH", "quantity", "realised") == [(0, "-450.00")]


@pytest.mark.parametrize("venue_settings", [{"journal.keep_days": 1}])
async def test_positions_outlive_their_days_and_close_at_intrinsic_value(async_venue, trade):
    await trade("buy", 2, "1.00")
    await async_venue.api.put("/api/classes/XYZ/underlying", {"price": "103"})
    for _ in range(3):
        await async_venue.api.post("/api/day/next")
    await async_venue.stop()
    await async_venue.start()
    [(quantity, delta)] = await held(async_venue, "BRK", "quantity", "delta")
    assert (quantity, 100 < delta < 200) == (2, True)
    await async_venue.api.post("/api/day/next", {"date": "2027-01-19"})
    assert await held(async_venue, "BRK", "quantity", "realised") == [(0, "400.00")]
    await async_venue.reset()
    assert await held(async_venue, "BRK") == []


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('[[fee]]\nper_contract = "cheap"', "per_contract"),
        ('[[session]]\nname = "A"\nfirm = "A"\nselect_occ = [1]', "only CTI and FIX DROP"),
        ('[[session]]\nname = "A"\nfirm = "A"\ndialect = "drop"\nversion = "FIX.4.4"', "FIX DROP is FIX 4.2"),
    ],
)
def test_a_wrong_table_is_refused(table, words):
    with pytest.raises(ValueError, match=words):
        AsyncVenue(table)
