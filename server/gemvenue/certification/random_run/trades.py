"""The steps for a back office on CTI or FIX DROP, and their playing."""

from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, ClassVar

from gemvenue.certification.desk import FIRM
from gemvenue.certification.random_run.listing import Listed
from gemvenue.certification.random_run.planner import NOTHING, REPORTS_AFTER_RESET, Planner, Setting
from gemvenue.certification.random_run.player import OPPOSITE, SessionPlayer
from gemvenue.certification.random_run.stage import Stage
from gemvenue.certification.random_run.steps import Step, needs
from gemvenue.certification.random_run.tape import revisable

# The weights are about how often each comes up in 300 steps.
_STEPS = {"trade": 120, "many trades": 6, "bust": 45, "correction": 55, "halt": 2}
_PARTIES = {"the firm buys": 5.0, "the firm sells": 5, "the firm is on both sides": 1.5, "other firms trade": 1}
_SHAPES = {"one fill": 6.0, "like fills": 1, "a sweep of three prices": 1}
_WAYS = {
    "on the book": 12.0,
    "by part of an order": 3,
    "by an intermarket sweep": 1,
    "in an auction": 0.7,
    "at a reopening": 0.7,
    "at an away market": 0.7,
}
_CLEARING: dict[str, dict[str, str]] = {
    NOTHING: {},
    "closing": {"position": "close"},
    "the firm's own account": {"capacity": "firm"},
    "a named account": {"account": "A 1=2", "text": "10=ten"},
}


class TradePlanner(Planner):
    def __init__(self, setting: Setting, seed: int) -> None:
        super().__init__(setting, seed)
        self._traded: list[Listed] = []

    def extend(self) -> None:
        events = self.session_events(1.5)
        what = self.pick("step", _STEPS | events, () if self._traded else {"bust", "correction", "halt", *events})
        if what in events:
            self.add_session_event(what)
            if what == "day roll":
                self.note("a trade of the day before is busted")
                self.add("late_bust", "")
                self._traded = []
            elif what == "reset at logon":
                self._reset_in_a_gap()
        elif what == "trade":
            self._trade(asks=True)
        elif what == "many trades":
            for left in reversed(range(self.chance.randint(4, 12))):
                self._trade(asks=not left)
        elif what == "halt":
            self.add("halt", self._traded[-1].osi)
        else:
            age = self.pick(f"a {what} of", {"the last trade": 2, "an earlier trade": 2, "the oldest trade": 1})
            listed = self.chance.choice(self._traded[:3] if age == "the oldest trade" else self._traded[-3:])
            cents = 0 if what == "bust" else self.chance.choice((-1, 1)) * self.chance.randint(1, 9)
            which = {"the last trade": 0, "an earlier trade": self.chance.randint(1, 9), "the oldest trade": -1}[age]
            self.add("revise", listed.osi, self.faults(f"a {what}", may_be_away=True), which=which, cents=cents)

    def _reset_in_a_gap(self) -> None:
        """Each of the next numbers has a trade, which is lost if a message from before the reset takes its place."""
        self.add_reset_in_a_gap()
        self._traded.append(listed := self.series())
        terms = {"side": "buy", "size": 1, "prices": [listed.price(0)] * REPORTS_AFTER_RESET, "clearing": {}}
        self.add("trade", listed.osi, (), asks=True, parties="the firm buys", way="on the book", **terms)

    def _trade(self, *, asks: bool) -> None:
        listed, parties, shape = self.series(), self.pick("parties", _PARTIES), self.pick("trade", _SHAPES)
        side, size, rung = self.pick("the taker", {"buy": 1, "sell": 1}), self.size(), self.chance.randint(-8, 8)
        rungs = {"one fill": [rung], "like fills": [rung] * 3, "a sweep of three prices": [rung - 1, rung, rung + 1]}[
            shape
        ]
        prices = [listed.price(each) for each in (rungs if side == "buy" else reversed(rungs))]
        self._traded.append(listed)
        faults = self.faults("a trade", may_be_away=True)
        self.add(
            "trade",
            listed.osi,
            faults,
            asks=asks,
            parties=parties,
            side=side,
            size=max(size // len(rungs), 1),
            prices=prices,
            way=self.pick("a trade is made", _WAYS),
            clearing=_CLEARING[self.pick("the order is for", dict.fromkeys(_CLEARING, 1.0) | {NOTHING: 3})],
        )


class TradePlayer(SessionPlayer):
    mistakes: ClassVar = {
        "trade": "Book each record once, in its own series, by its own side. Tell records apart by their ids.",
        "revise": "A bust removes the record that it names, and a correction replaces it and can be revised too.",
        "late_bust": "A bust of an earlier day's trade changes nothing of today's.",
        "session": "Recover what you missed, book nothing twice, and start each trading day from nothing.",
    }

    def __init__(self, stage: Stage, setting: Setting, series_by_id: dict[int, str], prefix: str) -> None:
        super().__init__(stage, setting, series_by_id, prefix)
        self._traded: dict[str, None] = {}
        self._earlier: list[Any] = []  # the firm's trades of the day before

    async def close_day(self) -> None:
        await super().close_day()
        standing = revisable([each for series in self._traded for each in self.tape.standing(series)])
        self._earlier = [each for each in standing if self.firm in (each["buy"]["firm"], each["sell"]["firm"])]

    async def play_late_bust(self, step: Step) -> None:
        """A trade follows in its series, so that a right answer shows the client to have read the bust."""
        needs(self._earlier)
        trade = self._earlier.pop()
        await self.tape.revise([trade], 0, 0)
        await self.play_trade(
            replace(step, subject=trade["series"]), "the firm buys", "buy", 1, [trade["price"]], "on the book", {}
        )

    async def _truth(self, series: str) -> dict[str, object]:
        position, cost = 0, Decimal()
        for trade in self.tape.standing(series):
            size = trade["size"] * ((trade["buy"]["firm"] == self.firm) - (trade["sell"]["firm"] == self.firm))
            position, cost = position + size, cost + size * Decimal(trade["price"])
        return {"position": position, "cost": cost}

    async def question(self, everything: bool) -> None:
        changed = [each["series"] for each in await self.tape.take_news() if each["series"] in self.listed]
        self._traded |= dict.fromkeys(changed)
        for series in self._traded if everything else dict.fromkeys([*changed, *self.bystander(list(self._traded))]):
            text = f"What has {self.firm} done today in {series}?"
            await self.stage.ask("report-position", text, series, partial(self._truth, series), series=series)

    async def play_trade(
        self, step: Step, parties: str, side: str, size: int, prices: list[str], way: str, clearing: dict[str, str]
    ) -> None:
        firms = {"buy": FIRM, "sell": FIRM}
        for own, word in (("buy", "buys"), ("sell", "sells")):
            if parties.endswith((word, "both sides")):
                firms[own] = self.firm
        await self.link.arm(step)
        series, other, total = step.subject, OPPOSITE[side], size * len(prices)
        if way == "at an away market":
            await self._route(series, side, total, prices[0], firms[side])
            return
        if way == "at a reopening":
            self.stage.say(f"{self.listed[series].symbol} is halted, and reopens once these orders are in.")
            await self.desks[series].halt()
        orders = [await self.rest(series, other, size, each, firms[other], **clearing) for each in prices]
        if way == "in an auction":
            await self.block_auction(series, side, total, prices[-1], firms[side])
        elif way == "at a reopening":
            orders.append(await self.rest(series, side, total, prices[-1], firms[side], **clearing))
            await self.resume(series)
        else:
            total, is_sweep = max(total // 2, 1) if way == "by part of an order" else total, "sweep" in way
            await self.rest(series, side, total, prices[-1], firms[side], time_in_force="ioc", iso=is_sweep, **clearing)
        if not await self.tape.read() or way != "on the book":
            await self.withdraw(orders)

    async def _route(self, series: str, side: str, size: int, price: str, firm: str) -> None:
        await self.set_away_against(series, side, size, price)
        await self.end_exposure(await self.rest(series, side, size, price, firm, routing="find"), series, price)

    async def play_revise(self, step: Step, which: int, cents: int) -> None:
        trades = revisable(self.tape.standing(step.subject))
        needs(trades)
        await self.link.arm(step)
        await self.tape.revise(trades, which, cents)

    async def play_halt(self, step: Step) -> None:
        self.stage.say(f"{self.listed[step.subject].symbol} is halted, and then resumes.")
        await self.desks[step.subject].halt()
        await self.desks[step.subject].resume()
