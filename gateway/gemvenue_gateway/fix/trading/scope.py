"""Requests that may name one series, a whole class or everything."""

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import quoted
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import lacking
from gemvenue_gateway.fix.trading import symbols
from gemvenue_gateway.fix.trading.codes import SIDES, by_code
from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.refusals import Reason, RefusedError

_SIDES = by_code(SIDES)


def names_series(message: InboundMessage) -> bool:
    return symbols.has_terms(message) or symbols.osi_terms(symbols.symbol_of(message)) is not None


def is_osi(message: InboundMessage) -> bool:
    return symbols.osi_terms(message.text(55)) is not None


def class_named(port: FixPort, message: InboundMessage) -> str:
    if is_osi(message) and not message.has(311):
        return port.instruments.find(message).series.underlying
    symbol = message.text(311) or message.text(55)
    if not symbol:
        raise lacking(55, "or UnderlyingSymbol (311)")
    if symbol not in port.gateway.catalog.classes():
        raise RefusedError(Reason.UNKNOWN_CLASS, f"Class {quoted(symbol)} {symbols.not_listed(port.host, symbol)}")
    return symbol


def read_scope(port: FixPort, message: InboundMessage, type_tag: int) -> tuple[str, int, Side | None]:
    """The class, series and side of a mass request, each empty where it does not narrow the request."""
    side = _SIDES.get(message.value(54))
    kind = message.text(type_tag)
    if kind == "1" and names_series(message):
        return "", port.instruments.find(message).instrument, side
    return "" if kind == "7" else class_named(port, message), 0, side
