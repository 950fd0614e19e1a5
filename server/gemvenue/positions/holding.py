"""One account's position in one series, at average cost. Amounts are price times contracts, so they stay exact."""

from typing import NamedTuple

import msgspec


class Fill(NamedTuple):
    quantity: int  # negative for a sale
    price: int
    fee: int  # in all


class Totals(NamedTuple):
    """`cost` has the sign of `quantity`."""

    quantity: int = 0
    cost: int = 0
    realised: int = 0
    fees: int = 0

    def after(self, fill: Fill) -> "Totals":
        closed = 0 if self.quantity * fill.quantity >= 0 else min(abs(self.quantity), abs(fill.quantity))
        released = self.cost * closed // abs(self.quantity) if closed else 0
        sold = closed if self.quantity > 0 else -closed
        return Totals(
            self.quantity + fill.quantity,
            self.cost - released + (fill.quantity + sold) * fill.price,
            self.realised + sold * fill.price - released,
            self.fees + fill.fee,
        )


class Holding(msgspec.Struct, array_like=True):
    """Today's fills are kept, so that one which is busted can be taken out as if it had never been."""

    underlying: str
    carried: Totals = Totals()
    fills: dict[int, Fill] = {}  # by match id, oldest first
    _totals: Totals | None = None

    def totals(self) -> Totals:
        if self._totals is None:
            self._totals = self.carried
            for fill in self.fills.values():
                self._totals = self._totals.after(fill)
        return self._totals

    def add(self, match_id: int, fill: Fill) -> None:
        self._totals = self.totals().after(fill)
        while match_id in self.fills:  # a split that spans several trades
            match_id = -abs(match_id) - (1 << 40)
        self.fills[match_id] = fill

    def revise(self, match_id: int, old: Fill, new: Fill | None) -> None:
        """An earlier day's fill has been carried in, so an opposite one undoes it."""
        if self.fills.get(match_id) != old:
            self.add(-match_id, Fill(-old.quantity, old.price, -old.fee))
            if new is not None:
                self.add(match_id, new)
            return
        if new is None:
            del self.fills[match_id]
        else:
            self.fills[match_id] = new
        self._totals = None

    def carry(self) -> None:
        self.carried, self.fills = self.totals(), {}
