# Hot path: compiled by mypyc.
"""Reading an order's terms from a NewOrderSingle, a replace or one side of a cross.

A value that cannot be used raises RefusedError, and a missing tag BusinessError.
"""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import lacking
from gemvenue_gateway.fix.trading import complaints
from gemvenue_gateway.fix.trading.codes import CAPACITIES, ORDER_TYPES, TIMES_IN_FORCE, by_code
from gemvenue_gateway.fix.trading.instructions import INSTRUCTION_TAGS, read_instructions, read_routing
from gemvenue_gateway.fix.trading.instruments import SYMBOL_ECHO, Listing
from gemvenue_gateway.fix.trading.values import price_of, size_of
from gemvenue_gateway.messages.codes import (
    Capacity,
    OrderType,
    Position,
    Routing,
    Side,
    TimeInForce,
    is_public_customer,
)
from gemvenue_gateway.messages.instructions import NO_CLEARING, PLAIN, Clearing, Instructions
from gemvenue_gateway.messages.orders import NewOrder

# Bound again, since compiled code looks an uncompiled module's names up at every use.
_PLAIN: Final = PLAIN
_NO_CLEARING: Final = NO_CLEARING
_TYPES: Final = by_code(ORDER_TYPES)
_TIMES: Final = by_code(TIMES_IN_FORCE)
_CAPACITIES: Final = by_code(CAPACITIES)
_INSTRUCTION_TAGS: Final = vec[i64](INSTRUCTION_TAGS)
_LONGEST_TEXT: Final = 64  # of any field in the standard dialect
_LONGEST_NOTE: Final = 256


def read_terms(port: FixPort, message: InboundMessage, previous: NewOrder | None, quantity: int) -> NewOrder:
    """`previous` is what a replace inherits from."""
    client_id = bounded_text(port, message, 11, 30)
    listing = port.instruments.find(message)
    order_type = OrderType.LIMIT if message.value(40) == ord("2") else _TYPES[message.value(40)]
    has_limit = order_type is OrderType.LIMIT or order_type is OrderType.STOP_LIMIT
    has_stop = order_type is OrderType.STOP or order_type is OrderType.STOP_LIMIT
    if message.has(44) != has_limit or message.has(99) != has_stop:
        raise complaints.wrong_prices(message, has_limit, has_stop)
    capacity = read_capacity(message, Capacity.PRIORITY_CUSTOMER if previous is None else previous.capacity)
    time_in_force = TimeInForce.DAY if previous is None else previous.time_in_force
    if message.has(59):
        time_in_force = TimeInForce.DAY if message.value(59) == ord("0") else _TIMES[message.value(59)]
    position = Position.OPEN if previous is None else previous.position
    if message.has(77):
        position = Position.OPEN if message.value(77) == ord("O") else Position.CLOSE
    routing = Routing.FIND if is_public_customer(capacity) else Routing.DNR
    if message.has(847):
        routing = read_routing(message)
    elif previous is not None:
        routing = previous.routing
    instructions: Instructions = _PLAIN if previous is None else previous.instructions
    # A maker's opening-only order is an Opening Sweep: Options 3, Section 8(b).
    sweep = capacity is Capacity.MAKER and time_in_force is TimeInForce.OPENING
    if sweep or instructions is not _PLAIN or _has_instructions(message):
        instructions = read_instructions(message, instructions, sweep)
    clearing = _order_clearing(port, message, listing, _NO_CLEARING if previous is None else previous.clearing)
    if port.gemx and (capacity is Capacity.MAKER or capacity is Capacity.AWAY_MAKER) and not clearing.sub_account:
        raise lacking(440, "when CustomerOrFirm (204) is 4 or 5")
    return NewOrder(
        port.name,
        firm_of(port, message),
        client_id,
        listing.instrument,
        Side.BUY if message.value(54) == ord("1") else Side.SELL,
        order_type,
        price_of(message, 44),
        quantity,
        capacity,
        time_in_force,
        position,
        routing,
        instructions,
        clearing,
    )


def read_quantity(message: InboundMessage) -> int:
    if not message.has(38):
        raise lacking(38)
    return size_of(message, 38)


def firm_of(port: FixPort, message: InboundMessage) -> str:
    """In the standard dialect SenderSubID is often a trader's name, so it counts only if it is one of the firms."""
    if not message.has(50):
        return port.firm
    firm = bounded_text(port, message, 50, _LONGEST_TEXT)
    return firm if port.gemx or firm in port.setup.other_firms else port.firm


def bounded_text(port: FixPort, message: InboundMessage, tag: i64, gemx_limit: int) -> str:
    text = message.text(tag)
    limit = gemx_limit if port.gemx else _LONGEST_NOTE if tag == 58 else _LONGEST_TEXT
    if len(text) > limit:
        raise complaints.too_long(tag, len(text), limit)
    return text


def read_capacity(message: InboundMessage, absent: Capacity) -> Capacity:
    if message.has(204):
        return _CAPACITIES[message.value(204)]
    if message.has(529) and "5" in message.text(529).split():
        return Capacity.MAKER
    code: i64 = message.value(528)
    if code == 0:
        return absent
    return Capacity.PRIORITY_CUSTOMER if code == ord("A") or code == ord("I") else Capacity.FIRM


def _order_clearing(port: FixPort, message: InboundMessage, listing: Listing, previous: Clearing) -> Clearing:
    by_osi = not port.gemx and message.code(55) < 0
    stated = message.has(1) or message.has(58) or message.has(76) or message.has(439) or message.has(440)
    if not stated and (previous is _NO_CLEARING or previous is listing.osi_echo):
        if not by_osi:
            return _NO_CLEARING
        if message.equals(55, listing.osi):
            return listing.osi_echo
    return read_clearing(port, message, previous, by_osi)


def read_clearing(port: FixPort, message: InboundMessage, previous: Clearing, by_osi: bool) -> Clearing:
    """All but the CMTA is kept from `previous` if it is left out."""
    return Clearing(
        account=bounded_text(port, message, 1, 10) or previous.account,
        text=bounded_text(port, message, 58, 13) or previous.text,
        give_up=bounded_text(port, message, 76, 5) or previous.give_up,
        cmta=bounded_text(port, message, 439, 5),
        sub_account=bounded_text(port, message, 440, 4) or previous.sub_account,
        echo=((SYMBOL_ECHO, message.text(55)),) if by_osi else (),
    )


def _has_instructions(message: InboundMessage) -> bool:
    for tag in _INSTRUCTION_TAGS:  # noqa: SIM110 (a generator would be slow)
        if message.has(tag):
            return True
    return False
