# Hot path: compiled by mypyc.
"""One trading day's journal file."""

import os
from pathlib import Path
from typing import Final, final

from gemvenue.storage.frames import FRAME_HEADER, BadFrameError, file_header, frame_around, size_of

JOURNAL_KIND: Final = b"GEMV journal"


@final
class Journal:
    """`end` is the offset after the last whole record."""

    def __init__(self, path: Path, end: int, writable: bool, syncs: bool) -> None:
        self.path = path
        self.end = end
        self._syncs = syncs
        self._is_upgraded = False
        self._held = (0, b"")  # where the payload that was last checked lies, and it; one value, as two threads read
        self._file = os.open(path, os.O_RDWR if writable else os.O_RDONLY)

    def append(self, record: bytes) -> None:
        self.append_parts([record])

    def append_parts(self, parts: list[bytes]) -> None:
        """Raises OSError if the record is not stored. What was written of it is then a torn tail."""
        if not self._is_upgraded:
            self._upgrade()
        size = size_of(parts)
        written = os.pwritev(self._file, parts, self.end)
        while written < size:
            written += os.pwrite(self._file, b"".join(parts)[written:], self.end + written)
        if self._syncs:
            self.sync()
        self.end += written

    def sync(self) -> None:
        sync_file(self._file)

    def read(self, offset: int, size: int) -> bytes:
        """Part of a record. Raises StorageError if that record is not as it was written."""
        held_at, held = self._held
        if not held_at <= offset < held_at + len(held):
            start, held = frame_around(self.path, self._file, offset)
            held_at = start + FRAME_HEADER
            self._held = (held_at, held)
        data = held[offset - held_at : offset - held_at + size]
        if len(data) < size:
            raise BadFrameError(self.path, offset, "no record holds those bytes", False)
        return data

    def read_unchecked(self, offset: int, size: int) -> bytes:
        return os.pread(self._file, size, offset)

    def _upgrade(self) -> None:
        """Give the file this release's version, so that an earlier release refuses what is about to be added."""
        header = file_header(JOURNAL_KIND)
        if self.read_unchecked(0, len(header)) != header:
            os.pwrite(self._file, header, 0)
            self.sync()
        self._is_upgraded = True

    def close(self) -> None:
        if self._file >= 0:
            os.close(self._file)
            self._file = -1
            self._held = (0, b"")


def sync_file(file: int) -> None:
    # macOS has no fdatasync.
    getattr(os, "fdatasync", os.fsync)(file)
