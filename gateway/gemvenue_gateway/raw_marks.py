"""Marking every copy of a raw message in history, whether it goes out at once, late or again."""

from collections.abc import Callable, Iterator
from functools import partial
from hashlib import blake2b

from gemvenue_gateway.link import Link, Mark
from gemvenue_gateway.stream import Stream

# Cuts written bytes into messages. Each comes with the forms that it may have had when it was first sent.
Splitter = Callable[[bytes], Iterator[tuple[bytes, list[bytes]]]]

_HAS_RAW = "raw"


def note_raw(link: Link, stream: Stream, message: bytes, split: Splitter) -> None:
    """It is noted with the stream, so that a resend after a restart is marked too."""
    _, forms = next(split(message))
    stream.note(_key(forms[0]), "")
    stream.note(_HAS_RAW, "")
    watch_for_raw(link, stream, split)


def watch_for_raw(link: Link, stream: Stream, split: Splitter) -> None:
    if _HAS_RAW in stream.notes:
        link.marker = partial(_mark, stream, split)


def _key(message: bytes) -> str:
    return f"raw/{blake2b(message, digest_size=12).hexdigest()}"


def _mark(stream: Stream, split: Splitter, link: Link) -> None:
    """A part that holds a raw message is cut up, since a mark is for a whole part."""
    marked = {data for _, mark, data in link.faults if mark is not Mark.DROPPED}
    parts: list[bytes] = []
    places: list[int] = []  # where each old part begins among the new
    found: list[tuple[int, Mark, bytes]] = []
    for part in link.parts:
        places.append(len(parts))
        messages = [] if part in marked else list(split(part))
        raw = {message for message, forms in messages if any(_key(form) in stream.notes for form in forms)}
        if not raw or sum(len(message) for message, _ in messages) != len(part):
            parts.append(part)
            continue
        for message, _ in messages:
            parts.append(message)
            if message in raw:
                found.append((len(parts), Mark.RAW, message))
    if found:
        places.append(len(parts))
        link.parts = parts
        link.faults = [(places[place], mark, data) for place, mark, data in link.faults] + found
