# Hot path: compiled by mypyc.
"""The orders that come from an earlier trading day."""

from typing import Final, final

from mypy_extensions import i64

from gemvenue_gateway.host import Host

_STREAM: Final = "carried-orders"  # its `next_in` is above the OrderID of each, and of none that is entered today


@final
class CarriedOrders:
    """FIX wants an ExecID unique for an order's whole life, but counts and ClOrdIDs start again each day."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._stream = host.stream(_STREAM)

    def add(self, order_id: i64) -> None:
        if not self.has(order_id):
            self._stream.expect(order_id + 1)

    def has(self, order_id: i64) -> bool:
        return 0 < order_id < self._stream.next_in

    def date_mark(self, order_id: i64) -> str:
        """What follows the number in such an order's ExecID. It precedes any ClOrdID, which could imitate it."""
        return f".{self._host.view.date()}" if self.has(order_id) else ""
