# Hot path: compiled by mypyc.
"""One session's outgoing messages: numbered and stored always, and written when a client is there to read them."""

from collections.abc import Callable
from typing import Any, final

from mypy_extensions import mypyc_attr

from gemvenue_gateway.fix.codec.composer import Body, compose
from gemvenue_gateway.fix.codec.writer import Fragment, Stamps, Writer, fragment, opening
from gemvenue_gateway.fix.definitions import MESSAGES, Direction
from gemvenue_gateway.fix.definitions.notation import flavour_of
from gemvenue_gateway.fix.session.omitted_tags import Omission
from gemvenue_gateway.fix.session.stored import Stored
from gemvenue_gateway.host import Host
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.setup import Dialect, SessionSetup
from gemvenue_gateway.stream import Stream


def heading(code: str) -> Fragment:
    """What `Outbox.begin` takes for a MsgType."""
    return fragment(b"\x0135=" + code.encode() + b"\x0134=")


@mypyc_attr(allow_interpreted_subclasses=True)
class SendFaults:
    """What stands between an outbox and its link while a fault is armed. `FixFaults` provides it."""

    def arm(self, kind: str, options: dict[str, Any]) -> None:
        """Replace whatever was armed of that kind; a count of 0 disarms it."""
        raise NotImplementedError

    def disarm(self, kind: str) -> None:
        raise NotImplementedError

    def fires(self, kind: str) -> dict[str, Any] | None:
        """Spend one of a fault, and return its options; None if it is not armed."""
        raise NotImplementedError

    def armed(self) -> dict[str, dict[str, Any]]:
        raise NotImplementedError

    def is_delaying(self) -> bool:
        raise NotImplementedError

    def send(self, link: Link, number: int, whole: bytes) -> None:
        """Take over from `Outbox.send` for a message that has just been stored."""
        raise NotImplementedError

    def transmit(self, link: Link, message: Stored) -> None:
        """Write a message whose turn it is."""
        raise NotImplementedError


@final
class Outbox:
    def __init__(
        self, host: Host, setup: SessionSetup, stream: Stream, comp_id: str, omit_tags: tuple[int, ...] = ()
    ) -> None:
        self.host = host
        self.session = setup.name
        self.stream = stream
        self.flavour = flavour_of(setup.version, setup.dialect)
        self.link: Link | None = None
        self.held_from = 0  # the first message that waits behind a resend or a delay; 0 if none does
        self.last_sent = 0
        self.faults: SendFaults | None = None
        self.route = b""  # the return route of the message that is being answered
        self.writer = Writer()
        self.opening = opening(setup.version)
        self.stamps = Stamps(False)
        self.omitted = frozenset([*omit_tags, *setup.omit_tags])
        # What is done to the fields of each message before it is stored.
        self.rewrite: Callable[[bytes], bytes] | None = Omission(self.omitted).apply if self.omitted else None
        self._session_flavour = flavour_of(setup.version, Dialect.STANDARD)
        self._address = Stamps(False, f"\x0149={comp_id}\x0156={setup.name}\x0152=".encode())

    def begin(self, message_heading: Fragment, number: int = 0) -> Writer:
        """Write the header of the next message or, for a gap fill, of message `number`."""
        writer = self.writer
        writer.start(self.opening)
        writer.put(message_heading)
        writer.digits(number or self.stream.next_out)
        writer.put(self._address.at(self.host.wall_time))
        return writer

    def send(self) -> bytes:
        """Finish the message that `begin` started, and return it."""
        rewrite = self.rewrite
        if rewrite is not None:
            self.writer.rewrite(rewrite)
        message = self.writer.finish()
        number = self.stream.next_out
        self.stream.append(message)
        link = self.link
        if link is None:
            return message
        self.last_sent = self.host.monotonic
        if self.faults is not None:
            self.faults.send(link, number, message)
        elif self.held_from == 0:
            link.write(message)
        return message

    def post(self, code: str, body: Body, route: bytes | None = None) -> None:
        """Send a message by its definition, unless this session's flavour lacks it."""
        definition = MESSAGES[code]
        flavour = self._session_flavour if definition.direction is Direction.SESSION else self.flavour
        if flavour in definition.flavours:
            writer = self.begin(heading(code))
            writer.raw(self.route if route is None else route)
            compose(writer, code, flavour, body)
            self.send()

    def can_send(self, code: str) -> bool:
        return self.flavour in MESSAGES[code].flavours
