"""How auctions and crosses end: Rules 716, 721 and 723, and the manual where the filing says "No change"."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil
from typing import Any

from tests.auditor import figures
from tests.auditor.allocation import in_time, oldest_first, pro_rata
from tests.auditor.book import SIDES, best, is_inside, name_of, other, sign

CROSSES = ("customer-cross", "qcc")


@dataclass(eq=False)
class Auction:
    kind: str
    side: str
    order: Any = None  # the broadcast of an exposure does not say whose it is
    contra: Any = None
    share: int = 0
    responses: list = field(default_factory=list)
    ends_at: int = 0
    is_settled: bool = False


def audit_start(audit, auction):
    auction.ends_at = audit.now + (figures.EXPOSURE_PERIOD if auction.kind == "exposure" else figures.RESPONSE_PERIOD)
    order = auction.order
    if auction.kind == "pim" and order.iso:
        audit.seen["PIM ISO"] += 1
        left = [each for each in order.series.resting(other(order.side)) if order.is_through(each.rank)]
        audit.require(not left, "723, .08", f"{order} has not swept {left}")


def audit_not_overdue(audit, series):
    for auction_id, auction in series.auctions.items():
        audit.require(audit.now <= auction.ends_at, "Rule 716", f"auction {auction_id} has run past its period")


def audit_not_early(audit, auction):
    """A timer ends an auction only when its period is over, unless what the timer set off ends it."""
    if name_of(audit.request) in ("FireTimer", "FireOverdue") and not audit.has_ended_auction:
        audit.require(audit.now >= auction.ends_at, "Rule 716", f"a {auction.kind} ended before its period")
    audit.has_ended_auction = True


def audit_end(audit, auction, trades):
    """`trades` are the (interest, price, size) that the auction's order met."""
    auction.is_settled = True
    order = auction.order
    if auction.kind not in CROSSES:
        audit_not_early(audit, auction)
    is_early = audit.now < auction.ends_at and auction.kind != "pim"
    audit.require(not is_early, "Rule 716", f"{order} was settled before the period was over")
    fills = Counter()
    for each, price, size in trades:
        fills[each, price] += size
    rule, expected = Ending(audit, auction, [each for each, _, _ in trades]).outcome()
    if order.is_whole and expected.total() < order.leaves:
        expected = Counter()
    audit.require(+expected == fills, rule, f"{order} in a {auction.kind} got {dict(fills)} and not {dict(+expected)}")


def _price_of(interest):
    """The manual: an order that an away move has freed "takes part at the price to which it returns"."""
    facing = other(interest.side)
    if interest.rank and interest.rank != interest.shown_at:
        return best(facing, [interest.limit, interest.range_end, interest.series.away_best(facing)])
    return interest.rank or interest.limit


class Ending:
    """Works out the fills that an auction should give, as contracts by (interest, price)."""

    def __init__(self, audit, auction, filled_first):
        self.audit, self.auction, self.filled_first = audit, auction, filled_first
        self.order = order = auction.order
        self.series, self.side = order.series, order.side
        facing = other(order.side)
        own_away = self.series.away_best(order.side)
        if order.iso and own_away:
            own_away = best(facing, [own_away, order.limit])
        # The manual: "No auction trades through the NBBO as it stands at the end".
        self.floor = best(order.side, [self.series.ranked_best(order.side), own_away])
        self.cap = best(facing, [order.limit, 0 if order.iso else self.series.away_best(facing)])
        responses = [each for each in auction.responses if each.leaves and each.side == facing]
        self.sizes = {each: min(each.leaves, order.leaves) for each in responses}
        self.sizes |= {each: each.leaves for each in self.series.resting(facing)}
        self.asked = {each: _price_of(each) for each in self.sizes}
        self.levels = sorted(filter(self.is_allowed, set(self.asked.values())), reverse=order.side == "sell")

    def traded_at(self, asked):
        return best(self.side, [asked, self.floor])

    def is_allowed(self, asked):
        return sign(self.side) * (self.cap - self.traded_at(asked)) >= 0

    def at(self, asked):
        return oldest_first([each for each in self.sizes if self.asked[each] == asked], self.filled_first)

    def share(self, asked, contracts, guarantee=None):
        """716(b)(3)(iii): the contra's share comes "only after Priority Customer interest", and the rest is by size."""
        level, given = self.at(asked), Counter()
        customers = [each for each in level if each.is_customer]
        rest = [each for each in level if not each.is_customer]

        def shown(each):
            return each.shown if each.display else self.sizes[each]

        def reserve(each):
            return self.sizes[each] - shown(each)

        # Section 7(g)(5): reserve size comes after displayed size, but a customer's still precedes a guarantee.
        left = in_time(customers, shown, contracts, given)
        if guarantee is not None:
            left = in_time(customers, reserve, left, given)
            left = in_time([self.auction.contra], lambda _: guarantee, left, given)
        left = pro_rata(rest, shown, left, given, self.audit.is_sequential)
        if guarantee is None:
            left = in_time(customers, reserve, left, given)
        left = pro_rata(rest, reserve, left, given, self.audit.is_sequential)
        if guarantee is not None:
            given[self.auction.contra] += left
            self.audit.seen["guarantee shared"] += len(+given) > 1
        return Counter({(each, self.traded_at(asked)): size for each, size in given.items() if size})

    def best_first(self):
        fills = Counter()
        for asked in self.levels:
            fills += self.share(asked, self.order.leaves - fills.total())
        return fills

    def worst(self, fills):
        return best(self.side, [price for _, price in fills])

    def in_full(self):
        return Counter({(self.auction.contra, self.order.limit): self.order.leaves})

    def outcome(self):
        """The rule that decides, and the fills."""
        kind = self.auction.kind
        if kind in CROSSES:
            return "721", self.cross()
        if kind == "block":
            return "716(a)(2)(i)", self.block()
        if kind == "solicitation":
            return "716(d)", self.solicitation()
        return "716(b)(3)(iii)" if self.auction.contra.auto_match else "716(b)(3)", self.with_guarantee()

    def cross(self):
        """721(a) and (c): at or between the NBBO, and "not at the same price as a Priority Customer Order"."""
        series, price = self.series, self.order.limit
        customers = any(series.customers_at_or_better(side, price) for side in SIDES)
        best_of = series.national if self.auction.kind == "qcc" else series.ranked_national
        return self.in_full() if is_inside(best_of, price) and not customers else Counter()

    def block(self):
        """716(a)(2)(i): "a single block execution price", that of "the maximum number of contracts"."""
        fills = self.best_first()
        return Counter({(each, self.worst(fills)): size for (each, _), size in fills.items()})

    def solicitation(self):
        """716(d): "all-or-none"."""
        fills, price = self.best_first(), self.order.limit
        is_complete = fills.total() == self.order.leaves
        if is_complete and self.worst(fills) != price:
            return fills
        facing = [each for asked in self.levels for each in self.at(asked) if each.is_customer]
        if facing or self.series.customers_at_or_better(self.side, price):
            return fills if is_complete else Counter()
        return self.in_full() if is_inside(self.series.ranked_national, price) else Counter()

    def is_matched(self, price):
        contra = self.auction.contra
        limit = contra.auto_match_limit
        return contra.auto_match and (not limit or sign(contra.side) * (limit - price) >= 0)

    def with_guarantee(self):
        """716(b)(3)(iii): auto-match takes "its full size at each price point" until the balance can be executed."""
        order, contra, fills = self.order, self.auction.contra, Counter()
        last = contra.limit
        for asked in self.levels:
            left, price = order.leaves - fills.total(), self.traded_at(asked)
            if not left or sign(self.side) * (asked - last) >= 0:
                break
            size = sum(map(self.sizes.get, self.at(asked)))
            if self.is_matched(price):
                self.audit.seen["auto-match"] += 1
                if 2 * size >= left:
                    last = asked
                    break
                fills[contra, price] += size
            fills += self.share(asked, left)
        if self.is_allowed(last):
            guarantee = max(ceil(Fraction(order.quantity * self.auction.share, 100)), int(self.auction.kind == "pim"))
            fills += self.share(last, order.leaves - fills.total(), guarantee)
        if self.auction.kind != "facilitation" or self.worst(fills) != order.limit:
            return fills
        # The manual: "better-priced Priority Customers trade at the facilitation price", unless they were matched.
        repriced = Counter()
        for (each, price), size in fills.items():
            benefits = each.is_customer and each is not contra and not self.is_matched(price)
            repriced[each, order.limit if benefits else price] += size
        return repriced
