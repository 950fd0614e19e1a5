# Hot path: compiled by mypyc.
"""The interest ranked at one price.

It is one heap in allocation order: Priority Customers by time, then everyone else by displayed size and time. So a
cancel costs O(log n), and an allocation visits only the orders that it fills.
"""

from typing import Final, final

from librt.vecs import append, pop, vec
from mypy_extensions import i64, mypyc_attr

from gemvenue.engine.book.order import Order
from gemvenue_gateway.messages.codes import Capacity
from gemvenue_gateway.messages.display import DisplayedLevel

# A rank is one machine word: 20 bits that fall as size grows, then the time stamp.
_STAMP_SPAN: Final = 1 << 42
_SIZE_SPAN: Final = (1 << 20) - 1


@final
@mypyc_attr(acyclic=True)
class Level:
    def __init__(self, price: i64, key: i64, behind_price: i64) -> None:
        self.price = price
        self.key = key
        self.queue: list[Order] = []
        self.ranks = vec[i64]()  # of the queue, so that comparing orders touches none of them
        self.leaves: i64 = 0  # reserve size included
        self.others: i64 = 0  # how many orders and quotes are not a Priority Customer's
        # Displayed contracts: all of them, Priority Customers' and Professionals'.
        self.shown: i64 = 0
        self.priority: i64 = 0
        self.professional: i64 = 0
        # The part of each that would lock an away market here, so is displayed at `behind_price`.
        self.behind: i64 = 0
        self.priority_behind: i64 = 0
        self.professional_behind: i64 = 0
        self.behind_price = behind_price
        self.maker_orders: dict[str, dict[int, Order]] | None = None  # by firm, for anti-internalization

    def others_shown(self) -> i64:
        return self.shown - self.priority

    def shows_at_price(self) -> bool:
        return self.shown > self.behind

    def display_at_price(self, displayed: DisplayedLevel) -> None:
        displayed.size += self.shown - self.behind
        displayed.priority_size += self.priority - self.priority_behind
        displayed.professional_size += self.professional - self.professional_behind

    def display_behind(self, displayed: DisplayedLevel) -> None:
        displayed.size += self.behind
        displayed.priority_size += self.priority_behind
        displayed.professional_size += self.professional_behind

    def add(self, order: Order) -> None:
        order.level = self
        self._count(order, order.leaves, order.shown)
        if not order.has_priority():
            self.others += 1
            if order.terms.capacity is Capacity.MAKER and not order.is_quote():
                self._index_maker_order(order)
        order.rank = _rank(order)
        self.queue.append(order)
        self.ranks = append(self.ranks, order.rank)
        self._rise(order, len(self.queue) - 1)

    def remove(self, order: Order) -> None:
        order.level = None
        self._count(order, -order.leaves, -order.shown)
        if not order.has_priority():
            self.others -= 1
            if order.terms.capacity is Capacity.MAKER and not order.is_quote():
                self._forget_maker_order(order)
        last = self.queue.pop()
        self.ranks, _ = pop(self.ranks)
        if last is not order:
            if last.rank < order.rank:
                self._rise(last, order.slot)
            else:
                self._sink(last, order.slot)

    def shrink(self, order: Order, leaves: i64, shown: i64) -> None:
        """Lower an order's sizes; it keeps its time."""
        self._count(order, leaves - order.leaves, shown - order.shown)
        order.leaves = leaves
        order.shown = shown
        order.rank = _rank(order)
        self._sink(order, order.slot)

    def _count(self, order: Order, leaves: i64, shown: i64) -> None:
        self.leaves += leaves
        behind: i64 = 0
        if order.display_price != self.price:
            behind = shown
        self.shown += shown
        self.behind += behind
        if order.terms.capacity is Capacity.PRIORITY_CUSTOMER:
            self.priority += shown
            self.priority_behind += behind
        elif order.terms.capacity is Capacity.PROFESSIONAL:
            self.professional += shown
            self.professional_behind += behind

    def _index_maker_order(self, order: Order) -> None:
        if self.maker_orders is None:
            self.maker_orders = {}
        self.maker_orders.setdefault(order.terms.firm, {})[order.id] = order

    def _forget_maker_order(self, order: Order) -> None:
        assert self.maker_orders is not None
        own = self.maker_orders[order.terms.firm]
        del own[order.id]
        if not own:
            del self.maker_orders[order.terms.firm]
            if not self.maker_orders:
                self.maker_orders = None

    def _rise(self, order: Order, slot: i64) -> None:
        while slot > 0 and order.rank < self.ranks[(slot - 1) >> 1]:
            slot = self._pull((slot - 1) >> 1, slot)
        self._seat(order, slot)

    def _sink(self, order: Order, slot: i64) -> None:
        ranks = self.ranks
        while slot * 2 + 1 < len(ranks):
            below = slot * 2 + 1
            if below + 1 < len(ranks) and ranks[below + 1] < ranks[below]:
                below += 1
            if order.rank < ranks[below]:
                break
            slot = self._pull(below, slot)
        self._seat(order, slot)

    def _pull(self, source: i64, slot: i64) -> i64:
        """Move an order to a free slot, and return the slot that it leaves."""
        self._seat(self.queue[source], slot)
        return source

    def _seat(self, order: Order, slot: i64) -> None:
        self.queue[slot] = order
        self.ranks[slot] = order.rank
        order.slot = slot


def _rank(order: Order) -> i64:
    if order.has_priority():
        return order.stamp
    return (_SIZE_SPAN - order.shown) * _STAMP_SPAN + order.stamp


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Walk:
    """Reads an unchanging level in allocation order, looking no further into the heap than it has to."""

    def __init__(self, level: Level) -> None:
        self._level = level
        self._frontier = vec[i64]()  # a heap of the slots whose parents have been read
        self.order: Order | None = level.queue[0]

    def advance(self) -> None:
        assert self.order is not None
        first_child = self.order.slot * 2 + 1
        self._reach(first_child)
        self._reach(first_child + 1)
        self.order = None if len(self._frontier) == 0 else self._level.queue[self._take()]

    def _reach(self, slot: i64) -> None:
        ranks = self._level.ranks
        if slot >= len(ranks):
            return
        frontier = self._frontier = append(self._frontier, slot)
        index = len(frontier) - 1
        while index > 0 and ranks[slot] < ranks[frontier[(index - 1) >> 1]]:
            frontier[index] = frontier[(index - 1) >> 1]
            index = (index - 1) >> 1
        frontier[index] = slot

    def _take(self) -> i64:
        ranks = self._level.ranks
        first = self._frontier[0]
        frontier, last = pop(self._frontier)
        self._frontier = frontier
        index: i64 = 0
        while index * 2 + 1 < len(frontier):
            below = index * 2 + 1
            if below + 1 < len(frontier) and ranks[frontier[below + 1]] < ranks[frontier[below]]:
                below += 1
            if ranks[last] < ranks[frontier[below]]:
                break
            frontier[index] = frontier[below]
            index = below
        if len(frontier) > 0:
            frontier[index] = last
        return first
