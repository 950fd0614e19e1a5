"""Quote acknowledgements that refuse something, replenishment and purge notices."""

from typing import NamedTuple

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.codec.composer import Body
from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.naming.selection import read_selection
from gemvenue_gateway.fix.port import FixPort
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
_REMEDIES = {
    Reason.REENTRY_REQUIRED: " (over FIX, quote with 9902=Y)",
    Reason.REPLENISH_REQUIRED: " (over FIX, send 35=UQR without tag 53)",
}


class RefusedEntry(NamedTuple):
    set_id: str
    entry_id: str
    refusal: Refusal


def refuse(port: FixPort, quote_id: str, refusal: Refusal) -> None:
    body: Body = {
        tags.QUOTE_ID: quote_id,
        tags.QUOTE_STATUS: _REJECTED,
        tags.QUOTE_REJECT_REASON: _CODES.get(refusal.reason, _OTHER),
        tags.TEXT: _explained(refusal),
    }
    port.outbox.post(msg_types.QUOTE_ACKNOWLEDGEMENT, body)


def refuse_entries(port: FixPort, quote_id: str, refused: list[RefusedEntry], is_mass: bool, any_taken: bool) -> None:
    """A MassQuote counts as accepted if any entry was. Text explains the first entry that was not."""
    if not refused or not is_mass:
        nothing = Refusal(Reason.SETTING, "There are no quotes in this message; add a NoQuoteEntries (295) group")
        refuse(port, quote_id, refused[0].refusal if refused else nothing)
        return
    sets: dict[str, list[Body]] = {}
    for set_id, entry_id, refusal in refused:
        sets.setdefault(set_id, []).append(
            {tags.QUOTE_ENTRY_ID: entry_id, tags.QUOTE_ENTRY_REJECT_REASON: _CODES.get(refusal.reason, _OTHER)}
        )
    first = refused[0]
    body: Body = {
        tags.QUOTE_ID: quote_id,
        tags.QUOTE_STATUS: _ACCEPTED if any_taken else _REJECTED,
        tags.QUOTE_REJECT_REASON: None if any_taken else _CODES.get(first.refusal.reason, _OTHER),
        tags.TEXT: f"{len(refused)} refused. Entry {first.entry_id[:_LONGEST_ID]}: {_explained(first.refusal)}",
        tags.NO_QUOTE_SETS: [
            {tags.QUOTE_SET_ID: set_id, tags.TOT_NO_QUOTE_ENTRIES: len(entries), tags.NO_QUOTE_ENTRIES: entries}
            for set_id, entries in sets.items()
        ],
    }
    port.outbox.post(msg_types.QUOTE_ACKNOWLEDGEMENT, body)


def accept(port: FixPort, quote_id: str) -> None:
    port.outbox.post(msg_types.QUOTE_ACKNOWLEDGEMENT, {tags.QUOTE_ID: quote_id, tags.QUOTE_STATUS: _ACCEPTED})


def refuse_message(port: FixPort, message: InboundMessage, refusal: Refusal) -> None:
    refuse(port, message.text(tags.QUOTE_ID), refusal)


def replenish(port: FixPort, message: InboundMessage) -> None:
    try:
        command = Replenish(
            session=port.name,
            firm=firm_of(port, message),
            request_id=bounded_text(port, message, tags.QUOTE_ID, _LONGEST_ID),
            underlying=_class_named(port, message),
            contracts=size_of(message, tags.QUANTITY),
        )
        if rejected := port.submit(command):
            raise RefusedError(rejected.reason, rejected.text)
    except RefusedError as error:
        refuse(port, message.text(tags.QUOTE_ID), error.refusal)


def confirm_replenishment(port: FixPort, done: Replenished) -> None:
    text = f"counter={done.counter} limit={done.limit}"
    port.outbox.post(
        msg_types.QUOTE_ACKNOWLEDGEMENT,
        {tags.QUOTE_ID: done.command.request_id, tags.QUOTE_STATUS: _ACCEPTED, tags.TEXT: text},
    )


def announce_purge(port: FixPort, purge: QuotesPurged) -> None:
    asked_here = purge.reason is PurgeReason.USER and isinstance(port.request, PullQuotes)
    if HAS_QUOTED in port.stream.notes and not asked_here:
        body: Body = {
            tags.QUOTE_STATUS: _PURGED,
            tags.TEXT: purge.text,
            tags.NO_QUOTE_SETS: [{tags.QUOTE_SET_ID: purge.underlying, tags.UNDERLYING_SYMBOL: purge.underlying}],
        }
        port.outbox.post(msg_types.QUOTE_ACKNOWLEDGEMENT, body)


def _class_named(port: FixPort, message: InboundMessage) -> str:
    catalog, selection = port.resolver.catalog, read_selection(message)
    return catalog.whole_class(selection, True) or catalog.select(selection)[0].underlying


def _explained(refusal: Refusal) -> str:
    return refusal.text + _REMEDIES.get(refusal.reason, "")
