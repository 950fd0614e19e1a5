"""The life of every auction: a broadcast, a period for responses, and an end by timer, early end, cancel or halt."""

from typing import Any

from msgspec import Struct

from gemvenue.engine.auctions.auction import Auction
from gemvenue.engine.auctions.execution import cancel_counterparts, execute
from gemvenue.engine.auctions.kinds import MECHANISMS
from gemvenue.engine.auctions.pim import ends_early
from gemvenue.engine.away.routing import AwayRouter
from gemvenue.engine.book.book import Book
from gemvenue.engine.book.order import Order
from gemvenue.engine.book.states import EXPOSED, IN_AUCTION, IN_HAND
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature
from gemvenue.engine.matching.handling import locked_away_price
from gemvenue.engine.state.timers import TimerName
from gemvenue_gateway.messages.auctions import AuctionBroadcast, AuctionStep
from gemvenue_gateway.messages.codes import AuctionKind, CancelReason, SeriesState, Step
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.time_units import MILLISECOND


class _SavedAuction(Struct):
    id: int
    kind: AuctionKind
    order: int
    price: int
    contra: int | None
    share: int
    responses: list[int]


class Auctions(Feature):
    """Holds the orders of the running auctions. `AuctionEntry` decides what may start or join one."""

    def __init__(self, core: Core, router: AwayRouter) -> None:
        super().__init__(core.market, "auctions")
        self._core = core
        self._router = router
        self.by_id: dict[int, Auction] = {}
        self.pims: dict[int, Auction] = {}  # by instrument; only their series are watched
        self._by_series: dict[int, dict[int, Auction]] = {}
        self._by_order: dict[int, Auction] = {}

    def running(self) -> list[tuple[AuctionBroadcast, int]]:
        """What members know of each running auction, oldest first, and the market time at which it ends."""
        return [
            (auction.broadcast(AuctionStep.START), self.market.timers.live[self._timer_of(auction)][0])
            for auction in self.by_id.values()
        ]

    def timer_names(self, book: Book) -> list[TimerName]:
        return [self._timer_of(auction) for auction in self._by_series.get(book.instrument, {}).values()]

    def start(self, auction: Auction) -> None:
        rules = self.market.rules.auctions
        period = rules.exposure_ms if auction.kind is AuctionKind.EXPOSURE else rules.response_ms
        self._register(auction)
        self.market.timers.set(self._timer_of(auction), self.market.now + period * MILLISECOND)
        what = f"{MECHANISMS[auction.kind].name} {auction.id} at {format_price(auction.price)}"
        step = Step.EXPOSED if auction.kind is AuctionKind.EXPOSURE else Step.AUCTION
        self._core.ledger.note(auction.order, f"held for {period} ms in {what}", step, auction.price)
        self.market.emit(auction.broadcast(AuctionStep.START))

    def join(self, auction: Auction, response: Order) -> None:
        auction.responses[response.id] = response
        self._hold(auction, response)

    def take_routable(self, order: Order) -> bool:
        self.start(Auction(self.market.next_auction_id(), AuctionKind.EXPOSURE, order, locked_away_price(order)))
        return True

    def timer(self, kind: str, key: int) -> None:
        auction = self.by_id[key]
        self.market.catch_up(auction.order.book)
        if key not in self.by_id:
            return
        self._conclude(auction)
        # Only an exposed order can be left. It is about to meet the book, which a PIM must hear of first.
        self.before_entry(auction.order)
        self.market.run_deferred()
        self.market.catch_up(auction.order.book, auction.order)
        self._router.route(auction.order)

    def trades_ahead_of(self, order: Order) -> bool:
        auction = self.pims.get(order.book.instrument)
        return auction is not None and order.sign == auction.order.sign and ends_early(auction, order)

    def before_entry(self, order: Order) -> None:
        auction = self.pims.get(order.book.instrument)
        if auction is not None and order.leaves and ends_early(auction, order):
            cause = "quote" if order.is_quote() else "order"
            text = f"PIM {auction.id} ended early on an incoming {cause}"
            self._core.ledger.note(auction.order, text, Step.ENDED_EARLY)
            self._conclude(auction)

    def state_changed(self, book: Book, previous: SeriesState) -> None:
        if book.instrument not in self._by_series:
            return
        reason = CancelReason.EXPIRED if book.state is SeriesState.CLOSED else CancelReason.HALT
        for auction in list(self._by_series[book.instrument].values()):
            text = f"{MECHANISMS[auction.kind].name} {auction.id} ended with no trade: the series is {book.state}"
            self._forget(auction)
            if auction.kind is AuctionKind.EXPOSURE:
                self._core.ledger.rest(auction.order, auction.order.limit)
            else:
                self._core.ledger.cancel(auction.order, reason, text)
            self._abandon(auction, reason, text)

    def check_cancel(self, order: Order) -> None:
        auction = self._by_order[order.id]
        if order.id not in auction.responses:
            MECHANISMS[auction.kind].check_cancel(auction, order)

    def check_replace(self, order: Order, terms: NewOrder) -> None:
        auction = self._by_order[order.id]
        if order.id not in auction.responses:
            MECHANISMS[auction.kind].check_replace(auction, order, terms)

    def replaced(self, order: Order, kept_priority: bool) -> bool:
        auction = self._by_order[order.id]
        if order is auction.contra:
            auction.price = order.limit
        elif order is not auction.order:
            return kept_priority
        elif not kept_priority:
            return False
        self.market.emit(auction.broadcast(AuctionStep.UPDATE))
        return True

    def release(self, order: Order) -> None:
        """Never called in the middle of a trade, since an auction lets go of its orders before it trades."""
        auction = self._by_order.pop(order.id)
        if auction.responses.pop(order.id, None) is not None:
            return
        text = f"{MECHANISMS[auction.kind].name} {auction.id} ended with no trade: its order was withdrawn"
        self._forget(auction)
        if order is auction.contra:
            auction.contra = None
            self._core.ledger.cancel(auction.order, CancelReason.AUCTION_ENDED, text)
        self._abandon(auction, CancelReason.AUCTION_ENDED, text)

    def save(self) -> list[_SavedAuction]:
        return [
            _SavedAuction(
                each.id,
                each.kind,
                each.order.id,
                each.price,
                None if each.contra is None else each.contra.id,
                each.share,
                list(each.responses),
            )
            for each in self.by_id.values()
        ]

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        for each in revive(saved, list[_SavedAuction]):
            contra = None if each.contra is None else orders[each.contra]
            responses = {order_id: orders[order_id] for order_id in each.responses}
            self._register(Auction(each.id, each.kind, orders[each.order], each.price, contra, each.share, responses))

    def _conclude(self, auction: Auction) -> None:
        self._forget(auction)
        execute(self._core, auction)
        self.market.emit(auction.broadcast(AuctionStep.END))

    def _abandon(self, auction: Auction, reason: CancelReason, text: str) -> None:
        cancel_counterparts(self._core, auction, reason, text)
        self.market.emit(auction.broadcast(AuctionStep.END))

    def _register(self, auction: Auction) -> None:
        book = auction.order.book
        self.by_id[auction.id] = auction
        self._by_series.setdefault(book.instrument, {})[auction.id] = auction
        for order in auction.orders():
            self._hold(auction, order)
        if auction.kind is AuctionKind.PIM:
            self.pims[book.instrument] = auction
            self.market.watch(book, self)

    def _hold(self, auction: Auction, order: Order) -> None:
        self._by_order[order.id] = auction
        is_exposed = auction.kind is AuctionKind.EXPOSURE and order is auction.order
        order.hold(self, EXPOSED if is_exposed else IN_AUCTION)

    def _forget(self, auction: Auction) -> None:
        book = auction.order.book
        self.market.timers.cancel(self._timer_of(auction))
        del self.by_id[auction.id]
        del self._by_series[book.instrument][auction.id]
        if not self._by_series[book.instrument]:
            del self._by_series[book.instrument]
        for order in auction.orders():
            self._by_order.pop(order.id, None)
            if order.holder is self:
                order.let_go(IN_HAND)
        if auction.kind is AuctionKind.PIM:
            del self.pims[book.instrument]
            self.market.unwatch(book, self)

    def _timer_of(self, auction: Auction) -> TimerName:
        return (self.name, "end", auction.id)
