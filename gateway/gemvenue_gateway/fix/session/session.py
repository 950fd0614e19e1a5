"""The life of one FIX connection, from before its Logon until it is gone."""

from collections.abc import Callable

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.connection import FixConnection
from gemvenue_gateway.fix.session.inbound import Inbound
from gemvenue_gateway.fix.session.layer import SessionLayer
from gemvenue_gateway.fix.session.logon import Admission, LogonError
from gemvenue_gateway.fix.session.resend import release
from gemvenue_gateway.fix.session.states import LOGGED_ON, State, Trigger
from gemvenue_gateway.fix.session.status import SessionStatus
from gemvenue_gateway.fix.session.stored import with_first_forms
from gemvenue_gateway.host import Host
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.setup import Disconnected
from gemvenue_gateway.raw_marks import watch_for_raw

_TLS_HANDSHAKE = b"\x16\x03"


class FixSession(SessionLayer):
    """`on_ended` is told of the port when its client has gone."""

    def __init__(self, host: Host, link: Link, admission: Admission, on_ended: Callable[[FixPort], None]) -> None:
        super().__init__(link)
        settings = admission.settings
        self.connection = FixConnection(host, link, admission.message, settings, self)
        self._host = host
        self._admission = admission
        self._on_ended = on_ended
        self._status = SessionStatus(host, link, self.connection, settings.logon_timeout_s)
        self._inbound: Inbound | None = None  # from the Logon on

    def log_on(self) -> None:
        try:
            port = self._admission.admit(self.connection.framer.version())
        except LogonError as error:
            self._refuse(str(error), self.connection.message.text(tags.SENDER_COMP_ID)[:64])
            return
        self.connection.port = port
        port.session = self
        port.link = port.outbox.link = self.link
        watch_for_raw(self.link, port.stream, with_first_forms)
        self._inbound = Inbound(port, self.link, self.connection, self._status)
        self._inbound.answer_logon()

    def examine(self, valid: bool) -> None:
        if self._inbound is not None:
            self._inbound.examine(valid)

    def take_early(self) -> bool:
        return self._status.state is State.AWAITING_RESEND and self._inbound is not None and self._inbound.take_early()

    def garbled(self, complaint: str) -> None:
        if self._inbound is not None:
            self.warn("garbled message ignored", complaint)
        elif self.connection.framer.data.startswith(_TLS_HANDSHAKE):
            self._refuse("the client speaks TLS, but this port does not; connect to the fix_tls port")
        else:
            self._refuse(f"the first message is garbled: {complaint}")

    def overrun(self, complaint: str) -> None:
        if self._inbound is None:
            self._refuse(complaint)
        else:
            self.warn("limit exceeded", complaint)
            self._status.hang_up(complaint)

    def tick(self) -> None:
        port, state = self.connection.port, self._status.state
        if self.link.closed:
            return
        if state in LOGGED_ON and port is not None and self._inbound is not None:
            self._keep_alive(port, self._inbound)
        elif self._host.monotonic >= self._status.deadline:
            if port is None and self.connection.framer.unread():
                self._refuse("no whole Logon came in time; check BodyLength (9), and end every field with SOH")
            self.link.close("no Logon came in time" if port is None else "the client did not answer the Logout")

    def warn(self, event: str, reason: str) -> None:
        self._status.warn(event, reason)

    def log_out(self, text: str) -> None:
        self._status.log_out(text)

    def hang_up(self, text: str) -> None:
        port = self.connection.port
        if port is not None and port.outbox.held_from and self._status.state in LOGGED_ON:
            self._send_held(port)
        self._status.hang_up(text)

    def _send_held(self, port: FixPort) -> None:
        """The session may be about to lose its stored messages, and then the client could not ask for them."""
        if port.outbox.faults:
            port.outbox.faults.arm("delay", {"count": 0})
        for _ in release(port.outbox, self.link):
            if self.link.closed:
                break

    def is_replying(self) -> bool:
        return self.connection.job is not None

    def forget_gaps(self) -> None:
        if self._inbound is not None:
            self._inbound.forget_gaps()

    def give_way(self) -> bool:
        if self._status.state in LOGGED_ON and not self.link.closed:
            return False
        self.link.close("the session logged on again")
        self.lost(self.link.close_reason)
        return True

    def lost(self, reason: str) -> None:
        port = self.connection.port
        self._status.move(Trigger.CONNECTION_LOST)
        if port is None:
            return
        self.connection.port = self.connection.job = self._inbound = None
        port.session = port.link = port.outbox.link = None
        port.outbox.held_from = 0
        if port.outbox.faults:
            port.outbox.faults.disarm("mute-heartbeats")
        self._on_ended(port)
        self._host.log("info", "session ended", {"session": port.name, "reason": reason})
        self._host.submit(Disconnected(port.name))

    def _refuse(self, reason: str, session: str = "") -> None:
        """No Logout is sent: it would use a sequence number of a session that the client has not proved is its own."""
        self._status.warn("logon refused", reason, session)
        self.link.close("logon refused")

    def _keep_alive(self, port: FixPort, inbound: Inbound) -> None:
        connection = self.connection
        if connection.job is None:
            if port.outbox.held_from:
                connection.job = release(port.outbox, self.link)
                connection.resume()
            if self._status.state is State.AWAITING_RESEND:
                inbound.ask_for_gap(early_arrival=False)
        if self._status.state in LOGGED_ON and (reason := inbound.heartbeats.keep_alive(connection.last_received)):
            self.warn("heartbeat timeout", reason)
            self.link.close(reason)
