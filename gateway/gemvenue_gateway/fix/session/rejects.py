"""Session rejects (35=3) and business rejects (35=j)."""

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import FieldProblem
from gemvenue_gateway.fix.definitions import label
from gemvenue_gateway.fix.session.outbox import Outbox

OTHER = 0
UNKNOWN_ID = 1
UNKNOWN_SECURITY = 2
UNSUPPORTED_TYPE = 3
TAG_MISSING = 5
NOT_AUTHORIZED = 6

_REVERSED_ROUTE = {115: 128, 116: 129, 144: 145, 128: 115, 129: 116, 145: 144}
_REQUEST_IDS = (548, 70, 11, 117, 262, 320, 324, 584, 1770)
_LONGEST_ECHO = 64


class BusinessError(Exception):
    """Raised by a message's handler, and answered with a BusinessMessageReject."""

    def __init__(self, reason: int, text: str) -> None:
        super().__init__(text)
        self.reason = reason
        self.text = text


def lacking(tag: int, why: str = "") -> BusinessError:
    return BusinessError(TAG_MISSING, f"Required tag missing: add {label(tag)}{' ' if why else ''}{why}")


def reject(outbox: Outbox, message: InboundMessage, problem: FieldProblem) -> None:
    body = {45: message.whole(34), 371: problem.tag, 372: _type_of(message), 373: problem.reason, 58: problem.text}
    outbox.post("3", body, _route_back(message))


def reject_business(outbox: Outbox, message: InboundMessage, error: BusinessError) -> None:
    request_id = next(filter(None, map(message.text, _REQUEST_IDS)), "")[:_LONGEST_ECHO]
    body: dict[int, str | int] = {45: message.whole(34), 372: _type_of(message), 379: request_id}
    outbox.post("j", body | {380: error.reason, 58: error.text}, _route_back(message))


def _type_of(message: InboundMessage) -> str:
    return message.kind[:_LONGEST_ECHO]


def _route_back(message: InboundMessage) -> bytes:
    """A reject goes back the way that its message came."""
    route = ((theirs, message.text(tag)[:_LONGEST_ECHO]) for tag, theirs in _REVERSED_ROUTE.items())
    return "".join(f"\x01{tag}={value}" for tag, value in route if value).encode("latin-1")
