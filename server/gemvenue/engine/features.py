"""Every feature of the engine, in the order in which their hooks run."""

from gemvenue.engine import auctions, day, obligations, opening, review
from gemvenue.engine.away.markets import AwayMarkets
from gemvenue.engine.away.routing import AwayRouter
from gemvenue.engine.away.underlying import Underlyings
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature
from gemvenue.engine.orders.bulk import BulkCancels
from gemvenue.engine.orders.stops import Stops
from gemvenue.engine.risk.makers import MakerProtection
from gemvenue.engine.risk.members import MemberRisk
from gemvenue.engine.risk.prices import PriceProtection
from gemvenue.engine.risk.rates import RateProtection
from gemvenue.engine.state.carry_over import CarryOver
from gemvenue.engine.state.configuration import Configuration
from gemvenue.engine.state.listing import Listing


def all_features(core: Core) -> list[Feature]:
    listing = Listing(core)
    rates = RateProtection(core)
    makers = MakerProtection(core)
    prices = PriceProtection(core.market)
    away = AwayMarkets(core)
    router = AwayRouter(core, away)
    stops = Stops(core, prices)
    return [
        Configuration(core, listing),
        listing,
        rates,
        makers,
        MemberRisk(core, rates, makers),
        prices,
        BulkCancels(core),
        Underlyings(core),
        away,
        *obligations.features(core),
        *auctions.features(core, router),
        router,
        stops,
        *opening.features(core, router),
        *day.features(core, listing),
        *review.features(core),
        CarryOver(core, stops, rates),
    ]
