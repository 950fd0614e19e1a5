# Hot path: compiled by mypyc.
"""The server's side of SoupBinTCP 3.00 and 4.10: framing, login, heartbeats, timeouts and replay."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Final, NamedTuple

from librt.strings import read_u16_be
from mypy_extensions import i64, mypyc_attr

from gemvenue_gateway.binary.layout import LayoutError, Message
from gemvenue_gateway.binary.stored import Cursor
from gemvenue_gateway.host import Connection, Host
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.time_units import MILLISECOND
from gemvenue_gateway.raw_marks import watch_for_raw
from gemvenue_gateway.soup import packets
from gemvenue_gateway.soup.faults import SoupFaults
from gemvenue_gateway.soup.packets import LoginRejectedError, frame
from gemvenue_gateway.soup.settings import SoupSettings
from gemvenue_gateway.stream import Stream

_HEADER: Final = 3
_DATA: Final = ord("U")
_LOGIN: Final = ord("L")
_HEARTBEAT: Final = ord("R")
_LOGOUT: Final = ord("O")
_DEBUG: Final = ord("+")
_REPLAY_BYTES: Final = 65_536  # per batch, so that a replay does not hold up other sessions
MOST_HELD_BYTES: Final = 8_388_608


def with_first_forms(data: bytes) -> Iterator[tuple[bytes, list[bytes]]]:
    """Each packet, with the one form that it has however often it is replayed."""
    at = 0
    while at + 2 <= len(data):
        packet = data[at : at + 2 + int.from_bytes(data[at : at + 2], "big")]
        yield packet, [packet]
        at += len(packet)


class _Delayed(NamedTuple):
    due: int
    data: bytes


@mypyc_attr(allow_interpreted_subclasses=True)
class SoupConnection(Connection):
    """A subclass says who may log in, how their stream is replayed, and what their messages mean."""

    def __init__(self, host: Host, link: Link, settings: SoupSettings, session_id: str) -> None:
        self.host = host
        self.link = link
        self.is_live = False  # the replay is over, so a new sequenced message goes straight out
        self.faults: SoupFaults | None = None
        self._settings = settings
        self._session_id = session_id
        self._username = ""
        self._logged_in = False
        self._buffer = b""
        self._cursor: Cursor | None = None
        self._timeout = settings.login_timeout_ms * MILLISECOND
        self._heard_at = host.monotonic
        self._sent_at = host.monotonic
        self._delayed: deque[_Delayed] = deque()
        self._delayed_bytes = 0
        self._writes: i64 = 0
        self._prompt = b""
        self._on_answer: Callable[[], None] | None = None

    def admit(self, username: str, password: str) -> Stream:
        """The stream to replay; or raise `LoginRejectedError`."""
        raise NotImplementedError

    def check_sequence(self, wanted: int) -> None:
        """Raise `LoginRejectedError` if a login may not begin at this number."""

    def handle(self, message: bytes) -> None:
        raise NotImplementedError

    def replay(self, cursor: Cursor, most_bytes: int) -> bool:
        """Send some more of the stream. Returns whether the replay is over."""
        raise NotImplementedError

    def receive(self, data: bytes) -> None:
        if self._logged_in:
            self._heard_at = self.host.monotonic
        if len(self._buffer) > 0:
            data = self._buffer + data
        size: i64 = len(data)
        at: i64 = 0
        while at + 2 <= size and not self.link.closed:
            end = at + 2 + i64(read_u16_be(data, at))
            if end == at + 2:
                self.hang_up("a packet's length is 0; it must count the type byte")
            elif at + _HEADER > size:
                break
            else:
                kind: i64 = data[at + 2]
                if not self._expects(kind, end - at - 2) or end > size:
                    break
                if kind == _DATA:
                    self.handle(data[at + _HEADER : end])
                elif kind == _LOGIN:
                    self._log_in(data[at + 2 : end])
                elif kind == _LOGOUT:
                    self.link.close("the client logged out")
                elif kind == _DEBUG:
                    self._hear_debug(data[at + _HEADER : end])
            at = end
        self._buffer = b"" if at >= size or self.link.closed else data[at:]

    def write(self, data: bytes) -> None:
        """Send data packets."""
        self._writes += 1
        fault = None if self.faults is None or not data else self.faults.fire("delay")
        self._send(data, 0 if fault is None else fault["ms"] * MILLISECOND)

    def prompt(self, text: str, on_answer: Callable[[], None]) -> bool:
        """Both the prompt and its echo are Debug packets."""
        if self.is_live:
            self._prompt = text.encode()
            self._on_answer = on_answer
            self._send(frame(packets.DEBUG + self._prompt), 0)
        return self.is_live

    def messages_sent(self) -> int:
        return self._writes

    def _hear_debug(self, text: bytes) -> None:
        on_answer = self._on_answer
        if on_answer is not None and text == self._prompt:
            self._on_answer = None
            on_answer()

    def explain(self, text: str) -> None:
        if self._settings.explain:
            self._send(frame(packets.DEBUG + text[:1_000].encode("ascii", "backslashreplace")), 0)

    def hang_up(self, reason: str, last_packet: bytes = b"") -> None:
        """Close the connection, after whatever a fault has delayed."""
        if not (self._logged_in or self.link.closed):
            self.host.log(
                "warning", "logon refused", {"session": self._username, "peer": self.link.peer, "reason": reason}
            )
        self.explain(reason)
        while self._delayed:
            self.link.write(self._delayed.popleft().data)
        self._delayed_bytes = 0
        if last_packet:
            self.link.write(last_packet)
        self.link.close(reason)

    def end_session(self, reason: str) -> None:
        self.hang_up(reason, frame(packets.END_OF_SESSION.encode()))

    def resume(self) -> None:
        cursor = self._cursor
        if cursor is None or self.link.closed:
            return
        before = cursor.number
        if self.replay(cursor, _REPLAY_BYTES):
            self._cursor = None
            self.is_live = True
        elif cursor.number == before:
            self.hang_up(f"message {before} is no longer stored; log in with a later sequence number")
        else:
            self.link.ask_to_resume()

    def tick(self) -> None:
        now = self.host.monotonic
        self._release(now)
        if now - self._heard_at > self._timeout:
            missing = "nothing was received" if self._logged_in else "there was no login"
            remedy = "send a heartbeat each second" if self._logged_in else "send a Login Request on connecting"
            self.hang_up(f"{missing} for {self._timeout // MILLISECOND} ms; {remedy}")
        elif self._logged_in and now - self._sent_at >= self._settings.heartbeat_ms * MILLISECOND:
            if self.faults is not None and self.faults.fire("mute-heartbeats"):
                self._sent_at = now
            else:
                self._send(frame(packets.SERVER_HEARTBEAT.encode()), 0)

    def shut_down(self, reason: str) -> None:
        # End of Session says that there will never be more, which is not so of a venue that only stops.
        if self.is_live and self.host.view.public_phase() is DayPhase.ENDED:
            self.end_session(reason)
        elif self._logged_in:
            self.hang_up(reason)
        else:
            self.link.close(reason)

    def lost(self, reason: str) -> None:
        self._cursor = None
        if self._logged_in:
            self.host.log("info", "session ended", {"session": self.session_name(), "reason": reason})
        if self.faults is not None:
            self.faults.pop("mute-heartbeats", None)

    def _expects(self, kind: i64, length: i64) -> bool:
        """Judge a packet by its header, so that a client of another protocol is not left waiting."""
        if kind == _DEBUG or (kind == _DATA and self._logged_in):
            return True
        if kind == _LOGIN:
            if self._logged_in:
                fault = "a second Login Request came; send one on each connection"
            elif length == packets.LOGIN.size or length == packets.LOGIN_WITH_TIMEOUT.size:
                return True
            else:
                fault = f"a Login Request's length is {length}; it is 47 in SoupBinTCP 3.00 and 52 in 4.10"
        elif kind in (_HEARTBEAT, _LOGOUT):
            if length == 1:
                return True
            fault = f"a packet of type {chr(kind)!r} has length {length}; it takes no payload"
        elif kind == _DATA:
            fault = "data came before login; send a Login Request first"
        else:
            fault = f"{chr(kind)!r} is not a type of SoupBinTCP packet that a client sends; check the port and framing"
        self.hang_up(fault)
        return False

    def _log_in(self, body: bytes) -> None:
        try:
            login = packets.login_layout(body).decode(body)
            self._username = login["username"].strip()
            if login["session"].strip() not in ("", self._session_id):
                text = f"session {login['session'].strip()!r} is not today's; ask for {self._session_id} or spaces"
                raise LoginRejectedError(packets.SESSION_UNAVAILABLE, text)
            self.check_sequence(login["sequence"])
            stream = self.admit(self._username, login["password"].strip())
        except LayoutError as error:
            self.hang_up(f"in the Login Request, {error}")
        except LoginRejectedError as error:
            self._send(frame(packets.LOGIN_REJECTED.encode(reason=error.reason)), 0)
            self.hang_up(str(error))
        else:
            self._accept(login, stream)

    def _accept(self, login: Message, stream: Stream) -> None:
        wanted: int = login["sequence"]
        number = wanted if 0 < wanted < stream.next_out else stream.next_out
        self._logged_in = True
        self._heard_at = self.host.monotonic
        self._timeout = (login.get("heartbeat_timeout_ms") or self._settings.idle_timeout_ms) * MILLISECOND
        self._send(frame(packets.LOGIN_ACCEPTED.encode(session=self._session_id, sequence=number)), 0)
        self.host.log("info", "logged on", {"session": self.session_name(), "peer": self.link.peer, "sequence": number})
        watch_for_raw(self.link, stream, with_first_forms)
        self._cursor = Cursor(self.host, stream, number)
        self.resume()

    def _send(self, data: bytes, delay: int) -> None:
        """What follows a delayed packet waits behind it."""
        self._sent_at = self.host.monotonic
        if delay or self._delayed_bytes:
            self._delayed.append(_Delayed(self._sent_at + delay, data))
            self._delayed_bytes += len(data)
            self._release(self._sent_at)
        else:
            self.link.write(data)

    def end_delay(self) -> None:
        if self._delayed:
            self._release(max(each.due for each in self._delayed))

    def _release(self, now: int) -> None:
        delayed = self._delayed
        while delayed and (delayed[0].due <= now or self._delayed_bytes > MOST_HELD_BYTES):
            data = delayed.popleft().data
            self._delayed_bytes -= len(data)
            self.link.write(data)
