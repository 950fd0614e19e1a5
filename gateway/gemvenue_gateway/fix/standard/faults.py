"""What is wrong with one message, judged by the FIX standard alone."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Final

from gemvenue_gateway.fix.decode import NamedField
from gemvenue_gateway.fix.standard.names import standard

_BEGIN_STRING: Final = 8
_BODY_LENGTH: Final = 9
_CHECKSUM: Final = 10
_MSG_SEQ_NUM: Final = 34
_MSG_TYPE: Final = 35
_POSS_DUP_FLAG: Final = 43
_SENDER_COMP_ID: Final = 49
_SENDING_TIME: Final = 52
_TARGET_COMP_ID: Final = 56
_ORIG_SENDING_TIME: Final = 122

_VERSION = re.compile(r"FIX\.4\.[0-4]|FIXT\.1\.1")
_TIME = r"([01][0-9]|2[0-3]):[0-5][0-9]:([0-5][0-9]|60)(\.([0-9]{3}){1,4})?"
_SHAPES = {
    kind: (re.compile(pattern, re.DOTALL), wanted)
    for kinds, pattern, wanted in (
        ("INT", r"-?[0-9]+", "a whole number"),
        ("LENGTH NUMINGROUP SEQNUM TAGNUM DAYOFMONTH", r"[0-9]+", "a whole number without a sign"),
        ("AMT FLOAT PERCENTAGE PRICE PRICEOFFSET QTY", r"-?([0-9]+\.?[0-9]*|\.[0-9]+)", "a plain decimal number"),
        ("BOOLEAN", "[YN]", "Y or N"),
        ("CHAR", ".", "one character"),
        ("LOCALMKTDATE UTCDATE UTCDATEONLY", "(?P<date>[0-9]{8})", "a date as YYYYMMDD"),
        ("MONTHYEAR", "[0-9]{4}(0[1-9]|1[0-2])([0-3][0-9]|w[1-5])?", "a month as YYYYMM"),
        ("UTCTIMEONLY", _TIME, "a time as HH:MM:SS"),
        ("UTCTIMESTAMP", f"(?P<date>[0-9]{{8}})-{_TIME}", "a time as YYYYMMDD-HH:MM:SS"),
    )
    for kind in kinds.split()
}
_FIRST_PRIVATE_VALUE = 100  # many numbered lists leave the values from here on to counterparties


def label(tag: int) -> str:
    field = standard().fields.get(tag)
    return f"{field.name} ({tag})" if field else f"tag {tag}"


def frame_faults(frame: bytes) -> list[str]:
    """Of BodyLength and CheckSum, which depend on the exact bytes."""
    trailer = re.search(rb"\x0110=([^\x01]*)\x01$", frame)
    if trailer is None:
        return ["the message ends before its CheckSum (10)"]
    found = []
    end = trailer.start() + 1
    if (stated := re.match(rb"8=[^\x01]*\x019=([0-9]{1,20})\x01", frame)) and int(stated[1]) != end - stated.end():
        found.append(f"BodyLength (9) is {stated[1].decode()}, but the body has {end - stated.end()} bytes")
    if (written := trailer[1].decode("latin-1")) != (total := f"{sum(frame[:end]) % 256:03}"):
        found.append(f"CheckSum (10) is {written}, but the bytes give {total}")
    return found


def field_faults(fields: Sequence[NamedField]) -> Iterator[str]:
    """A fragment, which has no BeginString, is not blamed for what it leaves out."""
    if fields[0].tag == _BEGIN_STRING:
        yield from _header_faults(fields)
    for index, field in enumerate(fields):
        if fault := _value_fault(field) or _length_fault(fields, index):
            yield fault
    yield from _repetition_faults(fields)


def absent_tags(fields: Sequence[NamedField]) -> list[int]:
    """Those that every version requires in the message's body. A venue's own rules may excuse them."""
    present = {field.tag: field.value for field in fields}
    message = standard().messages.get(present.get(_MSG_TYPE, ""))
    if message is None or not {_BEGIN_STRING, _CHECKSUM} <= present.keys():
        return []
    return [tag for tag in message.required if tag not in present]


def _header_faults(fields: Sequence[NamedField]) -> Iterator[str]:
    tags = [field.tag for field in fields]
    values = {field.tag: field.value for field in fields}
    if not _VERSION.fullmatch(fields[0].value):
        yield f"BeginString (8) is {fields[0].value}, but FIX has only FIX.4.0 to FIX.4.4, and FIXT.1.1"
    for place, tag, ordinal in ((1, _BODY_LENGTH, "second"), (2 if _BODY_LENGTH in tags else 1, _MSG_TYPE, "third")):
        if tags[place : place + 1] != [tag]:
            yield f"{label(tag)} is not the {ordinal} field" if tag in tags else f"{label(tag)} is missing"
    # With neither a number nor a time it is an example that someone typed, not a message that an engine sent.
    if _CHECKSUM in tags and (_MSG_SEQ_NUM in tags or _SENDING_TIME in tags):
        for tag in (_SENDER_COMP_ID, _TARGET_COMP_ID, _MSG_SEQ_NUM, _SENDING_TIME):
            if tag not in tags:
                yield f"{label(tag)} is missing"
        if values.get(_POSS_DUP_FLAG) == "Y" and _ORIG_SENDING_TIME not in tags and values.get(_MSG_TYPE) != "4":
            yield f"{label(_POSS_DUP_FLAG)} is Y, but {label(_ORIG_SENDING_TIME)} is missing"


def _value_fault(field: NamedField) -> str:
    if not field.tag:
        return f"{field.value[:40]!r} is not tag=value" if field.value else "two separators have nothing between them"
    if not field.value:
        return f"{label(field.tag)} has no value"
    known = standard().fields.get(field.tag)
    if known is None or field.meaning:
        return ""
    if field.tag == _MSG_TYPE:
        return "" if field.value.startswith("U") else f"MsgType (35) is {field.value}, which is no standard message"
    if known.kind in _SHAPES:
        pattern, wanted = _SHAPES[known.kind]
        shape = pattern.fullmatch(field.value)
        if shape is None or not _is_date(shape.groupdict().get("date")):
            return f"{label(field.tag)} is {field.value}, which is not {wanted}"
    # Lists of words, such as SecurityType, are open: every venue adds its own.
    if known.meanings and known.kind in ("CHAR", "INT") and not _is_private(field.value):
        return f"{label(field.tag)} is {field.value}, which is not one of its standard values"
    return ""


def _is_date(digits: str | None) -> bool:
    try:
        return digits is None or bool(datetime.strptime(digits, "%Y%m%d"))
    except ValueError:
        return False


def _is_private(value: str) -> bool:
    return value.isdecimal() and (len(value) > 9 or int(value) >= _FIRST_PRIVATE_VALUE)


def _length_fault(fields: Sequence[NamedField], index: int) -> str:
    field = fields[index]
    length_tag = standard().length_of.get(field.tag)
    if length_tag is None or (index and fields[index - 1].tag == length_tag):
        return ""
    return f"{label(field.tag)} does not follow its length, {label(length_tag)}"


def _repetition_faults(fields: Sequence[NamedField]) -> Iterator[str]:
    """Venues put their own tags in groups, so a group is known by its count and its first tag, not by its members."""
    tags = [field.tag for field in fields]
    totals = Counter(tags)
    open_groups: dict[int, int] = {}  # by the tag that starts each entry, the position of the group's count
    entries: Counter[int] = Counter()
    last_seen: dict[int, int] = {}
    first_count = len(tags)
    last_entry = -1
    repeated: dict[int, None] = {}
    for index, field in enumerate(fields):
        if field.tag in open_groups:
            entries[open_groups[field.tag]] += 1
            last_entry = index
        if field.tag and field.tag in last_seen and not first_count <= last_seen[field.tag] < last_entry:
            repeated[field.tag] = None
        last_seen[field.tag] = index
        following = tags[index + 1] if index + 1 < len(tags) else _CHECKSUM
        if field.value.lstrip("0").isdecimal() and (_is_count(field) or (not field.name and totals[following] > 1)):
            first_count = min(first_count, index)
            if following != _CHECKSUM:
                open_groups[following] = index
    for index, field in enumerate(fields):
        if _is_count(field) and field.value.isdecimal() and field.value.lstrip("0") != str(entries[index] or ""):
            yield f"{label(field.tag)} is {field.value}, but the group has {entries[index]}"
    for tag in repeated:
        yield f"{label(tag)} appears more than once outside a repeating group"


def _is_count(field: NamedField) -> bool:
    known = standard().fields.get(field.tag)
    return known is not None and known.kind == "NUMINGROUP"
