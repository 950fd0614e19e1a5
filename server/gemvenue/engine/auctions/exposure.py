"""The exposure of a routable order before it routes (Options 5, Section 2, Supplementary Material .02)."""

from gemvenue.engine.auctions.auction import Auction
from gemvenue.engine.auctions.interest import Sharing, answers, tiers
from gemvenue.engine.auctions.mechanism import Mechanism, Settlement
from gemvenue.engine.book.order import Order
from gemvenue_gateway.messages import liquidity
from gemvenue_gateway.messages.codes import TradeKind
from gemvenue_gateway.messages.orders import NewOrder


class Exposure(Mechanism):
    name = "exposure"
    rule = "Options 5, 2.02"
    trade_kind = TradeKind.EXPOSURE
    order_liquidity = liquidity.FLASHED
    response_liquidity = liquidity.FLASH_RESPONSE

    def check_replace(self, auction: Auction, order: Order, terms: NewOrder) -> None:
        """An exposed order is replaced like any other."""

    def settle(self, auction: Auction, sharing: Sharing) -> Settlement:
        """The book shares in it only as far as the last response: beyond that, the order trades in the usual way."""
        responses = set(answers(auction))
        available = tiers(auction) if responses else []
        while available and responses.isdisjoint(each for each, _ in available[-1].customers + available[-1].others):
            available.pop()
        return Settlement(sharing.best_first(available, auction.order.leaves))
