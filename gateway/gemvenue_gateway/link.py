# Hot path: compiled by mypyc.
"""The outgoing half of a connection, as a protocol sees it."""

from collections.abc import Callable
from enum import StrEnum
from typing import final


class Mark(StrEnum):
    """What was done to a message on purpose. A raw one is an operator's, and reports nothing that happened."""

    RAW = "raw"
    GARBLED = "garbled"
    DROPPED = "dropped"


@final
class Link:
    """Holds what a protocol writes until the batch that caused it is in the journal."""

    def __init__(self, peer: str, changed: list["Link"]) -> None:
        self.peer = peer
        self.parts: list[bytes] = []
        self.faults: list[tuple[int, Mark, bytes]] = []  # each with how many parts came before it
        self.marker: Callable[[Link], None] | None = None  # adds to `faults` before a batch is recorded
        self.closed = False
        self.close_reason = ""
        self.congested = False  # the peer is behind: pause a replay until `Connection.resume`
        self.wants_resume = False
        self.dirty = False
        self._changed = changed

    def write(self, data: bytes) -> None:
        """Queue bytes; on a datagram link, one datagram."""
        if not self.closed:
            self.parts.append(data)
            self._touch()

    def note_fault(self, mark: Mark, data: bytes) -> None:
        """Have history mark these bytes. Call it just before or after writing them, or instead if they are dropped."""
        if not self.closed:
            self.faults.append((len(self.parts), mark, data))
            self._touch()

    def close(self, reason: str) -> None:
        """Send what is queued, then close. `Connection.lost` follows."""
        if not self.closed:
            self.closed = True
            self.close_reason = reason
            self._touch()

    def ask_to_resume(self) -> None:
        """Have `Connection.resume` called in a later batch, once the link is not congested."""
        self.wants_resume = True
        self._touch()

    def _touch(self) -> None:
        if not self.dirty:
            self.dirty = True
            self._changed.append(self)
