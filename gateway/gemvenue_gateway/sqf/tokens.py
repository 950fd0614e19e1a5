# Hot path: compiled by mypyc.
"""A MessageID or QuoteID is any eight bytes, but the venue's ids are text that FIX drop copies and pages show."""

import re
from typing import Final

from gemvenue_gateway.binary.fields import first_unprintable

_SIZE: Final = 8
_OFFSETS: Final = bytes(range(_SIZE))
_HEX: Final = re.compile(r"0x[0-9a-f]{16}")


def token_text(token: bytes) -> str:
    """Printable text stays as it is; anything else becomes hexadecimal."""
    if first_unprintable(token, _OFFSETS) < 0:
        text = token.decode("ascii").rstrip(" ")
        if text:
            return text
    return "0x" + token.hex()


def token_bytes(text: str) -> bytes:
    """Undoes `token_text`. An id from another protocol is cut to fit, and none at all gives spaces."""
    if len(text) > _SIZE and _HEX.fullmatch(text):
        return bytes.fromhex(text[2:])
    return text.encode("ascii", "replace")[:_SIZE].ljust(_SIZE)
