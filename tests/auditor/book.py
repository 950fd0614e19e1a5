"""The auditor's own record of the market, kept from commands and events alone."""

from dataclasses import dataclass, field
from typing import Any

CENT, DOLLAR, MS = 100, 10_000, 1_000_000
SIDES = ("buy", "sell")


def other(side):
    return "sell" if side == "buy" else "buy"


def sign(side):
    """Multiplying a price by this makes the more aggressive price the greater, on either side."""
    return 1 if side == "buy" else -1


def best(side, prices):
    return max(filter(None, prices), key=lambda price: sign(side) * price, default=0)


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
    keeps_receipt: bool = False  # once it rests, for the review of a later sweep
    display_left: int = 0  # of a reserve order; a halt hides it and does not refill it
    rank: int = 0  # 0 while it is off the continuous book
    last_rank: int = 0
    is_hidden_stop: bool = False
    is_held: bool = False  # off the book, to which it returns with a new time
    receipt: Any = None
    auction: Any = None
    prices: set = field(default_factory=set)  # at which it has executed since it was received

    def __getattr__(self, name):
        terms = self.__dict__["terms"]
        return getattr(terms if hasattr(terms, name) else terms.instructions, name)

    def __repr__(self):
        return f"{self.client_id} ({self.capacity} {self.side} {self.leaves} at {self.limit or 'market'})"

    @property
    def is_quote(self):
        return self.order_type == "quote"

    @property
    def is_customer(self):
        return self.capacity == "customer"

    @property
    def is_routable(self):
        return self.routing != "dnr" and self.time_in_force not in ("ioc", "fok") and not self.add_liquidity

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
    command: int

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

    def increment(self, price):
        kind = "all-penny" if self.option_class.kind == "currency" else self.option_class.increments
        return {"nickel": (5, 10), "penny": (1, 5), "all-penny": (1, 1)}[kind][price >= 3 * DOLLAR] * CENT

    def step(self, price, direction):
        return price + direction * self.increment(price if direction > 0 else price - 1)

    def resting(self, side):
        return [each for each in self.interest if each.side == side and each.rank]

    def quote(self, firm, side):
        return next((each for each in self.interest if each.is_quote and (each.firm, each.side) == (firm, side)), None)

    def protected(self, side):
        """(market, price, size) of each away quote that may not be traded through."""
        quotes = [each for each in self.away.values() if each["market"] not in self.self_help]
        return [(each["market"], *each[side]) for each in quotes if each[side][1]]

    def away_best(self, side):
        return best(side, [price for _, price, _ in self.protected(side)])

    def market(self, command):
        here = [(each.side, each.shown_at, each.is_quote and each.firm) for each in self.interest if each.shown]
        return Market(here, list(self.away.values()), frozenset(self.self_help), command)

    def national(self, side):
        return self.market(0).national(side)
