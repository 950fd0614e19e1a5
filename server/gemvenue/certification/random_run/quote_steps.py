"""What the steps for a quoter share: its quotes, its instructions, and what purges it."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from decimal import Decimal
from functools import partial
from typing import Any

from gemvenue.certification.check import CallError
from gemvenue.certification.comparison import compare
from gemvenue.certification.random_run.planner import LARGEST_SIZE, Setting
from gemvenue.certification.random_run.player import SessionPlayer
from gemvenue.certification.random_run.stage import Stage
from gemvenue.certification.random_run.steps import Step, needs
from gemvenue.certification.random_run.wire import Sent
from gemvenue.certification.requests import Request

READING_SECONDS = 0.3
TAKER = {"bid": "sell", "ask": "buy"}


def quote_words(terms: dict[str, Any]) -> str:
    return f"{terms['series']}: {terms['bid_size']} at {terms['bid']}, and {terms['ask_size']} at {terms['ask']}"


class QuoteSteps(SessionPlayer):
    """The maker alone quotes in the run's series, so a series' quoted size is the client's."""

    def __init__(self, stage: Stage, setting: Setting, series_by_id: dict[int, str], prefix: str) -> None:
        super().__init__(stage, setting, series_by_id, prefix)
        self._told: dict[str, dict[str, Any]] = {}  # each series' last instruction
        self._reentered: set[str] = set()  # series whose last quote re-entered, with no cause to do so again
        # A quote with status I, whose repeat may cross the next instruction.
        self._refused: dict[str, Any] | None = None
        self._asked: dict[str, dict[str, object]] = {}  # and the truth when the client was last asked
        self._touched: set[str] = set()  # classes
        self._prices: dict[str, dict[str, Decimal]] = {}  # and its prices, by side
        self._awaited: set[str] = set()  # the series of quotes that have yet to come
        self._has_tripped = False
        self._is_purge_awaited = False
        self._is_all_touched = False
        self._unheard: set[str] = set()  # classes whose purge notice was lost, since SQF never replays one
        self.link.wire.excuse = self._is_requote

    async def clear(self) -> None:
        await super().clear()
        await self._lift_purge_limit()

    async def settle(self, *, everything: bool = False) -> None:
        await super().settle(everything=everything)
        await self._lift_purge_limit()

    async def _lift_purge_limit(self) -> None:
        """A threshold purge may have been one too many for the maker's config, and then it blocks every class."""
        has_tripped, self._has_tripped = self._has_tripped, False
        if has_tripped and (await self.operator.member(self.firm))["blocks"]:
            self.stage.say("That purge passed the maker's purge limit, so the operator re-enables the firm.")
            self.stage.report.cover("the purge limit takes every class")
            await self.operator.reenable(self.firm)
            await asyncio.sleep(READING_SECONDS)

    def _is_requote(self, request: Request) -> bool:
        """A quoter may put its last quote back by itself, as after a reconnect, and repeat an unanswered purge."""
        if request.action == "purge":
            return not self._is_purge_awaited and request.terms["underlying"] in self._unheard
        series: str = request.terms.get("series", "")
        if series in self._told and not compare(request, self._told[series]):
            return series not in self._awaited
        return self._refused is not None and not compare(request, self._refused)

    async def _sides(self, series: str) -> dict[str, Any]:
        """The price and size of each side that is quoted."""
        book = await self.operator.book(series)
        levels = [(side, level) for side in ("bid", "ask") for level in book[f"{side}s"] if level["quotes"]]
        return {side: (level["price"], level["quotes"]) for side, level in levels}

    async def _truth(self, series: str) -> dict[str, object]:
        sides = await self._sides(series)
        self._prices[series] = {side: Decimal(price) for side, (price, _) in sides.items()}
        self._asked[series] = {f"{side}_size": sides[side][1] if side in sides else 0 for side in ("bid", "ask")}
        return self._asked[series]

    async def question(self, everything: bool) -> None:
        quoted = list(self._told)
        touched = [
            each
            for each in quoted
            if everything or self._is_all_touched or {each, self.listed[each].symbol} & self._touched
        ]
        self._touched, self._is_all_touched = set(), False
        for series in dict.fromkeys([*touched, *self.bystander(quoted)]):
            text = f"What sizes do you believe you are quoting in {series}?"
            await self.stage.ask("report-quote", text, series, partial(self._truth, series), series=series)

    async def play(self, step: Step) -> None:
        self._touched.add(step.subject)
        self._is_all_touched |= "cut" in step.faults or step.kind in ("session", "removal", "withdrawal")
        if step.kind not in ("quote", "execution") or step.faults or step.terms.get("answer"):
            self._reentered.clear()
        await super().play(step)

    async def play_session(self, step: Step, event: str, by: int) -> None:
        await super().play_session(step, event, by)
        self._is_all_touched = True

    async def _live(self, series: str) -> dict[str, Any]:
        sides = await self._sides(series)
        needs(sides)
        return sides

    async def _execute(self, series: str, side: str, shares: list[float]) -> None:
        if sides := await self._sides(series):
            side = side if side in sides else next(iter(sides))
            price, size = sides[side]
            for share in shares:
                await self.rest(series, TAKER[side], max(int(size * share), 1), price, time_in_force="ioc")

    # Quotes.

    def _keeps_sizes(self, terms: dict[str, Any]) -> bool:
        standing = self._asked.get(terms["series"], {"bid_size": 0, "ask_size": 0})
        return all(terms[key] == size for key, size in standing.items())

    def _expect(self, terms: dict[str, Any]) -> dict[str, Any]:
        """The terms to give. A quoter need not send a quote that would change nothing, so it is never told to."""
        series = terms["series"]
        keeps_prices = all(Decimal(terms[side]) == price for side, price in self._prices.get(series, {}).items())
        if keeps_prices and self._keeps_sizes(terms):
            terms = terms | {"ask_size": terms["ask_size"] % LARGEST_SIZE + 1}
        self._told[series] = terms
        self._awaited.add(series)
        self._touched.add(series)
        return terms

    def _tell(self, terms: dict[str, Any]) -> dict[str, Any]:
        terms = self._expect(terms)
        self.stage.tell("quote", f"Quote {quote_words(terms)}. Re-enter first if you have been purged.", terms)
        return terms

    async def _arrives(self, terms: dict[str, Any]) -> Sent:
        sent = await self.link.request("quote", terms, terms["series"])
        self._awaited.discard(terms["series"])
        self._refused = None
        self.link.wire.drop_excused()
        return sent

    # Purges and halts.

    def _tell_purge(self, step: Step) -> None:
        symbol = self.listed[step.subject].symbol
        self.stage.tell("purge", f"Purge your quotes in {symbol}.", {"underlying": symbol})
        self._is_purge_awaited = self._is_all_touched = True

    async def _purge_arrives(self, step: Step) -> None:
        await self.link.request("purge", {"underlying": self.listed[step.subject].symbol}, step.subject)
        self._is_purge_awaited = False

    def _note_purge(self, step: Step) -> None:
        if "cut" in step.faults:
            self._unheard.add(self.listed[step.subject].symbol)

    @asynccontextmanager
    async def _lowest_threshold(self, step: Step) -> AsyncIterator[None]:
        symbol = self.listed[step.subject].symbol
        self._note_purge(step)
        self._has_tripped = True
        before = next(each for each in await self.operator.appointments(self.firm) if each["symbol"] == symbol)
        self.stage.say(f"The maker's volume threshold in {symbol} is set to 1, so that trades purge the class.")
        await self.operator.set_maker_limits(self.firm, symbol, volume=1, window_ms=30_000)
        try:
            yield
        finally:
            await self.operator.set_maker_limits(self.firm, symbol, **before["limits"])
        self._is_all_touched = True

    async def _trip(self, step: Step) -> None:
        async with self._lowest_threshold(step):
            for side in ("bid", "ask"):
                await self._execute(step.subject, side, [0.5])

    async def _lift_purge(self, symbol: str) -> None:
        self.stage.say(f"The operator re-enters the maker in {symbol}, which brings no quote back.")
        with suppress(CallError):  # it was not purged
            await self.operator.reenter(self.firm, symbol)

    async def _halt(self, series: str) -> None:
        self.stage.say(f"{self.listed[series].symbol} is halted, and later resumes.")
        await self.desks[series].halt()
        self._is_all_touched = True
