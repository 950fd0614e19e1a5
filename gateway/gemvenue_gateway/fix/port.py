# Hot path: compiled by mypyc.
"""One FIX session, connected or not: messages go to their handlers, and events become messages."""

from collections.abc import Callable
from typing import Any, Final, final

from librt.vecs import vec
from mypy_extensions import i64

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.sequences import KnownSequences
from gemvenue_gateway.fix.jobs import Job
from gemvenue_gateway.fix.naming.resolver import SeriesResolver
from gemvenue_gateway.fix.session.layer import SessionLayer
from gemvenue_gateway.fix.session.outbox import Outbox
from gemvenue_gateway.fix.session.rejects import OTHER, BusinessError, reject_business
from gemvenue_gateway.fix.session.return_route import ROUTE_TAGS, return_route
from gemvenue_gateway.fix.settings import FixSettings
from gemvenue_gateway.fix.trading.reports import LastReport, Reporter
from gemvenue_gateway.host import Host, Port
from gemvenue_gateway.messages.base import Command, Event
from gemvenue_gateway.messages.refusals import Refusal, Rejected
from gemvenue_gateway.messages.reports import OrderEvent, Restated
from gemvenue_gateway.messages.setup import Dialect, SessionSetup

_ROUTE_TAGS: Final = vec[i64](ROUTE_TAGS)


def stream_name(session: str) -> str:
    return f"fix/{session}"


@final
class Dispatch:
    """By MsgType, what takes a message and what refuses it; by class, what reports a notice.

    The empty MsgType stands for any other. `screen` finds fault with a tag that validation has marked.
    """

    def __init__(
        self,
        handlers: dict[str, Callable[["FixPort", InboundMessage], Job | None]],
        refusers: dict[str, Callable[["FixPort", InboundMessage, Refusal], None]],
        notices: dict[type, Callable[["FixPort", Any], None]],
        screen: Callable[[InboundMessage, bool], Refusal | None],
    ) -> None:
        self.handlers = handlers
        self.refusers = refusers
        self.notices = notices
        self.screen = screen


@final
class FixPort(Port):
    def __init__(
        self,
        host: Host,
        setup: SessionSetup,
        settings: FixSettings,
        comp_id: str,
        sequences: KnownSequences,
        resolver: SeriesResolver,
        dispatch: Dispatch,
        last_report: LastReport,
    ) -> None:
        super().__init__(setup, host.stream(stream_name(setup.name)))
        self.host = host
        self.settings = settings
        self.clock_tolerance: i64 = settings.sending_time_tolerance_s
        self.comp_id = comp_id
        self.name = setup.name
        self.firm = setup.firm
        self.sender = setup.name.encode()
        self.target = comp_id.encode()
        self.version = setup.version.encode()
        self.gemx = setup.dialect is not Dialect.STANDARD
        self.outbox = Outbox(host, setup, self.stream, comp_id, settings.omit_tags)
        self.validator = sequences.validator
        self.sequences = sequences
        self.resolver = resolver
        self.reporter = Reporter(self.outbox, resolver, setup, last_report)
        self.restate: Callable[[Restated], None] = self.reporter.restate  # FIX DROP has its own
        self.session: SessionLayer | None = None
        self.request: object = None  # what a handler leaves for the notice that answers its command
        self.held_orders: dict[str, dict[int, str]] = {}  # by ClOrdID, the report of each order that is Pending New
        self.held_changes: dict[str, str] = {}  # by ClOrdID, the OrigClOrdID of each cancel or replace that is held
        self._dispatch = dispatch
        self._refusal: Rejected | None = None

    def handle(self, message: InboundMessage) -> Job | None:
        """Take a valid application message."""
        if self.script is not None and self.script.take(message.body()):
            return None
        return self.act_on(message)

    def act_on(self, message: InboundMessage) -> Job | None:
        if not message.has_any(_ROUTE_TAGS):
            return self._handle(message)
        route = self.outbox.route = return_route(message).encode("latin1")
        try:
            job = self._handle(message)
        finally:
            self.outbox.route = b""
        return None if job is None else self._with_route(job, route)

    def _handle(self, message: InboundMessage) -> Job | None:
        dispatch = self._dispatch
        handler = dispatch.handlers.get(message.kind)
        if handler is None:
            handler = dispatch.handlers[""]
        try:
            if len(message.screened) > 0 and self._is_refused(message):
                return None
            return handler(self, message)
        except BusinessError as error:
            self.refuse(message, error)
            return None

    def _is_refused(self, message: InboundMessage) -> bool:
        screen = self._dispatch.screen
        refusal = screen(message, self.gemx)
        if refusal is None:
            return False
        refuser = self._dispatch.refusers.get(message.kind)
        if refuser is None:
            raise BusinessError(OTHER, refusal.text)
        refuser(self, message, refusal)
        return True

    def _with_route(self, job: Job, route: bytes) -> Job:
        try:
            self.outbox.route = route
            for _ in job:
                self.outbox.route = b""
                yield
                self.outbox.route = route
        finally:
            self.outbox.route = b""

    def refuse(self, message: InboundMessage, error: BusinessError) -> None:
        self.warn(error.text)
        reject_business(self.outbox, message, error)

    def warn(self, reason: str) -> None:
        if self.session is not None:
            self.session.warn("message rejected", reason)

    def submit(self, command: Command) -> Rejected | None:
        """Apply a command. Whatever it caused has been reported by the time this returns, except its refusal."""
        if self.script is not None:
            command = self.script.adapt(command)
        self.host.submit(command)
        if self.reporter.awaiting_auction:
            self.reporter.acknowledge_auction(0)
        refusal = self._refusal
        if refusal is None:
            return None
        self._refusal = None
        return refusal if refusal.command is command else None

    def deliver(self, event: Event) -> None:
        if isinstance(event, OrderEvent):
            self.reporter.report(event)
            return
        notice = self._dispatch.notices.get(type(event))
        if notice is not None:
            notice(self, event)
        elif isinstance(event, Rejected):
            self._refusal = event

    def is_logged_on(self) -> bool:
        """After a Logout, which also answers a refused Logon, the connection stays open for a moment."""
        return self.outbox.link is not None and not self.outbox.link.closed

    def armed_faults(self) -> dict[str, dict[str, Any]]:
        return {} if self.outbox.faults is None else self.outbox.faults.armed()

    def restate_open_orders(self) -> None:
        """Repeat the morning's restatements, of the orders that are still open and as they stand."""
        view = self.host.view
        if self.setup.dialect is Dialect.DROP:
            orders = [order for each in view.sessions() for order in view.open_orders(each.name)]
        elif self.setup.drop_copy:
            firms = (self.firm, *self.setup.other_firms)
            orders = [
                order for each in view.sessions() for order in view.open_orders(each.name) if order.terms.firm in firms
            ]
        else:
            orders = view.open_orders(self.name)
        is_copy = self.setup.drop_copy or self.setup.dialect is Dialect.DROP
        for order in orders:
            if not is_copy or self.reporter.carried.has(order.order_id):
                self.restate(Restated(order.terms, order.order_id, order.leaves, order.filled, order.notional))

    def set_sequence(self, next_in: int | None, next_out: int | None) -> None:
        """Setting `next_out` forgets the stored messages."""
        if next_in is not None:
            self.stream.expect(next_in)
            if self.session is not None:
                self.session.forget_gaps()
        if next_out is not None:
            self.stream.restart(next_out)
            self.outbox.held_from = 0
