"""A FIX message with text values, read and written by simplefix."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import simplefix

Fields: TypeAlias = Mapping[int, object] | Iterable[tuple[int, object]]

_ENCODING = "latin-1"  # one character a byte, so that anything survives the round trip


def pairs(fields: Fields) -> list[tuple[int, object]]:
    return list(fields.items() if isinstance(fields, Mapping) else fields)


def checksum(data: bytes) -> str:
    return f"{sum(data) % 256:03}"


def encode(fields: Fields) -> bytes:
    """A frame with its BodyLength and CheckSum. Tags 8 and 35 must be given; a field of None is left out."""
    message = simplefix.FixMessage()
    for tag, value in pairs(fields):
        if value is not None:
            message.append_pair(tag, value if isinstance(value, bytes) else str(value).encode(_ENCODING))
    return bytes(message.encode())


@dataclass(frozen=True, repr=False)
class FixMessage:
    """`message[150]` is the first value of that tag."""

    fields: tuple[tuple[int, str], ...]

    @classmethod
    def parse(cls, frame: bytes) -> "FixMessage":
        """Read one whole frame, or raise ValueError."""
        parser = simplefix.FixParser(allow_empty_values=True)
        parser.append_buffer(frame)
        try:
            parsed = parser.get_message()
        except simplefix.errors.ParsingError as error:
            raise ValueError(f"a field is not tag=value ({type(error).__name__})") from None
        if parsed is None:
            raise ValueError("the message ends before its CheckSum (10)")
        return cls(tuple((int(tag), value.decode(_ENCODING)) for tag, value in parsed.pairs))

    @property
    def type(self) -> str:
        return self[35]

    def get(self, tag: int) -> str | None:
        return next((value for found, value in self.fields if found == tag), None)

    def all(self, tag: int) -> list[str]:
        return [value for found, value in self.fields if found == tag]

    def pick(self, *tags: int) -> tuple[str | None, ...]:
        """Several values at once, for one comparison; None for a tag that is absent."""
        return tuple(self.get(tag) for tag in tags)

    def entries(self, first_tag: int) -> list["FixMessage"]:
        """The entries of a repeating group, each from `first_tag` on. The last runs to the end of the message."""
        starts = [index for index, (tag, _) in enumerate(self.fields) if tag == first_tag]
        return [FixMessage(self.fields[start:end]) for start, end in zip(starts, [*starts[1:], None], strict=False)]

    def __getitem__(self, tag: int) -> str:
        value = self.get(tag)
        if value is None:
            raise KeyError(f"no tag {tag} in {self}")
        return value

    def __contains__(self, tag: int) -> bool:
        return self.get(tag) is not None

    def __repr__(self) -> str:
        return "|".join(f"{tag}={value}" for tag, value in self.fields)
