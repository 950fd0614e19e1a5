"""FIX messages as named fields, for people to read."""

import re
from typing import NamedTuple

from gemvenue_gateway.fix.definitions import FIELDS, MESSAGES
from gemvenue_gateway.fix.definitions.fields import LENGTH_OF, SECRETS

HIDDEN = "***"
_NUMBER = re.compile(r"[0-9]{1,9}")


class NamedField(NamedTuple):
    """`name` and `meaning` are empty where they are not known. A piece that is not `tag=value` has tag 0."""

    tag: int
    name: str
    value: str
    meaning: str


def name_field(tag: int, value: str) -> NamedField:
    """Name one field and its value, hiding a password."""
    field = FIELDS.get(tag)
    if field is None:
        return NamedField(tag, "", value, "")
    known = (MESSAGES if tag == 35 else field.codes).get(value)
    return NamedField(tag, field.name, HIDDEN if tag in SECRETS else value, known.name if known else "")


def named_fields(raw: bytes) -> list[NamedField]:
    """The fields of SOH-separated bytes, however malformed, with passwords hidden."""
    text = raw.decode("latin-1")
    fields: list[NamedField] = []
    position = 0
    while position < len(text):
        end = _field_end(text, position)
        number, equals, value = text[position:end].partition("=")
        if equals and _NUMBER.fullmatch(number):
            tag = int(number)
            if fields and fields[-1].tag == LENGTH_OF.get(tag) and _NUMBER.fullmatch(fields[-1].value):
                start = position + len(number) + 1
                end = _field_end(text, start + int(fields[-1].value))
                value = text[start:end]
            fields.append(name_field(tag, value))
        else:
            fields.append(NamedField(0, "", text[position:end], ""))
        position = end + 1
    return fields


def _field_end(text: str, position: int) -> int:
    end = text.find("\x01", position)
    return len(text) if end < 0 else end
