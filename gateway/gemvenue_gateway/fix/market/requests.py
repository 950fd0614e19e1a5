"""MarketDataRequest and SecurityStatusRequest."""

from collections.abc import Iterable

from gemvenue_gateway.fix.codec.groups import each_entry
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.market.books import ENTRY_TYPES, TRADE, send_snapshot
from gemvenue_gateway.fix.market.notices import send_state
from gemvenue_gateway.fix.market.selection import read_selection, select
from gemvenue_gateway.fix.market.subscriptions import Subscription, Subscriptions
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.rejects import OTHER, UNKNOWN_ID, BusinessError, lacking
from gemvenue_gateway.fix.session.resend import Job
from gemvenue_gateway.fix.trading.scope import is_osi
from gemvenue_gateway.messages.refusals import RefusedError
from gemvenue_gateway.messages.series import Series

_SUBSCRIBE, _UNSUBSCRIBE = "1", "2"
_UNKNOWN_SYMBOL, _DUPLICATE_ID, _TOO_MANY, _DEPTH, _AGGREGATION, _ENTRY_TYPE = "012578"
_UNKNOWN_SERIES = 20
_LONGEST_ID = 64
_MOST_TO_ONE_SERIES = 10  # each costs every order in the series a message, whoever sent the order


class _RequestError(Exception):
    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code


def request_market_data(port: FixPort, message: InboundMessage) -> Job | None:
    request_id = _request_id(message, 262)
    try:
        if message.text(263) == _UNSUBSCRIBE:
            _unsubscribe(port, True, request_id)
            return None
        subscription = _read_request(port, message, request_id)
        found: dict[Series, None] = {}
        for _ in each_entry(message, 146):
            selection = read_selection(message)
            if selection not in subscription.selections:
                found |= dict.fromkeys(_select(port, message))
                subscription.selections.append(selection)
            subscription.by_osi |= selection.by_osi
        return _start(subscription, list(found), message.text(263) == _SUBSCRIBE)
    except _RequestError as error:
        port.outbox.post("Y", {262: request_id, 281: error.code, 58: str(error)})
        return None


def request_status(port: FixPort, message: InboundMessage) -> Job | None:
    request_id = _request_id(message, 324)
    try:
        if message.text(263) == _UNSUBSCRIBE:
            _unsubscribe(port, False, request_id)
            return None
        subscription = Subscription(port, request_id, [read_selection(message)], by_osi=is_osi(message))
        return _start(subscription, _select(port, message), message.text(263) == _SUBSCRIBE)
    except _RequestError as error:
        if error.code != _UNKNOWN_SYMBOL:
            raise BusinessError(OTHER if error.code else UNKNOWN_ID, str(error)) from None
        port.outbox.post("f", {324: request_id, 55: message.text(55), 326: _UNKNOWN_SERIES, 58: str(error)})
        return None


def extend_to_new_series(subscriptions: Subscriptions, listed: Iterable[Series]) -> None:
    """A subscription to a root takes in the series that are listed later."""
    for series in listed:
        for subscription in subscriptions:
            if _has_room(subscription.port, 1) and any(part.holds(series) for part in subscription.selections):
                _show(subscription, series.instrument, True)


def _request_id(message: InboundMessage, tag: int) -> str:
    if len(message.text(tag)) > _LONGEST_ID:
        raise BusinessError(OTHER, f"The request's id in tag {tag} is too long; send at most {_LONGEST_ID} characters")
    return message.text(tag)


def _read_request(port: FixPort, message: InboundMessage, request_id: str) -> Subscription:
    for tag in (267, 146):
        if not message.value(tag):
            raise lacking(tag, "with at least one entry")
    if message.value(146) > port.gateway.settings.max_request_symbols:
        limit = port.gateway.settings.max_request_symbols
        raise _RequestError(_TOO_MANY, f"Name at most {limit} symbols in one request; a root alone covers its series")
    types = {message.text(269) for _ in each_entry(message, 267)}
    if not types <= {*ENTRY_TYPES.values(), TRADE}:
        raise _RequestError(_ENTRY_TYPE, "MDEntryType (269) may be 0 (bid), 1 (offer) or 2 (trade); ask only for those")
    if message.value(264) < 0:
        raise _RequestError(_DEPTH, "MarketDepth (264) is negative; send a number of levels, or 0 for all")
    if message.text(266) == "N":
        raise _RequestError(_AGGREGATION, "Books are by price level; leave out AggregatedBook (266), or send Y")
    sides = tuple(side for side, code in ENTRY_TYPES.items() if code in types)
    return Subscription(port, request_id, [], sides, TRADE in types, message.value(264), message.text(265) != "0")


def _select(port: FixPort, message: InboundMessage) -> list[Series]:
    try:
        return select(port, message)
    except RefusedError as error:
        raise _RequestError(_UNKNOWN_SYMBOL, error.refusal.text) from None


def _unsubscribe(port: FixPort, is_market_data: bool, request_id: str) -> None:
    subscription = port.gateway.subscriptions.find(port, is_market_data, request_id)
    if subscription is None:
        raise _RequestError("", "There is no subscription with this id; send the id that it was made with")
    port.gateway.subscriptions.drop(subscription)


def _has_room(port: FixPort, more: int) -> bool:
    return port.gateway.subscriptions.series_count(port) + more <= port.gateway.settings.max_subscriptions


def _start(subscription: Subscription, found: list[Series], lasting: bool) -> Job:
    port = subscription.port
    if lasting:
        if port.gateway.subscriptions.find(port, *subscription.key):
            raise _RequestError(_DUPLICATE_ID, "A subscription has this id already; send another, or end that one")
        if not _has_room(port, len(found)):
            limit = port.gateway.settings.max_subscriptions
            raise _RequestError(_TOO_MANY, f"A session may subscribe to {limit} series; end a subscription first")
        for series in found:
            if port.gateway.subscriptions.count_to(port, series.instrument) >= _MOST_TO_ONE_SERIES:
                text = f"This session has {_MOST_TO_ONE_SERIES} subscriptions to {series.osi}; end one with 263=2 first"
                raise _RequestError(_TOO_MANY, text)
        port.gateway.subscriptions.add(subscription)
    return _show_each(subscription, found, lasting)


def _show_each(subscription: Subscription, found: list[Series], lasting: bool) -> Job:
    for series in found:
        if series.instrument in subscription.port.host.view.directory.by_instrument:
            _show(subscription, series.instrument, lasting)
        yield


def _show(subscription: Subscription, instrument: int, lasting: bool) -> None:
    book = {}
    if subscription.is_market_data:
        book = send_snapshot(subscription, instrument)
    else:
        send_state(subscription, instrument)
    if lasting:
        subscription.port.gateway.subscriptions.watch(subscription, instrument, book)
