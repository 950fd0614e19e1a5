# Hot path: compiled by mypyc.
"""One client's input. An application message that is valid and in sequence goes straight to its port.

Everything else is the `Conversation`'s business.
"""

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64

from gemvenue_gateway.fix.codec.framing import FOUND, GARBLED, INCOMPLETE, TRAILER_BYTES, Framer
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.resend import Job
from gemvenue_gateway.fix.settings import FixSettings
from gemvenue_gateway.host import Connection, Host
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.time_units import SECOND

if TYPE_CHECKING:
    from gemvenue_gateway.fix.session.conversation import Conversation

_STEPS_PER_TURN: Final = 200
_MESSAGES_PER_TURN: Final = 1_500
_DONE: Final = object()


@final
class FixConnection(Connection):
    conversation: "Conversation"

    def __init__(self, host: Host, link: Link, message: InboundMessage, settings: FixSettings, comp_id: str) -> None:
        self.port: FixPort | None = None
        self.job: Job | None = None
        self.in_step = False  # logged on, with no gap open and no Logout sent
        self.last_received = host.monotonic
        self.framer = Framer(settings.max_message_bytes)
        self._host = host
        self._link = link
        self._message = message
        self._comp_id = comp_id.encode()
        self._tolerance: i64 = settings.sending_time_tolerance_s
        self._max_held: i64 = settings.max_held_bytes
        self._arrived: i64 = 0  # the real second at which the oldest unread input came
        self._steps: i64 = 0

    def receive(self, data: bytes) -> None:
        if self._link.closed:
            return
        self.last_received = self._host.monotonic
        self.framer.feed(data)
        if self.job is None:
            self._arrived = self._host.wall_time // SECOND
            self.resume()
        elif self.framer.unread() > self._max_held:
            self.conversation.overrun(f"over {self._max_held} bytes are waiting behind a long reply; read it first")

    def resume(self) -> None:
        self._steps = _STEPS_PER_TURN
        framer = self.framer
        taken: i64 = 0
        while not self._link.closed:
            taken += 1
            if taken == _MESSAGES_PER_TURN:  # input has piled up behind a job
                self._steps = 0
                self.job = self.job or iter(())
            if self.job is not None and not self._work():
                return
            if not self.in_step and self.conversation.take_early():
                continue
            outcome: i64 = framer.next()
            if outcome == INCOMPLETE:
                return
            if outcome == FOUND:
                self._take(framer)
            elif outcome == GARBLED:
                self.conversation.garbled(framer.complaint)
            else:
                self.conversation.overrun(framer.complaint)

    def tick(self) -> None:
        self.conversation.tick()

    def shut_down(self, reason: str) -> None:
        self.conversation.hang_up(reason)

    def lost(self, reason: str) -> None:
        self.conversation.lost(reason)

    def session_name(self) -> str:
        return "" if self.port is None else self.port.name

    def is_addressed_to(self, port: FixPort) -> bool:
        return self._message.equals(49, port.sender) and self._message.equals(56, self._comp_id)

    def is_timely(self) -> bool:
        sent: i64 = self._message.value(52)
        if self._tolerance == 0:
            return True
        return sent >= self._arrived - self._tolerance and sent <= self._host.wall_time // SECOND + self._tolerance

    def _work(self) -> bool:
        """Carry the job on. False if it must wait for another turn."""
        job = self.job
        while job is not None and self._steps > 0 and not self._link.congested:
            self._steps -= 1
            if next(job, _DONE) is _DONE:
                self.job = None
                return True
        self._link.ask_to_resume()
        return False

    def _take(self, framer: Framer) -> None:
        message = self._message
        port = self.port
        if not message.scan(framer.data, framer.body, framer.end - TRAILER_BYTES):
            self.conversation.garbled("its body is not tag=value fields that start with MsgType (35)")
        elif port is None:
            self.conversation.log_on()
        else:
            valid = port.validator.check()
            stream = port.stream
            if (
                valid
                and self.in_step
                and not port.validator.layout.strict
                and message.value(34) == stream.next_in
                and framer.has_version(port.version)
                and self.is_addressed_to(port)
                and self.is_timely()
            ):
                stream.expect(stream.next_in + 1)
                self.job = port.handle(message)
            else:
                self.conversation.examine(port, valid)
