# Hot path: compiled by mypyc.
"""How much of a reserve order is displayed (Options 3, Section 7(g))."""

from hashlib import blake2b

from mypy_extensions import i64

from gemvenue.engine.book.order import Order
from gemvenue_gateway.messages.codes import Refresh
from gemvenue_gateway.messages.instructions import PLAIN


def first_display(order: Order) -> i64:
    instructions = order.terms.instructions
    if instructions is PLAIN or not instructions.display:
        return order.leaves
    return min(instructions.display, order.leaves)


def needs_refresh(order: Order) -> bool:
    """For an order that has just traded."""
    if order.leaves == order.shown:
        return False
    return order.shown == 0 or order.terms.instructions.refresh is Refresh.AFTER_TRADE


def refreshed_display(order: Order, seed: i64) -> i64:
    """A random size is drawn from the seed and the order's time, so that a replay draws it again."""
    instructions = order.terms.instructions
    if not instructions.display_high:
        return first_display(order)
    draw = int.from_bytes(blake2b(f"{seed}/{order.stamp}".encode(), digest_size=6).digest(), "big")
    span = instructions.display_high - instructions.display_low + 1
    return min(instructions.display_low + draw % span, order.leaves)
