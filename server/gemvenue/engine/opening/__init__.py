"""The opening process (Options 3, Section 8)."""

from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature
from gemvenue.engine.routing import Router


def features(core: Core, router: Router) -> list[Feature]:
    return []
