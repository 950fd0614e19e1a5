"""The OTTO gateway, and the messages that all of its sessions get."""

from collections.abc import Mapping
from typing import Any, ClassVar

from gemvenue_gateway.binary.auctions import notice_of
from gemvenue_gateway.binary.codes import RIGHT_LETTERS, SYSTEM_EVENTS
from gemvenue_gateway.binary.packer import Packer
from gemvenue_gateway.binary.series_directory import expiry_parts
from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.auctions import AuctionBroadcast
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.review import TradeRevised, TradesAllocated
from gemvenue_gateway.messages.roster import ClassDeleted
from gemvenue_gateway.messages.series import Series, premium_unit
from gemvenue_gateway.messages.setup import SessionSetup
from gemvenue_gateway.otto import layouts, notices, requests
from gemvenue_gateway.otto.codes import AUCTION_LETTERS
from gemvenue_gateway.otto.port import OttoPort
from gemvenue_gateway.otto.reports import Reports
from gemvenue_gateway.otto.trade_details import TradeChanges
from gemvenue_gateway.soup.faults import REQUEST_KINDS
from gemvenue_gateway.soup.gateway import SoupGateway
from gemvenue_gateway.soup.packets import SEQUENCED, frame
from gemvenue_gateway.soup.port import SoupPort
from gemvenue_gateway.soup.settings import SoupSettings

_BOOK_SIDES = {Side.BUY: "B", Side.SELL: "O", None: "N"}
_AUCTIONS_TOPIC = "A"


class OttoGateway(SoupGateway):
    session_suffix = "OT"
    directory_topic = "S"
    faults: ClassVar[dict[str, dict[str, Any]]] = REQUEST_KINDS | {"pend-next": {"count": 1}}
    event_codes = SYSTEM_EVENTS

    def __init__(self, host: Host, settings: SoupSettings, passwords: Mapping[str, str]) -> None:
        super().__init__(host, settings, passwords)
        self._reports = Reports(self.clock, self.directory)
        self._changes = TradeChanges(host, self._port_named)
        self._action = Packer(layouts.TRADING_ACTION, SEQUENCED, "timestamp product_id instrument_id trading_state")
        self._entry = Packer(
            layouts.DIRECTORY,
            SEQUENCED,
            "timestamp product_id product_name instrument_id expir_year expir_mon expir_day strike_price option_type "
            "closing_type tradable contract_size mpv security_symbol",
            {"closing_only": "N"},
        )

    def make_port(self, setup: SessionSetup) -> SoupPort:
        return OttoPort(self.host, setup, self._reports, self.directory, requests.handle, notices.report)

    def publish(self, event: Event) -> None:
        if isinstance(event, TradeRevised | TradesAllocated):
            self._changes.report(event)
            return
        if isinstance(event, ClassDeleted):
            self._reports.forget(event.instruments)
        super().publish(event)

    def _port_named(self, session: str) -> OttoPort | None:
        port = self._ports.get(session.upper())
        return port if isinstance(port, OttoPort) and port.name == session else None

    def system_event(self, code: str, time: int) -> bytes:
        return frame(SEQUENCED + layouts.SYSTEM_EVENT.encode(timestamp=time, event_code=code, version=3))

    def directory_entry(self, series: Series, tradable: str, time: int) -> bytes:
        product = self.directory.products[series.underlying]
        out = self._entry
        out.start()
        out.number(time)
        out.number(product.number)
        out.text(series.underlying)
        out.number(series.instrument)
        for part in expiry_parts(series):
            out.number(part)
        out.price(series.strike)
        out.letter(RIGHT_LETTERS[series.right])
        out.letter(product.closing_type)
        out.letter(tradable)
        out.number(premium_unit(series.root, series.underlying, product.unit))
        out.letter(product.mpv)
        out.text(series.root)
        return out.finish()

    def trading_action(self, instrument: int, state: str) -> bytes:
        out = self._action
        out.start()
        out.number(self.clock.now())
        out.number(self.directory.product_id(instrument))
        out.number(instrument)
        out.letter(state)
        return out.finish()

    def announce_auction(self, event: AuctionBroadcast | Imbalance) -> None:
        if not self.audience:
            return
        notice = notice_of(event, AUCTION_LETTERS)
        message = layouts.AUCTION.encode(
            timestamp=self.clock.now(),
            instrument_type="O",
            side=_BOOK_SIDES[notice.side],
            quantity=notice.size,
            **notice.order_entry_fields(event),
        )
        self.announce(frame(SEQUENCED + message), _AUCTIONS_TOPIC)
