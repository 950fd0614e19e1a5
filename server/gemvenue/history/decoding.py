"""Recorded bytes as messages with named fields. What cannot be read is never shown, since it might hold a password."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from gemvenue.history.spelling import readable
from gemvenue.inputs.problems import printable
from gemvenue_gateway.binary.decode import decode_soup
from gemvenue_gateway.binary.stored import split
from gemvenue_gateway.fix.decode import HIDDEN, named_fields
from gemvenue_gateway.fix.definitions.fields import SECRETS

_FIX_END = re.compile(rb"\x0110=[0-9]{1,3}\x01")
_FIX_START = re.compile(rb"8=FIX[T.0-9]{1,8}\x01")
# A client that uses the wrong delimiter puts its later fields inside a value.
_SECRET_WITHIN = re.compile(f"(?<![0-9])({'|'.join(map(str, SECRETS))})=")
_ENVELOPE = {8, 9, 10, 35, 49, 52, 56}  # left out of a summary
_FIX_FIELD = re.compile("(?:^|\x01)([0-9]{1,9})=([^\x01]*)")
_MOST_FIELDS = 300
_LONGEST_VALUE = 300
_LONGEST_SUMMARY = 400


@dataclass(frozen=True)
class NamedField:
    tag: int | None
    name: str
    value: str
    meaning: str


@dataclass(frozen=True)
class Decoded:
    name: str
    summary: str
    fields: list[NamedField]

    def value(self, *names: str) -> str:
        """That of the first of these fields that it has."""
        return next((field.value for name in names for field in self.fields if field.name == name), "")

    def mentions(self, text: str) -> bool:
        """`text` is in lower case."""
        return text in self.name.lower() or any(
            text in f"{field.tag}={field.value} {field.name}={field.value} {field.meaning}".lower()
            for field in self.fields
        )


def split_messages(listener: str, data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each message of a record, with its offset. Bytes between FIX messages are left out."""
    used = 0
    if listener.startswith("fix"):
        for end in _FIX_END.finditer(data):
            if start := _FIX_START.search(data, used, end.end()):
                yield start.start(), data[start.start() : end.end()]
            used = end.end()
    else:
        for body in split(data):
            yield used, data[used : used + len(body) + 2]
            used += len(body) + 2


def fix_fields(raw: bytes) -> dict[int, str]:
    """Quicker than `decode`. A repeated tag keeps its last value."""
    return {int(tag): value for tag, value in _FIX_FIELD.findall(raw.decode("latin-1"))}


def fix_number(raw: bytes, tag: int) -> int:
    """0 if the tag is missing, or holds no whole number."""
    found = re.search(rb"\x01%d=0*([0-9]{1,18})\x01" % tag, raw)
    return int(found[1]) if found else 0


@lru_cache(maxsize=512)
def decode(listener: str, raw: bytes) -> Decoded:
    if listener.startswith("fix"):
        # Only as much is read as can be shown.
        head = b"\x01".join(raw.split(b"\x01", _MOST_FIELDS)[:_MOST_FIELDS])
        fields = [_field(each.tag, each.name, each.value, each.meaning) for each in named_fields(head) if each.tag]
        name = next((field.meaning or field.value for field in fields if field.tag == 35), "Malformed")
        shown = [f"{field.tag}={field.value}" for field in fields if field.tag not in _ENVELOPE]
    else:
        packets, _ = decode_soup(listener, raw)
        if not packets:  # an operator may send part of one
            return Decoded("Malformed", f"{len(raw)} bytes that are no whole packet", [])
        packet = packets[0]
        fields = [_field(None, name, value, "") for name, value in packet.fields[:_MOST_FIELDS]]
        name = packet.name
        shown = [f"{field.name}={field.value}" for field in fields if field.value]
    return Decoded(name, " ".join(shown)[:_LONGEST_SUMMARY], fields)


def _field(tag: int | None, name: str, value: str, meaning: str) -> NamedField:
    if secret := _SECRET_WITHIN.search(value):
        value = value[: secret.end()] + HIDDEN
    return NamedField(tag, name, printable(readable(value)[:_LONGEST_VALUE]), meaning)
