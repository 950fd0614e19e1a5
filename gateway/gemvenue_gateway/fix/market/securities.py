"""Security definitions and lists."""

from gemvenue_gateway.fix.codec.composer import Body
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.market.selection import select
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import UNSUPPORTED_TYPE, BusinessError
from gemvenue_gateway.fix.session.resend import Job
from gemvenue_gateway.fix.trading.scope import is_osi
from gemvenue_gateway.fix.trading.symbols import described
from gemvenue_gateway.messages.refusals import RefusedError
from gemvenue_gateway.messages.series import Series

_ACCEPTED, _LIST, _NO_MATCH = 1, 4, 6
_VALID, _NONE_FOUND = 0, 2
_PER_LIST = 100
_STEPS_PER_LIST = 50


def define(port: FixPort, message: InboundMessage) -> Job | None:
    request_id = message.text(320)
    try:
        found = select(port, message)
    except RefusedError as error:
        _post(port, "d", request_id, {323: _NO_MATCH, 393: 0, 55: message.text(55), 58: error.refusal.text})
        return None
    return _definitions(port, request_id, found, _LIST if message.text(321) == "3" else _ACCEPTED, is_osi(message))


def list_securities(port: FixPort, message: InboundMessage) -> Job | None:
    if not port.outbox.can_send("y"):
        raise BusinessError(
            UNSUPPORTED_TYPE, "FIX 4.2 has no SecurityList; send a SecurityDefinitionRequest with 321=3"
        )
    everything = message.text(559) != "0"
    try:
        found = list(port.host.view.directory.by_instrument.values()) if everything else select(port, message)
    except RefusedError:
        found = []
    if not found:
        _post(port, "y", message.text(320), {560: _NONE_FOUND, 393: 0, 893: "Y"})
    return _lists(port, message.text(320), found)


def _definitions(port: FixPort, request_id: str, found: list[Series], response: int, by_osi: bool) -> Job:
    for series in found:
        _post(port, "d", request_id, {323: response, 393: len(found), **_specified(port, series, by_osi)})
        yield


def _lists(port: FixPort, request_id: str, found: list[Series]) -> Job:
    for first in range(0, len(found), _PER_LIST):
        entries = [_specified(port, series, False) for series in found[first : first + _PER_LIST]]
        last = "Y" if first + _PER_LIST >= len(found) else "N"
        _post(port, "y", request_id, {560: _VALID, 393: len(found), 893: last, 146: entries})
        yield from [None] * _STEPS_PER_LIST


def _specified(port: FixPort, series: Series, by_osi: bool) -> Body:
    return {**described(series, by_osi), 231: port.gateway.catalog.classes()[series.underlying].unit}


def _post(port: FixPort, code: str, request_id: str, body: Body) -> None:
    port.outbox.post(code, {320: request_id, 322: port.stream.next_out, **body})
