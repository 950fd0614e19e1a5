"""What every planner shares: choices that favour what the run has not yet met."""

import random
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from gemvenue.certification.random_run.listing import Listed
from gemvenue.certification.random_run.steps import Step

NOTHING = ""
LARGEST_SIZE = 999_999
LEAST_BLOCK = 50
MOST_DAY_ROLLS = 5
RESET_IN_A_GAP = "reset at logon after a cut in mid-recovery"
REPORTS_AFTER_RESET = 32  # enough to pass the number of the message that came early before it
_UNMET_HASTE = 0.5  # the first turn of each option comes early
_SIZES = {
    "1": (1, 1),
    "2 to 99": (2, 99),
    "100 to 32,767": (100, 32_767),
    "32,768 to 65,535": (32_768, 65_535),
    "65,536 or more": (65_536, 900_000),
    "999,999": (LARGEST_SIZE, LARGEST_SIZE),
}
_EDGE = "at the edge of a byte or two"
_EDGE_SIZES = (128, 255, 256, 32_767, 32_768, 65_535, 65_536, 65_536)
_SIZE_WEIGHTS = dict.fromkeys(_SIZES, 1.0) | {"2 to 99": 10, "100 to 32,767": 3, "999,999": 0.5, _EDGE: 1.5}
_NETWORK_FAULTS = {"batch": 1.5, "fragment": 1.5, "latency": 0.3, "cut": 0.5}
_FIX_FAULTS = {"gap": 2, "long gap": 1, "garble": 1, "duplicate": 1.5}
_SECOND_FAULTS = ("duplicate", "garble", "batch", "fragment")
KEEPING_THE_CONNECTION = {"SequenceReset", "ResendRequest", "gaps both ways", "Debug packet"}
DISCONNECTING = {"cut", "away"}


@dataclass(frozen=True)
class Setting:
    """All that a plan depends on, beside its seed. `protocol` is fix, otto, sqf or cti, and empty for the feeds.

    `unlisted` holds series that a step may list.
    """

    protocol: str
    series: list[Listed]
    features: frozenset[str]
    cancels_on_disconnect: bool = False
    unlisted: tuple[Listed, ...] = ()


class Planner:
    """A subclass's `extend` adds one step or a few. `offered` gathers every situation that was ever an option."""

    def __init__(self, setting: Setting, seed: int) -> None:
        self.setting = setting
        self.chance = random.Random(seed)
        self.steps: list[Step] = []
        self.offered: set[str] = set()
        self.day_rolls = 0
        self.listed = list(setting.series)
        self.unlisted = list(setting.unlisted)
        self._turns: dict[tuple[str, str], float] = {}
        self._chosen: list[str] = []

    def extend(self) -> None:
        raise NotImplementedError

    def plan(self, count: int) -> list[Step]:
        while len(self.steps) < count:
            self.extend()
        return self.steps[:count]

    def pick(self, topic: str, weights: Mapping[str, float], barred: Collection[str] = ()) -> str:
        """The option that is most overdue. Each comes up as often as its weight says, at random intervals."""
        for option in weights:
            if (topic, option) not in self._turns:
                self._turns[topic, option] = self.chance.random()
                if option != NOTHING:
                    self._turns[topic, option] *= _UNMET_HASTE
                    self.offered.add(f"{topic}: {option}")
        allowed = [option for option in weights if option not in barred]
        option = min(allowed, key=lambda each: self._turns[topic, each] / weights[each])
        self._turns[topic, option] = int(self._turns[topic, option]) + 1 + self.chance.random()
        if option != NOTHING:
            self._chosen.append(f"{topic}: {option}")
        return option

    def note(self, situation: str) -> None:
        self.offered.add(situation)
        self._chosen.append(situation)

    def take_situations(self) -> list[str]:
        """Those chosen so far, to be noted again for a later step."""
        chosen, self._chosen = self._chosen, []
        return chosen

    def supported(self, weights: Mapping[str, float], features: Mapping[str, str]) -> dict[str, float]:
        """Without the options whose feature the client lacks."""
        has = {*self.setting.features, ""}
        return {option: weight for option, weight in weights.items() if features.get(option, "") in has}

    def add(self, kind: str, subject: str, faults: tuple[str, ...] = (), *, asks: bool = True, **terms: object) -> None:
        self.steps.append(Step(len(self.steps) + 1, kind, subject, terms, faults, asks, tuple(self._chosen)))
        self._chosen = []

    def series(self, among: list[Listed] | None = None) -> Listed:
        chosen = self.chance.choice(among or self.listed)
        for trait in chosen.traits:
            self.note(trait)
        return chosen

    def add_listing(self, faults: tuple[str, ...] = ()) -> Listed:
        self.listed.append(listed := self.unlisted.pop(0))
        self.add("listing", listed.osi, faults)
        return listed

    def size(self) -> int:
        size = self.pick("size", _SIZE_WEIGHTS)
        return self.chance.choice(_EDGE_SIZES) if size == _EDGE else self.chance.randint(*_SIZES[size])

    def part(self, whole: int) -> int:
        """Some of it, and less than all if it is more than 1."""
        return self.chance.randint(1, max(whole // 2, 1))

    def faults(self, what: str, *, may_be_away: bool = False) -> tuple[str, ...]:
        """The session faults under which to report `what`. The client can be away only if it need send nothing."""
        weights = {NOTHING: 20.0, **_NETWORK_FAULTS}
        if self.setting.protocol == "fix":
            weights |= _FIX_FAULTS
        if may_be_away:
            weights["away"] = 0.4
        first = self.pick(f"{what} under", weights)
        if first == NOTHING:
            return ()
        seconds = {NOTHING: 5.0} | {each: 1.0 for each in _SECOND_FAULTS if each in weights and each != first}
        if first == "cut":
            seconds["a second cut"] = 1
            if self.setting.protocol == "fix":
                seconds["a cut in mid-recovery"] = 1
        second = self.pick(f"{first} together with", seconds)
        return (first, second) if second else (first,)

    def session_events(self, scale: float = 1) -> dict[str, float]:
        """What can happen to a session by itself, with weights for some 300 steps."""
        weights = {"connection lost": 1.0, "logout": 0.7, "day roll": 1}
        if self.setting.protocol == "fix":
            weights |= {"logout by the venue": 0.7, "reset at logon": 1, "SequenceReset": 1.5, "ResendRequest": 2}
            weights |= {"gaps both ways": 1.5, "connection lost in mid-recovery": 1}
        elif self.setting.protocol != "cti":  # which takes no scripted steps
            weights["Debug packet"] = 1
        if self.setting.protocol != "cti":
            weights["connection lost in mid-message"] = 1
        if self.day_rolls >= MOST_DAY_ROLLS:
            del weights["day roll"]
        supported = self.supported(weights, {"day roll": "day-roll", "reset at logon": "sequence-reset"})
        return {event: weight * scale for event, weight in supported.items()}

    def add_session_event(self, event: str) -> None:
        self.day_rolls += event == "day roll"
        self.add("session", "", event=event, by=self.chance.randint(1, 40))

    def add_reset_in_a_gap(self) -> None:
        """It belongs just after a reset, while the numbers are low enough for REPORTS_AFTER_RESET to reach again."""
        self.note(RESET_IN_A_GAP)
        self.add_session_event(RESET_IN_A_GAP)
