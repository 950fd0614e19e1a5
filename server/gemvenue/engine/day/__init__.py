"""The trading day."""

from gemvenue.engine.core import Core
from gemvenue.engine.day.phases import Day
from gemvenue.engine.feature import Feature
from gemvenue.engine.state.listing import Listing


def features(core: Core, listing: Listing) -> list[Feature]:
    return [Day(core, listing)]
