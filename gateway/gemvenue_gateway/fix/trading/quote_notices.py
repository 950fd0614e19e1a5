"""Quote acknowledgements that refuse something, QuoteCancel, replenishment and purge notices."""

from typing import NamedTuple

from gemvenue_gateway.fix.codec.composer import Body
from gemvenue_gateway.fix.codec.groups import each_entry
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.trading.scope import class_named, names_series
from gemvenue_gateway.fix.trading.terms import bounded_text, firm_of
from gemvenue_gateway.fix.trading.values import size_of
from gemvenue_gateway.messages.bulk import PullQuotes, PurgeReason, QuotesPurged
from gemvenue_gateway.messages.refusals import Reason, Refusal, RefusedError
from gemvenue_gateway.messages.risk import Replenish, Replenished

HAS_QUOTED = "quoted"  # a note on the stream of a session that has had a quote taken today

_ACCEPTED, _PURGED, _REJECTED = 0, 3, 5
_OTHER = 99
_CODES = {
    Reason.UNKNOWN_SERIES: 1,
    Reason.UNKNOWN_CLASS: 1,
    Reason.CLOSED: 2,
    Reason.NOT_OPEN: 2,
    Reason.HALTED: 2,
    Reason.QUANTITY: 3,
    Reason.SIZE_PROTECTION: 3,
    Reason.DUPLICATE_ID: 6,
    Reason.CROSSED_QUOTE: 7,
    Reason.PRICE: 8,
    Reason.PRICE_PROTECTION: 8,
    Reason.NOT_APPOINTED: 9,
    Reason.NOT_ALLOWED: 9,
    Reason.UNKNOWN_FIRM: 9,
    Reason.KILL_SWITCH: 9,
    Reason.REENTRY_REQUIRED: 9,
    Reason.REPLENISH_REQUIRED: 9,
}
_LONGEST_ID = 64
_EVERYWHERE = ("2", "4")
_REMEDIES = {
    Reason.REENTRY_REQUIRED: " (over FIX, quote with 9902=Y)",
    Reason.REPLENISH_REQUIRED: " (over FIX, send 35=UQR without tag 53)",
}


class RefusedEntry(NamedTuple):
    set_id: str
    entry_id: str
    refusal: Refusal


def refuse(port: FixPort, quote_id: str, refusal: Refusal) -> None:
    body: Body = {117: quote_id, 297: _REJECTED, 300: _CODES.get(refusal.reason, _OTHER), 58: _explained(refusal)}
    port.outbox.post("b", body)


def refuse_entries(port: FixPort, quote_id: str, refused: list[RefusedEntry], is_mass: bool, any_taken: bool) -> None:
    """A MassQuote counts as accepted if any entry was. Text explains the first entry that was not."""
    if not refused or not is_mass:
        nothing = Refusal(Reason.SETTING, "There are no quotes in this message; add a NoQuoteEntries (295) group")
        refuse(port, quote_id, refused[0].refusal if refused else nothing)
        return
    sets: dict[str, list[Body]] = {}
    for set_id, entry_id, refusal in refused:
        sets.setdefault(set_id, []).append({299: entry_id, 368: _CODES.get(refusal.reason, _OTHER)})
    first = refused[0]
    body: Body = {
        117: quote_id,
        297: _ACCEPTED if any_taken else _REJECTED,
        300: None if any_taken else _CODES.get(first.refusal.reason, _OTHER),
        58: f"{len(refused)} refused. Entry {first.entry_id[:_LONGEST_ID]}: {_explained(first.refusal)}",
        296: [{302: set_id, 304: len(entries), 295: entries} for set_id, entries in sets.items()],
    }
    port.outbox.post("b", body)


def cancel_quotes(port: FixPort, message: InboundMessage) -> None:
    quote_id = message.text(117)
    try:
        port.request = command = _read_cancel(port, message)
    except RefusedError as error:
        refuse(port, quote_id, error.refusal)
        return
    rejected = port.submit(command)
    port.request = None
    if rejected is None:
        port.outbox.post("b", {117: quote_id, 297: _ACCEPTED})
    else:
        refuse(port, quote_id, Refusal(rejected.reason, rejected.text))


def replenish(port: FixPort, message: InboundMessage) -> None:
    try:
        command = Replenish(
            session=port.name,
            firm=firm_of(port, message),
            request_id=bounded_text(port, message, 117, _LONGEST_ID),
            underlying=class_named(port, message),
            contracts=size_of(message, 53),
        )
        if rejected := port.submit(command):
            raise RefusedError(rejected.reason, rejected.text)
    except RefusedError as error:
        refuse(port, message.text(117), error.refusal)


def confirm_replenishment(port: FixPort, done: Replenished) -> None:
    text = f"counter={done.counter} limit={done.limit}"
    port.outbox.post("b", {117: done.command.request_id, 297: _ACCEPTED, 58: text})


def announce_purge(port: FixPort, purge: QuotesPurged) -> None:
    asked_here = purge.reason is PurgeReason.USER and isinstance(port.request, PullQuotes)
    if HAS_QUOTED in port.stream.notes and not asked_here:
        body: Body = {297: _PURGED, 58: purge.text, 296: [{302: purge.underlying, 311: purge.underlying}]}
        port.outbox.post("b", body)


def _read_cancel(port: FixPort, message: InboundMessage) -> PullQuotes:
    underlyings: list[str] = []
    instruments: list[int] = []
    if message.text(298) not in _EVERYWHERE:
        if not (message.value(295) or message.has(55) or message.has(311)):
            text = "Name the series or classes in a NoQuoteEntries (295) group, or send QuoteCancelType (298) 4 for all"
            raise RefusedError(Reason.SETTING, text)
        for _ in each_entry(message, 295) if message.value(295) else [None]:
            if message.text(298) == "1" and names_series(message):
                instruments.append(port.instruments.find(message).instrument)
            else:
                underlyings.append(class_named(port, message))
    return PullQuotes(
        session=port.name,
        firm=firm_of(port, message),
        request_id=bounded_text(port, message, 117, _LONGEST_ID),
        underlyings=tuple(underlyings),
        instruments=tuple(instruments),
    )


def _explained(refusal: Refusal) -> str:
    return refusal.text + _REMEDIES.get(refusal.reason, "")
