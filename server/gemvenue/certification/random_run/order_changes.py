"""The steps in which a router is told to cancel and replace its orders."""

from dataclasses import replace
from typing import Any

from gemvenue.certification.random_run.order_book import Tracked
from gemvenue.certification.random_run.order_steps import QUEUE_SECONDS, OrderSteps
from gemvenue.certification.random_run.planner import LARGEST_SIZE, NOTHING
from gemvenue.certification.random_run.player import OPPOSITE
from gemvenue.certification.random_run.steps import Step, needs
from gemvenue.certification.random_run.wire import Sent

Change = dict[str, Any] | None  # a replace's `open` and `price`, or None for a cancel


class ChangeSteps(OrderSteps):
    async def _ready(self, step: Step) -> Tracked:
        """The order, once the client is known to have read all about it, so that only one request is right."""
        await self.settle_if_needed()
        order = await self._working(step)
        if self.link.is_fix:
            await self.link.ping()
            order.is_current = True
        elif not order.is_current and order.leaves > 1 and order.terms["type"] == "limit":
            await self._fill(order, 1, 0)  # OTTO has no TestRequest, but a fill shows in the client's answer
            await self._book.refresh()
            order.is_current = True
        if self._book.changed:
            await self.question(everything=False)
        if order.is_current:
            order.recent_ids = {order.client_id}
        return order

    def _tell_change(self, order: Tracked, change: Change) -> tuple[str, dict[str, Any]]:
        """Returns the action, and the terms that its request must have."""
        self._retried_ids -= order.ids
        wanted = order.terms | {"original_id": set(order.recent_ids)}
        if change is None:
            self.stage.tell("cancel", f"Cancel order {order.ref}.", {"ref": order.ref})
            return "cancel", wanted
        price = change["price"] if change["price"] and order.terms["type"] == "limit" else order.terms["price"]
        working = max(change["open"], order.terms.get("display", 0) + 1)
        if (working, price) == (order.leaves, order.terms["price"]):
            working += 1 if working == 1 or order.terms.get("display") else -1
        working = min(working, LARGEST_SIZE - order.filled)
        text = f"Replace order {order.ref}, so that by what you know {working} contracts are left working, at {price}."
        self.stage.tell("replace", text, {"ref": order.ref, "open": working, "price": price})
        return "replace", wanted | {"quantity": order.filled + working, "price": price}

    async def _note_outcome(self, order: Tracked, sent: Sent, wanted: dict[str, Any]) -> bool:
        """Returns whether the request took effect."""
        now: Any = await self.operator.order(order.id)
        name, leaves = sent.request.client_id, order.leaves
        if name:
            order.ids.add(name)
            order.recent_ids.add(name)
        is_replaced = sent.request.action == "replace" and now["client_id"] == name
        if is_replaced:
            order.client_id = name
            order.terms |= {"price": wanted["price"], "quantity": wanted["quantity"]}
        order.is_current = is_replaced and now["leaves"] != leaves and now["filled"] == order.filled
        self._book.changed[order.subject] = None
        return is_replaced if sent.request.action == "replace" else now["status"] == "cancelled"

    async def play_change(self, step: Step, change: Change, answer: str, meets: str = NOTHING) -> None:
        """A replace's price may meet `an order` of another firm, or `a refusal` since it is off the increment."""
        order = await self._ready(step)
        needs(change is None or order.terms["price"])
        needs("fill" not in answer or order.terms["type"] == "limit")
        needs(answer != "bust" or self._revisable(order))
        resting = 0
        if change and meets == "an order":
            series, side = order.terms["series"], OPPOSITE[order.terms["side"]]
            resting = await self.rest(series, side, max(change["open"] // (1 + step.number % 2), 1), change["price"])
            await self.settle()  # it may have traded already
            order = await self._ready(step)
        if is_held := bool(answer or step.faults):
            await self.link.hold_next("cancel" if change is None else "replace")
        action, wanted = self._tell_change(order, change)
        sent = await self.link.request(action, wanted, order.subject)
        is_stale = sent.request.terms["original_id"] != order.client_id
        # A cancel whose answer was lost does no harm if it is sent again.
        if is_stale or (change is None and "cut" in step.faults):
            self._allow_retry(order)
        if is_held:
            await self._answer(step, order, await self.link.held(), answer)
        took_effect = await self._note_outcome(order, sent, wanted)
        await self.withdraw([resting])
        if not took_effect and is_stale:
            await self._end_after_stale_id(order)
        elif not took_effect and order.terms["type"] == "limit" and answer in ("", "pending") and not meets:
            await self._check_refusal(action, order, wanted["price"])

    async def play_early_cancel(self, step: Step, terms: dict[str, Any], answer: str) -> None:
        """The cancel may go at once, or wait for the order's answer."""
        await self.settle_if_needed()
        needs(terms["quantity"] > 1)
        await self.link.hold_next("order")
        order, _ = await self._send_order(step, terms)
        held = await self.link.held()
        order.recent_ids = {order.client_id}
        action, wanted = self._tell_change(order, None)
        sent = await self.link.request_within(QUEUE_SECONDS, action, wanted, order.subject)
        self.stage.say(f"Only now does the venue turn to {order.ref}.")
        await self._answer(step, order, held, answer)
        found = await self._find(order)
        if sent is None and found and found["leaves"]:
            await self.link.request(action, wanted, order.subject)
        self._book.add(order, found)
        self._allow_retry(order)  # it may have traded in full, and then a cancel that waited may go or not

    async def play_two_changes(self, step: Step, first: Change, second: Change, refused: bool) -> None:
        """The second may go at once, under the order's id or the pending one, or wait for the first's answer."""
        order = await self._ready(step)
        needs(order.is_current and order.terms["type"] == "limit")
        await self.link.hold_next("replace")
        _, first_wanted = self._tell_change(order, first)
        first_sent = await self.link.request("replace", first_wanted, order.subject)
        held = await self.link.held()
        order.recent_ids.add(first_sent.request.client_id)
        if second and first:
            second = second | {"price": second["price"] or first_wanted["price"], "open": second["open"] + 1}
        action, wanted = self._tell_change(order, second)
        sent = await self.link.request_within(QUEUE_SECONDS, action, wanted, order.subject)
        is_queued = self.stage.is_followed()  # otherwise the driver may be slow, and its request may cross the answer
        self.stage.say(f"Only now does the venue {'refuse' if refused else 'accept'} the first replace.")
        await self.link.answer(held, ["reject" if refused else "proceed"])
        standing_id = order.client_id if refused else first_sent.request.client_id
        if sent is None:
            if is_queued:
                wanted["original_id"] = standing_id
            sent = await self.link.request(action, wanted, order.subject)
        order.ids.add(first_sent.request.client_id)
        if sent.request.terms["original_id"] != standing_id:
            self._allow_retry(order)
        if await self._note_outcome(order, sent, wanted):
            order.is_current = False
        else:
            await self._end_after_stale_id(order)

    async def play_two_targets(
        self, step: Step, other: str, first: Change, second: Change, answer: str, is_overtaken: bool
    ) -> None:
        """Requests for two orders. The second may go at once, or wait for the first's answer."""
        one, two = await self._ready(step), await self._ready(replace(step, subject=other))
        needs(all(each.is_current and each.leaves and each.terms["type"] == "limit" for each in (one, two)))
        await self.link.hold_next("cancel" if first is None else "replace", is_overtaken=is_overtaken)
        action, first_wanted = self._tell_change(one, first)
        first_sent = await self.link.request(action, first_wanted, one.subject)
        held = await self.link.held()
        action, wanted = self._tell_change(two, second)
        sent = await self.link.request_within(QUEUE_SECONDS, action, wanted, two.subject)
        self.stage.say(f"Only now does the venue turn to {one.ref}.")
        await self._answer(step, one, held, answer)
        sent = sent or await self.link.request(action, wanted, two.subject)
        await self._note_outcome(one, first_sent, first_wanted)
        await self._note_outcome(two, sent, wanted)
