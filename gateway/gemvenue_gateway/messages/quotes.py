# Hot path: compiled by mypyc.
"""Makers' quotes."""

from typing import Any, final

from mypy_extensions import mypyc_attr

from gemvenue_gateway.messages.base import Record, Row, SessionCommand, TradingEvent
from gemvenue_gateway.messages.refusals import Refusal


@final
@mypyc_attr(acyclic=True)
class QuoteEntry(Record):
    """A two-sided quote in one series; size 0 withdraws a side. `reentry` first lifts a purge of the class."""

    def __init__(
        self, quote_id: str, instrument: int, bid: int, bid_size: int, ask: int, ask_size: int, reentry: bool = False
    ) -> None:
        self.quote_id = quote_id
        self.instrument = instrument
        self.bid = bid
        self.bid_size = bid_size
        self.ask = ask
        self.ask_size = ask_size
        self.reentry = reentry

    def row(self) -> Row:
        return (self.quote_id, self.instrument, self.bid, self.bid_size, self.ask, self.ask_size, self.reentry)


@final
@mypyc_attr(acyclic=True)
class Quotes(SessionCommand):
    """A block of quotes, each taken or refused on its own. An unlisted instrument, such as 0, is refused."""

    def __init__(self, session: str, firm: str, entries: list[QuoteEntry]) -> None:
        self.session = session
        self.firm = firm
        self.entries = entries

    def row(self) -> Row:
        return (self.session, self.firm, [entry.row() for entry in self.entries])

    @staticmethod
    def from_row(row: Any) -> "Quotes":
        return Quotes(row[0], row[1], [QuoteEntry(e[0], e[1], e[2], e[3], e[4], e[5], e[6]) for e in row[2]])


@final
@mypyc_attr(acyclic=True)
class QuoteResult(Record):
    """`sequence` orders the quotes and purges of a class, and the references name the sides; all 0 if refused."""

    def __init__(self, refusal: Refusal | None, sequence: int, bid_reference: int, ask_reference: int) -> None:
        self.refusal = refusal
        self.sequence = sequence
        self.bid_reference = bid_reference
        self.ask_reference = ask_reference

    def row(self) -> Row:
        return (self.refusal, self.sequence, self.bid_reference, self.ask_reference)


@final
@mypyc_attr(acyclic=True)
class QuotesAnswered(TradingEvent):
    """One result per entry, for the sender. It comes before any fill of those quotes."""

    def __init__(self, command: Quotes, results: list[QuoteResult]) -> None:
        self.command = command
        self.results = results

    def row(self) -> Row:
        return ([(index, result.refusal) for index, result in enumerate(self.results) if result.refusal is not None],)
