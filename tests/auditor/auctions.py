"""Rules 716, 721 and 723, and the manual's "Auctions and crosses" where the filing says "No change"."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil
from typing import Any

from tests.auditor.allocation import in_time, oldest_first, pro_rata
from tests.auditor.book import SIDES, best, other, sign


@dataclass(eq=False)
class Auction:
    kind: str
    order: Any = None
    contra: Any = None
    share: int = 0
    responses: list = field(default_factory=list)
    is_settled: bool = False


def audit_start(audit, auction):
    """The price is at or inside the NBBO, and better than a Priority Customer (for a PIM, anyone) on its side."""
    order, market = auction.order, auction.order.receipt
    if not order.iso:
        audit.require(is_inside(market.national, order.limit), "auction entry", f"{order} started outside the NBBO")
    ahead = [each for each in order.series.resting(order.side) if sign(order.side) * (each.rank - order.limit) >= 0]
    ahead = [each for each in ahead if each.is_customer]
    audit.require(not ahead, "auction entry", f"{order} started a {auction.kind} ahead of {ahead}")


def is_inside(national, price):
    return all(not national(side) or sign(side) * (price - national(side)) >= 0 for side in SIDES)


def audit_cross(audit, order, price):
    """721(a) and (c): at or between the NBBO, and "not at the same price as a Priority Customer Order"."""
    series = order.series
    customers = [each for each in series.interest if each.is_customer and each.rank == price]
    audit.require(is_inside(series.national, price) and not customers, "721", f"{order} crossed, past {customers}")


def offers_to(auction):
    """Each opposite interest and the price that it counts at: never through the NBBO on the order's own side."""
    order = auction.order
    floor = best(
        order.side, [order.series.away_best(order.side), *(each.rank for each in order.series.resting(order.side))]
    )
    responses = [each for each in auction.responses if each.leaves and each.side != order.side]
    prices = {each: each.rank or each.limit for each in (*responses, *order.series.resting(other(order.side)))}
    return {each: best(order.side, [price, floor]) for each, price in prices.items()}


def audit_end(audit, auction, trades):
    """`trades` are the (interest, price, size) that the auction's order met."""
    order, series = auction.order, auction.order.series
    fills, prices = Counter(), {}
    for each, price, size in trades:
        fills[each] += size
        prices[each] = price
    side = other(order.side)
    for _, price, _ in trades:
        away = series.away_best(side)
        is_through = away and not order.iso and sign(side) * (away - price) > 0
        audit.require(not is_through, "trade-through", f"{order} traded at {price} in a {auction.kind}, through {away}")
    cap = best(side, [order.limit, 0 if order.iso else series.away_best(side)])
    offers = {each: price for each, price in offers_to(auction).items() if sign(side) * (price - cap) >= 0}
    sizes = {each: each.leaves if each.rank else min(each.leaves, order.leaves) for each in offers}
    worst = best(order.side, prices.values())
    if auction.kind == "solicitation":
        audit.require(fills.total() == order.leaves, "716(d)", f"{order} is all-or-none, and {fills.total()} traded")
        if auction.contra in fills:
            better = sum(sizes[each] for each in offers if offers[each] != order.limit)
            audit.require(better < order.leaves, "716(d)", f"better prices could have filled {order}")
            return
    for each in offers:
        if sign(side) * (offers[each] - worst) > 0 and fills[each] < sizes[each]:
            audit.require(
                False, f"{auction.kind}: better prices first", f"{each} got {fills[each]}; {order} paid {worst}"
            )
    if auction.kind == "block":
        audit_block(audit, order, offers, sizes, trades)
    elif auction.kind != "solicitation" and worst == order.limit and not auction.contra.auto_match:
        audit_guarantee(
            audit, auction, {each: sizes[each] for each in offers if (each.rank or each.limit) == worst}, trades
        )


def audit_block(audit, order, offers, sizes, trades):
    """716(a)(2)(i): "a single block execution price ... at which the maximum number of contracts can be executed"."""
    prices, most = {price for _, price, _ in trades}, min(order.leaves, sum(sizes.values()))
    audit.require(len(prices) == 1, "716(a)(2)(i)", f"{order} traded at {prices}")
    done = sum(size for _, _, size in trades)
    audit.require(done == most, "716(a)(2)(i)", f"{order} traded {done} of a possible {most}")
    # Interest "priced higher (lower) than the block execution price will be executed in full", by its own price.
    price, side = min(prices), other(order.side)
    better = [each for each in offers if sign(side) * ((each.rank or each.limit) - price) > 0]
    if sum(sizes[each] for each in better) <= done:
        for each in better:
            got = sum(size for party, _, size in trades if party is each)
            audit.require(got == sizes[each], "716(a)(2)(i) in full", f"{each} got {got} in a block at {price}")


def audit_guarantee(audit, auction, sizes, trades):
    """716(b)(3)(iii): its share "of the original size ..., but only after Priority Customer interest"."""
    order, contra = auction.order, auction.contra
    fills = Counter()
    for each, _, size in trades:
        if each in sizes or each is contra:
            fills[each] += size
    level, expected = oldest_first(sizes, fills), Counter()
    left = in_time([each for each in level if each.is_customer], sizes.get, fills.total(), expected)
    guarantee = max(ceil(Fraction(order.quantity * auction.share, 100)), int(auction.kind == "pim"))
    left = in_time([contra], lambda _: guarantee, left, expected)
    rest = [each for each in level if not each.is_customer]
    left = pro_rata(rest, sizes.get, left, expected, audit.rules.pro_rata == "sequential")
    expected[contra] += left
    audit.seen["guarantee shared"] += len(fills) > 1
    audit.require(+expected == fills, "716(b)(3)", f"{order} gave {dict(fills)} and not {dict(+expected)}")
