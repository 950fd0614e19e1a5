"""What a message is about, as the index's keys. The index and a search both take a message's ids from here."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Final

from gemvenue.storage.wire_blocks import Kind, Record
from gemvenue_gateway.binary.decode import payload_layouts
from gemvenue_gateway.binary.fields import Field
from gemvenue_gateway.binary.fields import Kind as FieldKind
from gemvenue_gateway.binary.layout import Layout
from gemvenue_gateway.binary.stored import split

EVERY_REFUSAL: Final = b"refusals"
# ClOrdID, OrigClOrdID, QuoteID, BusinessRejectRefID and CrossID.
_CLIENT_ID = re.compile(rb"\x01(?:11|41|117|379|548)=([^\x01]*)")
_ORDER_ID = re.compile(rb"\x0137=([^\x01]*)")
_REFERS_TO = re.compile(rb"\x0145=0*([0-9]+)")
_CLIENT_ID_NAMES = ("cl_ord_id", "cl_request_id", "client_order_id")
_DATA_PACKETS = (b"S", b"U")


def client_key(client_id: bytes) -> bytes:
    """Messages, orders and refusals have it."""
    return b"c" + client_id


def firm_key(firm: str | None) -> bytes:
    """None is for the messages that were stored without their firm."""
    return b"F" if firm is None else b"f" + firm.encode(errors="replace")


def order_key(order_id: bytes) -> bytes:
    return b"o" + order_id


def session_key(session: str) -> bytes:
    return b"s" + session.encode()


def reject_key(address: str, number: int) -> bytes:
    """For a FIX reject, sent to that peer, of its message with that sequence number."""
    return b"r%d %b" % (number, address.encode())


def written(client_id: str) -> bytes:
    """An id as the protocols write it."""
    return client_id.encode("latin-1", "replace")


def ids_in(listener: str, data: bytes) -> tuple[list[bytes], list[bytes]]:
    """The clients' ids and the venue's order ids in whole messages."""
    if listener.startswith("fix"):
        return _CLIENT_ID.findall(data), _ORDER_ID.findall(data)
    client_ids: list[bytes] = []
    order_ids: list[bytes] = []
    layouts = _id_fields(listener)
    for body in split(data):
        message = body[1:]
        found = layouts.get(message[:1]) or layouts.get(message[:2])
        if found is not None and body[:1] in _DATA_PACKETS and found[0].fits(message):
            client_ids += [_value(field, message) for field in found[1]]
            order_ids += [_value(field, message) for field in found[2]]
    return client_ids, order_ids


def keys_of(record: Record) -> Iterator[bytes]:
    listener, session, address, firm = record.peer
    client_ids, order_ids = ids_in(listener, record.data)
    yield session_key(session)
    yield firm_key(firm)
    yield from map(client_key, set(client_ids))
    yield from map(order_key, set(order_ids))
    if record.kind == Kind.OUT and listener.startswith("fix"):
        yield from (reject_key(address, int(number[:18])) for number in _REFERS_TO.findall(record.data))


@cache
def _id_fields(listener: str) -> dict[bytes, tuple[Layout, list[Field], list[Field]]]:
    """By type: the layout, its fields for clients' ids, and those for order ids."""
    by_code = {}
    for code, layout in payload_layouts(listener).by_code.items():
        of_clients = [field for name, field in layout.fields.items() if name.endswith(_CLIENT_ID_NAMES)]
        of_orders = [field for name, field in layout.fields.items() if name.endswith("order_id")]
        if of_clients or of_orders:
            by_code[code.encode()] = (layout, of_clients, of_orders)
    return by_code


def _value(field: Field, message: bytes) -> bytes:
    data = message[field.offset : field.offset + field.size]
    return b"%d" % int.from_bytes(data) if field.kind is FieldKind.NUMBER else data.rstrip(b" ")
