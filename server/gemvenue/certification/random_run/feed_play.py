"""Playing the steps for a feed handler."""

import asyncio
from contextlib import suppress
from decimal import Decimal
from typing import Any, ClassVar

from gemvenue.certification.check import CallError
from gemvenue.certification.random_run.feed_steps import BOOK_SIDES, FeedSteps
from gemvenue.certification.random_run.listing import dollars
from gemvenue.certification.random_run.planner import LARGEST_SIZE
from gemvenue.certification.random_run.player import AWAY, DIRECTORY_SECONDS, OPPOSITE
from gemvenue.certification.random_run.steps import Step, needs

_BUSY_TRADES = 15
_STALE_BY = 70  # trades, which are over a hundred messages of Top and of Depth
_FAR_RUNG = 11
_READING_SECONDS = 0.1


class FeedPlayer(FeedSteps):
    mistakes: ClassVar = {
        "order": "Read both the short and the long form of each message, whose prices have different decimals. A "
        "one-sided Top update leaves the other side alone.",
        "many_orders": "A packet may hold many messages, and one answer to a re-request may not fill the whole gap.",
        "stale_packet": "A packet whose numbers have all been seen changes nothing, however old it is.",
        "cancel": "A delete names only a reference, so keep each one's series, side, price and size.",
        "execution": "An execution comes off the reference that it names, at that reference's own price.",
        "quote": "A quote has a reference for each side. A replace removes the old ones and adds new ones on the same "
        "sides, and an update gives a reference a new price and size.",
        "auction": "An execution with a price, printable or not, still comes off the order's own level.",
        "improvement": "An execution with a price takes its size off the order, which stays at its own price.",
        "locked_market": "An order can trade away from its displayed price, and only a replace or an update moves it.",
        "revise": "A Broken Trade Report takes its volume back. A correction is that and then a new trade.",
        "halt": "Only state T is trading. A halt withdraws what was displayed, and the reopening adds orders again. "
        "Each series has its own state.",
        "listing": "Read the directory all day, since a series can be listed at any time.",
        "restart": "Join by a snapshot or a replay, and go on from exactly the number at which it ends.",
        "day_roll": "A new session starts at 1, with empty books, no volume and its own directory. Only state "
        "T is trading. Ignore a late packet of a session that has ended.",
    }

    async def play_order(self, step: Step, side: str, size: int, price: str, terms: dict[str, Any]) -> None:
        await self._faults.arm(step)
        await self.rest(step.subject, side, size, price, **terms)

    async def play_listing(self, step: Step) -> None:
        """The series is named only once right answers show the client to have read the directory."""
        await self.settle_if_needed()
        await self._faults.arm(step)
        try:
            await super().play_listing(step)
        finally:
            await self._leave_a_mark(self.setting.series[-1].osi, -7)
            await self.settle()
        await self._leave_a_mark(step.subject, -6)

    async def play_many_orders(self, step: Step, count: int) -> None:
        await self._faults.arm(step)
        listed = self.listed[step.subject]
        self.stage.say(f"{count} orders are entered in {listed.osi}.")
        for number in range(count):
            side, sign = ("buy", -1) if number % 2 else ("sell", 1)
            await self.desks[listed.osi].order(side, 1 + number, listed.price(sign * (6 + number % 3)))

    async def play_stale_packet(self, step: Step) -> None:
        await self.settle_if_needed()
        await self._faults.hold_one_packet(self._slow_line())
        for _ in range(_STALE_BY):
            await self._trade_once(step.subject)
        await self.settle()
        await self._release(step.subject, f"The packet arrives, {_STALE_BY} trades late.")

    def _slow_line(self) -> str:
        return "B" if "lines" in self.setting.features else "both"

    async def _release(self, series: str, words: str) -> None:
        await self._faults.mute()
        self.stage.say(words)
        await self._faults.release()
        await asyncio.sleep(_READING_SECONDS)
        await self._leave_a_mark(series, -5)
        await self.question(everything=False)

    async def play_cancel(self, step: Step, which: int) -> None:
        orders: list[Any] = await self.operator.orders(series=step.subject, limit=20)
        needs(orders)
        order = orders[which % len(orders)]
        await self._faults.arm(step)
        self.stage.say(
            f"An order to {order['side']} {order['leaves']} {step.subject} at {order['price']} is cancelled."
        )
        await self.withdraw([order["id"]])

    async def _levels(self, series: str, side: str) -> tuple[str, list[Any]]:
        """That side's levels, or the other's if it is empty."""
        book = await self.operator.book(series)
        side = side if book[BOOK_SIDES[side]] else OPPOSITE[side]
        needs(book[BOOK_SIDES[side]])
        return side, book[BOOK_SIDES[side]]

    async def play_execution(self, step: Step, side: str, share: str) -> None:
        side, levels = await self._levels(step.subject, side)
        best = levels[0]
        size, price = {
            "part of a level": (max(best["size"] // 3, 1), best["price"]),
            "a whole level": (best["size"], best["price"]),
            "more than is displayed": (best["size"] + best["reserve"] // 2 + 1, best["price"]),
            "a level, and rests": (best["size"] + best["reserve"] + 9, best["price"]),
            "every level": (sum(each["size"] + each["reserve"] for each in levels), levels[-1]["price"]),
        }[share]
        await self._faults.arm(step)
        time_in_force = "day" if "rests" in share else "ioc"
        order = await self.rest(
            step.subject, OPPOSITE[side], min(size, LARGEST_SIZE), price, time_in_force=time_in_force
        )
        if "rests" in share:
            await self._settle_in(step.subject)
            self.stage.say("The rest of the order is cancelled.")
            await self.withdraw([order])
            self._touched[step.subject] = None

    async def play_quote(self, step: Step, change: str, quote: dict[str, Any], is_other: bool = False) -> None:
        series, listed = step.subject, self.listed[step.subject]
        maker = listed.other_maker if is_other else listed.maker
        needs(maker)
        old, side = self._quotes.get((series, maker), quote), "bid" if step.number % 2 else "ask"
        size = old[f"{side}_size"]
        changes: dict[str, dict[str, Any]] = {
            "both sides": quote,
            "the bid's price": {"bid": quote["bid"]},
            "the offer's price": {"ask": quote["ask"]},
            "a smaller size": {f"{side}_size": max(size // 2, 1)},
            "a larger size": {f"{side}_size": min(size * 2 + 1, LARGEST_SIZE)},
            "one side goes": {f"{side}_size": 0},
            "both sides go": {"bid_size": 0, "ask_size": 0},
        }
        new = self._quotes[series, maker] = old | changes[change]
        await self._faults.arm(step)
        self.stage.say(
            f"{maker} quotes {series}: {new['bid_size']} at {new['bid']}, and {new['ask_size']} at {new['ask']}."
        )
        body = {key: value for key, value in new.items() if new[f"{key[:3]}_size"]}
        with suppress(CallError):
            if body:
                await self.operator.call("PUT", f"/api/series/{series}/quotes/{maker}", body)
            else:
                await self.operator.withdraw_quote(series, maker)

    async def play_auction(self, step: Step, side: str) -> None:
        """A block order clears at one price, so the better orders that it meets trade away from their own."""
        series = step.subject
        side, levels = await self._levels(series, side)
        await self._faults.arm(step)
        await self.block_auction(
            series, OPPOSITE[side], sum(each["size"] for each in levels[:2]), levels[:2][-1]["price"]
        )

    async def play_improvement(self, step: Step, which: int) -> None:
        orders: list[Any] = await self.operator.orders(series=step.subject, limit=20)
        orders = [each for each in orders if each["leaves"] > 1 and each["type"] == "limit"]
        needs(orders)
        order = orders[which % len(orders)]
        size, cents = max(order["leaves"] // 3, 1), -1 if order["side"] == "buy" else 1
        price = dollars(int(Decimal(order["price"]) * 100) + cents)
        await self._faults.arm(step)
        self.stage.say(f"{size} of an order to {order['side']} {step.subject} at {order['price']} trade at {price}.")
        await self.operator.fill(order["id"], size, price)

    async def play_locked_market(self, step: Step, side: str, size: int) -> None:
        """An order that would lock an away market is displayed at one price and trades at another."""
        series, price = step.subject, self.listed[step.subject].price(0)
        book = await self.operator.book(series)
        needs(all(level["price"] != price for level in (*book["bids"], *book["asks"])))
        await self.settle_if_needed()
        await self.set_away_against(series, side, 10, price)
        order = await self.rest(series, side, size, price)
        await self.await_auctions(series)
        await self._settle_in(series)
        await self._faults.arm(step)
        await self.rest(series, OPPOSITE[side], size // 3, price, time_in_force="ioc", iso=True)
        await self._settle_in(series)
        self.stage.say(f"{AWAY} withdraws its quote.")
        await self.operator.withdraw_away(series, AWAY)
        await self._settle_in(series)
        self.stage.say("The rest of the order is cancelled.")
        await self.withdraw([order])
        self._touched[series] = None

    async def _settle_in(self, series: str) -> None:
        self._touched[series] = None
        await self.settle()

    async def play_revise(self, step: Step, which: int, cents: int) -> None:
        await self.tape.read()
        needs(self.tape.standing(step.subject))
        await self._faults.arm(step)
        await self.tape.revise(self.tape.standing(step.subject), which, cents)

    async def play_halt(self, step: Step, during: str) -> None:
        listed = self.listed[step.subject]
        in_class = dict.fromkeys(each.osi for each in self.listed.values() if each.symbol == listed.symbol)
        await self.settle_if_needed()
        self.stage.say(f"{listed.symbol} is halted.")
        await self.desks[listed.osi].halt()
        if during == "orders that cross":
            for side, size, rung in (("buy", 70, 1), ("sell", 40, -1), ("sell", 30, 0)):
                await self.rest(listed.osi, side, size, listed.price(rung))
        elif during == "a restart":
            await self._restart()
        self._touched |= in_class
        await self.settle(everything=during == "a restart")
        if during == "one series stays shut":
            await self._reopen_all_but(listed.osi, list(in_class))
            await self._faults.arm(step)
            await self.uncross_and_open(listed.osi)
            self._touched |= in_class
            return
        unmatched = await self._begin_reopening(listed.osi, has_imbalance=during == "an imbalance")
        await self._faults.arm(step)
        self.stage.say("Trading resumes.")
        await self.resume(listed.osi)
        await self.withdraw(unmatched)
        self._touched |= in_class

    async def _reopen_all_but(self, series: str, in_class: list[str]) -> None:
        await self.cross_away_markets(series, _FAR_RUNG)
        self.stage.say("Trading resumes in the rest of the class.")
        await self.desks[series].resume()
        for each in sorted(in_class, key=lambda each: each == series):
            await self._ask_state(each)

    async def _ask_state(self, series: str) -> None:
        """A series may open by itself, so the truth is read for each answer."""

        async def truth() -> dict[str, object]:
            return {"trading": (await self.operator.series(series))["state"] == "open"}

        if "top" in self._feeds:
            await self.stage.ask("report-state", f"By the Top feed, is {series} trading?", series, truth, series=series)

    async def _begin_reopening(self, series: str, *, has_imbalance: bool) -> list[int]:
        """Returns the orders that it entered."""
        listed, orders = self.listed[series], []
        if has_imbalance and listed.maker:
            self.stage.say(f"{listed.maker} quotes {series}.")
            with suppress(CallError):
                await self.operator.set_quote(series, listed.maker, listed.price(-1), 5, listed.price(1), 5)
            orders.append(await self.rest(series, "buy", 500, listed.price(9)))
        self.stage.say("The underlying reopens, and its series wait for their opening.")
        await self.operator.set_underlying(listed.symbol, "open")
        await asyncio.sleep(_READING_SECONDS)  # the right answer has not changed, so a hasty one proves nothing
        await self._ask_state(series)
        return orders

    async def play_restart(self, step: Step, is_busy: bool) -> None:
        await self.settle_if_needed()
        await self._faults.arm(step)
        restarting = asyncio.ensure_future(self._restart())
        try:
            if is_busy:
                self.stage.say(f"Meanwhile {step.subject} goes on trading.")
                for _ in range(_BUSY_TRADES):
                    await self._trade_once(step.subject)
                    await asyncio.sleep(0.002)
            await restarting
        finally:
            restarting.cancel()
        self.stage.say(f"One more contract trades in {step.subject}.")
        await self._trade_once(step.subject)
        await self.settle(everything=True)

    async def play_day_roll(self, step: Step) -> None:
        await self.settle_if_needed()
        series = self.setting.series[-1].osi
        await self._faults.hold_one_packet(self._slow_line())
        await self._trade_once(series)
        await self._trade_once(series)
        await self.close_day()
        await self.next_day()
        await asyncio.sleep(DIRECTORY_SECONDS)
        await self._leave_a_mark(series, -6)
        await self.settle(everything=True)
        await self._release(series, "The packet of the day before arrives.")

    async def _leave_a_mark(self, series: str, rung: int) -> None:
        """It changes an answer on every feed, so that right answers show the client to have read this far."""
        await self._trade_once(series)
        await self.rest(series, "buy", 7, self.listed[series].price(rung))
