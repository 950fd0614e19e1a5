"""`gemvenue decode`."""

import io
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from gemvenue.cli.capture_text import PROTOCOL_NAMES, CaptureText
from gemvenue.cli.fix_text import describe
from gemvenue.inputs.captures import is_capture, read_capture
from gemvenue.inputs.fix_log import NO_SEPARATORS, find_messages
from gemvenue.inputs.packed import open_plain, plain
from gemvenue.inputs.problems import InputError, Problem, printable, quoted
from gemvenue.inputs.text import read_lines


def command(
    file: Annotated[Path, typer.Argument(help="The log or capture; - for standard input.")] = Path("-"),
    protocol: Annotated[
        str, typer.Option(help=f"What another venue's capture holds: {', '.join(PROTOCOL_NAMES)}.", metavar="NAME")
    ] = "",
) -> None:
    """Turn a FIX log, or a pcap of FIX, a feed, OPRA or a SoupBinTCP session, into named fields.

    FIX fields may be separated by SOH, | or ^A, and lines may have any prefix. Passwords are hidden.
    """
    if protocol and protocol not in PROTOCOL_NAMES:
        raise InputError(Problem("--protocol", f"there is no {quoted(protocol)}; use {', '.join(PROTOCOL_NAMES)}"))
    piped = str(file) == "-"
    source = "standard input" if piped else str(file)
    with nullcontext(plain(sys.stdin.buffer, source)) if piped else open_plain(file) as stream:
        if is_capture(stream.peek(4)):
            _decode_capture(stream, source, protocol)
        elif protocol:
            remedy = "leave it out for a FIX log"
            raise InputError(Problem("--protocol", f"is for a pcap file, and this is not one; {remedy}"))
        else:
            _decode_log(stream, source, piped)


def _decode_log(stream: io.BufferedReader, source: str, piped: bool) -> None:
    count = 0
    unseparated = 0
    for message in find_messages(read_lines(stream, source)):
        count += bool(message.text)
        unseparated = unseparated or (0 if message.text else message.line)
        lines = describe(count, message) if message.text else [f"warning, line {message.line}: {message.fault}"]
        print("\n".join(map(printable, lines)), end="\n\n", flush=piped)
    if not count and unseparated:
        raise InputError(Problem(source, NO_SEPARATORS, unseparated))
    if not count:
        raise InputError(Problem(source, "holds no FIX message; one starts with 8=FIX.4.2|9=..."))


def _decode_capture(stream: io.BufferedReader, source: str, protocol: str) -> None:
    text, count = CaptureText(protocol), 0
    for payload in read_capture(stream, source, lambda warning: print(f"warning: {warning}")):
        count += 1
        print("\n".join(map(printable, text.lines(payload))))
    for line in text.ending():
        print(line)
    if not count:
        raise InputError(Problem(source, "holds no UDP or TCP data; capture while the feed or session is running"))
