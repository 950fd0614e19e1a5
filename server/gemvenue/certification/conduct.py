"""A session's conduct: what the venue tolerated, but the specification or good practice forbids."""

from collections import deque

from gemvenue.certification.comparison import CLOCK_TOLERANCE_SECONDS
from gemvenue.certification.findings import Finding, Findings
from gemvenue.certification.order_conduct import OrderConduct
from gemvenue.certification.requests import fix_time
from gemvenue.history.decoding import decode, fix_fields, fix_number
from gemvenue.history.wire_search import StoredMessage
from gemvenue_gateway.fix.decode import name_field
from gemvenue_gateway.fix.definitions.fields import FIELDS
from gemvenue_gateway.link import Mark
from gemvenue_gateway.messages.time_units import SECOND

_STORM = 20  # rejects within a second
_SOUP_SILENCE = 2 * SECOND
_ANSWER_WITHIN = 2 * SECOND
_CLOCK_TOLERANCES = {52: 30, 60: CLOCK_TOLERANCE_SECONDS}  # seconds. A request may wait in a queue after it is made


class Conduct:
    """Give it one session's messages, oldest first."""

    def __init__(self) -> None:
        self._found = Findings()
        self._note = self._found.note
        self._orders = OrderConduct(self._found)
        self._rejects: deque[StoredMessage] = deque(maxlen=_STORM)
        self._last_in: StoredMessage | None = None
        self._allowed_silence = 0
        self._next_out = 0
        self._gaps: list[tuple[int, StoredMessage]] = []  # the first number that was missed, and what showed it
        self._resumes_at = 0  # the last Logon's NextExpectedMsgSeqNum, which does the work of a ResendRequest
        self._resend_asked: StoredMessage | None = None
        self._test_request: tuple[str, StoredMessage] | None = None  # with its TestReqID
        self._reset_to = 0  # the NewSeqNo of a SequenceReset that is no gap fill, until the next request for a resend

    def read(self, message: StoredMessage) -> None:
        if message.mark in (Mark.DROPPED, Mark.GARBLED):  # the client never had it
            return
        if message.inbound:
            self._excuse_last_gaps(message)
            self._check_silence(message)
        if not message.peer.listener.startswith("fix"):
            self._read_soup(message)
        elif message.inbound:
            self._read_request(message, fix_fields(message.raw))
        else:
            self._read_reply(message, fix_fields(message.raw))

    def findings(self) -> list[Finding]:
        """Call it once, at the end."""
        for _, message in self._gaps:
            self._note("unrecovered-gap", "The client did not ask for messages that it missed", message)
        if self._resend_asked is not None:
            self._note("unanswered-resend", "The client did not answer a ResendRequest", self._resend_asked)
        return list(self._found.values())

    def _excuse_last_gaps(self, message: StoredMessage) -> None:
        """If the client is not heard between a gap and a restart of the numbers, its request may have been lost."""
        if self._gaps and self._last_in is not None and fix_number(message.raw, 34) == 1:
            self._gaps = [gap for gap in self._gaps if gap[1].time < self._last_in.time]

    def _check_silence(self, message: StoredMessage) -> None:
        last, self._last_in = self._last_in, message
        if (
            last is not None
            and last.peer.address == message.peer.address
            and 0 < self._allowed_silence < message.time - last.time
        ):
            self._note("late-heartbeat", "The client was silent for longer than its heartbeat interval", last, message)

    def _read_soup(self, message: StoredMessage) -> None:
        self._allowed_silence = _SOUP_SILENCE
        decoded = decode(message.peer.listener, message.raw)
        if message.peer.listener == "otto":
            self._orders.read_otto(message, decoded)
        is_refused_block = not message.inbound and decoded.value("valid_quote_count") == "0"
        if decoded.name.endswith("Reject") or is_refused_block:
            self._count_reject(message)

    def _read_request(self, message: StoredMessage, fields: dict[int, str]) -> None:
        kind, is_repeat = fields.get(35), "Y" in (fields.get(43), fields.get(97))
        self._check_test_request(message, fields)
        if kind == "A" and fields.get(108, "").isdecimal():
            self._allowed_silence = int(fields[108][:9]) * SECOND * 3 // 2
            self._reset_to = 0
            self._resumes_at = fix_number(message.raw, 789)
        elif kind == "2" and fields.get(7, "").isdecimal():
            self._read_resend_request(message, int(fields[7][:18]))
        if is_repeat or kind == "4":
            self._resend_asked = None
            return
        self._check_clock(message, fields)
        self._orders.read_fix_request(message, fields)
        for tag in fields.keys() - FIELDS.keys():
            self._note("ignored-tag", f"The dialect does not use tag {tag} {name_field(tag, '').name}".strip(), message)

    def _read_resend_request(self, message: StoredMessage, first: int) -> None:
        if first < self._reset_to and not self._gaps:
            self._note("ignored-sequence-reset", "The client asked for numbers that a SequenceReset skipped", message)
        self._gaps = [gap for gap in self._gaps if gap[0] < first]
        self._reset_to = 0

    def _check_test_request(self, message: StoredMessage, fields: dict[int, str]) -> None:
        if self._test_request is None:
            return
        token, request = self._test_request
        # One that lies behind a gap may be skipped by a gap fill.
        if fields.get(112) == token or fields.get(35) == "2" or message.peer.address != request.peer.address:
            self._test_request = None
        elif message.time - request.time > _ANSWER_WITHIN:
            self._note("unanswered-test-request", "The client went on without answering a TestRequest", request)
            self._test_request = None

    def _check_clock(self, message: StoredMessage, fields: dict[int, str]) -> None:
        for tag, tolerance in _CLOCK_TOLERANCES.items():
            stated = fix_time(fields.get(tag, ""))
            if stated is not None and abs(error := stated.timestamp() - message.time / SECOND) > tolerance:
                way = "ahead of" if error > 0 else "behind"
                text = f"{name_field(tag, '').name} ({tag}) was over {tolerance} s {way} the time in UTC"
                self._note("wrong-clock", text, message)

    def _read_reply(self, message: StoredMessage, fields: dict[int, str]) -> None:
        kind, number = fields.get(35), fix_number(message.raw, 34)
        if fields.get(43) != "Y" and number:
            if number > self._next_out > 0:
                self._gaps.append((self._next_out, message))
            if kind == "A" and self._resumes_at:
                self._gaps = [gap for gap in self._gaps if gap[0] < self._resumes_at]
            self._next_out = number + 1
            if kind == "4":
                self._next_out = max(fix_number(message.raw, 36), self._next_out)
                self._reset_to = 0 if fields.get(123) == "Y" else self._next_out
        if kind == "2":
            self._resend_asked = message
        elif kind == "1":
            self._test_request = fields.get(112, ""), message
        if kind in ("3", "9", "j") or fields.get(150) == "8":
            self._count_reject(message)
        self._orders.read_fix_reply(message, fields)

    def _count_reject(self, message: StoredMessage) -> None:
        rejects = self._rejects
        rejects.append(message)
        if len(rejects) == _STORM and message.time - rejects[0].time < SECOND:
            self._note("reject-storm", f"{_STORM} requests were rejected within a second", rejects[0], message)
            rejects.clear()
