"""The parts into which resets and deletions divide a session's day.

Each has its own ids and sequence numbers, and its own firm, since a deleted session's name can go to another.
"""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from typing import Final, NamedTuple, Protocol

from gemvenue.storage.wire_blocks import Peer, StoredRefusal

# Streams that have only notes.
ENDED_TENURES: Final = "ended-tenures"  # a `TenureEnd` for each reset or deletion
CLOSING_FIRMS: Final = "closing-firms"  # each session's firm when the day ended
DELETED_FIRMS: Final = "deleted-firms"  # a key for each


class TenureEnd(NamedTuple):
    """`events` counts the day's so far, and `time` is real. `address` is that of the client that was logged out."""

    events: int
    next_refusal: int
    time: int
    session: str
    firm: str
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
    """One day's tenures of every session. A session's first is number 0, and `firms` has the firm of its latest."""

    def __init__(self, ends: Mapping[str, list[TenureEnd]], firms: Mapping[str, str]) -> None:
        self._ends = ends
        self._firms = firms

    def latest(self, session: str) -> int:
        return len(self._ends.get(session, ()))

    def of_event(self, session: str, number: int) -> int:
        return bisect_left(self._ends.get(session, []), number, key=lambda end: end.events)

    def of_message(self, message: Message) -> int:
        return self._of_passage(message.peer, message.inbound, message.time, message.events)

    def firm_of_passage(self, peer: Peer, inbound: bool, time: int, events: int) -> str:
        return self._firm(peer.session, self._of_passage(peer, inbound, time, events))

    def firm_of_refusal(self, refusal: StoredRefusal) -> str:
        session = refusal.order.session
        tenure = bisect_right(self._ends.get(session, []), refusal.number, key=lambda end: end.next_refusal)
        return self._firm(session, tenure)

    def sessions_of(self, firm: str) -> set[str]:
        """Those that were the firm's at any time."""
        former = {session for session, ends in self._ends.items() if any(end.firm == firm for end in ends)}
        return former | {session for session, each in self._firms.items() if each == firm}

    def _of_passage(self, peer: Peer, inbound: bool, time: int, events: int) -> int:
        """A tenure's last reports and its logout are written after it has ended, with the time of its end."""
        ends = self._ends.get(peer.session, [])
        tenure = bisect_right(ends, events, key=lambda end: end.events)
        if tenure and not inbound and ends[tenure - 1].address == peer.address and time <= ends[tenure - 1].time:
            return tenure - 1
        return tenure

    def _firm(self, session: str, tenure: int) -> str:
        ends = self._ends.get(session, [])
        return ends[tenure].firm if tenure < len(ends) else self._firms.get(session, "")
