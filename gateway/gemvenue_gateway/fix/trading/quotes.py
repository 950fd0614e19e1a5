# Hot path: compiled by mypyc.
"""Quote and MassQuote, and their acknowledgement."""

from typing import Final, final

from mypy_extensions import i64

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

_ACKNOWLEDGEMENT: Final = heading("b")
_LONGEST_ID: Final = 64


@final
class _Request:
    """A message's entries: those for the engine, each with its set's id, and those that could not be read."""

    def __init__(self, message: InboundMessage) -> None:
        self.quote_id = message.text(117)
        self.is_mass = message.kind == "i"
        self.wants_acknowledgement = message.value(301, ord("2")) == ord("2")
        self.entries: list[QuoteEntry] = []
        self.set_ids: list[str] = []
        self.refused: list[RefusedEntry] = []

    def read(self, port: FixPort, message: InboundMessage, set_id: str, id_tag: i64) -> None:
        try:
            entry = QuoteEntry(
                bounded_text(port, message, id_tag, _LONGEST_ID),
                port.instruments.find(message, 55 if message.has(55) or not message.has(311) else 311).instrument,
                price_of(message, 132),
                _size(message, 132, 134),
                price_of(message, 133),
                _size(message, 133, 135),
                message.flag(9902),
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
        for quote_set in message.entries(296):
            message.enter(quote_set)
            set_id = message.text(302)
            for entry in message.entries(295):
                message.enter(entry)
                request.read(port, message, set_id, 299)
                message.leave()
            message.leave()
    else:
        request.read(port, message, "", 117)
    if not request.entries:
        quote_notices.refuse_entries(port, request.quote_id, request.refused, request.is_mass, False)
        return
    port.request = request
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
        writer.text(b"\x01117=", request.quote_id)
        writer.raw(b"\x01297=0")
        port.outbox.send()


def _size(message: InboundMessage, price_tag: i64, size_tag: i64) -> int:
    size = size_of(message, size_tag)
    if size > 0 and not message.has(price_tag):
        raise lacking(price_tag, "for a side that has a size")
    if message.value(price_tag) > 0 and not message.has(size_tag):
        raise lacking(size_tag, "for a side that has a price")
    return size
