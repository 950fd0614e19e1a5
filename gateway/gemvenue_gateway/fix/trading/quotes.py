# Hot path: compiled by mypyc.
"""Quote and MassQuote, and their acknowledgement."""

from typing import Final, final

from mypy_extensions import i64

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.session.outbox import heading
from gemvenue_gateway.fix.session.rejects import BusinessError, lacking
from gemvenue_gateway.fix.trading import quote_notices
from gemvenue_gateway.fix.trading.quote_notices import RefusedEntry
from gemvenue_gateway.fix.trading.terms import bounded_text, firm_of
from gemvenue_gateway.fix.trading.values import price_of, size_of
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes, QuotesAnswered
from gemvenue_gateway.messages.refusals import Reason, Refusal, RefusedError

_ACKNOWLEDGEMENT: Final = heading(msg_types.QUOTE_ACKNOWLEDGEMENT)
_LONGEST_ID: Final = 64


@final
class _Request:
    """A message's entries: those for the engine, each with its set's id, and those that could not be read."""

    def __init__(self, message: InboundMessage) -> None:
        self.quote_id = message.text(tags.QUOTE_ID)
        self.is_mass = message.kind == msg_types.MASS_QUOTE
        self.wants_acknowledgement = message.value(tags.QUOTE_RESPONSE_LEVEL, ord("2")) == ord("2")
        self.entries: list[QuoteEntry] = []
        self.set_ids: list[str] = []
        self.refused: list[RefusedEntry] = []

    def read(self, port: FixPort, message: InboundMessage, set_id: str, id_tag: i64) -> None:
        try:
            entry = QuoteEntry(
                bounded_text(port, message, id_tag, _LONGEST_ID),
                port.resolver.find(message).instrument,
                price_of(message, tags.BID_PX),
                _size(message, tags.BID_PX, tags.BID_SIZE),
                price_of(message, tags.OFFER_PX),
                _size(message, tags.OFFER_PX, tags.OFFER_SIZE),
                message.flag(tags.REENTRY),
            )
        except RefusedError as error:
            self.refused.append(RefusedEntry(set_id, message.text(id_tag), error.refusal))
        except BusinessError as error:
            self.refused.append(RefusedEntry(set_id, message.text(id_tag), Refusal(Reason.SETTING, error.text)))
        else:
            self.entries.append(entry)
            self.set_ids.append(set_id)


def enter_quotes(port: FixPort, message: InboundMessage) -> None:
    request = _Request(message)
    if request.is_mass:
        for quote_set in message.entries(tags.NO_QUOTE_SETS):
            message.enter(quote_set)
            set_id = message.text(tags.QUOTE_SET_ID)
            for entry in message.entries(tags.NO_QUOTE_ENTRIES):
                message.enter(entry)
                request.read(port, message, set_id, tags.QUOTE_ENTRY_ID)
                message.leave()
            message.leave()
    else:
        request.read(port, message, "", tags.QUOTE_ID)
    if not request.entries:
        quote_notices.refuse_entries(port, request.quote_id, request.refused, request.is_mass, False)
        return
    port.request = request
    port.reporter.quote_route = port.outbox.route
    try:
        rejected = port.submit(Quotes(port.name, firm_of(port, message), request.entries))
    except RefusedError as error:
        quote_notices.refuse(port, request.quote_id, error.refusal)
        return
    if rejected is not None:
        quote_notices.refuse(port, request.quote_id, Refusal(rejected.reason, rejected.text))


def acknowledge(port: FixPort, answer: QuotesAnswered) -> None:
    request = port.request
    if not isinstance(request, _Request) or request.entries is not answer.command.entries:
        return
    any_taken = False
    for index, result in enumerate(answer.results):
        if result.refusal is None:
            any_taken = True
        else:
            entry_id = request.entries[index].quote_id
            request.refused.append(RefusedEntry(request.set_ids[index], entry_id, result.refusal))
    if any_taken and quote_notices.HAS_QUOTED not in port.stream.notes:
        port.stream.note(quote_notices.HAS_QUOTED, "Y")
    if request.refused:
        quote_notices.refuse_entries(port, request.quote_id, request.refused, request.is_mass, any_taken)
    elif request.wants_acknowledgement:
        writer = port.outbox.begin(_ACKNOWLEDGEMENT)
        writer.raw(port.outbox.route)
        writer.text(tags.QUOTE_ID, request.quote_id)
        writer.raw(b"\x01297=0")
        port.outbox.send()


def _size(message: InboundMessage, price_tag: i64, size_tag: i64) -> int:
    size = size_of(message, size_tag)
    if size > 0 and not message.has(price_tag):
        raise lacking(price_tag, "for a side that has a size")
    if message.value(price_tag) > 0 and not message.has(size_tag):
        raise lacking(size_tag, "for a side that has a price")
    return size
