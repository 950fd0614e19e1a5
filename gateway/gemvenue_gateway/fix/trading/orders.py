# Hot path: compiled by mypyc.
"""NewOrderSingle, OrderCancelRequest and OrderCancelReplaceRequest."""

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.trading import refusals
from gemvenue_gateway.fix.trading.cancel_rejects import reject_change
from gemvenue_gateway.fix.trading.instruments import agrees
from gemvenue_gateway.fix.trading.terms import bounded_text, read_quantity, read_terms
from gemvenue_gateway.messages.orders import CancelOrder, ReplaceOrder
from gemvenue_gateway.messages.refusals import Reason, RefusedError


def enter_order(port: FixPort, message: InboundMessage) -> None:
    try:
        terms = read_terms(port, message, None, read_quantity(message))
        if port.outbox.faults is not None:
            refusals.check_fault(port)
    except RefusedError as error:
        refusals.reject_unread_order(port, message, error.refusal)
        return
    rejected = port.submit(terms)
    if rejected is not None:
        refusals.reject_order(port, message, rejected.reason, rejected.text)


def cancel_order(port: FixPort, message: InboundMessage) -> None:
    try:
        command = CancelOrder(port.name, bounded_text(port, message, 11, 30), bounded_text(port, message, 41, 30))
    except RefusedError as error:
        reject_change(port, message, error.refusal.reason, error.refusal.text)
        return
    terms = port.host.view.open_terms(port.name, command.original_id) if message.has(55) else None
    if terms is not None:
        listing = port.instruments.listing(terms.instrument)
        if not agrees(message, listing):
            text = f"The order is in {listing.series.osi}; name that series, or none"
            reject_change(port, message, Reason.UNKNOWN_SERIES, text)
            return
    rejected = port.submit(command)
    if rejected is not None:
        reject_change(port, message, rejected.reason, rejected.text)


def replace_order(port: FixPort, message: InboundMessage) -> None:
    try:
        original_id = bounded_text(port, message, 41, 30)
        previous = port.host.view.open_terms(port.name, original_id)
        terms = read_terms(port, message, previous, read_quantity(message))
    except RefusedError as error:
        reject_change(port, message, error.refusal.reason, error.refusal.text)
        return
    rejected = port.submit(ReplaceOrder(original_id, terms))
    if rejected is not None:
        reject_change(port, message, rejected.reason, rejected.text)
