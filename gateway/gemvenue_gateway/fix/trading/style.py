# Hot path: compiled by mypyc.
"""What differs between flavours in an execution report, taken from its definition."""

from typing import Final, final

from gemvenue_gateway.fix.codec.writer import Writer
from gemvenue_gateway.fix.definitions import FIELDS, MESSAGES, Flavour
from gemvenue_gateway.fix.trading.codes import AUCTIONS, CAPACITIES, MARKETS, POSITIONS, REFRESHES
from gemvenue_gateway.fix.trading.instruments import SYMBOL_ECHO
from gemvenue_gateway.messages import liquidity
from gemvenue_gateway.messages.codes import Capacity, OrderStatus, Position, is_public_customer
from gemvenue_gateway.messages.instructions import Clearing, Instructions


@final
class ReportStyle:
    def __init__(self, flavour: Flavour) -> None:
        self.gemx = flavour is Flavour.GEMX
        self._flavour = flavour
        self._tags = {slot.tag for slot in MESSAGES["8"].slots if flavour in slot.flavours}
        self.has_trans_type = 20 in self._tags
        self._has_accounts = 76 in self._tags
        self._liquidity: dict[int, bytes] = {}

        self.new = self.kind("0", "0", "0", True)
        self.partly_filled = self.kind("0", "1" if self.has_trans_type else "F", "1", False)
        self.filled = self.kind("0", "2" if self.has_trans_type else "F", "2", False)
        self.cancelled = self.kind("0", "4", "4", True)
        expired = self.status(OrderStatus.EXPIRED, 0)
        self.expired = self.kind("0", expired, expired, True)
        # A fill outranks a replace in OrdStatus, and from FIX 4.4 there is no status for a replace at all.
        self._replaced = [
            self.kind("0", "5", status, True) for status in ("5" if self.has_trans_type else "0", "1", "2")
        ]
        self._standings = {(p, c): self._standing(p, c) for p in Position for c in Capacity}
        self._last_position = Position.OPEN
        self._last_capacity = Capacity.FIRM
        self._last_standing = self._standings[Position.OPEN, Capacity.FIRM]

    def field(self, tag: int, value: str) -> bytes:
        """Nothing, if the flavour lacks the tag, or the code and any catch-all."""
        code = FIELDS[tag].code_for(value, self._flavour) if value and tag in self._tags else None
        return f"\x01{tag}={code}".encode("latin1") if code else b""

    def kind(self, trans_type: str, exec_type: str, status: str, no_fill: bool) -> bytes:
        kind = self.field(20, trans_type) if self.has_trans_type else b""
        return kind + self.field(150, exec_type) + self.field(39, status) + (b"\x0132=0\x0131=0" if no_fill else b"")

    def status(self, status: OrderStatus, filled: int) -> str:
        """OrdStatus (39)."""
        if status is OrderStatus.OPEN:
            return "1" if filled else "0"
        if status is OrderStatus.EXPIRED:
            return "3" if self.gemx else "C"
        return "2" if status is OrderStatus.FILLED else "4"

    def replaced(self, leaves: int, filled: int) -> bytes:
        return self._replaced[0 if filled == 0 else 1 if leaves > 0 else 2]

    def standing(self, position: Position, capacity: Capacity) -> bytes:
        """The tags for both, which are mostly those of the report before."""
        if position is not self._last_position or capacity is not self._last_capacity:
            self._last_position = position
            self._last_capacity = capacity
            self._last_standing = self._standings[position, capacity]
        return self._last_standing

    def market(self, name: str) -> str:
        return MARKETS.get(name.upper(), name) if self.gemx else name

    def write_fill(self, writer: Writer, size: int, price: int, code: int) -> None:
        writer.number(b"\x0132=", size)
        writer.price(b"\x0131=", price)
        fields = self._liquidity.get(code)
        if fields is None:
            standard = {liquidity.MAKER: "1", liquidity.HIDDEN: "1", liquidity.TAKER: "2", liquidity.ROUTED: "3"}
            fields = self._liquidity[code] = self.field(9730, str(code)) + self.field(851, standard.get(code, "4"))
        writer.raw(fields)

    def write_clearing(self, writer: Writer, clearing: Clearing) -> str:
        """Returns the symbol that the order was sent with, if that is to be repeated."""
        writer.text(b"\x011=", clearing.account)
        if self._has_accounts:
            writer.text(b"\x0176=", clearing.give_up)
            writer.text(b"\x01439=", clearing.cmta)
            writer.text(b"\x01440=", clearing.sub_account)
        for key, value in clearing.echo:
            if key == SYMBOL_ECHO:
                return value
        return ""

    def write_instructions(self, writer: Writer, instructions: Instructions) -> None:
        if instructions.stop_price:
            writer.price(b"\x0199=", instructions.stop_price)
        if instructions.expire_date:
            writer.number(b"\x01432=", instructions.expire_date)
        if instructions.all_or_none or instructions.iso:
            writer.raw(self.field(18, "G" if instructions.all_or_none else "f"))
        if instructions.display:
            writer.number(b"\x01111=", instructions.display)
            writer.raw(self.field(1083, REFRESHES[instructions.refresh]))
        if 548 in self._tags:
            writer.text(b"\x01548=", instructions.cross_id)
        if not self.gemx:
            return
        if instructions.display_high:
            writer.number(b"\x018020=", max(instructions.display_high - instructions.display, 0))
        if instructions.auto_match:
            writer.number(b"\x019043=", 2 if instructions.auto_match_limit else 1)
        if instructions.auto_match_limit:
            writer.price(b"\x019044=", instructions.auto_match_limit)
        if instructions.auction_id:
            writer.number(b"\x019370=", instructions.auction_id)
        if instructions.auction is not None:
            writer.text(b"\x019373=", AUCTIONS[instructions.auction])

    def _standing(self, position: Position, capacity: Capacity) -> bytes:
        fields = f"\x0177={POSITIONS[position]}".encode() + self.field(204, CAPACITIES[capacity])
        fields += self.field(528, "A" if is_public_customer(capacity) else "P")
        return fields + self.field(529, "5" if capacity is Capacity.MAKER else "")


_STYLES: Final = {flavour: ReportStyle(flavour) for flavour in Flavour}


def style_for(flavour: Flavour) -> ReportStyle:
    return _STYLES[flavour]
