"""The steps of a router's plan that send new orders."""

import datetime
from dataclasses import dataclass
from typing import Any

from gemvenue.certification.random_run.listing import HIGHEST_PRICE, Listed, dollars
from gemvenue.certification.random_run.order_weights import (
    ANSWER_FEATURES,
    FEATURES,
    FIX_ANSWERS,
    KINDS,
    ORDER_ANSWERS,
    TAKING,
)
from gemvenue.certification.random_run.planner import (
    DISCONNECTING,
    KEEPING_THE_CONNECTION,
    LEAST_BLOCK,
    NOTHING,
    Planner,
    Setting,
)

SIGNS = {"buy": 1, "sell": -1}
_CROWD = 20
_FLOOD = 260  # more than a byte can count


@dataclass
class Planned:
    """What an order will probably be. The player goes by what it is."""

    ref: str
    listed: Listed
    side: str
    leaves: int
    kind: str
    fills: int = 0
    replaces: int = 0


class EntryPlanner(Planner):
    def __init__(self, setting: Setting, seed: int) -> None:
        super().__init__(setting, seed)
        self._orders: list[Planned] = []
        self._latest: Planned | None = None
        self._closing_sides: dict[str, str] = {}  # by series

    def _working(self) -> list[Planned]:
        return [each for each in self._orders if each.leaves and each.kind != "stop"]

    def _choose(self, among: list[Planned]) -> Planned:
        """Often the last one again, since most bugs take several events on one order; and often the oldest."""
        if self._latest not in among or self.chance.random() < 0.45:
            self._latest = among[0] if self.chance.random() < 0.2 else self.chance.choice(among)
        assert self._latest is not None
        return self._latest

    def _after_session(self, event: str) -> None:
        if event in KEEPING_THE_CONNECTION:
            return
        for order in self._orders:
            is_carried = event != "day roll" or order.kind in ("gtc", "gtd")
            if self.setting.cancels_on_disconnect or event == "reset at logon" or not is_carried:
                order.leaves = 0
            if event == "day roll":
                order.fills = 0

    def _add(self, kind: str, order: Planned, faults: tuple[str, ...], asks: bool = True, **terms: Any) -> None:
        self.add(kind, order.ref, faults, asks=asks, **terms)
        if DISCONNECTING & set(faults):
            self._after_session("connection lost")

    def _faults(self, what: str) -> tuple[str, ...]:
        """For what the venue does by itself. An order that a logout cancels cannot trade after it."""
        return self.faults(
            what, may_be_away=what in ("a bust", "a correction") or not self.setting.cancels_on_disconnect
        )

    def _resting_price(self, listed: Listed, side: str) -> str:
        return listed.price(-SIGNS[side] * self.chance.randint(3, 8))

    # New orders.

    def _new(self, kind: str, among: list[Listed] | None = None) -> tuple[Planned, dict[str, Any]]:
        side = self.pick("side", {"buy": 1, "sell": 1})
        if kind == "off the increment":
            among = [each for each in self.listed if each.bad_price(-8 * SIGNS[side])]
        listed, quantity = self.series(among), self.size()
        if kind == "against its own order" and (working := self._working()):
            other = self.chance.choice(working)
            listed, side = other.listed, "sell" if other.side == "buy" else "buy"
        quantity = max(quantity, {"block": LEAST_BLOCK, "reserve": 20, "gtc": 4, "gtd": 4}.get(kind, 1))
        sign = SIGNS[side]
        terms: dict[str, Any] = {"series": listed.osi, "side": side, "quantity": quantity, "type": "limit"}
        terms |= {"price": self._resting_price(listed, side), "time_in_force": "day", "stop_price": None}
        if kind in TAKING:
            terms["price"] = listed.price(2 * sign)
        last_day = datetime.date.fromisoformat(listed.expiry) - datetime.timedelta(days=len(self.steps) % 4)
        by_kind: dict[str, dict[str, Any]] = {
            "extreme price": {"price": dollars(listed.least) if side == "buy" else HIGHEST_PRICE},
            "against its own order": {"price": listed.price(8 * sign)},
            "gtd": {"time_in_force": "gtd", "expire_date": str(last_day)},
            "off the increment": {"price": listed.bad_price(-8 * sign) or terms["price"]},
            "reserve": {"display": self.part(min(quantity // 2, 1_000))},
            "market": {"type": "market", "price": None},
            "stop": {"type": "stop", "price": None, "stop_price": listed.price(9 * sign)},
            "stop-limit": {"type": kind, "price": listed.price(10 * sign), "stop_price": listed.price(9 * sign)},
            "block": {"auction": "block"},
            **{each: {"time_in_force": each} for each in ("gtc", "ioc", "fok")},
        }
        terms |= by_kind.get(kind, {}) | self._clearing(listed, side)
        rests = kind not in (*TAKING, "against its own order", "off the increment")
        order = Planned(f"O{len(self.steps) + 1}", listed, side, quantity if rests else 0, kind)
        self._orders.append(order)
        self._latest = order
        return order, terms

    def _clearing(self, listed: Listed, side: str) -> dict[str, str]:
        terms = {}
        if "position" in self.setting.features:
            # A firm cannot be both long and short, so only one side of a series ever closes.
            barred = () if self._closing_sides.setdefault(listed.osi, side) == side else ("close",)
            terms["position"] = self.pick("position", {NOTHING: 1, "open": 1, "close": 1}, barred)
        if "capacity" in self.setting.features:
            capacities = dict.fromkeys((NOTHING, "customer", "professional", "firm", "broker-dealer"), 1)
            terms["capacity"] = self.pick("capacity", capacities)
        return {key: value for key, value in terms.items() if value}

    def _pick_answer(self, topic: str, weights: dict[str, float]) -> str:
        return self.pick(topic, self.supported(weights, ANSWER_FEATURES))

    def _answer(self, topic: str, weights: dict[str, float], order: Planned) -> str:
        answer = self._pick_answer(topic, weights | FIX_ANSWERS if self.setting.protocol == "fix" else weights)
        if "fill" in answer:
            order.fills += 1
            order.leaves = 0 if "all" in answer else order.leaves - self.part(order.leaves)
        return answer

    def _order(self) -> None:
        kind = self.pick("order", self.supported(KINDS, FEATURES))
        order, terms = self._new(kind)
        contra, answer = [], NOTHING
        if kind == "against an away market":
            contra = [(self.part(terms["quantity"] // 2), terms["price"])]
        elif kind in TAKING:
            finds = {"nothing": 1, "less than its size": 1.5, "enough": 2, "like orders at one price": 1.5}
            met = self.pick("an order that takes finds", finds)
            quantity, sign = terms["quantity"], SIGNS[order.side]
            sizes = {"nothing": [], "less than its size": [self.part(quantity // 2)] * 2}
            for rung, size in enumerate(sizes.get(met, [self.part(quantity // 2), self.part(quantity), quantity]), -1):
                contra.append((size, order.listed.price(rung * sign)))
            if met == "like orders at one price":
                contra = [(max(quantity // 4, 1), order.listed.price(0))] * 3
            order.fills = len(contra)
        elif kind not in ("stop", "stop-limit", "against its own order", "off the increment"):
            answer = self._answer("an order meets", ORDER_ANSWERS, order)
            order.leaves = 0 if "reject" in answer else order.leaves
        self._add(
            "order", order, self.faults("an order's answer"), kind_of=kind, terms=terms, contra=contra, answer=answer
        )

    def _plain_order(self, answer: str = NOTHING, kind: str = "limit") -> Planned:
        order, terms = self._new(kind)
        self._add("order", order, (), kind_of=kind, terms=terms, contra=[], answer=answer)
        return order

    def _listing(self) -> None:
        order, terms = self._new("limit", [self.add_listing()])
        self._add("order", order, (), kind_of="limit", terms=terms, contra=[], answer=NOTHING)

    def _two_orders_in_flight(self) -> None:
        rejects = {"reject": 0.7} | (FIX_ANSWERS if self.setting.protocol == "fix" else {})
        answer = self._pick_answer("the first of two orders meets", rejects | {"fill some": 0.4})
        (first, terms), (second, then) = self._new("limit"), self._new("limit")
        second.ref += "B"
        first.leaves = 0 if "reject" in answer else first.leaves
        self._add("two_orders", first, (), terms=terms, then=then, answer=answer, is_overtaken=self._is_overtaken())

    def _is_overtaken(self) -> bool:
        orders = {NOTHING: 1, "out of order": 1} if self.setting.protocol == "fix" else {NOTHING: 1}
        return bool(self.pick("two requests are answered", orders))

    def _add_whole(self, kind: str) -> None:
        """A step that sends its own orders, and leaves none of them working."""
        order, terms = self._new("limit")
        order.leaves = 0
        self._add(kind, order, (), terms=terms)

    def _every_reject_code(self) -> None:
        self._add_whole("every_reject")

    def _every_cancel_reason(self) -> None:
        self._add_whole("every_cancel")

    def _rate_block(self) -> None:
        self._add_whole("rate_block")

    def _orders_are_taken(self) -> None:
        """Two orders that are alike in every term, so that their fills are too."""
        situations = self.take_situations()
        first, terms = self._new("reserve" if "reserve" in self.setting.features and len(self.steps) % 2 else "limit")
        terms["price"] = first.listed.price(-2 * SIGNS[first.side])
        second = Planned(f"{first.ref}B", first.listed, first.side, 1, first.kind, fills=1)
        first.leaves, first.fills = 0, 1
        self._orders.append(second)
        for order in (first, second):
            self._add("order", order, (), kind_of=first.kind, terms=terms, contra=[], answer=NOTHING)
        for situation in situations:
            self.note(situation)
        way = self.pick("resting orders trade", {"with one order": 1.5, "in an auction": 1, "at a reopening": 1})
        self._add("taken", second, self._faults("a fill"), way=way)
        second.leaves = 0

    def _cancel_of_an_unanswered_order(self) -> None:
        answer = self._pick_answer("an order whose cancel follows meets", {NOTHING: 1, "pending": 1, "fill some": 1})
        order, terms = self._new("limit")
        order.leaves = 0
        self._add("early_cancel", order, (), terms=terms, answer=answer)

    def _flood_of_orders(self) -> None:
        order, terms = self._new("limit")
        order.leaves = 0
        fault = self.pick("a flood's cancels come under", {"batch": 1, "cut": 1})
        self._add("flood", order, (fault,), terms=terms, count=_FLOOD)

    def _election(self) -> None:
        situations = self.take_situations()
        order = self._plain_order(kind=self.pick("an election is of a", {"stop": 1, "stop-limit": 1}))
        for situation in (*situations, f"a {order.kind} order is elected"):
            self.note(situation)
        order.leaves, order.fills = 0, 1
        self._add("election", order, self._faults("a fill"))

    def _many_orders(self) -> None:
        for _ in range(self.chance.randint(_CROWD, _CROWD + 12)):
            if len(self._working()) >= _CROWD:
                self.note(f"{_CROWD} orders or more are working")
            self._plain_order()

    def _slow_acknowledgement(self) -> None:
        self._plain_order("slow")

    def _lost_order(self) -> None:
        self._plain_order("lost")
