"""What the steps for an order router share: its orders, and the venue's scripted answers."""

import asyncio
from decimal import Decimal
from typing import Any

from gemvenue.certification.check import CallError
from gemvenue.certification.random_run.listing import dollars
from gemvenue.certification.random_run.order_book import OrderBook, Tracked
from gemvenue.certification.random_run.planner import Setting
from gemvenue.certification.random_run.player import SessionPlayer
from gemvenue.certification.random_run.stage import Stage
from gemvenue.certification.random_run.steps import MismatchError, Step, needs
from gemvenue.certification.random_run.tape import revisable
from gemvenue.certification.random_run.wire import Sent
from gemvenue.certification.requests import Request

SLOW_SECONDS = 3.0
QUEUE_SECONDS = 0.25  # a request that has not come by then is taken to be queued
_USUAL = ("series", "side", "quantity", "price", "type", "time_in_force")
_TEXT = "refused: limit=5, 10=ten"  # a value may hold what looks like a tag
_REJECTS: dict[str, dict[str, object]] = {
    "reject": {"do": "reject", "text": _TEXT},
    "business reject": {"do": "reject", "kind": "business"},
    "session reject": {"do": "reject", "kind": "session", "code": 5, "tag": 38},
}
_QUARTERS = {"fill half": 2, "fill most": 3, "fill all": 4}


class OrderSteps(SessionPlayer):
    def __init__(self, stage: Stage, setting: Setting, series_by_id: dict[int, str], prefix: str) -> None:
        super().__init__(stage, setting, series_by_id, prefix)
        self._book = OrderBook(stage, self.tape)
        self._retried_ids: set[str] = set()
        self.link.wire.excuse = self._is_retry

    async def clear(self) -> None:
        await super().clear()
        if self.firm:
            await self.operator.reenable(self.firm)

    async def play(self, step: Step) -> None:
        for key in step.terms.keys() & {"terms", "then"}:
            self.needs_listed(step.terms[key]["series"])
        await super().play(step)

    async def question(self, everything: bool) -> None:
        book = self._book
        await book.refresh()
        subjects = list(book.orders) if everything else [*book.changed, *self.bystander(list(book.orders))]
        await book.question(list(dict.fromkeys(subjects)))

    async def before_reset(self) -> None:
        self.stage.say("The venue cancels the working orders.")
        await self.withdraw([each.id for each in self._book.orders.values() if each.leaves])
        await self.settle()

    async def after_day_roll(self) -> None:
        working = {each["id"] for each in await self.operator.orders(session=self.session, limit=1_000)}
        for order in self._book.orders.values():
            order.leaves = order.leaves if order.id in working else 0
        self._book.keep_only_working()

    def _is_retry(self, request: Request) -> bool:
        return request.terms.get("original_id") in self._retried_ids

    def _allow_retry(self, order: Tracked) -> None:
        self._retried_ids |= order.ids
        self.link.wire.drop_excused()

    async def _end_after_stale_id(self, order: Tracked) -> None:
        """A client may try again or give up, so the venue ends the matter."""
        self.stage.say(f"The request named an id that did not stand, and the venue cancels {order.ref}.")
        await self.withdraw([order.id])

    async def _working(self, step: Step) -> Tracked:
        if self.is_unsettled:
            await self._book.refresh()
        order = self._book.orders.get(step.subject)
        needs(order and order.leaves)
        assert order is not None
        return order

    # Sending an order.

    async def _send_order(self, step: Step, terms: dict[str, Any]) -> tuple[Tracked, Sent]:
        self._tell_order(step.subject, terms)
        sent = await self.link.request("order", terms, step.subject)
        return self._tracked(step.subject, terms, sent), sent

    def _tracked(self, subject: str, terms: dict[str, Any], sent: Sent) -> Tracked:
        return Tracked(subject, self.prefix + subject, dict(terms), sent.request.client_id)

    def _tell_order(self, subject: str, terms: dict[str, Any]) -> None:
        ref = self.prefix + subject
        text = f"{terms['side'].capitalize()} {terms['quantity']} {terms['series']}"
        if terms["price"]:
            text += f" at {terms['price']}"
        text += f" as a {terms['type']} order, {terms['time_in_force']}"
        text += "".join(
            f", {key.replace('_', ' ')} {value}" for key, value in terms.items() if value and key not in _USUAL
        )
        self.stage.tell("order", f"{text}. Call it {ref}.", {"ref": ref, **terms})

    async def _find(self, order: Tracked) -> Any:
        try:
            return await self.operator.order_named(self.session, order.client_id)
        except CallError:
            return None

    async def _check_refusal(self, action: str, order: Tracked, price: str) -> None:
        """The terms were right, so some other field is wrong, unless a price protection may have refused it."""
        is_buy, market = order.terms["side"] == "buy", await self.operator.series(order.terms["series"])
        if opposite := market["ask"] if is_buy else market["bid"]:
            through = Decimal(price) - Decimal(opposite["price"])
            if (through if is_buy else -through) > 0:
                return
        await self.link.recover()
        await self.link.wire.read()
        messages = self.stage.examiner.messages[-20:]
        refusals = [each.shown for each in messages if each.kind in ("9", "Reject") or each.fields.get(150) == "8"]
        actual = f"a refusal: {refusals[-1]['summary']}" if refusals else "no acceptance"
        mistake = "The terms are as instructed, so another field is wrong, or an id was used before."
        raise MismatchError("request", f"the venue to accept the {action}", actual, mistake, order.subject)

    # Scripted answers.

    async def _answer(self, step: Step, order: Tracked, held: int, answer: str) -> None:
        """Deal with a held request as `answer` says."""
        parts = answer.split(", ") if answer else []
        is_asked = bool(order.id and parts and not step.faults) and await self.stage.is_free()
        await self.link.arm(step)
        for part in parts:
            kind, _, code = part.partition(" with code ")
            if kind in _REJECTS:
                self.stage.say(f"The venue answers with a {part}.")
                await self.link.answer(held, [_REJECTS[kind] | {"code": int(code)} if code else _REJECTS[kind]])
                return
            await self._intervene(order, held, part)
            if is_asked and order.leaves:
                self._book.changed[order.subject] = None
                await self.question(everything=False)
        if parts:
            self.stage.say("The venue then takes up the request.")
        await self.link.answer(held, ["proceed"])

    async def _intervene(self, order: Tracked, held: int, part: str) -> None:
        leaves = order.leaves if order.id else order.terms["quantity"]
        if part == "pending":
            self.stage.say("The venue reports the request as pending.")
            await self.link.answer(held, ["pending"])
        elif part == "slow":
            self.stage.say(f"The venue takes {SLOW_SECONDS:g} s to answer.")
            await asyncio.sleep(SLOW_SECONDS)
        elif part == "unsolicited cancel":
            self.stage.say("Before it sees the request, the venue cancels the order.")
            await self.operator.cancel(order.id)
        elif part == "bust":
            if today := self._revisable(order):
                await self.tape.revise(today, 0, 0)
        elif order.terms["type"] == "limit":
            size = max(leaves * _QUARTERS.get(part, 1 + self.stage.step % 3) // 4, 1)
            self.stage.say(f"While the request is pending, {size} trade at {order.terms['price']}.")
            await self.link.answer(held, [{"do": "fill", "size": size}])

    # Trades.

    def _revisable(self, order: Tracked, is_earlier: bool = False) -> list[Any]:
        """Its trades of today, or else those of earlier days."""
        return revisable([each for each in order.standing if (each["id"] not in self.tape.trades) == is_earlier])

    async def _fill(self, order: Tracked, size: int, better: int) -> None:
        limit = int(Decimal(order.terms["price"]) * 100)
        price = dollars(max(limit - better, 1) if order.terms["side"] == "buy" else limit + better)
        self.stage.say(f"{size} of {order.ref} trade at {price}.")
        await self.operator.fill(order.id, size, price)
