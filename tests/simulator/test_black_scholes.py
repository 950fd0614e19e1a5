from math import exp, pi, sqrt

import pytest

from gemvenue.pricing.black_scholes import option_value
from gemvenue_gateway.messages.codes import Right


def expected_payoff(sign, spot, strike, years, volatility, rate):
    """The discounted mean payoff over a lognormal price, by the midpoint rule."""
    total = 0
    for step in range(16_000):
        z = -8 + (step + 0.5) / 1_000
        price = spot * exp((rate - volatility**2 / 2) * years + volatility * sqrt(years) * z)
        total += max(sign * (price - strike), 0) * exp(-z * z / 2) / sqrt(2 * pi) / 1_000
    return total * exp(-rate * years)


@pytest.mark.parametrize(("right", "sign"), [(Right.CALL, 1), (Right.PUT, -1)])
@pytest.mark.parametrize("terms", [(42, 40, 0.5, 0.2, 0.1), (100, 130, 2, 0.6, 0), (100, 100, 0.01, 0.3, 0.05)])
def test_the_value_is_the_discounted_expected_payoff(right, sign, terms):
    assert option_value(right, *terms) == pytest.approx(expected_payoff(sign, *terms), abs=1e-4)


@pytest.mark.parametrize("years", [0, -0.1])
def test_an_expired_option_is_worth_its_intrinsic_value(years):
    assert [option_value(right, 105, 100, years, 0.3, 0.05) for right in (Right.CALL, Right.PUT)] == [5, 0]
