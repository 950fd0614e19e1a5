"""Saying exactly where a replay parts from what was recorded."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

from msgspec.msgpack import decode

from gemvenue_gateway.messages.structs import Notice

_FIGURE = re.compile(r"[0-9]+")


@dataclass
class Divergence:
    """From the record at `offset` up to `end`, the journal is followed and not replayed.

    `unrecorded` collects the notices that the engine made meanwhile. `time` is that of the record's first command, and
    `self_help` names the markets that were under self-help at its end.
    """

    offset: int
    end: int
    text: str
    time: int
    self_help: tuple[str, ...]
    unrecorded: list[Notice] = field(default_factory=list)


def is_same_in_substance(stored: bytes, replayed: bytes) -> bool:
    """Whether the events differ only in their wording, or in fields that have been added since."""
    was: list[Any] = decode(stored) if stored else []
    now: list[Any] = decode(replayed) if replayed else []
    return len(was) == len(now) and all(map(_covers_event, now, was))


def _covers_event(now: list[Any], was: list[Any]) -> bool:
    """An event's own row may have grown at its end."""
    if isinstance(was[-1], list) and isinstance(now[-1], list):
        now = [*now[:-1], now[-1][: len(was[-1])]]
    return _covers(now, was)


def _covers(now: Any, was: Any) -> bool:
    if isinstance(was, dict) and isinstance(now, dict):
        return all(key in now and _covers(now[key], value) for key, value in was.items())
    if isinstance(was, list) and isinstance(now, list):
        return len(was) == len(now) and all(map(_covers, now, was))
    return bool(was == now) or (
        isinstance(was, str) and isinstance(now, str) and _FIGURE.findall(was) == _FIGURE.findall(now) and " " in was
    )


def describe_divergence(
    path: Path, offset: int, commands: list[Any], event_counts: list[int], stored: bytes, replayed: bytes
) -> str:
    """`event_counts` holds how many events the replay had made after each command."""
    pairs = list(zip_longest(decode(stored) if stored else [], decode(replayed) if replayed else []))
    index = next((index for index, (was, now) in enumerate(pairs) if was != now), 0)
    position = min(bisect_right(event_counts, index), len(commands) - 1)
    was, now = (_described(each) for each in pairs[index])
    return (
        f"{path} replays differently in the record at offset {offset}, at or just before its command {position + 1}, "
        f"{commands[position][1]} {commands[position][2]}: it recorded {was}, and this release gives {now}"
    )


def _described(stored: Any) -> str:
    return "nothing more" if stored is None else f"{stored[0]} {stored[3]}"
