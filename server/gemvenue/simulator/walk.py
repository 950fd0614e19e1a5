"""An underlying's random walk."""

from math import exp, floor, log, sqrt
from random import Random

from gemvenue_gateway.messages.prices import CENT, MAX_PRICE

_DAY_MS = 390 * 60_000  # a year's variance is spread over its trading hours
_DAYS = 252


def next_price(price: int, anchor: int, volatility: float, step_ms: int, random: Random) -> int:
    """One lognormal step, with a pull towards `anchor` that keeps a long run among the listed strikes."""
    days = step_ms / _DAY_MS
    pull = log(anchor / price) * days
    moved = price * exp(pull + volatility * sqrt(days / _DAYS) * random.gauss())
    # Rounded up or down by chance, so that steps of under a cent still add up.
    return min(max(floor(moved / CENT + random.random()), 1), MAX_PRICE // CENT) * CENT
