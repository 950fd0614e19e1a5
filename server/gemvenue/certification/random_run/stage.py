"""A random run's dealings with the client's driver: instructions, questions and waiting."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping
from typing import TypeVar

from gemvenue.certification.beliefs import MEANINGS, wrong_fields
from gemvenue.certification.examiner import Examiner
from gemvenue.certification.random_run.report import RandomReport
from gemvenue.certification.random_run.steps import MismatchError
from gemvenue.certification.results import GivenAnswer

T = TypeVar("T")
Truth = Callable[[], Awaitable[Mapping[str, object]]]

CHECK = "random"
_FIRST_PAUSE = 0.002
_LONGEST_POLL = 0.05
_LONGEST_PAUSE = 0.5
_LONGEST_HOLD = 0.5  # of a reply, for a driver that has not come back


def _nearest(answer: Mapping[str, object], truth: Mapping[str, object]) -> dict[str, object]:
    """The truth, with one value chosen wherever a tuple of words allows several."""
    nearest = dict(truth)
    for key, value in truth.items():
        if isinstance(value, tuple):
            nearest[key] = next((each for each in value if each == str(answer[key]).lower()), value[0])
    return nearest


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "null" if value is None else str(value)[:100]


class Stage:
    """`patience` is the seconds that the client has to catch up with the venue. `lines` tell of the step in hand."""

    def __init__(self, examiner: Examiner, report: RandomReport, patience: float) -> None:
        self.examiner = examiner
        self.operator = examiner.operator
        self.report = report
        self.patience = patience
        self.step = 0
        self.lines: list[str] = []
        self.answers: list[GivenAnswer] = []
        self._prompter = examiner.prompter

    def say(self, line: str) -> None:
        self.lines.append(line)

    def tell(self, action: str, text: str, terms: Mapping[str, object]) -> None:
        self.say(f"Told: {text}")
        self._prompter.give(CHECK, action, text, dict(terms), None)

    def is_followed(self) -> bool:
        """Whether the driver has come back for the instruction after this one."""
        current = self._prompter.current
        return current is None or self._prompter.followed >= current.number

    async def poll(self, probe: Callable[[], Awaitable[T | None]], seconds: float) -> T | None:
        """What the probe first finds; None if the time runs out."""
        started = time.monotonic()
        while True:
            is_late = (waited := time.monotonic() - started) > seconds
            if found := await probe():
                return found
            if is_late:
                return None
            await asyncio.sleep(min(_FIRST_PAUSE + waited / 4, _LONGEST_POLL))

    async def outcome(self, probe: Callable[[], Awaitable[bool]], seconds: float) -> bool:
        """Whether the probe finds what an instruction should bring. The time runs once the driver has followed it."""
        if not await self._has_acted(probe, self.examiner.timeout):
            raise self._silence("the driver to follow its instruction")
        return bool(await self.poll(probe, seconds))

    async def outcome_while_holding(self, probe: Callable[[], Awaitable[bool]], seconds: float) -> bool:
        """The same while the venue holds a reply. The driver may be waiting for that, so its silence is no failure."""
        return await self._has_acted(probe, _LONGEST_HOLD) and bool(await self.poll(probe, seconds))

    async def is_free(self) -> bool:
        """Whether the driver can be asked a question while the venue holds a reply, for which it may be waiting."""

        async def is_followed() -> bool:
            return self.is_followed()

        return await self._has_acted(is_followed, _LONGEST_HOLD)

    async def _has_acted(self, probe: Callable[[], Awaitable[bool]], seconds: float) -> bool:
        async def has_acted() -> bool:
            if not self.is_followed():
                await self._prompter.change(_LONGEST_POLL)
            return self.is_followed() or await probe()

        return await self.poll(has_acted, seconds) or self.is_followed()

    async def answer(self, action: str, text: str, fields: list[str], terms: Mapping[str, object]) -> dict[str, object]:
        self._prompter.give(CHECK, action, text, dict(terms), {key: MEANINGS[key] for key in fields})
        end = time.monotonic() + self.examiner.timeout
        while self._prompter.answer is None:
            if (left := end - time.monotonic()) <= 0:
                raise self._silence(f"an answer to {action}")
            await self._prompter.change(left)
        self.report.answers += 1
        return self._prompter.answer

    async def ask(self, action: str, text: str, subject: str, truth: Truth, /, **terms: object) -> None:
        """The client may answer before it has read its last messages, so it is asked again until patience runs out."""
        started, pause = time.monotonic(), _FIRST_PAUSE
        while True:
            is_last = time.monotonic() - started > self.patience
            expected = await truth()
            answer = await self.answer(action, text, list(expected), terms)
            expected = _nearest(answer, expected)
            wrong = wrong_fields(answer, expected)
            self.answers.append(GivenAnswer(f"Step {self.step}. {text}", answer, expected, wrong))
            if not wrong:
                return
            if is_last:
                actual = ", ".join(f"{key} {_shown(answer[key])}" for key in wrong)
                self.say(f"Asked: {text}")
                wanted = ", ".join(f"{key} {_shown(expected[key])}" for key in wrong)
                raise MismatchError("belief", wanted, actual, subject=subject)
            await asyncio.sleep(pause)
            pause = min(pause * 2, _LONGEST_PAUSE)

    def _silence(self, what: str) -> MismatchError:
        actual = f"nothing for {self.examiner.timeout:g} s"
        return MismatchError("silence", what, actual, "The program has crashed or is stuck. Read its own output.")
