# Hot path: compiled by mypyc.
"""The fields of an execution report that differ between flavours, taken from its definition."""

from typing import Final, final

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.writer import Fragment, Writer, fragment
from gemvenue_gateway.fix.definitions import FIELDS, MESSAGES, Flavour
from gemvenue_gateway.fix.trading.codes import AUCTIONS, CAPACITIES, MARKETS, POSITIONS, REFRESHES
from gemvenue_gateway.fix.trading.report_codes import ExecType, OrdStatus, TransType
from gemvenue_gateway.messages import liquidity
from gemvenue_gateway.messages.codes import Capacity, OrderStatus, Position, is_public_customer
from gemvenue_gateway.messages.instructions import Clearing, Instructions

_NO_FILL: Final = b"\x0132=0\x0131=0"
# LastLiquidityInd, by the venue's own liquidity code.
_ADDED: Final = "1"
_AUCTION: Final = "4"
_LIQUIDITY: Final = {liquidity.MAKER: _ADDED, liquidity.HIDDEN: _ADDED, liquidity.TAKER: "2", liquidity.ROUTED: "3"}


@final
class ReportFields:
    def __init__(self, flavour: Flavour) -> None:
        self.gemx = flavour is Flavour.GEMX
        self._flavour = flavour
        self._tags = {slot.tag for slot in MESSAGES[msg_types.EXECUTION_REPORT].slots if flavour in slot.flavours}
        self.has_trans_type = tags.EXEC_TRANS_TYPE in self._tags
        self._has_accounts = tags.EXEC_BROKER in self._tags
        self._liquidity: dict[int, Fragment] = {}

        # FIX 4.2 has an ExecType for each kind of fill, and an OrdStatus for a replace. Later versions have neither.
        old = self.has_trans_type
        self.new = fragment(self.without_fill(ExecType.NEW, OrdStatus.NEW))
        self.partly_filled = fragment(
            self.kind(TransType.NEW, ExecType.PARTIAL_FILL if old else ExecType.TRADE, OrdStatus.PARTIALLY_FILLED)
        )
        self.filled = fragment(self.kind(TransType.NEW, ExecType.FILL if old else ExecType.TRADE, OrdStatus.FILLED))
        self.cancelled = fragment(self.without_fill(ExecType.CANCELED, OrdStatus.CANCELED))
        expiry = ExecType.DONE_FOR_DAY if self.gemx else ExecType.EXPIRED
        self.expired = fragment(self.without_fill(expiry, self.status(OrderStatus.EXPIRED, 0)))
        self._replaced_unfilled = self.without_fill(ExecType.REPLACED, OrdStatus.REPLACED if old else OrdStatus.NEW)
        self._replaced_partly_filled = self.without_fill(ExecType.REPLACED, OrdStatus.PARTIALLY_FILLED)
        self._replaced_filled = self.without_fill(ExecType.REPLACED, OrdStatus.FILLED)
        self._standings = {(p, c): fragment(self._standing(p, c)) for p in Position for c in Capacity}
        self._firm_opening = self._standings[Position.OPEN, Capacity.FIRM]
        self._customer_opening = self._standings[Position.OPEN, Capacity.PRIORITY_CUSTOMER]
        self._all_or_none = self.field(tags.EXEC_INST, "G")
        self._sweep = self.field(tags.EXEC_INST, "f")
        self._has_display_size = tags.DISPLAY_QTY in self._tags
        self._has_cross_id = tags.CROSS_ID in self._tags
        self._refreshes = {refresh: self.field(tags.DISPLAY_WHEN, code) for refresh, code in REFRESHES.items()}

    def field(self, tag: int, value: str) -> bytes:
        """Nothing, if the flavour lacks the tag, or the code and any catch-all."""
        code = FIELDS[tag].code_for(value, self._flavour) if value and tag in self._tags else None
        return f"\x01{tag}={code}".encode("latin1") if code else b""

    def kind(self, trans_type: TransType, exec_type: ExecType, status: OrdStatus) -> bytes:
        return (
            self.field(tags.EXEC_TRANS_TYPE, trans_type)
            + self.field(tags.EXEC_TYPE, exec_type)
            + self.field(tags.ORD_STATUS, status)
        )

    def without_fill(self, exec_type: ExecType, status: OrdStatus, trans_type: TransType = TransType.NEW) -> bytes:
        return self.kind(trans_type, exec_type, status) + _NO_FILL

    def status(self, status: OrderStatus, filled: int) -> OrdStatus:
        if status is OrderStatus.OPEN:
            return OrdStatus.PARTIALLY_FILLED if filled else OrdStatus.NEW
        if status is OrderStatus.EXPIRED:
            return OrdStatus.DONE_FOR_DAY if self.gemx else OrdStatus.EXPIRED
        return OrdStatus.FILLED if status is OrderStatus.FILLED else OrdStatus.CANCELED

    def replaced(self, leaves: int, filled: int) -> bytes:
        """A fill outranks a replace in OrdStatus."""
        if filled == 0:
            return self._replaced_unfilled
        return self._replaced_partly_filled if leaves > 0 else self._replaced_filled

    def standing(self, position: Position, capacity: Capacity) -> Fragment:
        """The tags for both."""
        if position is Position.OPEN and capacity is Capacity.PRIORITY_CUSTOMER:
            return self._customer_opening
        if position is Position.OPEN and capacity is Capacity.FIRM:
            return self._firm_opening
        return self._standings[position, capacity]

    def market(self, name: str) -> str:
        return MARKETS.get(name.upper(), name) if self.gemx else name

    def write_fill(self, writer: Writer, size: int, price: int, code: int) -> None:
        writer.number(tags.LAST_QTY, size)
        writer.price(tags.LAST_PX, price)
        fields = self._liquidity.get(code)
        if fields is None:
            standard = self.field(tags.LAST_LIQUIDITY_IND, _LIQUIDITY.get(code, _AUCTION))
            fields = self._liquidity[code] = fragment(self.field(tags.LIQUIDITY_INDICATOR, str(code)) + standard)
        writer.put(fields)

    def write_clearing(self, writer: Writer, clearing: Clearing) -> None:
        writer.text(tags.ACCOUNT, clearing.account)
        if self._has_accounts:
            writer.text(tags.EXEC_BROKER, clearing.give_up)
            writer.text(tags.CLEARING_FIRM, clearing.cmta)
            writer.text(tags.CLEARING_ACCOUNT, clearing.sub_account)

    def write_instructions(self, writer: Writer, instructions: Instructions) -> None:
        if instructions.stop_price:
            writer.price(tags.STOP_PX, instructions.stop_price)
        if instructions.expire_date:
            writer.number(tags.EXPIRE_DATE, instructions.expire_date)
        if instructions.all_or_none or instructions.iso:
            writer.raw(self._all_or_none if instructions.all_or_none else self._sweep)
        if instructions.display:
            writer.number(tags.MAX_FLOOR, instructions.display)
            if self._has_display_size:
                writer.number(tags.DISPLAY_QTY, instructions.display)
            writer.raw(self._refreshes[instructions.refresh])
        if self._has_cross_id:
            writer.text(tags.CROSS_ID, instructions.cross_id)
        if not self.gemx:
            return
        if instructions.display_high:
            writer.number(tags.DISPLAY_RANGE, max(instructions.display_high - instructions.display, 0))
        if instructions.auto_match:
            writer.number(tags.AUTO_MATCH, 2 if instructions.auto_match_limit else 1)
        if instructions.auto_match_limit:
            writer.price(tags.AUTO_MATCH_LIMIT, instructions.auto_match_limit)
        if instructions.auction_id:
            writer.number(tags.AUCTION_ID, instructions.auction_id)
        if instructions.auction is not None:
            writer.text(tags.AUCTION_TYPE, AUCTIONS[instructions.auction])

    def _standing(self, position: Position, capacity: Capacity) -> bytes:
        fields = f"\x0177={POSITIONS[position]}".encode() + self.field(tags.CUSTOMER_OR_FIRM, CAPACITIES[capacity])
        fields += self.field(tags.ORDER_CAPACITY, "A" if is_public_customer(capacity) else "P")
        return fields + self.field(tags.ORDER_RESTRICTIONS, "5" if capacity is Capacity.MAKER else "")


_BY_FLAVOUR: Final = {flavour: ReportFields(flavour) for flavour in Flavour}


def report_fields(flavour: Flavour) -> ReportFields:
    return _BY_FLAVOUR[flavour]
