"""Every feature of the engine, in the order in which their hooks run."""

from gemvenue.engine import auctions, obligations, review
from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue.engine.away.markets import AwayMarkets
from gemvenue.engine.away.routing import AwayRouter
from gemvenue.engine.away.underlying import Underlyings
from gemvenue.engine.core import Core
from gemvenue.engine.day.phases import Day
from gemvenue.engine.feature import Feature
from gemvenue.engine.opening.class_changes import ClassChanges
from gemvenue.engine.opening.closes import ClosingPrices
from gemvenue.engine.opening.machine import Opening
from gemvenue.engine.opening.underlying_timers import UnderlyingTimers
from gemvenue.engine.orders.bulk import BulkCancels
from gemvenue.engine.orders.scripted import ScriptedOrders
from gemvenue.engine.orders.stops import Stops
from gemvenue.engine.overdue import OverdueTimers
from gemvenue.engine.risk.makers import MakerProtection
from gemvenue.engine.risk.members import MemberRisk
from gemvenue.engine.risk.prices import PriceProtection
from gemvenue.engine.risk.rates import RateProtection
from gemvenue.engine.state.carry_over import CarryOver
from gemvenue.engine.state.configuration import Configuration
from gemvenue.engine.state.former import Former
from gemvenue.engine.state.listing import Listing
from gemvenue.engine.state.references import References
from gemvenue.engine.state.removals import Removals


def all_features(core: Core) -> list[Feature]:
    listing = Listing(core)
    rates = RateProtection(core)
    makers = MakerProtection(core)
    prices = PriceProtection(core.market)
    away = AwayMarkets(core)
    router = AwayRouter(core, away)
    stops = Stops(core, prices)
    closes = ClosingPrices(core.market)
    opening = Opening(core, router, closes)
    changes = ClassChanges(core, opening)
    underlying_timers = UnderlyingTimers(core, opening, changes)
    former = Former(core.market)
    configuration = Configuration(core, listing, former)
    day = Day(core, listing, changes, underlying_timers)
    auctioning = auctions.features(core, router)
    [running] = [feature for feature in auctioning if isinstance(feature, Auctions)]
    return [
        configuration,
        listing,
        rates,
        makers,
        MemberRisk(core, rates, makers),
        prices,
        BulkCancels(core),
        Underlyings(core, changes.follow),
        away,
        *obligations.features(core),
        *auctioning,
        router,
        stops,
        closes,
        opening,
        underlying_timers,
        changes,
        core.withdrawals,
        day,
        former,
        Removals(core, configuration, listing, day, former),
        *review.features(core),
        ScriptedOrders(core, prices),
        References(core.market),
        CarryOver(core, stops, rates, makers, closes, opening),
        OverdueTimers(core.market, opening, changes, underlying_timers, running),
    ]
