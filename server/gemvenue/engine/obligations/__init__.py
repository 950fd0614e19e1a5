"""Quoting obligations (Options 2, Section 5)."""

from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature
from gemvenue.engine.obligations.exemptions import Exemptions
from gemvenue.engine.obligations.tracker import Obligations


def features(core: Core) -> list[Feature]:
    obligations = Obligations(core.market)
    core.entitlements.may_prefer = obligations.may_prefer
    core.entitlements.receive = obligations.receive
    return [obligations, Exemptions(core.market, obligations)]
