"""Writing a message's body from its definition: in order, and with only the tags and codes that a flavour has."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from gemvenue_gateway.fix.codec.writer import Writer
from gemvenue_gateway.fix.definitions import FIELDS, MESSAGES, Field, Flavour, Slot
from gemvenue_gateway.fix.definitions.notation import walk

# A price is a number of ten-thousandths, and a group a list of entries. None and "" leave a tag out.
Body: TypeAlias = Mapping[int, "str | int | Sequence[Body] | None"]


class _Step(NamedTuple):
    tag: int
    prefix: bytes
    field: Field
    entries: tuple["_Step", ...]


def compose(writer: Writer, code: str, flavour: Flavour, body: Body) -> None:
    steps, defined = _plan(code, flavour)
    if not defined.issuperset(body):
        raise ValueError(f"message {code} does not define tags {sorted(set(body) - defined)}")
    _write(writer, steps, flavour, body)


@cache
def _plan(code: str, flavour: Flavour) -> tuple[tuple[_Step, ...], frozenset[int]]:
    slots = MESSAGES[code].slots
    return _steps(slots, flavour), frozenset(slot.tag for slot in walk(slots))


def _steps(slots: tuple[Slot, ...], flavour: Flavour) -> tuple[_Step, ...]:
    return tuple(
        _Step(slot.tag, b"\x01%d=" % slot.tag, FIELDS[slot.tag], _steps(slot.entries, flavour))
        for slot in slots
        if flavour in slot.flavours
    )


def _write(writer: Writer, steps: tuple[_Step, ...], flavour: Flavour, body: Body) -> None:
    for tag, prefix, field, entries in steps:
        value = body.get(tag)
        if value is None or value == "":
            continue
        if not isinstance(value, str | int):
            writer.number(prefix, len(value))
            for entry in value:
                _write(writer, entries, flavour, entry)
        elif field.codes:
            writer.text(prefix, field.code_for(str(value), flavour) or "")
        elif isinstance(value, int) and field.kind == "PRICE":
            writer.price(prefix, value)
        else:
            writer.text(prefix, str(value))
