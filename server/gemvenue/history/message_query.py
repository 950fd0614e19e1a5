"""What a search asks of a message.

Decoding is slow, so a query also names bytes that a match must contain. A search looks for them in a whole block,
then in each record, and decodes only the messages that have them.
"""

import ctypes
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache, cached_property

from gemvenue.history.decoding import decode, fix_fields
from gemvenue.history.wire_file import HAS_FIX, HAS_SOUP, Kind, Record
from gemvenue_gateway.fix.definitions.fields import FIELDS
from gemvenue_gateway.fix.naming.written import series_written
from gemvenue_gateway.fix.standard.names import standard
from gemvenue_gateway.messages.series import Series
from gemvenue_gateway.protocols import PROTOCOLS

NEVER = 2**63
# ClOrdID, OrigClOrdID, QuoteID, BusinessRejectRefID and CrossID.
_ID_FIELD = re.compile("\x01(?:11|41|117|379|548)=([^\x01]*)")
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


@dataclass(frozen=True, kw_only=True)
class MessageQuery:
    """Every condition must hold, except that with both `client_ids` and `order_id`, `either` lets one be enough."""

    sessions: Collection[str] | None = None
    client_ids: Collection[str] = ()
    order_id: int = 0
    either: bool = False
    series: Series | None = None
    contains: str = ""  # in lower case
    direction: str = ""
    heartbeats: bool = True
    first_time: int = 0
    last_time: int = NEVER
    after: int = 0
    before: int = NEVER

    def may_be_in(self, data: bytes, contents: int) -> bool:
        for protocol, needles in self._needles.items():
            if contents & protocol and (
                not needles or any(_memmem(data, len(data), each, len(each)) for each in needles)
            ):
                text = self._text_needles[protocol]
                if not text or text in data.lower():
                    return True
        return False

    def allows(self, record: Record) -> bool:
        return (
            record.kind != Kind.REFUSAL
            and (self.sessions is None or record.peer.session in self.sessions)
            and self.direction in ("", "in" if record.kind == Kind.IN else "out")
            and self.first_time <= record.time <= self.last_time
        )

    def matches(self, listener: str, raw: bytes) -> bool:
        if not self.heartbeats and _HEARTBEATS.match(raw):
            return False
        if self.client_ids or self.order_id or self.series:
            ids, order_ids, in_series = self._subjects(listener, raw)
            named = [not ids.isdisjoint(self.client_ids)] if self.client_ids else []
            named += [str(self.order_id) in order_ids] if self.order_id else []
            if not (in_series and (any if self.either else all)(named)):
                return False
        return not self.contains or decode(listener, raw).mentions(self.contains)

    def _subjects(self, listener: str, raw: bytes) -> tuple[set[str], set[str], bool]:
        series = self.series
        if listener.startswith("fix"):
            fields = fix_fields(raw)
            ids = set(_ID_FIELD.findall(raw.decode("latin-1")))
            return ids, {fields.get(37, "")}, series is None or series_written(fields) == series.osi
        named = decode(listener, raw).fields
        ids, order_ids, instruments = (
            {field.value for field in named if field.name.endswith(endings)}
            for endings in (("cl_ord_id", "cl_request_id", "client_order_id"), "order_id", "instrument_id")
        )
        return ids, order_ids, series is None or str(series.instrument) in instruments

    @cached_property
    def _needles(self) -> dict[int, list[bytes]]:
        """By protocol: a match has one of these."""
        ids = [each.encode("latin-1", "replace") for each in self.client_ids]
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
