"""Carries out a mechanism's settlement."""

from gemvenue.engine.auctions.auction import Auction, is_all_or_none
from gemvenue.engine.auctions.interest import Sharing, filled
from gemvenue.engine.auctions.kinds import MECHANISMS
from gemvenue.engine.core import Core
from gemvenue.engine.state.ledger import Match
from gemvenue_gateway.messages.codes import AuctionKind, CancelReason
from gemvenue_gateway.messages.liquidity import MAKER


def execute(core: Core, auction: Auction) -> None:
    """Trade an auction whose orders nobody holds, and cancel what is left of them. An exposed order stays open."""
    market, ledger = core.market, core.ledger
    mechanism = MECHANISMS[auction.kind]
    order = auction.order
    outcome = mechanism.settle(auction, Sharing(mechanism.rule, market.sequential))
    if is_all_or_none(order.terms) and 0 < filled(outcome.fills) < order.leaves:
        outcome.fills = []
        outcome.shortfall = f"it must fill in full: {outcome.shortfall}"
    aggressor = None if mechanism.immediate else order.terms.side
    match = Match(market, order.book, mechanism.trade_kind, aggressor, auction.id)
    own = mechanism.order_liquidity
    for fill in outcome.fills:
        theirs = mechanism.response_liquidity if fill.order.id in auction.responses else MAKER
        liquidity = own if fill.order is auction.contra else theirs
        ledger.trade(match, order, own, fill.order, liquidity, fill.price, fill.size, fill.working)
    ledger.refresh_reserves()
    if order.leaves and auction.kind is not AuctionKind.EXPOSURE:
        for side in (order, auction.contra):
            if side is not None:
                ledger.cancel(side, outcome.reason, f"{mechanism.name}: {outcome.shortfall}")
    text = f"{mechanism.name} {auction.id} ended, and this order could trade only there"
    cancel_counterparts(core, auction, CancelReason.AUCTION_ENDED, text)


def cancel_counterparts(core: Core, auction: Auction, reason: CancelReason, text: str) -> None:
    """Section 13, Supplementary Material .07: the contra and the responses never outlive the auction."""
    for order in auction.orders():
        if order is not auction.order:
            core.ledger.cancel(order, reason, text)
