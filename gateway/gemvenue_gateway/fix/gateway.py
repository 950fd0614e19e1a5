# Hot path: compiled by mypyc.
"""The FIX gateway: its sessions, and what they share."""

from collections.abc import Mapping
from typing import Any, final

from gemvenue_gateway.fix import handlers
from gemvenue_gateway.fix.codec.layouts import layouts_for
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.sequences import KnownSequences
from gemvenue_gateway.fix.codec.validation import Validator
from gemvenue_gateway.fix.definitions import Flavour
from gemvenue_gateway.fix.definitions.notation import flavour_of
from gemvenue_gateway.fix.drop.reports import DropReports
from gemvenue_gateway.fix.market.market_data import MarketData
from gemvenue_gateway.fix.naming.catalog import Catalog
from gemvenue_gateway.fix.naming.resolver import SeriesResolver
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session import operator
from gemvenue_gateway.fix.session.logon import Admission
from gemvenue_gateway.fix.session.session import FixSession
from gemvenue_gateway.fix.settings import FixSettings
from gemvenue_gateway.fix.trading.crosses import confirm_block
from gemvenue_gateway.fix.trading.reports import LastReport
from gemvenue_gateway.fix.trading.revisions import announce_revision
from gemvenue_gateway.host import Connection, Gateway, Host, Port
from gemvenue_gateway.link import Link
from gemvenue_gateway.messages.auctions import AuctionBroadcast
from gemvenue_gateway.messages.base import Event, TradingEvent
from gemvenue_gateway.messages.market import SeriesListed, SeriesRemoved
from gemvenue_gateway.messages.reports import OrderEvent
from gemvenue_gateway.messages.review import TradeRevised
from gemvenue_gateway.messages.roster import ClassDeleted, SessionsCleared
from gemvenue_gateway.messages.setup import Dialect, SessionSetup
from gemvenue_gateway.messages.structs import Notice
from gemvenue_gateway.post_trade.selection import PostTradeSettings


@final
class FixGateway(Gateway):
    def __init__(
        self,
        host: Host,
        settings: FixSettings,
        comp_id: str,
        passwords: Mapping[str, str],
        guests: bool,
        post_trade: PostTradeSettings | None = None,
    ) -> None:
        super().__init__(host)
        self.ports: dict[str, FixPort] = {}
        self._settings = settings
        self._comp_id = comp_id
        self._message = InboundMessage()  # one is enough, as a message is dealt with before the next is scanned
        self._readers: dict[Flavour, KnownSequences] = {}
        self._last_report = LastReport()
        catalog = self._catalog = Catalog(host)
        self._resolvers = {flavour: SeriesResolver(host.view.directory, catalog, flavour) for flavour in Flavour}
        self._market_data = MarketData(host, self._subscriptions_changed)
        self.trading = handlers.for_trading(self._market_data.requests)
        self._drop_copy = handlers.for_drop_copy(self._market_data.requests)
        self._drop = DropReports(host, post_trade or PostTradeSettings())
        self._admission = Admission(
            host=host,
            settings=settings,
            comp_id=comp_id,
            passwords=passwords,
            guests=guests,
            ports=self.ports,
            message=self._message,
            validator=self._sequences(Flavour.GEMX).validator,
        )

    def large_stores(self) -> list[Any]:
        return [store for resolver in self._resolvers.values() for store in resolver.stores()]

    def open_port(self, setup: SessionSetup) -> Port:
        flavour = flavour_of(setup.version, setup.dialect)
        is_drop = setup.dialect is Dialect.DROP
        dispatch = self._drop_copy if setup.drop_copy else self.trading
        if is_drop:
            dispatch = handlers.for_drop()
        port = FixPort(
            self.host,
            setup,
            self._settings,
            self._comp_id,
            self._sequences(flavour),
            self._resolvers[flavour],
            dispatch,
            self._last_report,
        )
        self.ports[setup.name] = port
        self._last_report.is_wanted |= setup.drop_copy
        if is_drop:
            self._drop.add(port)
            self.wants_orders = self.wants_trades = True
        return port

    def close_port(self, port: Port) -> None:
        closed = self.ports.pop(port.setup.name)
        if closed.setup.dialect is Dialect.DROP:
            self._drop.remove(closed)
            self.wants_orders = bool(self._drop.listeners)
            self._subscriptions_changed()

    def connect(self, link: Link, listener: str) -> Connection:
        return FixSession(self.host, link, self._admission, self._market_data.subscriptions.drop_all).connection

    def inject(self, session: str, kind: str, options: dict[str, Any]) -> None:
        operator.inject(self.ports[session], kind, options)

    def publish(self, event: Event) -> None:
        if self.wants_orders:
            self._drop.publish(event)
            if isinstance(event, OrderEvent):
                return
        if not isinstance(event, TradingEvent):
            self._tell_sessions(event)
        self._market_data.publish(event)

    def _tell_sessions(self, event: Notice) -> None:
        if isinstance(event, AuctionBroadcast):
            confirm_block(self.ports.values(), event)
        elif isinstance(event, TradeRevised):
            announce_revision(self.ports.values(), event)
        elif isinstance(event, SeriesRemoved):
            for resolver in self._resolvers.values():
                resolver.clear()
        elif isinstance(event, (SeriesListed, ClassDeleted)):
            self._catalog.refresh()
        elif isinstance(event, SessionsCleared):
            self._drop.parties.forget_sessions()

    def _sequences(self, flavour: Flavour) -> KnownSequences:
        """The standard dialect accepts the same in every version."""
        flavour = flavour if flavour is Flavour.GEMX else Flavour.FIX_42
        if flavour not in self._readers:
            validator = Validator(self._message, layouts_for(flavour), self._settings.ignore_unknown_tags)
            self._readers[flavour] = KnownSequences(validator)
        return self._readers[flavour]

    def _subscriptions_changed(self) -> None:
        subscriptions = self._market_data.subscriptions
        self.wants_books = subscriptions.wanting_books > 0
        self.wants_interest = subscriptions.wanting_depth > 0
        self.wants_trades = subscriptions.wanting_trades > 0 or self.wants_orders
        self.host.interests_changed()
