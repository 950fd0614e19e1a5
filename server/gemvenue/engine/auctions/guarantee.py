"""Settlement against a contra that stands behind the whole order, as in facilitation and PIM.

Auto-match is Options 3, Section 11(b)(3)(iii).
"""

from gemvenue.engine.auctions.auction import Auction
from gemvenue.engine.auctions.bounds import best_allowed, trade_through
from gemvenue.engine.auctions.interest import Fill, Sharing, Tier, filled, tiers
from gemvenue.engine.auctions.mechanism import Settlement
from gemvenue.engine.book.order import Order
from gemvenue.engine.matching.allocation import share_of
from gemvenue_gateway.messages.codes import CancelReason
from gemvenue_gateway.messages.trades import Working


def guaranteed_size(auction: Auction) -> int:
    """The contra's share of the order's original size, rounded up."""
    return share_of(auction.order.terms.quantity, auction.share, 100)


def auto_matches(contra: Order, price: int) -> bool:
    election = contra.terms.instructions
    limit = election.auto_match_limit
    return election.auto_match and (not limit or contra.sign * price <= contra.sign * limit)


def settle_with_contra(auction: Auction, sharing: Sharing, guaranteed: int) -> Settlement:
    order, contra = auction.order, auction.contra
    assert contra is not None
    # A contra that improved, or that the market overtook, trades at the order's own side of the NBBO like any response.
    price = order.book.ladder(order.sign).better(auction.price, best_allowed(order))
    if order.sign * price > order.sign * order.limit:
        price = order.limit
    last = Tier(price, auction.price)
    fills: list[Fill] = []
    left = order.leaves
    for tier in tiers(auction, price):
        matched = auto_matches(contra, tier.price)
        if order.sign * tier.asked > order.sign * auction.price:
            break
        if tier.asked == auction.price or (matched and 2 * tier.size >= left):
            last = tier
            break
        taken = sharing.at_price(tier, left)
        if matched:
            taken.append(Fill(contra, tier.price, tier.size, Working(sharing.rule, left, tier.size)))
        fills += taken
        left -= filled(taken)
        if not left:
            return Settlement(fills)
    if through := trade_through(order, last.price):
        return Settlement(fills, f"the market moved, and {through}", CancelReason.TRADE_THROUGH)
    return Settlement(fills + sharing.with_contra(last, left, contra, guaranteed, auction.share))
