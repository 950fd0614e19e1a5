# Hot path: compiled by mypyc.
"""One side of a book. A price of 0 means that there is none."""

from typing import Final, final

from librt.vecs import append, pop, vec
from mypy_extensions import i64, mypyc_attr

from gemvenue.engine.book.increments import Grid
from gemvenue.engine.book.level import Level
from gemvenue.engine.book.order import Order
from gemvenue_gateway.messages.display import DisplayedLevel
from gemvenue_gateway.messages.trades import OwnedPrice

_EMPTY: Final = -(1 << 60)  # below every key
_PARTIES: Final = 2
_NOBODY: Final[tuple[str, ...]] = ()


@final
@mypyc_attr(acyclic=True)
class Ladder:
    def __init__(self, sign: i64) -> None:
        self.sign = sign
        self.levels: list[Level] = []  # best last, where changes are most frequent and cheapest
        self.away: i64 = 0  # the best protected away price on this side
        self._keys = vec[i64]()  # of the levels, so that a search touches none of them
        self.best_key: i64 = _EMPTY  # most orders cannot trade, and learn that without touching a level
        self._displayed: i64 = 0
        self._stale = True
        # The last answer of `owned_prices`, which many orders' receipts share, and how deep it had to look.
        self._owned: list[OwnedPrice] = []
        self._owned_key: i64 = _EMPTY
        self._owned_stale = True
        self._unowned_price: i64 = 0  # if that answer is just this price

    def best(self) -> Level | None:
        return self.levels[-1] if self.levels else None

    def level_at(self, price: i64, grid: Grid) -> Level:
        key = self.sign * price
        index = self._index(key)
        if index < len(self._keys) and self._keys[index] == key:
            return self.levels[index]
        level = Level(price, key, grid.behind(price, self.sign))
        self.levels.insert(index, level)
        keys = self._keys = append(self._keys, key)
        for later in range(len(keys) - 1, index, -1):
            keys[later] = keys[later - 1]
        keys[index] = key
        self.best_key = keys[len(keys) - 1]
        return level

    def drop(self, level: Level) -> None:
        index = self._index(level.key)
        self.levels.pop(index)
        self._keys, _ = pop(self._keys, index)
        self.best_key = _EMPTY
        if len(self._keys) > 0:
            self.best_key = self._keys[len(self._keys) - 1]

    def note_change(self, level: Level) -> None:
        """Only a change at the displayed best or better can move it."""
        if not self._displayed or level.key >= self.sign * self._displayed:
            self._stale = True
        if level.key >= self._owned_key:
            self._owned_stale = True

    def owned_prices(self) -> list[OwnedPrice]:
        """The best displayed prices, down to the first that two firms' quotes cannot account for. Never alter it.

        A review leaves out the parties' own quotes, so it needs what lies behind them.
        """
        if self._owned_stale:
            self._find_owned_prices()
            self._owned_stale = False
        return self._owned

    def _find_owned_prices(self) -> None:
        prices: list[OwnedPrice] = []
        quotes_seen: i64 = 0
        unowned: i64 = 0
        self._owned_key = _EMPTY
        for index in range(len(self._keys) - 1, -1, -1):
            level = self.levels[index]
            price = level.price if level.shows_at_price() else level.behind_price
            if level.behind > 0 and price == level.price and (makers := _sole_quoters(level)):
                prices.append((price, makers))
                price = level.behind_price
            if not price:
                continue
            quotes_seen += len(level.ranks)
            if quotes_seen > _PARTIES or not (level.queue[0].is_quote() and level.queue[-1].is_quote()):
                self._owned_key = level.key
                if len(prices) == 0:
                    if price == self._unowned_price:
                        return
                    unowned = price
                prices.append((price, _NOBODY))
                break
            if len(level.queue) == 1:  # usual, and each quote's receipt comes this way
                prices.append((price, (level.queue[0].terms.firm,)))
            else:
                prices.append((price, tuple(sorted([order.terms.firm for order in level.queue]))))
        self._owned = prices
        self._unowned_price = unowned

    def levels_to(self, price: i64) -> list[Level]:
        """The levels at `price` or better, best first."""
        levels = self.levels[self._index(self.sign * price) :]
        levels.reverse()
        return levels

    def orders(self) -> list[Order]:
        """Everything on this side, by price and then in allocation order."""
        return [order for level in reversed(self.levels) for order in sorted(level.queue, key=_allocation_order)]

    def displayed_price(self) -> i64:
        if self._stale:
            self._displayed = self._find_displayed_price()
            self._stale = False
        return self._displayed

    def _find_displayed_price(self) -> i64:
        best: i64 = 0
        for index in range(len(self._keys) - 1, -1, -1):
            level = self.levels[index]
            if best and level.key <= self.sign * best:
                break
            if level.shows_at_price():
                return level.price
            if level.behind:
                best = self.better(best, level.behind_price)
        return best

    def ranked_price(self) -> i64:
        """The best price at which anything ranks, though it may be displayed an increment behind."""
        return self.levels[-1].price if self.levels else 0

    def national_price(self) -> i64:
        """This side of the NBBO."""
        return self.better(self.displayed_price(), self.away)

    def better(self, one: i64, other: i64) -> i64:
        if not one or not other:
            return one + other
        return one if self.sign * one > self.sign * other else other

    def top(self) -> DisplayedLevel | None:
        price = self.displayed_price()
        return self.displayed_at(price) if price else None

    def displayed_at(self, price: i64) -> DisplayedLevel:
        """It comes from the level at that price, and from better ones that show an increment behind."""
        displayed = DisplayedLevel(price, 0, 0, 0)
        key = self.sign * price
        for index in range(self._index(key), len(self._keys)):
            level = self.levels[index]
            if level.key == key:
                level.display_at_price(displayed)
            elif level.behind_price == price:
                level.display_behind(displayed)
            else:
                break
        return displayed

    def depth(self, limit: i64) -> list[DisplayedLevel]:
        """The best `limit` displayed prices, or all of them if it is 0."""
        by_key: dict[int, DisplayedLevel] = {}
        complete: i64 = 0
        for level in reversed(self.levels):
            if level.behind and level.behind_price:
                level.display_behind(self._row(by_key, level.behind_price))
            if level.price and level.shows_at_price():
                level.display_at_price(self._row(by_key, level.price))
                complete += 1
                if complete == limit:
                    break
        depth = [by_key[key] for key in sorted(by_key, reverse=True)]
        return depth[:limit] if limit else depth

    def _row(self, by_key: dict[int, DisplayedLevel], price: i64) -> DisplayedLevel:
        return by_key.setdefault(self.sign * price, DisplayedLevel(price, 0, 0, 0))

    def _index(self, key: i64) -> i64:
        low: i64 = 0
        high: i64 = len(self._keys)
        while low < high:
            middle = (low + high) >> 1
            if self._keys[middle] < key:
                low = middle + 1
            else:
                high = middle
        return low


def _allocation_order(order: Order) -> int:
    return order.rank


def _sole_quoters(level: Level) -> tuple[str, ...]:
    """The firms whose quotes are all that the level shows at its price, while the rest of it is displayed behind."""
    first = level.queue[0]
    sides = [quote.side(first.sign) for quote in first.book.quotes.values()]
    shown = [side for side in sides if side is not None and side.level is level and side.display_price == level.price]
    if sum([side.shown for side in shown]) < level.shown - level.behind:
        return _NOBODY
    return tuple(sorted([side.terms.firm for side in shown]))
