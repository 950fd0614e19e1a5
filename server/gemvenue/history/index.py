"""A day's index, which says which journal records mention an id. It is an SQLite file, and can always be rebuilt.

The index is a chain of parts, each for a stretch of the journal. A part's postings are sorted 64-bit numbers, each a
key's hash and then a record's offset, and are cut by hash into slots. SQLite has no checksums, so every row has its
own, and a part has every one of its slots. A search therefore either gets the right answer or notices damage.
"""

import contextlib
import os
import sqlite3
from array import array
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from typing import Final, TypeVar

import msgspec
from zlib_ng.zlib_ng import crc32

from gemvenue.storage.frames import FILE_HEADER, FRAME_HEADER, StorageError
from gemvenue.storage.rows import Row
from gemvenue.storage.wire_blocks import Heading

T = TypeVar("T")

FILE_NAME: Final = "index"
OFFSET_BITS: Final = 38
HASH_BITS: Final = 64 - OFFSET_BITS
_VERSION: Final = 2  # it seeds the checksums, so an index of another version is rebuilt
_SLOT_BITS: Final = 20  # a row's id is its part's start, then its slot
_POSTINGS_PER_SLOT: Final = 40
_BLOCKS_SLOT: Final = (1 << _SLOT_BITS) - 1
_BUSY_SECONDS: Final = 0.02
_SCHEMA: Final = """
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = OFF;
    CREATE TABLE IF NOT EXISTS parts (id INTEGER PRIMARY KEY, data BLOB);
    CREATE TABLE IF NOT EXISTS slots (id INTEGER PRIMARY KEY, data BLOB);
"""


class DamagedIndexError(StorageError):
    def __init__(self, folder: Path, cause: object) -> None:
        super().__init__(
            f"{folder / FILE_NAME} is damaged ({cause}); nothing is lost, but searches are slow until a venue has "
            "rebuilt it"
        )


class Part(Row, frozen=True):
    """One part of a day's search index.

    It covers the journal from `start` to `end`. `seal` is the header of its last record, which lies at `last`.

    `damaged` lists the offsets of the records that could not be read.
    """

    start: int
    end: int
    last: int
    seal: bytes
    size: int
    damaged: list[int]

    @property
    def slots(self) -> int:
        return self.size // _POSTINGS_PER_SLOT + 1


class PlacedBlock(Row, frozen=True):
    """A block of messages, and the offset of the record that holds it."""

    offset: int
    heading: Heading


def postings_of(keys: Iterable[bytes], offset: int) -> list[int]:
    return [hashed << OFFSET_BITS | offset for hashed in _hashes(keys)]


def _hashes(keys: Iterable[bytes]) -> list[int]:
    # A CRC of ids that count upwards has few distinct top bits, so it is mixed.
    return [(checksum * 0x9E3779B1 & 0xFFFF_FFFF) >> (32 - HASH_BITS) for checksum in map(crc32, keys)]


class Index:
    """One transaction on the file. Raises DamagedIndexError, or sqlite3.Error."""

    def __init__(self, folder: Path, database: sqlite3.Connection) -> None:
        self._folder = folder
        self._database = database
        self.parts = self._read_parts()

    @property
    def end(self) -> int:
        """The journal is indexed up to here."""
        return self.parts[-1].end if self.parts else FILE_HEADER

    def offsets(self, keys: Collection[bytes]) -> set[int]:
        """Those of the records that have any of the keys, and by chance a few more."""
        found: set[int] = set()
        for part in self.parts:
            for hashed in _hashes(keys):
                slot = array("Q", self._slot(part, hashed * part.slots >> HASH_BITS))
                first, last = (bisect_left(slot, each << OFFSET_BITS) for each in (hashed, hashed + 1))
                found.update(each - (hashed << OFFSET_BITS) for each in slot[first:last])
        return found

    def blocks(self, part: Part) -> list[PlacedBlock]:
        return msgspec.msgpack.decode(self._slot(part, _BLOCKS_SLOT), type=list[PlacedBlock])

    def add(self, part: Part, postings: list[int], blocks: list[PlacedBlock]) -> None:
        """`postings` are sorted."""
        firsts = (-(-(slot << HASH_BITS) // part.slots) for slot in range(part.slots + 1))
        edges = [bisect_left(postings, hashed << OFFSET_BITS) for hashed in firsts]
        slots = {slot: array("Q", postings[edges[slot] : edges[slot + 1]]).tobytes() for slot in range(part.slots)}
        slots[_BLOCKS_SLOT] = msgspec.msgpack.encode(blocks)
        rows = (_sealed(part.start << _SLOT_BITS | slot, data) for slot, data in slots.items())
        self._database.executemany("INSERT INTO slots VALUES (?, ?)", rows)
        self._database.execute("INSERT INTO parts VALUES (?, ?)", _sealed(part.start, msgspec.msgpack.encode(part)))
        self.parts.append(part)

    def take_last(self) -> tuple[Part, list[int], list[PlacedBlock]]:
        """Remove the last part, and return what `add` was given for it."""
        part = self.parts.pop()
        postings = array("Q", b"".join(self._slot(part, slot) for slot in range(part.slots))).tolist()
        blocks = self.blocks(part)
        self._database.execute("DELETE FROM slots WHERE id >= ?", [part.start << _SLOT_BITS])
        self._database.execute("DELETE FROM parts WHERE id = ?", [part.start])
        return part, postings, blocks

    def _read_parts(self) -> list[Part]:
        parts: list[Part] = []
        for key, data in self._database.execute("SELECT id, data FROM parts ORDER BY id"):
            part = msgspec.msgpack.decode(self._unsealed(key, data), type=Part)
            if part.start != (parts[-1].end if parts else FILE_HEADER):
                raise DamagedIndexError(self._folder, "a part is missing")
            parts.append(part)
        if parts:
            with (self._folder / "journal").open("rb", buffering=0) as journal:
                is_long_enough = os.fstat(journal.fileno()).st_size >= parts[-1].end
                if not is_long_enough or os.pread(journal.fileno(), FRAME_HEADER, parts[-1].last) != parts[-1].seal:
                    raise DamagedIndexError(self._folder, "it does not fit the journal")
        return parts

    def _slot(self, part: Part, slot: int) -> bytes:
        key = part.start << _SLOT_BITS | slot
        row = self._database.execute("SELECT data FROM slots WHERE id = ?", [key]).fetchone()
        return self._unsealed(key, row and row[0])

    def _unsealed(self, key: int, data: object) -> bytes:
        if not isinstance(data, bytes) or _sealed(key, data[4:])[1] != data:
            raise DamagedIndexError(self._folder, "a row's checksum is wrong")
        return data[4:]


def _sealed(key: int, data: bytes) -> tuple[int, bytes]:
    checksum: int = crc32(data, crc32(b"%d %d" % (_VERSION, key)))
    return key, checksum.to_bytes(4) + data


def consult(folder: Path, question: Callable[[Index], T]) -> T | None:
    """The answer; None if there is no index yet, or it is busy. Raises DamagedIndexError."""
    try:
        return _consult(folder, question)
    except DamagedIndexError:  # a writer may have begun during the first try
        return _consult(folder, question)


def _consult(folder: Path, question: Callable[[Index], T]) -> T | None:
    path = folder / FILE_NAME
    if not path.exists():
        return None
    # Opened as immutable, a file that nobody is writing gets no other files beside it.
    mode = "mode=ro" if path.with_name(f"{FILE_NAME}-wal").exists() else "immutable=1"
    try:
        uri = f"{path.absolute().as_uri()}?{mode}"
        with contextlib.closing(sqlite3.connect(uri, uri=True, timeout=_BUSY_SECONDS)) as database:
            database.execute("BEGIN")
            return question(Index(folder, database))
    except (sqlite3.Error, UnicodeDecodeError) as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_CANTOPEN")):
            return None
        raise DamagedIndexError(folder, error) from None


@contextlib.contextmanager
def writing(folder: Path) -> Iterator[Index]:
    """One transaction, on a file that is made if need be."""
    path = folder / FILE_NAME
    if not path.exists():
        remove_index(folder)
        partial = path.with_name(f"{FILE_NAME}-new")
        with contextlib.closing(sqlite3.connect(partial)) as database:
            database.executescript(_SCHEMA)
        partial.replace(path)
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA synchronous = OFF")
        with database:
            yield Index(folder, database)
        database.execute("PRAGMA wal_checkpoint")  # closing would do it under a lock that keeps searches out


def remove_index(folder: Path) -> None:
    for path in folder.glob(f"{FILE_NAME}*"):
        path.unlink(missing_ok=True)
