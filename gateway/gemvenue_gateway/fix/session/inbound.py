"""The session protocol for a client that has been admitted: its sequence numbers and its session messages."""

from functools import partial

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec import problems
from gemvenue_gateway.fix.codec.composer import Body
from gemvenue_gateway.fix.codec.framing import TRAILER_BYTES
from gemvenue_gateway.fix.codec.problems import FieldProblem, quoted
from gemvenue_gateway.fix.definitions import HEADER
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session import rejects
from gemvenue_gateway.fix.session.client_rejects import CLIENT_REJECTED, explain
from gemvenue_gateway.fix.session.connection import FixConnection
from gemvenue_gateway.fix.session.gaps import ANSWERED, Gaps
from gemvenue_gateway.fix.session.heartbeats import Heartbeats
from gemvenue_gateway.fix.session.logon import clock_complaint
from gemvenue_gateway.fix.session.numbering import set_numbers
from gemvenue_gateway.fix.session.resend import repeat_stored, resend
from gemvenue_gateway.fix.session.states import State, Trigger
from gemvenue_gateway.fix.session.status import SessionStatus
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.setup import FixVersion
from gemvenue_gateway.messages.time_units import SECOND

_HEADER_TAGS = frozenset(slot.tag for slot in HEADER)
# Notes on the stream, which last a day.
_HAS_LOGGED_ON = "logged-on"
_LEFT_AT = "left-at"  # the number after a Logout that came ahead of its turn
_FIX_50_SP2 = "9"


class Inbound:
    """Each method reads the message that the connection has just scanned."""

    def __init__(self, port: FixPort, link: Link, connection: FixConnection, status: SessionStatus) -> None:
        self.heartbeats = Heartbeats(port.outbox)
        self._port = port
        self._stream = port.stream
        self._link = link
        self._connection = connection
        self._message = connection.message
        self._status = status
        self._logon_number = 0
        self.forget_gaps()

    def forget_gaps(self) -> None:
        self._gaps = Gaps(self._port.settings.max_early_messages, self._port.settings.max_held_bytes)

    def answer_logon(self) -> None:
        port, message, stream = self._port, self._message, self._stream
        number, asks_reset = message.value(tags.MSG_SEQ_NUM), message.flag(tags.RESET_SEQ_NUM_FLAG)
        if asks_reset and number != 1:
            text = f"ResetSeqNumFlag (141) is Y but MsgSeqNum (34) is {number}; a Logon that resets is number 1"
            self._refuse_logon(text)
            return
        # A client that carries on from its last connection does not know of the reset, so it is told.
        carries_on = number > 1 and str(number) in (str(stream.next_in), stream.notes.get(_LEFT_AT))
        announces_reset = port.setup.reset_on_logon and carries_on
        if asks_reset or port.setup.reset_on_logon:
            set_numbers(port, 1, 1)
        wanted = 0 if announces_reset else message.value(tags.NEXT_EXPECTED_MSG_SEQ_NUM)
        if number < stream.next_in:
            remedy = "continue from there, or log on with 141=Y to start at 1"
            self._refuse_logon(f"{_too_low(stream.next_in, number)}; {remedy}")
        elif wanted > stream.next_out:
            text = f"NextExpectedMsgSeqNum (789) too high, expecting at most {stream.next_out} but received {wanted}"
            self._refuse_logon(text)
        else:
            self._logon_number = number
            self._status.move(Trigger.RESET_ANNOUNCED if announces_reset else Trigger.LOGON_ANSWERED)
            self._accept_logon(wanted, asks_reset or announces_reset)

    def examine(self, valid: bool) -> None:
        """Deal with a message that is not routine."""
        port, status, framer = self._port, self._status, self._connection.framer
        number = self._message.whole(tags.MSG_SEQ_NUM)
        if status.state is State.AWAITING_LOGOUT:
            self._await_logout(number, valid)
        elif not framer.has_version(port.version):
            self._count(number)
            status.log_out(f"Incorrect BeginString: received {quoted(framer.version())}, expected {port.setup.version}")
        elif number < 0:
            status.log_out("MsgSeqNum (34) is missing or is not a number; number every message")
        elif valid and (problem := self._header_problem()):
            self._count(number)
            self._reject(problem)
            status.log_out(problem.text)
        elif status.state is State.AWAITING_RESET and self._take_reset(number):
            return
        elif not (valid and self._answer_at_any_number(number)):
            if number > self._stream.next_in:
                self._keep(number, framer.data[framer.body : framer.end - TRAILER_BYTES])
            elif number < self._stream.next_in:
                self._refuse_old(number)
            else:
                self._accept(valid)

    def take_early(self) -> bool:
        """Deal with the kept message whose turn has come, if there is one."""
        expected = self._stream.next_in
        body = self._gaps.take(expected)
        if body is None:
            if not self._gaps.is_open(expected):
                self._status.move(Trigger.GAP_FILLED)
        elif body == ANSWERED:
            self._count(expected)
        else:
            self._message.scan(body, 0, len(body))
            self._accept(self._port.validator.check())
        return body is not None

    def ask_for_gap(self, *, early_arrival: bool) -> None:
        expected = self._stream.next_in
        if self._gaps.should_ask(expected, self._port.host.monotonic, early_arrival):
            self._status.warn("asking for a resend", f"MsgSeqNum {expected} was expected, but a higher one came")
            self._port.outbox.post(msg_types.RESEND_REQUEST, {tags.BEGIN_SEQ_NO: expected, tags.END_SEQ_NO: 0})

    def _refuse_logon(self, text: str) -> None:
        self._status.log_out(text, "logon refused")

    def _accept_logon(self, wanted: int, reset: bool) -> None:
        port, stream, number = self._port, self._stream, self._logon_number
        interval, reply_number = self._message.value(tags.HEART_BT_INT), stream.next_out
        self.heartbeats.interval = interval * SECOND
        self._count(number)
        states_next = bool(wanted) and port.setup.version is not FixVersion.FIX_42
        reply: Body = {
            tags.ENCRYPT_METHOD: 0,
            tags.HEART_BT_INT: interval,
            tags.RESET_SEQ_NUM_FLAG: "Y" if reset else None,
            tags.DEFAULT_APPL_VER_ID: _FIX_50_SP2,
        }
        port.outbox.post(
            msg_types.LOGON, {**reply, tags.NEXT_EXPECTED_MSG_SEQ_NUM: stream.next_in if states_next else None}
        )
        port.logons += 1
        port.host.log("info", "logged on", {"session": port.name, "peer": self._link.peer})
        if _HAS_LOGGED_ON not in stream.notes:
            stream.note(_HAS_LOGGED_ON, "Y")
            if reply_number == 1:  # the reset took the morning's restatements with it
                port.restate_open_orders()
        if number >= stream.next_in and self._status.state is State.IN_SEQUENCE:
            self._gaps.keep(number, ANSWERED)
            self._status.move(Trigger.GAP_FOUND)
            if states_next:  # the reply has asked already
                self._gaps.should_ask(stream.next_in, port.host.monotonic, True)
            self.ask_for_gap(early_arrival=True)
        if 0 < wanted < reply_number:
            self._connection.job = resend(port.outbox, self._link, wanted, 0)

    def _take_reset(self, number: int) -> bool:
        """Engines differ after a reset that they did not ask for. Returns whether this message only confirms it.

        Some answer with a Logon numbered 1, some count their first Logon as 1, and some keep their own numbers.
        """
        self._status.move(Trigger.RESET_TAKEN)
        if number in (2, self._logon_number + 1):
            self._stream.expect(number)
        if self._message.kind != msg_types.LOGON:
            return False
        self._count(number)
        return True

    def _header_problem(self) -> FieldProblem | None:
        port, message = self._port, self._message
        if not self._connection.is_addressed_to(port):
            text = (
                f"CompID problem: received {quoted(message.text(tags.SENDER_COMP_ID))} "
                f"to {quoted(message.text(tags.TARGET_COMP_ID))}, "
                f"expected {port.name!r} to {port.comp_id!r}"
            )
            return FieldProblem(problems.COMP_ID, None, text)
        if not self._connection.is_timely(port):
            text = clock_complaint(message, port.host.wall_time, port.settings.sending_time_tolerance_s)
            return FieldProblem(problems.SENDING_TIME, None, text)
        if message.flag(tags.POSS_DUP_FLAG) and message.value(tags.ORIG_SENDING_TIME) > message.value(
            tags.SENDING_TIME
        ):
            text = "SendingTime accuracy problem: OrigSendingTime (122) must not be later than SendingTime (52)"
            return FieldProblem(problems.SENDING_TIME, None, text)
        return None

    def _answer_at_any_number(self, number: int) -> bool:
        """These cannot wait for a gap to be filled, or both sides could wait for ever."""
        message = self._message
        if message.kind == msg_types.LOGOUT:
            self._count(number)
            if number >= self._stream.next_in:
                self._stream.note(_LEFT_AT, str(number + 1))
            self._status.hang_up("")
        elif message.kind == msg_types.RESEND_REQUEST:
            self._count(number)
            if number >= self._stream.next_in:
                self._keep(number, ANSWERED)
            self._answer_resend_request()
        elif message.kind == msg_types.SEQUENCE_RESET and not message.flag(tags.GAP_FILL_FLAG):
            self._move_sequence()
        elif message.kind == msg_types.LOGON and message.flag(tags.RESET_SEQ_NUM_FLAG):
            self.answer_logon()
        else:
            return False
        return True

    def _answer_resend_request(self) -> None:
        first, last = self._message.value(tags.BEGIN_SEQ_NO), self._message.value(tags.END_SEQ_NO)
        highest = self._stream.next_out - 1
        if first > highest or 0 < last < first:
            text = f"Value is incorrect: {first} to {last} was asked for; ask within 1 to {highest}"
            self._reject(FieldProblem(problems.OUT_OF_RANGE, tags.BEGIN_SEQ_NO, text))
        else:
            self._connection.job = resend(self._port.outbox, self._link, max(first, 1), last)

    def _move_sequence(self) -> None:
        new, expected = self._message.value(tags.NEW_SEQ_NO), self._stream.next_in
        if new < expected:
            text = f"Value is incorrect: NewSeqNo (36) is {new}; send {expected} or more, as numbers never go back"
            self._reject(FieldProblem(problems.OUT_OF_RANGE, None, text))
        else:
            self._stream.expect(new)
            self._gaps.forget_below(new)

    def _accept(self, valid: bool) -> None:
        """Act on the message whose turn it is."""
        message = self._message
        self._count(self._stream.next_in)
        if not valid:
            self._reject(self._port.validator.problem)
        elif message.kind == msg_types.TEST_REQUEST:
            self._port.host.answer_barrier(self._port, partial(self._answer_test, message.text(tags.TEST_REQ_ID)))
        elif message.kind == msg_types.SEQUENCE_RESET:
            self._move_sequence()
        elif message.kind == msg_types.REJECT:
            outbox = self._port.outbox
            self._status.warn(CLIENT_REJECTED, explain(message, outbox.flavour, outbox.omitted))
        elif message.kind == msg_types.LOGON:
            self._status.log_out("A second Logon came on a session that is logged on; send one, or add 141=Y to reset")
        elif message.kind == msg_types.HEARTBEAT:
            self._connection.hear_heartbeat(message.text(tags.TEST_REQ_ID))
        else:
            self._connection.job = self._port.handle(message)

    def _answer_test(self, test_id: str) -> None:
        if not self._link.closed and self._status.state is not State.AWAITING_LOGOUT:
            self.heartbeats.send(test_id)

    def _refuse_old(self, number: int) -> None:
        if not self._message.flag(tags.POSS_DUP_FLAG):
            self._status.log_out(_too_low(self._stream.next_in, number))
        elif not self._message.has(tags.ORIG_SENDING_TIME) and self._message.kind != msg_types.SEQUENCE_RESET:
            self._reject(problems.missing(tags.ORIG_SENDING_TIME))

    def _keep(self, number: int, body: bytes) -> None:
        self._gaps.keep(number, body)
        self._status.move(Trigger.GAP_FOUND)
        self.ask_for_gap(early_arrival=True)

    def _count(self, number: int) -> None:
        if number == self._stream.next_in:
            self._stream.expect(number + 1)

    def _await_logout(self, number: int, valid: bool) -> None:
        """Anything but these two is left unread, so that the next logon asks for it again."""
        message, logout = self._message, self._status.logout_number
        if message.kind == msg_types.LOGOUT:
            self._count(number)
            self._link.close("logged out")
        elif message.kind == msg_types.RESEND_REQUEST and valid and self._logon_number:
            self._count(number)
            last = min(message.value(tags.END_SEQ_NO) or logout, logout)
            self._connection.job = repeat_stored(
                self._port.outbox, self._link, max(message.value(tags.BEGIN_SEQ_NO), 1), last
            )

    def _reject(self, problem: FieldProblem) -> None:
        port = self._port
        in_body = problem.tag not in _HEADER_TAGS and not port.validator.layout.strict
        if problem.reason == problems.TAG_MISSING and in_body and port.gemx:
            port.refuse(self._message, rejects.BusinessError(rejects.TAG_MISSING, problem.text))
        else:
            self._status.warn("message rejected", problem.text)
            rejects.reject(port.outbox, self._message, problem)


def _too_low(expected: int, received: int) -> str:
    return f"MsgSeqNum too low, expecting {expected} but received {received}"
