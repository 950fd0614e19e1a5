"""Latency in each second of a run, kept as a few figures a second so that a long run stays small."""

from collections import Counter
from itertools import accumulate

from gemvenue_gateway.messages.time_units import SECOND

_OPEN_SECONDS = 3  # workers' reports come a little out of order


class LatencyTimeline:
    def __init__(self) -> None:
        self._open: dict[int, Counter[int]] = {}
        self._closed: dict[int, dict[str, float]] = {}

    def add(self, at: int, latencies: dict[int, int]) -> None:
        """`latencies` counts the answers by their nanoseconds."""
        if latencies:
            self._open.setdefault(at // SECOND, Counter()).update(latencies)
        self._close_before(at // SECOND - _OPEN_SECONDS)

    def merge(self, other: "LatencyTimeline") -> None:
        self._closed |= other._closed
        for second, latencies in other._open.items():
            self.add(second * SECOND, latencies)

    def rows(self) -> list[dict[str, float]]:
        """A row for each second that had an answer, numbered from 1."""
        seconds = self._closed | {second: _figures(latencies) for second, latencies in self._open.items()}
        first = min(seconds, default=0)
        return [{"second": second - first + 1, **seconds[second]} for second in sorted(seconds)]

    def _close_before(self, second: int) -> None:
        for each in [each for each in self._open if each < second]:
            self._closed.setdefault(each, _figures(self._open.pop(each)))


def _figures(latencies: Counter[int]) -> dict[str, float]:
    values = sorted(latencies)
    reached = list(zip(values, accumulate(latencies[value] for value in values), strict=True))

    def at(share: float) -> float:
        return round(next(value for value, count in reached if count >= share * reached[-1][1]) / 1_000, 1)

    return {"answers": reached[-1][1], "p50_us": at(0.5), "p99_us": at(0.99), "max_us": at(1)}
