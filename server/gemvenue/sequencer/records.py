# Hot path: compiled by mypyc.
"""Reading a journal record.

A record's payload is the length of its head, the head, a segment of events, and a segment for each stream in the head.
The head is MessagePack: the commands, the number of events, and a row for each changed stream.
"""

from typing import Any, Final

from librt.strings import read_u32_le
from msgspec.msgpack import decode

from gemvenue.sequencer.segments import SEGMENT_HEADER

HEAD_LENGTH: Final = 4
_SEGMENT_SIZE_AT: Final = 20


def head_end(payload: bytes) -> int:
    return HEAD_LENGTH + int(read_u32_le(payload, 0))


def segment_end(payload: bytes, position: int) -> int:
    return position + SEGMENT_HEADER + int(read_u32_le(payload, position + _SEGMENT_SIZE_AT))


def read_record(payload: bytes) -> tuple[list[Any], list[Any]]:
    """A record's commands and events, as plain data."""
    position = head_end(payload)
    commands, event_count, _ = decode(payload[HEAD_LENGTH:position])
    return commands, decode(payload[position + SEGMENT_HEADER : segment_end(payload, position)]) if event_count else []
