"""Why a message breaks the standard: SessionRejectReason (373), the tag at fault, and the fix."""

from typing import NamedTuple

from gemvenue_gateway.fix.definitions import FIELDS, Flavour, label

INVALID_TAG = 0
TAG_MISSING = 1
TAG_NOT_DEFINED = 2
NO_VALUE = 4
OUT_OF_RANGE = 5
WRONG_FORMAT = 6
COMP_ID = 9
SENDING_TIME = 10
INVALID_TYPE = 11
TAG_REPEATED = 13
OUT_OF_ORDER = 14
GROUP_ORDER = 15
GROUP_COUNT = 16

_LAST_TAG_OF_FIX_44 = 956
_FORMATS = {
    "BOOLEAN": "Y or N",
    "CHAR": "one character",
    "LOCALMKTDATE": "a date as YYYYMMDD",
    "MONTHYEAR": "YYYYMM or YYYYMMDD",
    "PRICE": "a plain decimal such as 1.05",
    "QTY": "a plain number such as 10",
    "UTCTIMESTAMP": "UTC as YYYYMMDD-HH:MM:SS, with or without decimals",
}


class FieldProblem(NamedTuple):
    reason: int
    tag: int | None
    text: str


def quoted(value: str) -> str:
    """A client's value, short and printable, for a reject or the log."""
    return ascii(value[:64])


def missing(tag: int) -> FieldProblem:
    return FieldProblem(TAG_MISSING, tag, f"Required tag missing: add {label(tag)}")


def unlisted(tag: int, message_name: str) -> FieldProblem:
    if tag in FIELDS or 0 < tag <= _LAST_TAG_OF_FIX_44:
        text = f"Tag not defined for this message type: remove {label(tag)} from {message_name}"
        return FieldProblem(TAG_NOT_DEFINED, tag, text)
    return FieldProblem(INVALID_TAG, tag, f"Invalid tag number: remove tag {tag}, which this venue does not define")


def empty(tag: int) -> FieldProblem:
    return FieldProblem(NO_VALUE, tag, f"Tag specified without a value: give {label(tag)} one, or leave it out")


def malformed(tag: int, value: str) -> FieldProblem:
    wanted = _FORMATS.get(FIELDS[tag].kind, "a whole number")
    return FieldProblem(WRONG_FORMAT, tag, f"Incorrect data format: {label(tag)} is {quoted(value)}; send {wanted}")


def unknown_code(tag: int, value: str, flavour: Flavour) -> FieldProblem:
    choices = ", ".join(f"{key} ({FIELDS[tag].codes[key].name})" for key in FIELDS[tag].accepted_in(flavour))
    return FieldProblem(
        OUT_OF_RANGE, tag, f"Value is incorrect: {label(tag)} is {quoted(value)}; send one of {choices}"
    )


def repeated(tag: int) -> FieldProblem:
    return FieldProblem(TAG_REPEATED, tag, f"Tag appears more than once: send {label(tag)} once")


def out_of_order(tag: int) -> FieldProblem:
    text = f"Tag specified out of required order: {label(tag)} is late; send the header, the body, then the trailer"
    return FieldProblem(OUT_OF_ORDER, tag, text)


def outside_group(tag: int) -> FieldProblem:
    text = f"Repeating group fields out of order: {label(tag)} belongs in a group; send it after the group's count"
    return FieldProblem(GROUP_ORDER, tag, text)


def repeated_in_entry(tag: int, first_tag: int) -> FieldProblem:
    text = f"Repeating group fields out of order: {label(tag)} is repeated; start each entry with {label(first_tag)}"
    return FieldProblem(GROUP_ORDER, tag, text)


def wrong_count(tag: int, stated: int, found: int) -> FieldProblem:
    return FieldProblem(GROUP_COUNT, tag, f"Incorrect NumInGroup count: {label(tag)} is {stated}, but {found} follow")
