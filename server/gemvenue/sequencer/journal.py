# Hot path: compiled by mypyc.
"""One trading day's journal file."""

import os
from pathlib import Path
from typing import Final, final

JOURNAL_KIND: Final = b"GEMV journal"


@final
class Journal:
    """`end` is the offset after the last whole record."""

    def __init__(self, path: Path, end: int, writable: bool, syncs: bool) -> None:
        self.path = path
        self.end = end
        self._syncs = syncs
        self._file = os.open(path, os.O_RDWR if writable else os.O_RDONLY)

    def append(self, record: bytes) -> None:
        """Raises OSError if it is not stored. What was written of it is then a torn tail."""
        written = os.pwrite(self._file, record, self.end)
        while written < len(record):
            written += os.pwrite(self._file, record[written:], self.end + written)
        if self._syncs:
            self.sync()
        self.end += written

    def sync(self) -> None:
        sync_file(self._file)

    def read(self, offset: int, size: int) -> bytes:
        return os.pread(self._file, size, offset)

    def close(self) -> None:
        if self._file >= 0:
            os.close(self._file)
            self._file = -1


def sync_file(file: int) -> None:
    # macOS has no fdatasync.
    getattr(os, "fdatasync", os.fsync)(file)
