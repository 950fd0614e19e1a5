"""The FIX gateway: its sessions, and what they share."""

from collections.abc import Mapping

from gemvenue_gateway.fix import handlers
from gemvenue_gateway.fix.codec.layouts import layouts_for
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.validation import Validator
from gemvenue_gateway.fix.definitions import Flavour
from gemvenue_gateway.fix.market import books, notices, requests
from gemvenue_gateway.fix.market.catalog import Catalog
from gemvenue_gateway.fix.market.subscriptions import Subscriptions
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.conversation import Conversation
from gemvenue_gateway.fix.settings import FixSettings
from gemvenue_gateway.fix.trading.crosses import confirm_block
from gemvenue_gateway.fix.trading.instruments import Instruments
from gemvenue_gateway.fix.trading.revisions import announce_revision
from gemvenue_gateway.host import Connection, Gateway, Host, Port
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.auctions import AuctionBroadcast
from gemvenue_gateway.messages.base import Event
from gemvenue_gateway.messages.display import BookChanged
from gemvenue_gateway.messages.market import SeriesListed, SeriesRemoved, StateChanged
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.review import TradeRevised
from gemvenue_gateway.messages.setup import SessionSetup
from gemvenue_gateway.messages.trades import Trade


class FixGateway(Gateway):
    def __init__(
        self, host: Host, settings: FixSettings, comp_id: str, passwords: Mapping[str, str], guests: bool
    ) -> None:
        super().__init__(host)
        self.settings = settings
        self.comp_id = comp_id
        self.passwords = passwords
        self.guests = guests
        self.ports: dict[str, FixPort] = {}
        self.message = InboundMessage()  # one is enough, as a message is dealt with before the next is scanned
        self.instruments = {flavour: Instruments(host, flavour) for flavour in Flavour}
        self.catalog = Catalog(host.view)
        self.subscriptions = Subscriptions(self)
        self.notices = handlers.NOTICES
        self._validators: dict[Flavour, Validator] = {}

    def open_port(self, setup: SessionSetup) -> Port:
        port = self.ports[setup.name] = FixPort(self, setup)
        return port

    def connect(self, link: Link, listener: str) -> Connection:
        return Conversation(self, link).connection

    def handlers_for(self, setup: SessionSetup) -> dict[str, handlers.Handler]:
        return handlers.DROP_COPY if setup.drop_copy else handlers.TRADING

    def validator(self, flavour: Flavour) -> Validator:
        """The standard dialect accepts the same in every version."""
        flavour = flavour if flavour is Flavour.GEMX else Flavour.FIX_42
        if flavour not in self._validators:
            self._validators[flavour] = Validator(self.message, layouts_for(flavour), self.settings.ignore_unknown_tags)
        return self._validators[flavour]

    def publish(self, event: Event) -> None:
        match event:
            case BookChanged():
                books.publish_book(self.subscriptions, event)
            case Trade():
                books.publish_trade(self.subscriptions, event)
            case StateChanged():
                notices.publish_state(self.subscriptions, event)
            case Imbalance():
                notices.publish_imbalance(self.subscriptions, event)
            case AuctionBroadcast():
                confirm_block(self.ports.values(), event)
                notices.publish_auction(self.subscriptions, event)
            case TradeRevised():
                announce_revision(self.ports.values(), event)
                books.publish_revision(self.subscriptions, event)
            case SeriesListed():
                self.catalog.clear()
                listed = self.host.view.directory.by_instrument
                requests.extend_to_new_series(
                    self.subscriptions, map(listed.__getitem__, range(event.first, event.last + 1))
                )
            case SeriesRemoved():
                self.catalog.clear()
                for cache in self.instruments.values():
                    cache.clear()
