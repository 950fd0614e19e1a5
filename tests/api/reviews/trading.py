"""The trades that the socket tests review."""

from gemvenue.dates.calendar import next_trading_day
from gemvenue.testing import CALL

ISO = {18: "f"}


async def away(venue, bid="1.00", ask="1.20", series=CALL):
    await venue.api.put(f"/api/series/{series}/away/CBOE", {"bid": bid, "bid_size": 10, "ask": ask, "ask_size": 10})


async def lift_maker(maker, buyer, size=100, capacity="firm"):
    """The buyer's ISO takes the maker's offer of 1.80. Returns the buyer's fill and the maker's."""
    maker.quote(CALL, "0.90", size, "1.80", size)
    await maker.barrier()
    buyer.order(CALL, "buy", size, "1.80", tif="ioc", capacity=capacity, tags=ISO)
    return [(await client.barrier())[-1] for client in (buyer, maker)]


async def bad_buy(venue, **order):
    """The same between the default config's sessions; the first such trade has id 1."""
    maker, buyer = await venue.fix("PMM1"), await venue.fix("BRK1")
    await lift_maker(maker, buyer, **order)
    return maker, buyer


async def next_day(venue):
    await venue.server.next_day(next_trading_day(venue.server.sequencer.view.date()))


async def review(venue, kind="obvious", side="buy", trade=1):
    return await venue.api.post(f"/api/trades/{trade}/review", {"kind": kind, "side": side})


def verdict(answer):
    return answer["ruling"], answer["theoretical_price"], answer["price"]


async def listed(venue):
    """(status, price) of each trade."""
    return [(each["status"], each["price"]) for each in (await venue.api.get(f"/api/trades?series={CALL}"))["trades"]]
