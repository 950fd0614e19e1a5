"""Reading back the messages that the venue itself wrote."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gemvenue_gateway.fix.codec.framing import TRAILER_BYTES
from gemvenue_gateway.fix.definitions import MESSAGES, Direction

_HEADER = re.compile(
    rb"8=[^\x01]+\x019=(\d+)(?P<lead>\x0135=(?P<code>\w+)\x01.*?\x0152=)(?P<time>[^\x01]+)",
    re.DOTALL,
)
_RESENT = b"\x0143=Y\x01122="


class Stored(NamedTuple):
    """`lead` runs from MsgType up to SendingTime's value, and `rest` from after it up to the last SOH of the body."""

    whole: bytes
    code: str
    lead: bytes
    sending_time: bytes
    rest: bytes

    @property
    def is_application(self) -> bool:
        return self.code not in MESSAGES or MESSAGES[self.code].direction is not Direction.SESSION


def split_run(run: bytes, skip: int = 0) -> Iterator[Stored]:
    """The messages of a stored run, after the first `skip`."""
    position = 0
    while header := _HEADER.match(run, position):
        body_end = header.start("lead") + int(header[1])
        end = body_end + 1 + TRAILER_BYTES
        skip -= 1
        if skip < 0:
            rest = run[header.end() : body_end]
            yield Stored(run[position:end], header["code"].decode(), header["lead"], header["time"], rest)
        position = end


def with_first_forms(run: bytes) -> Iterator[tuple[bytes, list[bytes]]]:
    """Each message, with its fields as they are and, if it may be a resend, as they first were."""
    for message in split_run(run):
        forms = [message.lead + message.sending_time + message.rest]
        if message.rest.startswith(_RESENT):
            forms.append(message.lead + message.rest.removeprefix(_RESENT))
        yield message.whole, forms
