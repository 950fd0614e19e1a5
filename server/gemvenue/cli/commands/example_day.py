"""`gemvenue example-day`."""

import datetime
from itertools import product
from random import Random
from typing import Annotated

import typer

from gemvenue.pricing.black_scholes import option_value
from gemvenue.simulator.walk import next_price
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.prices import CENT, DOLLAR, format_price
from gemvenue_gateway.messages.series import osi_symbol

_OPEN = datetime.datetime(2027, 1, 4, 9, 30)
_EXPIRIES = {20270115: 11, 20270219: 46}  # with the days left
_STRIKES = range(90 * DOLLAR, 111 * DOLLAR, 5 * DOLLAR)
_SPOT, _VOLATILITY = 100 * DOLLAR, 0.3


def command(
    minutes: Annotated[int, typer.Option(min=1, max=390, help="How long the day is.")] = 390,
    seed: Annotated[int, typer.Option(help="Another seed gives another day.")] = 0,
) -> None:
    """Print a made-up day of quotes, in the plain CSV that `serve --replay` reads."""
    random, spot = Random(seed), _SPOT
    shown: dict[str, int] = {}
    print("time,series,bid,bid_size,ask,ask_size,underlying_price")
    for second in range(minutes * 60):
        for expiry, strike, right in product(_EXPIRIES, _STRIKES, Right):
            osi = osi_symbol("XYZ", expiry, right, strike)
            value = option_value(right, spot, strike, _EXPIRIES[expiry] / 365, _VOLATILITY)
            step = CENT if value < 2.9 * DOLLAR else 5 * CENT
            bid = max(int(value) // step - 1, 0) * step
            if shown.get(osi) != bid:
                shown[osi] = bid
                sides = (
                    format_price(bid),
                    random.randint(1, 50) if bid else 0,
                    format_price(bid + 3 * step),
                    random.randint(1, 50),
                )
                print(_OPEN + datetime.timedelta(seconds=second), osi, *sides, format_price(spot), sep=",")
        spot = next_price(spot, _SPOT, _VOLATILITY, 1_000, random)
