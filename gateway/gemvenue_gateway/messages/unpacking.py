# Hot path: compiled by mypyc.
"""Reading MessagePack without first building lists, which took half of the time of loading a snapshot."""

from typing import Final, final

from mypy_extensions import i64

_NONE: Final = 0xC0


@final
class Unpacker:
    """Each method reads the next item, and raises ValueError if that is of another type."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position: i64 = 0

    def array(self) -> i64:
        """The length; the items follow."""
        kind = self._unsigned(1)
        if kind & 0xF0 == 0x90:
            return kind & 0x0F
        if kind != 0xDC and kind != 0xDD:
            raise ValueError("an array was expected")
        return self._unsigned(2 if kind == 0xDC else 4)

    def integer(self) -> i64:
        kind = self._unsigned(1)
        if kind < 0x80:
            return kind
        if kind >= 0xE0:
            return kind - 0x100
        if kind < 0xCC or kind > 0xD3:
            raise ValueError("an integer was expected")
        size: i64 = 1 << (kind & 3)
        first: i64 = self._unsigned(1)
        if kind >= 0xD0 and first >= 0x80:
            first -= 0x100
        return first << (8 * (size - 1)) | self._unsigned(size - 1)

    def utf8(self) -> bytes:
        """A text, not yet decoded."""
        kind = self._unsigned(1)
        if kind & 0xE0 != 0xA0 and (kind < 0xD9 or kind > 0xDB):
            raise ValueError("a text was expected")
        length: i64 = kind & 0x1F if kind < _NONE else self._unsigned(1 << (kind - 0xD9))
        self.position += length
        return self.data[self.position - length : self.position]

    def takes_none(self) -> bool:
        """Pass the next item if it is None."""
        if self.data[self.position] != _NONE:
            return False
        self.position += 1
        return True

    def _unsigned(self, size: i64) -> i64:
        value: i64 = 0
        end = self.position + size
        while self.position < end:
            byte: i64 = self.data[self.position]
            value = value << 8 | byte
            self.position += 1
        return value
