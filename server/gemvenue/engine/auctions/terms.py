"""Whether the terms of a cross, a block order or a response make sense, whatever the market's prices."""

from gemvenue.engine.auctions.auction import Auction, is_all_or_none
from gemvenue.engine.auctions.kinds import MECHANISMS
from gemvenue.engine.auctions.mechanism import Mechanism
from gemvenue.engine.book.book import Book
from gemvenue.engine.book.order import sign_of
from gemvenue_gateway.messages.auctions import MAX_SHARE, NewCross
from gemvenue_gateway.messages.codes import AuctionKind, Disclose, OrderType, SeriesState, TimeInForce, opposite
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.refusals import Reason, RefusedError

_TIMES_IN_FORCE = (TimeInForce.DAY, TimeInForce.IOC, TimeInForce.FOK)


def check_common(mechanism: Mechanism, terms: NewOrder, book: Book) -> None:
    """For every order that takes part."""
    instructions = terms.instructions
    if not book.is_open():
        reason = Reason.HALTED if book.state is SeriesState.HALTED else Reason.NOT_OPEN
        raise mechanism.refusal(f"{book.series.osi} is {book.state}: wait until it is open", reason)
    if terms.order_type is not OrderType.LIMIT:
        raise mechanism.refusal(f"send a limit order, not a {terms.order_type} order", Reason.ORDER_TYPE)
    if terms.time_in_force not in _TIMES_IN_FORCE:
        text = f"the order ends with the auction: send it as day or IOC, not {terms.time_in_force}"
        raise mechanism.refusal(text, Reason.TIME_IN_FORCE)
    if instructions.display:
        raise mechanism.refusal("the order is never displayed: leave out the display size", Reason.RESERVE)
    if instructions.add_liquidity:
        raise mechanism.refusal("the order never rests: leave out add-liquidity", Reason.ADD_LIQUIDITY)
    mechanism.check_price(book, terms.price)


def check_initiator(mechanism: Mechanism, terms: NewOrder, book: Book) -> None:
    """For a block order or either side of a cross."""
    check_common(mechanism, terms, book)
    if terms.quantity < mechanism.minimum_size:
        text = f"the size must be {mechanism.minimum_size} or more, not {terms.quantity}"
        raise mechanism.refusal(text, Reason.QUANTITY)
    if terms.instructions.iso and not mechanism.takes_iso:
        raise mechanism.refusal("only a PIM can be an ISO: leave that out", Reason.ISO)
    if terms.instructions.auto_match and not mechanism.takes_auto_match:
        raise mechanism.refusal("only a facilitation or a PIM can auto-match: leave that out")


def check_response(auction: Auction, terms: NewOrder, book: Book) -> None:
    mechanism = MECHANISMS[auction.kind]
    wanted = opposite(auction.order.terms.side)
    if book is not auction.order.book:
        text = f"auction {auction.id} is in {auction.order.book.series.osi}: respond in that series"
        raise mechanism.refusal(text, Reason.UNKNOWN_AUCTION)
    # FIX has no code for an exposure, so a response to one may state any kind.
    if auction.kind not in (terms.instructions.auction, AuctionKind.EXPOSURE):
        raise mechanism.refusal(f"the type of auction {auction.id} is {auction.kind}: respond with that type")
    # A refusal would give away a side that the sender withheld.
    if terms.side is not wanted and auction.discloses(Disclose.SIDE):
        raise mechanism.refusal(f"a response to auction {auction.id} must {wanted}", Reason.SIDE)
    if is_all_or_none(terms):
        raise mechanism.refusal("a response cannot be all-or-none: send it as day or IOC", Reason.TIME_IN_FORCE)
    check_common(mechanism, terms, book)


def check_sides_agree(cross: NewCross) -> None:
    agency, contra = cross.agency, cross.contra
    mechanism = MECHANISMS[cross.kind]
    if cross.kind in (AuctionKind.BLOCK, AuctionKind.EXPOSURE):
        raise RefusedError(Reason.AUCTION, "a cross is a facilitation, solicitation, PIM, Customer Cross or QCC")
    for side in (agency, contra):
        if (side.session, side.instructions.auction, side.instructions.auction_id) != (cross.session, cross.kind, 0):
            raise mechanism.refusal("each side must have the cross's session and type, and no auction id")
    if agency.client_id == contra.client_id:
        raise mechanism.refusal(f"both sides have the id {agency.client_id}: give each its own")
    if agency.side is contra.side:
        raise mechanism.refusal(f"both sides {agency.side}: one must buy and the other sell", Reason.SIDE)
    if agency.instrument != contra.instrument:
        raise mechanism.refusal("both sides must be in one series", Reason.UNKNOWN_SERIES)
    if agency.quantity != contra.quantity:
        text = f"the sides must be of one size, not {agency.quantity} and {contra.quantity}"
        raise mechanism.refusal(text, Reason.QUANTITY)
    if agency.price != contra.price:
        text = f"the sides must have one price, not {format_price(agency.price)} and {format_price(contra.price)}"
        raise mechanism.refusal(text, Reason.PRICE)
    if not 0 <= cross.share <= MAX_SHARE:
        raise mechanism.refusal(f"the contra's share must be from 0 to {MAX_SHARE} percent, not {cross.share}")


def check_auto_match_limit(mechanism: Mechanism, contra: NewOrder, book: Book) -> None:
    limit = contra.instructions.auto_match_limit
    if not limit:
        return
    if not contra.instructions.auto_match:
        raise mechanism.refusal("an auto-match limit needs auto-match: elect it, or leave the limit out")
    mechanism.check_price(book, limit, "auto-match limit")
    if sign_of(contra.side) * (limit - contra.price) < 0:
        text = (
            f"the auto-match limit, {format_price(limit)}, must be at or better than {format_price(contra.price)} "
            "for the agency order"
        )
        raise mechanism.refusal(text, Reason.PRICE)
