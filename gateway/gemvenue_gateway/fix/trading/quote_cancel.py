"""QuoteCancel, which never reaches further than all of its tags say."""

from msgspec.structs import replace

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.codec.groups import each_entry
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.jobs import Job, steps_for
from gemvenue_gateway.fix.naming.selection import Selection, read_selection
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.trading import quote_notices
from gemvenue_gateway.fix.trading.complaints import wrong_value
from gemvenue_gateway.fix.trading.scope import scope_of
from gemvenue_gateway.fix.trading.terms import bounded_text, firm_of
from gemvenue_gateway.messages.bulk import PullQuotes
from gemvenue_gateway.messages.refusals import Reason, Refusal, RefusedError

_SERIES, _UNDERLYING = "1", "3"
_LONGEST_ID = 64
_EVERYTHING = Selection()


def cancel_quotes(port: FixPort, message: InboundMessage) -> Job | None:
    try:
        selections = _read_selections(port, message)
        request_id = bounded_text(port, message, tags.QUOTE_ID, _LONGEST_ID)
        command = PullQuotes(session=port.name, firm=firm_of(port, message), request_id=request_id)
    except RefusedError as error:
        quote_notices.refuse_message(port, message, error.refusal)
        return None
    return _cancel(port, command, selections, message.text(tags.QUOTE_CANCEL_TYPE) == _UNDERLYING)


def _read_selections(port: FixPort, message: InboundMessage) -> list[Selection]:
    limit = port.settings.max_request_symbols
    if message.value(tags.NO_QUOTE_ENTRIES) > limit:
        raise wrong_value(
            message, tags.NO_QUOTE_ENTRIES, Reason.SETTING, f"name at most {limit} series or classes in one message"
        )
    selections = [
        read_selection(message)
        for _ in (each_entry(message, tags.NO_QUOTE_ENTRIES) if message.value(tags.NO_QUOTE_ENTRIES) else [None])
    ]
    if message.text(tags.QUOTE_CANCEL_TYPE) in (_SERIES, _UNDERLYING) and not all(
        each.root or each.underlying for each in selections
    ):
        text = "Name the series or classes in a NoQuoteEntries (295) group, or send QuoteCancelType (298) 4 for all"
        raise RefusedError(Reason.SETTING, text)
    return [] if _EVERYTHING in selections else list(dict.fromkeys(selections))


def _cancel(port: FixPort, command: PullQuotes, selections: list[Selection], by_underlying: bool) -> Job:
    catalog = port.resolver.catalog
    underlyings: dict[str, None] = {}
    instruments: dict[int, None] = {}
    try:
        for selection in selections:
            scope = scope_of(catalog, selection, by_underlying)
            underlyings |= {scope.underlying: None} if scope.underlying else {}
            instruments |= dict.fromkeys(scope.instruments)
            if scope.instruments:
                yield from steps_for(catalog.cost(selection))
    except RefusedError as error:
        quote_notices.refuse(port, command.request_id, error.refusal)
        return
    port.request = command = replace(command, underlyings=tuple(underlyings), instruments=tuple(instruments))
    rejected = port.submit(command)
    port.request = None
    if rejected is None:
        quote_notices.accept(port, command.request_id)
    else:
        quote_notices.refuse(port, command.request_id, Refusal(rejected.reason, rejected.text))
