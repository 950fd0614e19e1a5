"""Checks a message against a QuickFIX XML dictionary, as a client with validation on would."""

import re
from functools import cache
from xml.etree import ElementTree

from gemvenue_gateway.fix.dictionary import dictionary
from gemvenue_gateway.messages.setup import Dialect, FixVersion
from tests import needs

QUICKFIX_DATA = needs.QUICKFIX_FOLDER
STOCK_FILES = {"FIX.4.2": ["FIX42.xml"], "FIX.4.4": ["FIX44.xml"], "FIXT.1.1": ["FIXT11.xml", "FIX50SP2.xml"]}
needs_quickfix_data = needs.needs(needs.QUICKFIX_DATA)

DECIMAL = r"-?(\d+\.?\d*|\.\d+)"
FORMATS = {
    **dict.fromkeys(["PRICE", "QTY", "FLOAT"], DECIMAL),
    **dict.fromkeys(["INT", "SEQNUM", "LENGTH", "NUMINGROUP", "DAYOFMONTH"], r"-?\d+"),
    "CHAR": ".",
    "BOOLEAN": "[YN]",
    "LOCALMKTDATE": r"\d{8}",
    "MONTHYEAR": r"\d{6}(\d\d)?",
    "UTCTIMESTAMP": r"\d{8}-\d\d:\d\d:\d\d(\.(\d{3}){1,3})?",
}


def own_texts(version, dialect):
    version, dialect = FixVersion(version), Dialect(dialect)
    transport = [dictionary(version, dialect, transport=True)] if version is FixVersion.FIXT_11 else []
    return [*transport, dictionary(version, dialect)]


def stock_texts(version):
    return [(QUICKFIX_DATA / name).read_text() for name in STOCK_FILES[version]]


@cache
def dictionaries_for(version, dialect):
    """The venue's own definitions always, and the stock dictionary too where it applies and is to hand."""
    stock = [Dictionary(stock_texts(version))] if dialect == "standard" and QUICKFIX_DATA.is_dir() else []
    return [Dictionary(own_texts(version, dialect)), *stock]


class Dictionary:
    def __init__(self, texts):
        roots = [ElementTree.fromstring(text) for text in texts]
        self.header = roots[0].find("header")
        self.messages = {each.get("msgtype"): each for root in roots for each in root.find("messages")}
        self.components = {each.get("name"): each for root in roots for each in root.findall("components/*")}
        fields = [each for root in reversed(roots) for each in root.find("fields")]
        self.tags = {each.get("name"): int(each.get("number")) for each in fields}
        self.fields = {
            int(each.get("number")): (each.get("type"), {value.get("enum") for value in each}) for each in fields
        }
        self.layouts = {}

    def layout(self, element):
        """By tag, in order: whether it is required, and the group that it counts, if any."""
        if element not in self.layouts:
            self.layouts[element] = layout = {}
            for child in element:
                required = child.get("required") == "Y"
                if child.tag == "component":
                    inner = self.layout(self.components[child.get("name")])
                    layout |= {tag: (required and needed, group) for tag, (needed, group) in inner.items()}
                else:
                    layout[self.tags[child.get("name")]] = (required, child if child.tag == "group" else None)
        return self.layouts[element]

    def check(self, fields):
        for tag, value in fields:
            kind, codes = self.fields[tag]
            assert re.fullmatch(FORMATS.get(kind, ".+"), value, re.DOTALL), (tag, value)
            assert not codes or tag == 35 or set(value.split()) <= codes, (tag, value)
        rest = fields[:-1]
        self.take(self.header, rest)
        self.take(self.messages[fields[2][1]], rest)
        assert not rest, f"tag {rest[0][0]} is repeated or does not belong in {fields}"

    def take(self, element, rest):
        layout, seen = self.layout(element), set()
        while rest and rest[0][0] in layout and rest[0][0] not in seen:
            tag, value = rest.pop(0)
            seen.add(tag)
            group = layout[tag][1]
            for _ in range(0 if group is None else int(value)):
                assert rest[0][0] == next(iter(self.layout(group))), f"an entry of {tag} starts with {rest[0]}"
                self.take(group, rest)
        assert seen >= {tag for tag, (required, _) in layout.items() if required}, (element.attrib, seen)
