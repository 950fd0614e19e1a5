# Hot path: compiled by mypyc.
"""What each of the four feeds is built on."""

from typing import Any, Final, final

from mypy_extensions import i64

from gemvenue_gateway.binary.clock import DayClock
from gemvenue_gateway.binary.layout import Layout
from gemvenue_gateway.binary.packer import MAX_U16, Packer
from gemvenue_gateway.feeds.channel import Channel
from gemvenue_gateway.feeds.image import Image
from gemvenue_gateway.messages.base import TradingEvent
from gemvenue_gateway.messages.codes import Side, TradeKind
from gemvenue_gateway.messages.instructions import PLAIN
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import CENT
from gemvenue_gateway.messages.structs import Notice
from gemvenue_gateway.messages.view import MarketView
from gemvenue_gateway.soup.packets import frame

# OPRA's codes: for an ordinary trade of each kind, and for an intermarket sweep.
_CONDITIONS: Final = {
    TradeKind.REOPENING: "JJ",
    TradeKind.PIM: "ab",
    TradeKind.FACILITATION: "ab",
    TradeKind.SOLICITATION: "ab",
    TradeKind.CUSTOMER_CROSS: "cd",
    TradeKind.QCC: "cd",
}
_CONSTANT: Final = ("tracking_number", "strategy_id", "reserved")


def trade_condition(kind: TradeKind, aggressor: Side | None, buy: NewOrder, sell: NewOrder) -> str:
    """An ISO marks the trades that it takes, not those made later against what is left of it."""
    is_sweep = (aggressor is not Side.SELL and buy.instructions is not PLAIN and buy.instructions.iso) or (
        aggressor is not Side.BUY and sell.instructions is not PLAIN and sell.instructions.iso
    )
    if kind is TradeKind.OPENING:
        return "I"
    return _CONDITIONS.get(kind, "IS")[1 if is_sweep else 0]


def is_short(price: i64, size: i64) -> bool:
    """Whether a message's short form can hold them."""
    return size <= MAX_U16 and price <= MAX_U16 * CENT and price % CENT == 0


def packer(layout: Layout, fixed: dict[str, Any] | None = None) -> Packer:
    """For a block that is supplied with every field but those in `fixed` and those that are always blank."""
    supplied = [name for name in layout.fields if name not in _CONSTANT and name not in (fixed or {})]
    return Packer(layout, b"", " ".join(supplied), fixed)


@final
class Forms:
    def __init__(self, layouts: tuple[Layout, Layout], fixed: dict[str, Any] | None = None) -> None:
        self._short = packer(layouts[0], fixed)
        self._long = packer(layouts[1], fixed)

    def choose(self, short: bool) -> Packer:
        return self._short if short else self._long


class Feed:
    def __init__(self, channel: Channel, clock: DayClock) -> None:
        self.channel = channel
        self.clock = clock

    def publish(self, event: TradingEvent) -> None:
        raise NotImplementedError

    def publish_notice(self, notice: Notice) -> None:
        """Kept apart from `publish`, since a test for an uncompiled class is slow."""

    def describe(self, view: MarketView, instruments: list[int]) -> None:
        """Publish open series' books as they stand, for a feed that starts when trading has begun."""

    def withdraw(self, book: Image) -> None:
        """Take back all that subscribers hold."""

    def recall(self, view: MarketView, instrument: int) -> None:
        """Take note of a book as it stands, which subscribers now hold."""

    def forget(self, instruments: tuple[int, ...]) -> None:
        """Their class has been deleted."""

    def settle(self) -> None:
        """Send whatever is held back."""

    def begin(self, out: Packer, instrument: int) -> Packer:
        out.start()
        out.number(self.clock.now())
        out.number(instrument)
        return out

    def emit(self, layout: Layout, values: dict[str, Any]) -> None:
        self.channel.send(frame(layout.encode(**values, timestamp=self.clock.now())))
