# Hot path: compiled by mypyc.
"""Writes the messages of the trading path without a name being looked up."""

from typing import Any, Final, final

from librt.strings import BytesWriter, write_i64_be, write_u16_be, write_u32_be
from mypy_extensions import i64, u16, u32

from gemvenue_gateway.binary.fields import MILLIONTHS, Field
from gemvenue_gateway.binary.layout import RESERVED, Layout, encode_field
from gemvenue_gateway.messages.prices import CENT

MAX_U16: Final = 0xFFFF
_MAX_U32: Final = 0xFFFF_FFFF
_PADDING: Final = [b" " * size for size in range(33)]


@final
class _Slot:
    """A supplied field, and what follows it up to the next: constant bytes, then a part of the request."""

    def __init__(self, size: i64) -> None:
        self.size = size
        self.constant = b""
        self.echo_start: i64 = 0
        self.echo_end: i64 = 0
        self.next: _Slot | None = None


@final
class Packer:
    """Writes one layout, framed by a length and `carriage`: `start`, a call for each supplied field, `finish`.

    `supplied` names those fields in order. Of the others, those in `fixed` have that value, those that the layout
    `echoes` also has are copied from the request, and the rest are blank. A packer serves one thread.
    """

    def __init__(
        self,
        layout: Layout,
        carriage: bytes,
        supplied: str,
        fixed: dict[str, Any] | None = None,
        echoes: Layout | None = None,
    ) -> None:
        self._out = BytesWriter()
        self._request = b""
        self._first = _Slot(0)
        self._slot = self._first
        self._first.constant = (len(carriage) + layout.size).to_bytes(2, "big") + carriage + layout.code.encode()
        names = supplied.split()
        assert names == [name for name in layout.fields if name in names], f"not in the order of {layout.name}"
        for name, field in layout.fields.items():
            if name in names:
                self._add_slot(field.size)
            elif echoes is not None and name in echoes.fields and field.kind not in RESERVED:
                self._add_echo(echoes[name])
            else:
                self._add_constant(encode_field(field, (fixed or {}).get(name)))

    def start(self, request: bytes = b"") -> None:
        self._out.truncate(0)
        self._request = request
        self._slot = self._first
        self._advance()

    def number(self, value: i64) -> None:
        """A number too large for its field, such as the size of an enormous level, is written as the largest."""
        size = self._slot.size
        if size == 4:
            write_u32_be(self._out, u32(value if value < _MAX_U32 else _MAX_U32))
        elif size == 2:
            write_u16_be(self._out, u16(value if value < MAX_U16 else MAX_U16))
        elif size == 8:
            write_i64_be(self._out, value)
        else:
            self._out.append(value)
        self._advance()

    def price(self, value: i64) -> None:
        size = self._slot.size
        self.number(value if size == 4 else value // CENT if size == 2 else value * MILLIONTHS)

    def letter(self, value: str) -> None:
        self._out.append(ord(value[0]))
        self._advance()

    def text(self, value: str) -> None:
        self.raw(value.encode("latin-1"))

    def raw(self, value: bytes) -> None:
        spare = self._slot.size - len(value)
        self._out.write(value if spare >= 0 else value[:spare])
        if spare > 0:
            self._out.write(_PADDING[spare])
        self._advance()

    def finish(self) -> bytes:
        return self._out.getvalue()

    def _advance(self) -> None:
        slot = self._slot
        while True:
            if slot.constant:
                self._out.write(slot.constant)
            if slot.echo_end:
                self._out.write(self._request[slot.echo_start : slot.echo_end])
            following = slot.next
            if following is None:
                return
            if following.size:
                self._slot = following
                return
            slot = following

    def _add_slot(self, size: i64) -> None:
        slot = _Slot(size)
        self._slot.next = slot
        self._slot = slot

    def _add_echo(self, source: Field) -> None:
        if self._slot.echo_end != source.offset:
            if self._slot.echo_end:
                self._add_slot(0)
            self._slot.echo_start = source.offset
        self._slot.echo_end = source.offset + source.size

    def _add_constant(self, data: bytes) -> None:
        if self._slot.echo_end:
            self._add_slot(0)
        self._slot.constant += data
