"""OrderStatusRequest and OrderMassStatusRequest. Both see the orders of the session's firms, and no others."""

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import quoted
from gemvenue_gateway.fix.jobs import Job
from gemvenue_gateway.fix.naming.selection import NO_SYMBOL
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import UNKNOWN_SECURITY, BusinessError
from gemvenue_gateway.fix.trading.order_state import find_order, order_pending_as, state_of
from gemvenue_gateway.fix.trading.refusals import rejection, transact_time
from gemvenue_gateway.fix.trading.report_codes import ExecType, OrdStatus, TransType
from gemvenue_gateway.fix.trading.scope import read_scope
from gemvenue_gateway.fix.trading.terms import check_same_order, firm_of
from gemvenue_gateway.messages.codes import OrderStatus
from gemvenue_gateway.messages.history import OrderRecord
from gemvenue_gateway.messages.refusals import Reason, RefusedError

_NO_SIDE = "7"


def report_status(port: FixPort, message: InboundMessage) -> None:
    client_id = message.text(tags.CL_ORD_ID)
    text = f"The firm has no order with ClOrdID (11) {quoted(client_id)} today; check the id"
    if port.host.view.has_used_id(port.name, client_id):
        text = f"The request with ClOrdID (11) {quoted(client_id)} was rejected, so no order has that id"
    for session in _sessions(port, port.firm):
        record = find_order(port, session, client_id)
        if record is None and session == port.name:
            record = order_pending_as(port, client_id)
        if record is not None and (session == port.name or record.terms.firm == port.firm):
            try:
                check_same_order(port, message, record.terms, record.order_id)
            except RefusedError as error:
                text = error.refusal.text
                break
            echo = port.reporter.fields.field(tags.ORD_STATUS_REQ_ID, message.text(tags.ORD_STATUS_REQ_ID))
            _report(port, record, client_id, echo)
            return
    request_id = {tags.ORD_STATUS_REQ_ID: message.text(tags.ORD_STATUS_REQ_ID)}
    if client_id in port.held_orders:
        _report_held(port, client_id, request_id)
    else:
        _report_nothing(port, message, text, request_id)


def answer_possible_resend(port: FixPort, message: InboundMessage) -> bool:
    """In the standard dialect, a PossResend of a request that was carried out gets the order's status as it is now."""
    if port.gemx or not message.flag(tags.POSS_RESEND):
        return False
    client_id = message.text(tags.CL_ORD_ID)
    record = find_order(port, port.name, client_id)
    if record is None and message.kind == msg_types.ORDER_CANCEL_REQUEST:
        record = find_order(port, port.name, message.text(tags.ORIG_CL_ORD_ID))
        if record is None or record.status is not OrderStatus.CANCELLED:
            return False
        client_id = _id_if_taken(port, record, client_id)
    if record is not None:
        _report(port, record, client_id, b"")
    return record is not None


def answer_resend_of_held(port: FixPort, message: InboundMessage) -> bool:
    """The same for a PossResend of a request that a scripted reply holds."""
    if port.gemx or not message.flag(tags.POSS_RESEND):
        return False
    if message.text(tags.CL_ORD_ID) in port.held_orders:
        _report_held(port, message.text(tags.CL_ORD_ID), {})
        return True
    record = find_order(port, port.name, message.text(tags.ORIG_CL_ORD_ID))
    if record is not None:
        _report(port, record, _id_if_taken(port, record, message.text(tags.CL_ORD_ID)), b"")
    return record is not None


def _report_held(port: FixPort, client_id: str, echo: dict[int, str]) -> None:
    body = port.held_orders[client_id] | echo | _as_status(port, OrdStatus.PENDING_NEW)
    port.outbox.post(msg_types.EXECUTION_REPORT, body | {tags.TRANSACT_TIME: transact_time(port)})


def _id_if_taken(port: FixPort, record: OrderRecord, request_id: str) -> str:
    """The request's id if it is pending on the order or has cancelled it; else the order's own."""
    if _is_pending(port, record, request_id) or _is_its_cancel(port, record, request_id):
        return request_id
    return record.terms.client_id


def _ids_to_answer(port: FixPort, record: OrderRecord, asked: str) -> tuple[str, str]:
    """ClOrdID and OrigClOrdID, one of which is the id that was asked about: FIX 4.2 has nothing else to match by."""
    present = record.terms.client_id
    if asked == present or _is_its_cancel(port, record, asked):
        return asked, ""
    if _is_pending(port, record, asked):
        return asked, present
    return present, asked


def _is_pending(port: FixPort, record: OrderRecord, request_id: str) -> bool:
    return request_id in port.reporter.pending.get(record.order_id, ())


def _is_its_cancel(port: FixPort, record: OrderRecord, request_id: str) -> bool:
    return request_id == port.host.view.cancel_id(record.terms.session, record.terms.client_id)


def report_open_orders(port: FixPort, message: InboundMessage) -> Job | None:
    try:
        scope = read_scope(port.resolver.catalog, message, tags.MASS_STATUS_REQ_TYPE)
        firm = firm_of(port, message)
    except RefusedError as error:
        raise BusinessError(UNKNOWN_SECURITY, error.refusal.text) from None
    view, instruments = port.host.view, set(scope.instruments)
    records = [
        record
        for session in _sessions(port, port.firm)
        for record in view.open_orders(session)
        if record.terms.firm == firm
        and (session == port.name or firm == port.firm)
        and scope.side in (None, record.terms.side)
        and (not instruments or record.terms.instrument in instruments)
        and scope.underlying in ("", view.directory.by_instrument[record.terms.instrument].underlying)
    ]
    if not records:
        _report_nothing(
            port,
            message,
            "No open order matches",
            {
                tags.MASS_STATUS_REQ_ID: message.text(tags.MASS_STATUS_REQ_ID),
                tags.TOT_NUM_REPORTS: "0",
                tags.LAST_RPT_REQUESTED: "Y",
            },
        )
        return None
    return _report_each(port, records, message.text(tags.MASS_STATUS_REQ_ID))


def _report_each(port: FixPort, records: list[OrderRecord], request_id: str) -> Job:
    fields = port.reporter.fields
    for record in records:
        last = "Y" if record is records[-1] else "N"
        # The order may have traded since the list was made, and its status must not undo that report.
        current = find_order(port, record.terms.session, record.terms.client_id) or record
        _report(
            port,
            current,
            current.terms.client_id,
            fields.field(tags.MASS_STATUS_REQ_ID, request_id)
            + fields.field(tags.TOT_NUM_REPORTS, str(len(records)))
            + fields.field(tags.LAST_RPT_REQUESTED, last),
        )
        yield


def _sessions(port: FixPort, firm: str) -> list[str]:
    """This session first."""
    others = (setup for setup in port.host.view.sessions() if setup.name != port.name)
    return [port.name, *(setup.name for setup in others if firm in (setup.firm, *setup.other_firms))]


def _exec_type(port: FixPort, status: OrdStatus) -> ExecType:
    """Stock FIX 4.2 has no ExecType for a status, and repeats OrdStatus."""
    return (
        ExecType.ORDER_STATUS
        if port.reporter.fields.field(tags.EXEC_TYPE, ExecType.ORDER_STATUS)
        else ExecType(status.value)
    )


def _report(port: FixPort, record: OrderRecord, asked: str, echo: bytes) -> None:
    reporter, terms = port.reporter, record.terms
    client_id, original_id = _ids_to_answer(port, record, asked)
    status, quantity = state_of(port, record)
    series = port.resolver.tagged(terms.instrument)
    if port.outbox.route and not port.setup.drop_copy:
        writer = reporter.open_answer(record.order_id, client_id)
    else:
        writer = reporter.open(terms, record.order_id, client_id)
    writer.text(tags.ORIG_CL_ORD_ID, original_id)
    writer.raw(b"\x0117=0" + reporter.fields.without_fill(_exec_type(port, status), status, TransType.STATUS) + echo)
    reporter.close(terms, series, record.leaves, record.filled, record.notional, "", quantity)


def _as_status(port: FixPort, status: OrdStatus) -> dict[int, str]:
    return {tags.EXEC_ID: "0", tags.EXEC_TRANS_TYPE: TransType.STATUS, tags.EXEC_TYPE: _exec_type(port, status)}


def _report_nothing(port: FixPort, message: InboundMessage, text: str, echo: dict[int, str]) -> None:
    body = rejection(port, message, Reason.UNKNOWN_ORDER, text) | echo | _as_status(port, OrdStatus.REJECTED)
    body |= {
        tags.SYMBOL: body[tags.SYMBOL] or NO_SYMBOL,
        tags.SIDE: body[tags.SIDE] or _NO_SIDE,
    }
    port.outbox.post(msg_types.EXECUTION_REPORT, body)
