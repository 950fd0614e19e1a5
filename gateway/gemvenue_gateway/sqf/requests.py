"""The requests other than quote blocks. Each handler returns what its reply adds to the fields that it echoes."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gemvenue_gateway.binary.codes import as_u32
from gemvenue_gateway.binary.layout import Layout, LayoutError, Message
from gemvenue_gateway.messages.bulk import PullAnswered, PullQuotes
from gemvenue_gateway.messages.risk import MakerLimits, Reenter, Replenish, Replenished, SetMakerLimits
from gemvenue_gateway.sqf import layouts
from gemvenue_gateway.sqf.codes import TOPICS, Status, StatusError
from gemvenue_gateway.sqf.msar import enter_msar
from gemvenue_gateway.sqf.port import SqfPort
from gemvenue_gateway.sqf.tokens import token_text

Added = dict[str, Any] | None

_EVERY_CLASS = "*"


def handle(port: SqfPort, message: bytes) -> None:
    try:
        layout = layouts.INBOUND.of(message)
    except LayoutError as error:
        port.hang_up(str(error))  # SQF has no reply to a message of no known type
        return
    message = layouts.completed(message)
    handler, reply = _HANDLERS[layout]
    request = layout.decode(message[: layout.size].ljust(layout.size, b"\0"))
    if layout is layouts.REPLENISH:
        request["requested_replenishment_value"] = request.replenishment_value
    try:
        if not layout.fits(message):
            raise StatusError(Status.FORMAT, f"{layout.name} is {len(message)} bytes long; it takes {layout.size}")
        port.vet(request.badge)
        added = handler(port, request) or {}
    except StatusError as error:
        port.explain(str(error))
        added = {"status_code": error.status}
        if layout is layouts.MSAR:
            reply = layouts.MSAR_REJECTED
    values = {**reply.pick(request), **added}
    if layout is layouts.SUBSCRIBE:
        port.host.answer_barrier(port, partial(port.emit, reply, values))
    else:
        port.emit(reply, values)


def _sender(port: SqfPort, request: Message) -> dict[str, Any]:
    return {"session": port.name, "firm": request.badge, "request_id": token_text(request.message_id)}


def _check_simple(request: Message, letter: str) -> None:
    """The messages differ in their letter for a simple instrument, so either is taken."""
    if request.instrument_type not in ("O", "S"):
        raise StatusError(Status.ATTRIBUTE, f"instrument_type must be {letter!r}; there are no complex instruments")


def _named_class(request: Message) -> str:
    """Empty for all of the badge's classes."""
    _check_simple(request, "O")
    if not request.underlying:
        raise StatusError(Status.INSTRUMENT, f"underlying is blank; name a class, or {_EVERY_CLASS} for all")
    return "" if request.underlying == _EVERY_CLASS else str(request.underlying)


def _purge(port: SqfPort, request: Message) -> Added:
    underlying = _named_class(request)
    command = PullQuotes(underlyings=(underlying,) if underlying else (), block=True, **_sender(port, request))
    return next({"sequence": event.sequence} for event in port.ask(command) if isinstance(event, PullAnswered))


def _reenter(port: SqfPort, request: Message) -> Added:
    port.ask(Reenter(underlying=_named_class(request), **_sender(port, request)))
    return None


def _set_parameters(port: SqfPort, request: Message) -> Added:
    _check_simple(request, "S")
    if port.host.view.maker_limits(request.badge, request.underlying).contract_limit:
        raise StatusError(Status.NOT_PERMITTED, f"{request.badge} uses Active Quote Protection; set its limit instead")
    if not (request.percentage and request.cum_qty and request.delta and request.vega):
        raise StatusError(Status.ATTRIBUTE, "percentage, cum_qty, delta and vega must each be at least 1")
    limits = MakerLimits(
        window_ms=request.interval,
        percentage=request.percentage,
        volume=request.cum_qty,
        delta=request.delta,
        vega=request.vega,
    )
    port.ask(SetMakerLimits(underlying=request.underlying, limits=limits, **_sender(port, request)))
    return None


def _set_limit(port: SqfPort, request: Message) -> Added:
    if not request.set_value:
        raise StatusError(Status.SIZE, "set_value must be at least 1")
    limits = MakerLimits(contract_limit=request.set_value)
    port.ask(SetMakerLimits(underlying=request.underlying, limits=limits, **_sender(port, request)))
    return None


def _replenish(port: SqfPort, request: Message) -> Added:
    command = Replenish(underlying=request.underlying, contracts=request.replenishment_value, **_sender(port, request))
    done = next(event for event in port.ask(command) if isinstance(event, Replenished))
    return {"active_counter_value": as_u32(done.counter), "set_contract_limit": as_u32(done.limit)}


def _subscribe(port: SqfPort, request: Message) -> Added:
    topics = request.subscription.replace(" ", "")
    if set(topics) - set(TOPICS):
        raise StatusError(Status.ATTRIBUTE, f"subscription is {topics!r}; use letters of {TOPICS}")
    port.subscribe(topics)
    return None


_HANDLERS: dict[Layout, tuple[Callable[[SqfPort, Message], Added], Layout]] = {
    layouts.PURGE: (_purge, layouts.PURGE_REPLY),
    layouts.REENTER: (_reenter, layouts.REENTRY_REPLY),
    layouts.SET_PARAMETERS: (_set_parameters, layouts.PARAMETERS_REPLY),
    layouts.SET_LIMIT: (_set_limit, layouts.LIMIT_REPLY),
    layouts.REPLENISH: (_replenish, layouts.REPLENISH_REPLY),
    layouts.MSAR: (enter_msar, layouts.MSAR_ACCEPTED),
    layouts.SUBSCRIBE: (_subscribe, layouts.SUBSCRIBED),
}
