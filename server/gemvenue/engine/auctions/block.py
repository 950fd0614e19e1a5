"""The Block Order Mechanism (Options 3, Section 11(a))."""

from dataclasses import replace

from gemvenue.engine.auctions.auction import Auction
from gemvenue.engine.auctions.bounds import trade_through
from gemvenue.engine.auctions.interest import Sharing, filled, tiers
from gemvenue.engine.auctions.mechanism import Mechanism, Settlement
from gemvenue.engine.book.book import Book
from gemvenue_gateway.messages import liquidity
from gemvenue_gateway.messages.codes import TradeKind
from gemvenue_gateway.messages.prices import CENT, format_price

BLOCK_SIZE = 50


class Block(Mechanism):
    name = "block auction"
    rule = "11(a)"
    trade_kind = TradeKind.BLOCK
    order_liquidity = liquidity.BLOCK
    response_liquidity = liquidity.BLOCK_RESPONSE
    minimum_size = BLOCK_SIZE

    def step(self, book: Book, price: int) -> int:
        """Supplementary Material .05: pennies."""
        return CENT

    def settle(self, auction: Auction, sharing: Sharing) -> Settlement:
        """Section 11(a)(2)(i). The last price needed executes the most, and is the best of those that do."""
        order = auction.order
        fills = sharing.best_first(tiers(auction), order.leaves)
        shortfall = f"{filled(fills)} of {order.leaves} could trade within the limit of {format_price(order.limit)}"
        if through := trade_through(order, order.limit):
            shortfall += f", and {through}"
        return Settlement([replace(fill, price=fills[-1].price) for fill in fills], shortfall)
