# Hot path: compiled by mypyc.
"""One FIX session, connected or not: messages go to their handlers, and events become messages."""

from typing import TYPE_CHECKING, Any, final

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.validation import Validator
from gemvenue_gateway.fix.session import operator
from gemvenue_gateway.fix.session.outbox import Outbox
from gemvenue_gateway.fix.session.rejects import BusinessError, reject_business
from gemvenue_gateway.fix.session.resend import Job
from gemvenue_gateway.fix.trading.instruments import Instruments
from gemvenue_gateway.fix.trading.reports import Reporter
from gemvenue_gateway.host import Host, Port
from gemvenue_gateway.messages.base import Command, Event
from gemvenue_gateway.messages.refusals import Rejected
from gemvenue_gateway.messages.reports import OrderEvent, Restated
from gemvenue_gateway.messages.setup import Dialect, SessionSetup

if TYPE_CHECKING:
    from collections.abc import Callable

    from gemvenue_gateway.fix.gateway import FixGateway
    from gemvenue_gateway.fix.session.conversation import Conversation


@final
class FixPort(Port):
    def __init__(self, gateway: "FixGateway", setup: SessionSetup) -> None:
        host: Host = gateway.host
        super().__init__(setup, host.stream(f"fix/{setup.name}"))
        self.gateway = gateway
        self.host = host
        self.name = setup.name
        self.firm = setup.firm
        self.sender = setup.name.encode()
        self.version = setup.version.encode()
        self.gemx = setup.dialect is Dialect.GEMX
        self.outbox = Outbox(host, setup, self.stream, gateway.comp_id)
        self.validator: Validator = gateway.validator(self.outbox.flavour)
        self.instruments: Instruments = gateway.instruments[self.outbox.flavour]
        self.reporter = Reporter(self.outbox, self.instruments, setup)
        self.conversation: Conversation | None = None
        self.request: object = None  # what a handler leaves for the notice that answers its command
        self._handlers: dict[str, Callable[[FixPort, InboundMessage], Job | None]] = gateway.handlers_for(setup)
        self._notices: dict[type, Callable[[FixPort, Any], None]] = gateway.notices
        self._refusal: Rejected | None = None

    def handle(self, message: InboundMessage) -> Job | None:
        """Act on a valid application message."""
        handler = self._handlers.get(message.kind)
        if handler is None:
            handler = self._handlers[""]
        try:
            return handler(self, message)
        except BusinessError as error:
            self.refuse(message, error)
            return None

    def refuse(self, message: InboundMessage, error: BusinessError) -> None:
        self.warn(error.text)
        reject_business(self.outbox, message, error)

    def warn(self, reason: str) -> None:
        if self.conversation is not None:
            self.conversation.warn("message rejected", reason)

    def submit(self, command: Command) -> Rejected | None:
        """Apply a command. Whatever it caused has been reported by the time this returns, except its refusal."""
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
        notice = self._notices.get(type(event))
        if notice is not None:
            notice(self, event)
        elif isinstance(event, Rejected):
            self._refusal = event

    def restate_open_orders(self) -> None:
        for order in self.host.view.open_orders(self.name):
            self.reporter.report(Restated(order.terms, order.order_id, order.leaves, order.filled, order.notional))

    def inject(self, kind: str, options: dict[str, Any]) -> None:
        operator.inject(self, kind, options)

    def set_sequence(self, next_in: int | None, next_out: int | None) -> None:
        """Setting `next_out` forgets the stored messages."""
        if next_in is not None:
            self.stream.expect(next_in)
            if self.conversation is not None:
                self.conversation.forget_gaps()
        if next_out is not None:
            self.stream.restart(next_out)
            self.outbox.held_from = 0
