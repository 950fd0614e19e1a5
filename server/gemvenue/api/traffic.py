# Hot path: compiled by mypyc.
"""The latest bytes on each connection, for people who are debugging a client.

Recording is one append for each socket read or write. Messages are found and decoded only when someone looks.
"""

from collections import deque
from time import time_ns
from typing import Final, NamedTuple, final

from gemvenue.api.wire import Splitter
from gemvenue.runtime.sockets import ClientSocket
from gemvenue_gateway.link import Link

_MOST_CONNECTIONS: Final = 2_048
# For each connection, both of what has not been looked at and of the messages found in it.
_MOST_BYTES: Final = 32_768
_MOST_ENTRIES: Final = 200


class CapturedMessage(NamedTuple):
    id: int
    time: int
    inbound: bool
    raw: bytes


@final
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
        self._messages: deque[CapturedMessage] = deque(maxlen=_MOST_ENTRIES)

    def add(self, newest: int, inbound: bool, data: bytes) -> None:
        unread = self._unread
        if len(data) > _MOST_BYTES:
            data = data[-_MOST_BYTES:]
            self._skipped = True
        unread.append((newest, time_ns(), inbound, data))
        self.newest = newest
        self._unread_bytes += len(data)
        while self._unread_bytes > _MOST_BYTES or len(unread) > _MOST_ENTRIES:
            self._unread_bytes -= len(unread.popleft()[3])
            self._skipped = True

    def messages(self) -> list[CapturedMessage]:
        """Newest first."""
        if self._skipped:
            for splitter in self._splitters.values():
                splitter.lose_place()
        for newest, when, inbound, data in self._unread:
            found = self._splitters[inbound].split(data)[-_MOST_ENTRIES:]
            numbered = enumerate(found, newest + 1 - len(found))
            self._messages.extend(CapturedMessage(number, when, inbound, raw) for number, raw in numbered)
        self._unread.clear()
        self._unread_bytes = 0
        self._skipped = False
        held = sum(len(message.raw) for message in self._messages)
        while held > _MOST_BYTES and len(self._messages) > 1:
            held -= len(self._messages.popleft().raw)
        return list(reversed(self._messages))


@final
class Traffic:
    def __init__(self) -> None:
        self.recordings: dict[Link, Recording] = {}
        self._newest = 0

    def record(self, client: ClientSocket, inbound: bool, data: bytes) -> None:
        recording = self.recordings.get(client.link) or self._begin(client)
        if not recording.session:
            recording.session = client.connection.session_name()
        self._newest += _MOST_ENTRIES
        recording.add(self._newest, inbound, data)

    def _begin(self, client: ClientSocket) -> Recording:
        if len(self.recordings) >= _MOST_CONNECTIONS:
            by_silence = sorted(self.recordings, key=lambda link: self.recordings[link].newest)
            for link in by_silence[: _MOST_CONNECTIONS // 4]:
                del self.recordings[link]
        recording = self.recordings[client.link] = Recording(client.listener, client.link.peer)
        return recording
