"""Auctions, crosses and exposure (Options 3, Sections 11 to 13)."""

from gemvenue.engine.auctions.entry import AuctionEntry
from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue.engine.away.routing import AwayRouter
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature


def features(core: Core, router: AwayRouter) -> list[Feature]:
    auctions = Auctions(core, router)
    return [AuctionEntry(core, auctions), auctions]
