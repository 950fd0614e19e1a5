"""The requests off the trading path."""

from functools import partial

from gemvenue_gateway.binary.layout import Layout, Message
from gemvenue_gateway.messages.bulk import MassCancel
from gemvenue_gateway.messages.risk import KillSwitch
from gemvenue_gateway.otto import layouts
from gemvenue_gateway.otto.codes import TOPICS, RejectCode, RejectError
from gemvenue_gateway.otto.crosses import read_cross
from gemvenue_gateway.otto.port import OttoPort
from gemvenue_gateway.otto.terms import read_letter
from gemvenue_gateway.otto.trades import modify_trade


def handle(port: OttoPort, layout: Layout, request_id: str) -> None:
    """Act on `port.request`, whose length, text and firm have been checked."""
    request = layout.decode(port.request)
    if layout is layouts.NEW_CROSS:
        port.host.submit(read_cross(port.name, port.request))
    elif layout is layouts.MASS_CANCEL:
        port.host.submit(_mass_cancel(port, request))
    elif layout is layouts.MODIFY_TRADE:
        modify_trade(port, request)
    elif layout is layouts.KILL_SWITCH:
        read_letter(layout["kill_action"], port.request, "A", RejectCode.KILL_ACTION)
        port.host.submit(KillSwitch(firm=request.target_firm_id, session=port.name, request_id=request_id))
    else:
        _subscribe(port, request)


def _mass_cancel(port: OttoPort, request: Message) -> MassCancel:
    read_letter(layouts.MASS_CANCEL["instrument_type"], port.request, "OA", RejectCode.INSTRUMENT_TYPE)
    scope = read_letter(layouts.MASS_CANCEL["scope"], port.request, "FPI", RejectCode.SCOPE)
    if bool(request.instrument_id) != (scope == "I"):
        raise RejectError(RejectCode.INSTRUMENT, "give an instrument_id with scope 'I', and 0 with any other")
    if request.product_id and scope != "P":
        raise RejectError(RejectCode.PRODUCT, "give a product_id only with scope 'P'")
    underlying = ""
    if scope == "P":
        underlying = port.directory.underlying(request.product_id) if request.product_id else request.underlying_symbol
        if not underlying or request.underlying_symbol not in ("", underlying):
            raise RejectError(RejectCode.PRODUCT, "name one listed product, by product_id or underlying_symbol")
    return MassCancel(
        session=port.name,
        firm=request.firm_id,
        request_id=request.cl_request_id,
        underlying=underlying,
        instrument=request.instrument_id,
    )


def _subscribe(port: OttoPort, request: Message) -> None:
    topics = request.subscription.replace(" ", "")
    if set(topics) - set(TOPICS):
        raise RejectError(RejectCode.ATTRIBUTE, f"subscription is {topics!r}; use letters of {TOPICS}")
    if port.claim(request.cl_request_id):
        port.subscribe(topics)
        port.host.answer_barrier(port, partial(port.reply, layouts.SUBSCRIBED, layouts.SUBSCRIBED.pick(request)))
