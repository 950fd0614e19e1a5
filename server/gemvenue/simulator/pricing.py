# Hot path: compiled by mypyc.
"""How wide a market the makers show around a series' value."""

from typing import Final, final

from mypy_extensions import i64

from gemvenue.engine.book.book import OptionClass
from gemvenue.engine.book.increments import Grid
from gemvenue.engine.opening.widths import quality_width, valid_width
from gemvenue_gateway.messages.opening import OpeningRules
from gemvenue_gateway.messages.prices import CENT

_EDGE: Final = 0.3  # from the value to each side, as a share of the Quality Opening Market's width


@final
class TwoSided:
    """A side of size 0 is absent."""

    def __init__(self, bid: i64, bid_size: i64, ask: i64, ask_size: i64) -> None:
        self.bid = bid
        self.bid_size = bid_size
        self.ask = ask
        self.ask_size = ask_size

    def stepped_back(self, bid: i64, ask: i64) -> "TwoSided | None":
        """This, widened so that it neither locks nor crosses those prices; None if it does not."""
        if not ((self.bid_size > 0 and self.bid >= ask) or (self.ask_size > 0 and bid >= self.ask)):
            return None
        low = bid if 0 < bid < self.bid else self.bid
        return TwoSided(low, self.bid_size, max(self.ask, ask) if self.ask_size > 0 else 0, self.ask_size)


def on_grid(grid: Grid, price: int, sign: int) -> int:
    """The nearest allowed price that is no more aggressive for a buy (+1) or sell (-1); 0 if there is none."""
    return price if grid.allows(price) else max(grid.behind(max(price, 0), sign), 0)


def behind(grid: Grid, price: int, sign: int, ticks: int) -> int:
    """So many increments less aggressive, stopping at the lowest price."""
    for _ in range(ticks):
        price = grid.behind(price, sign) or price
    return price


@final
class Spreads:
    """Makes a bid and offer that are a Valid Width Quote, if any two prices are. Even a worthless series has a bid."""

    def __init__(self, rules: OpeningRules, option_class: OptionClass) -> None:
        self.width = 0  # 0 takes it from the Quality Opening Market's table
        self._rules = rules
        self._class = option_class
        self._by_cent: dict[int, tuple[int, int]] = {}

    def around(self, value: int) -> tuple[int, int]:
        grid = self._class.grid
        quality, valid = self._widths(value)
        edge = min(self.width, valid) // 2 if self.width else int(_EDGE * min(quality, valid))
        bid = on_grid(grid, value - edge + (grid.step(value) // 2 if self.width else 0), 1) or grid.minimum
        widest = bid + self._widths(bid)[1]
        ask = min(bid + self.width if self.width else value + edge, widest)
        if on_grid(grid, ask, -1) > widest:
            ask = on_grid(grid, ask, 1)
        return bid, max(on_grid(grid, ask, -1), grid.behind(bid, -1))

    def _widths(self, price: int) -> tuple[int, int]:
        cents = price // CENT
        widths = self._by_cent.get(cents)
        if widths is None:
            rules, option_class, whole = self._rules, self._class, cents * CENT
            widths = self._by_cent[cents] = (
                quality_width(rules, option_class, whole),
                valid_width(rules, option_class, whole),
            )
        return widths
