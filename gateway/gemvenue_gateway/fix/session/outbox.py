# Hot path: compiled by mypyc.
"""One session's outgoing messages: numbered and stored always, and written when a client is there to read them."""

from typing import TYPE_CHECKING, final

from gemvenue_gateway.fix.codec.composer import Body, compose
from gemvenue_gateway.fix.codec.writer import Stamps, Writer, opening
from gemvenue_gateway.fix.definitions import MESSAGES, Direction
from gemvenue_gateway.fix.definitions.notation import flavour_of
from gemvenue_gateway.host import Host
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.setup import Dialect, SessionSetup
from gemvenue_gateway.stream import Stream

if TYPE_CHECKING:
    from gemvenue_gateway.fix.session.faults import FixFaults


def heading(code: str) -> bytes:
    """What `Outbox.begin` takes for a MsgType."""
    return b"\x0135=" + code.encode() + b"\x0134="


@final
class Outbox:
    def __init__(self, host: Host, setup: SessionSetup, stream: Stream, comp_id: str) -> None:
        self.host = host
        self.stream = stream
        self.flavour = flavour_of(setup.version, setup.dialect)
        self.link: Link | None = None
        self.held_from = 0  # the first message that waits behind a resend or a delay; 0 if none does
        self.last_sent = 0
        self.faults: FixFaults | None = None
        self.writer = Writer()
        self.opening = opening(setup.version)
        self.stamps = Stamps(False)
        self._session_flavour = flavour_of(setup.version, Dialect.STANDARD)
        self._address = Stamps(False, f"\x0149={comp_id}\x0156={setup.name}\x0152=".encode())

    def begin(self, message_heading: bytes, number: int = 0) -> Writer:
        """Write the header of the next message or, for a gap fill, of message `number`."""
        writer = self.writer
        writer.start(self.opening)
        writer.number(message_heading, number or self.stream.next_out)
        writer.raw(self._address.at(self.host.wall_time))
        return writer

    def send(self) -> None:
        """Finish the message that `begin` started."""
        message = self.writer.finish()
        number = self.stream.next_out
        self.stream.append(message)
        link = self.link
        if link is None:
            return
        self.last_sent = self.host.monotonic
        if self.faults is not None:
            self.faults.send(link, number, message)
        elif self.held_from == 0:
            link.write(message)

    def post(self, code: str, body: Body, header: bytes = b"") -> None:
        """Send a message by its definition, unless this session's flavour lacks it."""
        definition = MESSAGES[code]
        flavour = self._session_flavour if definition.direction is Direction.SESSION else self.flavour
        if flavour in definition.flavours:
            writer = self.begin(heading(code))
            writer.raw(header)
            compose(writer, code, flavour, body)
            self.send()

    def can_send(self, code: str) -> bool:
        return self.flavour in MESSAGES[code].flavours
