"""What the steps for a feed handler share: the faults, the truth and the questions."""

import asyncio
from collections import Counter
from functools import partial
from typing import Any

from gemvenue.certification.check import NotApplicableError
from gemvenue.certification.random_run.feed_faults import FeedFaults
from gemvenue.certification.random_run.planner import Setting
from gemvenue.certification.random_run.player import DIRECTORY_SECONDS, Player
from gemvenue.certification.random_run.stage import Stage
from gemvenue.certification.random_run.steps import Step

BOOK_SIDES = {"buy": "bids", "sell": "asks"}
# An action and its terms: the series, and for depth a side and a price.
Question = tuple[str, ...]


class FeedSteps(Player):
    def __init__(self, stage: Stage, setting: Setting, series_by_id: dict[int, str], prefix: str) -> None:
        super().__init__(stage, setting, series_by_id, prefix)
        self._feeds: list[str] = [name for name in ("top", "depth", "trade") if name in setting.features]
        self._faults = FeedFaults(stage, self._feeds)
        self._asked: dict[Question, dict[str, object]] = {}  # the truth when each was last asked
        self._touched: dict[str, None] = {}
        self._quotes: dict[tuple[str, str], dict[str, Any]] = {}  # by series and maker

    async def begin(self) -> None:
        lines = {each["name"]: each["lines"] for each in await self.operator.feeds()}
        has_lines = "lines" not in self.setting.features or all("B" in lines.get(name, ()) for name in self._feeds)
        ports = (await self.operator.venue())["ports"]
        if not (self._feeds and lines.keys() >= set(self._feeds) and has_lines and "rerequest" in ports):
            raise NotApplicableError(
                "it needs the feeds, their B lines and rerequest, as `gemvenue certify --serve` has"
            )
        await super().begin()
        if self.prefix:
            await self._restart()
        await asyncio.sleep(DIRECTORY_SECONDS)

    async def clear(self) -> None:
        await self._faults.clear()
        await self._faults.release()
        await super().clear()

    async def play(self, step: Step) -> None:
        if step.subject in self.listed:
            self._touched[step.subject] = None
        await super().play(step)

    async def settle(self, *, everything: bool = False) -> None:
        if await self._faults.recover():
            await self._trade_once(self.setting.series[-1].osi)
        await self.question(everything)
        await self._faults.clear()

    async def _trade_once(self, series: str) -> None:
        """It puts a packet on every feed."""
        for side in ("buy", "sell"):
            await self.desks[series].order(side, 1, self.listed[series].price(0))
        self._touched[series] = None

    async def _restart(self) -> None:
        text = "Restart your handler, so that it knows nothing, and have it join the feeds."
        self.stage.say(f"Told: {text}")
        await self.stage.answer("restart", text, [], {})
        await asyncio.sleep(DIRECTORY_SECONDS)

    # The truth, and the questions.

    async def _view(self, series: str) -> dict[Question, dict[str, object]]:
        """The true answer to every question about the series that is worth asking."""
        now: Any = await self.operator.series(series)
        is_open = now["state"] == "open"
        view: dict[Question, dict[str, object]] = {}
        if "top" in self._feeds:
            top: dict[str, object] = {}
            for side in ("bid", "ask"):
                best = now[side] if is_open and now[side] else {"price": None, "size": 0}
                top |= {side: best["price"], f"{side}_size": best["size"]}
            view |= {("report-top", series): top, ("report-state", series): {"trading": is_open}}
        if "trade" in self._feeds:
            view["report-volume", series] = {"volume": sum(each["size"] for each in self.tape.standing(series))}
        if "depth" in self._feeds:
            view |= {each: {"size": 0} for each in self._asked if each[:2] == ("report-depth", series)}
            book = await self.operator.book(series)
            for side, key in BOOK_SIDES.items() if is_open else ():
                sizes = Counter[str]()
                for level in book[key]:
                    sizes[level["displayed_at"] or level["price"]] += level["size"]
                view |= {("report-depth", series, side, price): {"size": size} for price, size in sizes.items()}
        return view

    async def question(self, everything: bool) -> None:
        await self.tape.take_news()
        known = dict.fromkeys(each[1] for each in self._asked)
        touched, self._touched = known | self._touched if everything else self._touched, {}
        for series in touched:
            view = await self._view(series)
            changed = [
                each
                for each, truth in view.items()
                if truth != self._asked.get(each) or (everything and truth != {"size": 0})
            ]
            others = [each for each in view if each not in changed]
            self._asked |= view
            if others and (everything or self.stage.step % 2 == 0):
                changed.append(others[self.stage.step % len(others)])
            for question in changed:
                await self._ask(question)
        if self._asked and self.stage.step % 2:
            await self._ask(list(self._asked)[self.stage.step * 7_919 % len(self._asked)])

    async def _truth(self, question: Question) -> dict[str, object]:
        return self._asked[question]

    async def _ask(self, question: Question) -> None:
        action, series, *level = question
        terms = dict(zip(("series", "side", "price"), question[1:], strict=False))
        texts = {
            "report-top": f"By the Top feed, what is the market in {series}?",
            "report-state": f"By the Top feed, is {series} trading?",
            "report-volume": f"By the Trade feed, what is the volume in {series}?",
        }
        text = texts.get(action) or f"By the Depth feed, what size is there to {level[0]} at {level[1]} in {series}?"
        await self.stage.ask(action, text, series, partial(self._truth, question), **terms)
