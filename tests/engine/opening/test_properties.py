"""The price search against brute force, and what every opening must do, on seeded random books."""

import random

import pytest

from gemvenue.engine.book.increments import Grid
from gemvenue.engine.book.order import MARKET_BUY, MARKET_SELL
from gemvenue.engine.opening.bounds import Bounds
from gemvenue.engine.opening.curve import Curve
from gemvenue.engine.opening.machine import Opening
from gemvenue.engine.opening.price import Potential
from gemvenue.engine.opening.transitions import NEXT, Trigger
from gemvenue_gateway.messages.codes import Increments
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.trades import Trade
from tests.engine.harness import BUY, CALL, SELL, of, xyz
from tests.engine.opening.bell import FORCED, OpeningFloor


def prices_from(grid, low, high):
    return [price for price in range(low, high + 1, 100) if grid.allows(price)]


def brute_force(bids, asks, grid, close, low, high):
    """The rule as it is written, tried at every increment."""
    limits = [price for price in [*bids, *asks] if price not in (MARKET_BUY, MARKET_SELL)]
    table = {
        price: (sum(n for p, n in bids.items() if p >= price), sum(n for p, n in asks.items() if p <= price))
        for price in (prices_from(grid, min(limits), max(limits)) if limits else [])
    }
    volume = max(map(min, table.values()), default=0)
    if not volume:
        return 0, 0
    surplus = {price: demand - supply for price, (demand, supply) in table.items() if min(demand, supply) == volume}
    even = [price for price in surplus if surplus[price] == 0]
    if even:
        even = [price for price in even if low <= price <= high] or even
        middle = (even[0] + even[-1]) / 2
        below, above = max(p for p in even if p <= middle), min(p for p in even if p >= middle)
        return (below if close and close < middle else above), volume
    if min(surplus.values()) > 0:
        return max(surplus), volume
    if max(surplus.values()) < 0:
        return min(surplus), volume
    lower, higher = max(p for p in surplus if surplus[p] > 0), min(p for p in surplus if surplus[p] < 0)
    return (higher if surplus[lower] >= -surplus[higher] else lower), volume


@pytest.mark.parametrize("increments", Increments)
def test_the_price_search_agrees_with_brute_force(increments):
    rng = random.Random(increments.value)
    grid = Grid(increments)
    prices = prices_from(grid, 27_000, 35_000)  # the increment changes at 3.00
    found = set()
    for _ in range(2_000):
        bids, asks = (
            {price: rng.randint(1, 4) for price in rng.sample([*prices, market, market], rng.randint(0, 5))}
            for market in (MARKET_BUY, MARKET_SELL)
        )
        close = rng.choice([0, *prices[::3]])
        low, high = sorted(rng.choices(prices, k=2))
        curves = Curve(1), Curve(-1)
        for curve, sizes in zip(curves, (bids, asks), strict=True):
            for price in sorted(sizes, reverse=curve.sign > 0):
                curve.extend(price, sizes[price])
        potential = Potential(*curves, grid, close)
        answer = potential.price(Bounds(low, high, grid)), potential.volume
        assert answer == brute_force(bids, asks, grid, close, low, high), (bids, asks, close, low, high)
        found.add(answer[0])
    assert len(found) > 10


def add_interest(floor, rng, prices):
    side = rng.choice([BUY, SELL])
    options = rng.choice([{}, {}, {"routing": "find"}, {"routing": "srch", "display": 2}, {"tif": "opening"}])
    price = rng.choice(prices) if "display" in options or rng.random() < 0.9 else None
    return floor.order(rng.choice("ABXYP"), side, rng.choice([3, 5, 10, 40]), price, **options)


def random_opening(seed):
    """Returns the floor once it has opened, with the transitions that it made."""
    rng = random.Random(seed)
    increments = rng.choice(list(Increments))
    floor = OpeningFloor(check_snapshots=False, classes=(xyz(increments=increments),))
    centre = rng.choice([1_500, 10_000, 30_000])
    prices = prices_from(Grid(increments), max(centre - 4_000, 100), centre + 4_000)
    near = [price for price in prices if abs(price - centre) <= 1_000]
    floor.quote("PMM", *(part for price in sorted(rng.sample(near, 2)) for part in (price, 10)))
    if rng.random() < 0.5:
        floor.quote("CMM", *(part for price in sorted(rng.sample(prices, 2)) for part in (price, 10)))
    middle = rng.choice([near, prices])[0] + rng.randint(0, 20) * 100
    for market in rng.sample(["CBOE", "PHLX"], rng.randint(0, 2)):
        bid, ask = max(middle - rng.randint(0, 9) * 100, 100), middle + rng.randint(0, 9) * 100
        floor.away(bid, rng.choice([0, 5, 30]), ask, rng.choice([0, 5, 30]), market=market)
    for _ in range(rng.randint(0, 8)):
        add_interest(floor, rng, prices)

    opening = floor.engine.feature(Opening)
    moves, move = [], opening.move

    def record(book, trigger, *more):
        moves.append((opening.stage(book), trigger))
        move(book, trigger, *more)

    opening.move = record
    floor.ring()
    for _ in range(FORCED // 250):
        if floor.state() == "opening" and rng.random() < 0.3:
            add_interest(floor, rng, prices)
        if floor.state() == "opening" and rng.random() < 0.05:
            floor.away(None, 0, None, 0, market="CBOE")
        floor.advance(250)
    return floor, moves


def check_opening(floor):
    """The floor's invariants has already checked every limit, and that the open book is not crossed."""
    assert floor.state() == "open"
    numbers = [message.number for message in of(Imbalance, floor.log)]
    assert numbers == [1, 2, 3, 4][: len(numbers)]
    opening_trades = [trade for trade in of(Trade, floor.log) if trade.buy.kind == "opening"]
    assert len({trade.buy.price for trade in opening_trades}) <= 1
    for trade in opening_trades:
        price = trade.buy.price
        for away in trade.before.away:
            assert not away.ask_size or price <= away.ask, "through an away offer"
            assert not away.bid_size or price >= away.bid, "through an away bid"
        for order in floor.market.book(CALL).orders():
            is_left_through = order.terms.price and order.sign * order.limit > order.sign * price
            assert not is_left_through or order.terms.firm == "CMM", f"{order} is priced through {price}"


def test_an_opening_always_finishes_uncrossed_and_trades_within_limits_and_the_abbo():
    seen = set()
    for seed in range(700):
        floor, moves = random_opening(seed)
        check_opening(floor)
        seen.update(moves)
    assert {trigger for _, trigger in seen} == {
        Trigger.NO_CROSS,
        Trigger.PRICE_PASSES,
        Trigger.PRICE_FAILS,
        Trigger.ROUTING_FILLS,
        Trigger.TIMER,
    }
    assert seen >= {move for move in NEXT if move[1] is Trigger.TIMER}
