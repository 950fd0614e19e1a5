# Hot path: compiled by mypyc.
"""The ids that a session has used today.

A dict would cost 130 bytes and several cache misses per id, and stall for 100 ms when it resized at a million. So the
ids are packed end to end, and found through many small hash tables that grow one at a time.
"""

from collections.abc import Iterator
from typing import Final, final

from librt.strings import BytesWriter, read_u32_le, write_i64_le, write_u16_le, write_u32_le
from librt.vecs import append, pop, vec
from mypy_extensions import i64, u8, u16

from gemvenue.engine.book.order import Order
from gemvenue_gateway.messages.codes import OrderStatus

# An entry: the order's id (8 bytes), its seat among the open orders (4), its status (1), the id's length (2), the id.
_SEAT: Final = 8
_STATUS: Final = 12
_LENGTH: Final = 13
_TEXT: Final = 15
_STATUSES: Final[list[OrderStatus | None]] = [None, *OrderStatus]
_NOT_AN_ORDER_NOW: Final = 0  # the id of a cancel or another request, or one that its order has been replaced out of
_OPEN: Final = 1
_FILLED: Final = 2
_CANCELLED: Final = 3
_EXPIRED: Final = 4

_TABLES: Final = 128
_HASH_BITS: Final = 24  # a slot holds an entry's position above this many bits of its hash
_HASH_MASK: Final = (1 << _HASH_BITS) - 1
_STEM_MASK: Final = (1 << 61) - 1
_MULTIPLIER: Final = 0x1545F4914F6CDD1D
_SEED: Final[i64] = hash(__name__) >> 2  # differs between processes, so that no list of ids always collides
_STRIDE: Final = 257  # odd, so a search reaches every slot, and longer than any run of neighbours


@final
class _Table:
    """Open addressing; 0 is an empty slot. Each table grows at a load of its own, so that they do not all at once."""

    def __init__(self, number: i64) -> None:
        self._fullest: i64 = 96 + number % 64  # in 256ths
        self.slots = vec[i64]([0] * 8)
        self.count: i64 = 0

    def add(self, slot: i64) -> None:
        self.count += 1
        if self.count * 256 > len(self.slots) * self._fullest:
            grown = vec[i64]([0] * (len(self.slots) * 2))
            for each in self.slots:
                if each != 0:
                    _place(grown, each)
            self.slots = grown
        _place(self.slots, slot)


def _place(slots: vec[i64], slot: i64) -> None:
    mask: i64 = len(slots) - 1
    index = slot & _HASH_MASK & mask
    while slots[index] != 0:
        index = (index + _STRIDE) & mask
    slots[index] = slot


def _encoded(client_id: str) -> bytes:
    try:
        return client_id.encode()
    except UnicodeEncodeError:
        return client_id.encode("utf-8", "surrogatepass")


def _decoded(text: bytes) -> str:
    return text.decode("utf-8", "surrogatepass")


def _code_of(text: bytes) -> i64:
    """Ids that differ only in their last character get neighbouring slots, which spares most of them a cache miss."""
    last: i64 = len(text) - 1
    if last < 0:
        return 0
    stem = _SEED
    index: i64 = 0
    while index + 4 <= last:
        stem = (stem ^ i64(read_u32_le(text, index))) * _MULTIPLIER & _STEM_MASK
        index += 4
    while index < last:
        stem = (stem ^ i64(text[index])) * _MULTIPLIER & _STEM_MASK
        index += 1
    stem = (stem ^ stem >> 31) * _MULTIPLIER & _STEM_MASK
    return (stem >> 13) + i64(text[last])


@final
class ClientIds:
    def __init__(self) -> None:
        self._entries = BytesWriter()
        self._entries.append(0)  # so that no entry is at position 0
        self._tables: list[_Table | None] = [None] * _TABLES
        self._seats: list[Order | None] = []
        self._free_seats = vec[i64]()
        # A request looks its id up several times in a row, so the last search is kept.
        self._sought: str | None = None
        self._text = b""
        self._code: i64 = 0
        self._found: i64 = 0

    def has(self, client_id: str) -> bool:
        return self._find(client_id) != 0

    def get(self, client_id: str) -> Order | int | None:
        """The open order that now has the id, the id of the order that had it or that it cancelled, or else 0."""
        entry = self._find(client_id)
        if entry == 0:
            return None
        if self._entries[entry + _STATUS] == _OPEN:
            return self._seats[self._read(entry + _SEAT, 4)]
        return self._read(entry, 8)

    def status(self, client_id: str) -> OrderStatus | None:
        """None unless this is the latest id of an order."""
        entry = self._find(client_id)
        return None if entry == 0 else _STATUSES[self._entries[entry + _STATUS]]

    def is_empty(self) -> bool:
        return len(self._entries) == 1

    def add(self, client_id: str, order_id: i64, status: i64 = _NOT_AN_ORDER_NOW) -> i64:
        """The id must be new."""
        if client_id is not self._sought:
            self._seek(client_id)
        entries = self._entries
        entry: i64 = len(entries)
        write_i64_le(entries, order_id)
        write_u32_le(entries, 0)
        entries.append(u8(status))
        write_u16_le(entries, u16(len(self._text)))
        entries.write(self._text)
        code = self._code
        number = (code >> 32) & (_TABLES - 1)
        table = self._tables[number]
        if table is None:
            table = _Table(number)
            self._tables[number] = table
        table.add(entry << _HASH_BITS | code & _HASH_MASK)
        self._found = entry
        return entry

    def add_finished(self, client_id: str, order_id: i64, status: OrderStatus | None) -> None:
        self.add(client_id, order_id, _STATUSES.index(status))

    def link(self, cancel_id: str, order_id: i64) -> None:
        """Let the id of a cancel, which has been added, name the order that it ends."""
        self._write(self._find(cancel_id), 8, order_id)

    def cancel_id(self, client_id: str) -> str:
        """The id of the cancel that ended the order whose latest id this is; empty if none did.

        This searches the later entries, since only a bust or a status request asks.
        """
        entry = self._find(client_id)
        if entry == 0 or self._entries[entry + _STATUS] != _CANCELLED:
            return ""
        data = self._entries.getvalue()
        order_id = data[entry : entry + _SEAT]
        found: i64 = data.find(order_id, entry + 1)
        while found > 0 and found + _TEXT <= len(data):
            text = data[found + _TEXT : found + _TEXT + self._read(found + _LENGTH, 2)]
            if self._search(text, _code_of(text)) == found:  # and not the same bytes by chance
                return _decoded(text)
            found = data.find(order_id, found + 1)
        return ""

    def open(self, order: Order) -> None:
        """Give an order the id in its terms, which may have been added already."""
        entry = self._find(order.terms.client_id)
        if entry == 0:
            entry = self.add(order.terms.client_id, order.id, _OPEN)
        else:
            self._write(entry, 8, order.id)
            self._write(entry + _STATUS, 1, _OPEN)
        self._seat(order, entry)

    def close(self, order: Order, status: OrderStatus | None) -> None:
        """None means that the order goes on under another id."""
        code: u8 = _NOT_AN_ORDER_NOW
        if status is OrderStatus.FILLED:
            code = _FILLED
        elif status is OrderStatus.CANCELLED:
            code = _CANCELLED
        elif status is OrderStatus.EXPIRED:
            code = _EXPIRED
        self._entries[order.id_entry + _STATUS] = code
        self._seats[order.seat] = None
        self._free_seats = append(self._free_seats, order.seat)

    def rows(self) -> Iterator[tuple[str, int, int]]:
        """What was given to `add`, in order, with each status as it is now."""
        data = self._entries.getvalue()
        entry: i64 = 1
        while entry < len(data):
            end = entry + _TEXT + self._read(entry + _LENGTH, 2)
            yield _decoded(data[entry + _TEXT : end]), self._read(entry, 8), data[entry + _STATUS]
            entry = end

    def _seat(self, order: Order, entry: i64) -> None:
        seat: i64 = len(self._seats)
        if len(self._free_seats) > 0:
            self._free_seats, seat = pop(self._free_seats)
            self._seats[seat] = order
        else:
            self._seats.append(order)
        order.id_entry = entry
        order.seat = seat
        self._write(entry + _SEAT, 4, seat)

    def _find(self, client_id: str) -> i64:
        if client_id is not self._sought:
            self._seek(client_id)
            self._found = self._search(self._text, self._code)
        return self._found

    def _seek(self, client_id: str) -> None:
        self._sought = client_id
        self._text = _encoded(client_id)
        self._code = _code_of(self._text)

    def _search(self, text: bytes, code: i64) -> i64:
        table = self._tables[(code >> 32) & (_TABLES - 1)]
        if table is None:
            return 0
        slots = table.slots
        mask: i64 = len(slots) - 1
        index = code & _HASH_MASK & mask
        while slots[index] != 0:
            slot = slots[index]
            if slot & _HASH_MASK == code & _HASH_MASK and self._holds(slot >> _HASH_BITS, text):
                return slot >> _HASH_BITS
            index = (index + _STRIDE) & mask
        return 0

    def _holds(self, entry: i64, text: bytes) -> bool:
        length: i64 = len(text)
        if self._read(entry + _LENGTH, 2) != length:
            return False
        index: i64 = 0
        while index < length and i64(self._entries[entry + _TEXT + index]) == i64(text[index]):
            index += 1
        return index == length

    def _read(self, position: i64, size: i64) -> i64:
        value: i64 = 0
        for index in range(size):
            value |= i64(self._entries[position + index]) << (8 * index)
        return value

    def _write(self, position: i64, size: i64, value: i64) -> None:
        for index in range(size):
            self._entries[position + index] = u8(value >> (8 * index) & 0xFF)
