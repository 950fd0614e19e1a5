"""Recorded bytes as messages with named fields. What cannot be read is never shown, since it might hold a password."""

import re
from dataclasses import dataclass
from functools import lru_cache

from gemvenue.config.inputs.problems import printable
from gemvenue_gateway.binary.decode import decode_soup
from gemvenue_gateway.binary.stored import split
from gemvenue_gateway.fix.decode import HIDDEN, named_fields
from gemvenue_gateway.fix.definitions.fields import SECRETS

_FIX_END = re.compile(rb"\x0110=[0-9]{1,3}\x01")
_FIX_START = re.compile(rb"8=FIX[T.0-9]{1,8}\x01")
# A client that uses the wrong delimiter puts its later fields inside a value.
_SECRET_WITHIN = re.compile(f"(?<![0-9])({'|'.join(map(str, SECRETS))})=")
_ENVELOPE = {8, 9, 10, 35, 49, 52, 56}  # left out of a summary
_LONGEST_MESSAGE = 65_538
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

    def mentions(self, text: str) -> bool:
        """`text` is in lower case."""
        return text in self.name.lower() or any(
            text in f"{field.tag}={field.value} {field.name}={field.value} {field.meaning}".lower()
            for field in self.fields
        )


class Splitter:
    """Finds the messages in one direction of a connection, and finds its place again after bytes were skipped."""

    def __init__(self, listener: str) -> None:
        self._is_fix = listener.startswith("fix")
        self._rest = b""
        self._lost = True

    def lose_place(self) -> None:
        self._rest = b""
        self._lost = True

    def split(self, data: bytes) -> list[bytes]:
        data = self._rest + data
        messages, used = self._split_fix(data) if self._is_fix else self._split_soup(data)
        self._rest = data[used:]
        if len(self._rest) > _LONGEST_MESSAGE:
            self.lose_place()
        return messages

    def _split_fix(self, data: bytes) -> tuple[list[bytes], int]:
        messages = []
        used = 0
        for end in _FIX_END.finditer(data):
            if start := _FIX_START.search(data, used, end.end()):
                messages.append(data[start.start() : end.end()])
            used = end.end()
        return messages, used

    def _split_soup(self, data: bytes) -> tuple[list[bytes], int]:
        packets = [len(body).to_bytes(2) + body for body in split(data)]
        used = sum(map(len, packets))
        # Soup has no marker to look for: a read that divides exactly into packets is taken to start at one.
        if self._lost and used != len(data):
            return [], len(data)
        self._lost = False
        return packets, used


@lru_cache(maxsize=512)
def decode(listener: str, raw: bytes) -> Decoded:
    if listener.startswith("fix"):
        # Only as much is read as can be shown.
        head = b"\x01".join(raw.split(b"\x01", _MOST_FIELDS)[:_MOST_FIELDS])
        fields = [_field(each.tag, each.name, each.value, each.meaning) for each in named_fields(head) if each.tag]
        name = next((field.meaning or field.value for field in fields if field.tag == 35), "Malformed")
        shown = [f"{field.tag}={field.value}" for field in fields if field.tag not in _ENVELOPE]
    else:
        [packet], _ = decode_soup(listener, raw)
        fields = [_field(None, name, value, "") for name, value in packet.fields[:_MOST_FIELDS]]
        name = packet.name
        shown = [f"{field.name}={field.value}" for field in fields if field.value]
    return Decoded(name, " ".join(shown)[:_LONGEST_SUMMARY], fields)


def _field(tag: int | None, name: str, value: str, meaning: str) -> NamedField:
    if secret := _SECRET_WITHIN.search(value):
        value = value[: secret.end()] + HIDDEN
    return NamedField(tag, name, printable(value[:_LONGEST_VALUE]), meaning)
