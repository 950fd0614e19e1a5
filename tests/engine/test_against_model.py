"""The fast book and the plain model give the same fills, in the same order, on seeded random flow."""

import random

import pytest

from gemvenue_gateway.messages.setup import ProRata, Rules
from gemvenue_gateway.messages.trades import Trade
from tests.engine.harness import BUY, CALL, SELL, Floor, of
from tests.engine.model import Interest, Model

MAKERS = ["PMM", "CMM", "CMB"]


def engine_fills(events):
    resting = [(trade.sell if trade.aggressor is BUY else trade.buy, trade.working) for trade in of(Trade, events)]
    return [(fill.terms.client_id, fill.price, fill.size, working.rule[-2]) for fill, working in resting]


def step(floor, model, rng):
    """One random action on both; returns the engine's events and the model's fills."""
    roll = rng.random()
    orders = [each for each in model.book if not each.is_quote]
    if roll < 0.15 and orders:
        victim = rng.choice(orders)
        model.cancel(victim.name)
        return floor.cancel(victim.firm, victim.name), []
    if roll < 0.40:
        firm, bid = rng.choice(MAKERS), rng.randint(98, 100) * 100
        quote = (bid, rng.choice([0, 3, 10, 40]), bid + rng.randint(1, 2) * 100, rng.choice([0, 3, 10, 40]))
        events = floor.quote(firm, *quote)
        return events, model.quote(f"{firm}{floor.counts[firm]}", firm, *quote)
    firm, buys, ioc = rng.choice("AABBCPXY"), rng.random() < 0.5, rng.random() < 0.1
    price = (rng.randint(98, 100) + (0 if buys else 2) + rng.choice([0, 0, 0, 1 if buys else -1])) * 100
    size = rng.choice([1, 4, 5, 6, 10, 10, 23, 70])
    display = rng.randint(1, size - 1) if size > 1 and rng.random() < 0.25 else 0
    prefers = rng.choice(MAKERS) if rng.random() < 0.3 else ""
    tif = "ioc" if ioc else "day"
    terms = floor.terms(firm, BUY if buys else SELL, size, price, tif=tif, display=display, preferred=prefers)
    incoming = Interest(terms.client_id, firm, buys, price, size, firm in "XY", display=display, prefers=prefers)
    return floor.apply(terms), model.order(incoming, ioc)


@pytest.mark.parametrize("rounding", list(ProRata))
@pytest.mark.parametrize("seed", range(3))
def test_the_book_allocates_as_the_model_does(seed, rounding):
    rng = random.Random(seed)
    paragraphs = set()
    for _ in range(8):
        floor = Floor(rules=Rules(pro_rata=rounding), check_snapshots=False)
        model = Model(rounding is ProRata.SEQUENTIAL)
        for _ in range(250):
            events, expected = step(floor, model, rng)
            assert engine_fills(events) == expected
            for side in (BUY, SELL):
                depth = floor.engine.view.depth(CALL, side)
                assert [(level.price, level.size) for level in depth] == model.depth(side is BUY)
            paragraphs.update(fill[3] for fill in expected)
    assert paragraphs == set("ABCDE")
