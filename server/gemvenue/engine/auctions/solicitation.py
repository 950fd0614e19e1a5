"""The Solicited Order Mechanism (Options 3, Section 11(d)): all or none."""

from gemvenue.engine.auctions.auction import Auction
from gemvenue.engine.auctions.bounds import customer_ahead, outside_market
from gemvenue.engine.auctions.crosses import cross_in_full
from gemvenue.engine.auctions.facilitation import SplitPriceCross
from gemvenue.engine.auctions.interest import Sharing, filled, tiers
from gemvenue.engine.auctions.mechanism import Settlement
from gemvenue.engine.book.book import Book
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages import liquidity
from gemvenue_gateway.messages.auctions import NewCross
from gemvenue_gateway.messages.codes import CancelReason, Capacity, TradeKind
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.refusals import Reason


class Solicitation(SplitPriceCross):
    name = "solicitation"
    rule = "11(d)"
    trade_kind = TradeKind.SOLICITATION
    order_liquidity = liquidity.SOLICITATION
    response_liquidity = liquidity.SOLICITATION_RESPONSE
    minimum_size = 500

    def check_cross(self, cross: NewCross, book: Book, market: Market) -> None:
        if _may_be_for_appointed_maker(cross.contra, book, market):
            text = (
                f"the contra may not be for a market maker appointed to {book.option_class.symbol}: "
                "solicit someone else, or give another class's maker as its sub-account"
            )
            raise self.refusal(text, Reason.CAPACITY)
        super().check_cross(cross, book, market)

    def settle(self, auction: Auction, sharing: Sharing) -> Settlement:
        order, price = auction.order, auction.price
        available = tiers(auction)
        fills = sharing.best_first(available, order.leaves)
        complete = filled(fills) == order.leaves
        if complete and fills[-1].price != price:
            return Settlement(fills)
        if any(tier.customers for tier in available) or customer_ahead(order.book.ladder(order.sign), price):
            text = (
                f"a Priority Customer is at or better than {format_price(price)}, "
                f"and the book and responses could fill only {filled(fills)} of {order.leaves}"
            )
            return Settlement(fills) if complete else Settlement([], text)
        if outside := outside_market(order.book, price):
            return Settlement([], f"the market moved, and {outside}", CancelReason.TRADE_THROUGH)
        return cross_in_full(auction, sharing)


def _may_be_for_appointed_maker(contra: NewOrder, book: Book, market: Market) -> bool:
    """Supplementary Material .03. A maker's order passes only if its sub-account or firm is a maker elsewhere."""
    appointed = book.option_class.makers
    if contra.capacity is not Capacity.MAKER:
        return contra.capacity is Capacity.FIRM and contra.firm in appointed
    makers = {firm for option_class in market.classes.values() for firm in option_class.makers}
    owner = contra.clearing.sub_account if contra.clearing.sub_account in makers else contra.firm
    return owner in appointed or owner not in makers
