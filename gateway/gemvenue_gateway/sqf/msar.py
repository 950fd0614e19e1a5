"""Market sweeps and auction responses (MSAR), which the engine takes as a maker's orders.

Side names the side of the book that is swept, so `B` is a sell.
"""

from typing import Any

from gemvenue_gateway.binary.codes import SIDE_LETTERS, SIDES
from gemvenue_gateway.binary.layout import Message, dollars
from gemvenue_gateway.messages.codes import Capacity, OrderType, Side, TimeInForce, opposite
from gemvenue_gateway.messages.instructions import Instructions
from gemvenue_gateway.messages.orders import CancelOrder, NewOrder
from gemvenue_gateway.messages.prices import DOLLAR
from gemvenue_gateway.messages.reports import Cancelled, Executed, match_id
from gemvenue_gateway.sqf.codes import Status, StatusError, Topic
from gemvenue_gateway.sqf.layouts import MSAR_RESULT
from gemvenue_gateway.sqf.port import SqfPort
from gemvenue_gateway.sqf.tokens import token_bytes, token_text

_SWEEP = Instructions(sweep=True)


def enter_msar(port: SqfPort, request: Message) -> None:
    if request.msar_type not in ("A", "M"):
        raise StatusError(Status.ATTRIBUTE, "msar_type must be 'A' for an auction response or 'M' for a sweep")
    if request.side not in SIDES:
        raise StatusError(Status.SIDE, "side must be 'B' to sweep the bids or 'S' to sweep the offers")
    side = opposite(SIDES[request.side])
    price = int(request.price * DOLLAR)
    if not request.contracts:
        _withdraw(port, request, side, price)
        return
    instructions = _instructions(port, request)
    terms = NewOrder(
        port.name,
        request.badge,
        # A MessageID may repeat, and an order's id may not. Each MSAR takes a sequence number for its reply.
        f"{token_text(request.message_id)}#{port.stream.next_out}",
        request.instrument_id,
        side,
        OrderType.LIMIT,
        price,
        request.contracts,
        Capacity.MAKER,
        TimeInForce.IOC if instructions.sweep else TimeInForce.DAY,
        instructions=instructions,
    )
    port.ask(terms)


def report_result(port: SqfPort, event: Executed | Cancelled) -> None:
    if Topic.MSAR_RESULTS not in port.topics:
        return
    terms = event.terms
    values: dict[str, Any] = {
        "badge": terms.firm,
        "instrument_id": terms.instrument,
        "message_id": token_bytes(terms.client_id.rpartition("#")[0]),
        "side": SIDE_LETTERS[opposite(terms.side)],
    }
    if isinstance(event, Executed):
        values.update(
            notification_type="E",
            auction_id=event.auction_id,
            price=dollars(event.price),
            contracts=event.size,
            liquidity_indicator=event.liquidity,
            cross_id=event.cross_id,
            match_id=match_id(event.trade_id, terms.side),
        )
    else:
        values.update(
            notification_type="C", auction_id=terms.instructions.auction_id, contracts=terms.quantity - event.filled
        )
    port.emit(MSAR_RESULT, values)


def _instructions(port: SqfPort, request: Message) -> Instructions:
    if request.msar_type == "M":
        return _SWEEP
    if request.auction_id not in port.auctions:
        raise StatusError(Status.AUCTION, f"auction {request.auction_id} is not running; answer one that is")
    kind = port.auctions[request.auction_id]
    return _SWEEP if kind is None else Instructions(auction=kind, auction_id=request.auction_id)


def _withdraw(port: SqfPort, request: Message, side: Side, price: int) -> None:
    wanted = (request.badge, request.instrument_id, side, price)
    waiting = [order.terms for order in port.host.view.open_orders(port.name)]
    found = [terms for terms in waiting if (terms.firm, terms.instrument, terms.side, terms.price) == wanted]
    if not found:
        status = Status.AUCTION if request.msar_type == "A" else Status.SIZE
        raise StatusError(status, "contracts is 0, but nothing waits at that instrument, price and side to withdraw")
    for terms in found:
        port.ask(CancelOrder(port.name, "", terms.client_id))
