"""Quoting obligations (Options 2, Section 5)."""

from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature


def features(core: Core) -> list[Feature]:
    return []
