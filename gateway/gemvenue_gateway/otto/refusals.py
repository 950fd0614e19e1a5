"""Refused orders, for the day's history. An OTTO reject carries only a code, so the reason in words is kept here."""

from contextlib import suppress

from gemvenue_gateway.binary.layout import LayoutError
from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.history import RefusedOrder
from gemvenue_gateway.otto import layouts
from gemvenue_gateway.otto.codes import RejectCode

_ORDERS = {each.code.encode(): each for each in (layouts.NEW_ORDER_LONG, layouts.NEW_ORDER_SHORT, layouts.NEW_CROSS)}
_SIDES = {"B": "buy", "S": "sell"}


def note_refusal(host: Host, session: str, request: bytes, client_id: str, code: RejectCode, text: str) -> None:
    layout = _ORDERS.get(request[:1])
    if layout is None:
        return
    terms: list[str] = []
    with suppress(LayoutError):
        fields = layout.decode(request)
        series = host.view.directory.by_instrument.get(fields["instrument_id"])
        terms = ["" if series is None else series.osi, _SIDES.get(fields["side"], "")]
        terms += [str(fields.get(name) or fields.get(f"primary_{name}") or "") for name in ("price", "quantity")]
    host.note_refusal(RefusedOrder(session, client_id, code.name.lower().replace("_", "-"), text, *terms))
