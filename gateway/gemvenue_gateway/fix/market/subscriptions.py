# Hot path: compiled by mypyc.
"""Who wants to hear about which series. A subscription ends with its connection."""

from collections.abc import Callable
from typing import Final, NamedTuple, final

from gemvenue_gateway.fix.codec.writer import fragment
from gemvenue_gateway.fix.definitions import Flavour
from gemvenue_gateway.fix.naming.selection import Selection
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.messages.display import DisplayedLevel


class Shape(NamedTuple):
    """What decides the bytes of an update, so that subscriptions of one shape share them."""

    flavour: Flavour
    bids: bool = False
    offers: bool = False
    trades: bool = False
    depth: int = 0
    incremental: bool = True
    by_osi: bool = False
    national: bool = False  # the NBBO, not this venue's book


@final
class Subscription:
    """A MarketDataRequest or, with neither sides nor trades, a SecurityStatusRequest."""

    def __init__(self, port: FixPort, request_id: str, shape: Shape, is_market_data: bool) -> None:
        self.port = port
        self.outbox = port.outbox
        self.request_id = request_id
        self.is_market_data = is_market_data
        self.key = (is_market_data, request_id)
        self.shape = shape
        self.route = port.outbox.route
        # What precedes an update's shared part.
        self.lead = fragment(self.route + b"\x01262=" + request_id.encode("latin1"))
        self.selections: list[Selection] = []
        self.instruments: set[int] = set()
        self.delisted: set[str] = set()  # the symbols of those that it has lost, and was last told were closed
        self.underlyings: dict[str, str] = {}  # the MDEntryType of each one's price


@final
class Audience:
    """The subscriptions of one shape to one series, and the levels that they have been shown, by price."""

    def __init__(self, shape: Shape, series_tags: bytes) -> None:
        self.shape = shape
        self.gemx = shape.flavour is Flavour.GEMX
        self.has_book = shape.bids or shape.offers
        self.bids = shape.bids
        self.offers = shape.offers
        self.trades = shape.trades
        self.depth = shape.depth
        self.incremental = shape.incremental
        self.national = shape.national
        self.series_tags = fragment(series_tags)
        self.subscriptions: list[Subscription] = []
        self.shown_bids: dict[int, DisplayedLevel] = {}
        self.shown_offers: dict[int, DisplayedLevel] = {}


_NOBODY: Final[list[Audience]] = []


@final
class Subscriptions:
    """`on_change` is called when what they want of the engine may have changed."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.wanting_books = 0
        self.wanting_depth = 0
        self.wanting_trades = 0
        self._on_change = on_change
        self._by_port: dict[str, dict[tuple[bool, str], Subscription]] = {}
        self._by_instrument: dict[int, list[Audience]] = {}

    def all(self) -> list[Subscription]:
        return [subscription for held in self._by_port.values() for subscription in held.values()]

    def of(self, port: FixPort) -> dict[tuple[bool, str], Subscription]:
        return self._by_port.setdefault(port.name, {})

    def audiences(self, instrument: int) -> list[Audience]:
        return self._by_instrument.get(instrument, _NOBODY)

    def to(self, instrument: int) -> list[Subscription]:
        return [subscription for audience in self.audiences(instrument) for subscription in audience.subscriptions]

    def series_count(self, port: FixPort) -> int:
        return sum([len(subscription.instruments) for subscription in self.of(port).values()])

    def add(self, subscription: Subscription) -> None:
        self.of(subscription.port)[subscription.key] = subscription
        self._count(subscription.shape, 1)

    def audience_of(self, instrument: int, shape: Shape) -> Audience | None:
        for audience in self.audiences(instrument):
            if audience.shape == shape:
                return audience
        return None

    def watch(self, subscription: Subscription, instrument: int, audience: Audience) -> None:
        """Send updates from here on. The client has been shown what the audience has."""
        if instrument not in subscription.instruments:
            subscription.instruments.add(instrument)
            if not audience.subscriptions:
                self._by_instrument.setdefault(instrument, []).append(audience)
            audience.subscriptions.append(subscription)

    def drop(self, subscription: Subscription) -> None:
        del self.of(subscription.port)[subscription.key]
        for instrument in subscription.instruments:
            audience = self.audience_of(instrument, subscription.shape)
            if audience is not None:
                audience.subscriptions.remove(subscription)
                if not audience.subscriptions:
                    self._by_instrument[instrument].remove(audience)
        self._count(subscription.shape, -1)

    def drop_all(self, port: FixPort) -> None:
        for subscription in list(self.of(port).values()):
            self.drop(subscription)
        del self._by_port[port.name]

    def forget(self, instrument: int, osi: str) -> None:
        """The series has been delisted."""
        for subscription in self.to(instrument):
            subscription.instruments.discard(instrument)
            subscription.delisted.add(osi)
        self._by_instrument.pop(instrument, None)

    def _count(self, shape: Shape, change: int) -> None:
        """The engine makes book events only while someone wants them."""
        if shape.bids or shape.offers:
            self.wanting_books += change
            if shape.depth != 1:
                self.wanting_depth += change
        if shape.trades:
            self.wanting_trades += change
        on_change = self._on_change
        on_change()
