"""The auditor's own record of the market, kept from commands and events alone."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from tests.auditor import figures

SIDES = ("buy", "sell")
_TERMS = (
    *("session", "firm", "client_id", "side", "order_type"),
    *("price", "quantity", "capacity", "time_in_force", "routing"),
)
INSTRUCTIONS = (
    *("stop_price", "display", "display_high", "refresh", "auction_id", "preferred"),
    *("iso", "add_liquidity", "sweep", "all_or_none", "auto_match", "auto_match_limit"),
)


def other(side):
    return "sell" if side == "buy" else "buy"


def sign(side):
    """Multiplying a price by this makes the more aggressive price the greater, on either side."""
    return 1 if side == "buy" else -1


def best(side, prices):
    return (max if side == "buy" else min)(filter(None, prices), default=0)


def is_inside(best_of, price):
    """Whether the price is at or between the bid and offer that `best_of` gives for each side."""
    return all(not best_of(side) or sign(side) * (price - best_of(side)) >= 0 for side in SIDES)


def eastern(time):
    return datetime.fromtimestamp(time // figures.SECOND, ZoneInfo("America/New_York"))


def name_of(message):
    return type(message).__name__


@dataclass(eq=False)
class Interest:
    """An order, or one side of a quote."""

    terms: Any
    series: "Series"
    leaves: int
    time: tuple  # (command, place in it). Those that moved in one command share a place, and may go in any order.
    id: int = 0
    filled: int = 0
    notional: int = 0
    limit: int = 0  # 0 for a market order
    shown: int = 0
    shown_at: int = 0
    received_at: int = 0
    size_at_receipt: int = 0
    range_end: int = 0  # of its Acceptable Trade Range
    display_left: int = 0  # of a reserve order; a halt hides it and does not refill it
    rank: int = 0  # 0 while it is off the continuous book
    last_rank: int = 0
    is_hidden_stop: bool = False
    is_set_aside: bool = False  # by a scripted reply
    is_held: bool = False  # off the book, to which it returns with a new time
    receipt: Any = None
    with_old_quote: Any = None  # the market at its receipt, with the quote that it replaced still in it
    auction: Any = None
    prices: set = field(default_factory=set)  # at which it has executed since it was received

    def __post_init__(self):
        self.set_terms(self.terms)

    def set_terms(self, terms):
        self.terms = terms
        vars(self).update({name: getattr(terms, name) for name in _TERMS})
        vars(self).update({name: getattr(terms.instructions, name) for name in INSTRUCTIONS})
        self.is_quote = self.order_type == "quote"
        self.is_customer = self.capacity == "customer"
        self.is_immediate = self.time_in_force in ("ioc", "fok")
        self.is_whole = self.time_in_force == "fok" or self.all_or_none

    def __repr__(self):
        return f"{self.client_id} ({self.capacity} {self.side} {self.leaves} at {self.limit or 'market'})"

    @property
    def is_routable(self):
        return self.routing != "dnr" and not self.is_immediate and not self.add_liquidity

    def stays_elected(self, terms):
        """The manual: "An elected stop-limit order stays on the book if the replace repeats its stop price"."""
        return not self.is_hidden_stop and self.stop_price == terms.instructions.stop_price

    def reaches(self, price):
        return not self.limit or sign(self.side) * (self.limit - price) >= 0

    def is_through(self, price):
        return self.reaches(price) and self.limit != price


@dataclass
class Market:
    """The displayed market at one moment. `here` holds (side, price, the firm if it is a quote)."""

    here: list
    away: list
    self_help: frozenset
    was_narrow_lately: bool
    command: int = 0  # the one that received an order in this market

    def away_best(self, side, without=()):
        quotes = [each for each in self.away if each["market"] not in (*self.self_help, *without)]
        return best(side, [each[side][0] for each in quotes if each[side][1]])

    def local_best(self, side, without=()):
        return best(side, [price for its_side, price, firm in self.here if its_side == side and firm not in without])

    def national(self, side):
        return best(side, [self.local_best(side), self.away_best(side)])


class Series:
    def __init__(self, instrument, osi, option_class, self_help):
        self.instrument, self.osi, self.option_class = instrument, osi, option_class
        self.self_help = self_help
        self.state = "closed"
        self.interest = []
        self.away = {}
        self.auctions = {}
        self.messages = []  # (time, Imbalance Message) of the opening in progress
        self.listed_intraday_on = 0
        self.narrow_at = 0  # when the NBBO was last not wide
        self.is_narrow = False
        # Section 3, .02: currency options are "quoted and traded in one-cent increments".
        self.increments = "all-penny" if option_class.kind == "currency" else option_class.increments
        self.symbol = option_class.symbol
        self.makers = [firm for firm in (option_class.pmm, *option_class.cmms) if firm]
        self.root, self.expiry = osi[:-15], 20_000_000 + int(osi[-15:-9])
        self.is_adjusted = self.root not in [self.symbol + suffix for suffix in ("", "W", "P", "Q")]

    def increment(self, price):
        return figures.INCREMENTS[self.increments][price >= 3 * figures.DOLLAR]

    def step(self, price, direction):
        """The next price of the series' increments. An away price may lie between two."""
        start = price if direction > 0 else price - 1
        increment = self.increment(start)
        return start - start % increment + (increment if direction > 0 else 0)

    def resting(self, side):
        return [each for each in self.interest if each.side == side and each.rank]

    def ranked_best(self, side):
        return best(side, [each.rank for each in self.interest if each.side == side])

    def displayed_best(self, side):
        return best(side, [each.shown_at for each in self.interest if each.shown and each.side == side])

    def customers_at_or_better(self, side, price):
        return [each for each in self.resting(side) if each.is_customer and sign(side) * (each.rank - price) >= 0]

    def quote(self, firm, side):
        for each in self.interest:
            if each.is_quote and each.firm == firm and each.side == side:
                return each
        return None

    def protected(self, side):
        """(market, price, size) of each away quote that may not be traded through."""
        quotes = [each for each in self.away.values() if each["market"] not in self.self_help]
        return [(each["market"], *each[side]) for each in quotes if each[side][1]]

    def away_best(self, side):
        return best(side, [price for _, price, _ in self.protected(side)])

    def market(self, now):
        here = [(each.side, each.shown_at, each.is_quote and each.firm) for each in self.interest if each.shown]
        was_narrow = self.is_narrow or now - self.narrow_at <= figures.WIDE_LOOKBACK
        return Market(here, list(self.away.values()), frozenset(self.self_help), was_narrow)

    def national(self, side):
        return best(side, [self.displayed_best(side), self.away_best(side)])

    def ranked_national(self, side):
        """The manual: for an auction, an order counts at the price at which it ranks."""
        return best(side, [self.ranked_best(side), self.away_best(side)])

    def is_abbo_crossed(self):
        return 0 < self.away_best("sell") < self.away_best("buy")
