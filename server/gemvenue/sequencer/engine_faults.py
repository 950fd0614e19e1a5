"""Recovery from an error in the engine: back to the state before the command, with a file that reproduces it."""

import json
import traceback
from pathlib import Path
from typing import Any

import msgspec

from gemvenue import __version__
from gemvenue.engine.engine import Engine
from gemvenue.sequencer.commands import read_command
from gemvenue.sequencer.recovery import rebuild
from gemvenue.storage.folders import DayFolder
from gemvenue.storage.frames import StorageError
from gemvenue.storage.journal import Journal

VERSION = 1
_MOST_FILES = 20  # a day, so that a client that repeats its request cannot fill the disk


def engine_at(folder: DayFolder, offset: int, commands: list[Any]) -> Engine:
    """The engine after the journal up to `offset`, and then those commands."""
    journal = Journal(folder.journal, offset, False, False)
    try:
        engine = rebuild(folder, journal, lambda _: None)[0].engine
    finally:
        journal.close()
    for time, name, row in commands:
        engine.apply(time, read_command(name, row))
    return engine


def write_fault(folder: DayFolder, offset: int, commands: list[Any], error: BaseException) -> Path | None:
    """The last of `commands` raised the error. None if no file was written."""
    number = len(list(folder.path.glob("fault-*.json"))) + 1
    if number > _MOST_FILES:
        return None
    content = {
        "version": VERSION,
        "release": __version__,
        "journal_offset": offset,
        "command": repr(commands[-1][1:])[:2_000],
        "traceback": traceback.format_exception(error),
        "commands": msgspec.msgpack.encode(commands).hex(),
    }
    path = folder.path / f"fault-{number}.json"
    try:
        path.write_text(json.dumps(content, indent=1))
    except OSError:
        return None
    return path


def reproduce(path: Path) -> None:
    """Raise the error that a fault file records, if this release still makes it. The file lies in its day's folder."""
    try:
        content = json.loads(path.read_text())
        offset, commands = int(content["journal_offset"]), msgspec.msgpack.decode(bytes.fromhex(content["commands"]))
    except (ValueError, KeyError, TypeError, msgspec.DecodeError):
        raise StorageError(f"{path} is not a fault file; name a fault-N.json in a day's folder") from None
    engine_at(DayFolder(path.parent), offset, commands).dispose()
