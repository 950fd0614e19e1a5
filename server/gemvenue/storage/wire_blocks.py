"""How a day's messages and refused orders lie in its journal: as the items of two streams.

Messages are kept in compressed blocks. What the venue sent is in the journal already, for resending, so a block only
says where.
"""

import threading
from enum import IntEnum
from typing import Final, NamedTuple, TypeVar

import msgspec
import zstandard

from gemvenue.storage.records import stream_segment
from gemvenue.storage.rows import Row
from gemvenue_gateway.link import Mark
from gemvenue_gateway.messages.history import RefusedOrder

T = TypeVar("T")

MESSAGES: Final = "history/messages"
REFUSALS: Final = "history/refusals"
HAS_FIX: Final = 1
HAS_SOUP: Final = 2
_LEVEL = -3  # a quarter less work than level 1, for 2% more of a request's disk


class Kind(IntEnum):
    IN = 0
    OUT = 1


class Peer(NamedTuple):
    """A connection. `firm` is its session's when it logged on; None in the files of releases that did not store it."""

    listener: str
    session: str
    address: str
    firm: str | None = None


class Passage(Row, frozen=True):
    """Whole messages of one read or write. `events` counts the day's events before it.

    They are `data`, or else the `size` bytes that lie `start` bytes into the journal record at offset `record`.
    """

    peer: int
    kind: int
    time: int
    events: int
    data: bytes = b""
    record: int = 0
    start: int = 0
    size: int = 0
    mark: Mark | None = None


class Contents(Row, frozen=True):
    peers: list[Peer]
    passages: list[Passage]


class Heading(Row, frozen=True):
    """A message's id is `position` plus the size of those before it in the block. `protocols` has the `HAS_` flags."""

    position: int
    size: int
    protocols: int
    first_time: int
    last_time: int
    last_event: int


class StoredBlock(Row, frozen=True):
    heading: Heading
    compressed: bytes

    def contents(self) -> Contents:
        return msgspec.msgpack.decode(zstandard.decompress(self.compressed), type=Contents)


class StoredRefusal(Row, frozen=True):
    """`time` is market time. `number` rises among those refused since order `last_order_id` was accepted.

    `firm` is as in `Peer`.
    """

    last_order_id: int
    number: int
    time: int
    order: RefusedOrder
    firm: str | None = None


class Record(NamedTuple):
    """A `Passage` as it is read back, with its bytes and the id of its first message."""

    position: int
    peer: Peer
    kind: int
    time: int
    events: int
    data: bytes
    mark: Mark | None = None


class _Compressors(threading.local):
    """Each thread's compressor, which is costly to make and cannot be shared."""

    def __init__(self) -> None:
        self.own = zstandard.ZstdCompressor(level=_LEVEL)


_COMPRESSORS = _Compressors()


def packed_block(heading: Heading, contents: bytes) -> bytes:
    return msgspec.msgpack.encode(StoredBlock(heading, _COMPRESSORS.own.compress(contents)))


def blocks_in(payload: bytes) -> list[StoredBlock]:
    return _items(payload, MESSAGES, list[StoredBlock])


def refusals_in(payload: bytes) -> list[StoredRefusal]:
    return _items(payload, REFUSALS, list[StoredRefusal])


def _items(payload: bytes, stream: str, kind: type[list[T]]) -> list[T]:
    count, joined = stream_segment(payload, stream)
    if not count:
        return []
    array_opening = b"\xdd" + count.to_bytes(4)
    return msgspec.msgpack.decode(array_opening + joined, type=kind)
