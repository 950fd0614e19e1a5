"""The Facilitation Mechanism (Options 3, Section 11(b))."""

from gemvenue.engine.auctions.auction import Auction
from gemvenue.engine.auctions.block import BLOCK_SIZE
from gemvenue.engine.auctions.bounds import customer_ahead, outside_market
from gemvenue.engine.auctions.guarantee import auto_matches, guaranteed_size, settle_with_contra
from gemvenue.engine.auctions.interest import Sharing
from gemvenue.engine.auctions.mechanism import Mechanism, Settlement
from gemvenue.engine.book.book import Book
from gemvenue.engine.book.order import sign_of
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages import liquidity
from gemvenue_gateway.messages.auctions import NewCross
from gemvenue_gateway.messages.codes import TradeKind


class SplitPriceCross(Mechanism):
    """The increments and entry test that facilitation and solicitation share."""

    def step(self, book: Book, price: int) -> int:
        """Supplementary Material .04: split prices."""
        return super().step(book, price) // 2

    def check_cross(self, cross: NewCross, book: Book, market: Market) -> None:
        price = cross.agency.price
        if outside := outside_market(book, price):
            raise self.refusal(f"{outside}: price it at or inside the NBBO")
        if ahead := customer_ahead(book.ladder(sign_of(cross.agency.side)), price):
            raise self.refusal(f"{ahead}: price it better than that order")


class Facilitation(SplitPriceCross):
    name = "facilitation"
    rule = "11(b)"
    trade_kind = TradeKind.FACILITATION
    order_liquidity = liquidity.FACILITATION
    response_liquidity = liquidity.FACILITATION_RESPONSE
    minimum_size = BLOCK_SIZE
    takes_auto_match = True

    def settle(self, auction: Auction, sharing: Sharing) -> Settlement:
        outcome = settle_with_contra(auction, sharing, guaranteed_size(auction))
        fills = outcome.fills
        if fills and fills[-1].price == auction.price:
            # Better prices could not fill the order, so Priority Customers get the benefit of the facilitation price.
            assert auction.contra is not None
            for fill in fills:
                if fill.order.has_priority() and not auto_matches(auction.contra, fill.price):
                    fill.price = auction.price
            fills.sort(key=lambda fill: auction.order.sign * fill.price)
        return outcome
