"""The steps that take a router through each reject code and cancel reason."""

from dataclasses import replace
from typing import Any

from gemvenue.certification.random_run.order_changes import Change, ChangeSteps
from gemvenue.certification.random_run.order_entry import EntrySteps
from gemvenue.certification.random_run.planner import NOTHING
from gemvenue.certification.random_run.steps import Step, needs
from gemvenue_gateway.messages.codes import CancelReason

# Left out are the codes from which a client may rightly conclude more, such as that the market has closed, that its
# firm is blocked, or that the order has finished.
_OTTO_ORDER_CODES = (13, 14, 16, 23, 35, 101, 111, 112, 113, 133, 134, 140)
_OTTO_CHANGE_CODES = (101, 112, 140)
_FIX_ORDER_CODES = (3, 4)
_LATER_FIX_ORDER_CODES = (11, 13, 99)  # which FIX 4.2's own dictionary lacks
_FIX_CHANGE_CODES = (0, 3)
_MESSAGE_REJECTS = ("business reject with code 5", "session reject with code 1", "session reject with code 6")
_REASONS = (
    CancelReason.UNFILLED,
    CancelReason.TRADE_THROUGH,
    CancelReason.TRADE_RANGE,
    CancelReason.ANTI_INTERNALIZATION,
    CancelReason.WOULD_TAKE,
    CancelReason.AUCTION_ENDED,
    CancelReason.CANCEL_TIMER,
    CancelReason.HALT,
)
_SIZE = 60  # enough to outlast the fills by which an OTTO client shows that it has read a reject


def _rejects(codes: tuple[int, ...]) -> list[str]:
    return [f"reject with code {code}" for code in codes]


class CodeSteps(EntrySteps, ChangeSteps):
    """A round that passes is left out of the step's story."""

    async def _answers(self) -> tuple[list[str], list[str]]:
        """Those for a new order, and those for a cancel or replace."""
        if not self.link.is_fix:
            return _rejects(_OTTO_ORDER_CODES), _rejects(_OTTO_CHANGE_CODES)
        session: Any = await self.stage.examiner.info()
        has_later = session["version"] != "FIX.4.2" or session["dialect"] == "gemx"
        for_orders = _rejects(_FIX_ORDER_CODES + _LATER_FIX_ORDER_CODES if has_later else _FIX_ORDER_CODES)
        of_messages = _MESSAGE_REJECTS if "message-rejects" in self.setting.features else ()
        return [*for_orders, *of_messages], [*_rejects(_FIX_CHANGE_CODES), *of_messages[:2]]

    async def play_every_reject(self, step: Step, terms: dict[str, Any]) -> None:
        for_orders, for_changes = await self._answers()
        terms = terms | {"quantity": _SIZE}
        for number, answer in enumerate(for_orders):
            await self.play_order(replace(step, subject=f"{step.subject}N{number}"), "limit", terms, [], answer)
            await self.settle()
            self.stage.lines.clear()
        await self.play_order(step, "limit", terms, [], NOTHING)
        changes: list[Change] = [None]
        if "replace" in self.setting.features:
            changes.insert(0, {"open": _SIZE // 2, "price": None})
        for change in changes:
            for answer in (*for_changes, NOTHING):
                await self.settle()
                await self.play_change(step, change, answer)

    async def play_every_cancel(self, step: Step, terms: dict[str, Any]) -> None:
        for number, reason in enumerate(_REASONS):
            self.stage.lines.clear()
            subject = f"{step.subject}N{number}"
            await self.play_order(replace(step, subject=subject), "limit", terms, [], NOTHING)
            order = self._book.orders[subject]
            needs(order.leaves)
            self.stage.say(f"The venue cancels {order.ref}, with the reason {reason.value}.")
            await self.operator.do(self.session, [{"do": "cancel", "order": order.client_id, "reason": reason.value}])
            await self.settle()
