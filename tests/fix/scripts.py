"""Runs QuickFIX's acceptance scripts. Every expected tag is compared, except lengths, checksums, text and times."""

import re

from tests.fix.bench import SECOND, stamp
from tests.fix.dictionaries import QUICKFIX_DATA

FOLDER = QUICKFIX_DATA / "fix42"
NOT_COMPARED = {9, 10, 58}
TIMES = {52, 60, 122}
STEP = re.compile(r"([iIeE])(?:(\d),)?(.*)", re.DOTALL)


def steps(name):
    """Each step's action, connection and text."""
    lines = (FOLDER / f"{name}.def").read_text(encoding="latin-1").split("\n")
    return [match.groups("1") for line in lines if (match := STEP.fullmatch(line))]


def to_send(text, now):
    text = re.sub(r"<TIME([-+]\d+)?>", lambda match: stamp(now + int(match[1] or 0) * SECOND), text)
    if text.startswith("8="):
        version, _, rest = text.partition("\x01")
        body, has_checksum, checksum = rest.partition("\x0110=")
        body += "\x01" * bool(has_checksum)
        length = "" if body.startswith("9=") else f"9={len(body)}\x01"
        text = f"{version}\x01{length}{body}"
        text += f"10={checksum}" if has_checksum else f"10={sum(text.encode('latin-1')) % 256:03}\x01"
    return text.encode("latin-1")


def comparable(fields):
    return sorted((tag, "" if tag in TIMES else value) for tag, value in fields if tag not in NOT_COMPARED)


def expected(text):
    pairs = (field.partition("=") for field in text.split("\x01") if field)
    return comparable((int(tag), value) for tag, _, value in pairs)
