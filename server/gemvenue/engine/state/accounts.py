# Hot path: compiled by mypyc.
"""What the engine keeps for each session."""

from typing import Final, final

from mypy_extensions import i64

from gemvenue.engine.book.order import Order
from gemvenue.engine.state.client_ids import ClientIds
from gemvenue_gateway.messages.codes import OrderStatus
from gemvenue_gateway.messages.interruptible import interruptible
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.setup import SessionSetup

_LONGEST_ID: Final = 255


@final
class Account:
    """A session's used ids and open orders. The orders are linked oldest to newest; quotes are not among them."""

    def __init__(self, setup: SessionSetup) -> None:
        self.name = setup.name
        self.firm = setup.firm
        self.setup = setup
        self.ids = ClientIds()
        self.program: object = None  # the counting program of its own firm's orders
        self.oldest: Order | None = None
        self.newest: Order | None = None
        self.cursor: Order | None = None  # the next order that a mass cancel will look at

    def claim(self, client_id: str) -> None:
        """Use up an id, even if its request is then refused, so that sending a request again is always safe."""
        self.check_unused(client_id)
        self.ids.add(client_id, 0)

    def check_unused(self, client_id: str) -> None:
        if self.ids.has(client_id):
            raise RefusedError(Reason.DUPLICATE_ID, f"the id {client_id} has been used today: send a new one")
        if not _is_storable(client_id):
            raise RefusedError(Reason.NOT_ALLOWED, f"an id is at most {_LONGEST_ID} Latin-1 characters: send another")

    def check_firm(self, firm: str) -> None:
        if firm != self.firm and firm not in self.setup.other_firms:
            raise RefusedError(Reason.UNKNOWN_FIRM, f"session {self.name} acts for {self.firm}, not for {firm}")

    def open(self, order: Order) -> None:
        self.ids.open(order)
        newest = self.newest
        order.older = newest
        if newest is None:
            self.oldest = order
        else:
            newest.newer = order
        self.newest = order

    def close(self, order: Order, status: OrderStatus) -> None:
        self.ids.close(order, status)
        older = order.older
        newer = order.newer
        if order is self.cursor:
            self.cursor = newer
        if older is None:
            self.oldest = newer
        else:
            older.newer = newer
        if newer is None:
            self.newest = older
        else:
            newer.older = older
        order.older = None
        order.newer = None

    def orders(self) -> list[Order]:
        orders = []
        order = self.oldest
        while order is not None:
            orders.append(order)
            order = order.newer
        return orders

    def forget_spent_ids(self) -> None:
        """Start a new day, in which only the open orders' ids are taken."""
        self.ids = ClientIds()
        for order in interruptible(self.orders()):
            self.ids.open(order)


def _is_storable(client_id: str) -> bool:
    length: i64 = len(client_id)
    return length <= _LONGEST_ID and (client_id.isascii() or max(client_id) <= "\xff")
