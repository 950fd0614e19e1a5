# Hot path: compiled by mypyc.
"""Makers' quotes."""

from typing import Any, final

from librt.strings import BytesWriter
from mypy_extensions import i64, mypyc_attr

from gemvenue_gateway.messages.base import Record, SessionCommand, TradingEvent
from gemvenue_gateway.messages.packing import (
    pack_array,
    pack_flag,
    pack_int,
    pack_text,
    pack_value,
)
from gemvenue_gateway.messages.refusals import Refusal


@final
@mypyc_attr(acyclic=True)
class QuoteEntry(Record):
    """A two-sided quote in one series; size 0 withdraws a side. `reentry` first lifts a purge of the class."""

    def __init__(
        self, quote_id: str, instrument: i64, bid: i64, bid_size: i64, ask: i64, ask_size: i64, reentry: bool = False
    ) -> None:
        self.quote_id = quote_id
        self.instrument = instrument
        self.bid = bid
        self.bid_size = bid_size
        self.ask = ask
        self.ask_size = ask_size
        self.reentry = reentry

    def pack(self, out: BytesWriter) -> None:
        pack_array(out, 7)
        pack_text(out, self.quote_id)
        pack_int(out, self.instrument)
        pack_int(out, self.bid)
        pack_int(out, self.bid_size)
        pack_int(out, self.ask)
        pack_int(out, self.ask_size)
        pack_flag(out, self.reentry)


@final
@mypyc_attr(acyclic=True)
class Quotes(SessionCommand):
    """A block of quotes, each taken or refused on its own. An unlisted instrument, such as 0, is refused."""

    def __init__(self, session: str, firm: str, entries: list[QuoteEntry]) -> None:
        self.session = session
        self.firm = firm
        self.entries = entries

    def pack(self, out: BytesWriter) -> None:
        pack_array(out, 3)
        pack_text(out, self.session)
        pack_text(out, self.firm)
        pack_array(out, len(self.entries))
        for entry in self.entries:
            entry.pack(out)

    @staticmethod
    def from_row(row: Any) -> "Quotes":
        return Quotes(row[0], row[1], [QuoteEntry(e[0], e[1], e[2], e[3], e[4], e[5], e[6]) for e in row[2]])


@final
@mypyc_attr(acyclic=True)
class QuoteResult(Record):
    """`sequence` orders the quotes and purges of a class, and the references name the sides; all 0 if refused."""

    def __init__(self, refusal: Refusal | None, sequence: i64, bid_reference: i64, ask_reference: i64) -> None:
        self.refusal = refusal
        self.sequence = sequence
        self.bid_reference = bid_reference
        self.ask_reference = ask_reference

    def pack(self, out: BytesWriter) -> None:
        pack_array(out, 4)
        pack_value(out, self.refusal)
        pack_int(out, self.sequence)
        pack_int(out, self.bid_reference)
        pack_int(out, self.ask_reference)


@final
@mypyc_attr(acyclic=True)
class QuotesAnswered(TradingEvent):
    """One result per entry, for the sender. It comes before any fill of those quotes."""

    def __init__(self, command: Quotes, results: list[QuoteResult]) -> None:
        self.command = command
        self.results = results

    def pack(self, out: BytesWriter) -> None:
        """Only the refusals, each with its entry's index."""
        refused = [(index, result.refusal) for index, result in enumerate(self.results) if result.refusal is not None]
        pack_value(out, [refused])
