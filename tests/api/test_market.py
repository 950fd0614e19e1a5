import asyncio

import pytest

from gemvenue.testing import CALL, PUT
from gemvenue_gateway.messages.market import ListSeries
from tests.api.calls import SERIES, pick

TWO_EXPIRIES = """
[venue]
date = 2026-12-21

[[class]]
symbol = "XYZ"
underlying_price = 101
expiries = [2027-02-19, 2027-01-15]
strikes = [105, 95, 100]

[[class]]
symbol = "ABC"
expiries = [2027-01-15]
strikes = [10]
"""


async def test_a_series_shows_its_best_prices_with_the_customers_part(api):
    assert pick(await api.ok(SERIES), "state", "bid", "ask", "waiting_for") == ("open", None, None, None)
    await api.quote("PMM", "1.00", 20, "1.10", 30)
    await api.order("buy", 5, "1.00")
    await api.order("buy", 2, 1, capacity="professional")
    await api.away("CBOE", "1.02", 7, "1.15", 8)
    series = await api.ok(SERIES)
    assert series["bid"] == {"price": "1.00", "size": 27, "customer_size": 7, "priority_size": 5}
    assert series["ask"] == {"price": "1.10", "size": 30, "customer_size": 0, "priority_size": 0}
    assert pick(series, "national_bid", "national_ask", "away_bid", "away_ask") == ("1.02", "1.10", "1.02", "1.15")
    assert await api.ok("/api/series/xyz%20%20%20270115c00100000") == series


async def test_the_book_is_split_by_kind_of_participant(api):
    await api.quote("PMM", "1.00", 20, "1.10", 30)
    await api.order("buy", 50, "1.00", display=5)
    await api.order("buy", 2, "1.00", capacity="professional")
    await api.order("buy", 3, "1.00", capacity="firm")
    await api.order("buy", 4, "0.99", capacity="firm")
    keys = ("price", "size", "customer", "professional", "quotes", "other", "reserve", "count")
    bids = (await api.ok(f"{SERIES}/book"))["bids"]
    assert [pick(level, *keys) for level in bids] == [("1.00", 30, 5, 2, 20, 3, 45, 4), ("0.99", 4, 0, 0, 0, 4, 0, 1)]
    assert (await api.ok(f"{SERIES}/book?limit=1"))["bids"] == bids[:1]


async def test_an_order_that_would_lock_an_away_market_displays_behind_it_until_self_help(api):
    await api.away("CBOE", "1.00", 10, "1.05", 10)
    await api.order("buy", 1, "1.05")
    assert pick((await api.ok(f"{SERIES}/book"))["bids"][0], "price", "displayed_at") == ("1.05", "1.04")
    assert await api.ok("PUT /api/self-help/CBOE") == {"markets": ["CBOE"]}
    series = await api.ok(SERIES)
    assert (series["bid"]["price"], series["away_ask"], series["away"][0]["self_help"]) == ("1.05", None, True)
    assert await api.ok("DELETE /api/self-help/CBOE") == {"markets": []}
    assert (await api.ok(f"DELETE {SERIES}/away/CBOE"))["away"] == []


async def test_a_halt_hides_the_display_and_says_why(api):
    await api.order("buy", 1, "1.00")
    halted = await api.ok("PUT /api/classes/XYZ/underlying", {"state": "halted", "price": "99.5"})
    assert halted == {"state": "halted", "price": "99.50"}
    series = await api.ok(SERIES)
    assert pick(series, "state", "bid") == ("halted", None)
    assert "halted" in series["waiting_for"]


@pytest.mark.parametrize("venue_settings", [{"venue.start": "pre-open"}])
async def test_the_book_of_an_unopened_series_shows_what_waits(api):
    await api.order("buy", 7, "1.10")
    await api.order("buy", 1, type="market")
    assert [level["price"] for level in (await api.ok(f"{SERIES}/book"))["bids"]] == [None, "1.10"]
    assert "has not opened" in (await api.ok(SERIES))["waiting_for"]


@pytest.mark.parametrize("venue_config", [TWO_EXPIRIES], ids=["two expiries"])
async def test_the_chain_is_sorted_and_paged_and_takes_in_new_series(api, async_venue):
    async def rows(search=""):
        page = await api.ok(f"/api/classes/XYZ/chain?{search}")
        return page["total"], [(row["expiry"][5:], row["strike"]) for row in page["rows"]]

    assert await rows("offset=2&limit=2") == (6, [("01-15", "105.00"), ("02-19", "95.00")])
    assert await rows("expiry=2027-02-19&offset=2") == (3, [("02-19", "105.00")])
    assert (await api.ok("/api/classes/XYZ/expiries"))["expiries"] == [
        {"date": "2027-01-15", "offset": 0, "rows": 3, "at_the_money": 2},
        {"date": "2027-02-19", "offset": 3, "rows": 3, "at_the_money": 5},
    ]
    await async_venue.server.execute(ListSeries("XYZ", ("XYZ270115P00097500",)))
    added, known = (await api.ok("/api/classes/XYZ/chain?offset=1&limit=2"))["rows"]
    assert (added["strike"], added["call"], added["put"]["osi"]) == ("97.50", None, "XYZ270115P00097500")
    assert (known["call"]["osi"], known["put"]["osi"]) == (CALL, PUT)


@pytest.mark.parametrize("venue_config", [TWO_EXPIRIES], ids=["two expiries"])
async def test_every_series_is_reached_once_by_paging(api):
    for search, expected in [("", range(1, 15)), ("&class=XYZ", range(1, 13)), ("&class=ABC", range(13, 15))]:
        found, after = [], 0
        while after is not None:
            page = await api.ok(f"/api/series?limit=4&after={after}{search}")
            found += [series["instrument_id"] for series in page["series"]]
            after = page["next"]
        assert found == list(expected)
    classes = await api.ok("/api/classes?offset=1")
    assert (classes["total"], [pick(each, "symbol", "series") for each in classes["classes"]]) == (2, [("ABC", 2)])


async def test_the_clock_moves_by_what_is_asked(api):
    # 09:30 Eastern in December is 14:30 UTC.
    assert pick(await api.ok("/api/clock"), "time", "date") == ("2026-12-21T14:30:00.000000000Z", "2026-12-21")
    assert (await api.ok("POST /api/clock/advance", {"ms": 1250}))["time"] == "2026-12-21T14:30:01.250000000Z"


async def test_reset_restores_the_start_sequence_numbers_included(api, async_venue):
    routes = [SERIES, "/api/clock", "/api/trades", "/api/orders", "/api/sessions", "/api/members", "/api/messages"]
    before = [await api.ok(route) for route in routes]
    client = await async_venue.fix("BRK1")
    client.order(CALL, "buy", 2, "1.00")
    await client.barrier()
    await api.order("sell", 1, "1.00")
    await api.ok("POST /api/clock/advance", {"ms": 5})
    await asyncio.gather(api.ok("POST /api/reset"), client.wait_closed())
    assert [await api.ok(route) for route in routes] == before


async def test_what_the_api_changed_survives_a_restart(api, async_venue):
    await api.away("CBOE", "1.00", 10, "1.20", 10)
    await api.order("buy", 3, "1.05")
    await api.order("sell", 1, "1.05")
    routes = [SERIES, "/api/trades", "/api/orders", "/api/orders/1/explain"]
    before = [await api.ok(route) for route in routes]
    await async_venue.stop()
    await async_venue.start()
    assert [await api.ok(route) for route in routes] == before


async def test_a_market_may_be_named_in_either_case(api):
    series = await api.ok(f"PUT {SERIES}/away/Cboe", {"bid": "1.00", "bid_size": 1})
    assert [each["market"] for each in series["away"]] == ["CBOE"]
    assert await api.ok("PUT /api/self-help/cboe") == {"markets": ["CBOE"]}
    assert (await api.refused("PUT /api/self-help/c.boe"))[0] == 422
