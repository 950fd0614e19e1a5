# Hot path: compiled by mypyc.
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


def option_delta(right: Right, spot: float, strike: float, years: float, volatility: float, rate: float = 0) -> float:
    """From 0 to 1 for a call, and from -1 to 0 for a put."""
    sign = 1 if right is Right.CALL else -1
    deviation = max(volatility * sqrt(max(years, 0)), 1e-9)
    return sign * _normal(sign * (log(spot / (strike * exp(-rate * years))) / deviation + deviation / 2))


def implied_volatility(
    right: Right, spot: float, strike: float, years: float, price: float, rate: float = 0
) -> float | None:
    """None if no volatility up to 1,000% gives the price."""
    low, high = 0.0, 10.0
    if (
        not option_value(right, spot, strike, years, low, rate)
        < price
        < option_value(right, spot, strike, years, high, rate)
    ):
        return None
    while high - low > 1e-5:
        middle = (low + high) / 2
        low, high = (middle, high) if option_value(right, spot, strike, years, middle, rate) < price else (low, middle)
    return (low + high) / 2


def _normal(x: float) -> float:
    return erfc(-x / sqrt(2)) / 2
