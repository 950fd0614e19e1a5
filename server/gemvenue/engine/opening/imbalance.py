"""What an Imbalance Message shows."""

from typing import NamedTuple

from gemvenue.engine.opening.interest import Interest
from gemvenue.engine.opening.plan import Plan
from gemvenue_gateway.messages.codes import Side

_SIDES = {1: Side.BUY, -1: Side.SELL, 0: None}


class Figures(NamedTuple):
    side: Side | None
    price: int = 0
    matched: int = 0
    imbalance: int = 0


def first_figures(interest: Interest, plan: Plan) -> Figures:
    """Section 8(j)(1), with the three cases of (A). Quotes that cross are no Quality Opening Market."""
    if not interest.potential.volume or not interest.is_quality_market():
        return Figures(_SIDES[plan.sign])
    bounds = interest.pre_market()
    price = bounds.clamp(interest.potential.price(bounds))
    return _figures(interest, plan, price, min(interest.bids.at(price), interest.asks.at(price)))


def later_figures(interest: Interest, plan: Plan) -> Figures:
    """Section 8(j)(3)(i) and (4): bounded by the Opening Quote Range, with the away volume in the imbalance.

    So what is matched is what can trade here, and contracts that would have to route are still unmatched.
    """
    if not plan.price:
        return Figures(None)
    return _figures(interest, plan, plan.price, min(interest.bids.at(plan.price), interest.asks.at(plan.price)))


def _figures(interest: Interest, plan: Plan, price: int, matched: int) -> Figures:
    """Section 8(a)(10): only unmatched contracts that are priced through the price are an imbalance."""
    unmatched, sign = max((interest.curve(sign).through(price) - matched, sign) for sign in (1, -1))
    return Figures(_SIDES[plan.sign or (sign if unmatched > 0 else 0)], price, matched, max(unmatched, 0))
