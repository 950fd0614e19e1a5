"""One session's orders and fills, kept from reports alone, with the invariants that each report must meet."""

from dataclasses import dataclass, field
from decimal import Decimal


@dataclass
class Order:
    client_id: str
    series: str
    side: str
    leaves: int
    filled: int = 0
    limit: Decimal | None = field(default=None, compare=False)


@dataclass
class Fill:
    """`price` follows corrections, and is None after a bust. `away` marks a routed fill."""

    series: str
    side: str
    size: int
    original_price: Decimal
    price: Decimal | None
    away: bool = False
    client_id: str = field(default="", compare=False)
    cross_id: int = field(default=0, compare=False)


def kind_of(client_id):
    """Every id that the simulation sends starts with what the request is."""
    return client_id.partition("-")[0]


class Ledger:
    def __init__(self, effects):
        self.effects = effects
        self.orders = {}
        self.fills = {}
        self.used_ids = set()
        self.unrestated = set()

    def accept(self, order_id, order):
        assert order.client_id not in self.used_ids, f"{order} was accepted twice"
        assert order_id not in self.orders, f"order id {order_id} was given twice"
        self.used_ids.add(order.client_id)
        self.orders[order_id] = order

    def replace(self, order_id, client_id, leaves, limit):
        order = self.orders[order_id]
        order.client_id, order.leaves, order.limit = client_id, leaves, limit
        if not leaves:  # in the standard dialect, a replace to the filled size or less
            del self.orders[order_id]
        self.effects["order replaced"] += 1

    def cancel(self, order_id):
        del self.orders[order_id]

    def fill(self, match_id, fill, order_id=None):
        """A quote's fill has no order. Returns the order, as it now stands."""
        assert match_id not in self.fills, f"fill {match_id} was reported twice"
        assert fill.size > 0 and fill.price > 0, fill
        self.fills[match_id] = fill
        if order_id is None:
            return None
        order = self.orders[order_id]
        assert (order.series, order.side) == (fill.series, fill.side), (order, fill)
        assert fill.size <= order.leaves, f"{fill} overfills {order}"
        # A contra order that auto-matches trades at better prices for the agency order than it states.
        if order.limit is not None and kind_of(order.client_id) != "contra":
            assert fill.price <= order.limit if fill.side == "buy" else fill.price >= order.limit, (order, fill)
        order.leaves -= fill.size
        order.filled += fill.size
        if not order.leaves:
            del self.orders[order_id]
        self.effects[f"{kind_of(order.client_id)} order filled"] += 1
        return order

    def revise(self, match_id, price, order_id):
        """A price of None busts the fill. An adjustment may come as a bust, and then the new price."""
        fill = self.fills[match_id]
        if order_id in self.orders:
            self.orders[order_id].filled += fill.size * ((price is not None) - (fill.price is not None))
        fill.price = price

    def restate(self, order_id, leaves):
        self.unrestated.remove(order_id)
        assert self.orders[order_id].leaves == leaves
        self.effects["order carried overnight"] += 1

    def new_day(self):
        self.unrestated = set(self.orders)
