"""The steps for an order router, on FIX or OTTO."""

from typing import Any

from gemvenue.certification.random_run.order_entry_plan import SIGNS, EntryPlanner, Planned
from gemvenue.certification.random_run.order_weights import (
    CHANGE_ANSWERS,
    FEATURES,
    NEED_AN_ORDER,
    SEQUELS,
    STEPS,
)
from gemvenue.certification.random_run.planner import (
    LARGEST_SIZE,
    NOTHING,
    REPORTS_AFTER_RESET,
)

_LONG_CHAIN = 6


class OrderPlanner(EntryPlanner):
    def extend(self) -> None:
        self._orders = [each for each in self._orders if each.leaves or each.fills][-200:]
        rare = {"slow acknowledgement": 1.0} | ({"lost order": 1.5} if self.setting.protocol == "fix" else {})
        events = self.session_events()
        barred = set() if self._working() else {*NEED_AN_ORDER, *events}
        if not any(each.fills for each in self._orders):
            barred |= {"bust", "correction"}
        steps = self.supported(STEPS, FEATURES)
        if not self.unlisted:
            del steps["listing"]
        what = self.pick("step", steps | rare | events, barred)
        if what == "day roll" and not self.setting.cancels_on_disconnect:
            self._carry_over()
        elif what in events:
            self.add_session_event(what)
            self._after_session(what)
            if what == "reset at logon":
                self._reset_in_a_gap()
        else:
            getattr(self, "_" + what.split(" while")[0].replace(" ", "_"))()

    def _reset_in_a_gap(self) -> None:
        """Each of the next numbers has a fill, which is lost if a message from before the reset takes its place."""
        self.add_reset_in_a_gap()
        order, terms = self._new("limit")
        terms["quantity"] = 2 * REPORTS_AFTER_RESET
        order.leaves = order.fills = REPORTS_AFTER_RESET
        self._add("order", order, (), kind_of="limit", terms=terms, contra=[], answer=NOTHING)
        self._add("fill", order, (), sizes=[1] * REPORTS_AFTER_RESET, better=0)

    def _carry_over(self) -> None:
        """A day roll, with orders that have a history before it and a future after it."""
        situations = self.take_situations()
        carried = [self._plain_order(kind=kind) for kind in ("gtc", "gtd") if kind in self.setting.features]
        for order in carried:
            if "replace" in self.setting.features and self.chance.random() < 0.5:
                self._replace(order, {NOTHING: 1})
            if order.leaves > 1:
                self._fill(order, is_whole=False)
        for situation in situations:
            self.note(situation)
        if any(each.leaves and each.fills for each in carried):
            self.note("a partly filled order is carried into the next day")
        self.add_session_event("day roll")
        self._after_session("day roll")
        for order in carried:
            if order.leaves and self.pick("a carried order", {NOTHING: 1, "has a fill of an earlier day busted": 1}):
                self._add("revise", order, (), which=0, cents=0, is_earlier=True)
            if order.leaves:
                self._fill(order)
            if order.leaves and "replace" in self.setting.features:
                self._replace(order)

    def _follow(self, order: Planned, event: str) -> None:
        barred = [] if order.leaves and order.kind != "stop" else ["cancel", "replace", "fill"]
        barred += [] if order.fills else ["bust", "correction"]
        if sequel := self.pick(f"after {event} comes", self.supported(SEQUELS[event], FEATURES), barred):
            getattr(self, f"_{sequel}")(order)

    # What the venue does to an order.

    def _fill(self, order: Planned | None = None, *, asks: bool = True, is_whole: bool | None = None) -> None:
        order = order or self._choose(self._working())
        if is_whole is None:
            is_whole = self.pick("a fill of", {"part": 3, "all that is open": 1}) != "part"
        size = order.leaves if is_whole else self.part(order.leaves)
        better = (
            self.chance.randint(1, 4)
            if self.pick("a fill at", {"the limit": 1, "a better price": 1}) != "the limit"
            else 0
        )
        order.leaves, order.fills = order.leaves - size, order.fills + 1
        self._add("fill", order, self._faults("a fill"), asks, sizes=[size], better=better)

    def _like_fills(self) -> None:
        order, count = self._choose(self._working()), self.chance.randint(2, 24)
        size = max(order.leaves // (count + 1), 1)
        order.leaves, order.fills = max(order.leaves - size * count, 0), order.fills + count
        self._add("fill", order, self._faults("a fill"), sizes=[size] * count, better=0)

    def _fills_all_round(self) -> None:
        for left in reversed(range(self.chance.randint(3, 7))):
            if working := self._working():
                self._fill(self.chance.choice(working), asks=not left)

    def _revise(self, what: str, cents: int, order: Planned | None) -> None:
        which = 0 if order else self.chance.choice((0, 0, 1, 2, 5))
        order = order or self._choose([each for each in self._orders if each.fills])
        self.note(f"{what} on {'a working' if order.leaves else 'a finished'} order")
        if order.replaces:
            self.note(f"{what} on a replaced order")
        order.fills -= not cents
        self._add("revise", order, self._faults(what), which=which, cents=cents)
        self._follow(order, what)

    def _bust(self, order: Planned | None = None) -> None:
        self._revise("a bust", 0, order)

    def _correction(self, order: Planned | None = None) -> None:
        self._revise("a correction", self.chance.randint(1, 9), order)

    def _end(self, how: str) -> None:
        order = self._choose([each for each in self._orders if each.leaves])
        order.leaves = 0
        self._add("end", order, self._faults("an order's end"), how=how)
        self._follow(order, "an order's end")

    def _unsolicited_cancel(self) -> None:
        self._end("cancel")

    def _expiry(self) -> None:
        self._end("expire")

    def _halt(self) -> None:
        self.add("halt", self._choose(self._working()).listed.osi)

    def _kill_switch(self) -> None:
        order, terms = self._new("limit")
        self._add("kill", order, (), terms=terms)
        for each in self._orders:
            each.leaves = 0

    # What the client is told to do to an order.

    def _cancel(self, order: Planned | None = None) -> None:
        order = order or self._choose([each for each in self._orders if each.leaves])
        answer = self._answer("a cancel meets", CHANGE_ANSWERS, order)
        order.leaves = order.leaves if "reject" in answer else 0
        self._add("change", order, self.faults("a cancel's answer"), change=None, answer=answer)
        self._follow(order, "a refused cancel" if order.leaves else "an order's end")

    def _new_terms(self, order: Planned) -> dict[str, Any]:
        what = self.pick("a replace changes", {"the price": 2, "the size, up": 1, "the size, down": 1, "both": 2})
        working = order.leaves
        if what == "the size, down":
            working -= min(self.part(working), working - 1)
        elif what != "the price":
            working = min(working + self.size(), LARGEST_SIZE)
        price = None if what.startswith("the size") else self._resting_price(order.listed, order.side)
        return {"open": working, "price": price}

    def _replace(self, order: Planned | None = None, weights: dict[str, float] = CHANGE_ANSWERS) -> None:
        order = order or self._choose(self._working())
        self.note(f"a replace of a {order.kind} order")
        if order.fills:
            self.note("a replace of a partly filled order")
        change = self._new_terms(order)
        answer = self._answer("a replace meets", weights, order)
        if "reject" not in answer and order.leaves:
            order.leaves, order.replaces = change["open"], order.replaces + 1
        if answer == "unsolicited cancel":
            order.leaves = 0
        if order.replaces >= _LONG_CHAIN:
            self.note(f"an order is replaced {_LONG_CHAIN} times or more")
        self._add("change", order, self.faults("a replace's answer"), change=change, answer=answer)
        if weights is CHANGE_ANSWERS:
            self._follow(order, "a refused replace" if "reject" in answer else "a replace")

    def _replace_that_meets_the_market(self) -> None:
        order = self._choose(self._working())
        bad_price = order.listed.bad_price(-8 * SIGNS[order.side])
        options = dict.fromkeys(("an order", "a refusal", "fills up to its size", "fills beyond its size"), 1.0)
        barred = [] if bad_price else ["a refusal"]
        barred += [] if order.leaves > 3 else ["fills up to its size", "fills beyond its size"]
        meets = self.pick("a replace's own terms meet", options, barred)
        working, price, answer = {
            "an order": (order.leaves, order.listed.price(0), NOTHING),
            "a refusal": (order.leaves, bad_price, NOTHING),
            "fills up to its size": (order.leaves // 2, None, "fill half"),
            "fills beyond its size": (order.leaves // 3, None, "fill most"),
        }[meets]
        order.leaves, order.fills = 0, order.fills + (meets != "a refusal")
        self._add("change", order, (), change={"open": working, "price": price}, answer=answer, meets=meets)

    def _requests_for_two_orders_in_flight(self) -> None:
        one = self._choose(self._working())
        others = [each for each in self._working() if each is not one]
        two = self.chance.choice(others) if others else self._plain_order()
        actions = self.supported({"cancel": 1, "replace": 2}, FEATURES)
        first, second = (
            self._new_terms(order) if self.pick(f"the {place} of two requests is a", actions) == "replace" else None
            for place, order in (("first", one), ("second", two))
        )
        answer = self._answer("the first of two requests meets", {NOTHING: 1.5, "reject": 1.5, "pending": 0.5}, one)
        if "reject" not in answer:
            one.leaves = first["open"] if first else 0
        two.leaves = second["open"] if second else 0
        terms = {"other": two.ref, "first": first, "second": second, "answer": answer}
        self.add("two_targets", one.ref, (), asks=True, is_overtaken=self._is_overtaken(), **terms)

    def _chain_of_replaces(self) -> None:
        order = self._choose(self._working())
        survivable = {key: value for key, value in CHANGE_ANSWERS.items() if "all" not in key and "cancel" not in key}
        for _ in range(self.chance.randint(_LONG_CHAIN + 2, _LONG_CHAIN + 8)):
            if order.leaves:
                self._replace(order, survivable)

    def _second_request(self) -> None:
        order = self._choose(self._working())
        second = self.pick("behind a pending replace comes", {"a cancel": 1, "a replace": 1})
        answer = self.pick(f"{second} waits behind", {"one that is accepted": 2, "one that is refused": 1})
        first = self._new_terms(order)
        then = None if second == "a cancel" else self._new_terms(order)
        order.leaves = then["open"] if then else 0
        self._add("two_changes", order, (), first=first, second=then, refused="refused" in answer)
