"""The steps for a feed handler."""

from gemvenue.certification.random_run.listing import HIGHEST_PRICE, Listed, dollars
from gemvenue.certification.random_run.planner import MOST_DAY_ROLLS, NOTHING, Planner, Setting

_SIGNS = {"buy": 1, "sell": -1}
# The weights are about how often each comes up in 300 steps.
_STEPS = {
    "order": 70,
    "many orders": 2,
    "stale packet": 1.5,
    "cancel": 26,
    "execution": 36,
    "sweep": 10,
    "price improvement": 8,
    "locked market": 4,
    "quote": 60,
    "flurry": 5,
    "auction": 4,
    "bust": 10,
    "correction": 8,
    "halt": 5,
    "listing": 2,
    "restart": 2,
    "day roll": 1.5,
}
_NEED_AN_ORDER = (
    "cancel",
    "price improvement",
    "execution",
    "sweep",
    "auction",
    "halt",
    "restart",
    "day roll",
    "flurry",
)
_FAULTS = {
    NOTHING: 18.0,
    **dict.fromkeys(("loss on line A", "loss on line B", "loss of one packet", "loss of every packet"), 1),
    **dict.fromkeys(("duplicate", "reorder", "a slow line A", "a late packet"), 1),
    "random loss on each line": 0.7,
    "a slow line B": 0.5,
}
# Each of these costs a second or so, while the client waits for a heartbeat or its own timer.
_SLOW_FAULTS = {NOTHING: 8.0, "nothing follows but a heartbeat": 1, "the first re-request is lost": 1}
_FEATURES = {"loss on line A": "lines", "loss on line B": "lines", "a slow line B": "lines", "day roll": "day-roll"}
_DURING_A_HALT = {
    "nothing": 0.7,
    "orders that cross": 1.5,
    "a restart": 0.7,
    "an imbalance": 1,
    "one series stays shut": 1.5,
}
_CAPACITIES = {"professional": 1.0, "firm": 1, "broker-dealer": 0.7, "away-maker": 0.7}
_ORDERS = {"customer": 5, **_CAPACITIES, "reserve": 1.5, "gtc": 1, "stop": 0.5, "extreme price": 0.5}
_SHARES = {"part of a level": 2, "a whole level": 1, "more than is displayed": 0.5, "a level, and rests": 0.5}
_QUOTE_CHANGES = ("both sides", "the bid's price", "the offer's price", "a smaller size", "a larger size")


class FeedPlanner(Planner):
    def __init__(self, setting: Setting, seed: int) -> None:
        super().__init__(setting, seed)
        self._resting: list[Listed] = []
        self._traded: list[Listed] = []
        self._quoted: list[Listed] = []
        self._busy = setting.series[:6]  # few, so that their books grow deep

    def extend(self) -> None:
        barred = [] if self._resting else list(_NEED_AN_ORDER)
        barred += [] if self._traded else ["bust", "correction"]
        barred += ["day roll"] if self.day_rolls >= MOST_DAY_ROLLS else []
        steps = self.supported(_STEPS, _FEATURES)
        if not self.unlisted:
            del steps["listing"]
        getattr(self, "_" + self.pick("step", steps, barred).replace(" ", "_"))()

    def _faults(self, what: str) -> tuple[str, ...]:
        first = self.pick(f"{what} under", self.supported(_FAULTS, _FEATURES))
        if first == "loss of every packet":
            second = self.pick("after a loss", _SLOW_FAULTS | {NOTHING: 3})
        elif first:
            second = self.pick(
                f"{first} together with", {NOTHING: 4} | {each: 1 for each in ("duplicate", "reorder") if each != first}
            )
        else:
            return ()
        return (first, second) if second else (first,)

    def _order(self, asks: bool = True) -> None:
        listed = self.series(self._busy if self.chance.random() < 0.8 else None)
        side, size = self.pick("side", {"buy": 1, "sell": 1}), self.size()
        kind = self.pick("order", _ORDERS)
        terms: dict[str, object] = {"capacity": kind} if kind in _CAPACITIES else {}
        if kind == "reserve":
            size = max(size, 20)
            terms["display"] = self.part(size // 2)
        elif kind == "gtc":
            terms["time_in_force"] = kind
        elif kind == "stop":  # it displays nothing
            terms["stop_price"] = listed.price(11 * _SIGNS[side])
        self._resting.append(listed)
        price = listed.price(-_SIGNS[side] * self.chance.randint(2, 5))
        if kind == "extreme price":
            price = dollars(listed.least) if side == "buy" else HIGHEST_PRICE
        self.add(
            "order", listed.osi, self._faults("an order"), asks=asks, side=side, size=size, price=price, terms=terms
        )

    def _listing(self) -> None:
        self._busy.append(self.add_listing(self._faults("a listing")))

    def _many_orders(self) -> None:
        listed = self.series(self._busy)
        self._resting += [listed] * 3
        loss = self.pick("many orders under", {NOTHING: 1, "loss of every packet": 2})
        self.add("many_orders", listed.osi, (loss,) if loss else (), count=self.chance.randint(60, 90))

    def _stale_packet(self) -> None:
        self.add("stale_packet", self.series(self._busy).osi)

    def _take_resting(self) -> Listed:
        return self._resting.pop(self.chance.randrange(max(len(self._resting) - 12, 0), len(self._resting)))

    def _cancel(self, asks: bool = True) -> None:
        listed = self._take_resting()
        self.add("cancel", listed.osi, self._faults("a cancel"), asks=asks, which=self.chance.randrange(100))

    def _execution(self, asks: bool = True) -> None:
        listed = self.chance.choice([*self._resting[-12:], *self._quoted])
        share = self.pick("an execution takes", _SHARES)
        self._traded.append(listed)
        side = self.chance.choice(("buy", "sell"))
        self.add("execution", listed.osi, self._faults("an execution"), asks=asks, side=side, share=share)

    def _price_improvement(self) -> None:
        listed = self.chance.choice(self._resting[-12:])
        self._traded.append(listed)
        self.add("improvement", listed.osi, self._faults("an execution"), which=self.chance.randrange(100))

    def _locked_market(self) -> None:
        listed = self.series(self._busy)
        self._traded.append(listed)
        side = self.chance.choice(("buy", "sell"))
        self.add("locked_market", listed.osi, self._faults("an execution"), side=side, size=max(self.size(), 4))

    def _sweep(self) -> None:
        listed = self._take_resting()
        self._traded.append(listed)
        self.add(
            "execution",
            listed.osi,
            self._faults("a sweep"),
            side=self.chance.choice(("buy", "sell")),
            share="every level",
        )

    def _quote(self, asks: bool = True) -> None:
        is_new = not self._quoted or self.chance.random() < 0.2
        listed = self.series(self._busy if is_new else self._quoted[-3:])
        change = "both sides"
        if listed in self._quoted:
            weights = dict.fromkeys(_QUOTE_CHANGES, 2.0) | {"one side goes": 1, "both sides go": 1}
            change = self.pick("a quote changes", weights)
        else:
            self._quoted.append(listed)
        bid, ask = listed.price(-self.chance.randint(1, 5)), listed.price(self.chance.randint(1, 5))
        quote = {"bid": bid, "bid_size": self.size(), "ask": ask, "ask_size": self.size()}
        is_other = bool(listed.other_maker and self.pick("a quote is by", {NOTHING: 2, "a second maker": 1}))
        self.add("quote", listed.osi, self._faults("a quote"), asks=asks, change=change, quote=quote, is_other=is_other)

    def _flurry(self) -> None:
        for left in reversed(range(self.chance.randint(4, 9))):
            acts = [self._order, self._quote, *([self._cancel, self._execution] if self._resting else [])]
            self.chance.choice(acts)(not left)

    def _auction(self) -> None:
        listed = self.chance.choice(self._resting[-12:])
        self._traded.append(listed)
        self.add("auction", listed.osi, self._faults("an auction"), side=self.chance.choice(("buy", "sell")))

    def _revise(self, what: str, cents: int) -> None:
        listed = self.chance.choice(self._traded[-5:])
        self.add("revise", listed.osi, self._faults(what), which=self.chance.randrange(4), cents=cents)

    def _bust(self) -> None:
        self._revise("a bust", 0)

    def _correction(self) -> None:
        self._revise("a correction", self.chance.choice((-3, -1, 2, 5)))

    def _halt(self) -> None:
        listed = self.chance.choice(self._resting[-12:])
        during = self.pick("during a halt", _DURING_A_HALT)
        self._quoted = [each for each in self._quoted if each.symbol != listed.symbol]
        self.add("halt", listed.osi, self._faults("a halt"), during=during)

    def _restart(self) -> None:
        is_busy = self.pick("a restart", {"in a quiet market": 1, "in a busy market": 2}) == "in a busy market"
        loss = self.pick("a restart under", {NOTHING: 1, "random loss on each line": 1})
        self.add("restart", self._resting[-1].osi, (loss,) if loss else (), is_busy=is_busy)

    def _day_roll(self) -> None:
        self.day_rolls += 1
        self._resting, self._traded, self._quoted = [], [], []
        self.add("day_roll", "")
