# Hot path: compiled by mypyc.
"""The parts that every feature builds on."""

from typing import final

from gemvenue.engine.entitlement import Entitlements
from gemvenue.engine.entry import Entry
from gemvenue.engine.handling import Handling
from gemvenue.engine.ledger import Ledger
from gemvenue.engine.market import Market
from gemvenue.engine.matcher import Matcher
from gemvenue.engine.quoting import Quoting


@final
class Core:
    def __init__(self) -> None:
        market = Market()
        ledger = Ledger(market)
        entitlements = Entitlements()
        matcher = Matcher(market, ledger, entitlements)
        handling = Handling(market, ledger, matcher)
        self.market = market
        self.ledger = ledger
        self.entitlements = entitlements
        self.matcher = matcher
        self.handling = handling
        self.entry = Entry(market, ledger, handling)
        self.quoting = Quoting(market, ledger, handling)
        self.wide_amounts: list[int] = []

    def configured(self) -> None:
        """Copy the settings that the trading path reads to where they are quick to reach, then tell the features."""
        rules = self.market.rules
        self.entitlements.configure(rules)
        self.handling.trade_range = rules.risk.trade_range
        self.quoting.max_size = rules.risk.max_size
        self.wide_amounts = list(rules.review.wide_amounts)
        for feature in self.market.hooks.all:
            feature.configured()
