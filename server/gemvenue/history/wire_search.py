"""Searching a day's wire files. Each search gives None wherever its caller may pause."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import msgspec

from gemvenue.history.decoding import split_messages
from gemvenue.history.message_query import MessageQuery
from gemvenue.history.wire_file import HAS_FIX, HAS_REFUSALS, HAS_SOUP, Block, Kind, Peer, WireReader
from gemvenue_gateway.messages.history import RefusedOrder


class StoredMessage(NamedTuple):
    """Ids rise through the day. `time` is real, and `events` counts the day's events before it."""

    id: int
    peer: Peer
    inbound: bool
    time: int
    events: int
    raw: bytes


class StoredRefusal(NamedTuple):
    """It is the `number`th refusal since order `last_order_id` was accepted. `time` is market time."""

    last_order_id: int
    number: int
    time: int
    order: RefusedOrder


def _opened(blocks: Iterable[Block]) -> Iterator[tuple[Block, int]]:
    with contextlib.ExitStack() as stack:
        files: dict[Path, BinaryIO] = {}
        for block in blocks:
            if block.path not in files:
                files[block.path] = stack.enter_context(block.path.open("rb", buffering=0))
            yield block, files[block.path].fileno()


def find_messages(
    reader: WireReader, query: MessageQuery, *, newest_first: bool = False, from_event: int = 0
) -> Iterator[StoredMessage | None]:
    yield from reader.refresh()
    step = -1 if newest_first else 1
    for block, file in _opened(reader.blocks[::step]):
        if block.position + block.size <= query.after or block.last_time < query.first_time:
            if newest_first:
                return
            continue
        if block.position >= query.before or block.first_time > query.last_time or block.last_event < from_event:
            continue
        yield None
        data = block.read(file)
        if not query.may_be_in(data, block.contents):
            continue
        for record in block.records(file, data)[::step]:
            listener = record.peer.listener
            protocol = HAS_FIX if listener.startswith("fix") else HAS_SOUP
            if query.allows(record) and query.may_be_in(record.data, protocol):
                for offset, raw in list(split_messages(listener, record.data))[::step]:
                    position = record.position + offset
                    found = (
                        query.after < position < query.before
                        and query.may_be_in(raw, protocol)
                        and query.matches(listener, raw)
                    )
                    inbound = record.kind == Kind.IN
                    yield (
                        StoredMessage(position, record.peer, inbound, record.time, record.events, raw)
                        if found
                        else None
                    )


class Refusals:
    """A day's refused orders, oldest first. Only the places of their blocks stay in memory."""

    def __init__(self, reader: WireReader) -> None:
        self._reader = reader
        self._seen = 0
        self._blocks: list[Block] = []

    def find(self, needle: bytes = b"") -> Iterator[StoredRefusal | None]:
        """`needle` is text that every wanted one has."""
        yield from self._reader.refresh()
        self._blocks += [block for block in self._reader.blocks[self._seen :] if block.contents & HAS_REFUSALS]
        self._seen = len(self._reader.blocks)
        latest, number = -1, 0
        for block, file in _opened(self._blocks[:]):
            for record in block.records(file, block.read(file)):
                if record.kind == Kind.REFUSAL:
                    time, last_order_id, *fields = msgspec.msgpack.decode(record.data)
                    latest, number = last_order_id, number + 1 if last_order_id == latest else 1
                    yield StoredRefusal(latest, number, time, RefusedOrder(*fields)) if needle in record.data else None
