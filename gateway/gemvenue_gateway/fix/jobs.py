"""Long work, done in steps so that other clients get their turn. A connection's input waits until its job ends."""

from collections.abc import Iterator
from itertools import repeat
from typing import TypeAlias

Job: TypeAlias = Iterator[None]  # a step is about as much work as one message
_SERIES_PER_STEP = 200


def steps_for(series_looked_at: int) -> Job:
    return repeat(None, series_looked_at // _SERIES_PER_STEP)
