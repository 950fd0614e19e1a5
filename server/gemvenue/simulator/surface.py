# Hot path: compiled by mypyc.
"""A class's volatility by strike and expiry, and the values that follow from it."""

from math import exp, log, sqrt, tanh
from typing import Final, final

from gemvenue.config.sections.market import MarketSettings
from gemvenue.pricing.black_scholes import option_value
from gemvenue.pricing.marks import years_left
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.prices import DOLLAR, MAX_PRICE
from gemvenue_gateway.messages.series import Series

_HIGHEST_VALUE: Final = MAX_PRICE - 100 * DOLLAR  # leaves room for the offers
_MONTH: Final = 30 / 365


@final
class _Expiry:
    def __init__(self, years: float, volatility: float) -> None:
        self.years = years
        self.volatility = volatility  # at the money


@final
class Surface:
    """At one instant and one price of the underlying. A call and a put share a volatility, so parity holds.

    Skew and term structure level off, which keeps values in order across strikes.
    """

    def __init__(self, settings: MarketSettings, spot: int, now: int) -> None:
        self._volatility: float = settings.volatility_percent / 100
        self._skew: float = settings.skew_percent / 100
        self._term: float = settings.term_percent / 100
        self._rate: float = settings.rate_basis_points / 10_000
        self._spot = float(spot)
        self._now = now
        self._expiries: dict[int, _Expiry] = {}

    def value(self, series: Series) -> int:
        """Never below the intrinsic value, since the options are American."""
        expiry = self._expiries.get(series.expiry)
        if expiry is None:
            years = years_left(series.expiry, self._now)
            expiry = _Expiry(years, self._volatility * (1 + self._term * tanh(log(years / _MONTH) / 2)))
            self._expiries[series.expiry] = expiry
        spot, strike, volatility = self._spot, float(int(series.strike)), expiry.volatility
        if self._skew and volatility:
            deviations = log(strike / (spot * exp(self._rate * expiry.years))) / (volatility * sqrt(expiry.years))
            volatility *= 1 - self._skew * tanh(deviations / 2)
        value = option_value(series.right, spot, strike, expiry.years, volatility, self._rate)
        intrinsic = spot - strike if series.right is Right.CALL else strike - spot
        return min(int(max(value, intrinsic) + 0.5), _HIGHEST_VALUE)
