"""Pending New, Pending Cancel and Pending Replace reports."""

from typing import Final

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.trading.refusals import rejection
from gemvenue_gateway.fix.trading.report_codes import ExecType, OrdStatus, TransType
from gemvenue_gateway.messages.refusals import Reason

_COUNT: Final = "pending"  # a note on the stream, which keeps ExecIDs unique


def announce(port: FixPort, message: InboundMessage, order_id: int) -> None:
    """Report that a request is pending. For a cancel or a replace, `order_id` is the open order that it names."""
    count = int(port.stream.notes.get(_COUNT, "0")) + 1
    port.stream.note(_COUNT, str(count))
    exec_id = f"P{count}{port.reporter.carried.date_mark(order_id)}-{port.name}"
    if order_id:
        _announce_change(port, message, order_id, exec_id)
    else:
        port.outbox.post(msg_types.EXECUTION_REPORT, pending_new(port, message) | {tags.EXEC_ID: exec_id})


def end(port: FixPort, client_id: str, order_id: int) -> None:
    """The request with that id is no longer pending on the order."""
    pending = port.reporter.pending
    if order_id in pending:
        pending[order_id].pop(client_id, None)
        if not pending[order_id]:
            del pending[order_id]
            del port.reporter.pending_names[order_id]


def pending_new(port: FixPort, message: InboundMessage) -> dict[int, str]:
    """The order has no OrderID yet, so its report's body is made from the request, as a reject is."""
    body = rejection(port, message, Reason.FAULT, "")
    del body[tags.ORD_REJ_REASON]
    body.setdefault(tags.MATURITY_DATE, message.text(tags.MATURITY_DATE))
    return body | {
        tags.EXEC_TRANS_TYPE: TransType.NEW,
        tags.EXEC_TYPE: ExecType.PENDING_NEW,
        tags.ORD_STATUS: OrdStatus.PENDING_NEW,
        tags.LEAVES_QTY: body[tags.ORDER_QTY] or "0",
    }


def _announce_change(port: FixPort, message: InboundMessage, order_id: int, exec_id: str) -> None:
    """The report has the request's ClOrdID, and the order's terms as they stand."""
    reporter, view = port.reporter, port.host.view
    client_id, original_id = message.text(tags.CL_ORD_ID), message.text(tags.ORIG_CL_ORD_ID)
    terms = view.open_terms(port.name, original_id)
    order = None if terms is None else view.open_order(terms, order_id)
    assert order is not None
    is_cancel = message.kind == msg_types.ORDER_CANCEL_REQUEST
    status = OrdStatus.PENDING_CANCEL if is_cancel else OrdStatus.PENDING_REPLACE
    reporter.pending.setdefault(order_id, {})[client_id] = status
    reporter.pending_names[order_id] = original_id
    series = port.resolver.tagged(order.terms.instrument)
    writer = reporter.open(order.terms, order_id, client_id)
    writer.text(tags.ORIG_CL_ORD_ID, original_id)
    writer.text(tags.EXEC_ID, exec_id)
    writer.raw(reporter.fields.without_fill(ExecType(status.value), reporter.status_of(order_id, status)))
    reporter.close(order.terms, series, order.leaves, order.filled, order.notional, "")
