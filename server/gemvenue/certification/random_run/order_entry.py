"""The steps in which a router is told to send orders."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from gemvenue.certification.random_run.order_book import Tracked
from gemvenue.certification.random_run.order_steps import QUEUE_SECONDS, OrderSteps
from gemvenue.certification.random_run.player import OPPOSITE
from gemvenue.certification.random_run.steps import Step, needs
from gemvenue.certification.random_run.wire import Sent

_ALWAYS_VALID = ("limit", "gtc", "gtd", "reserve")


class EntrySteps(OrderSteps):
    async def play_order(self, step: Step, kind_of: str, terms: dict[str, Any], contra: list[Any], answer: str) -> None:
        await self.settle_if_needed()
        series, side = terms["series"], terms["side"]
        if kind_of == "against an away market":
            needs(await self._has_room_for_away(series, side))
        if kind_of == "in a halt":
            self.stage.say(f"{self.listed[series].symbol} is halted.")
            await self.desks[series].halt()
        resting = [await self.rest(series, OPPOSITE[side], size, price) for size, price in contra]
        if kind_of == "market":  # it is refused unless the market is narrow
            resting.append(await self.rest(series, side, 1, self.listed[series].price(-2 if side == "buy" else 2)))
        if kind_of == "against an away market":
            await self.set_away_against(series, side, max(terms["quantity"] // 2, 1), self.listed[series].price(0))
        if answer == "lost":
            await self.link.ping()
        if is_held := bool(answer or step.faults):
            await self.link.hold_next("order")
        order, sent = await self._send_order(step, terms)
        if answer == "lost":
            await self._lose(order, sent)
            return
        if is_held:
            await self._answer(step, order, await self.link.held(), answer)
        if kind_of == "in a halt":
            self.stage.say("Trading resumes.")
            await self.resume(series)
        found = await self._find(order)
        if kind_of == "block" and found:
            await self._await_auction(found["id"], series)
        if kind_of == "against an away market":
            await self.end_exposure(found["id"] if found else 0, series, self.listed[series].price(0))
        self._book.add(order, found)
        await self.withdraw(resting)
        if not order.id and kind_of in _ALWAYS_VALID and "reject" not in answer:
            await self._check_refusal("order", order, terms["price"])

    async def _has_room_for_away(self, series: str, side: str) -> bool:
        """An away quote that locked a resting order could make that one route too."""
        market = await self.operator.series(series)
        if (best := market["bid"] if side == "buy" else market["ask"]) is None:
            return True
        margin = Decimal(self.listed[series].price(0)) - Decimal(best["price"])
        return margin > 0 if side == "buy" else margin < 0

    async def play_two_orders(
        self, step: Step, terms: dict[str, Any], then: dict[str, Any], answer: str, is_overtaken: bool = False
    ) -> None:
        """The second may go at once, or wait for the first's answer."""
        await self.settle_if_needed()
        await self.link.hold_next("order", is_overtaken=is_overtaken)
        first, _ = await self._send_order(step, terms)
        held, subject = await self.link.held(), f"{step.subject}B"
        self._tell_order(subject, then)
        sent = await self.link.request_within(QUEUE_SECONDS, "order", then, subject)
        self.stage.say(f"Only now does the venue turn to {first.ref}.")
        await self._answer(step, first, held, answer)
        sent = sent or await self.link.request("order", then, subject)
        for order in (first, self._tracked(subject, then, sent)):
            self._book.add(order, await self._find(order))

    async def _await_auction(self, order_id: int, series: str) -> None:
        async def has_ended() -> bool:
            await self.desks[series].wait(20)
            return not order_id or (await self.operator.order(order_id))["status"] != "open"

        await self.stage.poll(has_ended, self.stage.examiner.timeout)

    async def _lose(self, order: Tracked, sent: Sent) -> None:
        """A client may resend the order or gap-fill it. What it should then believe of the second is not laid down."""
        self.stage.say("The order and the Heartbeats around it are lost, so the venue sends a ResendRequest.")
        await self.link.answer(await self.link.held(), ["silence"])
        await self.link.ping()
        await self.link.miss_from(self.link.wire.heartbeat_before(sent.message))
        if found := await self._find(order):
            self._book.add(order, found)

    async def play_flood(self, step: Step, terms: dict[str, Any], count: int) -> None:
        """Only a few of its orders are followed, and it leaves none working, so that later steps stay quick."""
        await self.settle_if_needed()
        older, followed = list(self._book.orders.values()), []
        self.stage.say(f"The client is told to send {count} orders, which differ only in their size.")
        for number in range(count):
            subject = f"{step.subject}N{number}"
            order, _ = await self._send_order(replace(step, subject=subject), terms | {"quantity": 2 + number})
            if number in (0, count // 2, count - 1):
                self._book.add(order, await self._find(order))
                followed.append(order)
            else:
                self.stage.lines.pop()
        await self._book.refresh()
        oldest = [each for each in older if each.leaves and each.terms["type"] == "limit"][:1]
        for order in (*oldest, *followed):
            if order.leaves:
                await self._fill(order, 1, 0)
        if traded := next(filter(None, map(self._revisable, older)), None):
            await self.tape.revise(traded, -1, 0)
        await self.settle()
        await self.link.arm(step)
        self.stage.say("The venue cancels all of those orders.")
        kept = {each.id for each in older}
        working = await self.operator.orders(session=self.session, limit=1_000)
        await self.withdraw([each["id"] for each in working if each["id"] not in kept])
