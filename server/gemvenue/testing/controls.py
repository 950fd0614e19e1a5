"""The operator's acts that tests need, as one call each."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any, Generic, TypeAlias, TypeVar
from urllib.parse import quote

from gemvenue.testing.api import Api

R = TypeVar("R")
Dollars: TypeAlias = str | Decimal | None
_FEEDS = ("top", "trade", "order", "depth", "opra")


class Controls(Generic[R]):
    """Each returns the API's answer, or on an `AsyncVenue` something to await for it. A refusal raises ApiError."""

    def _operate(self, act: Callable[[Api], Any]) -> R:
        raise NotImplementedError

    def fill(self, order: int | str, size: int | None = None, *, session: str = "", sweep: bool = False) -> R:
        """Make a resting order trade `size`, or all of it. An int is the venue's id for it, and text the client's."""
        return self._operate(
            lambda api: api.post(f"/api/orders/{_order_id(api, order, session)}/fill", {"size": size, "sweep": sweep})
        )

    def bust(self, trade_id: int) -> R:
        return self._operate(lambda api: api.post(f"/api/trades/{trade_id}/bust", {}))

    def correct(self, trade_id: int, price: Dollars) -> R:
        return self._operate(lambda api: api.post(f"/api/trades/{trade_id}/adjust", {"price": price}))

    def halt(self, symbol: str) -> R:
        return self._operate(lambda api: api.put(f"/api/classes/{symbol}/underlying", {"state": "halted"}))

    def resume(self, symbol: str) -> R:
        """End a halt and open the class at once, without the maker's quote that it would otherwise wait for."""

        def act(api: Api) -> Any:
            api.put(f"/api/classes/{symbol}/underlying", {"state": "open"})
            return api.post(f"/api/classes/{symbol}/open", {})

        return self._operate(act)

    def fault(self, name: str, kind: str, **options: object) -> R:
        """Arm a fault on a session, or on a feed such as `depth`."""
        where = "feeds" if name in _FEEDS else "sessions"
        return self._operate(lambda api: api.post(f"/api/{where}/{quote(name, '')}/faults", {"kind": kind, **options}))

    def away(self, series: str, bid: Dollars, bid_size: int, ask: Dollars, ask_size: int, market: str = "CBOE") -> R:
        """Set another exchange's quote. A price of None leaves that side out."""
        body = {"bid": bid, "bid_size": bid_size, "ask": ask, "ask_size": ask_size}
        return self._operate(lambda api: api.put(f"/api/series/{series}/away/{market}", body))

    def steer(self, symbol: str, **settings: object) -> R:
        """Change a class's simulated market, as in `steer("XYZ", hold=True)`."""
        return self._operate(lambda api: api.put(f"/api/classes/{symbol}/market", settings))


def _order_id(api: Api, order: int | str, session: str) -> int:
    if isinstance(order, int):
        return order
    found = api.get(f"/api/orders?client_id={quote(order, '')}&session={quote(session, '')}")["orders"]
    if len(found) != 1:
        remedy = (
            "give its session too" if found else "wait for its acknowledgement first, and give the venue's id as an int"
        )
        raise LookupError(f"{len(found)} open orders have the client id {order!r}; {remedy}")
    return int(found[0]["id"])
