# Hot path: compiled by mypyc.
"""A count over a rolling window."""

from typing import Final, final

from gemvenue.engine.timers import MILLISECOND

_COMPACT_AT: Final = 64


@final
class RollingCount:
    """Adds in O(1) amortised, and keeps one entry per millisecond. An entry leaves once it is `window_ms` old."""

    def __init__(self, window_ms: int) -> None:
        self.window_ms = window_ms
        self._total = 0
        self._times: list[int] = []
        self._counts: list[int] = []
        self._start = 0
        self._latest = -1

    def add(self, now: int, count: int) -> int:
        """Returns the total in the window."""
        time = now // MILLISECOND
        if time == self._latest:
            self._counts[-1] += count
        else:
            self._expire(time)
            self._times.append(time)
            self._counts.append(count)
            self._latest = time
        self._total += count
        return self._total

    def total(self, now: int) -> int:
        oldest = now // MILLISECOND - self.window_ms
        return sum([count for time, count in self.entries() if time > oldest])

    def entries(self) -> list[tuple[int, int]]:
        """Each (millisecond, count), oldest first."""
        return [(self._times[index], self._counts[index]) for index in range(self._start, len(self._times))]

    def restore(self, entries: list[tuple[int, int]]) -> None:
        self._times = [time for time, _ in entries]
        self._counts = [count for _, count in entries]
        self._total = sum(self._counts)
        self._start = 0
        self._latest = self._times[-1] if entries else -1

    def _expire(self, time: int) -> None:
        while self._start < len(self._times) and self._times[self._start] <= time - self.window_ms:
            self._total -= self._counts[self._start]
            self._start += 1
        if self._start > _COMPACT_AT and self._start * 2 > len(self._times):
            del self._times[: self._start]
            del self._counts[: self._start]
            self._start = 0
