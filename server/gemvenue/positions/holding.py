"""One account's position in one series, at average cost. Amounts are price times contracts."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import msgspec

# An average cost need not be a whole amount, and an exact fraction would grow with every fill.
_PARTS = 10**18


class Fill(NamedTuple):
    quantity: int  # negative for a sale
    price: int
    fee: int  # in all


class Totals(NamedTuple):
    """`cost` has the sign of `quantity`. It and `realised` are both short by `residue`, in `_PARTS` of an amount."""

    quantity: int = 0
    cost: int = 0
    realised: int = 0
    fees: int = 0
    residue: int = 0

    def after(self, fill: Fill) -> "Totals":
        closed = 0 if self.quantity * fill.quantity >= 0 else min(abs(self.quantity), abs(fill.quantity))
        sign = 1 if self.quantity > 0 else -1
        kept, residue = self.cost, self.residue
        if closed:
            # Rounded towards zero, so that a long position and the short one opposite it cancel exactly.
            size = abs(self.quantity)
            whole, parts = divmod(sign * (self.cost * _PARTS + self.residue) * (size - closed) // size, _PARTS)
            kept, residue = sign * whole, sign * parts
        sold = sign * closed
        return Totals(
            self.quantity + fill.quantity,
            kept + (fill.quantity + sold) * fill.price,
            self.realised + sold * fill.price - (self.cost - kept),
            self.fees + fill.fee,
            residue,
        )

    def average_price(self) -> int:
        return round(Fraction(self.cost * _PARTS + self.residue, self.quantity * _PARTS))

    def realised_money(self, unit: int) -> int:
        return self.realised * unit + self._residue_money(unit)

    def unrealised_money(self, price: int, unit: int) -> int:
        return (self.quantity * price - self.cost) * unit - self._residue_money(unit)

    def _residue_money(self, unit: int) -> int:
        """Rounded once for both profits, so that their sum is exact."""
        return round(Fraction(self.residue * unit, _PARTS))


class Holding(msgspec.Struct, array_like=True):
    """An account's fills in a series. Its totals are those of the fills that stand, in the order of their trades.

    Fills are kept for as long as their trades can change, and are then summed into `carried`.
    """

    underlying: str
    carried: Totals = Totals()
    fills: dict[int, Fill] = {}  # by the match id of the whole side of the trade
    _totals: Totals | None = None
    _latest: int = 0  # no fill has a higher match id
    settlement: int | None = None  # the value at which it was closed when the series expired
    unit: int = 0  # what a price is multiplied by to give money; format 1 has none

    def totals(self) -> Totals:
        if self._totals is None:
            self._totals = self.carried
            for match_id in sorted(self.fills):
                self._totals = self._totals.after(self.fills[match_id])
        if self.settlement is None:
            return self._totals
        return self._totals.after(Fill(-self._totals.quantity, self.settlement, 0))

    def is_empty(self) -> bool:
        return not self.fills and self.carried == Totals()

    def put(self, match_id: int, fill: Fill) -> None:
        self.fills[match_id] = fill
        if self._totals is not None and match_id > self._latest:
            self._totals = self._totals.after(fill)
        else:
            self._totals = None
        self._latest = max(self._latest, match_id)

    def remove(self, match_id: int, fill: Fill) -> None:
        """A file of format 1 has only the sum of its fills, so an opposite fill undoes one of those."""
        if self.fills.pop(match_id, None) is None:
            self.carried = self.carried.after(Fill(-fill.quantity, fill.price, -fill.fee))
        self._totals = None

    def carry(self, through: int) -> Iterator[None]:
        """Sum the fills up to that match id, which can no longer change. It yields wherever the caller may pause."""
        for match_id in sorted(each for each in self.fills if each <= through):
            self.carried = self.carried.after(self.fills.pop(match_id))
            yield
