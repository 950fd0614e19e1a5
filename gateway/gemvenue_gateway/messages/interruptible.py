"""Points at which compiled code lets another thread run.

Python changes threads only in interpreted code, so this module must stay uncompiled. A roll builds the next day in a
thread, and a long compiled loop there would stall the event loop.
"""

from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")


def let_threads_run() -> None:
    """Calling it is enough."""


def interruptible(items: Iterable[T]) -> Iterator[T]:
    for item in items:  # noqa: UP028, since `yield from` would not look for a waiting thread
        yield item
