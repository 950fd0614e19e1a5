from itertools import pairwise
from math import exp

import pytest

from gemvenue.simulator.scripts import parse_script, shipped_scripts
from gemvenue.testing import ApiError
from gemvenue_gateway.messages.codes import TradeKind
from gemvenue_gateway.messages.market import StateChanged, UnderlyingChanged
from gemvenue_gateway.messages.trades import Trade
from tests.simulator.watching import AT_THE_MONEY, demo

CHAIN = f"""
[[class]]
symbol = "XYZ"
underlying_price = 600
pmm = "PMM"
cmms = ["CMA"]
increments = "all-penny"
expiries = [2026-12-21, 2027-06-18]
strikes = {list(range(450, 750, 2))}
[class.market]
hold = true
spread = "0.06"
skew_percent = 40
term_percent = -20
rate_basis_points = 400
orders_per_minute = 0
"""


def quotes(venue, expiry, right):
    books = [venue.book(f"XYZ{expiry}{right}{strike * 1_000:08}") for strike in range(450, 750, 2)]
    return [(book.series.strike, book.bids.displayed_price(), book.asks.displayed_price()) for book in books]


async def test_a_long_chain_follows_a_move_within_one_step_and_offers_no_arbitrage():
    async with demo(CHAIN) as venue:
        await venue.api.put("/api/classes/XYZ/underlying", {"price": "570"})
        await venue.advance(500)
        spot = 5_700_000
        assert venue.market.classes["XYZ"].underlying_price == spot
        for expiry, years in (("261221", 6.5 / 24 / 365), ("270618", 179.2 / 365)):
            calls, puts = quotes(venue, expiry, "C"), quotes(venue, expiry, "P")
            assert {ask - bid for _, bid, ask in calls + puts} == {600}
            assert all(ask >= spot - strike for strike, _, ask in calls)
            assert all(ask >= strike - spot for strike, _, ask in puts)
            assert all(higher[1] <= lower[2] for lower, higher in pairwise(calls))
            assert all(lower[1] <= higher[2] for lower, higher in pairwise(puts))
            for (strike, call_bid, call_ask), (_, put_bid, put_ask) in zip(calls[:70], puts, strict=False):
                assert call_bid - put_ask <= spot - strike * exp(-0.04 * years) <= call_ask - put_bid
        assert venue.book("XYZ261221C00590000").bids.displayed_price() < 1_000
        assert venue.tape() == []


async def test_holding_keeps_time_value_and_steering_lasts_until_a_reset():
    async with demo() as venue:
        await venue.api.put("/api/classes/XYZ/market", {"hold": True, "quote_size": 7})
        before = venue.book(AT_THE_MONEY).bids.displayed_price()
        await venue.api.put("/api/classes/XYZ/market", {"volatility_percent": 60})
        await venue.advance(10_000)
        assert venue.market.classes["XYZ"].underlying_price == 1_000_000
        assert 1.8 < venue.book(AT_THE_MONEY).bids.displayed_price() / before < 2.2
        await venue.api.post("/api/day/next")
        await venue.stop()
        await venue.start()
        assert (await venue.api.get("/api/classes/XYZ/market"))["quote_size"] == 7
        await venue.reset()
        assert not (await venue.api.get("/api/classes/XYZ/market"))["hold"]
        with pytest.raises(ApiError, match="volatility"):
            await venue.api.put("/api/classes/XYZ/market", {"volatility": 60})


async def play(venue, name, ms):
    await venue.api.post("/api/classes/XYZ/script", {"name": name})
    await venue.advance(ms)
    return await venue.fix("ME")


async def test_a_gap_opens_through_the_opening_process():
    async with demo() as venue:
        client = await play(venue, "gap-open", 1_000)
        client.order(AT_THE_MONEY, "buy", 1, "20.00")
        await client.barrier()
        await venue.advance(9_000)
        [trade] = [each for each in venue.seen(Trade) if each.buy.terms.firm == "ME"]
        assert (trade.buy.kind, trade.buy.price > 80_000) == (TradeKind.REOPENING, True)
        venue.events.clear()


async def test_a_flash_crash_refuses_market_orders_then_halts_and_survives_a_restart():
    async with demo() as venue:
        client = await play(venue, "flash-crash", 4_000)
        client.order(AT_THE_MONEY, "sell", 1)
        assert "limit" in (await client.barrier())[0][58].lower()
        await venue.stop()
        await venue.start()
        await venue.advance(40_000)
        assert "halted" in {each.state for each in venue.seen(StateChanged)}
        assert 980_000 in {each.price for each in venue.seen(UnderlyingChanged) if each.underlying == "XYZ"}
        assert venue.one_sided() == []


async def test_a_crossed_away_market_holds_up_a_reopening():
    async with demo() as venue:
        await play(venue, "crossed-market", 1_000)
        for state in ("halted", "open"):
            await venue.api.put("/api/classes/XYZ/underlying", {"state": state})
        await venue.advance(5_000)
        assert "crossed" in (await venue.api.get(f"/api/series/{AT_THE_MONEY}/opening"))["waiting_for"]
        await venue.advance(8_000)
        assert venue.book(AT_THE_MONEY).is_open()
        venue.events.clear()


async def test_a_quiet_day_trips_nothing():
    async with demo(market__script="quiet-day") as venue:
        await venue.advance(60_000)
        assert abs(venue.market.classes["XYZ"].underlying_price - 1_000_000) < 2_000
    assert len(shipped_scripts()) == 4


@pytest.mark.parametrize("row", ["5,abc", "-1,100", "5,0", "5,100,1", "x,100", "2.000,100", ",100"])
def test_a_bad_step_names_its_line(row):
    with pytest.raises(ValueError, match=r"mine.csv.{1,7}3"):
        parse_script(f"after_ms,price\n0,100\n{row}\n", "mine.csv")
