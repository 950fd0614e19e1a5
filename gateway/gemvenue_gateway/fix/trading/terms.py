# Hot path: compiled by mypyc.
"""Reading an order's terms from a NewOrderSingle, a replace or one side of a cross.

A value that cannot be used raises RefusedError, and a missing tag BusinessError.
"""

from typing import Final

from librt.vecs import vec
from mypy_extensions import i64

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.naming.resolver import SYMBOL_ECHO, TaggedSeries
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import lacking
from gemvenue_gateway.fix.session.return_route import ROUTE_ECHO
from gemvenue_gateway.fix.trading import complaints
from gemvenue_gateway.fix.trading.capacity import CAPACITY_TAGS, spelled_capacity
from gemvenue_gateway.fix.trading.codes import CAPACITIES, ORDER_TYPES, TIMES_IN_FORCE, by_code
from gemvenue_gateway.fix.trading.instructions import read_exec_inst, read_instructions, read_routing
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
from gemvenue_gateway.messages.instructions import NO_CLEARING, PLAIN, Clearing
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.refusals import Reason, RefusedError

# Bound again, since compiled code looks an uncompiled module's names up at every use.
_PLAIN: Final = PLAIN
_NO_CLEARING: Final = NO_CLEARING
_TYPES: Final = by_code(ORDER_TYPES)
_TIMES: Final = by_code(TIMES_IN_FORCE)
_CAPACITIES: Final = by_code(CAPACITIES)
_CAPACITY_TAGS: Final = vec[i64](CAPACITY_TAGS)
_LONGEST_TEXT: Final = 64  # of any field in the standard dialect
_LONGEST_NOTE: Final = 256


def read_terms(port: FixPort, message: InboundMessage, previous: NewOrder | None, quantity: int) -> NewOrder:
    """`previous` is what a replace inherits from."""
    client_id = bounded_text(port, message, tags.CL_ORD_ID, 30)
    series = port.resolver.find(message)
    order_type = OrderType.LIMIT if message.value(tags.ORD_TYPE) == ord("2") else _TYPES[message.value(tags.ORD_TYPE)]
    has_limit = order_type is OrderType.LIMIT or order_type is OrderType.STOP_LIMIT
    has_stop = order_type is OrderType.STOP or order_type is OrderType.STOP_LIMIT
    if message.has(tags.PRICE) != has_limit or message.has(tags.STOP_PX) != has_stop:
        raise complaints.wrong_prices(message, has_limit, has_stop)
    capacity = read_capacity(message, Capacity.PRIORITY_CUSTOMER if previous is None else previous.capacity)
    time_in_force = TimeInForce.DAY if previous is None else previous.time_in_force
    if message.has(tags.TIME_IN_FORCE):
        time_in_force = (
            TimeInForce.DAY
            if message.value(tags.TIME_IN_FORCE) == ord("0")
            else _TIMES[message.value(tags.TIME_IN_FORCE)]
        )
    if time_in_force is TimeInForce.GTD and not message.has(tags.EXPIRE_DATE):
        raise RefusedError(Reason.EXPIRE_DATE, "A GTD order needs an expire date; add ExpireDate (432) as YYYYMMDD")
    position = Position.OPEN if previous is None else previous.position
    if message.has(tags.OPEN_CLOSE):
        position = Position.OPEN if message.value(tags.OPEN_CLOSE) == ord("O") else Position.CLOSE
    exec_inst: i64 = 0
    if message.has(tags.EXEC_INST):
        exec_inst = read_exec_inst(message)
    routing = Routing.FIND if is_public_customer(capacity) else Routing.DNR
    routing = read_routing(message, exec_inst, routing if previous is None else previous.routing)
    # A maker's opening-only order is an Opening Sweep: Options 3, Section 8(b).
    sweep = capacity is Capacity.MAKER and time_in_force is TimeInForce.OPENING
    instructions = read_instructions(message, exec_inst, _PLAIN if previous is None else previous.instructions, sweep)
    clearing = _order_clearing(port, message, series, _NO_CLEARING if previous is None else previous.clearing)
    if port.gemx and (capacity is Capacity.MAKER or capacity is Capacity.AWAY_MAKER) and not clearing.sub_account:
        raise lacking(tags.CLEARING_ACCOUNT, "when CustomerOrFirm (204) is 4 or 5")
    return NewOrder(
        port.name,
        firm_of(port, message),
        client_id,
        series.instrument,
        Side.BUY if message.value(tags.SIDE) == ord("1") else Side.SELL,
        order_type,
        price_of(message, tags.PRICE),
        quantity,
        capacity,
        time_in_force,
        position,
        routing,
        instructions,
        clearing,
    )


def check_same_order(port: FixPort, message: InboundMessage, terms: NewOrder, order_id: int) -> None:
    """A request that names an order in several ways must name one order."""
    check_order_id(message, order_id)
    port.resolver.check_agrees(message, port.resolver.tagged(terms.instrument), "The order")


def check_order_id(message: InboundMessage, order_id: int) -> None:
    """Clients fill OrderID with words such as NONE before they know it, so only a number counts."""
    stated = message.whole(tags.ORDER_ID)
    if stated > 0 and stated != order_id:
        remedy = f"the order with that ClOrdID is {order_id}; send that, or leave it out"
        raise complaints.wrong_value(message, tags.ORDER_ID, Reason.UNKNOWN_ORDER, remedy)


def read_quantity(message: InboundMessage) -> int:
    if not message.has(tags.ORDER_QTY):
        raise lacking(tags.ORDER_QTY)
    return size_of(message, tags.ORDER_QTY)


def firm_of(port: FixPort, message: InboundMessage) -> str:
    """In the standard dialect SenderSubID is often a trader's name, so it counts only if it is one of the firms."""
    if not message.has(tags.SENDER_SUB_ID):
        return port.firm
    firm = bounded_text(port, message, tags.SENDER_SUB_ID, _LONGEST_TEXT)
    if firm == port.firm or firm in port.setup.other_firms:
        return firm
    if port.gemx:
        remedy = f"send a firm that this session acts for, such as {port.firm}, or leave it out"
        raise complaints.wrong_value(message, tags.SENDER_SUB_ID, Reason.UNKNOWN_FIRM, remedy)
    return port.firm


def bounded_text(port: FixPort, message: InboundMessage, tag: i64, gemx_limit: int) -> str:
    text = message.text(tag)
    limit = gemx_limit
    if not port.gemx:
        limit = _LONGEST_NOTE if tag == tags.TEXT else _LONGEST_TEXT
    if len(text) > limit:
        raise complaints.too_long(tag, len(text), limit)
    return text


def read_capacity(message: InboundMessage, absent: Capacity) -> Capacity:
    if message.has(tags.CUSTOMER_OR_FIRM):
        stated: i64 = message.value(tags.CUSTOMER_OR_FIRM)
        if stated == ord("0"):
            return Capacity.PRIORITY_CUSTOMER
        return Capacity.FIRM if stated == ord("1") else _CAPACITIES[stated]
    if message.has(tags.ORDER_RESTRICTIONS) and "5" in message.text(tags.ORDER_RESTRICTIONS).split():
        return Capacity.MAKER
    code: i64 = message.value(tags.ORDER_CAPACITY)
    if code == ord("A") and not message.has(tags.RULE_80A) and not message.has(tags.TRADING_CAPACITY):
        return Capacity.PRIORITY_CUSTOMER
    if code == ord("P") and not message.has(tags.RULE_80A) and not message.has(tags.TRADING_CAPACITY):
        return Capacity.FIRM
    return spelled_capacity(message) if message.has_any(_CAPACITY_TAGS) else absent


def _order_clearing(port: FixPort, message: InboundMessage, series: TaggedSeries, previous: Clearing) -> Clearing:
    by_osi = not port.gemx and message.code(tags.SYMBOL) < 0
    stated = (
        message.has(tags.ACCOUNT)
        or message.has(tags.TEXT)
        or message.has(tags.EXEC_BROKER)
        or message.has(tags.CLEARING_FIRM)
        or message.has(tags.CLEARING_ACCOUNT)
    )
    if not stated and not port.outbox.route and (previous is _NO_CLEARING or previous is series.osi_echo):
        if not by_osi:
            return _NO_CLEARING
        if message.equals(tags.SYMBOL, series.osi):
            return series.osi_echo
    return read_clearing(port, message, previous, _echo(port, message, series, previous, by_osi))


def read_clearing(
    port: FixPort, message: InboundMessage, previous: Clearing, echo: tuple[tuple[str, str], ...]
) -> Clearing:
    """All but the CMTA is kept from `previous` if it is left out."""
    return Clearing(
        account=bounded_text(port, message, tags.ACCOUNT, 10) or previous.account,
        text=bounded_text(port, message, tags.TEXT, 13) or previous.text,
        give_up=bounded_text(port, message, tags.EXEC_BROKER, 5) or previous.give_up,
        cmta=bounded_text(port, message, tags.CLEARING_FIRM, 5),
        sub_account=bounded_text(port, message, tags.CLEARING_ACCOUNT, 4) or previous.sub_account,
        echo=echo,
    )


def _echo(
    port: FixPort, message: InboundMessage, series: TaggedSeries, previous: Clearing, by_osi: bool
) -> tuple[tuple[str, str], ...]:
    echo = _NO_CLEARING.echo
    if by_osi and message.equals(tags.SYMBOL, series.osi):
        echo = series.osi_echo.echo
    elif by_osi:
        echo = ((SYMBOL_ECHO, message.text(tags.SYMBOL)),)
    if len(port.outbox.route) > 0:
        return (*echo, (ROUTE_ECHO, port.outbox.route.decode("latin1")))
    for key, route in previous.echo:
        if key == ROUTE_ECHO:
            return (*echo, (key, route))
    return echo
