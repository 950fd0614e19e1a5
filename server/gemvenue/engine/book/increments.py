# Hot path: compiled by mypyc.
"""Minimum price increments (Options 3, Section 3) and the price bands that several tables share."""

from typing import Final, final

from mypy_extensions import i64

from gemvenue_gateway.messages.codes import Increments
from gemvenue_gateway.messages.prices import CENT, DOLLAR, format_price

_BREAK: Final = 3 * DOLLAR
_STEPS: Final = {Increments.NICKEL: (5, 10), Increments.PENNY: (1, 5), Increments.ALL_PENNY: (1, 1)}


@final
class Grid:
    """The prices at which a class may be quoted."""

    def __init__(self, increments: Increments) -> None:
        low, high = _STEPS[increments]
        self.minimum: i64 = low * CENT
        self._high: i64 = high * CENT

    def step(self, price: i64) -> i64:
        return self.minimum if price < _BREAK else self._high

    def allows(self, price: i64) -> bool:
        return price > 0 and price % self.step(price) == 0

    def behind(self, price: i64, sign: i64) -> i64:
        """The nearest allowed price that is less aggressive for a buy (+1) or sell (-1); 0 below the lowest."""
        if sign > 0:
            step = self.step(price - 1)
            return (price - 1) // step * step
        step = self.step(price)
        return (price // step + 1) * step

    def explain(self, price: i64) -> str:
        if price <= 0:
            return f"the price must be at least {format_price(self.minimum)}"
        nearest = [format_price(near) for near in (self.behind(price, 1), self.behind(price, -1)) if near]
        step = format_price(self.step(price))
        return f"{format_price(price)} is not a multiple of the {step} increment: use {' or '.join(nearest)}"


def price_band(price: i64) -> int:
    """0 below 2.00, 1 from 2.00 to 5.00, then 2 to 5 for up to 10, 20, 50 and 100, and 6 above."""
    if price <= 5 * DOLLAR:
        return 0 if price < 2 * DOLLAR else 1
    if price <= 20 * DOLLAR:
        return 2 if price <= 10 * DOLLAR else 3
    if price <= 100 * DOLLAR:
        return 4 if price <= 50 * DOLLAR else 5
    return 6
