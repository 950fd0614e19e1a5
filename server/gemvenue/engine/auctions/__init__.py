"""Auctions, crosses and exposure (Options 3, Sections 11 to 13)."""

from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature
from gemvenue.engine.routing import Router


def features(core: Core, router: Router) -> list[Feature]:
    return []
