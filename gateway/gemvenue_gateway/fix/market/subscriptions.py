"""Who wants to hear about which series. A subscription ends with its connection."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from gemvenue_gateway.fix.market.selection import Selection
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.host import Gateway
from gemvenue_gateway.messages.codes import Side

Book = dict[tuple[Side, int], tuple[int, int]]  # by side and price: the size, and how much is Public Customers'


@dataclass(eq=False)
class Subscription:
    """A MarketDataRequest or, with neither sides nor trades, a SecurityStatusRequest."""

    port: FixPort
    request_id: str
    selections: list[Selection]
    sides: tuple[Side, ...] = ()
    trades: bool = False
    depth: int = 0
    incremental: bool = True
    by_osi: bool = False
    shown: dict[int, Book] = field(default_factory=dict)  # by instrument

    @property
    def is_market_data(self) -> bool:
        return bool(self.sides) or self.trades

    @property
    def key(self) -> tuple[bool, str]:
        return (self.is_market_data, self.request_id)


class Subscriptions:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._by_port: dict[FixPort, dict[tuple[bool, str], Subscription]] = {}
        self._by_instrument: dict[int, dict[Subscription, None]] = {}
        self._series_counts: dict[FixPort, int] = {}
        self._wanting_books = 0
        self._wanting_trades = 0

    def __iter__(self) -> Iterator[Subscription]:
        return (subscription for held in self._by_port.values() for subscription in held.values())

    def to(self, instrument: int) -> dict[Subscription, None]:
        return self._by_instrument.get(instrument, {})

    def find(self, port: FixPort, is_market_data: bool, request_id: str) -> Subscription | None:
        return self._by_port.get(port, {}).get((is_market_data, request_id))

    def series_count(self, port: FixPort) -> int:
        return self._series_counts.get(port, 0)

    def count_to(self, port: FixPort, instrument: int) -> int:
        return sum(each.port is port for each in self.to(instrument))

    def add(self, subscription: Subscription) -> None:
        self._by_port.setdefault(subscription.port, {})[subscription.key] = subscription
        self._count(subscription, 1)

    def watch(self, subscription: Subscription, instrument: int, book: Book) -> None:
        """Send updates from here on; the client has been shown `book`."""
        if instrument not in subscription.shown:
            self._series_counts[subscription.port] = self.series_count(subscription.port) + 1
        subscription.shown[instrument] = book
        self._by_instrument.setdefault(instrument, {})[subscription] = None

    def drop(self, subscription: Subscription) -> None:
        del self._by_port[subscription.port][subscription.key]
        self._series_counts[subscription.port] = self.series_count(subscription.port) - len(subscription.shown)
        for instrument in subscription.shown:
            del self._by_instrument[instrument][subscription]
        self._count(subscription, -1)

    def drop_all(self, port: FixPort) -> None:
        for subscription in list(self._by_port.get(port, {}).values()):
            self.drop(subscription)

    def _count(self, subscription: Subscription, change: int) -> None:
        """The engine makes book events only while someone wants them."""
        self._wanting_books += change * bool(subscription.sides)
        self._wanting_trades += change * subscription.trades
        wants = (self._wanting_books > 0, self._wanting_trades > 0)
        if wants != (self._gateway.wants_books, self._gateway.wants_trades):
            self._gateway.wants_books, self._gateway.wants_trades = wants
            self._gateway.host.interests_changed()
