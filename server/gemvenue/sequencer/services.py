# Hot path: compiled by mypyc.
"""What outlasts each day's sequencer: the log, the counters and the listeners."""

from collections.abc import Callable
from typing import Any, Final, TypeAlias, final

from gemvenue.engine.engine import Engine
from gemvenue.sequencer.commands import NEW_ORDER
from gemvenue.sequencer.router import Listener
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.history import RefusedOrder
from gemvenue_gateway.messages.structs import Notice

# Called with the level, the event and its fields.
LogWriter: TypeAlias = Callable[[str, str, dict[str, Any]], None]

# Upper bounds in nanoseconds, from a batch's first byte in to its last byte out.
LATENCY_BOUNDS: Final = [scale * step for scale in (10**4, 10**5, 10**6, 10**7, 10**8) for step in (1, 2, 5)] + [10**9]


@final
class Counts:
    """Totals since the process started."""

    def __init__(self) -> None:
        self._new_orders = 0
        self._others: dict[str, int] = {}
        self.rejects: dict[str, int] = {}  # by reason
        self.batches = 0
        self.journal_bytes = 0
        self.latency_counts = [0] * (len(LATENCY_BOUNDS) + 1)  # not cumulative; the last has no bound
        self.latency_total = 0
        self.dropped_readers = 0
        self.dropped_datagrams = 0

    def commands(self) -> dict[str, int]:
        return {NEW_ORDER: self._new_orders, **self._others}

    def count_command(self, name: str) -> None:
        if name is NEW_ORDER:
            self._new_orders += 1
        else:
            self._others[name] = self._others.get(name, 0) + 1

    def count_reject(self, reason: str) -> None:
        self.rejects[reason] = self.rejects.get(reason, 0) + 1

    def count_batch(self, size: int, latency: int) -> None:
        self.batches += 1
        self.journal_bytes += size
        self.latency_total += latency
        index = 0
        while index < len(LATENCY_BOUNDS) and latency > LATENCY_BOUNDS[index]:
            index += 1
        self.latency_counts[index] += 1


@final
class Services:
    def __init__(self, log: LogWriter, counts: Counts, open_datagrams: Callable[[str, int], Link]) -> None:
        self.log = log
        self.counts = counts
        self.listeners: list[Listener] = []
        self.notice_listeners: list[Callable[[Notice], None]] = []  # these cost an order nothing
        self.engine_listeners: list[Callable[[Engine], None]] = []  # told of a failed engine, once it is replaced
        self.refusal_listeners: list[Callable[[RefusedOrder], None]] = []
        self.class_hint: Callable[[str], str] | None = None
        self.open_datagrams = open_datagrams
