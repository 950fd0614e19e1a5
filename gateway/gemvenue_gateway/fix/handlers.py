"""Which function takes each application message, and which reports each notice to a session."""

import re
from collections.abc import Callable
from itertools import chain, repeat
from typing import Any, TypeAlias

from gemvenue_gateway.fix import msg_types
from gemvenue_gateway.fix.codec import problems
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import FieldProblem, quoted
from gemvenue_gateway.fix.definitions import MESSAGES, Direction
from gemvenue_gateway.fix.jobs import Job
from gemvenue_gateway.fix.market import securities
from gemvenue_gateway.fix.market.requests import DataRequests, refuse_market_data
from gemvenue_gateway.fix.port import Dispatch, FixPort
from gemvenue_gateway.fix.session.client_rejects import CLIENT_REJECTED, explain
from gemvenue_gateway.fix.session.rejects import NOT_AUTHORIZED, UNSUPPORTED_TYPE, BusinessError, reject
from gemvenue_gateway.fix.trading import (
    allocations,
    crosses,
    kill_switch,
    mass_cancel,
    orders,
    quote_cancel,
    quote_notices,
    quotes,
    refusals,
    status,
)
from gemvenue_gateway.fix.trading.cancel_rejects import refuse_change
from gemvenue_gateway.fix.trading.screening import screen
from gemvenue_gateway.messages.auctions import CrossAccepted
from gemvenue_gateway.messages.bulk import MassCancelled, QuotesPurged
from gemvenue_gateway.messages.quotes import QuotesAnswered
from gemvenue_gateway.messages.refusals import Refusal
from gemvenue_gateway.messages.risk import Blocked, KillAnswered, Reenabled, Replenished

Handler: TypeAlias = Callable[[FixPort, InboundMessage], Job | None]

_COSTLY_STEPS = 40
_TAKEN = [code for code, definition in MESSAGES.items() if definition.direction is Direction.IN]
_STANDARD_TYPE = re.compile(r"[6-9B-HJ-NP-TV-Za-z]|[A-E][A-Z]")


def _unsupported(port: FixPort, message: InboundMessage) -> None:
    remedy = f"this venue takes {' '.join(_TAKEN)}"
    if _STANDARD_TYPE.fullmatch(message.kind) or message.kind in MESSAGES:
        raise BusinessError(UNSUPPORTED_TYPE, f"Unsupported Message Type {message.kind}; {remedy}")
    text = f"Invalid MsgType {quoted(message.kind)}; {remedy}"
    port.warn(text)
    reject(port.outbox, message, FieldProblem(problems.INVALID_TYPE, None, text))


def _note_reject(port: FixPort, message: InboundMessage) -> None:
    """A reject is never answered with another, which could go on for ever."""
    if port.session is not None:
        port.session.warn(CLIENT_REJECTED, explain(message, port.outbox.flavour, port.outbox.omitted))


def _not_on_drop_copy(port: FixPort, message: InboundMessage) -> None:
    raise BusinessError(
        NOT_AUTHORIZED, f"{port.name} is a drop copy; send {MESSAGES[message.kind].name} on another session"
    )


def _costly(handler: Handler) -> Handler:
    """For a message whose work grows with the book or the listings: only a few are taken in one turn."""
    return lambda port, message: chain(handler(port, message) or (), repeat(None, _COSTLY_STEPS))


def _questions(data: DataRequests) -> dict[str, Handler]:
    return {
        msg_types.ORDER_STATUS_REQUEST: status.report_status,
        msg_types.ORDER_MASS_STATUS_REQUEST: _costly(status.report_open_orders),
        msg_types.MARKET_DATA_REQUEST: _costly(data.request_market_data),
        msg_types.SECURITY_STATUS_REQUEST: _costly(data.request_status),
        msg_types.SECURITY_DEFINITION_REQUEST: _costly(securities.define),
        msg_types.SECURITY_LIST_REQUEST: _costly(securities.list_securities),
        msg_types.BUSINESS_MESSAGE_REJECT: _note_reject,
        "": _unsupported,
    }


_COMMANDS: dict[str, Handler] = {
    msg_types.NEW_ORDER_SINGLE: orders.enter_order,
    msg_types.ORDER_CANCEL_REQUEST: orders.cancel_order,
    msg_types.ORDER_CANCEL_REPLACE_REQUEST: orders.replace_order,
    msg_types.NEW_ORDER_CROSS: crosses.enter_cross,
    msg_types.ORDER_MASS_CANCEL_REQUEST: _costly(mass_cancel.cancel_many),
    msg_types.QUOTE: quotes.enter_quotes,
    msg_types.MASS_QUOTE: quotes.enter_quotes,
    msg_types.QUOTE_CANCEL: _costly(quote_cancel.cancel_quotes),
    msg_types.REPLENISH_REQUEST: quote_notices.replenish,
    msg_types.ALLOCATION: _costly(allocations.allocate),
    msg_types.KILL_SWITCH_REQUEST: kill_switch.pull_switch,
}

_REFUSERS: dict[str, Callable[[FixPort, InboundMessage, Refusal], None]] = {
    msg_types.NEW_ORDER_SINGLE: refusals.reject_unread_order,
    msg_types.ORDER_CANCEL_REQUEST: refuse_change,
    msg_types.ORDER_CANCEL_REPLACE_REQUEST: refuse_change,
    msg_types.NEW_ORDER_CROSS: crosses.refuse_cross,
    msg_types.ORDER_MASS_CANCEL_REQUEST: mass_cancel.refuse_mass_cancel,
    msg_types.QUOTE: quote_notices.refuse_message,
    msg_types.MASS_QUOTE: quote_notices.refuse_message,
    msg_types.QUOTE_CANCEL: quote_notices.refuse_message,
    msg_types.MARKET_DATA_REQUEST: refuse_market_data,
}
_NOTICES: dict[type, Callable[[FixPort, Any], None]] = {
    QuotesAnswered: quotes.acknowledge,
    QuotesPurged: quote_notices.announce_purge,
    Replenished: quote_notices.confirm_replenishment,
    CrossAccepted: crosses.confirm,
    MassCancelled: mass_cancel.confirm,
    KillAnswered: kill_switch.confirm,
    Blocked: kill_switch.announce_block,
    Reenabled: kill_switch.announce_reset,
}


def for_trading(data: DataRequests) -> Dispatch:
    return Dispatch(_COMMANDS | _questions(data), _REFUSERS, _NOTICES, screen)


def for_drop_copy(data: DataRequests) -> Dispatch:
    refused: dict[str, Handler] = dict.fromkeys(_COMMANDS, _not_on_drop_copy)
    return Dispatch(refused | _questions(data), {}, _NOTICES, screen)


def for_drop() -> Dispatch:
    """FIX DROP takes no request."""
    return Dispatch({msg_types.BUSINESS_MESSAGE_REJECT: _note_reject, "": _not_on_drop_copy}, {}, {}, screen)
