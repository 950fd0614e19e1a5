"""`gemvenue decode`."""

import re
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from gemvenue.config.inputs.fix_log import NO_SEPARATORS, LoggedMessage, find_messages, framing_faults
from gemvenue.config.inputs.problems import InputError, Problem, printable
from gemvenue.config.inputs.text import open_input, read_lines
from gemvenue_gateway.fix.decode import NamedField, named_fields
from gemvenue_gateway.fix.standard.faults import absent_tags, field_faults, label

_OURS = re.compile("\x01(49|56)=GMNI\x01")


def command(file: Annotated[Path, typer.Argument(help="The log; - for standard input.")] = Path("-")) -> None:
    """Turn a FIX log into named fields.

    Fields may be separated by SOH, | or ^A, and lines may have any prefix. Passwords are hidden.
    """
    piped = str(file) == "-"
    source = "standard input" if piped else str(file)
    count = 0
    unseparated = 0
    with nullcontext(sys.stdin.buffer) if piped else open_input(file) as stream:
        for message in find_messages(read_lines(stream, source)):
            count += bool(message.text)
            unseparated = unseparated or (0 if message.text else message.line)
            lines = _describe(count, message) if message.text else [f"warning, line {message.line}: {message.fault}"]
            print("\n".join(map(printable, lines)), end="\n\n", flush=piped)
    if not count and unseparated:
        raise InputError(Problem(source, NO_SEPARATORS, unseparated))
    if not count:
        raise InputError(Problem(source, "holds no FIX message; one starts with 8=FIX.4.2|9=..."))


def _describe(count: int, message: LoggedMessage) -> Iterator[str]:
    ours = _OURS.search(message.text) is not None
    fields = [
        field._replace(value=field.value.encode("latin-1").decode(errors="replace"))
        for field in named_fields(message.text.encode(), ours=ours)
    ]
    first = {field.name: field for field in reversed(fields)}
    kind, sender, target = map(first.get, ("MsgType", "SenderCompID", "TargetCompID"))
    title = (kind.meaning or f"MsgType {kind.value}") if kind else "No MsgType"
    route = f"{sender.value} -> {target.value}" if sender and target else ""
    yield "  ".join(filter(None, (f"#{count}", title, route, message.prefix and f"[{message.prefix}]")))
    yield from map(_row, fields)
    faults = [message.fault, *(framing_faults(message.text) if "BeginString" in first else ()), *field_faults(fields)]
    yield from (f"  warning, line {message.line}: {fault}" for fault in dict.fromkeys(faults) if fault)
    if not ours and (absent := absent_tags(fields)):
        yield f"  note: the standard also requires {', '.join(map(label, absent))}"


def _row(field: NamedField) -> str:
    meaning = f" ({field.meaning})" if field.meaning else ""
    return f"{field.tag or '':>6}  {field.name or '?':<24} {field.value}{meaning}"
