"""What a replay stores for the quoter's report: one line of JSON for each row, in a stream of the journal."""

from collections.abc import Iterator
from typing import TypeAlias

import msgspec

from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.bulk import PurgeReason

STREAM = "market/measurements-1"  # the number is the format's version
HORIZONS = (1, 5, 30, 60, 300)  # seconds after a trade


class Marks(msgspec.Struct, array_like=True, tag=True):
    """Midpoints, by instrument, at a horizon of some trade."""

    time: int
    midpoints: dict[int, int]


class Presence(msgspec.Struct, array_like=True):
    """Milliseconds summed over a maker's series: those that were open, and those with its quote at the NBBO.

    The last three count the open time that lacked a national bid, a national offer, and either of them.
    """

    open: int = 0
    bid: int = 0
    ask: int = 0
    both: int = 0
    no_bid: int = 0
    no_ask: int = 0
    not_both: int = 0


class Sample(msgspec.Struct, array_like=True, tag=True):
    """The midpoints that changed since the last sample, and each maker's presence since then.

    `unopened` has, for each class that is still measured, how many of its series are waiting for their opening.
    """

    time: int
    midpoints: dict[int, int]
    presence: dict[str, Presence]
    unopened: dict[str, int] = {}


class Purge(msgspec.Struct, array_like=True, tag=True):
    time: int
    firm: str
    underlying: str
    reason: PurgeReason
    text: str
    by_operator: bool = False


class End(msgspec.Struct, array_like=True, tag=True):
    """The recording is over. `obligations` has the engine's measurements then, as in a snapshot."""

    time: int
    last_trade_id: int
    obligations: list[list[str | int]]


QuoterRow: TypeAlias = Marks | Sample | Purge | End

_DECODER: msgspec.json.Decoder[QuoterRow] = msgspec.json.Decoder(QuoterRow)


def store_row(host: Host, row: QuoterRow) -> None:
    host.stream(STREAM).append(msgspec.json.encode(row) + b"\n")


def read_row(line: bytes) -> QuoterRow:
    return _DECODER.decode(line)


def stored_rows(host: Host, end: int) -> Iterator[QuoterRow]:
    """The rows that are numbered below `end`, oldest first."""
    stream, number = host.stream(STREAM), 1
    while number < end:
        first, segment = host.stored(stream, number)
        lines = segment.splitlines()
        yield from map(_DECODER.decode, lines[max(number - first, 0) : end - first])
        number = first + len(lines) if lines else end
