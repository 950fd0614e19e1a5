"""An order as a report describes it, with a status and quantities that agree whatever has been busted."""

from typing import NamedTuple

from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.trading.report_codes import OrdStatus
from gemvenue_gateway.messages.codes import OrderStatus
from gemvenue_gateway.messages.history import OrderRecord


class OrderState(NamedTuple):
    status: OrdStatus
    quantity: int


def state_of(port: FixPort, order: OrderRecord) -> OrderState:
    if order.status is OrderStatus.FILLED and order.order_id in port.reporter.pending:
        # The client has not been told that it has ended, so a bust shrinks it as it does an open order.
        return OrderState(port.reporter.status_of(order.order_id, OrdStatus.FILLED), order.filled)
    status, quantity = _settled_state(port, order)
    return OrderState(port.reporter.status_of(order.order_id, status), quantity)


def _settled_state(port: FixPort, order: OrderRecord) -> OrderState:
    """A bust puts nothing back on the book. So an open order shrinks, and a filled one counts as cancelled."""
    fields = port.reporter.fields
    if order.status is OrderStatus.OPEN:
        return OrderState(fields.status(order.status, order.filled), order.leaves + order.filled)
    quantity = order.terms.quantity - order.reduced_by
    if order.status is OrderStatus.FILLED and order.filled < quantity:
        return OrderState(OrdStatus.CANCELED, quantity)
    return OrderState(fields.status(order.status, order.filled), quantity)


def find_order(port: FixPort, session: str, client_id: str) -> OrderRecord | None:
    """A session's order of today, by any id that it has had, counting only the fills that stand."""
    return port.host.find_order(session, client_id) if port.host.view.order_id(session, client_id) else None


def order_pending_as(port: FixPort, client_id: str) -> OrderRecord | None:
    """The order on which the cancel or replace with this id is pending. It may have ended since."""
    for order_id, requests in port.reporter.pending.items():
        if client_id in requests:
            return find_order(port, port.name, port.reporter.pending_names[order_id])
    return None
