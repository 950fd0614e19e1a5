"""Order rejects, made from the message that asked."""

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.naming.selection import NO_SYMBOL, ROOT, is_osi, read_selection
from gemvenue_gateway.fix.naming.series_tags import terms_of
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import UNKNOWN_SECURITY, BusinessError, note_refusal
from gemvenue_gateway.fix.trading.order_state import find_order, order_pending_as, state_of
from gemvenue_gateway.fix.trading.report_codes import ExecType, OrdStatus, TransType
from gemvenue_gateway.messages.history import OrderRecord
from gemvenue_gateway.messages.refusals import Reason, Refusal, RefusedError

USED_ID = Refusal(Reason.DUPLICATE_ID, "ClOrdID (11) has been used today; send a new one")
_NO_ORDER_ID = "NONE"

_OTHER = "99"
_ORDER_CODES = {
    Reason.FAULT: "0",
    Reason.UNKNOWN_SERIES: "1",
    Reason.UNKNOWN_CLASS: "1",
    Reason.CLOSED: "2",
    Reason.NOT_OPEN: "2",
    Reason.SIZE_PROTECTION: "3",
    Reason.RATE_PROTECTION: "3",
    Reason.TOO_LATE: "4",
    Reason.UNKNOWN_ORDER: "5",
    Reason.DUPLICATE_ID: "6",
    Reason.ORDER_TYPE: "11",
    Reason.TIME_IN_FORCE: "11",
    Reason.QUANTITY: "13",
    Reason.NO_OFFER: "16",
    Reason.HALTED: "18",
    Reason.KILL_SWITCH: "18",
}
_ECHOED = (
    tags.CL_ORD_ID,
    tags.SYMBOL,
    tags.SIDE,
    tags.ORDER_QTY,
    tags.ORD_TYPE,
    tags.PRICE,
    tags.STOP_PX,
    tags.TIME_IN_FORCE,
    tags.OPEN_CLOSE,
    tags.CUSTOMER_OR_FIRM,
    tags.ACCOUNT,
    tags.STRIKE_PRICE,
    tags.CROSS_ID,
)
_LONGEST_ECHO = 128
_REJECT_COUNT = "rejects"


def check_fault(port: FixPort) -> None:
    if port.outbox.faults and (options := port.outbox.faults.fires("reject-next")):
        raise RefusedError(Reason.FAULT, options["text"])


def lacks_security(port: FixPort, message: InboundMessage) -> bool:
    """Whether a refused order gets a BusinessMessageReject, as one with no usable symbol does in `gemx`."""
    is_named = ROOT.fullmatch(message.text(tags.SYMBOL)) or is_osi(message) or message.has(tags.SECURITY_ID)
    return port.gemx and not is_named


def reject_unread_order(port: FixPort, message: InboundMessage, refusal: Refusal) -> None:
    """Reject an order that never reached the engine."""
    if port.host.view.order_id(port.name, message.text(tags.CL_ORD_ID)):
        refusal = USED_ID
    elif lacks_security(port, message):
        raise BusinessError(UNKNOWN_SECURITY, refusal.text)
    else:
        port.warn(refusal.text)
    reject_order(port, message, refusal.reason, refusal.text)


def reject_order(port: FixPort, message: InboundMessage, reason: Reason, text: str) -> None:
    note_refusal(port.outbox, message, reason.value, text)
    if reason is Reason.DUPLICATE_ID and port.gemx:
        port.warn(f"ignored, as on the exchange: {text}")
        return
    client_id = message.text(tags.CL_ORD_ID)
    is_taken = client_id in port.held_changes or port.host.view.order_id(port.name, client_id)
    may_be_repeat = reason is Reason.DUPLICATE_ID or is_taken
    if port.gemx or not (may_be_repeat and reject_duplicate(port, client_id, text)):
        port.outbox.post(msg_types.EXECUTION_REPORT, order_reject(port, message, reason, text))


def reject_duplicate(port: FixPort, client_id: str, text: str) -> bool:
    """The report describes the order that has the id, or the client would take it for dead. False if none has it.

    The id of a held cancel or replace stands for the order that it names.
    """
    original_id = port.held_changes.get(client_id, "")
    name = original_id or client_id
    if earlier := find_order(port, port.name, client_id):
        _reject_as(port, earlier, client_id, "", text)
    elif original_id and (earlier := find_order(port, port.name, original_id) or order_pending_as(port, original_id)):
        _reject_as(port, earlier, client_id, earlier.terms.client_id, text)
    elif name in port.held_orders:
        outcome = {
            tags.CL_ORD_ID: client_id,
            tags.ORIG_CL_ORD_ID: original_id,
            tags.EXEC_ID: _next_exec_id(port),
            tags.EXEC_TYPE: ExecType.REJECTED,
            tags.ORD_REJ_REASON: _ORDER_CODES[Reason.DUPLICATE_ID],
            tags.TEXT: text,
            tags.TRANSACT_TIME: transact_time(port),
        }
        port.outbox.post(msg_types.EXECUTION_REPORT, {**port.held_orders[name], **outcome})
    else:
        return False
    return True


def order_reject(port: FixPort, message: InboundMessage, reason: Reason, text: str) -> dict[int, str]:
    """The body of the report that rejects an order."""
    return rejection(port, message, reason, text) | {
        tags.EXEC_ID: _next_exec_id(port),
        tags.EXEC_TRANS_TYPE: TransType.NEW,
        tags.EXEC_TYPE: ExecType.REJECTED,
    }


def _next_exec_id(port: FixPort, order_id: int = 0) -> str:
    count = int(port.stream.notes.get(_REJECT_COUNT, "0")) + 1
    port.stream.note(_REJECT_COUNT, str(count))
    return f"J{count}{port.reporter.carried.date_mark(order_id)}-{port.name}"


def _reject_as(port: FixPort, earlier: OrderRecord, client_id: str, original_id: str, text: str) -> None:
    reporter, terms = port.reporter, earlier.terms
    status, quantity = state_of(port, earlier)
    writer = reporter.open_answer(earlier.order_id, client_id)
    writer.text(tags.ORIG_CL_ORD_ID, original_id)
    writer.text(tags.EXEC_ID, _next_exec_id(port, earlier.order_id))
    writer.raw(reporter.fields.without_fill(ExecType.REJECTED, status))
    writer.raw(reporter.fields.field(tags.ORD_REJ_REASON, _ORDER_CODES[Reason.DUPLICATE_ID]))
    series = port.resolver.tagged(terms.instrument)
    reporter.close(terms, series, earlier.leaves, earlier.filled, earlier.notional, text, quantity)


def rejection(port: FixPort, message: InboundMessage, reason: Reason, text: str) -> dict[int, str]:
    """An execution report about no order, which repeats what it can of the request."""
    body = {tag: message.text(tag)[:_LONGEST_ECHO] for tag in _ECHOED} | _series_terms(message)
    if port.gemx:
        body.pop(tags.MATURITY_DATE, None)  # as on the exchange
    body |= {
        tags.ORDER_ID: _NO_ORDER_ID,
        tags.ORD_STATUS: OrdStatus.REJECTED,
        tags.ORD_REJ_REASON: _ORDER_CODES.get(reason, _OTHER),
        tags.TEXT: text,
        tags.TRANSACT_TIME: transact_time(port),
    }
    return body | dict.fromkeys((tags.LAST_QTY, tags.LAST_PX, tags.LEAVES_QTY, tags.CUM_QTY, tags.AVG_PX), "0")


def transact_time(port: FixPort) -> str:
    return port.reporter.now().data.decode()


def _series_terms(message: InboundMessage) -> dict[int, str]:
    stated = {tags.SECURITY_TYPE: "OPT", tags.PUT_OR_CALL: message.text(tags.PUT_OR_CALL)}
    try:
        named = read_selection(message)
    except RefusedError:
        return stated
    if (
        named.is_one_series
        and named.right
        and (named.strike or 0) > 0
        and 1 <= named.month % 100 <= 12
        and named.day <= 31
    ):
        terms = terms_of(named.month * 100 + named.day, named.right, named.strike or 0)
        if message.text(tags.SYMBOL) in ("", NO_SYMBOL):  # a report has no SecurityID to repeat
            terms[tags.SYMBOL] = named.root or named.underlying
        return terms
    return stated
