# Hot path: compiled by mypyc.
"""The outgoing half of a connection, as a protocol sees it."""

from typing import final


@final
class Link:
    """Holds what a protocol writes until the batch that caused it is in the journal."""

    def __init__(self, peer: str, changed: list["Link"]) -> None:
        self.peer = peer
        self.parts: list[bytes] = []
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
