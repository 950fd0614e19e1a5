"""The steps in which a quoter is told to quote."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from functools import partial
from typing import Any

from gemvenue.certification.examiner import Seen
from gemvenue.certification.random_run.listing import Listed
from gemvenue.certification.random_run.player import AWAY
from gemvenue.certification.random_run.quote_steps import READING_SECONDS, TAKER, QuoteSteps, quote_words
from gemvenue.certification.random_run.steps import MismatchError, Step, needs
from gemvenue.certification.random_run.wire import Sent

_QUEUE_SECONDS = 0.1
_REJECTS = {"a reject": "Z", "a price that the venue refuses": "F"}
_OTHER_REFUSALS = "DEGHNPQY"  # those that speak of one quote, and ask nothing of the maker
_FAR_RUNG = 11  # beyond any quote but the widest


def _orders_met(answer: str, listed: Listed, terms: dict[str, Any], side: str) -> list[tuple[int, str]]:
    """The size and price of each order that rests in the way of that side of a quote."""
    size, price = terms[f"{side}_size"], terms[side]
    if not size:
        return []
    if answer.startswith("an order"):
        return [(max(size // 3, 1), price)]
    if answer.startswith("like orders"):
        return [(max(size // 4, 1), price)] * 3
    if answer.startswith("orders at three"):
        sign = -1 if side == "bid" else 1
        return [(size // 3 + 1, each) for each in (price, listed.price(9 * sign), listed.price(10 * sign))]
    return []


class EntrySteps(QuoteSteps):
    def _check_reentry(self, series: str, sent: Sent, since: list[Seen]) -> None:
        """It takes two in a row, since a quoter may re-enter once in each series, or when it is in doubt."""
        flags = [code for key, code in sent.message.fields.items() if key.endswith(".reentry_indicator")]
        requested = {each.fields["underlying"] for each in since if each.kind == "Market Reentry"}
        if "R" not in flags and not requested & {self.listed[series].symbol, "*"}:
            self._reentered.discard(series)
        elif series in self._reentered and any(self._asked.get(series, {}).values()):
            mistake = "Re-enter only after a purge. If every quote re-enters, a risk purge stops none of them."
            actual = "a second re-entry, while the quote that re-entered still stands"
            raise MismatchError("request", "a quote with no re-entry", actual, mistake, series)
        else:
            self._reentered.add(series)

    async def _check_accepted(self, series: str, sent: Sent, since: list[Seen]) -> None:
        """`since` holds the messages from the instruction on."""
        replies = [each for each in since if each.kind.startswith("Quote Block Reply")]
        replies = [each for each in replies if each.fields["message_id"] == sent.message.fields["message_id"]]
        codes = [value for key, value in replies[0].fields.items() if key.endswith("status_code")] if replies else []
        code, symbol = "".join(codes), self.listed[series].symbol
        is_news = code == "I" and symbol in self._unheard
        self._unheard.discard(symbol)
        if not code:
            self._check_reentry(series, sent, since)
        elif is_news:
            self._refused = self._told[series]
            self.stage.say("The venue refuses it with status I, by which the client learns of the purge.")
            await asyncio.sleep(READING_SECONDS)
        else:
            mistake = "The terms are as instructed, so another field is wrong. The reference explains the status."
            if code == "I":
                mistake = "After a purge, re-enter in that class, and go on doing so until the venue has accepted it."
            raise MismatchError("request", "the venue to accept the quote", f"status {code}", mistake, series)

    async def play_quote(self, step: Step, terms: dict[str, Any], answer: str, side: str) -> None:
        await self.settle_if_needed()
        series = step.subject
        if "old" in answer or answer == "a purge":
            await self._live(series)
        if is_held := bool(answer or step.faults):
            await self.link.hold_next("quote")
        terms = self._tell(terms)
        messages = self.stage.examiner.messages
        earlier = len(messages)
        sent = await self._arrives(terms)
        if not is_held:
            await self.link.wire.read()
            await self._check_accepted(series, sent, messages[earlier:])
            if self._keeps_sizes(terms):  # so a right answer will not show that the client has read the reply
                self._reentered.discard(series)
            return
        held = await self.link.held()
        await self.link.arm(step)
        if answer:
            self.stage.say("The quote is still on its way.")
        if "old" in answer:
            await self._execute(series, side, [0.4])
        elif answer == "a purge":
            await self._trip(step)
        elif answer == "a halt":
            await self._halt(series)
        met = _orders_met(answer, self.listed[series], terms, side)
        resting = [await self.rest(series, TAKER[side], size, price) for size, price in met]
        code = _REJECTS.get(answer.rpartition("then ")[2])
        if answer == "another refusal":
            code = _OTHER_REFUSALS[step.number % len(_OTHER_REFUSALS)]
        async with AsyncExitStack() as stack:
            if "purges" in answer:
                await stack.enter_async_context(self._lowest_threshold(step))
            self.stage.say(f"The venue refuses it with status {code}." if code else "The venue takes up the quote.")
            await self.link.answer(held, [{"do": "reject", "code": code} if code else "proceed"])
        if answer == "a halt":
            await self.resume(series)
        await self.withdraw(resting)

    async def play_two_quotes(
        self, step: Step, first: dict[str, Any], second: dict[str, Any], refused: str, trades: bool
    ) -> None:
        """The second may go at once, or wait for the first's reply."""
        await self.settle_if_needed()
        needs(first != second)
        self.needs_listed(second["series"])
        await self.link.hold_next("quote")
        await self._arrives(self._tell(first))
        held = await self.link.held()
        await self.link.hold_next("quote")
        second = self._tell(second)
        if has_come := await self.link.has_request(_QUEUE_SECONDS):
            await self._arrives(second)
        self.stage.say(f"Only now does the venue answer. It refuses {refused}.")
        await self.link.answer(held, ["reject" if refused == "the first" else "proceed"])
        if not has_come:
            await self._arrives(second)
        held = await self.link.held()
        if trades:
            self.stage.say("The second quote is still on its way.")
            await self._execute(step.subject, "bid" if step.number % 2 else "ask", [0.4])
        await self.link.answer(held, ["reject" if refused == "the second" else "proceed"])

    async def play_quote_and_purge(self, step: Step, terms: dict[str, Any], first: str) -> None:
        """The second request may go at once, or wait for the first's reply."""
        await self.settle_if_needed()
        self.needs_listed(terms["series"])
        await self._live(step.subject)
        await self.link.hold_next("quote" if first == "quote" else "any")
        if first == "quote":
            await self._arrives(terms := self._tell(terms))
            held = await self.link.held()
            self._tell_purge(step)
            second: Callable[[], Awaitable[object]] = partial(self._purge_arrives, step)
        else:
            self._tell_purge(step)
            await self._purge_arrives(step)
            held = await self.link.held()
            second = partial(self._arrives, terms := self._tell(terms))
        if has_come := await self.link.has_request(_QUEUE_SECONDS):
            await second()
        self.stage.say(f"Only now does the venue take up the {first}.")
        await self.link.answer(held, ["proceed"])
        if not has_come:
            await second()
        self._refused = terms

    async def play_reopening(self, step: Step, terms: dict[str, Any], side: str, is_through: bool) -> None:
        """The quote is sent before the halt, since a quoter need not quote in a series that is not trading."""
        await self.settle_if_needed()
        series, listed = step.subject, self.listed[step.subject]
        await self.link.hold_next("quote")
        await self._arrives(terms := self._tell(terms))
        held = await self.link.held()
        self.stage.say("The quote is still on its way.")
        await self._halt(series)
        rung = -_FAR_RUNG if side == "bid" else _FAR_RUNG
        await self.cross_away_markets(series, rung)
        await self.operator.set_underlying(listed.symbol, "open")
        await self._lift_purge(listed.symbol)
        self.stage.say("The venue takes up the quote.")
        await self.link.answer(held, ["proceed"])
        if is_through:
            resting = await self.rest(series, TAKER[side], 1, listed.price(rung), capacity="firm")
        else:
            await self.operator.set_away(series, AWAY, listed.price(-9), 10, listed.price(9), 10)
            resting = await self.rest(series, TAKER[side], 1, terms[side], capacity="firm")
        await self.uncross_and_open(series)
        await self.withdraw([resting])

    async def play_listing(self, step: Step) -> None:
        """An execution follows, so that a right answer shows the client to have read the directory."""
        await self.settle_if_needed()
        await super().play_listing(step)
        for series in self._told:
            if await self._sides(series):
                self._touched.add(series)
                await self._execute(series, "bid", [0.1])
                return

    async def play_block(self, step: Step, quotes: list[dict[str, Any]]) -> None:
        await self.settle_if_needed()
        for terms in quotes:
            self.needs_listed(terms["series"])
        quotes = [self._expect(terms) for terms in quotes]
        text = f"Quote in one block, in this order: {'; '.join(map(quote_words, quotes))}. Re-enter where you must."
        self.stage.tell("quotes", text, {"quotes": quotes})
        for terms in quotes:
            await self._arrives(terms)
