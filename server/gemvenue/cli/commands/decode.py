"""`gemvenue decode`."""

import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from gemvenue.clients.fix_message import FixMessage, checksum
from gemvenue.config.inputs.fix_log import LoggedMessage, find_messages
from gemvenue.config.inputs.problems import InputError, Problem, printable
from gemvenue.config.inputs.text import open_input, read_lines
from gemvenue_gateway.fix.decode import NamedField, named_fields


def command(file: Annotated[Path, typer.Argument(help="The log; - for standard input.")] = Path("-")) -> None:
    """Turn a FIX log into named fields.

    Fields may be separated by SOH, | or ^A, and lines may have any prefix. Passwords are hidden.
    """
    piped = str(file) == "-"
    source = "standard input" if piped else str(file)
    count = 0
    with nullcontext(sys.stdin.buffer) if piped else open_input(file) as stream:
        for count, message in enumerate(find_messages(read_lines(stream, source)), 1):
            print("\n".join(map(printable, _describe(count, message))), end="\n\n", flush=piped)
    if not count:
        raise InputError(Problem(source, "holds no FIX message; one starts with 8=FIX.4.2|9=..."))


def _describe(count: int, message: LoggedMessage) -> Iterator[str]:
    fields = [
        field._replace(value=field.value.encode("latin-1").decode(errors="replace"))
        for field in named_fields(message.text.encode())
    ]
    first = {field.tag: field for field in reversed(fields)}
    title = (first[35].meaning or f"MsgType {first[35].value}") if 35 in first else "No MsgType"
    route = f"{first[49].value} -> {first[56].value}" if 49 in first and 56 in first else ""
    yield "  ".join(filter(None, (f"#{count}", title, route, message.prefix and f"[{message.prefix}]")))
    yield from map(_row, fields)
    # A file's encoding need not be the one that was on the wire.
    faults = [_fault(message.text.encode(encoding, "replace")) for encoding in ("utf-8", "cp1252")]
    if 8 in first and all(faults):
        yield f"  warning, line {message.line}: {faults[0]}"


def _row(field: NamedField) -> str:
    meaning = f" ({field.meaning})" if field.meaning else ""
    return f"{field.tag or '':>6}  {field.name or '?':<24} {field.value}{meaning}"


def _fault(frame: bytes) -> str:
    try:
        message = FixMessage.parse(frame)
    except ValueError as error:
        return str(error)
    if message.fields[1][0] != 9:
        return "BodyLength (9) is not the second field"
    trailer = frame.rindex(b"\x0110=") + 1
    length = trailer - len(f"8={message[8]} 9={message[9]} ")
    if message[9].lstrip("0") != str(length):
        return f"BodyLength (9) is {message[9]}, but the body has {length} bytes"
    if message[10] != checksum(frame[:trailer]):
        return f"CheckSum (10) is {message[10]}, but the bytes give {checksum(frame[:trailer])}"
    return ""
