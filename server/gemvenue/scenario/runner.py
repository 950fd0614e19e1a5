"""Runs a scenario against a venue, check by check."""

import asyncio
import time
from collections.abc import AsyncGenerator
from dataclasses import dataclass, field
from http.client import HTTPException

from gemvenue.clients.fix_message import FixMessage
from gemvenue.inputs.problems import printable
from gemvenue.scenario.matching import NotYetError, StepFailedError, show_fix
from gemvenue.scenario.played import POLL_SECONDS
from gemvenue.scenario.program import Program
from gemvenue.scenario.reading import Check, Scenario, Step, read_step
from gemvenue.scenario.sessions import REFUSALS, kind_of
from gemvenue.scenario.stage import Action, Stage
from gemvenue.testing import CALL
from gemvenue.testing.api import ApiError

_LONGEST_SHOWN = 1_000
_LAST_WORDS_SECONDS = 1.0


@dataclass
class Result:
    """`failure` holds the lines that explain one. A check is skipped if the steps before the first check failed."""

    scenario: Scenario
    title: str
    seconds: float = 0
    failure: list[str] = field(default_factory=list)
    skipped: bool = False


class Runner:
    """`timeout_ms` overrides the scenario's own. `program` is the user's client, if the run starts it."""

    def __init__(
        self, scenario: Scenario, stage: Stage, timeout_ms: int | None = None, program: Program | None = None
    ) -> None:
        self._program = program
        self._scenario = scenario
        self._stage = stage
        self._timeout_ms = timeout_ms
        self._has_failed = False
        self._has_seen_exit = False
        self._exit_seen_at = 0.0
        stage.is_patient |= scenario.waits_for_client

    async def prepare(self, *, is_new: bool = False) -> None:
        """Ask the venue about itself. Raises ApiError, HTTPException or OSError if it does not answer as one.

        On a venue that `is_new`, every message so far belongs to the scenario.
        """
        stage = self._stage
        stage.venue = await stage.operator.venue()
        if not isinstance(stage.venue, dict) or "comp_id" not in stage.venue:
            raise HTTPException("what answers there is not a venue")
        stage.is_patient |= not await stage.operator.has_manual_clock()
        stage.series = await stage.operator.first_series() or CALL
        latest = None if is_new else await stage.operator.newest_message()
        stage.first_message = latest["id"] if latest else 0

    async def results(self) -> AsyncGenerator[Result, None]:
        set_up, *checks = self._scenario.checks
        try:
            first = await self._run_check(set_up, "set-up" if checks else self._scenario.path.stem)
            if first.failure or not checks:
                yield first
            for check in checks:
                skipped = Result(self._scenario, check.title, skipped=True)
                yield skipped if first.failure else await self._run_check(check, check.title)
            if failure := await self._replies_failure():
                yield Result(self._scenario, "the scripted replies", failure=failure)
            if failure := await self._exit_failure():
                yield Result(self._scenario, "the program's exit status", failure=failure)
        finally:
            if self._program is not None:
                await self._program.stop()
            await self._stage.clear_replies()
            await self._stage.hang_up()

    async def _replies_failure(self) -> list[str]:
        """After a failed check, a reply that is left over says nothing new."""
        if self._has_failed or not self._stage.reply_lines:
            return []
        end = Step(self._stage.line, "the end of the scenario")
        try:
            await self._stage.let_client_in()
            await self._keep_trying(Stage.check_replies_are_done)
        except (StepFailedError, ApiError, HTTPException, OSError) as error:
            return self._explain(end, error)
        return []

    async def _exit_failure(self) -> list[str]:
        """A program that is still running is no failure, and nor is an exit that a step has already reported."""
        await self._stage.let_client_in()
        status = None if self._program is None else await self._program.finish()
        if not status or self._has_seen_exit:
            return []
        return ["expected: the program to go on running, or to exit with status 0", f"received: status {status}"]

    async def _run_check(self, check: Check, title: str) -> Result:
        stage, started = self._stage, time.monotonic()
        step = Step(check.line, f"check {title}")
        result = Result(self._scenario, title)
        refused_at: dict[int, Step] = {}  # by the identity of each message in an inbox
        try:
            await stage.pass_over_trades()
            for session in stage.played.values():
                await session.collect()
                session.inbox.clear()
            for step in check.steps:
                try:
                    await self._run_step(step)
                finally:
                    await stage.check_replies()  # a reply that failed is the cause of whatever else did
                refused_at = {id(each): refused_at.get(id(each), step) for each in self._refusals()}
            for message in self._refusals():
                step = refused_at[id(message)]
                raise StepFailedError("the request to be accepted", show_fix(kind_of(message), message))
        except (StepFailedError, ApiError, HTTPException, OSError, ValueError) as error:
            result.failure = self._explain(step, error)
            self._has_failed = True
        stage.let_connections_in()
        result.seconds = time.monotonic() - started
        return result

    def _refusals(self) -> list[FixMessage]:
        """One that no step expects is a failure."""
        return [each for session in self._stage.played.values() for each in session.inbox if kind_of(each) in REFUSALS]

    async def _run_step(self, step: Step) -> None:
        action, _ = read_step(step.text, self._stage.look_up)
        self._stage.line = step.line
        if step.waits_for_client:
            await self._stage.let_client_in()
        await self._keep_trying(action)

    async def _keep_trying(self, action: Action) -> None:
        timeout_ms = self._stage.timeout_ms if self._timeout_ms is None else self._timeout_ms
        deadline = time.monotonic() + timeout_ms / 1_000
        while True:
            status = None if self._program is None else self._program.status()
            try:
                return await action(self._stage)
            except NotYetError as failure:
                if not self._stage.is_patient:
                    raise
                await self._stage.let_client_in()
                await self._stage.check_replies()
                if status is not None and time.monotonic() >= self._last_words_at():
                    failure.received += f"; the program has exited with status {status}"
                    self._has_seen_exit = True
                    raise
                if time.monotonic() >= deadline:
                    failure.expected += f", within {timeout_ms / 1_000:g} s"
                    raise
            await asyncio.sleep(POLL_SECONDS)

    def _last_words_at(self) -> float:
        """When what the program sent before it exited has had time to arrive."""
        self._exit_seen_at = self._exit_seen_at or time.monotonic()
        return self._exit_seen_at + _LAST_WORDS_SECONDS

    def _explain(self, step: Step, error: Exception) -> list[str]:
        if isinstance(error, ApiError):
            cause = error.body.get("cause", error.body) if isinstance(error.body, dict) else error.body
            failure = StepFailedError("the venue to agree", f"status {error.status}: {cause}")
        elif isinstance(error, StepFailedError):
            failure = error
        else:
            failure = StepFailedError("the step to be carried out", str(error) or type(error).__name__)
        lines = [f"{self._scenario.path}, line {step.line}: {step.text}"]
        lines += [f"expected: {failure.expected}", f"received: {failure.received}"]
        lines += [f"differs:  {difference}" for difference in failure.differences]
        return [printable(line if len(line) <= _LONGEST_SHOWN else line[:_LONGEST_SHOWN] + "...") for line in lines]
