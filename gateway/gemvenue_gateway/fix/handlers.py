"""Which function takes each application message, and which reports each notice to a session."""

import re
from collections.abc import Callable
from itertools import chain, repeat
from typing import Any, TypeAlias

from gemvenue_gateway.fix.codec import problems
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import FieldProblem, quoted
from gemvenue_gateway.fix.definitions import MESSAGES
from gemvenue_gateway.fix.market import requests, securities
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import NOT_AUTHORIZED, UNSUPPORTED_TYPE, BusinessError, reject
from gemvenue_gateway.fix.session.resend import Job
from gemvenue_gateway.fix.trading import (
    allocations,
    crosses,
    kill_switch,
    mass_cancel,
    orders,
    quote_notices,
    quotes,
    status,
)
from gemvenue_gateway.messages.auctions import CrossAccepted
from gemvenue_gateway.messages.bulk import MassCancelled, QuotesPurged
from gemvenue_gateway.messages.quotes import QuotesAnswered
from gemvenue_gateway.messages.risk import Blocked, KillAnswered, Reenabled, Replenished

Handler: TypeAlias = Callable[[FixPort, InboundMessage], Job | None]

_COSTLY_STEPS = 40
_STANDARD_TYPE = re.compile(r"[6-9B-HJ-NP-TV-Za-z]|[A-E][A-Z]")


def _unsupported(port: FixPort, message: InboundMessage) -> None:
    remedy = f"this venue takes {' '.join(code for code in TRADING if code)}"
    if _STANDARD_TYPE.fullmatch(message.kind) or message.kind in MESSAGES:
        raise BusinessError(UNSUPPORTED_TYPE, f"Unsupported Message Type {message.kind}; {remedy}")
    text = f"Invalid MsgType {quoted(message.kind)}; {remedy}"
    port.warn(text)
    reject(port.outbox, message, FieldProblem(problems.INVALID_TYPE, None, text))


def _note_reject(port: FixPort, message: InboundMessage) -> None:
    """A reject is never answered with another, which could go on for ever."""
    port.warn("the client sent a BusinessMessageReject")


def _not_on_drop_copy(port: FixPort, message: InboundMessage) -> None:
    raise BusinessError(
        NOT_AUTHORIZED, f"{port.name} is a drop copy; send {MESSAGES[message.kind].name} on another session"
    )


def _costly(handler: Handler) -> Handler:
    """For a message whose work grows with the book or the listings: only a few are taken in one turn."""
    return lambda port, message: chain(handler(port, message) or (), repeat(None, _COSTLY_STEPS))


_QUESTIONS: dict[str, Handler] = {
    "H": status.report_status,
    "AF": _costly(status.report_open_orders),
    "V": _costly(requests.request_market_data),
    "e": _costly(requests.request_status),
    "c": _costly(securities.define),
    "x": _costly(securities.list_securities),
    "j": _note_reject,
    "": _unsupported,
}
_COMMANDS: dict[str, Handler] = {
    "D": orders.enter_order,
    "F": orders.cancel_order,
    "G": orders.replace_order,
    "s": crosses.enter_cross,
    "q": _costly(mass_cancel.cancel_many),
    "S": quotes.enter_quotes,
    "i": quotes.enter_quotes,
    "Z": _costly(quote_notices.cancel_quotes),
    "UQR": quote_notices.replenish,
    "J": _costly(allocations.allocate),
    "UDA": kill_switch.pull_switch,
}

# By MsgType; the empty key takes any other.
TRADING = _COMMANDS | _QUESTIONS
DROP_COPY: dict[str, Handler] = dict.fromkeys(_COMMANDS, _not_on_drop_copy) | _QUESTIONS

NOTICES: dict[type, Callable[[FixPort, Any], None]] = {
    QuotesAnswered: quotes.acknowledge,
    QuotesPurged: quote_notices.announce_purge,
    Replenished: quote_notices.confirm_replenishment,
    CrossAccepted: crosses.confirm,
    MassCancelled: mass_cancel.confirm,
    KillAnswered: kill_switch.confirm,
    Blocked: kill_switch.announce_block,
    Reenabled: kill_switch.announce_reset,
}
