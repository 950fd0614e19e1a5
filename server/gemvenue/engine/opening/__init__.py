"""The opening process (Options 3, Section 8)."""

from gemvenue.engine.away.routing import AwayRouter
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature
from gemvenue.engine.opening.closes import ClosingPrices
from gemvenue.engine.opening.machine import Opening
from gemvenue.engine.opening.underlying_timers import UnderlyingTimers


def features(core: Core, router: AwayRouter) -> list[Feature]:
    closes = ClosingPrices(core.market)
    opening = Opening(core, router, closes)
    return [closes, opening, UnderlyingTimers(core, opening)]
