"""Obvious errors, busts and adjustments (Options 3, Section 20)."""

from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature


def features(core: Core) -> list[Feature]:
    return []
