"""Saying exactly where a replay parts from what was recorded."""

from bisect import bisect_right
from itertools import zip_longest
from pathlib import Path
from typing import Any

from msgspec.msgpack import decode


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
        f"{commands[position][1]} {commands[position][2]}: it recorded {was}, and this release gives {now}. "
        "Nothing was changed. Start the release that wrote it and stop it cleanly, which takes a snapshot; then upgrade"
    )


def _described(stored: Any) -> str:
    return "nothing more" if stored is None else f"{stored[0]} {stored[3]}"
