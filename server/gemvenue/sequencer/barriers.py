"""The answers to barriers that came while earlier commands had slices or timers left to run."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import NamedTuple

from gemvenue.engine.engine import Engine
from gemvenue_gateway.host import Port


class _Barrier(NamedTuple):
    came_at: int
    port: Port
    answer: Callable[[], None]


class Barriers:
    """Only the answers wait, oldest first. The timer loop does the work at its own pace, and requests go on."""

    def __init__(self) -> None:
        self._waiting: deque[_Barrier] = deque()
        self._was_slicing = False
        self._sliced_until = 0  # a slice sets timers for its own instant, such as a series' opening

    def add(self, engine: Engine, now: int, port: Port, answer: Callable[[], None]) -> None:
        self._was_slicing = self._was_slicing or engine.market.slicing
        self._waiting.append(_Barrier(now, port, answer))

    def release(self, engine: Engine, now: int, ports: Mapping[str, Port]) -> bool:
        """Answer those whose work is done. Returns whether any still wait."""
        if self._was_slicing:
            self._sliced_until = now
        self._was_slicing = engine.market.slicing
        waiting = self._waiting
        while waiting and not self._was_slicing:
            if 0 < engine.next_timer() <= max(waiting[0].came_at, self._sliced_until):
                break
            _, port, answer = waiting.popleft()
            if ports.get(port.setup.name) is port:  # otherwise the session has been reset or deleted
                answer()
        return bool(waiting)
