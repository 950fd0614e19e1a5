"""The Black-Scholes value of a European option. It uses floats, so it stays outside the engine."""

from math import erfc, exp, log, sqrt

from gemvenue_gateway.messages.codes import Right

YEAR_SECONDS = 365 * 24 * 60 * 60


def option_value(right: Right, spot: float, strike: float, years: float, volatility: float, rate: float = 0) -> float:
    """In the unit of `spot` and `strike`, which are above 0. Volatility and rate are yearly fractions, such as 0.3."""
    sign = 1 if right is Right.CALL else -1
    years = max(years, 0)
    discounted = strike * exp(-rate * years)
    deviation = volatility * sqrt(years)
    if not deviation:
        return max(sign * (spot - discounted), 0)
    d1 = log(spot / discounted) / deviation + deviation / 2
    return max(sign * (spot * _normal(sign * d1) - discounted * _normal(sign * (d1 - deviation))), 0)


def _normal(x: float) -> float:
    return erfc(-x / sqrt(2)) / 2
