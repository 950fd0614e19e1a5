"""Auctions, crosses and exposure (Options 3, Sections 11 to 13)."""

from gemvenue.engine.auctions.entry import AuctionEntry
from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature
from gemvenue.engine.routing import Router


def features(core: Core, router: Router) -> list[Feature]:
    auctions = Auctions(core, router)
    return [AuctionEntry(core, auctions), auctions]
