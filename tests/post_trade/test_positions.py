import pytest

from gemvenue.testing import CALL, DEFAULT_CONFIG, AsyncVenue

ROOTS = DEFAULT_CONFIG.read_text().replace('symbol = "XYZ"', 'symbol = "XYZ"\nunit = 10')
AT_COST = ("account", "quantity", "average_price", "realised")


async def held(venue, firm, *keys):
    rows = (await venue.api.get(f"/api/members/{firm}/positions"))["positions"]
    return [tuple(row[key] for key in keys) for row in rows]


async def test_profit_is_rounded_once_and_not_at_each_closing_fill(async_venue, trade):
    await trade("buy", 1, "1.00")
    await trade("buy", 6, "1.01")
    for _ in range(3):
        await trade("sell", 1, "1.10")
    # 3 x (1.10 - 7.06 / 7) x 100 = 27.428571...
    assert await held(async_venue, "BRK", "average_price", "realised") == [("1.0086", "27.4286")]
    assert await held(async_venue, "OTH", "average_price", "realised") == [("1.0086", "-27.4286")]
    await trade("sell", 4, "1.10")
    assert await held(async_venue, "BRK", "realised") == [("64.00",)]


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


@pytest.mark.parametrize("venue_config", [ROOTS])
@pytest.mark.parametrize(("root", "unit"), [("XYZ", 10), ("XYZW", 10), ("XYZ1", 100)])
async def test_money_is_in_the_series_own_unit(async_venue, trade, root, unit):
    series = f"{root}270115C00100000"
    await async_venue.api.post("/api/classes/XYZ/series", {"symbols": [series]})
    await trade("buy", 2, "3.00", series)
    await trade("sell", 1, "4.00", series)
    await async_venue.api.put(
        f"/api/series/{series}/away/CBOE", {"bid": "4.90", "bid_size": 1, "ask": "5.10", "ask_size": 1}
    )
    assert await held(async_venue, "BRK", "realised", "unrealised") == [(f"{unit}.00", f"{2 * unit}.00")]
    await async_venue.api.put("/api/classes/XYZ/underlying", {"price": "106"})
    await async_venue.api.post("/api/day/next", {"date": "2027-01-19"})
    assert await held(async_venue, "BRK", "realised") == [(f"{4 * unit}.00",)]


async def allocate(trade, fills, *splits):
    """Each split is a size and an account. Returns the AllocStatus."""
    series = [(55, "XYZ"), (541, 20270115), (201, 1), (202, 100)]
    first, size = fills[0], sum(int(fill[32]) for fill in fills)
    head = [
        (70, trade.broker.new_id()),
        (71, 0),
        (11, first[11]),
        (54, first[54]),
        *series,
        (53, size),
        (60, first[60]),
    ]
    parts = [field for size, account in splits for field in ((80, size), (79, account))]
    trade.broker.send("J", [*head, (124, len(fills)), *((17, fill[17]) for fill in fills), (78, len(splits)), *parts])
    return (await trade.broker.barrier())[-1][87]


async def test_a_bust_takes_one_trade_out_of_a_split_that_spans_two(async_venue, trade):
    for price in ("1.00", "2.00"):
        trade.other.order(CALL, "sell", 10, price)
    await trade.other.barrier()
    trade.broker.order(CALL, "buy", 20, "2.00")
    fills = (await trade.broker.barrier())[-2:]
    assert await allocate(trade, fills, (20, "ONE")) == "0"
    await async_venue.api.post("/api/trades/2/bust", {"reason": "a test"})
    assert await held(async_venue, "BRK", *AT_COST) == [("ONE", 10, "1.00", "0.00")]


async def test_an_allocated_fill_keeps_its_place_among_the_trades(async_venue, trade):
    first = await trade("buy", 10, "1.00", t1="ONE")
    await trade("buy", 10, "2.00", t1="ONE")
    await trade("sell", 10, "3.00", t1="ONE")
    assert await allocate(trade, [first], (10, "ONE")) == "0"
    assert await held(async_venue, "BRK", *AT_COST) == [("ONE", 10, "1.50", "1500.00")]


@pytest.mark.parametrize("venue_settings", [{"journal.keep_days": 3}])
async def test_a_bust_on_a_later_day_is_as_if_the_trade_had_never_been(async_venue, trade):
    await trade("buy", 10, "1.00")
    await trade("buy", 10, "2.00")
    await trade("sell", 5, "3.00")
    for _ in range(2):
        await async_venue.api.post("/api/day/next")
    await async_venue.api.post("/api/trades/2/bust", {"reason": "a test"})
    for _ in range(7):
        assert await held(async_venue, "BRK", *AT_COST) == [("", 5, "1.00", "1000.00")]
        await async_venue.api.post("/api/day/next")


@pytest.mark.parametrize("days", [0, 1])
async def test_a_routed_fill_is_allocated(async_venue, trade, days):
    await trade("buy", 1, "0.50", t1="OLD")
    await async_venue.api.put(f"/api/series/{CALL}/away/PHLX", {"ask": "1.00", "ask_size": 5})
    trade.broker.order(CALL, "buy", 5, "1.00")
    await trade.broker.barrier()
    await async_venue.advance(1_000)
    fill = (await trade.broker.barrier())[-1]
    if days:
        await async_venue.api.post("/api/day/next")
        trade.broker = await async_venue.fix("BRK1")
    assert await allocate(trade, [fill], (2, "ONE"), (3, "TWO")) == "0"
    assert await held(async_venue, "BRK", "account", "quantity") == [("OLD", 1), ("ONE", 2), ("TWO", 3)]
    assert await held(async_venue, "away:PHLX", "quantity", "fees") == [(-5, "0.00")]
    assert await allocate(trade, [fill], (5, "ONE")) == "1"


@pytest.mark.parametrize("venue_config", [ROOTS])
@pytest.mark.parametrize(("root", "unit", "other"), [("XYZW", 10, 100), ("XYZ1", 100, 10)])
async def test_the_wire_gives_the_series_own_unit(async_venue, root, unit, other):
    series = f"{root}270115C00100000"
    await async_venue.api.post("/api/classes/XYZ/series", {"symbols": [series]})
    broker, otto = await async_venue.fix("BRK1"), await async_venue.otto("OTTO1")
    for multiplier in (unit, other):
        broker.order(series, "buy", 1, "1.00", tags={231: multiplier})
    assert [report[150] for report in await broker.barrier()] == ["0", "8"]
    assert (await otto.until(lambda message: message.get("security_symbol") == root)).contract_size == unit


@pytest.mark.parametrize(
    "venue_settings", [{"venue.date": "2027-01-15", "journal.keep_days": days} for days in (0, 1)], ids=str
)
async def test_an_expired_series_loses_its_rows_once_its_trades_are_final_and_its_money_stays(async_venue, trade):
    await trade("buy", 2, "1.00")
    await async_venue.api.put("/api/classes/XYZ/underlying", {"price": "103"})
    for _ in range(4):
        await async_venue.api.post("/api/day/next")
    before = await async_venue.api.get("/api/members/BRK/positions")
    assert [(row["quantity"], row["realised"]) for row in before["positions"]] == [(0, "400.00")]
    for _ in range(3):
        await async_venue.api.post("/api/day/next")
        after = await async_venue.api.get("/api/members/BRK/positions")
        assert after["positions"] == []
        assert [(each["realised"], each["fees"]) for each in after["classes"]] == [
            ("400.00", before["classes"][0]["fees"])
        ]
