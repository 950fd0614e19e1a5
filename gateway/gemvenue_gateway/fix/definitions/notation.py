"""The shapes of definitions, and the short notation in which they are written.

A suffix such as `/g45` keeps a tag, code or message to those flavours. In a layout, `!` marks a required tag, `!g`
one that only the gemx dialect requires, and `[ ]` the entries of a repeating group. In a list of codes, `>` marks one
that the venue sends but does not accept, and `*` a catch-all for codes that a flavour lacks.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from gemvenue_gateway.messages.setup import Dialect, FixVersion


class Flavour(StrEnum):
    """What the venue's output must fit: the gemx dialect, or the stock dictionary of one version."""

    GEMX = "g"
    FIX_42 = "2"
    FIX_44 = "4"
    FIX_50 = "5"


class Direction(StrEnum):
    IN = "to the venue"
    OUT = "from the venue"
    SESSION = "both ways"


_STOCK = {FixVersion.FIX_42: Flavour.FIX_42, FixVersion.FIX_44: Flavour.FIX_44, FixVersion.FIXT_11: Flavour.FIX_50}
_EVERY = "".join(Flavour)
_SLOT = re.compile(r"(\d+)(!g?)?(?:/(\w+))?(\[)?")
_CODE = re.compile(r"(\w+)=(\w+)(>)?(\*)?(?:/(\w+))?")


def flavour_of(version: FixVersion, dialect: Dialect) -> Flavour:
    return _STOCK[version] if dialect is Dialect.STANDARD else Flavour.GEMX


@dataclass(frozen=True)
class Code:
    name: str
    accepted: bool
    catch_all: bool
    flavours: str


@dataclass(frozen=True)
class Field:
    """`kind` is the QuickFIX type. Without `codes`, any value of that type is valid."""

    tag: int
    name: str
    kind: str
    codes: dict[str, Code]
    note: str

    def accepted_in(self, flavour: Flavour) -> list[str]:
        """Of a list of instructions, gemx takes only the exchange's own."""
        narrow = flavour is Flavour.GEMX and self.kind == "MULTIPLEVALUESTRING"
        return [
            value for value, code in self.codes.items() if code.accepted and (flavour in code.flavours or not narrow)
        ]

    def code_for(self, value: str, flavour: Flavour) -> str | None:
        """The value itself, or what stands in for it in a flavour that lacks it; None if nothing can."""
        if not self.codes or flavour in self.codes[value].flavours:
            return value
        return next((key for key, code in self.codes.items() if code.catch_all and flavour in code.flavours), None)


@dataclass(frozen=True)
class Slot:
    """A field's place in a message. With `entries`, it counts a repeating group."""

    tag: int
    required_in: str
    flavours: str
    entries: tuple["Slot", ...]


@dataclass(frozen=True)
class MessageType:
    code: str
    name: str
    direction: Direction
    flavours: str
    slots: tuple[Slot, ...]
    note: str


def parse_fields(table: str) -> dict[int, Field]:
    """Read lines of `tag Name TYPE codes... ; note`. An indented line continues the one above."""
    fields = {}
    for line in re.sub(r"\n +", " ", table).strip().splitlines():
        definition, _, note = line.partition(" ; ")
        tag, name, kind, *words = definition.split()
        codes = {}
        for word in words:
            value, meaning, sent_only, catch_all, flavours = _match(_CODE, word)
            codes[value] = Code(meaning, not sent_only, bool(catch_all), flavours or _EVERY)
        fields[int(tag)] = Field(int(tag), name, kind, codes, note)
    return fields


def parse_layout(layout: str) -> tuple[Slot, ...]:
    return tuple(_slots(iter(layout.replace("[", "[ ").replace("]", " ]").split())))


def message_type(code: str, name: str, direction: Direction, layout: str, note: str) -> MessageType:
    code, _, flavours = code.partition("/")
    return MessageType(code, name, direction, flavours or _EVERY, parse_layout(layout), note)


def walk(slots: tuple[Slot, ...]) -> Iterator[Slot]:
    """Every slot, those inside groups too."""
    for slot in slots:
        yield slot
        yield from walk(slot.entries)


def _slots(words: Iterator[str]) -> Iterator[Slot]:
    for word in words:
        if word == "]":
            return
        tag, required, flavours, opens = _match(_SLOT, word)
        required_in = (required[1:] or _EVERY) if required else ""
        yield Slot(int(tag), required_in, flavours or _EVERY, tuple(_slots(words)) if opens else ())


def _match(pattern: re.Pattern[str], word: str) -> tuple[str, ...]:
    match = pattern.fullmatch(word)
    if match is None:
        raise ValueError(f"{word!r} does not follow the notation")
    return match.groups("")
