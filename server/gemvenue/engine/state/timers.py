# Hot path: compiled by mypyc.
"""Timers in market time. Each fires by a `FireTimer` command, or out of turn by a `FireOverdue`."""

from heapq import heappop, heappush
from typing import TypeAlias, final

TimerName: TypeAlias = tuple[str, str, int]  # the feature's name, a kind of its own choosing, and a key


@final
class Timers:
    """Timers due at the same instant fire in the order in which they were set."""

    def __init__(self) -> None:
        self.live: dict[TimerName, tuple[int, int]] = {}
        self._heap: list[tuple[int, int, TimerName]] = []
        self._serial = 0

    def set(self, name: TimerName, due: int) -> None:
        """Start the timer, or move it."""
        self._serial += 1
        self.live[name] = (due, self._serial)
        heappush(self._heap, (due, self._serial, name))

    def cancel(self, name: TimerName) -> None:
        self.live.pop(name, None)

    def next_due(self) -> int:
        """0 if no timer is set."""
        while len(self._heap) > 0:
            due, serial, name = self._heap[0]
            if self.live.get(name) == (due, serial):
                return due
            heappop(self._heap)
        return 0

    def pop_due(self, now: int) -> TimerName | None:
        if not 0 < self.next_due() <= now:
            return None
        name = heappop(self._heap)[2]
        del self.live[name]
        return name

    def is_due(self, name: TimerName, now: int) -> bool:
        return name in self.live and self.live[name][0] <= now

    def due_among(self, names: list[TimerName], now: int) -> list[TimerName]:
        """In the order in which they would fire."""
        return [name for _, name in sorted([(self.live[name], name) for name in names if self.is_due(name, now)])]

    def in_order(self) -> list[tuple[int, TimerName]]:
        return [(due, name) for (due, _), name in sorted([(when, name) for name, when in self.live.items()])]
