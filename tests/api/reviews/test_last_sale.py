"""A series' last price follows busts and corrections."""

from gemvenue.testing import CALL
from tests.api.reviews.trading import away, bad_buy, lift_maker, review


async def test_the_last_price_is_that_of_the_latest_trade_that_stands(async_venue):
    async def last():
        return (await async_venue.api.get(f"/api/series/{CALL}"))["last"]

    await away(async_venue)
    await lift_maker(*await bad_buy(async_venue))
    await review(async_venue, trade=1)
    assert await last() == "1.80"
    await async_venue.api.post("/api/trades/2/adjust", {"price": "1.25"})
    assert await last() == "1.25"
    await async_venue.api.post("/api/trades/2/bust", {})
    assert await last() == "1.50"
    await async_venue.api.post("/api/trades/1/bust", {})
    assert await last() is None
