"""Options 3, Section 8: each opening, judged on the interest that waited for it."""

from collections import Counter
from copy import copy

from tests.auditor.allocation import oldest_first, share
from tests.auditor.book import DOLLAR, MS, SIDES, best, other, sign


def eligible(audit, series):
    """8(b): orders, Opening Sweeps and Valid Width Quotes, but no wider quote."""
    valid = set()
    for offer in (each for each in series.interest if each.is_quote and each.side == "sell"):
        bid = getattr(series.quote(offer.firm, "buy"), "limit", 0)
        band = sum([bid >= 2 * DOLLAR, bid > 5 * DOLLAR, bid > 10 * DOLLAR, bid > 20 * DOLLAR])
        if offer.limit - bid <= audit.rules.opening.valid_widths[band] * series.option_class.width_multiplier:
            valid.add(offer.firm)
    waiting = [each for each in series.interest if not each.is_hidden_stop]
    return [each for each in waiting if each.firm in valid or not (each.is_quote or each.sweep)]


def may_route(order):
    """8(b): "Only Public Customer interest is routable during the Opening Process"."""
    return order.routing != "dnr" and order.capacity in ("customer", "professional")


class Opening:
    """Gathers what the opening of one series does, from its first fill or cancel until the series is open."""

    def __init__(self, audit, series):
        self.audit, self.series = audit, series
        self.before = {each: copy_of(each) for each in eligible(audit, series)}
        self.away = {side: series.away_best(side) for side in SIDES}
        self.traded, self.routed, self.routed_first = Counter(), Counter(), Counter()
        self.prices, self.routes, self.cancelled = set(), [], []

    def route(self, order, fill):
        self.routes.append((order, fill))
        self.routed[order] += fill.size
        self.routed_first[order] += 0 if self.traded else fill.size

    def left(self, order):
        return self.before[order].leaves - self.traded[order] - self.routed[order]

    def finish(self):
        audit, bid, offer = self.audit, self.away["buy"], self.away["sell"]
        audit.require(not (offer and bid > offer), "8(c)(1)", f"it opened with the ABBO crossed at {bid} x {offer}")
        strangers = (self.traded + self.routed).keys() - self.before.keys()
        audit.require(not strangers, "8(b)", f"{strangers} took part")
        audit.require(len(self.prices) <= 1, "8(g)", f"it opened at several prices: {self.prices}")
        if strangers or len(self.prices) > 1:
            return
        price = next(iter(self.prices), 0)
        self.check_routes(price)
        self.check_market_sells()
        if price:
            audit.seen["opening with a trade"] += 1
            self.check_what_is_left(price)
            for side in SIDES:
                self.check_priority(side)

    def check_routes(self, price):
        for order, route in self.routes:
            self.audit.seen["opening route"] += 1
            self.audit.require(may_route(order), "8(j)(6)", f"{order} routed")
            is_fair = not price or sign(order.side) * (price - route.price) >= 0
            self.audit.require(is_fair, "8(j)(5) routes", f"{order} routed at {route.price} in an opening at {price}")
        if self.routes and not self.audit.is_by_operator:
            sent = [time for time, message in self.series.messages if message.number == 2]
            is_due = sent and self.audit.now >= sent[-1] + self.audit.rules.opening.route_timer_ms * MS
            self.audit.require(is_due, "8(j)(3)(ii)", "it routed before the Route Timer had ended")

    def check_market_sells(self):
        """10(b)(1) reprices a market sell only "where the bid price ... is $0.00"."""
        was_bid = self.away["buy"] or any(each.side == "buy" for each in self.before)
        for order in self.before:
            if was_bid and order.side == "sell" and not self.before[order].limit:
                self.audit.require(not order.leaves, "10(b)(1)", f"{order} stays, in a series that had a bid")

    def check_what_is_left(self, price):
        require = self.audit.require
        left = {side: [each for each in self.before if each.side == side and self.left(each)] for side in SIDES}
        able = {side: [each for each in left[side] if self.before[each].reaches(price)] for side in SIDES}
        require(not all(able.values()), "8(g)", f"more could have traded at {price}: {able}")
        for side in SIDES:
            away = self.series.away_best(other(side))
            is_through = away and sign(side) * (price - away) > 0
            require(not is_through, "8(g)(3)", f"it opened at {price}, through {away}")
            for order in able[side]:
                before = self.before[order]
                if may_route(order) and away == price:
                    rule = "8(j)(5) cancels" if before.is_through(price) else "8(j)(3)(iii)"
                    require(False, rule, f"{before} was left unrouted at {price}")
                if before.limit and before.is_through(price):
                    require(not order.leaves, "8(j)(6)(i)", f"{before} stays, priced through {price}")
        for order in self.cancelled:
            before = self.before.get(order)
            if before and before.time_in_force != "opening" and not before.sweep:
                require(before.is_through(price), "8(j)(5)", f"{before} was cancelled in an opening at {price}")

    def check_priority(self, side):
        """8(j)(6)(ii): "Market Orders first", then by price, and Section 10 at each."""
        contracts = sum(size for each, size in self.traded.items() if each.side == side)
        waiting = {self.before[each]: each for each in self.before if each.side == side}
        for before, order in waiting.items():
            before.leaves -= self.routed_first[order]
            before.shown = min(before.display_left if before.display else before.leaves, before.leaves)
        if any(each.display_high for each in waiting):
            return  # a random display size is not published before the open
        fills = Counter({self.before[each]: size for each, size in self.traded.items() if each.side == side})
        expected, rules = Counter(), self.audit.rules
        limits = {each.limit for each in waiting}
        while limits and contracts:
            limit = 0 if 0 in limits else best(side, limits)
            limits.remove(limit)
            level = oldest_first([each for each in waiting if each.limit == limit and each.leaves], fills)
            size = min(contracts, sum(each.leaves for each in level))
            pmm = [each for each in level if each.is_quote and each.firm == self.series.option_class.pmm]
            entitlement = (pmm[0], rules.pmm_percents) if pmm and size > rules.small_order_size else None
            expected += share(level, size, rules, entitlement)
            contracts -= size
        self.audit.require(expected == fills, "8(j)(6)(ii)", f"it gave {dict(fills)} and not {dict(expected)}")


def copy_of(interest):
    twin = object.__new__(type(interest))
    twin.__dict__.update(copy(interest.__dict__))
    return twin


def audit_message(audit, series, message):
    """8(a)(10): the imbalance is the "unmatched contracts priced through the Potential Opening Price"."""
    series.messages.append((audit.now, message))
    if not message.price:
        return
    interest = eligible(audit, series)
    reach = {
        side: sum(each.leaves for each in interest if each.side == side and each.reaches(message.price))
        for side in SIDES
    }
    matched = min(reach.values())
    audit.require(message.matched == matched, "8(j)(1)", f"{message} should show {matched} matched")
    through = [
        sum(each.leaves for each in interest if each.side == side and each.is_through(message.price)) for side in SIDES
    ]
    least = max(0, max(through) - matched)
    # 8(j)(3)(i): from the second message on, it "includes away market volume in the size of the imbalance".
    is_right = message.imbalance == least if message.number == 1 else message.imbalance >= least
    audit.require(is_right, "8(j)(3)(i)", f"{message} should show an imbalance of {least}")
