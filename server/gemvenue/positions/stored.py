"""The `positions` file, which stands for the days that have been deleted."""

import contextlib
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import msgspec

from gemvenue.positions.holding import Holding
from gemvenue.storage.folders import DataDirectory
from gemvenue.storage.frames import FILE_HEADER, FRAME_HEADER, StorageError, check_header, file_header, frame
from gemvenue.storage.snapshot_file import place_of
from gemvenue_gateway.messages.series import parse_osi

VERSION = 2
_KIND = b"GEMV positns"
_READABLE = (1, VERSION)


class Part(NamedTuple):
    """A side of a trade, or a share of one, as the register holds it."""

    match_id: int
    account: str
    quantity: int
    fee: int


class Closed(NamedTuple):
    """What is left of an account's positions in a class's expired series. Both are money."""

    realised: int = 0
    fees: int = 0


class Carried(msgspec.Struct, forbid_unknown_fields=True):
    """All that the register knows after day `through`. It is stored before that day is deleted."""

    version: int = VERSION
    through: int = 0
    firms: dict[str, dict[str, dict[str, Holding]]] = {}  # by firm, contract and account
    allocated: dict[int, list[Part]] = {}  # by the match id of the whole side
    underlying_prices: dict[str, int] = {}
    settlements: dict[str, int] = {}  # the value at which each expired contract was closed
    last_match_id: int = 0
    open_days: list[int] = []  # the last match id of each finished day whose trades can still change
    counted_from: int = 0  # set if the days before this one were lost
    closed: dict[str, dict[str, dict[str, Closed]]] = {}  # by firm, class and account
    start_prices: dict[str, int] = {}  # the configured price of each contract's underlying when it last traded


def contract(osi: str, underlying: str, unit: int) -> str:
    """What a position is in. One symbol can be listed again in another class, or with another unit."""
    return f"{osi} {underlying} {unit}"


def osi_of(contract: str) -> str:
    return contract.partition(" ")[0]


def encoded(carried: Carried) -> bytes:
    return file_header(_KIND) + frame(msgspec.msgpack.encode(carried))


def load(directory: DataDirectory, warn: Callable[[str], None]) -> Carried | None:
    """None if it is missing or damaged. One that has become so since this process last had it is written again."""
    file = directory.positions
    data = file.path.read_bytes() if file.path.exists() else b""
    if (carried := _decoded(file.path, data)) is not None:
        file.sound = data
        return carried
    if not file.sound:
        return None
    file.write(file.sound)
    warn(f"{file.path} was rebuilt, and nothing is lost: it was missing or damaged")
    return _decoded(file.path, file.sound)


def pruned_through(directory: DataDirectory) -> int:
    """The last day that `journal.keep_days` deleted; 0 if no sound file says."""
    file = directory.positions
    data = file.sound or (file.path.read_bytes() if file.path.exists() else b"")
    return _through(file.path, data)


@lru_cache(maxsize=1)
def _through(path: Path, data: bytes) -> int:
    carried = _decoded(path, data)
    return 0 if carried is None else carried.through


def fit_to_share(directory: DataDirectory, warn: Callable[[str], None]) -> bytes:
    """The file's bytes, if it is sound and reaches the oldest day that remains. Any other would replace good copies."""
    carried = load(directory, warn)
    if carried is None:
        return b""
    with contextlib.suppress(StorageError, OSError):
        if carried.through < place_of(directory.days()[0].start)[0]:
            return b""
    return directory.positions.sound


def _decoded(path: Path, data: bytes) -> Carried | None:
    try:
        if data.startswith(_KIND):
            check_header(path, data[:FILE_HEADER], _KIND)
            payload = data[FILE_HEADER + FRAME_HEADER :]
            if data[FILE_HEADER:] != frame(payload):
                return None
            carried = msgspec.msgpack.decode(payload, type=Carried)
        else:  # format 1 is bare MessagePack, so only its sense can be checked
            carried = msgspec.msgpack.decode(data, type=Carried)
            for osi in {osi for by_series in carried.firms.values() for osi in by_series}:
                parse_osi(osi)
    except (StorageError, ValueError, msgspec.DecodeError):
        return None
    if carried.version not in _READABLE:
        raise StorageError(f"{path} is of format {carried.version}; use the release that wrote it, or restore it")
    carried.version = VERSION
    return carried
