# Hot path: compiled by mypyc.
"""Writes the messages of the trading path without a name being looked up."""

from typing import Any, Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from gemvenue_gateway.binary.fields import MILLIONTHS
from gemvenue_gateway.binary.layout import RESERVED, Layout
from gemvenue_gateway.messages.prices import CENT

MAX_U16: Final = 0xFFFF
_MAX_U32: Final = 0xFFFF_FFFF
_LENGTH_SIZE: Final = 2
_SPACE: Final = 32


@final
class Packer:
    """Writes one layout, framed by a length and `carriage`: `start`, a call for each supplied field, `finish`.

    `supplied` names those fields in order. Of the others, those in `fixed` have that value, those that the layout
    `echoes` also has are copied from the request, and the rest are blank. Each message is written over the last,
    so what never changes costs nothing, and a packer serves one thread.
    """

    def __init__(
        self,
        layout: Layout,
        carriage: bytes,
        supplied: str,
        fixed: dict[str, Any] | None = None,
        echoes: Layout | None = None,
    ) -> None:
        names = supplied.split()
        assert names == [name for name in layout.fields if name in names], f"not in the order of {layout.name}"
        template = carriage + layout.encode(**layout.pick(fixed or {}))
        head = _LENGTH_SIZE + len(carriage)
        self._out = BytesWriter()
        self._out.write(len(template).to_bytes(_LENGTH_SIZE, "big") + template)
        self._offsets = bytes([head + int(layout[name].offset) for name in names])
        self._sizes = bytes([int(layout[name].size) for name in names])
        self._next: i64 = 0
        segments: list[list[int]] = []  # where in the request, where in the message, and how many bytes
        for name, field in layout.fields.items():
            if echoes is not None and name in echoes.fields and name not in names and field.kind not in RESERVED:
                segment = [int(echoes[name].offset), head + int(field.offset), int(field.size)]
                if segments and segment[0] - segments[-1][0] == segment[1] - segments[-1][1] == segments[-1][2]:
                    segments[-1][2] += segment[2]
                else:
                    segments.append(segment)
        self._echoes = b"".join([bytes(segment) for segment in segments])

    def start(self) -> None:
        self._next = 0

    def echo(self, request: bytes) -> None:
        out = self._out
        segments = self._echoes
        index: i64 = 0
        while index < len(segments):
            source: i64 = segments[index]
            at: i64 = segments[index + 1]
            end: i64 = at + segments[index + 2]
            while at < end:
                out[at] = u8(request[source])
                at += 1
                source += 1
            index += 3

    def number(self, value: i64) -> None:
        """A number too large for its field, such as the size of an enormous level, is written as the largest."""
        out = self._out
        first: i64 = self._offsets[self._next]
        size: i64 = self._sizes[self._next]
        self._next += 1
        if size == 4 and value > _MAX_U32:
            value = _MAX_U32
        at = first + size
        while at > first:
            at -= 1
            out[at] = u8(value & 0xFF)
            value >>= 8

    def price(self, value: i64) -> None:
        size: i64 = self._sizes[self._next]
        self.number(value if size == 4 else value // CENT if size == 2 else value * MILLIONTHS)

    def letter(self, value: str) -> None:
        self.number(ord(value[0]))

    def text(self, value: str) -> None:
        """Text that is too long is cut. Its characters are bytes, as in Latin-1."""
        out = self._out
        first: i64 = self._offsets[self._next]
        size: i64 = self._sizes[self._next]
        self._next += 1
        length: i64 = len(value)
        index: i64 = 0
        while index < size:
            code: i64 = ord(value[index]) if index < length else _SPACE
            out[first + index] = u8(code & 0xFF)
            index += 1

    def finish(self) -> bytes:
        return self._out.getvalue()
