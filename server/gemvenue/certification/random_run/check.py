"""A random run as the one check of an ordinary run."""

import asyncio
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from gemvenue.certification.check import CallError, Check, FailedError, NotApplicableError
from gemvenue.certification.desk import Desk
from gemvenue.certification.examiner import Examiner
from gemvenue.certification.random_run.feed_plan import FeedPlanner
from gemvenue.certification.random_run.feed_play import FeedPlayer
from gemvenue.certification.random_run.listing import choose_series, later_series
from gemvenue.certification.random_run.order_plan import OrderPlanner
from gemvenue.certification.random_run.order_play import OrderPlayer
from gemvenue.certification.random_run.planner import Planner, Setting
from gemvenue.certification.random_run.player import Player
from gemvenue.certification.random_run.quote_plan import QuotePlanner
from gemvenue.certification.random_run.quote_play import QuotePlayer
from gemvenue.certification.random_run.report import Failure, PlayedStep, RandomReport, repeating_command
from gemvenue.certification.random_run.shrinking import shrink
from gemvenue.certification.random_run.stage import CHECK, Stage
from gemvenue.certification.random_run.steps import InapplicableError, MismatchError, Step
from gemvenue.certification.random_run.trades import TradePlanner, TradePlayer
from gemvenue.certification.run import paused
from gemvenue.certification.suites import ON_REQUEST_AT_RANDOM, SUITES

MOST_STEPS = 5_000
PATIENCE_SECONDS = 5.0
DISRUPTIVE = ("day-roll", "new-series")  # features that would disturb the other users of a running venue
_SURVEY = 1_500  # steps, which are enough for a planner to offer every situation
_CONTROL = 5
_LESSON = "After every step, a client's requests must match its instructions, and its records the venue's."
_ROUTER_FEATURES = ("pending-reports", "cancel-on-disconnect", *DISRUPTIVE)
_ORDER_FEATURES = ("market", "ioc", "fok", "replace", "position", "capacity", *_ROUTER_FEATURES)
_SESSION_FEATURES = ("sequence-reset", "message-rejects")
_FIX_FEATURES = (*_ORDER_FEATURES, "gtc", "gtd", "stop", "reserve", "auctions", *_SESSION_FEATURES)


class RandomSuite(NamedTuple):
    """`features` are what a correct client may lack."""

    planner: type[Planner]
    player: type[Player]
    features: tuple[str, ...]


RANDOM_SUITES = {
    "fix-session": RandomSuite(OrderPlanner, OrderPlayer, (*_SESSION_FEATURES, *_ROUTER_FEATURES)),
    "fix-orders": RandomSuite(OrderPlanner, OrderPlayer, _FIX_FEATURES),
    "otto": RandomSuite(OrderPlanner, OrderPlayer, _ORDER_FEATURES),
    "sqf": RandomSuite(QuotePlanner, QuotePlayer, ("quote-blocks", *DISRUPTIVE)),
    "feeds": RandomSuite(FeedPlanner, FeedPlayer, ("top", "depth", "trade", "lines", *DISRUPTIVE)),
    "post-trade": RandomSuite(TradePlanner, TradePlayer, ("sequence-reset", *DISRUPTIVE)),
}


def features_of(suite: str, *, is_random: bool) -> set[str]:
    """Those that make a difference to that kind of run."""
    if is_random:
        return set(RANDOM_SUITES[suite].features)
    return {name for each in SUITES[suite].checks for name in (each.feature, each.also_needs) if name}


FEATURES = sorted({name for suite in SUITES for kind in (False, True) for name in features_of(suite, is_random=kind)})


@dataclass(frozen=True)
class RandomPlan:
    """`only` holds the numbers of the steps to play, or is empty for all."""

    suite: str
    steps: int
    seed: int
    only: frozenset[int]
    unsupported: frozenset[str]
    shrinks: bool
    patience: float = PATIENCE_SECONDS


class RandomCheck:
    def __init__(self, plan: RandomPlan) -> None:
        self.report = RandomReport(plan.seed, plan.steps, only=sorted(plan.only))
        chosen = f"{len(plan.only):,} of " if plan.only else ""
        self.check = Check(
            CHECK, f"Follows {chosen}{plan.steps:,} random steps from seed {plan.seed}", _LESSON, "", self._run
        )
        self._plan = plan
        self._suite = RANDOM_SUITES[plan.suite]
        self._players = 0

    async def _run(self, examiner: Examiner) -> None:
        plan, report = self._plan, self.report
        vars(report).update(vars(RandomReport(plan.seed, plan.steps, only=report.only)))  # for a retry
        setting, series_by_id = await self._setting(examiner)
        planner = self._suite.planner(setting, plan.seed)
        steps = [each for each in planner.plan(plan.steps) if not plan.only or each.number in plan.only]
        planner.plan(_SURVEY)
        report.not_covered = sorted(planner.offered)

        async def play(numbers: list[int], into: RandomReport) -> Failure | None:
            stage = Stage(examiner, into, plan.patience)
            player = self._suite.player(stage, setting, series_by_id, f"T{self._players}" if self._players else "")
            self._players += 1
            if into is report:
                stage.answers = examiner.answers
            chosen = set(numbers)
            await _play(player, [each for each in steps if each.number in chosen])
            return into.failure

        async def trial(numbers: list[int]) -> Failure | None:
            return await play(numbers, RandomReport(plan.seed, plan.steps))

        try:
            async with AsyncExitStack() as stack:
                for listed in {each.symbol: each for each in setting.series}.values():
                    await stack.enter_async_context(paused(Desk(examiner.operator.call, listed.osi, listed.symbol)))
                failure = await play([each.number for each in steps], report)
                if failure and plan.shrinks and failure.kind != "silence":
                    report.phase = "shrinking"
                    # The client is not restarted, so trials mean something only if it can still do what it did.
                    if await trial([each.number for each in failure.steps[:-1][:_CONTROL]]) is None:
                        report.failure = await shrink(failure, trial)
        finally:
            report.phase = "finished"
            if report.failure:
                options = ["--session", examiner.session] if examiner.session else []
                for feature in sorted(self._suite.features):
                    if feature in ON_REQUEST_AT_RANDOM and feature not in plan.unsupported:
                        options += ["--with", feature]
                    elif feature in plan.unsupported and feature not in ON_REQUEST_AT_RANDOM:
                        options += ["--without", feature]
                command = repeating_command(plan.suite, report, report.failure, sorted(plan.only), options)
                report.failure = replace(report.failure, command=command)
                examiner.transcript[:] = [f"Step {each.number}. {each.text}" for each in report.failure.steps]
        if report.failure:
            raise FailedError(summary(report.failure))
        if not report.covered:
            raise NotApplicableError("none of the chosen steps could be played")

    async def _setting(self, examiner: Examiner) -> tuple[Setting, dict[int, str]]:
        protocol, maker, cancels = "", "", False
        if examiner.session:
            session = await examiner.info()
            protocol, cancels = session["protocol"], session["cancel_on_disconnect"]
            maker = session["firm"] if protocol == "sqf" else ""
        if cancels and "cancel-on-disconnect" in self._plan.unsupported:
            raise NotApplicableError(
                f"the client does not claim cancel-on-disconnect, which {examiner.session} has; claim it, "
                "or use a session with cancel_on_disconnect = false"
            )
        features = frozenset(self._suite.features) - self._plan.unsupported
        series, series_by_id = await choose_series(examiner.operator, self._plan.seed, maker, "new-series" in features)
        unlisted = later_series(series) if "new-series" in features else ()
        return Setting(protocol, series, features, cancels, unlisted), series_by_id


def summary(failure: Failure) -> str:
    return f"at step {failure.step}, expected {failure.expected}, but got {failure.actual}"


async def _play(player: Player, steps: list[Step]) -> None:
    """Leaves any failure in the stage's report."""
    stage, report = player.stage, player.stage.report
    played: list[tuple[Step, list[str]]] = []

    def failure(error: MismatchError) -> Failure:
        told = [PlayedStep(step.number, step.subject, " ".join(lines)) for step, lines in played]
        mistake = error.mistake or _likely_mistake(player, [step for step, _ in played], error.subject)
        ref = player.prefix + error.subject
        if not (error.subject and any(ref in step.text for step in told)):
            ref = error.subject  # a series, which has one name in every trial
        return Failure(stage.step, error.subject, error.kind, error.expected, error.actual, mistake, told, ref=ref)

    try:
        await player.begin()
        pending: list[str] = []
        for step in steps:
            stage.step, stage.lines = step.number, []
            played.append((step, stage.lines))
            try:
                await player.play(step)
                pending += step.situations
            except InapplicableError:
                played.pop()
            while pending and not player.is_unsettled:
                report.cover(pending.pop())
            report.done += 1
        if played:
            stage.step, stage.lines = played[-1][0].number, played[-1][1]
        await player.settle(everything=True)
        for situation in pending:
            report.cover(situation)
    except MismatchError as error:
        report.failure = failure(error)
    except FailedError as error:
        report.failure = failure(MismatchError("session", "the client to play its part", str(error), _LESSON))
    except asyncio.CancelledError:
        mistake = "The run was stopped, or the program ended. Its own output may say why."
        report.failure = failure(MismatchError("stopped", "the client to go on", "an end to the run", mistake))
        raise
    finally:
        with suppress(CallError):
            await player.clear()


def _likely_mistake(player: Player, steps: list[Step], subject: str) -> str:
    """For a wrong belief: the rule of the last step on that subject, and of recovery if a fault struck it."""
    if not steps:
        return _LESSON
    last = next((each for each in reversed(steps) if each.subject in (subject, "")), steps[-1])
    mistake = player.mistakes.get(last.kind, _LESSON)
    if faults := [*last.faults, *steps[-1].faults]:
        names = " and ".join(dict.fromkeys(faults))
        mistake += f" Or the fault ({names}) is to blame: recover all that is lost, and apply it once and in order."
    return mistake
