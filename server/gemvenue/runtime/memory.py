"""Keeps the pauses of memory management short, however large the books grow."""

import asyncio
import ctypes
import gc
import platform
import time
from collections.abc import Callable

_SECONDS_BETWEEN = 0.5
_LONGEST = 2_000_000  # nanoseconds
_NEVER = 1 << 30
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LARGE_BLOCK = 4 << 20


def grow_without_copying() -> None:
    """Have glibc map each large block apart, so that growing one moves pages. By default it copies up to 32 MB."""
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, _LARGE_BLOCK)
        libc.mallopt(_M_TRIM_THRESHOLD, 2 * _LARGE_BLOCK)  # else each batch's buffers would go back to the system


async def collect_in_small_steps(current_day: Callable[[], object]) -> None:
    """Collect twice a second, and freeze the survivors once that gets slow, so that they are not looked at again.

    Only a growing book makes it slow, so a steady venue freezes nothing and its HTTP side leaks nothing. What was
    frozen is thawed when a reset or a new day replaces `current_day()`.
    """
    gc.set_threshold(*gc.get_threshold()[:2], _NEVER)
    gc.freeze()
    frozen_for: object = None
    while True:
        await asyncio.sleep(_SECONDS_BETWEEN)
        if frozen_for is not None and frozen_for is not current_day():
            frozen_for = None
            gc.unfreeze()
            gc.collect()
            gc.freeze()
        began = time.thread_time_ns()
        gc.collect()
        if time.thread_time_ns() - began > _LONGEST:
            gc.freeze()
            frozen_for = current_day()
