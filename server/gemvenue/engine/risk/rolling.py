# Hot path: compiled by mypyc.
"""A count over a rolling window."""

from collections import deque
from typing import final

from mypy_extensions import i64

from gemvenue_gateway.messages.time_units import MILLISECOND


@final
class RollingCount:
    """Adds in O(1) amortised, and keeps one entry per millisecond. An entry leaves once it is `window_ms` old."""

    def __init__(self, window_ms: i64) -> None:
        self.window_ms = window_ms
        self._total: i64 = 0
        self._earlier: deque[tuple[int, int]] = deque()
        self._latest: i64 = 0  # the millisecond of the newest entry, which is kept apart because most counts join it
        self._latest_count: i64 = 0

    def add(self, now: i64, count: i64) -> i64:
        """Returns the total in the window."""
        time = now // MILLISECOND
        if time != self._latest:
            self._move_to(time)
        self._latest_count += count
        self._total += count
        return self._total

    def resize(self, now: i64, window_ms: i64) -> None:
        """What has left the window stays out, and what is beyond a shorter one leaves at once."""
        if window_ms != self.window_ms and self._total:
            oldest = now // MILLISECOND - min(window_ms, self.window_ms)
            self.restore([(time, count) for time, count in self.entries() if time > oldest])
        self.window_ms = window_ms

    def total(self, now: i64) -> i64:
        oldest = now // MILLISECOND - self.window_ms
        if self._latest <= oldest:
            return 0
        total = self._total
        for time, count in self._earlier:
            if time > oldest:
                break
            total -= count
        return total

    def entries(self) -> list[tuple[int, int]]:
        """Each (millisecond, count), oldest first."""
        return [*self._earlier, (self._latest, self._latest_count)] if self._latest else []

    def restore(self, entries: list[tuple[int, int]]) -> None:
        self._earlier = deque(entries[:-1])
        self._latest, self._latest_count = entries[-1] if entries else (0, 0)
        self._total = sum([count for _, count in entries])

    def _move_to(self, time: i64) -> None:
        if self._latest_count:
            self._earlier.append((self._latest, self._latest_count))
        self._latest = time
        self._latest_count = 0
        while self._earlier and self._earlier[0][0] <= time - self.window_ms:
            self._total -= self._earlier.popleft()[1]
