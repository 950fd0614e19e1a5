"""What one kind of auction or cross adds to the shared lifecycle: an entry test and a settlement."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from gemvenue.engine.auctions.auction import Auction
from gemvenue.engine.auctions.interest import Fill, Sharing
from gemvenue.engine.book.book import Book
from gemvenue.engine.book.order import Order
from gemvenue.engine.matching.matcher import Matcher
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.auctions import NewCross
from gemvenue_gateway.messages.codes import CancelReason, TradeKind
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import MAX_PRICE, format_price
from gemvenue_gateway.messages.refusals import Reason, RefusedError


@dataclass
class Settlement:
    """The trades to make, and why any of the order is left over."""

    fills: list[Fill]
    shortfall: str = ""
    reason: CancelReason = CancelReason.UNFILLED


class Mechanism(ABC):
    """Holds no state. The lifecycle carries out the settlement that it decides on."""

    name: str
    rule: str  # the citation that its fills carry
    trade_kind: TradeKind
    order_liquidity: int  # of the order and its contra
    response_liquidity = 0
    minimum_size = 1
    immediate = False  # settles on entry, with no broadcast
    takes_auto_match = False
    takes_iso = False

    def step(self, book: Book, price: int) -> int:
        """The increment of its orders and responses."""
        return book.option_class.grid.step(price)

    @abstractmethod
    def settle(self, auction: Auction, sharing: Sharing) -> Settlement: ...

    def check_cross(self, cross: NewCross, book: Book, market: Market) -> None:  # noqa: B027
        """The entry test of a cross whose two sides agree and are each valid."""

    def begin(self, auction: Auction, matcher: Matcher) -> None:  # noqa: B027
        """Trade whatever must trade before a cross is broadcast."""

    def check_cancel(self, auction: Auction, order: Order) -> None:
        """For the auction's order or its contra."""
        if order is auction.contra:
            agency = auction.order.terms.client_id
            raise self.refusal(f"the contra cannot be cancelled alone: cancel the agency order, {agency}")

    def check_replace(self, auction: Auction, order: Order, terms: NewOrder) -> None:
        """For the auction's order or its contra."""
        raise self.refusal("the order cannot be replaced while its auction runs: cancel it and send another")

    def check_price(self, book: Book, price: int, what: str = "price") -> None:
        if not 0 < price <= MAX_PRICE:
            raise self.refusal(f"the {what} must be above 0 and below 100000", Reason.PRICE)
        step = self.step(book, price)
        if price % step:
            below = price - price % step
            nearest = " or ".join(format_price(near) for near in (below, below + step) if near)
            text = f"the {what}, {format_price(price)}, is not a multiple of {format_price(step)}: use {nearest}"
            raise self.refusal(text, Reason.PRICE)

    def refusal(self, text: str, reason: Reason = Reason.AUCTION) -> RefusedError:
        return RefusedError(reason, f"{self.name}: {text}")
