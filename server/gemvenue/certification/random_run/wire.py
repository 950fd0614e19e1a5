"""The judge of a session's messages. It holds whatever the step, so it needs no knowledge of any."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import NamedTuple

from gemvenue.certification.examiner import Examiner, Seen
from gemvenue.certification.random_run.steps import MismatchError
from gemvenue.certification.requests import Request, read_requests

# The header's and trailer's tags that a resend changes, and the request's own time, which a client may renew.
_RESTAMPED = {9, 10, 34, 43, 52, 60, 97, 122, 369}
_LOGONS = ("A", "Login Request")


class Sent(NamedTuple):
    request: Request
    message: Seen


class Wire:
    """A player claims each request that it asked for. One that is left over was not asked for.

    `lost_up_to` is the highest of the venue's numbers that a fault may have kept from the client. `excuse` passes a
    request that a correct client may send by itself.
    """

    def __init__(self, examiner: Examiner, series_by_id: Mapping[int, str]) -> None:
        self.series_by_id = series_by_id
        self.unclaimed: deque[Sent] = deque()
        self.excuse: Callable[[Request], bool] = lambda _: False
        self.lost_up_to: float = 0
        self.may_log_on = True
        self.may_reset = True  # a client may begin as it likes
        self.scripted_rejects = 0
        self.resend_requests = 0
        self.heartbeats: set[str] = set()
        self._examiner = examiner
        self._read = len(examiner.messages)
        self._login: Seen | None = None
        self._by_id: dict[str, Seen] = {}
        self._by_number: dict[str, Seen] = {}  # the client's FIX messages, as first sent

    def begin_day(self) -> None:
        self._by_id.clear()

    async def read(self) -> None:
        await self._examiner.look()
        messages = self._examiner.messages
        while self._read < len(messages):
            message = messages[self._read]
            self._read += 1
            if message.shown["direction"] == "in":
                self._from_client(message)
            else:
                self._from_venue(message)

    def heartbeat_before(self, message: Seen) -> int:
        """The number of the client's FIX message before that one if it is a Heartbeat, and otherwise that one's."""
        number = int(message.fields[34])
        before = self._by_number.get(str(number - 1))
        return number - 1 if before is not None and before.kind == "0" else number

    def drop_excused(self) -> None:
        """For when the excuse has widened: a repeat can be read together with the request that it repeats."""
        self.unclaimed = deque(each for each in self.unclaimed if not self.excuse(each.request))

    def check_nothing_unasked(self) -> None:
        if self.unclaimed:
            request, message = self.unclaimed.popleft()
            mistake = (
                "Send a request once, and only when told. A slow or refused one is not to be sent again under a new "
                "id, since both may then work."
            )
            raise MismatchError("unasked", "no request", f"{request.action}: {message.shown['summary']}", mistake)

    def _from_client(self, message: Seen) -> None:
        if message.kind.partition(" (")[0] in _LOGONS:
            self._check_logon(message)
            self._login = message
        elif message.kind == "2":
            self._check_resend_request(message)
        elif message.kind == "0" and 112 in message.fields:
            self.heartbeats.add(message.fields[112])
        if 34 in message.fields:
            self._check_number(message)
            _check_original_time(message)
        for request in read_requests(message.shown, self.series_by_id):
            if not self._is_repeat(request, message) and not self.excuse(request):
                self.unclaimed.append(Sent(request, message))

    def _from_venue(self, message: Seen) -> None:
        if message.kind == "Login Accepted" and self._login is not None:
            wanted, following = (int(each.fields.get("sequence") or 0) for each in (self._login, message))
            if wanted > following:
                mistake = (
                    "Count only Sequenced Data packets, from the number in Login Accepted, and start each day at 1."
                )
                raise MismatchError("session", f"a login for number {following} or less", f"one for {wanted}", mistake)
        if message.kind in ("3", "j") and message.fields.get(43) != "Y":
            self.scripted_rejects -= 1
            if self.scripted_rejects < 0:
                actual = f"one that it rejected: {message.shown['summary']}"
                raise MismatchError("request", "messages that the venue can read", actual, "Do what Text (58) says.")

    def _check_logon(self, message: Seen) -> None:
        if not self.may_log_on:
            mistake = "The client dropped a sound connection. See its log for the message that it could not take."
            raise MismatchError("session", "the session to stay up", "another logon", mistake)
        if message.fields.get(141) == "Y" and not self.may_reset:
            mistake = "Sequence numbers last for the day. A reset throws away every report that you missed."
            raise MismatchError("session", "a Logon that carries on its numbers", "141=Y", mistake)

    def _check_number(self, message: Seen) -> None:
        """A request that is resent must be the one that had its number."""
        number = message.fields[34]
        if message.kind == "A" and number.lstrip("0") == "1":
            self._by_number.clear()
        if message.fields.get(43) != "Y":
            self._by_number[number] = message
        first = self._by_number.get(number, message)
        if 11 in message.fields and (first.kind, first.fields.get(11)) != (message.kind, message.fields[11]):
            mistake = "Empty the store of sent messages when the numbers start again, or old orders go live."
            expected = f"a GapFill, or the message that had that number: {first.shown['summary']}"
            raise MismatchError("session", expected, message.shown["summary"], mistake)

    def _check_resend_request(self, message: Seen) -> None:
        self.resend_requests += 1
        first = message.fields.get(7, "")
        if first.isdecimal() and int(first) > self.lost_up_to:
            mistake = (
                "The client lost count, or lost a message that reached it whole. Keep a partial message until the rest "
                "is read, read every message in a buffer, count each once, and obey a SequenceReset."
            )
            raise MismatchError("session", "no ResendRequest, as nothing was lost", message.shown["summary"], mistake)

    def _is_repeat(self, request: Request, message: Seen) -> bool:
        """An id may come again only on the same request, which FIX must mark."""
        if not request.client_id:
            return False
        first = self._by_id.setdefault(request.client_id, message)
        if first is message:
            return False
        if _content(first) != _content(message):
            mistake = (
                "Give every request an id of its own for the whole day, and change nothing in one that you resend."
            )
            raise MismatchError("request", f"a new id, or {first.shown['summary']}", message.shown["summary"], mistake)
        if request.protocol == "fix" and not request.is_repeat:
            mistake = "Mark a request that is sent again with PossDupFlag (43=Y) or PossResend (97=Y)."
            raise MismatchError("request", "a new ClOrdID, or a marked repeat", message.shown["summary"], mistake)
        return True


def _check_original_time(message: Seen) -> None:
    """A GapFill stands for no one message, so it may lack the time."""
    if message.fields.get(43) == "Y" and message.kind != "4" and 122 not in message.fields:
        mistake = "A message with PossDupFlag (43=Y) must have the SendingTime that it first had, in 122."
        actual = f"a resend without it: {message.shown['summary']}"
        raise MismatchError("session", "OrigSendingTime (122)", actual, mistake)


def _content(message: Seen) -> dict[object, str]:
    return {key: value for key, value in message.fields.items() if key not in _RESTAMPED}
