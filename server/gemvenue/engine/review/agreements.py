"""Nullification and adjustment by mutual agreement (Options 3, Section 20, opening paragraph)."""

from typing import Any

from gemvenue.engine.book.order import Order
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.review.revisions import Revisions, check_new_price, revision_ruling
from gemvenue_gateway.messages.codes import Side, opposite
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.review import Agree, Outcome, Ruled, Ruling
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.messages.structs import Value

MAX_PROPOSALS = 10_000


class Proposal(Value, frozen=True, array_like=True):
    side: Side
    price: int | None
    deadline: int

    def in_words(self) -> str:
        terms = "nullify the trade" if self.price is None else f"adjust it to {format_price(self.price)}"
        return f"The {self.side}er agrees to {terms}. The {opposite(self.side)}er has yet to agree to the same."


class Agreements(Feature):
    """A trade has at most one proposal, the latest. The other party's consent to the same terms carries it out."""

    def __init__(self, revisions: Revisions) -> None:
        super().__init__(revisions.market, "agreements")
        self._revisions = revisions
        self._proposals: dict[int, Proposal] = {}
        revisions.listeners.append(self._drop_proposal)

    def handlers(self) -> Handlers:
        return {Agree: self._agree}

    def save(self) -> Any:
        return sorted(self._proposals.items()) or None

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        self._proposals = dict(revive(saved, list[tuple[int, Proposal]]))

    def day_started(self) -> None:
        self._proposals = self.waiting(self.market.now)

    def waiting(self, now: int) -> dict[int, Proposal]:
        """The proposals that can still be agreed to, by trade id."""
        return {key: each for key, each in self._proposals.items() if now < each.deadline}

    def _drop_proposal(self, trade_id: int, ruling: Ruling, review_id: int) -> None:
        self._proposals.pop(trade_id, None)

    def _agree(self, command: Agree) -> None:
        trade = self._revisions.current(command.trade)
        check_new_price(trade, command.price)
        other = opposite(command.side)
        proposal = self._proposals.get(trade.trade_id)
        if self.market.now >= command.deadline:
            reason = "Too late: an agreement must reach the venue before 08:30 on the next trading day."
            ruling = Ruling(Outcome.STANDS, trade.price, reason)
        elif proposal is not None and (proposal.side, proposal.price) == (other, command.price):
            ruling = revision_ruling(trade, command.price, "by mutual agreement")
            self._revisions.carry_out(trade, ruling, ruling.reason)
        else:
            if proposal is None and len(self._proposals) >= MAX_PROPOSALS:
                raise RefusedError(Reason.NOT_ALLOWED, f"{MAX_PROPOSALS} proposals are waiting: answer some first")
            self._proposals[trade.trade_id] = Proposal(command.side, command.price, command.deadline)
            ruling = Ruling(Outcome.PENDING, trade.price, self._proposals[trade.trade_id].in_words())
        self.market.emit(Ruled(trade.trade_id, ruling))
