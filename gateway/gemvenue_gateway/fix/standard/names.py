"""The table of standard names, read at first use."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

TABLE = Path(__file__).with_name("names.tsv")


class StandardField(NamedTuple):
    """`kind` is the QuickFIX type."""

    name: str
    kind: str
    meanings: dict[str, str]


class StandardMessage(NamedTuple):
    name: str
    required: tuple[int, ...]


class Standard(NamedTuple):
    """`length_of` gives, for a data field, which may hold any byte, the tag before it that gives its length."""

    fields: dict[int, StandardField]
    messages: dict[str, StandardMessage]
    length_of: dict[int, int]


@cache
def standard() -> Standard:
    fields, messages = {}, {}
    for line in TABLE.read_text(encoding="utf-8").splitlines()[1:]:
        match line.split("\t"):
            case ["message", code, name, *required]:
                messages[code] = StandardMessage(name, tuple(map(int, "".join(required).split())))
            case [tag, name, kind, *pairs]:
                fields[int(tag)] = StandardField(name, kind, dict(pair.rsplit("=", 1) for pair in pairs))
    tags = {field.name: tag for tag, field in fields.items()}
    length_of = {
        tag: tags.get(f"{field.name}Len") or tags.get(f"{field.name}Length") or tag - 1
        for tag, field in fields.items()
        if field.kind in ("DATA", "XMLDATA")
    }
    return Standard(fields, messages, length_of)
