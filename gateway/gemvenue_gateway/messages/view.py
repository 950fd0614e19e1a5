# Hot path: compiled by mypyc.
"""Read-only questions about the market as it stands, which the engine answers for gateways."""

from typing import NamedTuple

from mypy_extensions import mypyc_attr

from gemvenue_gateway.messages.auctions import AuctionBroadcast
from gemvenue_gateway.messages.codes import OrderStatus, SeriesState, Side
from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.display import DisplayedLevel, InterestChanged
from gemvenue_gateway.messages.history import OrderRecord
from gemvenue_gateway.messages.market import AwayQuote
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.risk import MakerLimits
from gemvenue_gateway.messages.series import Directory
from gemvenue_gateway.messages.setup import ClassSetup, SessionSetup


class LastTrade(NamedTuple):
    price: int
    size: int
    volume: int  # today's


@mypyc_attr(allow_interpreted_subclasses=True)
class MarketView:
    """While a command's events are being delivered, the answers already include all that the command did."""

    def __init__(self, directory: Directory) -> None:
        self.directory = directory

    def date(self) -> int:
        """The trading day, YYYYMMDD."""
        raise NotImplementedError

    def phase(self) -> DayPhase:
        raise NotImplementedError

    def public_phase(self) -> DayPhase:
        """The phase to announce. The end of system hours and the day's end wait for every slice of the close."""
        raise NotImplementedError

    def classes(self) -> list[ClassSetup]:
        """In listing order. Their `series` are left empty."""
        raise NotImplementedError

    def products(self) -> dict[str, int]:
        """Each listed class's product id. They count from 1 in listing order, and a deleted class leaves a gap."""
        raise NotImplementedError

    def product_id(self, symbol: str, instrument: int) -> int:
        """The one that the series was listed under, for as long as its trades can be revised."""
        raise NotImplementedError

    def last_trade_before_reset(self, symbol: str) -> int:
        """No trade up to this id is the class's last sale; 0 if the class has not been reset today."""
        raise NotImplementedError

    def class_terms(self, symbol: str, instrument: int = 0, trade_id: int = 0) -> ClassSetup | None:
        """A class that is listed or was deleted, as it was for that series and trade; None if there has been none."""
        raise NotImplementedError

    def cleared_sessions(self) -> dict[str, str]:
        """The firm of each session that was reset or deleted today. Their earlier ids are only in the history."""
        raise NotImplementedError

    def sessions(self) -> list[SessionSetup]:
        raise NotImplementedError

    def state(self, instrument: int) -> SeriesState:
        raise NotImplementedError

    def depth(self, instrument: int, side: Side, limit: int = 0) -> list[DisplayedLevel]:
        """Displayed levels, best first; all of them if `limit` is 0."""
        raise NotImplementedError

    def level(self, instrument: int, side: Side, price: int) -> DisplayedLevel:
        """What is displayed at one price; its size is 0 if nothing is."""
        raise NotImplementedError

    def away_quotes(self, instrument: int) -> tuple[AwayQuote, ...]:
        """By market name, those under self-help included. It is the same object until one of them changes."""
        raise NotImplementedError

    def national_best(self, instrument: int, side: Side) -> DisplayedLevel | None:
        """One side of the NBBO, with the size of every market that is there. The customers' sizes are this venue's."""
        raise NotImplementedError

    def underlying_price(self, symbol: str) -> int:
        """0 if it is unknown."""
        raise NotImplementedError

    def displayed(self, instrument: int) -> list[InterestChanged]:
        """Each displayed order and quote side, as the event that would add it."""
        raise NotImplementedError

    def last_trade(self, instrument: int) -> LastTrade:
        """Zeros before the day's first trade."""
        raise NotImplementedError

    def running_auctions(self) -> list[AuctionBroadcast]:
        """Each as it was announced at its start, oldest first."""
        raise NotImplementedError

    def open_terms(self, session: str, client_id: str) -> NewOrder | None:
        """The terms of the open order that now has this id."""
        raise NotImplementedError

    def open_order(self, terms: NewOrder, order_id: int) -> OrderRecord | None:
        """The open order or quote side that has had these terms."""
        raise NotImplementedError

    def open_orders(self, session: str) -> list[OrderRecord]:
        """Oldest first."""
        raise NotImplementedError

    def order_id(self, session: str, client_id: str) -> int:
        """The order, open or finished, that has had this id today; 0 if there is none."""
        raise NotImplementedError

    def has_used_id(self, session: str, client_id: str) -> bool:
        """Whether any request of today has had this id, even one that was refused."""
        raise NotImplementedError

    def order_status(self, session: str, client_id: str) -> OrderStatus | None:
        """Without reading the journal. None unless this is the latest id of an order of today."""
        raise NotImplementedError

    def cancel_id(self, session: str, client_id: str) -> str:
        """The id of the session's cancel that ended the order whose latest id is `client_id`; empty if none did."""
        raise NotImplementedError

    def maker_limits(self, firm: str, underlying: str) -> MakerLimits:
        raise NotImplementedError
