# Hot path: compiled by mypyc.
"""The definitions as tables indexed by tag, which validation reads."""

from functools import cache
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.codec.message import TAG_LIMIT
from gemvenue_gateway.fix.codec.values import code_of
from gemvenue_gateway.fix.definitions import FIELDS, HEADER, MESSAGES, TRAILER, Direction, Flavour, Slot
from gemvenue_gateway.fix.definitions.other_tags import OTHER_TAGS, Treatment

# A tag's role. The first three are in the order in which they must come.
IN_HEADER: Final = 1
IN_BODY: Final = 2
IN_TRAILER: Final = 3
IN_GROUP: Final = 4  # only inside a group of this layout
UNLISTED: Final = 0

TEXT: Final = 0
CODED: Final = 1
CHARACTER: Final = 2
BOOLEAN: Final = 3
INTEGER: Final = 4
WHOLE: Final = 5
COUNT: Final = 6
DECIMAL: Final = 7
DATE: Final = 8
MONTH: Final = 9
TIMESTAMP: Final = 10

_FORMATS: Final = {
    "CHAR": CHARACTER,
    "BOOLEAN": BOOLEAN,
    "INT": INTEGER,
    "SEQNUM": WHOLE,
    "LENGTH": WHOLE,
    "DAYOFMONTH": WHOLE,
    "NUMINGROUP": COUNT,
    "PRICE": DECIMAL,
    "QTY": DECIMAL,
    "FLOAT": DECIMAL,
    "LOCALMKTDATE": DATE,
    "MONTHYEAR": MONTH,
    "UTCTIMESTAMP": TIMESTAMP,
}
_FRAMING_TAGS: Final = (tags.BEGIN_STRING, tags.BODY_LENGTH, tags.CHECK_SUM)


@final
class Layout:
    """A message, or one entry of a group. A `strict` one refuses the standard tags that it does not list."""

    def __init__(self, code: str, name: str, strict: bool, sections: list[tuple[Slot, ...]], flavour: Flavour) -> None:
        self.code = code
        self.name = name
        self.strict = strict
        self.groups: dict[int, Layout] = {}
        roles = bytearray(TAG_LIMIT)
        required: list[int] = []
        for section, slots in enumerate(sections):
            for slot in slots:
                if slot.tag in _FRAMING_TAGS:
                    continue
                roles[slot.tag] = IN_HEADER + section
                if flavour in slot.required_in:
                    required.append(slot.tag)
                if slot.entries:
                    self.groups[slot.tag] = Layout(code, name, strict, [(), slot.entries], flavour)
                    _mark_members(roles, slot.entries)
        self.roles = bytes(roles)
        self.screened = _screened(code)
        self.required = vec[i64](required)


@cache
def _screened(code: str) -> bytes:
    """By tag, whether the table of other tags may refuse it in this message."""
    marks = bytearray(TAG_LIMIT)
    for row in OTHER_TAGS:
        if row.treatment is Treatment.REFUSED and code and (code in row.messages or not row.messages):
            for tag in row.tags:
                marks[tag] = 1
    return bytes(marks)


def _mark_members(roles: bytearray, slots: tuple[Slot, ...]) -> None:
    for slot in slots:
        roles[slot.tag] = roles[slot.tag] or IN_GROUP
        _mark_members(roles, slot.entries)


@final
class Layouts:
    """What one dialect accepts. A coded field's values are in `codes`, from `first_code[tag]` up to a zero."""

    def __init__(self, flavour: Flavour) -> None:
        self.flavour = flavour
        self.by_type: dict[int, Layout] = {}
        for code, definition in MESSAGES.items():
            if definition.direction is not Direction.OUT:
                strict = definition.direction is Direction.SESSION
                sections = [HEADER, definition.slots, TRAILER]
                self.by_type[code_of(code)] = Layout(code, definition.name, strict, sections, flavour)
        self.other = Layout("", "this message", False, [HEADER, (), TRAILER], flavour)
        formats = bytearray(TAG_LIMIT)
        first_code = [0] * TAG_LIMIT
        codes: list[int] = []
        for tag, field in FIELDS.items():
            # The exchange takes one instruction where the standard takes a list, which its reader checks.
            is_list = field.kind == "MULTIPLEVALUESTRING" and flavour is not Flavour.GEMX
            formats[tag] = CODED if field.codes and not is_list else _FORMATS.get(field.kind, TEXT)
            first_code[tag] = len(codes)
            codes += [code_of(value) for value in field.accepted_in(flavour)]
            codes.append(0)
        self.formats = bytes(formats)
        self.first_code = vec[i64](first_code)
        self.codes = vec[i64](codes)


_BUILT: Final[dict[Flavour, Layouts]] = {}


def layouts_for(flavour: Flavour) -> Layouts:
    if flavour not in _BUILT:
        _BUILT[flavour] = Layouts(flavour)
    return _BUILT[flavour]
