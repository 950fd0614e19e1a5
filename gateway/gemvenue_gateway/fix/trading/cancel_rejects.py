# Hot path: compiled by mypyc.
"""OrderCancelReject. A cancel that loses the race with a fill is routine, so this does not read the journal."""

from typing import Final

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.definitions import FIELDS, Flavour
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.outbox import heading
from gemvenue_gateway.fix.trading.order_state import find_order, order_pending_as, state_of
from gemvenue_gateway.fix.trading.report_codes import OrdStatus
from gemvenue_gateway.messages.codes import OrderStatus
from gemvenue_gateway.messages.refusals import Reason, Refusal

_CANCEL_REJECT: Final = heading(msg_types.ORDER_CANCEL_REJECT)
_CODES: Final = {Reason.TOO_LATE: "0", Reason.UNKNOWN_ORDER: "1", Reason.DUPLICATE_ID: "6"}
_REASONS: Final = {
    flavour: {
        reason: f"\x01102={FIELDS[tags.CXL_REJ_REASON].code_for(_CODES.get(reason, '2'), flavour)}".encode()
        for reason in Reason
    }
    for flavour in Flavour
}
_BROKER_OPTION: Final = "2"
_ALREADY_PENDING: Final = "3"
_LONGEST_ECHO: Final = 128


def reject_change(port: FixPort, message: InboundMessage, reason: Reason, text: str, code: str = "") -> None:
    """`code` is a CxlRejReason to send in place of the reason's own."""
    original_id = message.text(tags.ORIG_CL_ORD_ID)[:_LONGEST_ECHO]
    order_id = port.host.view.order_id(port.name, original_id)
    awaited = None if order_id or len(port.reporter.pending) == 0 else order_pending_as(port, original_id)
    if awaited is not None:  # the standard names it by the last id that was accepted
        original_id, order_id = awaited.terms.client_id, awaited.order_id
        if reason is Reason.UNKNOWN_ORDER:
            code, text = _ALREADY_PENDING, f"a request on order {original_id} is pending: wait for its answer"
    status = _status(port, original_id, order_id) if order_id else OrdStatus.REJECTED
    if not order_id and original_id in port.held_orders:
        status = OrdStatus.PENDING_NEW
        if reason is Reason.UNKNOWN_ORDER:
            code, text = _BROKER_OPTION, f"order {original_id} has not been accepted yet: wait for its answer"
    writer = port.outbox.begin(_CANCEL_REJECT)
    writer.raw(port.outbox.route)
    if order_id:
        writer.number(tags.ORDER_ID, order_id)
    else:
        writer.raw(b"\x0137=Unknown" if port.gemx else b"\x0137=NONE")
    writer.text(tags.CL_ORD_ID, message.text(tags.CL_ORD_ID)[:_LONGEST_ECHO])
    writer.text(tags.ORIG_CL_ORD_ID, original_id)
    writer.text(tags.ORD_STATUS, status)
    writer.raw(b"\x01434=1" if message.kind == msg_types.ORDER_CANCEL_REQUEST else b"\x01434=2")
    if code:
        writer.text(tags.CXL_REJ_REASON, code)
    else:
        writer.raw(_REASONS[port.outbox.flavour][reason])
    if not port.gemx:
        writer.raw(b"\x0160=")
        writer.put(port.reporter.now())
    writer.text(tags.TEXT, text)
    port.outbox.send()


def refuse_change(port: FixPort, message: InboundMessage, refusal: Refusal) -> None:
    reject_change(port, message, refusal.reason, refusal.text)


def _status(port: FixPort, client_id: str, order_id: int) -> OrdStatus:
    status = port.host.view.order_status(port.name, client_id)
    if status is not None and status is not OrderStatus.OPEN and not port.host.was_revised(order_id):
        return port.reporter.status_of(order_id, port.reporter.fields.status(status, 0))
    record = find_order(port, port.name, client_id)
    return OrdStatus.REJECTED if record is None else state_of(port, record).status
