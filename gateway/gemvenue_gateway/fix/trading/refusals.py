"""Order rejects, made from the message that asked."""

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import UNKNOWN_SECURITY, BusinessError
from gemvenue_gateway.fix.trading import symbols
from gemvenue_gateway.fix.trading.instruments import expiry_of, right_of
from gemvenue_gateway.messages.refusals import Reason, Refusal, RefusedError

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
_ECHOED = (11, 55, 54, 38, 40, 44, 99, 59, 77, 204, 1, 202, 548)
_LONGEST_ECHO = 128
_REJECT_COUNT = "rejects"


def check_fault(port: FixPort) -> None:
    if port.outbox.faults and (options := port.outbox.faults.fires("reject-next")):
        raise RefusedError(Reason.FAULT, options["text"])


def reject_unread_order(port: FixPort, message: InboundMessage, refusal: Refusal) -> None:
    """Reject an order that never reached the engine."""
    if port.host.view.order_id(port.name, message.text(11)):
        refusal = Refusal(Reason.DUPLICATE_ID, "ClOrdID (11) has been used today; send a new one")
    elif port.gemx and not symbols.ROOT.fullmatch(message.text(55)) and not symbols.osi_terms(message.text(55)):
        raise BusinessError(UNKNOWN_SECURITY, refusal.text)
    else:
        port.warn(refusal.text)
    reject_order(port, message, refusal.reason, refusal.text)


def reject_order(port: FixPort, message: InboundMessage, reason: Reason, text: str) -> None:
    if reason is Reason.DUPLICATE_ID and port.gemx:
        port.warn(f"ignored, as on the exchange: {text}")
        return
    count = int(port.stream.notes.get(_REJECT_COUNT, "0")) + 1
    port.stream.note(_REJECT_COUNT, str(count))
    body = rejection(port, message, reason, text) | {17: f"J{count}-{port.name}", 20: "0", 150: "8"}
    port.outbox.post("8", body)


def rejection(port: FixPort, message: InboundMessage, reason: Reason, text: str) -> dict[int, str]:
    """An execution report about no order, which repeats what it can of the request."""
    body = {tag: message.text(tag)[:_LONGEST_ECHO] for tag in _ECHOED} | _series_terms(message)
    if port.gemx:
        body.pop(541, None)  # as on the exchange
    body |= {37: _NO_ORDER_ID, 39: "8", 103: _ORDER_CODES.get(reason, _OTHER), 58: text, 60: transact_time(port)}
    return body | dict.fromkeys((32, 31, 151, 14, 6), "0")


def transact_time(port: FixPort) -> str:
    return port.reporter.now().decode()


def _series_terms(message: InboundMessage) -> dict[int, str]:
    if terms := symbols.osi_terms(message.text(55)):
        return symbols.terms_of(*terms[1:])
    right, date = right_of(message), str(expiry_of(message))
    stated = {167: "OPT", 201: str(right) if right >= 0 else ""}
    if len(date) == len("YYYYMMDD") and "01" <= date[4:6] <= "12" and "01" <= date[6:] <= "31":
        stated |= {200: date[:6], 205: date[6:], 541: date}
    return stated
