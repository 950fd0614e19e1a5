# Hot path: compiled by mypyc.
"""Writing a message's body from its definition: in order, and with only the tags and codes that a flavour has."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import TypeAlias, final

from gemvenue_gateway.fix.codec.writer import Writer
from gemvenue_gateway.fix.definitions import FIELDS, MESSAGES, Field, Flavour, Slot
from gemvenue_gateway.fix.definitions.notation import walk

# A price is a number of ten-thousandths, and a group a list of entries. None and "" leave a tag out.
Body: TypeAlias = Mapping[int, "str | int | Sequence[Body] | None"]


@final
class _Step:
    def __init__(self, slot: Slot, flavour: Flavour) -> None:
        self.tag: int = slot.tag
        self.field: Field = FIELDS[slot.tag]
        self.is_coded = bool(self.field.codes)
        self.is_price: bool = self.field.kind == "PRICE"
        self.entries: list[_Step] = _steps(slot.entries, flavour)


def compose(writer: Writer, code: str, flavour: Flavour, body: Body) -> None:
    steps, defined = _plan(code, flavour)
    if not defined.issuperset(body):
        raise ValueError(f"message {code} does not define tags {sorted(set(body) - defined)}")
    _write(writer, steps, flavour, body)


@cache
def _plan(code: str, flavour: Flavour) -> tuple[list[_Step], frozenset[int]]:
    slots = MESSAGES[code].slots
    return _steps(slots, flavour), frozenset([slot.tag for slot in walk(slots)])


def _steps(slots: tuple[Slot, ...], flavour: Flavour) -> list[_Step]:
    return [_Step(slot, flavour) for slot in slots if flavour in slot.flavours]


def _write(writer: Writer, steps: list[_Step], flavour: Flavour, body: Body) -> None:
    for step in steps:
        value = body.get(step.tag)
        if value is None:
            continue
        if isinstance(value, int) and step.is_price:
            writer.price(step.tag, value)
        elif isinstance(value, (str, int)):
            text = str(value)
            writer.text(step.tag, step.field.code_for(text, flavour) or "" if text and step.is_coded else text)
        else:
            writer.number(step.tag, len(value))
            for entry in value:
                _write(writer, step.entries, flavour, entry)
