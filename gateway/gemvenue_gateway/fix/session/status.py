"""Where one connection stands, and the acts that move it from any part of the session layer."""

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.session.connection import FixConnection
from gemvenue_gateway.fix.session.states import TRANSITIONS, State, Trigger
from gemvenue_gateway.host import Host
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.time_units import SECOND

_LOGOUT_WAIT = 2 * SECOND
_WARNINGS_PER_SECOND = 20


class SessionStatus:
    """`deadline` is when the Logon or Logout that is awaited must have come."""

    def __init__(self, host: Host, link: Link, connection: FixConnection, logon_timeout_s: int) -> None:
        self.state = State.AWAITING_LOGON
        self.deadline = host.monotonic + logon_timeout_s * SECOND
        self.logout_number = 0
        self._host = host
        self._link = link
        self._connection = connection
        self._warning_second = 0
        self._warnings = 0

    def move(self, trigger: Trigger) -> None:
        self.state = TRANSITIONS[self.state, trigger]
        self._connection.in_sequence = self.state is State.IN_SEQUENCE

    def warn(self, event: str, reason: str, session: str = "") -> None:
        """Log what a client did wrong, but not so often that it could fill the log."""
        second = self._host.monotonic // SECOND
        self._warnings = self._warnings + 1 if second == self._warning_second else 1
        self._warning_second = second
        if self._warnings <= _WARNINGS_PER_SECOND:
            fields = {"session": session or self._connection.session_name(), "peer": self._link.peer, "reason": reason}
            self._host.log("warning", event, fields)

    def log_out(self, text: str, event: str = "logging out") -> None:
        """Send a Logout, and give the client a moment to answer it."""
        if self._may_send_logout():
            self.warn(event, text)
            self._send_logout(text)

    def hang_up(self, text: str) -> None:
        if self._may_send_logout():
            self._send_logout(text)
        self._link.close(text or "logged out")

    def _may_send_logout(self) -> bool:
        return (self.state, Trigger.LOGOUT_SENT) in TRANSITIONS

    def _send_logout(self, text: str) -> None:
        self.move(Trigger.LOGOUT_SENT)
        self.deadline = self._host.monotonic + _LOGOUT_WAIT
        self._connection.job = None
        port = self._connection.port
        if port is not None and not self._link.closed:
            self.logout_number = port.stream.next_out
            port.outbox.held_from = 0
            port.outbox.post(msg_types.LOGOUT, {tags.TEXT: text})
            port.outbox.link = None  # nothing new may follow a Logout
