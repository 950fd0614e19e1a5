"""Whatever a user does to the book, the underlying and the away markets, the simulation keeps within the rules."""

from random import Random

import pytest

from gemvenue_gateway.messages.codes import Capacity, OrderType, Routing, Side, UnderlyingState
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote, SetUnderlying
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import CENT
from gemvenue_gateway.messages.refusals import Rejected
from gemvenue_gateway.messages.reports import Cancelled
from tests.simulator.watching import demo

CONFIG = """
[[class]]
symbol = "XYZ"
increments = "{increments}"
pmm = "PMM"
cmms = ["CMA"]
expiries = [2027-01-15]
strikes = [95, 110]

[[session]]
name = "BRK1"
firm = "BRK"
"""


def meddle(venue, random, number):
    book = random.choice(venue.market.all_books())
    price = max((book.bids.national_price() // (10 * CENT) + random.randint(-4, 8)) * 10 * CENT, 10 * CENT)
    roll = random.random()
    if roll < 0.1:
        return SetUnderlying("XYZ", price=random.randint(9_000, 11_000) * CENT)
    if roll < 0.2:
        return SetUnderlying("XYZ", random.choice([UnderlyingState.OPEN] * 4 + list(UnderlyingState)[2:]))
    if roll < 0.4:
        price += random.choice((0, 37))
        quote = AwayQuote("CBOE", price, random.choice((0, 5)), price + 20 * CENT, random.choice((0, 5)))
        return SetAwayQuote(book.instrument, quote)
    terms = (random.choice(list(Side)), OrderType.LIMIT, price, random.choice((1, 30, 900)), Capacity.PRIORITY_CUSTOMER)
    return NewOrder("BRK1", "BRK", str(number), book.instrument, *terms, routing=random.choice(list(Routing)))


def is_the_users(event):
    """Also what the user's halts and jumps cause."""
    if isinstance(event, Cancelled):
        moved_in_auction = event.terms.instructions.auction and "the market moved" in event.text
        return event.terms.session == "BRK1" or event.reason in ("halt", "opening") or moved_in_auction
    return isinstance(event, Rejected) and event.session == "BRK1"


@pytest.mark.parametrize(("seed", "increments"), [(0, "penny"), (1, "nickel"), (2, "all-penny")])
async def test_nothing_of_its_own_is_refused_or_cancelled_by_a_protection(seed, increments):
    random = Random(seed)
    async with demo(CONFIG.format(increments=increments), venue__seed=seed, market__auctions_per_hour=1_000) as venue:
        for number in range(300):
            await venue.server.execute(meddle(venue, random, number))
            await venue.advance(random.choice((10, 300, 700)))
        assert len(venue.tape()) > 100
        venue.events[:] = [event for event in venue.events if not is_the_users(event)]
