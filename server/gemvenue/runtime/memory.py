"""Keeps the pauses of memory management short, however large the books grow."""

import asyncio
import ctypes
import gc
import platform
import time
from collections.abc import Callable

_SECONDS_BETWEEN = 0.5
_LONGEST = 2_000_000  # nanoseconds
_MANY_NEW = 5  # collections of the middle generation, each of which follows 7,000 new objects
_NEVER = 1 << 30
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGE_BLOCK = 4 << 20


def grow_without_copying() -> None:
    """Have glibc map each large block apart, so that growing one moves pages. By default it copies up to 32 MB."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK)
        libc.mallopt(_M_TRIM_THRESHOLD, 2 * _LARGE_BLOCK)  # else each batch's buffers would go back to the system


async def collect_in_small_steps(
    run_id: Callable[[], str], is_rolling: Callable[[], bool], resets: Callable[[], int]
) -> None:
    """Collect twice a second, and freeze the survivors once that gets slow, so that they are not looked at again.

    Only a growing book makes it slow, so a steady venue freezes nothing and its HTTP side leaks nothing. A reset thaws
    what was frozen. A roll cannot afford to, so it frees the old day by hand, and a large new day is frozen unseen.
    """
    gc.set_threshold(*gc.get_threshold()[:2], _NEVER)
    gc.freeze()
    frozen_at: int | None = None  # how many resets there had been
    last_run = run_id()
    while True:
        await asyncio.sleep(_SECONDS_BETWEEN)
        has_new_day, last_run = is_rolling() or run_id() != last_run, run_id()
        if frozen_at is not None and frozen_at != resets():
            frozen_at = None
            gc.unfreeze()
            gc.collect()
            gc.freeze()
        if (has_new_day and gc.get_count()[2] > _MANY_NEW) or _is_slow_to_collect():
            gc.freeze()
            frozen_at = resets()


def _is_slow_to_collect() -> bool:
    began = time.thread_time_ns()
    gc.collect()
    return time.thread_time_ns() - began > _LONGEST
