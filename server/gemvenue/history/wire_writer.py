"""Appending blocks to a day's wire file. Large ones are written by a thread, so that trading does not wait."""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from gemvenue.history.wire_file import HEADER, wire_files

_LARGE = 65_536
_MOST_WAITING = 64  # blocks; past this the venue waits for the disk, as it does for the journal
_MOST_PARTS = 1_000  # under IOV_MAX


class WireWriter:
    """The file is made when it is first needed. After a failure, `warn` is told and the day's record stops."""

    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        self._folder = folder
        self._warn = warn
        self._file = -1
        self._failure: OSError | None = None
        self._warned = False
        self._thread = ThreadPoolExecutor(1, "wire")
        self._waiting: deque[Future[None]] = deque()

    def append(self, parts: list[bytes], size: int) -> None:
        waiting = self._waiting
        while waiting and (waiting[0].done() or len(waiting) > _MOST_WAITING):
            waiting.popleft().result()
        if waiting or size > _LARGE:
            waiting.append(self._thread.submit(self._write, parts))
        else:
            self._write(parts)
        if self._failure is not None and not self._warned:
            self._warned = True
            self._warn(f"messages are no longer recorded in {self._folder}: {self._failure}; make room and restart")

    def unfinished(self) -> Future[None] | None:
        """The last block that the thread was given."""
        return self._waiting[-1] if self._waiting else None

    def close(self) -> None:
        self._thread.shutdown()
        if self._file >= 0:
            os.close(self._file)
            self._file = -1

    def _write(self, parts: list[bytes]) -> None:
        if self._failure is not None:
            return
        try:
            if self._file < 0:
                path = self._folder / f"wire-{max(wire_files(self._folder), default=0) + 1}"
                self._file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o644)
                parts = [HEADER, *parts]
            if len(parts) > _MOST_PARTS:
                parts = [b"".join(parts)]
            if os.writev(self._file, parts) < sum(map(len, parts)):
                raise OSError("the disk is full")
        except OSError as error:
            self._failure = error
