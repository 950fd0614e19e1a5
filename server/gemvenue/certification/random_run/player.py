"""What every player shares: the order of a step's parts, and the venue's side of the market."""

import asyncio
from contextlib import suppress
from typing import ClassVar

from gemvenue.certification.check import CallError
from gemvenue.certification.desk import FIRM, Desk
from gemvenue.certification.random_run.link import Link
from gemvenue.certification.random_run.listing import list_series
from gemvenue.certification.random_run.planner import LARGEST_SIZE, LEAST_BLOCK, RESET_IN_A_GAP, Setting
from gemvenue.certification.random_run.stage import Stage
from gemvenue.certification.random_run.steps import MismatchError, Step, needs
from gemvenue.certification.random_run.tape import Tape

_OPENING_POLL_MS = 50
_READING_SECONDS = 0.05  # for a client to learn that trading has resumed
DIRECTORY_SECONDS = 0.3  # for a client to learn a series, before it is named
AWAY = "CBOE"
_AWAY_MARKETS = (AWAY, "PHLX")
OPPOSITE = {"buy": "sell", "sell": "buy"}


class Player:
    """A subclass has a method `play_KIND` for each kind of step, and `question` compares the client with the venue.

    `mistakes` has the likely cause of a wrong belief after each kind of step. `prefix` keeps this player's refs apart
    from those of an earlier one that drove the same client.
    """

    mistakes: ClassVar[dict[str, str]] = {}

    def __init__(self, stage: Stage, setting: Setting, series_by_id: dict[int, str], prefix: str) -> None:
        self.stage = stage
        self.operator = stage.operator
        self.setting = setting
        self.series_by_id = series_by_id
        self.prefix = prefix
        self.is_unsettled = False
        self.tape = Tape(stage)
        self.listed = {each.osi: each for each in setting.series}
        self.desks = {each.osi: Desk(stage.operator.call, each.osi, each.symbol) for each in setting.series}

    async def begin(self) -> None:
        await self.clear()

    async def clear(self) -> None:
        """Leave the run's series empty, and nothing armed."""
        for desk in self.desks.values():
            await desk.clear()

    async def play(self, step: Step) -> None:
        if step.kind != "listing":
            self.needs_listed(step.subject)
        await getattr(self, f"play_{step.kind}")(step, **step.terms)
        if step.asks:
            await self.settle()
        self.is_unsettled = not step.asks

    def needs_listed(self, series: str) -> None:
        """The step that lists it may have been left out."""
        needs(series in self.listed or all(series != each.osi for each in self.setting.unlisted))

    async def play_listing(self, step: Step) -> None:
        listed = next(each for each in self.setting.unlisted if each.osi == step.subject)
        series = await list_series(self.operator, listed.osi, listed.symbol)
        needs(series)
        self.stage.say(f"{listed.osi} is listed in {listed.symbol}.")
        self.series_by_id[series["instrument_id"]] = listed.osi
        self.listed[listed.osi] = listed
        self.desks[listed.osi] = Desk(self.operator.call, listed.osi, listed.symbol)
        await self.desks[listed.osi].clear()
        await asyncio.sleep(DIRECTORY_SECONDS)

    async def settle_if_needed(self) -> None:
        """Before an instruction, which a client that is behind could rightly carry out in another way."""
        if self.is_unsettled:
            await self.settle()
            self.is_unsettled = False

    async def settle(self, *, everything: bool = False) -> None:
        """Let the client catch up, and question it on what has changed, or on everything."""
        await self.question(everything)

    async def question(self, everything: bool) -> None:
        raise NotImplementedError

    def bystander(self, among: list[str]) -> list[str]:
        """One to ask about although nothing has happened to it, since a client may have changed the wrong record."""
        return [among[self.stage.step * 7_919 % len(among)]] if among and self.stage.step % 2 else []

    async def rest(self, series: str, side: str, size: int, price: str, firm: str = FIRM, **terms: object) -> int:
        """Enter an order of the venue's own, and return its id; 0 if the market has no room for it."""
        try:
            order = await self.desks[series].order(side, size, price, firm, **terms)
        except CallError:
            return 0
        extras = "".join(f", {key.replace('_', ' ')} {value}" for key, value in terms.items())
        self.stage.say(f"{firm} enters: {side} {size} {series} at {price}{extras}.")
        return order["id"]

    async def withdraw(self, order_ids: list[int]) -> None:
        for order_id in filter(None, order_ids):
            with suppress(CallError):  # it has traded
                await self.operator.cancel(order_id)

    async def await_auctions(self, series: str) -> None:
        async def have_ended() -> bool:
            await self.desks[series].wait(20)
            return not await self.operator.auctions(series)

        await self.stage.poll(have_ended, self.stage.examiner.timeout)

    async def set_away_against(self, series: str, side: str, size: int, price: str) -> None:
        """An away market takes the other side from `side`."""
        away = (None, 0, price, size) if side == "buy" else (price, size, None, 0)
        self.stage.say(f"{AWAY} {'offers' if side == 'buy' else 'bids'} {price} for {size} {series}.")
        await self.operator.set_away(series, AWAY, *away)

    async def end_exposure(self, order_id: int, series: str, away_price: str) -> None:
        """An order that meets an away market is exposed, and then routes, rests at that price or is cancelled."""

        async def has_ended() -> bool:
            await self.withdraw([order_id])
            return not order_id or (await self.operator.order(order_id))["status"] != "open"

        await self.await_auctions(series)
        self.stage.say(f"Once the order has been exposed, the venue cancels any rest of it, and {AWAY} withdraws.")
        await self.stage.poll(has_ended, self.stage.examiner.timeout)
        if order_id:
            await self.tape.add_routed(await self.operator.order(order_id), away_price)
        with suppress(CallError):  # a route has taken it all
            await self.operator.withdraw_away(series, AWAY)

    async def block_auction(self, series: str, side: str, size: int, price: str, firm: str = FIRM) -> None:
        """The size is raised to the least that a block may have."""
        await self.rest(series, side, min(max(size, LEAST_BLOCK), LARGEST_SIZE), price, firm, block=True)
        await self.await_auctions(series)

    async def resume(self, series: str) -> None:
        """Lift the halt of its class, and wait until the opening has changed all that it will."""
        desks = [each for each in self.desks.values() if each.underlying == self.listed[series].symbol]

        async def have_opened() -> bool:
            states = [(await self.operator.series(each.series))["state"] for each in desks]
            if set(states) != {"open"}:
                await desks[0].wait(_OPENING_POLL_MS)
            return set(states) == {"open"}

        for desk in desks:
            await desk.resume()
        if not await self.stage.poll(have_opened, self.stage.examiner.timeout):
            raise CallError(f"{desks[0].underlying} did not reopen")
        await asyncio.sleep(_READING_SECONDS)

    async def cross_away_markets(self, series: str, rung: int) -> None:
        """It keeps the series from opening. The first market is around `rung`, and the second mirrors it."""
        listed = self.listed[series]
        self.stage.say(f"The away markets in {series} are crossed, so it cannot open.")
        for market, middle in zip(_AWAY_MARKETS, (rung, -rung), strict=True):
            await self.operator.set_away(series, market, listed.price(middle - 1), 10, listed.price(middle + 1), 10)

    async def uncross_and_open(self, series: str) -> None:
        """It opens against the first away market, which then goes too."""
        first, second = _AWAY_MARKETS
        self.stage.say(f"{second} withdraws, and {series} opens.")
        await self.operator.withdraw_away(series, second)
        await self.resume(series)
        await self.operator.withdraw_away(series, first)

    async def close_day(self) -> None:
        self.stage.say("The market closes.")
        await self.operator.call("POST", "/api/day/close", None)
        await self.settle(everything=True)

    async def next_day(self) -> None:
        self.stage.say("The next trading day begins.")
        await self.stage.examiner.next_day()
        self.tape.begin_day()
        for desk in {each.underlying: each for each in self.desks.values()}.values():
            await desk.resume()


class SessionPlayer(Player):
    """A player for a client that has a session."""

    def __init__(self, stage: Stage, setting: Setting, series_by_id: dict[int, str], prefix: str) -> None:
        super().__init__(stage, setting, series_by_id, prefix)
        self.link = Link(stage, setting.protocol, series_by_id)
        self.session = stage.examiner.session
        self.firm = ""

    async def begin(self) -> None:
        await self.link.begin()
        self.firm = (await self.stage.examiner.info())["firm"]
        await super().begin()

    async def clear(self) -> None:
        await self.operator.clear_replies(self.session)
        await self.operator.clear_faults(self.session)
        await super().clear()

    async def settle(self, *, everything: bool = False) -> None:
        await self.link.recover()
        try:
            await self.question(everything)
        except MismatchError:
            await self.link.check_connected()  # a lost session is the likelier cause
            raise
        await self.link.clear()
        await self.link.check()

    async def before_reset(self) -> None:
        """A reset forgets the stored messages, so nothing may be left for the logout to report."""

    async def after_day_roll(self) -> None:
        pass

    async def play_session(self, step: Step, event: str, by: int) -> None:
        await self.settle_if_needed()
        if event == "day roll":
            await self.close_day()
            await self.link.log_out()
            await self.next_day()
            await self.link.wire.read()
            self.link.wire.begin_day()
            await self.after_day_roll()
            await self.link.log_on_afresh("A new trading day has begun. Log on for it.", new_day=True)
        elif event == "reset at logon":
            await self.before_reset()
            await self.link.log_out()
            await self.link.log_on_afresh("Log on with ResetSeqNumFlag (141=Y).", reset=True)
        elif event == RESET_IN_A_GAP:
            await self.before_reset()
            await self.link.leave_in_a_gap()
            await self.link.log_on_afresh("Log on with ResetSeqNumFlag (141=Y).", reset=True)
        else:
            await self.link.play(event, by)
        if self.link.is_fix and event in ("day roll", "reset at logon"):
            await self.link.ask_for_all()
        await self.settle(everything=event == "day roll")
