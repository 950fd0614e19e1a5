# Hot path: compiled by mypyc.
"""The base classes of commands and events.

The few messages on the trading path are compiled classes that store themselves as a row. The rest are structs.
Neither kind is changed once it has been published.
"""

from typing import Any, TypeAlias

from librt.strings import BytesWriter
from msgspec.msgpack import decode
from mypy_extensions import mypyc_attr

from gemvenue_gateway.messages.structs import Notice, Request

Row: TypeAlias = tuple[Any, ...]


@mypyc_attr(acyclic=True)
class Record:
    """A compiled value. It is stored, compared and printed by its row."""

    def pack(self, out: BytesWriter) -> None:
        """Write its row, a MessagePack array."""
        raise NotImplementedError

    def packed(self) -> bytes:
        out = BytesWriter()
        self.pack(out)
        return out.getvalue()

    def row(self) -> Row:
        return tuple(decode(self.packed()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and type(other) is type(self) and other.packed() == self.packed()

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self.row()}"


@mypyc_attr(acyclic=True)
class SessionCommand(Record):
    """A trading-path command. Each subclass has a static `from_row` that undoes `row`."""

    session: str


@mypyc_attr(acyclic=True)
class TradingEvent(Record):
    """A trading-path event."""


Command: TypeAlias = SessionCommand | Request
Event: TypeAlias = TradingEvent | Notice
