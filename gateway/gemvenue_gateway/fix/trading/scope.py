"""What a mass cancel or a mass status request reaches: never more than all of its tags say."""

from typing import NamedTuple

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.naming.catalog import Catalog
from gemvenue_gateway.fix.naming.selection import Selection, read_selection
from gemvenue_gateway.fix.session.rejects import lacking
from gemvenue_gateway.fix.trading.codes import SIDES, by_code
from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.series import instrument_ids

_SIDES = by_code(SIDES)
_SERIES, _UNDERLYING = "1", "2"
_EVERYTHING = Selection()


class Scope(NamedTuple):
    """Each is empty where it does not narrow the request."""

    underlying: str = ""
    instruments: tuple[int, ...] = ()
    side: Side | None = None


def scope_of(catalog: Catalog, selection: Selection, by_underlying: bool) -> Scope:
    if selection == _EVERYTHING:
        return Scope()
    if symbol := catalog.whole_class(selection, by_underlying):
        return Scope(underlying=symbol)
    if by_underlying and selection.root in catalog.classes and not selection.underlying and not selection.is_one_series:
        selection = selection._replace(underlying=selection.root, root="")
    return Scope(instruments=instrument_ids(catalog.select(selection)))


def read_scope(catalog: Catalog, message: InboundMessage, type_tag: int) -> Scope:
    selection, kind = read_selection(message), message.text(type_tag)
    if kind in (_SERIES, _UNDERLYING) and not (selection.root or selection.underlying):
        raise lacking(tags.SYMBOL, "or UnderlyingSymbol (311)")
    return scope_of(catalog, selection, kind == _UNDERLYING)._replace(side=_SIDES.get(message.value(tags.SIDE)))
