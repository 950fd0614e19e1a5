"""What a random run has found, as the HTTP API gives it."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

_LAST_STEPS = 8


@dataclass
class PlayedStep:
    number: int
    subject: str
    text: str


@dataclass
class Failure:
    """`step` is the one that showed it, and `steps` those that lead to it: all that were played, until it is `shrunk`.

    `trials` counts the times that the client was run again. `unfinished` means that shrinking had more to try.
    `ref` is the `subject` as the steps' texts name it, since each trial gives its orders names of their own.
    """

    step: int
    subject: str
    kind: str
    expected: str
    actual: str
    mistake: str
    steps: list[PlayedStep]
    shrunk: bool = False
    trials: int = 0
    command: str = ""
    unfinished: bool = False
    ref: str = ""


@dataclass
class RandomReport:
    """`covered` counts the steps that met each situation and passed. `only` lists those to play, unless all are."""

    seed: int
    steps: int
    done: int = 0
    phase: Literal["running", "shrinking", "finished"] = "running"
    requests: int = 0
    answers: int = 0
    covered: dict[str, int] = field(default_factory=dict)
    not_covered: list[str] = field(default_factory=list)
    failure: Failure | None = None
    only: list[int] = field(default_factory=list)

    def cover(self, situation: str) -> None:
        if situation in self.not_covered:
            self.not_covered.remove(situation)
        self.covered[situation] = self.covered.get(situation, 0) + 1


def repeating_command(suite: str, report: RandomReport, failure: Failure, only: list[int], options: list[str]) -> str:
    """`only` holds the steps that the run was limited to, if it was."""
    words = ["gemvenue", "certify", suite, "--random", str(report.steps), "--seed", str(report.seed)]
    if numbers := [each.number for each in failure.steps] if failure.shrunk else only:
        words += ["--steps", ",".join(map(str, numbers))]
    return shlex.join([*words, *options])


def failure_lines(failure: Mapping[str, Any]) -> list[str]:
    """A failure in the API's form, for a person. One that was not shrunk shows only its last steps."""
    steps = failure["steps"]
    if failure["shrunk"]:
        heading = f"It was shrunk in {failure['trials']} trials, to these steps:"
    else:
        heading = "It was not shrunk. Its last steps:" if steps else "It came before the first step."
        steps = steps[-_LAST_STEPS:]
    if failure.get("unfinished"):
        heading = f"Shrinking was cut short, so fewer steps may show it. {heading}"
    return [
        heading,
        *(f"  {each['number']:>4}. {each['text']}" for each in steps),
        f"Expected: {failure['expected']}",
        f"Actual:   {failure['actual']}",
        f"Likely mistake: {failure['mistake']}",
        f"To repeat it: {failure['command']}",
    ]


def coverage_line(report: Mapping[str, Any]) -> str:
    met, known = len(report["covered"]), len(report["covered"]) + len(report["not_covered"])
    counts = f"{report['requests']:,} requests and {report['answers']:,} answers were compared"
    return f"In {report['done']:,} steps, {counts}, and {met} of {known} situations were covered."
