"""The `omit_tags` setting, which keeps from a client the tags that its dictionary lacks."""

import re
from functools import lru_cache

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.definitions import MESSAGES, Direction, label
from gemvenue_gateway.fix.definitions.notation import walk
from gemvenue_gateway.fix.naming.series_tags import terms_of
from gemvenue_gateway.fix.naming.written import NAMING_TAGS, series_written
from gemvenue_gateway.messages.series import parse_osi

_HIGHEST_TAG = 99_999
# The frame, the addresses, and what keeps both sides' sequence numbers and heartbeats in step.
_SESSION_TAGS = frozenset({7, 8, 9, 10, 16, 34, 35, 36, 43, 45, 49, 52, 56, 98, 108, 112, 122, 123, 141, 789, 1137})
OUTBOUND_GROUPS = tuple(
    slot
    for message in MESSAGES.values()
    if message.direction is Direction.OUT
    for slot in walk(message.slots)
    if slot.entries
)
_GROUP_TAGS = frozenset(tag for group in OUTBOUND_GROUPS for tag in (group.tag, group.entries[0].tag))
# Symbol and the run of fields that describe its series, in any dialect. The venue writes no value with an SOH in it.
_SERIES_FIELDS = re.compile(b"\x0155=[^\x01]*(?:\x01(?:48|22|5333|167|200|205|541|201|202|231)=[^\x01]*)+")
_MOST_REMEMBERED = 4_096


def why_not_omit(tag: int) -> str:
    """Empty if the tag may be left out."""
    if not 1 <= tag <= _HIGHEST_TAG:
        return f"{tag} is not a tag, which is a number from 1 to {_HIGHEST_TAG}"
    if tag in _SESSION_TAGS:
        return f"no session works without {label(tag)}"
    if tag == tags.SYMBOL:
        return f"a report cannot name its series without {label(tag)}"
    if tag in _GROUP_TAGS:
        return f"{label(tag)} counts or starts the entries of a repeating group, which cannot be read without it"
    return ""


class Omission:
    """What one session's `omit_tags` does to the body of each message."""

    def __init__(self, omitted: frozenset[int]) -> None:
        self._omitted = omitted
        self._fields = re.compile(b"\x01(?:%b)=[^\x01]*" % b"|".join(b"%d" % tag for tag in omitted))
        self._takes_series_terms = not omitted.isdisjoint(NAMING_TAGS)

    def apply(self, body: bytes) -> bytes:
        if self._takes_series_terms:
            body = _SERIES_FIELDS.sub(lambda found: _keep_named(found[0], self._omitted), body)
        return self._fields.sub(b"", body)


@lru_cache(_MOST_REMEMBERED)
def _keep_named(series_fields: bytes, omitted: frozenset[int]) -> bytes:
    """The same fields, with the OSI symbol in Symbol if those that are not omitted would not name the series."""
    pairs = [field.split("=", 1) for field in series_fields.decode("latin1").split("\x01")[1:]]
    fields = {int(tag): value for tag, value in pairs}
    if series_written({tag: value for tag, value in fields.items() if tag not in omitted}):
        return series_fields
    symbol = series_written(fields)
    if _spells(symbol, fields):
        fields[tags.SYMBOL] = symbol
    return "".join(f"\x01{tag}={value}" for tag, value in fields.items()).encode("latin1")


def _spells(symbol: str, fields: dict[int, str]) -> bool:
    """A reject repeats whatever was asked for, which may have a root, year or strike that no OSI symbol can hold."""
    try:
        _, expiry, right, strike = parse_osi(symbol)
    except ValueError:
        return False
    return all(fields.get(tag, value) == value for tag, value in terms_of(expiry, right, strike).items())
