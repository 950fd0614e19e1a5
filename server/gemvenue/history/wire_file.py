"""The files that hold a day's messages and refused orders.

Each run of a venue adds one file, `wire-N`, to the day's folder, so a crash can only cut a file short. After its
header comes a series of blocks. A block is a heading, an index in MessagePack, and the bytes of its records.
"""

import os
import re
import struct
from collections.abc import Iterator
from enum import IntEnum
from pathlib import Path
from typing import Final, NamedTuple

import msgspec

from gemvenue.sequencer.frames import StorageError

HEADER: Final = b"gemvenue wire 1\n"
HEADING: Final = struct.Struct("<2sBIIqqq")  # mark, contents, index size, data size, first and last time, last event
MARK: Final = b"WB"
HAS_FIX: Final = 1
HAS_SOUP: Final = 2
HAS_REFUSALS: Final = 4
_NAME = re.compile(r"wire-([0-9]+)")
_FILE_BITS = 40  # a position is the file's number, then an offset in it


class Kind(IntEnum):
    IN = 0
    OUT = 1
    REFUSAL = 2


class Peer(NamedTuple):
    listener: str
    session: str
    address: str


class Record(NamedTuple):
    """Whole messages of one read or write, or one refusal. `events` counts the day's events before it."""

    position: int
    peer: Peer
    kind: int
    time: int
    events: int
    data: bytes


class Block(NamedTuple):
    path: Path
    position: int  # of its data
    index_size: int
    size: int
    contents: int
    first_time: int
    last_time: int
    last_event: int

    def read(self, file: int) -> bytes:
        return os.pread(file, self.size, self._offset())

    def records(self, file: int, data: bytes) -> list[Record]:
        peers, rows = msgspec.msgpack.decode(os.pread(file, self.index_size, self._offset() - self.index_size))
        named = [Peer(*peer) for peer in peers]
        records, start = [], 0
        for peer, kind, time, events, size in rows:
            records.append(Record(self.position + start, named[peer], kind, time, events, data[start : start + size]))
            start += size
        return records

    def _offset(self) -> int:
        return self.position % (1 << _FILE_BITS)


def wire_files(folder: Path) -> dict[int, Path]:
    found = ((_NAME.fullmatch(path.name), path) for path in folder.iterdir())
    return dict(sorted((int(match[1]), path) for match, path in found if match))


class WireReader:
    """The blocks of one day. It remembers them, so that each look reads only the headings that are new."""

    def __init__(self, folder: Path) -> None:
        self.blocks: list[Block] = []
        self._folder = folder
        self._ends: dict[int, int] = {}

    def refresh(self) -> Iterator[None]:
        """It yields wherever the caller may pause."""
        for number, path in wire_files(self._folder).items():
            with path.open("rb", buffering=0) as file:
                header = file.read(len(HEADER))
                if header.strip(b"\0") and not HEADER.startswith(header):
                    raise StorageError(f"{path} is not of wire format 1; use the release that wrote it")
                while self._add_block(number, path, file.fileno()):
                    yield

    def _add_block(self, number: int, path: Path, file: int) -> bool:
        offset = self._ends.get(number, len(HEADER))
        heading = os.pread(file, HEADING.size, offset)
        if len(heading) < HEADING.size:
            return False
        mark, contents, index_size, size, *span = HEADING.unpack(heading)
        start = offset + HEADING.size + index_size
        if mark != MARK or start + size > os.fstat(file).st_size:
            return False
        self.blocks.append(Block(path, (number << _FILE_BITS) + start, index_size, size, contents, *span))
        self._ends[number] = start + size
        return True
