"""One request's way through its steps."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Final

from gemvenue_gateway.link import Link, Mark
from gemvenue_gateway.messages.base import Command
from gemvenue_gateway.messages.bulk import CancelByOperator
from gemvenue_gateway.messages.codes import CancelReason, TimeInForce
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.scripted import AcceptOrder, PlaceOrder
from gemvenue_gateway.messages.setup import Disconnected
from gemvenue_gateway.messages.time_units import MILLISECOND
from gemvenue_gateway.scripting.acts import Acts
from gemvenue_gateway.scripting.replies import ORDER_ID, PLACEHOLDER, field_key
from gemvenue_gateway.scripting.responder import ClientRequest, Responder, StepError
from gemvenue_gateway.scripting.steps import Do, On, Step, acts_on_own_order

NO_REQUEST: Final = ClientRequest(b"", On.ANY)
_MOST_LEFT_PENDING: Final = 20_000
_LOST: Final = "loss of communication: the connection that it came on has ended"


class Progress(StrEnum):
    UNANSWERED = "unanswered"
    PENDING = "pending"  # the client has had a pending report
    ACCEPTED = "accepted"  # the order is acknowledged, and off the book
    ANSWERED = "answered"


@dataclass(eq=False)
class Held:
    """A request that a script has taken, and the steps that it has left. `link` is the connection that it came on."""

    id: int
    request: ClientRequest
    link: Link | None
    steps: deque[Step] = field(default_factory=deque)
    reply_id: int = 0
    progress: Progress = Progress.UNANSWERED
    pending_on: int = 0  # the order whose status shows the pending request
    is_refused: bool = False  # the order never came to be, so its id may name another
    wakes_at: int = 0  # monotonic; set during a wait
    is_on_hold: bool = False
    is_overtaken: bool = False  # later requests do not wait for it

    @property
    def is_unanswered(self) -> bool:
        return self.progress in (Progress.UNANSWERED, Progress.PENDING)


class StepRunner:
    """Carries out single steps for one session. `inject` gives the session a fault."""

    def __init__(self, responder: Responder, inject: Callable[[str, dict[str, Any]], None]) -> None:
        self._responder = responder
        self._host = responder.host
        self._port = responder.port
        self._name = responder.port.setup.name
        self._inject = inject
        self._acts = Acts(responder.host, responder.port.setup)
        self._is_accepting = False
        self._reserved: dict[str, Held] = {}  # by its id, each request that is held and unanswered
        self._off_the_book: set[int] = set()  # the orders that were accepted and then silenced
        self.left_pending: dict[str, Held] = {}  # by its id, each request that was pending and then silenced

    def reserve_id(self, held: Held) -> None:
        """The engine has not seen the request, so its id is kept from those that overtake it."""
        client_id = self._responder.claimed_id(held.request)
        if client_id and client_id not in self._reserved and not self._host.view.has_used_id(self._name, client_id):
            self._reserved[client_id] = held
            self._responder.note_unanswered(held.request, True)

    def free_id(self, held: Held) -> None:
        client_id = self._responder.claimed_id(held.request)
        if self._reserved.get(client_id) is held:
            del self._reserved[client_id]
            if client_id not in self.left_pending:
                self._responder.note_unanswered(held.request, False)

    def repeats_an_id(self, request: ClientRequest) -> bool:
        """Whether the request has the id of one that the engine has not seen."""
        client_id = self._responder.claimed_id(request)
        return client_id in self._reserved or client_id in self.left_pending

    def stop_pending(self, client_id: str) -> None:
        """A silenced request with that id no longer shows in its order's status."""
        held = self.left_pending.pop(client_id, None)
        if held is not None:
            self._responder.end_pending(held.request, held.pending_on)
            self._responder.note_unanswered(held.request, False)

    def place_lasting_orders(self) -> None:
        """The day is ending, and no script will be left to account for an order that is off the book."""
        for order in self._host.view.open_orders(self._name) if self._off_the_book else ():
            is_lasting = order.terms.time_in_force in (TimeInForce.GTC, TimeInForce.GTD)
            if is_lasting and order.order_id in self._off_the_book:
                self._host.submit(PlaceOrder(self._name, order.terms.client_id))

    def adapt(self, command: Command) -> Command:
        """The command to submit in place of the one that the protocol has read."""
        if self._is_accepting and isinstance(command, NewOrder):
            return AcceptOrder(command.session, command)
        return command

    def perform(self, held: Held, step: Step) -> None:
        """Raises StepError if it cannot be done."""
        if held.request.on is On.ORDER and acts_on_own_order(step):
            self._need_order(held)
        match step.do:
            case Do.WAIT:
                held.wakes_at = self._host.monotonic + step.ms * MILLISECOND
            case Do.HOLD:
                held.is_on_hold = held.progress is not Progress.ANSWERED
                held.is_overtaken |= step.overtake
            case Do.PENDING:
                self._pend(held)
            case Do.ACCEPT:
                self._accept(held)
            case Do.PROCEED:
                self.proceed(held)
            case Do.REJECT:
                self._reject(held, step)
            case Do.SILENCE:
                self._silence(held)
            case Do.FILL:
                self._acts.fill(step, held.request, held.steps)
            case Do.CANCEL | Do.EXPIRE:
                self._acts.cancel(step, held.request)
            case Do.BUST | Do.CORRECT:
                self._acts.revise(step, held.request)
            case Do.DISCONNECT:
                if self._port.link is not None:
                    self._port.link.close("a scripted reply cut the connection")
            case Do.FAULT:
                self._give_fault(step)
            case Do.SEND:
                self._send(held, step)

    def announce(self, held: Held) -> None:
        """Send the pending report that the session's setting asks for, unless a reject alone is the answer."""
        if not self._why_not_pending(held) and not self._responder.lacks_terms(held.request):
            self._pend(held)

    def proceed(self, held: Held) -> None:
        was = held.progress
        self._move(held, Progress.ANSWERED)
        if was is Progress.ACCEPTED:
            order = self._host.find_order(self._name, held.request.order_name)
            if order is not None and self._is_cancelled_by_loss(held):
                self._cancel_as_lost(order.terms.client_id)
            elif order is not None:
                self._host.submit(PlaceOrder(self._name, order.terms.client_id))
        elif was is not Progress.ANSWERED:
            self._hand_over(held, was)

    def _silence(self, held: Held) -> None:
        """What the client was last told stays true: a pending request is still pending."""
        held.is_refused |= held.is_unanswered
        client_id = self._responder.claimed_id(held.request)
        if held.progress is Progress.ACCEPTED:
            self._off_the_book.add(self._host.view.order_id(self._name, held.request.order_name))
        elif held.progress is Progress.PENDING and client_id:
            if len(self.left_pending) >= _MOST_LEFT_PENDING:
                self.stop_pending(next(iter(self.left_pending)))
            self.left_pending[client_id] = held
            self._responder.note_unanswered(held.request, True)
        held.progress = Progress.ANSWERED

    def _first_with_its_id(self, held: Held) -> Held | None:
        first = self._reserved.get(self._responder.claimed_id(held.request))
        return None if first is held else first

    def _hand_over(self, held: Held, was: Progress, off_the_book: bool = False) -> None:
        request, link = held.request, self._port.link
        if first := self._first_with_its_id(held):
            held.is_refused = True
            self._responder.refuse_repeat(request, first.request)
            return
        if was is Progress.PENDING and (cause := self._responder.lacks_terms(request)):
            held.is_refused = True  # only a report on the order ends its pending status
            self._responder.reject(request, Step(Do.REJECT, text=cause))
            return
        if link is not held.link and self._responder.needs_its_client(request):
            return
        if link is None or link.closed:  # what a disconnect takes away must be gone before the request can meet it
            self._host.submit(Disconnected(self._name))
        is_cancelled = self._is_cancelled_by_loss(held)
        is_lost_quote = request.on is On.QUOTE and self._has_lost_its_link(held)
        if is_lost_quote or (is_cancelled and self._responder.trades_on_arrival(request)):
            self._responder.reject(request, Step(Do.REJECT, text=_LOST))
            return
        is_new = request.on is On.ORDER and not self._host.view.has_used_id(self._name, request.order_name)
        self._is_accepting = off_the_book or is_cancelled
        try:
            self._responder.proceed(request)
        finally:
            self._is_accepting = False
        held.is_refused = not (is_new and self._host.view.order_id(self._name, request.order_name))
        if is_cancelled and not held.is_refused:
            self._cancel_as_lost(request.order_name)

    def _has_lost_its_link(self, held: Held) -> bool:
        return held.link is None or held.link.closed or held.link is not self._port.link

    def _is_cancelled_by_loss(self, held: Held) -> bool:
        return self._port.setup.cancel_on_disconnect and self._has_lost_its_link(held)

    def _cancel_as_lost(self, client_id: str) -> None:
        """Only this order goes, since the session's others are the new connection's."""
        if self._host.view.open_terms(self._name, client_id) is not None:
            self._host.submit(CancelByOperator(self._name, client_id, _LOST, CancelReason.DISCONNECT))

    def _move(self, held: Held, progress: Progress) -> None:
        if held.progress is Progress.PENDING:
            self._responder.end_pending(held.request, held.pending_on)
        held.progress = progress

    def _why_not_pending(self, held: Held) -> str:
        request = held.request
        view, client_id = self._host.view, request.text("client_id")
        if request.on not in (On.ORDER, On.CANCEL, On.REPLACE):
            return "only an order, a cancel or a replace can be pending"
        if client_id and (view.has_used_id(self._name, client_id) or self._first_with_its_id(held)):
            return f"the id {client_id!r} has been used today, so the request cannot be pending"
        if request.on is not On.ORDER and view.open_terms(self._name, request.order_name) is None:
            return f"no open order has the id {request.order_name!r}, so nothing can be pending on it"
        return ""

    def _pend(self, held: Held) -> None:
        if held.progress is Progress.PENDING:
            return
        _check_unanswered(held)
        if cause := self._why_not_pending(held):
            raise StepError(cause)
        held.pending_on = self._host.view.order_id(self._name, held.request.order_name)
        self._responder.send_pending(held.request, held.pending_on)
        held.progress = Progress.PENDING

    def _accept(self, held: Held) -> None:
        if held.request.on is not On.ORDER:
            raise StepError("only an order can be accepted; use proceed")
        _check_unanswered(held)
        was = held.progress
        self._move(held, Progress.ANSWERED)
        self._hand_over(held, was, off_the_book=True)
        if held.is_refused:
            raise StepError("the venue refused the order; its reject says why")
        held.progress = Progress.ACCEPTED

    def _need_order(self, held: Held) -> None:
        """Nothing can happen to a new order before it is acknowledged."""
        if held.is_unanswered:
            self._accept(held)
        elif held.is_refused:
            raise StepError("the order was never accepted")

    def _reject(self, held: Held, step: Step) -> None:
        _check_unanswered(held)
        self._move(held, Progress.UNANSWERED)
        client_id = self._responder.claimed_id(held.request)
        if self._first_with_its_id(held) or (client_id and self._host.view.order_id(self._name, client_id)):
            self._responder.reject_repeat(held.request, step)
        else:
            self._responder.reject(held.request, step)
        held.progress, held.is_refused = Progress.ANSWERED, True

    def _give_fault(self, step: Step) -> None:
        try:
            self._inject(step.kind, dict(step.options))
        except ValueError as error:
            raise StepError(str(error)) from None

    def _send(self, held: Held, step: Step) -> None:
        link = self._port.link
        if not step.hex:
            fields = [(name, self._filled_in(value, held.request)) for name, value in step.fields]
            self._responder.send(step.type, fields)
        elif link is None or link.closed:
            raise StepError(f"{self._name} is not connected, and bytes are not stored for later")
        else:
            link.write(step.hex)
            link.note_fault(Mark.RAW, step.hex)

    def _filled_in(self, text: str, request: ClientRequest) -> str:
        def value_of(name: str) -> str:
            if name == ORDER_ID:
                value = str(self._host.view.order_id(self._name, request.order_name) or "")
                if not value:
                    raise StepError(f"no accepted order gives an {name}; put accept first, or leave that field out")
            else:
                value = request.text(field_key(type(self._responder), name))
                if not value:
                    raise StepError(f"the request has no {name} to put in the message; leave that field out")
            return value

        return text if request is NO_REQUEST else PLACEHOLDER.sub(lambda found: value_of(found[1]), text)


def _check_unanswered(held: Held) -> None:
    if not held.is_unanswered:
        raise StepError(f"the request has been {held.progress} already")
