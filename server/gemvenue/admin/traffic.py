"""The latest bytes on each connection, and the latest failed logons, for people who are debugging a client.

Recording is one append for each socket read or write. Messages are found and decoded only when someone looks.
"""

import time
from collections import deque
from collections.abc import Mapping
from itertools import count
from typing import Any, NamedTuple

from gemvenue.admin.wire import Message, Reader
from gemvenue_gateway.host import Connection

MOST_FAILED_LOGONS = 100
_MOST_CONNECTIONS = 128
_MOST_UNREAD_BYTES = 65_536  # for each connection
_MOST_UNREAD_CHUNKS = 512
_MOST_MESSAGES = 200  # for each connection
_REFUSALS = ("logon refused", "login refused")


class FailedLogon(NamedTuple):
    time: int
    session: str
    peer: str
    reason: str


class Recording:
    def __init__(self, listener: str, peer: str) -> None:
        self.peer = peer
        self.session = ""
        self.unread: deque[tuple[int, int, bool, bytes]] = deque()  # number, time, inbound, data
        self.unread_bytes = 0
        self.skipped = False
        self._readers = {inbound: Reader(listener) for inbound in (True, False)}
        self._messages: deque[Message] = deque(maxlen=_MOST_MESSAGES)

    def messages(self) -> deque[Message]:
        """Oldest first."""
        if self.skipped:
            self.skipped = False
            for reader in self._readers.values():
                reader.lose_place()
        while self.unread:
            number, when, inbound, data = self.unread.popleft()
            reader = self._readers[inbound]
            for index, raw in enumerate(reader.split(data)[-_MOST_MESSAGES:]):
                self._messages.append(Message(number * _MOST_MESSAGES + index, when, inbound, reader.listener, raw))
        self.unread_bytes = 0
        return self._messages


class Traffic:
    def __init__(self) -> None:
        self.recordings: dict[Connection, Recording] = {}
        self.failed_logons: deque[FailedLogon] = deque(maxlen=MOST_FAILED_LOGONS)
        self.failed_logon_count = 0
        self._numbers = count(1)

    def record(self, connection: Connection, listener: str, peer: str, inbound: bool, data: bytes) -> None:
        recording = self.recordings.get(connection) or self._begin(connection, listener, peer)
        if not recording.session:
            recording.session = connection.session_name()
        unread = recording.unread
        unread.append((next(self._numbers), time.time_ns(), inbound, data))
        recording.unread_bytes += len(data)
        while (recording.unread_bytes > _MOST_UNREAD_BYTES or len(unread) > _MOST_UNREAD_CHUNKS) and len(unread) > 2:
            recording.unread_bytes -= len(unread.popleft()[3])
            recording.skipped = True

    def hear_log(self, event: str, fields: Mapping[str, Any]) -> None:
        if event in _REFUSALS:
            details = (str(fields.get(name, "")) for name in ("session", "peer", "reason"))
            self.failed_logons.append(FailedLogon(time.time_ns(), *details))
            self.failed_logon_count += 1

    def forget(self) -> None:
        self.recordings.clear()
        self.failed_logons.clear()

    def _begin(self, connection: Connection, listener: str, peer: str) -> Recording:
        if len(self.recordings) >= _MOST_CONNECTIONS:
            del self.recordings[next(iter(self.recordings))]
        recording = self.recordings[connection] = Recording(listener, peer)
        return recording
