"""The steps that reduce or remove a quoter's quotes."""

from gemvenue.certification.random_run.quote_steps import TAKER, QuoteSteps
from gemvenue.certification.random_run.steps import Step, needs


class RemovalSteps(QuoteSteps):
    async def play_execution(self, step: Step, side: str, shares: list[float]) -> None:
        await self._live(step.subject)
        await self.link.arm(step)
        await self._execute(step.subject, side, shares)

    async def play_auction(self, step: Step, side: str) -> None:
        """The maker hears of its start and end, and its quote trades in it."""
        sides = await self._live(step.subject)
        side = side if side in sides else next(iter(sides))
        await self.link.arm(step)
        await self.block_auction(step.subject, TAKER[side], sides[side][1] // 2, sides[side][0])

    async def play_purge(self, step: Step, answer: str = "") -> None:
        await self.settle_if_needed()
        await self._live(step.subject)
        await self.link.hold_next("any")
        self._tell_purge(step)
        await self._purge_arrives(step)
        self._note_purge(step)
        held = await self.link.held()
        await self.link.arm(step)
        if answer == "an execution":
            self.stage.say("The purge is still on its way.")
            await self._execute(step.subject, "bid" if step.number % 2 else "ask", [0.4])
        elif answer == "a reject":
            self.stage.say("The venue refuses the purge with status Z.")
            self._unheard.add(self.listed[step.subject].symbol)  # so the client may send it again
        await self.link.answer(held, ["reject" if answer == "a reject" else "proceed"])

    async def play_risk_purge(self, step: Step, is_lifted: bool = False) -> None:
        await self.settle_if_needed()
        needs(sum(size for _, size in (await self._live(step.subject)).values()) > 3)
        await self.link.arm(step)
        await self._trip(step)
        if is_lifted:
            await self._lift_purge(self.listed[step.subject].symbol)

    async def play_halt(self, step: Step) -> None:
        await self._live(step.subject)
        await self.link.arm(step)
        await self._halt(step.subject)
        await self.resume(step.subject)

    async def play_removal(self, step: Step) -> None:
        side, (price, _) = next(iter((await self._live(step.subject)).items()))
        await self.link.arm(step)
        await self.rest(step.subject, TAKER[side], 1, price, self.firm, capacity="maker", time_in_force="ioc")
        self.stage.say("It is the maker's own order, so anti-internalization removes the quote.")

    async def play_withdrawal(self, step: Step) -> None:
        await self._live(step.subject)
        await self.link.arm(step)
        self.stage.say(f"The operator withdraws the quote in {step.subject}.")
        await self.operator.withdraw_quote(step.subject, self.firm)
