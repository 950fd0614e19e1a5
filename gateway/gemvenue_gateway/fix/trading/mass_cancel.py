"""OrderMassCancelRequest, which covers all the sessions of a firm."""

from gemvenue_gateway.fix.codec.composer import Body
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import OTHER, BusinessError
from gemvenue_gateway.fix.trading.refusals import transact_time
from gemvenue_gateway.fix.trading.scope import read_scope
from gemvenue_gateway.fix.trading.terms import bounded_text, firm_of
from gemvenue_gateway.messages.bulk import MassCancel, MassCancelled
from gemvenue_gateway.messages.refusals import Reason, RefusedError

_CODES = {Reason.UNKNOWN_SERIES: 1, Reason.UNKNOWN_CLASS: 2}
_OTHER = 99


def cancel_many(port: FixPort, message: InboundMessage) -> None:
    try:
        underlying, instrument, side = read_scope(port, message, 530)
        command = MassCancel(
            session=port.name,
            firm=firm_of(port, message),
            request_id=bounded_text(port, message, 11, 30),
            underlying=underlying,
            instrument=instrument,
            side=side,
            firm_wide=True,
        )
        port.request = message
        if rejected := port.submit(command):
            raise RefusedError(rejected.reason, rejected.text)
    except RefusedError as error:
        if not port.outbox.can_send("r"):
            raise BusinessError(OTHER, error.refusal.text) from None
        _report(port, message, {531: 0, 532: _CODES.get(error.refusal.reason, _OTHER), 58: error.refusal.text})


def confirm(port: FixPort, done: MassCancelled) -> None:
    if isinstance(port.request, InboundMessage):
        _report(port, port.request, {531: port.request.text(530), 533: done.count})


def _report(port: FixPort, message: InboundMessage, outcome: Body) -> None:
    report_id = f"M{port.stream.next_out}"
    common = {11: message.text(11), 37: report_id, 1369: report_id, 530: message.text(530), 60: transact_time(port)}
    port.outbox.post("r", {**common, **outcome})
