"""What a FIX client waits for. Each wait is a generator that yields until more bytes have arrived."""

import ssl
from collections.abc import Generator
from typing import TypeAlias, TypeVar

from gemvenue.clients.fix_message import FixMessage
from gemvenue.clients.fix_requests import FixRequests, Tags
from gemvenue.clients.fix_session import FixError, FixSession
from gemvenue.clients.steps import Step, read_step

T = TypeVar("T")
Wait: TypeAlias = Generator[None, None, T]

_FIX_50_SP2 = 9


class FixCore(FixRequests):
    """With `recover`, gaps are asked for and resend requests are gap-filled; without it, both are left to you.

    Heartbeats are off unless asked for, so that a session outlasts a pause in a debugger.
    """

    def __init__(
        self,
        sender: str,
        *,
        host: str = "127.0.0.1",
        port: int = 9878,
        target: str = "GMNI",
        version: str = "FIX.4.2",
        password: str | None = None,
        heartbeat: int = 0,
        timeout: float = 30.0,
        recover: bool = True,
        tls: ssl.SSLContext | None = None,
    ) -> None:
        super().__init__()
        self.session = FixSession(sender, target, version, self.send_bytes, recover)
        self.host = host
        self.port = port
        self.password = password
        self.heartbeat = heartbeat
        self.timeout = timeout
        self.tls = tls
        self.connected = False
        self._last_step = ""

    def send_bytes(self, data: bytes) -> None:
        """Write anything, unframed and unnumbered."""
        raise NotImplementedError

    def _failure(self, what: str) -> str:
        last = "".join(f"\n  {message}" for message in list(self.session.unread)[-10:])
        return f"{self.session.sender}: {what}" + (f"; the last unread messages:{last}" if last else "")

    def _more(self) -> Wait[None]:
        if not self.connected:
            raise FixError(self._failure("the connection is closed"))
        yield

    def _logon(self, reset: bool, tags: Tags) -> Wait[FixMessage]:
        session = self.session
        if reset:
            session.next_out = session.next_in = 1
        fields: dict[int, object] = {98: 0, 108: self.heartbeat, 141: "Y" if reset else None, 554: self.password}
        self.send("A", {**fields, 1137: _FIX_50_SP2 if session.version == "FIXT.1.1" else None, **(tags or {})})
        while not (answers := [message for message in session.unread if message.type in ("A", "5")]):
            if not self.connected:
                advice = "check the CompIDs and the venue's log (an unknown SenderCompID needs venue.guests = true)"
                raise FixError(self._failure(f"the logon was not answered; {advice}"))
            yield
        session.unread.remove(answers[0])
        if answers[0].type == "5":
            raise FixError(f"{session.sender}: the logon was refused: {answers[0].get(58)}")
        return answers[0]

    def _receive(self) -> Wait[FixMessage]:
        while True:
            while not self.session.unread:
                self.session.answer_prompt()
                yield from self._more()
            message = self.session.unread.popleft()
            if not _is_idle_heartbeat(message):
                return message

    def _step(self) -> Wait[Step[FixMessage]]:
        session = self.session
        if session.prompt == self._last_step:
            session.answer_prompt()
        while not session.prompt:
            yield from self._more()
        self._last_step, messages = session.prompt, list(session.unread)
        session.unread.clear()
        return read_step(session.prompt, [message for message in messages if not _is_idle_heartbeat(message)])

    def _expect(self, msg_type: str, tags: Tags) -> Wait[FixMessage]:
        message = yield from self._receive()
        wanted = {35: msg_type, **(tags or {})}
        if any(message.get(tag) != (value if value is None else str(value)) for tag, value in wanted.items()):
            raise AssertionError(f"{self.session.sender} expected {wanted}, but received {message}")
        return message

    def _through(self, msg_type: str, request: str | None = None) -> Wait[list[FixMessage]]:
        """Everything up to and including such a message. Nothing is taken from `unread` until it has come."""
        unread, seen = self.session.unread, 0
        while True:
            for index in range(seen, len(unread)):
                if unread[index].type == msg_type and unread[index].get(112) == request:
                    taken = [unread.popleft() for _ in range(index + 1)]
                    return [message for message in taken if not _is_idle_heartbeat(message)]
            seen = len(unread)
            yield from self._more()

    def _barrier(self) -> Wait[list[FixMessage]]:
        request = self.new_id()
        if self.connected:
            self.send("1", {112: request})
        return (yield from self._through("0", request))[:-1]

    def _logout(self) -> Wait[list[FixMessage]]:
        self.send("5")
        messages = yield from self._through("5")
        return messages + (yield from self._closed())

    def _closed(self) -> Wait[list[FixMessage]]:
        while self.connected:
            yield
        messages = [message for message in self.session.unread if not _is_idle_heartbeat(message)]
        self.session.unread.clear()
        return messages


def _is_idle_heartbeat(message: FixMessage) -> bool:
    return message.type == "0" and 112 not in message
