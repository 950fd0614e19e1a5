"""The latest bytes on each connection, and the latest failed logons, for people who are debugging a client.

Recording is one append for each socket read or write. Messages are found and decoded only when someone looks.
"""

import time
from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from gemvenue.admin.wire import Splitter
from gemvenue_gateway.host import Connection

_MOST_FAILED_LOGONS = 100
_MOST_CONNECTIONS = 2_048
# For each connection, both of what has not been looked at and of the messages found in it.
_MOST_BYTES = 32_768
_MOST_ENTRIES = 200
_REFUSALS = ("logon refused", "login refused")


class FailedLogon(NamedTuple):
    time: int
    session: str
    peer: str
    reason: str


class Message(NamedTuple):
    id: int
    time: int
    inbound: bool
    raw: bytes


class Recording:
    def __init__(self, listener: str, peer: str) -> None:
        self.listener = listener
        self.peer = peer
        self.session = ""
        self.newest = 0  # no message's id is above this
        self._unread: deque[tuple[int, int, bool, bytes]] = deque()
        self._unread_bytes = 0
        self._skipped = False
        self._splitters = {inbound: Splitter(listener) for inbound in (True, False)}
        self._messages: deque[Message] = deque(maxlen=_MOST_ENTRIES)

    def add(self, newest: int, inbound: bool, data: bytes) -> None:
        unread = self._unread
        if len(data) > _MOST_BYTES:
            data = data[-_MOST_BYTES:]
            self._skipped = True
        unread.append((newest, time.time_ns(), inbound, data))
        self.newest = newest
        self._unread_bytes += len(data)
        while self._unread_bytes > _MOST_BYTES or len(unread) > _MOST_ENTRIES:
            self._unread_bytes -= len(unread.popleft()[3])
            self._skipped = True

    def messages(self) -> list[Message]:
        """Newest first."""
        if self._skipped:
            for splitter in self._splitters.values():
                splitter.lose_place()
        for newest, when, inbound, data in self._unread:
            found = self._splitters[inbound].split(data)[-_MOST_ENTRIES:]
            numbered = enumerate(found, newest + 1 - len(found))
            self._messages.extend(Message(number, when, inbound, raw) for number, raw in numbered)
        self._unread.clear()
        self._unread_bytes = 0
        self._skipped = False
        held = sum(len(message.raw) for message in self._messages)
        while held > _MOST_BYTES and len(self._messages) > 1:
            held -= len(self._messages.popleft().raw)
        return list(reversed(self._messages))


class Traffic:
    def __init__(self) -> None:
        self.recordings: dict[tuple[str, str], Recording] = {}
        self.failed_logons: deque[FailedLogon] = deque(maxlen=_MOST_FAILED_LOGONS)
        self.failed_logon_count = 0
        self._newest = 0

    def record(self, connection: Connection, listener: str, peer: str, inbound: bool, data: bytes) -> None:
        recording = self.recordings.get((listener, peer)) or self._begin(listener, peer)
        recording.session = connection.session_name() or recording.session
        self._newest += _MOST_ENTRIES
        recording.add(self._newest, inbound, data)

    def hear_log(self, event: str, fields: Mapping[str, Any]) -> None:
        if event in _REFUSALS:
            details = (str(fields.get(name, "")) for name in ("session", "peer", "reason"))
            self.failed_logons.append(FailedLogon(time.time_ns(), *details))
            self.failed_logon_count += 1

    def forget(self) -> None:
        self.recordings.clear()
        self.failed_logons.clear()

    def _begin(self, listener: str, peer: str) -> Recording:
        if len(self.recordings) >= _MOST_CONNECTIONS:
            by_silence = sorted(self.recordings, key=lambda key: self.recordings[key].newest)
            for key in by_silence[: _MOST_CONNECTIONS // 4]:
                del self.recordings[key]
        recording = self.recordings[listener, peer] = Recording(listener, peer)
        return recording
