"""The parts into which resets and deletions divide a session's day.

Each has its own ids and sequence numbers.
"""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from typing import Final, NamedTuple, Protocol

from gemvenue.storage.wire_blocks import Peer

# Streams that have only notes.
ENDED_TENURES: Final = "ended-tenures"  # a `TenureEnd` for each reset or deletion
DELETED_FIRMS: Final = "deleted-firms"  # a key for each


class TenureEnd(NamedTuple):
    """`events` counts the day's so far, and `time` is real. `address` is that of the client that was logged out."""

    events: int
    time: int
    session: str
    address: str

    def note(self) -> str:
        return json.dumps(self, separators=(",", ":"))


class Message(Protocol):
    """What places a stored message among the tenures."""

    @property
    def peer(self) -> Peer: ...

    @property
    def inbound(self) -> bool: ...

    @property
    def time(self) -> int: ...

    @property
    def events(self) -> int: ...


def read_ends(notes: Mapping[str, str]) -> dict[str, list[TenureEnd]]:
    """By session, oldest first."""
    ends: dict[str, list[TenureEnd]] = {}
    for end in sorted(TenureEnd(*json.loads(note)) for note in notes.values()):
        ends.setdefault(end.session, []).append(end)
    return ends


class Tenures:
    """One day's tenures of every session. A session's first is number 0."""

    def __init__(self, ends: Mapping[str, list[TenureEnd]]) -> None:
        self._ends = ends

    def latest(self, session: str) -> int:
        return len(self._ends.get(session, ()))

    def of_event(self, session: str, number: int) -> int:
        return bisect_left(self._ends.get(session, []), number, key=lambda end: end.events)

    def of_message(self, message: Message) -> int:
        """A tenure's last reports and its logout are written after it has ended, with the time of its end."""
        ends = self._ends.get(message.peer.session, [])
        tenure = bisect_right(ends, message.events, key=lambda end: end.events)
        if tenure and not message.inbound:
            last = ends[tenure - 1]
            if last.address == message.peer.address and message.time <= last.time:
                return tenure - 1
        return tenure
