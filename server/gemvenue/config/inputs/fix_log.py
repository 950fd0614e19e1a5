"""FIX messages in a log, whatever separates their fields and whatever surrounds them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

SOH = "\x01"
_SEPARATOR = r"(?P<separator>\x01| *(?i:\^A|\u2401|\u263a|<SOH>|\[SOH\]|\\u0001|\\x01|\\001|#001|[|\u00a6;,~^\t]) *| +)"
_MESSAGE = re.compile(r"8=(?i:FIXT?\.[0-9]\.[0-9])" + _SEPARATOR)
_FRAGMENT = re.compile(r"(?<![0-9A-Za-z=])35=[0-9A-Za-z]{1,3}" + _SEPARATOR + r"(?=[0-9]+=)")


@dataclass(frozen=True)
class LoggedMessage:
    """`text` has SOH after each field. `prefix` is what the logger put before the message."""

    line: int
    prefix: str
    text: str


def find_messages(lines: Iterable[str]) -> Iterator[LoggedMessage]:
    """Each message, from its BeginString (or, in a line with none, its MsgType) to its CheckSum or the line's end."""
    for number, line in enumerate(lines, 1):
        starts = list(_MESSAGE.finditer(line))
        if not starts and (fragment := _FRAGMENT.search(line)):
            starts = [fragment]
        consumed = 0
        for index, start in enumerate(starts, 1):
            separator = start["separator"]
            if separator.strip(" "):
                separator = " *" * separator.startswith(" ") + re.escape(separator.strip(" ")) + " *"
            text = line[start.start() : starts[index].start() if index < len(starts) else None]
            if trailer := re.search(f"{separator}10=[0-9]+({separator})?", text):
                text = text[: trailer.end()]
            prefix, consumed = line[consumed : start.start()].strip(), start.start() + len(text)
            # A printable separator can also be part of a value, such as Text (58).
            fields = re.sub(f"{separator}(?=[0-9]+=|$)", SOH, text.rstrip(" "))
            yield LoggedMessage(number, prefix, fields.removesuffix(SOH) + SOH)
