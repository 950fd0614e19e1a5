"""What a search asks of a message.

Decoding is slow, so a query also names keys to look up in the index, and bytes that a match must contain. A search
decodes only the messages that have those bytes.
"""

import ctypes
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import TypeAlias

from gemvenue.history.decoding import decode, fix_fields, fix_number
from gemvenue.history.subjects import client_key, firm_key, ids_in, order_key, reject_key, session_key, written
from gemvenue.storage.wire_blocks import HAS_FIX, HAS_SOUP, Kind, Peer
from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.definitions.fields import FIELDS
from gemvenue_gateway.fix.naming.written import series_written
from gemvenue_gateway.fix.standard.names import standard
from gemvenue_gateway.protocols import PROTOCOLS

FirmOf: TypeAlias = Callable[[str, str | None], str]  # from a session and the firm that was stored with it, if any
NEVER = 2**63
_HEARTBEATS = re.compile(rb"8=[^\x01]*\x019=[0-9]*\x0135=0\x01|\x00\x01[HR]")
_LONG_NEEDLE = 5

# The C library's search is three times as fast as Python's.
_memmem: Callable[[bytes, int, bytes, int], int | None] = ctypes.CFUNCTYPE(
    ctypes.c_void_p, ctypes.c_char_p, ctypes.c_size_t, ctypes.c_char_p, ctypes.c_size_t
)(("memmem", ctypes.CDLL(None)))


@cache
def _vocabulary() -> str:
    """The words that decoding adds to a message."""
    binary = [each.soup.both_ways().by_code for each in PROTOCOLS.values() if each.soup is not None]
    fields = [(layout.name, list(layout.fields)) for by_code in binary for layout in by_code.values()]
    return f"{FIELDS}{standard()}{fields} client server heartbeat login accepted logout request malformed".lower()


@dataclass(frozen=True)
class NamedSeries:
    """A symbol and its instrument ids: it gets another each time that it is listed again."""

    osi: str
    instruments: frozenset[int]


@dataclass(frozen=True, kw_only=True)
class MessageQuery:
    """Every condition must hold, except that with both `client_ids` and `order_id`, `either` lets one be enough."""

    sessions: Collection[str] | None = None
    firm: str = ""
    firm_of: FirmOf | None = None  # given with `firm`
    client_ids: Collection[str] = ()
    order_id: int = 0
    either: bool = False
    series: NamedSeries | None = None
    contains: str = ""  # in lower case
    direction: str = ""
    heartbeats: bool = True
    first_time: int = 0
    last_time: int = NEVER
    # A request counts as the event after it, and any other message as the event before it.
    first_event: int = 0
    last_event: int = NEVER
    after: int = 0
    before: int = NEVER
    # FIX messages, each named by its peer's address and its sequence number.
    numbered: tuple[str, int] | None = None
    rejects_of: Collection[tuple[str, int]] = ()

    def keys(self) -> list[bytes]:
        """In the index, a match has one of these; none if the index cannot narrow the search."""
        if self.rejects_of:
            return [reject_key(*each) for each in self.rejects_of]
        keys = [client_key(written(each)) for each in self.client_ids]
        if self.order_id and (self.either or not keys):
            keys.append(order_key(b"%d" % self.order_id))
        keys = keys or [session_key(each) for each in self.sessions or ()]
        if not keys and self.firm:
            keys = [firm_key(self.firm), firm_key(None)]
        return keys

    def of_requests(self) -> "MessageQuery":
        """For the clients' messages about the same things, whenever they came and whatever else they hold."""
        return replace(self, direction="in", contains="", first_time=0, first_event=0, last_event=NEVER, after=0)

    def may_be_in(self, data: bytes, contents: int) -> bool:
        for protocol, needles in self._needles.items():
            if contents & protocol and (
                not needles or any(_memmem(data, len(data), each, len(each)) for each in needles)
            ):
                text = self._text_needles[protocol]
                if not text or text in data.lower():
                    return True
        return False

    def allows(self, peer: Peer, kind: int, time: int, events: int) -> bool:
        return (
            (self.sessions is None or peer.session in self.sessions)
            and self.direction in ("", "in" if kind == Kind.IN else "out")
            and self.first_time <= time <= self.last_time
            and self.first_event <= events + (kind == Kind.IN) <= self.last_event
            and (self.firm_of is None or self.firm_of(peer.session, peer.firm) == self.firm)
        )

    def matches(self, peer: Peer, raw: bytes) -> bool:
        listener = peer.listener
        if not self.heartbeats and _HEARTBEATS.match(raw):
            return False
        if self.numbered and (peer.address, fix_number(raw, tags.MSG_SEQ_NUM)) != self.numbered:
            return False
        if self.rejects_of and (peer.address, fix_number(raw, tags.REF_SEQ_NUM)) not in self.rejects_of:
            return False
        if self.client_ids or self.order_id:
            client_ids, order_ids = ids_in(listener, raw)
            named = [not self._written_ids.isdisjoint(client_ids)] if self.client_ids else []
            named += [b"%d" % self.order_id in order_ids] if self.order_id else []
            if not (any if self.either else all)(named):
                return False
        if self.series is not None and not _names_series(listener, raw, self.series):
            return False
        return not self.contains or decode(listener, raw).mentions(self.contains)

    @cached_property
    def _written_ids(self) -> set[bytes]:
        return set(map(written, self.client_ids))

    @cached_property
    def _needles(self) -> dict[int, list[bytes]]:
        """By protocol: a match has one of these."""
        if self.rejects_of:
            return {HAS_FIX: [b"\x0145="]}
        if self.numbered:
            return {HAS_FIX: [b"%d\x01" % self.numbered[1]]}
        ids = self._written_ids
        needles = {HAS_FIX: [b"=%b\x01" % each for each in ids], HAS_SOUP: [each.ljust(_LONG_NEEDLE) for each in ids]}
        if self.order_id and (self.either or not ids):
            needles[HAS_FIX].append(b"\x0137=%d\x01" % self.order_id)
            needles[HAS_SOUP] += [self.order_id.to_bytes(8), b"%d" % self.order_id]
        return needles

    @cached_property
    def _text_needles(self) -> dict[int, bytes]:
        """By protocol: a match has this, unless the text may be in what decoding adds, or in a binary number."""
        _, equals, value = self.contains.rpartition("=")
        is_plain = re.fullmatch(r"[\w.:/-]+" if equals else r"[\w.:/ -]+", value, re.ASCII)
        is_number = re.fullmatch("[0-9.-]+", value)
        needle = value.encode() if is_plain and (equals or is_number or value not in _vocabulary()) else b""
        return {HAS_FIX: needle, HAS_SOUP: b"" if is_number else needle}


def _names_series(listener: str, raw: bytes, series: NamedSeries) -> bool:
    if listener.startswith("fix"):
        return series_written(fix_fields(raw)) == series.osi
    named = (field.value for field in decode(listener, raw).fields if field.name.endswith("instrument_id"))
    return any(value.isdecimal() and int(value) in series.instruments for value in named)
