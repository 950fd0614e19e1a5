"""Takes in crosses, block orders and responses."""

from gemvenue.engine.auctions.auction import Auction
from gemvenue.engine.auctions.execution import execute
from gemvenue.engine.auctions.kinds import MECHANISMS
from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue.engine.auctions.terms import check_auto_match_limit, check_initiator, check_response, check_sides_agree
from gemvenue.engine.book.book import Book
from gemvenue.engine.book.order import Order, sign_of
from gemvenue.engine.book.states import SET_ASIDE
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.risk.prices import PriceProtection
from gemvenue.engine.state.accounts import Account
from gemvenue_gateway.messages.auctions import CrossAccepted, NewCross
from gemvenue_gateway.messages.codes import AuctionKind, CancelReason
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.protocols import Responses
from gemvenue_gateway.messages.refusals import Reason, RefusedError

MAX_RESPONSES = 1_000
MAX_RESPONSES_PER_SESSION = 50  # so that one session cannot shut the others out


class AuctionEntry(Feature):
    def __init__(self, core: Core, auctions: Auctions) -> None:
        super().__init__(core.market, "auction-entry")
        self._core = core
        self._auctions = auctions

    def handlers(self) -> Handlers:
        return {NewCross: self._cross}

    def check_special(self, terms: NewOrder, book: Book, account: Account) -> None:
        kind, auction_id = terms.instructions.auction, terms.instructions.auction_id
        if kind is None and not auction_id:
            return
        # A cross or a replace has claimed its id by now. A lone new order has not, unless a script set it aside.
        known = account.ids.get(terms.client_id)
        is_lone = known is None or (isinstance(known, Order) and known.state == SET_ASIDE)
        if auction_id:
            auction = self._auctions.by_id.get(auction_id)
            if auction is None:
                text = f"auction {auction_id} is not running: respond before it ends, with the id in its broadcast"
                raise RefusedError(Reason.UNKNOWN_AUCTION, text)
            check_response(auction, terms, book)
            if is_lone:
                _check_room(auction, terms, account)
        elif kind is not None:
            if is_lone and kind is not AuctionKind.BLOCK:
                text = "only a block order starts an auction alone: send a cross, or an auction id to respond"
                raise MECHANISMS[kind].refusal(text)
            check_initiator(MECHANISMS[kind], terms, book)
        if auction_id or kind is AuctionKind.BLOCK:
            prices = next(each for each in self.market.hooks.all if isinstance(each, PriceProtection))
            prices.check_price(book, sign_of(terms.side), terms.price)

    def take(self, order: Order) -> bool:
        instructions = order.terms.instructions
        if instructions.auction_id:
            auction = self._auctions.by_id[instructions.auction_id]
            for earlier in _overwritten(auction, order.terms, order.account):
                self._core.ledger.cancel(earlier, CancelReason.USER, f"overwritten by {order.terms.client_id}")
            self._auctions.join(auction, order)
        elif instructions.auction is AuctionKind.BLOCK:
            self._core.ledger.keep_receipt(order)
            self._auctions.start(Auction(self.market.next_auction_id(), AuctionKind.BLOCK, order, order.limit))
        return order.holder is not None

    def _cross(self, cross: NewCross) -> None:
        market, entry = self.market, self._core.entry
        mechanism = MECHANISMS[cross.kind]
        account = market.account(cross.session)
        book = self._vet(cross, account)
        agency = entry.accept(cross.agency, book, account)
        contra = entry.accept(cross.contra, book, account)
        auction_id = 0 if mechanism.immediate else market.next_auction_id()
        market.emit(CrossAccepted(cross.session, cross, agency.id, contra.id, auction_id))
        auction = Auction(auction_id, cross.kind, agency, agency.limit, contra, cross.share)
        if mechanism.immediate:
            execute(self._core, auction)
            return
        self._core.ledger.keep_receipt(agency)
        if agency.iso and self._core.entitlements.receive is not None:
            self._core.entitlements.receive(agency)
        mechanism.begin(auction, self._core.matcher)
        if agency.leaves:
            self._auctions.start(auction)
        else:
            self._core.ledger.cancel(contra, CancelReason.AUCTION_ENDED, "better prices on the book filled the order")

    def _vet(self, cross: NewCross, account: Account) -> Book:
        mechanism = MECHANISMS[cross.kind]
        account.check_unused(cross.contra.client_id)
        for client_id in dict.fromkeys([cross.agency.client_id, cross.contra.client_id]):
            account.claim(client_id)
        check_sides_agree(cross)
        book = self._core.entry.vet(cross.agency, account)
        self._core.entry.vet(cross.contra, account)
        check_auto_match_limit(mechanism, cross.contra, book)
        running = self._auctions.pims.get(book.instrument)
        if running is not None and cross.kind is AuctionKind.PIM:
            raise mechanism.refusal(f"auction {running.id} is running in {book.series.osi}: wait until it ends")
        mechanism.check_cross(cross, book, self.market)
        return book


def _overwritten(auction: Auction, terms: NewOrder, account: Account) -> list[Order]:
    """The session's earlier responses that a new one replaces."""
    allowed = account.setup.capabilities.responses
    own = [each for each in auction.responses.values() if each.account is account]
    if allowed is Responses.ONE_PER_PRICE:
        return [each for each in own if (each.terms.side, each.limit) == (terms.side, terms.price)]
    return own if allowed is Responses.ONE else []


def _check_room(auction: Auction, terms: NewOrder, account: Account) -> None:
    if _overwritten(auction, terms, account):
        return
    if sum(each.account is account for each in auction.responses.values()) >= MAX_RESPONSES_PER_SESSION:
        text = f"a session may have {MAX_RESPONSES_PER_SESSION} responses in one auction: replace or cancel one"
        raise RefusedError(Reason.NOT_ALLOWED, text)
    if len(auction.responses) >= MAX_RESPONSES:
        raise RefusedError(Reason.NOT_ALLOWED, f"auction {auction.id} is full, with {MAX_RESPONSES} responses")
