"""A review, from its filing to its ruling (Options 3, Section 20 and its Supplementary Material .04)."""

from typing import Any

from msgspec.structs import replace

from gemvenue.engine.book.order import Order
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.review.reference import describe, find_reference
from gemvenue.engine.review.revisions import Revisions, check_text
from gemvenue.engine.review.sources import PriceSources, check_theoretical_price
from gemvenue.engine.review.tables import judge, party_of
from gemvenue_gateway.messages.codes import Capacity, Side, TradeStatus
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.review import (
    Challenge,
    ChallengePrice,
    ErrorKind,
    Outcome,
    PriceSource,
    RequestReview,
    Review,
    Reviewed,
    Ruling,
    SupplyPrice,
)
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.time_units import MINUTE

MAX_REVIEWS = 10_000
MAX_CHALLENGES = 10
_SOURCES = {
    PriceSource.MARKET: "from the market",
    PriceSource.PROVIDER: "from the TP Provider",
    PriceSource.OFFICIAL: "set by an official while the TP Provider was down",
}


class Reviews(Feature):
    def __init__(self, revisions: Revisions, sources: PriceSources) -> None:
        super().__init__(revisions.market, "reviews")
        self._revisions = revisions
        self._sources = sources
        self._last_id = 0
        self.by_id: dict[int, Review] = {}  # oldest first
        self._overtaken: set[int] = set()  # reviews whose trade was changed by something else afterwards
        revisions.listeners.append(self._overtake)

    def handlers(self) -> Handlers:
        return {RequestReview: self._file, SupplyPrice: self._supply, ChallengePrice: self._challenge}

    def save(self) -> Any:
        return self._last_id, list(self.by_id.values()), sorted(self._overtaken)

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        self._last_id, reviews, self._overtaken = revive(saved, tuple[int, list[Review], set[int]])
        self.by_id = {review.id: review for review in reviews}

    def day_started(self) -> None:
        for review in list(self.by_id.values()):
            if self._revisions.is_final(review.trade.date):
                self._forget(review)
        receipts = self.market.late_receipts.items()
        self.market.late_receipts = {key: each for key, each in receipts if not self._revisions.is_final(each[0])}

    def adopt(self, recorded: list[Reviewed], unrecorded: list[Reviewed], parted_at: int) -> None:
        """Keep the rulings of a record that was made under other rules, in place of a replay's."""
        latest = {each.review.id: each.review for each in recorded}
        replayed = {each.review.id: each.review for each in unrecorded}
        for review in replayed.values():
            if review.id not in latest and review.id in self.by_id and review.filed_at >= parted_at:
                self._forget(review)
        for review in latest.values():
            if review.id not in self.by_id or replayed.get(review.id, review) != review:
                self.by_id[review.id] = review
                self._overtaken.discard(review.id)
        self.by_id = dict(sorted(self.by_id.items()))
        self._last_id = max([self._last_id, *latest])

    def _file(self, command: RequestReview) -> None:
        for earlier in self._of_trade(command.trade.trade_id):
            if (earlier.kind, earlier.side) == (command.kind, command.side) and self._still_holds(earlier):
                self.market.emit(Reviewed(earlier))
                return
        trade = self._revisions.current(command.trade)
        if trade.status is not TradeStatus.ACTIVE:
            text = f"trade {trade.trade_id} has been adjusted: only an agreement or the operator can change it again"
            raise RefusedError(Reason.TOO_LATE, text)
        if late := self.market.late_receipts.get(trade.trade_id):
            trade = replace(trade, at_receipt=late[1])
        spare = self._oldest_decided() if len(self.by_id) >= MAX_REVIEWS else None
        reference = find_reference(trade, command.side, self._sources.parties_markets(trade), self.market.rules.review)
        review = Review(
            id=self._last_id + 1,
            filed_at=self.market.now,
            trade=trade,
            kind=command.kind,
            side=command.side,
            reference=reference,
            ruling=Ruling(Outcome.PENDING, trade.price, f"{describe(reference)} The review awaits that price."),
            awaits_price=True,
        )
        if missed := self._missed_deadline(command):
            reason = f"Filed too late: {missed}. The trade stands."
            review = replace(review, ruling=Ruling(Outcome.STANDS, trade.price, reason), awaits_price=False)
        elif not reference.unusable:
            review = self._rule(review, reference.ask if review.side is Side.BUY else reference.bid, PriceSource.MARKET)
        if spare is not None:
            self._forget(spare)
        self._last_id = review.id
        self._record(review)

    def _supply(self, command: SupplyPrice) -> None:
        review = self._find(command.review_id)
        check_theoretical_price(command.price)
        if not review.awaits_price:
            raise RefusedError(Reason.TOO_LATE, f"review {review.id} has been decided and awaits no price")
        # Supplementary Material .04(c).
        if command.official and not self._sources.outage:
            text = "an official may set the Theoretical Price only while the TP Provider is down: challenge it instead"
            raise RefusedError(Reason.NOT_ALLOWED, text)
        source = PriceSource.OFFICIAL if command.official else PriceSource.PROVIDER
        self._record(self._rule(review, command.price, source))

    def _challenge(self, command: ChallengePrice) -> None:
        """Supplementary Material .04(b). The ruling holds until a corrected value comes, and a bust holds for good."""
        review = self._find(command.review_id)
        check_text(command.reason)
        value = review.ruling.theoretical_price
        if value is None or review.ruling.source is not PriceSource.PROVIDER:
            raise RefusedError(Reason.NOT_ALLOWED, f"review {review.id} has no value from the TP Provider to challenge")
        if len(review.challenges) >= MAX_CHALLENGES:
            raise RefusedError(Reason.NOT_ALLOWED, f"a review can be challenged at most {MAX_CHALLENGES} times")
        notice = (
            f"To the other options exchanges: the TP Provider has been asked to review its Theoretical Price of "
            f"{format_price(value)} for {review.trade.osi}. Reason: {command.reason}"
        )
        challenges = (*review.challenges, Challenge(self.market.now, value, command.reason, notice))
        reopens = review.ruling.outcome is not Outcome.NULLIFIED and review.id not in self._overtaken
        self._record(replace(review, challenges=challenges, awaits_price=reopens))

    def _rule(self, review: Review, theoretical: int, source: PriceSource) -> Review:
        trade = self._revisions.current(review.trade)
        ruling = judge(trade, review.kind, review.side, theoretical, self.market.rules.review)
        price = f"Theoretical Price {format_price(theoretical)}"
        reason = f"{describe(review.reference)} {price}, {_SOURCES[source]}. {ruling.reason}"
        ruling = replace(ruling, reason=reason, source=source)
        text = f"{review.kind.capitalize()} error review: {ruling.outcome}, {price}"
        self._revisions.carry_out(trade, ruling, text, review.id)
        return replace(review, ruling=ruling, awaits_price=False)

    def _missed_deadline(self, command: RequestReview) -> str:
        rules = self.market.rules.review
        if command.kind is ErrorKind.CATASTROPHIC:
            when = f"{rules.catastrophic_deadline:%H:%M} on the next trading day"
            return f"a catastrophic error must be filed by {when}" if self.market.now > command.deadline else ""
        customer = party_of(command.trade, command.side).capacity is Capacity.PRIORITY_CUSTOMER
        minutes = rules.customer_filing_minutes if customer else rules.filing_minutes
        late = self.market.now > command.trade.time + minutes * MINUTE
        return f"this party must file an obvious error within {minutes} minutes of the trade" if late else ""

    def _overtake(self, trade_id: int, ruling: Ruling, review_id: int) -> None:
        """The trade has changed, so its other reviews have nothing left to decide."""
        for review in self._of_trade(trade_id):
            if review.id == review_id:
                continue
            self._overtaken.add(review.id)
            if review.ruling.outcome is Outcome.PENDING:
                lapsed = Ruling(ruling.outcome, ruling.price, f"Decided outside this review. {ruling.reason}")
                review = replace(review, ruling=lapsed)
            self.by_id[review.id] = replace(review, awaits_price=False)

    def _still_holds(self, review: Review) -> bool:
        """Filing again repeats such a review. One that left the trade standing is made afresh."""
        return review.id not in self._overtaken and (review.awaits_price or review.ruling.outcome is not Outcome.STANDS)

    def _of_trade(self, trade_id: int) -> list[Review]:
        return [review for review in self.by_id.values() if review.trade.trade_id == trade_id]

    def _find(self, review_id: int) -> Review:
        review = self.by_id.get(review_id)
        if review is None:
            raise RefusedError(Reason.UNKNOWN_TRADE, f"there is no review {review_id}: use the id that its filing gave")
        return review

    def _oldest_decided(self) -> Review:
        for review in self.by_id.values():
            if not review.awaits_price:
                return review
        raise RefusedError(Reason.NOT_ALLOWED, f"{MAX_REVIEWS} reviews await a Theoretical Price: supply some first")

    def _forget(self, review: Review) -> None:
        del self.by_id[review.id]
        self._overtaken.discard(review.id)

    def _record(self, review: Review) -> None:
        self.by_id[review.id] = review
        self.market.emit(Reviewed(review))
