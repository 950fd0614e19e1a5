# Hot path: compiled by mypyc.
"""Order-entry commands."""

from typing import Any, Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, mypyc_attr

from gemvenue_gateway.messages.base import SessionCommand
from gemvenue_gateway.messages.codes import Capacity, OrderType, Position, Routing, Side, TimeInForce
from gemvenue_gateway.messages.instructions import NO_CLEARING, PLAIN, Clearing, Instructions
from gemvenue_gateway.messages.packing import (
    RepeatedText,
    pack_array,
    pack_code,
    pack_flag,
    pack_int,
    pack_none,
    pack_text,
    packed,
)

# Calling an enum class takes twenty times as long as a dict, and recovery does it millions of times.
_SIDES: Final = {code.value: code for code in Side}
_TYPES: Final = {code.value: code for code in OrderType}
_CAPACITIES: Final = {code.value: code for code in Capacity}
_TIMES_IN_FORCE: Final = {code.value: code for code in TimeInForce}
_POSITIONS: Final = {code.value: code for code in Position}
_ROUTINGS: Final = {code.value: code for code in Routing}
_NAMES: Final[dict[str, str]] = {}
_MAX_NAMES: Final = 65_536
USUAL_TERMS: Final = 9
_ALL_TERMS: Final = 14
_SESSION: Final = RepeatedText()
_FIRM_NAME: Final = RepeatedText()
_BUY_LIMIT: Final = packed(Side.BUY) + packed(OrderType.LIMIT)
_SELL_LIMIT: Final = packed(Side.SELL) + packed(OrderType.LIMIT)
_FIRM: Final = packed(Capacity.FIRM)
_CUSTOMER: Final = packed(Capacity.PRIORITY_CUSTOMER)
_DAY_OPEN_DNR: Final = packed(TimeInForce.DAY) + packed(Position.OPEN) + packed(Routing.DNR)
_DAY_OPEN_FIND: Final = packed(TimeInForce.DAY) + packed(Position.OPEN) + packed(Routing.FIND)


def _shared(name: str) -> str:
    """One string per session or firm name, not one per recovered order."""
    return _NAMES.setdefault(name, name) if len(_NAMES) < _MAX_NAMES else name


@final
@mypyc_attr(acyclic=True)
class NewOrder(SessionCommand):
    """An order's terms, which stay with it for life. `price` is 0 for market and stop orders."""

    def __init__(
        self,
        session: str,
        firm: str,
        client_id: str,
        instrument: i64,
        side: Side,
        order_type: OrderType,
        price: i64,
        quantity: i64,
        capacity: Capacity,
        time_in_force: TimeInForce = TimeInForce.DAY,
        position: Position = Position.OPEN,
        routing: Routing = Routing.DNR,
        instructions: Instructions = PLAIN,
        clearing: Clearing = NO_CLEARING,
    ) -> None:
        self.session = session
        self.firm = firm
        self.client_id = client_id
        self.instrument = instrument
        self.side = side
        self.order_type = order_type
        self.price = price
        self.quantity = quantity
        self.capacity = capacity
        self.time_in_force = time_in_force
        self.position = position
        self.routing = routing
        self.instructions = instructions
        self.clearing = clearing
        self._row: bytes | None = None

    def copy(self) -> "NewOrder":
        """Terms that may be altered, since no event holds them yet."""
        return NewOrder(
            self.session,
            self.firm,
            self.client_id,
            self.instrument,
            self.side,
            self.order_type,
            self.price,
            self.quantity,
            self.capacity,
            self.time_in_force,
            self.position,
            self.routing,
            self.instructions,
            self.clearing,
        )

    def keep_row(self, scratch: BytesWriter) -> None:
        """Pack it once for the command and for each of its events. `drop_row` must follow."""
        scratch.truncate(0)
        self.pack(scratch)
        self._row = scratch.getvalue()

    def drop_row(self) -> None:
        self._row = None

    def pack(self, out: BytesWriter) -> None:
        """The row ends after the capacity if all the rest is as usual."""
        if self._row is not None:
            out.write(self._row)
            return
        usual = (
            self.time_in_force is TimeInForce.DAY
            and self.position is Position.OPEN
            and self.routing is Routing.DNR
            and self.instructions is PLAIN
            and self.clearing is NO_CLEARING
        )
        pack_array(out, USUAL_TERMS if usual else _ALL_TERMS)
        _SESSION.pack(out, self.session)
        _FIRM_NAME.pack(out, self.firm)
        pack_text(out, self.client_id)
        pack_int(out, self.instrument)
        if self.order_type is OrderType.LIMIT:
            out.write(_BUY_LIMIT if self.side is Side.BUY else _SELL_LIMIT)
        else:
            pack_code(out, self.side)
            pack_code(out, self.order_type)
        pack_int(out, self.price)
        pack_int(out, self.quantity)
        if self.capacity is Capacity.FIRM:
            out.write(_FIRM)
        elif self.capacity is Capacity.PRIORITY_CUSTOMER:
            out.write(_CUSTOMER)
        else:
            pack_code(out, self.capacity)
        if not usual:
            self._pack_the_rest(out)

    def _pack_the_rest(self, out: BytesWriter) -> None:
        opens_today = self.time_in_force is TimeInForce.DAY and self.position is Position.OPEN
        if opens_today and self.routing is Routing.DNR:
            out.write(_DAY_OPEN_DNR)
        elif opens_today and self.routing is Routing.FIND:
            out.write(_DAY_OPEN_FIND)
        else:
            pack_text(out, self.time_in_force)
            pack_text(out, self.position)
            pack_text(out, self.routing)
        if self.instructions is PLAIN:
            pack_none(out)
        else:
            self.instructions.pack(out)
        if self.clearing is NO_CLEARING:
            pack_none(out)
        else:
            self.clearing.pack(out)

    @staticmethod
    def from_row(row: Any) -> "NewOrder":
        session, firm, side, kind = _shared(row[0]), _shared(row[1]), _SIDES[row[4]], _TYPES[row[5]]
        terms = NewOrder(session, firm, row[2], row[3], side, kind, row[6], row[7], _CAPACITIES[row[8]])
        if len(row) > USUAL_TERMS:
            terms.time_in_force = _TIMES_IN_FORCE[row[9]]
            terms.position = _POSITIONS[row[10]]
            terms.routing = _ROUTINGS[row[11]]
            terms.instructions = PLAIN if row[12] is None else Instructions.from_row(row[12])
            terms.clearing = NO_CLEARING if row[13] is None else Clearing.from_row(row[13])
        return terms


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class CancelOrder(SessionCommand):
    """Cancel the order now named `original_id`.

    `client_id` is the request's own id, or empty where the protocol has none. With `firm_wide`, an id that this
    session has not used is looked for in the other sessions of its firm.
    """

    def __init__(self, session: str, client_id: str, original_id: str, firm_wide: bool = False) -> None:
        self.session = session
        self.client_id = client_id
        self.original_id = original_id
        self.firm_wide = firm_wide

    def pack(self, out: BytesWriter) -> None:
        pack_array(out, 4)
        _SESSION.pack(out, self.session)
        pack_text(out, self.client_id)
        pack_text(out, self.original_id)
        pack_flag(out, self.firm_wide)

    @staticmethod
    def from_row(row: Any) -> "CancelOrder":
        return CancelOrder(row[0], row[1], row[2], row[3])


@final
@mypyc_attr(acyclic=True)
class ReplaceOrder(SessionCommand):
    """Give a session's order whole new terms; their quantity counts what has already traded.

    A quantity no greater than that is refused, unless `ends_if_filled`: then the order is replaced and left filled.
    """

    def __init__(
        self, original_id: str, terms: NewOrder, cancel_if_refused: bool = False, ends_if_filled: bool = False
    ) -> None:
        self.session = terms.session
        self.original_id = original_id
        self.terms = terms
        self.cancel_if_refused = cancel_if_refused
        self.ends_if_filled = ends_if_filled

    def pack(self, out: BytesWriter) -> None:
        pack_array(out, 4 if self.ends_if_filled else 3)
        pack_text(out, self.original_id)
        self.terms.pack(out)
        pack_flag(out, self.cancel_if_refused)
        if self.ends_if_filled:
            pack_flag(out, True)

    @staticmethod
    def from_row(row: Any) -> "ReplaceOrder":
        return ReplaceOrder(row[0], NewOrder.from_row(row[1]), row[2], len(row) > 3 and row[3])
