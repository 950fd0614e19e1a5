"""Obvious errors, busts and adjustments (Options 3, Section 20), and post-trade allocation."""

from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature
from gemvenue.engine.review.agreements import Agreements
from gemvenue.engine.review.allocations import Allocations
from gemvenue.engine.review.reviews import Reviews
from gemvenue.engine.review.revisions import Revisions
from gemvenue.engine.review.sources import PriceSources


def features(core: Core) -> list[Feature]:
    revisions = Revisions(core.market)
    sources = PriceSources(core.market)
    # Revisions come first, so that on a new day the others see which trades are now final.
    return [revisions, sources, Reviews(revisions, sources), Agreements(revisions), Allocations(revisions)]
