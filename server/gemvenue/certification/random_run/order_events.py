"""The steps in which the venue acts on a router's orders unasked."""

from contextlib import suppress
from decimal import Decimal
from typing import Any

from gemvenue.certification.check import CallError
from gemvenue.certification.random_run.order_steps import OrderSteps
from gemvenue.certification.random_run.planner import LARGEST_SIZE
from gemvenue.certification.random_run.player import OPPOSITE
from gemvenue.certification.random_run.steps import InapplicableError, Step, needs

_BYSTANDERS = 3


class EventSteps(OrderSteps):
    async def play_fill(self, step: Step, sizes: list[int], better: int) -> None:
        order = await self._working(step)
        needs(order.terms["type"] == "limit")
        await self.link.arm(step)
        leaves = (await self.operator.order(order.id))["leaves"]
        for size in sizes:
            if size := min(size, leaves):
                await self._fill(order, size, better)
                leaves -= size

    async def play_revise(self, step: Step, which: int, cents: int, is_earlier: bool = False) -> None:
        await self._book.refresh()
        order = self._book.orders.get(step.subject)
        if order is None or not (trades := self._revisable(order, is_earlier)):
            raise InapplicableError
        await self.link.arm(step)
        await self.tape.revise(trades, which, -cents if order.terms["side"] == "buy" else cents)

    async def play_end(self, step: Step, how: str) -> None:
        order = await self._working(step)
        await self.link.arm(step)
        self.stage.say(f"The venue {how}s {order.ref} unasked.")
        with suppress(CallError):  # a logout has cancelled it
            await self.operator.do(self.session, [{"do": how, "order": order.client_id}])

    async def play_halt(self, step: Step) -> None:
        await self.settle_if_needed()
        self.stage.say(f"{self.listed[step.subject].symbol} is halted, and then resumes.")
        await self.desks[step.subject].halt()
        await self.settle(everything=True)
        await self.resume(step.subject)

    async def play_election(self, step: Step) -> None:
        """The venue sends nothing when it elects a stop, so the fill is the first that the client hears of it."""
        order = await self._working(step)
        series, side, price = order.terms["series"], order.terms["side"], order.terms["stop_price"]
        await self.link.arm(step)
        self.stage.say(f"The market trades at {price}, the stop price of {order.ref}.")
        book = await self.operator.book(series)
        ahead = sum(each["size"] + each["reserve"] for each in book["asks" if side == "buy" else "bids"])
        resting = await self.rest(series, OPPOSITE[side], order.leaves // 2 + 2, price)
        await self.rest(series, side, min(ahead + 1, LARGEST_SIZE), price, time_in_force="ioc")
        self.stage.say(f"The venue cancels whatever is left of {order.ref}.")
        await self.withdraw([order.id, resting])

    async def play_listing(self, step: Step) -> None:
        """A fill follows, so that a right answer shows the client to have read the directory."""
        await self.settle_if_needed()
        await super().play_listing(step)
        for order in self._book.orders.values():
            if order.leaves and order.terms["type"] == "limit":
                await self._fill(order, 1, 0)
                return

    async def play_taken(self, step: Step, way: str) -> None:
        """Another firm trades on the book with all but one contract of what rests at the order's price or better."""
        await self.settle_if_needed()
        order = await self._working(step)
        series, side, price = order.terms["series"], order.terms["side"], order.terms["price"]
        book, sign = await self.operator.book(series), 1 if side == "buy" else -1
        levels = [
            each
            for each in book["bids" if side == "buy" else "asks"]
            if sign * (Decimal(each["price"]) - Decimal(price)) >= 0
        ]
        size = min(max(sum(each["size"] + each["reserve"] for each in levels) - 1, 1), LARGEST_SIZE)
        await self.link.arm(step)
        if way == "in an auction":
            await self.block_auction(series, OPPOSITE[side], size, price)
        elif way == "at a reopening":
            self.stage.say(f"{self.listed[series].symbol} is halted, and reopens once this order is in.")
            await self.desks[series].halt()
            resting = await self.rest(series, OPPOSITE[side], size, price)
            await self.resume(series)
            await self.withdraw([resting])
        else:
            await self.rest(series, OPPOSITE[side], size, price, time_in_force="ioc")

    async def play_kill(self, step: Step, terms: dict[str, Any]) -> None:
        await self.settle_if_needed()
        self.stage.say("The venue pulls the firm's kill switch.")
        await self.operator.kill(self.firm)
        await self._while_blocked(step, terms)

    async def play_rate_block(self, step: Step, terms: dict[str, Any]) -> None:
        """Unlike the kill switch, it leaves the orders working."""
        await self.settle_if_needed()
        program = next(each for each in (await self.operator.member(self.firm))["programs"] if not each["group"])
        before = {key: program[key] for key in ("cancel_all", "include_affiliate")}
        for count in ("orders", "contracts"):
            before |= {count: program[count]["limit"], f"{count}_window_ms": program[count]["window_ms"]}
        self.stage.say("The firm passes its limit on orders, and is blocked. Its orders stay.")
        await self.operator.set_rate_limits(self.firm, orders=1, include_affiliate=True)
        try:
            await self.operator.count_affiliate(self.firm, 2)
        finally:
            await self.operator.set_rate_limits(self.firm, **before)
        await self._while_blocked(step, terms)

    async def _while_blocked(self, step: Step, terms: dict[str, Any]) -> None:
        await self.settle()
        order, _ = await self._send_order(step, terms)
        self._book.add(order, await self._find(order))
        working = [each.subject for each in self._book.orders.values() if each.leaves]
        self._book.changed |= dict.fromkeys(working[-_BYSTANDERS:])
        await self.settle()
        self.stage.say("The firm is re-enabled.")
        await self.operator.reenable(self.firm)
        await self.link.ping()
