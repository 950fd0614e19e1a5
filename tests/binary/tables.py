"""Bytes built and read from the specifications' offset tables, with nothing of the product's codec."""

from pathlib import Path
from typing import NamedTuple


class Table(NamedTuple):
    size: int
    fields: list  # of (name, offset, length, type)
    entry: list


def _fields(words):
    return [(name, int(at), int(length), kind) for name, at, length, kind in (word.split(":") for word in words)]


def _load():
    tables = {}
    for line in Path(__file__).with_name("tables.txt").read_text().splitlines():
        words = line.split()
        if words[0] == "+":
            next(reversed(tables.values())).entry.extend(_fields(words[1:]))
        elif words[0] != "#":
            table = Table(int(words[2]), _fields(words[3:]), [])
            for protocol in ("top", "trade", "order", "depth") if words[0] == "common" else words[:1]:
                tables.update({(protocol, code): table for code in words[1].split("/")})
    return tables


TABLES = _load()


def _write(fields, size, values):
    assert not values.keys() - {field[0] for field in fields}, values
    data = bytearray(size)
    for name, at, length, kind in fields:
        if kind in "ui":
            part = values.get(name, 0).to_bytes(length, "big", signed=kind == "i")
        else:
            value = values.get(name, b"\0" * length if kind == "z" else "")
            part = (value.encode("latin-1") if isinstance(value, str) else value).ljust(length)
        assert len(part) == length, name
        data[at : at + length] = part
    return bytes(data)


def _read(fields, data):
    values = {}
    for name, at, length, kind in fields:
        part = data[at : at + length]
        is_number = kind in "ui"
        values[name] = int.from_bytes(part, "big", signed=kind == "i") if is_number else part.decode("latin-1").rstrip()
    return values


def entry_size(table):
    return sum(field[2] for field in table.entry)


def pack(protocol, code, /, entries=(), **values):
    table = TABLES[protocol, code]
    head = code.encode() + _write(table.fields, table.size, values)[len(code) :]
    return head + b"".join(_write(table.entry, entry_size(table), entry) for entry in entries)


class Seen(dict):
    """A message that was received. It equals a dict of some of its fields through `has`."""

    def has(self, code, /, **expected):
        assert {"type": self["type"], **{name: self.get(name) for name in expected}} == {"type": code, **expected}
        return self


def unpack(protocol, data):
    code = data[: 2 if protocol == "sqf" else 1].decode()
    table = TABLES[protocol, code]
    message = Seen(type=code, **_read(table.fields, data))
    if table.entry:
        starts = range(table.size, len(data), entry_size(table))
        message["entries"] = [_read(table.entry, data[at:]) for at in starts]
        assert len(data) == table.size + message["QuoteCount"] * entry_size(table)
    else:
        assert len(data) == table.size
    message.raw = data
    return message


def types(messages):
    return " ".join(message["type"] for message in messages)
