"""The session protocol on one connection, from Logon to Logout."""

from typing import TYPE_CHECKING

from gemvenue_gateway.fix.codec import problems
from gemvenue_gateway.fix.codec.framing import TRAILER_BYTES
from gemvenue_gateway.fix.codec.problems import FieldProblem, quoted
from gemvenue_gateway.fix.definitions import HEADER, Flavour
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session import rejects
from gemvenue_gateway.fix.session.connection import FixConnection
from gemvenue_gateway.fix.session.gaps import ANSWERED, Gaps
from gemvenue_gateway.fix.session.logon import LogonError, admit, clock_complaint
from gemvenue_gateway.fix.session.resend import release, resend
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.setup import Disconnected, FixVersion
from gemvenue_gateway.messages.time_units import SECOND

if TYPE_CHECKING:
    from gemvenue_gateway.fix.gateway import FixGateway

HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, REJECT, SEQUENCE_RESET, LOGOUT, LOGON = "012345A"

_LOGOUT_WAIT = 2 * SECOND
_TEST_AFTER_PERCENT = 120
_DROP_AFTER_PERCENT = 240
_WARNINGS_PERSECOND = 20
_HEADER_TAGS = frozenset(slot.tag for slot in HEADER)
_HAS_LOGGED_ON = "logged-on"  # a note on the stream, which lasts a day
_FIX_50_SP2 = "9"
_TLS_HANDSHAKE = b"\x16\x03"


class Conversation:
    def __init__(self, gateway: "FixGateway", link: Link) -> None:
        self.link = link
        self.connection = FixConnection(gateway.host, link, gateway.message, gateway.settings, gateway.comp_id)
        self.connection.conversation = self
        self._gateway = gateway
        self._host = gateway.host
        self._message = gateway.message
        self._gaps = self._new_gaps()
        self._interval = 0
        self._tested_at = 0
        self._leaving = False
        self._deadline = self._host.monotonic + gateway.settings.logon_timeout_s * SECOND
        self._warnings = (0, 0)  # a second, and how many were logged in it

    def log_on(self) -> None:
        try:
            port = admit(self._gateway, self.connection.framer.version())
        except LogonError as error:
            self._refuse(str(error), self._message.text(49)[:64])
            return
        self.connection.port = port
        port.conversation = self
        port.link = port.outbox.link = self.link
        self._answer_logon(port)

    def examine(self, port: FixPort, valid: bool) -> None:
        """Deal with a message that is not routine."""
        message = self._message
        number = message.whole(34)
        framer = self.connection.framer
        if self._leaving:
            self._await_logout(port, number)
        elif not framer.has_version(port.version):
            self._pass(port, number)
            self.log_out(f"Incorrect BeginString: received {quoted(framer.version())}, expected {port.setup.version}")
        elif number < 0:
            self.log_out("MsgSeqNum (34) is missing or is not a number; number every message")
        elif valid and (problem := self._header_problem(port)):
            self._pass(port, number)
            self._reject(port, problem)
            self.log_out(problem.text)
        elif not (valid and self._answer_at_any_number(port, number)):
            if number > port.stream.next_in:
                self._keep(port, number, framer.data[framer.body : framer.end - TRAILER_BYTES])
            elif number < port.stream.next_in:
                self._too_low(port, number)
            else:
                self._accept(port, valid)

    def take_early(self) -> bool:
        """Deal with the kept message whose turn has come, if there is one."""
        port = self.connection.port
        if port is None or self._leaving:
            return False
        body = self._gaps.take(port.stream.next_in)
        if body is None:
            self.connection.in_step = not self._gaps.is_open(port.stream.next_in)
        elif body == ANSWERED:
            self._pass(port, port.stream.next_in)
        else:
            self._message.scan(body, 0, len(body))
            self._accept(port, port.validator.check())
        return body is not None

    def garbled(self, complaint: str) -> None:
        if self.connection.port is not None:
            self.warn("garbled message ignored", complaint)
        elif self.connection.framer.data.startswith(_TLS_HANDSHAKE):
            self._refuse("the client speaks TLS, but this port does not; connect to the fix_tls port")
        else:
            self._refuse(f"the first message is garbled: {complaint}")

    def overrun(self, complaint: str) -> None:
        if self.connection.port is None:
            self._refuse(complaint)
        else:
            self.warn("limit exceeded", complaint)
            self.hang_up(complaint)

    def tick(self) -> None:
        port = self.connection.port
        if self.link.closed:
            return
        if port is not None and not self._leaving:
            self._keep_alive(port)
        elif self._host.monotonic >= self._deadline:
            if port is None and self.connection.framer.unread():
                self._refuse("no whole Logon came in time; check BodyLength (9), and end every field with SOH")
            self.link.close("no Logon came in time" if port is None else "the client did not answer the Logout")

    def log_out(self, text: str) -> None:
        """Send a Logout, and give the client a moment to answer it."""
        if not self._leaving:
            self.warn("logging out", text)
            self._say_goodbye(text)

    def hang_up(self, text: str) -> None:
        if not self._leaving:
            self._say_goodbye(text)
        self.link.close(text or "logged out")

    def give_way(self) -> bool:
        """Let go of the session if this connection is already on its way out."""
        if not (self._leaving or self.link.closed):
            return False
        self.link.close("the session logged on again")
        self.lost(self.link.close_reason)
        return True

    def lost(self, reason: str) -> None:
        port = self.connection.port
        if port is None:
            return
        self.connection.port = self.connection.job = None
        port.conversation = port.link = port.outbox.link = None
        port.outbox.held_from = 0
        if port.outbox.faults:
            port.outbox.faults.disarm("mute-heartbeats")
        self._gateway.subscriptions.drop_all(port)
        self._host.log("info", "session ended", {"session": port.name, "reason": reason})
        self._host.submit(Disconnected(port.name))

    def forget_gaps(self) -> None:
        self._gaps = self._new_gaps()

    def warn(self, event: str, reason: str, session: str = "") -> None:
        """Log what a client did wrong, but not so often that it could fill the log."""
        second = self._host.monotonic // SECOND
        count = self._warnings[1] + 1 if second == self._warnings[0] else 1
        self._warnings = (second, count)
        if count <= _WARNINGS_PERSECOND:
            fields = {"session": session or self.connection.session_name(), "peer": self.link.peer, "reason": reason}
            self._host.log("warning", event, fields)

    def _new_gaps(self) -> Gaps:
        return Gaps(self._gateway.settings.max_early_messages, self._gateway.settings.max_held_bytes)

    def _refuse(self, reason: str, session: str = "") -> None:
        """No Logout is sent: it would use a sequence number of a session that the client has not proved is its own."""
        self.warn("logon refused", reason, session)
        self.link.close("logon refused")

    def _say_goodbye(self, text: str) -> None:
        self._leaving = True
        self._deadline = self._host.monotonic + _LOGOUT_WAIT
        self.connection.in_step = False
        self.connection.job = None
        port = self.connection.port
        if port is not None and not self.link.closed:
            port.outbox.held_from = 0
            port.outbox.post(LOGOUT, {58: text})
            port.outbox.link = None  # nothing may follow a Logout

    def _answer_logon(self, port: FixPort) -> None:
        message, stream = self._message, port.stream
        number, reset = message.value(34), message.flag(141)
        if reset or port.setup.reset_on_logon:
            port.set_sequence(1, 1)
        wanted = message.value(789)
        if number < stream.next_in:
            self.log_out(_too_low(stream.next_in, number) + "; continue from there, or log on with 141=Y to start at 1")
            return
        if wanted > stream.next_out:
            self.log_out(
                f"NextExpectedMsgSeqNum (789) too high, expecting at most {stream.next_out} but received {wanted}"
            )
            return
        self._interval = message.value(108) * SECOND
        reply_number = stream.next_out
        self._pass(port, number)
        reply: dict[int, str | int | None] = {98: 0, 108: message.value(108), 141: "Y" if reset else None}
        fix_42 = port.setup.version is FixVersion.FIX_42
        port.outbox.post(LOGON, reply | {789: stream.next_in if wanted and not fix_42 else None, 1137: _FIX_50_SP2})
        self._host.log("info", "logged on", {"session": port.name, "peer": self.link.peer})
        if _HAS_LOGGED_ON not in stream.notes:
            stream.note(_HAS_LOGGED_ON, "Y")
            if reply_number == 1:  # the reset took the morning's restatements with it
                port.restate_open_orders()
        if number >= stream.next_in:
            self._keep(port, number, ANSWERED)
        if 0 < wanted < reply_number:
            self.connection.job = resend(port.outbox, self.link, wanted, 0)

    def _header_problem(self, port: FixPort) -> FieldProblem | None:
        message = self._message
        if not self.connection.is_addressed_to(port):
            text = (
                f"CompID problem: received {quoted(message.text(49))} to {quoted(message.text(56))}, "
                f"expected {port.name!r} to {self._gateway.comp_id!r}"
            )
            return FieldProblem(problems.COMP_ID, None, text)
        if not self.connection.is_timely():
            text = clock_complaint(message, self._host.wall_time, self._gateway.settings.sending_time_tolerance_s)
            return FieldProblem(problems.SENDING_TIME, None, text)
        if message.flag(43) and message.value(122) > message.value(52):
            text = "SendingTime accuracy problem: OrigSendingTime (122) must not be later than SendingTime (52)"
            return FieldProblem(problems.SENDING_TIME, None, text)
        return None

    def _answer_at_any_number(self, port: FixPort, number: int) -> bool:
        """These cannot wait for a gap to be filled, or both sides could wait for ever."""
        message = self._message
        if message.kind == LOGOUT:
            self._pass(port, number)
            self.hang_up("")
        elif message.kind == RESEND_REQUEST:
            self._pass(port, number)
            if number >= port.stream.next_in:
                self._keep(port, number, ANSWERED)
            self._answer_resend_request(port)
        elif message.kind == SEQUENCE_RESET and not message.flag(123):
            self._move_sequence(port)
        elif message.kind == LOGON and message.flag(141):
            self._answer_logon(port)
        else:
            return False
        return True

    def _answer_resend_request(self, port: FixPort) -> None:
        first, last = self._message.value(7), self._message.value(16)
        highest = port.stream.next_out - 1
        if first > highest or 0 < last < first:
            text = f"Value is incorrect: {first} to {last} was asked for; ask within 1 to {highest}"
            self._reject(port, FieldProblem(problems.OUT_OF_RANGE, 7, text))
        else:
            self.connection.job = resend(port.outbox, self.link, max(first, 1), last)

    def _move_sequence(self, port: FixPort) -> None:
        new, expected = self._message.value(36), port.stream.next_in
        if new < expected:
            text = f"Value is incorrect: NewSeqNo (36) is {new}; send {expected} or more, as numbers never go back"
            self._reject(port, FieldProblem(problems.OUT_OF_RANGE, None, text))
        else:
            port.stream.expect(new)
            self._gaps.forget_below(new)

    def _accept(self, port: FixPort, valid: bool) -> None:
        """Act on the message whose turn it is."""
        message = self._message
        self._pass(port, port.stream.next_in)
        if not valid:
            self._reject(port, port.validator.problem)
        elif message.kind == TEST_REQUEST:
            self._heartbeat(port, message.text(112))
        elif message.kind == SEQUENCE_RESET:
            self._move_sequence(port)
        elif message.kind == REJECT:
            self.warn("the client rejected a message", f"number {message.value(45)}: {quoted(message.text(58))}")
        elif message.kind == LOGON:
            self.log_out("A second Logon came on a session that is logged on; send one, or add 141=Y to reset")
        elif message.kind != HEARTBEAT:
            self.connection.job = port.handle(message)

    def _too_low(self, port: FixPort, number: int) -> None:
        if not self._message.flag(43):
            self.log_out(_too_low(port.stream.next_in, number))
        elif not self._message.has(122) and self._message.kind != SEQUENCE_RESET:
            self._reject(port, problems.missing(122))

    def _keep(self, port: FixPort, number: int, body: bytes) -> None:
        self._gaps.keep(number, body)
        self.connection.in_step = False
        self._ask_for_gap(port, early_arrival=True)

    def _ask_for_gap(self, port: FixPort, early_arrival: bool) -> None:
        expected = port.stream.next_in
        if self._gaps.should_ask(expected, self._host.monotonic, early_arrival):
            self.warn("asking for a resend", f"MsgSeqNum {expected} was expected, but a higher one came")
            port.outbox.post(RESEND_REQUEST, {7: expected, 16: 0})

    def _pass(self, port: FixPort, number: int) -> None:
        if number == port.stream.next_in:
            port.stream.expect(number + 1)

    def _await_logout(self, port: FixPort, number: int) -> None:
        """Anything else is left unread, so that the next logon asks for it again."""
        if self._message.kind == LOGOUT:
            self._pass(port, number)
            self.link.close("logged out")

    def _reject(self, port: FixPort, problem: FieldProblem) -> None:
        in_body = problem.tag not in _HEADER_TAGS and not port.validator.layout.strict
        if problem.reason == problems.TAG_MISSING and in_body and port.outbox.flavour is Flavour.GEMX:
            port.refuse(self._message, rejects.BusinessError(rejects.TAG_MISSING, problem.text))
        else:
            self.warn("message rejected", problem.text)
            rejects.reject(port.outbox, self._message, problem)

    def _heartbeat(self, port: FixPort, test_id: str) -> None:
        if port.outbox.faults and port.outbox.faults.fires("mute-heartbeats"):
            port.outbox.last_sent = self._host.monotonic
        else:
            port.outbox.post(HEARTBEAT, {112: test_id})

    def _keep_alive(self, port: FixPort) -> None:
        now, outbox, connection = self._host.monotonic, port.outbox, self.connection
        if connection.job is None:
            if outbox.held_from:
                connection.job = release(outbox, self.link)
                connection.resume()
            if not connection.in_step and not self._leaving:
                self._ask_for_gap(port, early_arrival=False)
        if not self._interval or self._leaving:
            return
        silent_percent = (now - connection.last_received) * 100 // self._interval
        if silent_percent >= _DROP_AFTER_PERCENT:
            reason = f"nothing came for 2.4 heartbeat intervals of {self._interval // SECOND} s"
            self.warn("heartbeat timeout", reason)
            self.link.close(reason)
        elif silent_percent >= _TEST_AFTER_PERCENT:
            if self._tested_at <= connection.last_received:
                self._tested_at = now
                outbox.post(TEST_REQUEST, {112: "TEST"})
        elif now - outbox.last_sent >= self._interval:
            self._heartbeat(port, "")


def _too_low(expected: int, received: int) -> str:
    return f"MsgSeqNum too low, expecting {expected} but received {received}"
