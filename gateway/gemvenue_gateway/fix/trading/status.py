"""OrderStatusRequest and OrderMassStatusRequest. Both see the orders of the session's firms, and no others."""

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import quoted
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import UNKNOWN_SECURITY, BusinessError
from gemvenue_gateway.fix.session.resend import Job
from gemvenue_gateway.fix.trading.refusals import rejection
from gemvenue_gateway.fix.trading.revisions import as_revised
from gemvenue_gateway.fix.trading.scope import read_scope
from gemvenue_gateway.fix.trading.terms import firm_of
from gemvenue_gateway.messages.history import OrderRecord
from gemvenue_gateway.messages.refusals import Reason, RefusedError

_STATUS = "3"
_NO_SYMBOL = "[N/A]"
_NO_SIDE = "7"


def report_status(port: FixPort, message: InboundMessage) -> None:
    client_id = message.text(11)
    echo = port.reporter.style.field(790, message.text(790))
    for session in _sessions(port, port.firm):
        record = port.host.find_order(session, client_id) if port.host.view.order_id(session, client_id) else None
        if record is not None and (session == port.name or record.terms.firm == port.firm):
            _report(port, record, echo)
            return
    text = f"The firm has no order with ClOrdID (11) {quoted(client_id)} today; check the id"
    _report_nothing(port, message, text, {790: message.text(790)})


def report_open_orders(port: FixPort, message: InboundMessage) -> Job | None:
    try:
        underlying, instrument, side = read_scope(port, message, 585)
        firm = firm_of(port, message)
    except RefusedError as error:
        raise BusinessError(UNKNOWN_SECURITY, error.refusal.text) from None
    view = port.host.view
    records = [
        record
        for session in _sessions(port, port.firm)
        for record in view.open_orders(session)
        if record.terms.firm == firm
        and (session == port.name or firm == port.firm)
        and side in (None, record.terms.side)
        and instrument in (0, record.terms.instrument)
        and underlying in ("", view.directory.by_instrument[record.terms.instrument].underlying)
    ]
    if not records:
        _report_nothing(port, message, "No open order matches", {584: message.text(584), 911: "0", 912: "Y"})
        return None
    return _report_each(port, records, message.text(584))


def _report_each(port: FixPort, records: list[OrderRecord], request_id: str) -> Job:
    style = port.reporter.style
    for record in records:
        last = "Y" if record is records[-1] else "N"
        # The order may have traded since the list was made, and its status must not undo that report.
        current = port.host.find_order(record.terms.session, record.terms.client_id) or record
        _report(
            port, current, style.field(584, request_id) + style.field(911, str(len(records))) + style.field(912, last)
        )
        yield


def _sessions(port: FixPort, firm: str) -> list[str]:
    """This session first."""
    others = (setup for setup in port.host.view.sessions() if setup.name != port.name)
    return [port.name, *(setup.name for setup in others if firm in (setup.firm, *setup.other_firms))]


def _exec_type(port: FixPort, status: str) -> str:
    """Stock FIX 4.2 has no ExecType for a status, and repeats OrdStatus."""
    return "I" if port.reporter.style.field(150, "I") else status


def _report(port: FixPort, record: OrderRecord, echo: bytes) -> None:
    reporter, terms = port.reporter, record.terms
    record = as_revised(port.gateway.ports.get(terms.session, port), record)
    status = reporter.style.status(record.status, record.filled)
    listing = port.instruments.listing(terms.instrument)
    writer = reporter.open(terms, record.order_id, terms.client_id)
    writer.raw(b"\x0117=0" + reporter.style.kind(_STATUS, _exec_type(port, status), status, True) + echo)
    reporter.close(terms, listing, record.leaves, record.filled, record.notional, "")


def _report_nothing(port: FixPort, message: InboundMessage, text: str, echo: dict[int, str]) -> None:
    body = rejection(port, message, Reason.UNKNOWN_ORDER, text) | echo
    body |= {17: "0", 20: _STATUS, 150: _exec_type(port, "8"), 55: body[55] or _NO_SYMBOL, 54: body[54] or _NO_SIDE}
    port.outbox.post("8", body)
