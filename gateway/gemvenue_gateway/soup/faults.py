"""Faults that an operator can set on a SoupBinTCP session, to see how its client copes."""

from typing import Any, Final

_MOST: Final = {"count": 1_000_000, "ms": 3_600_000}
_LONGEST_TEXT: Final = 200

# Each kind's options, with their defaults. Those that FIX also has take the same.
KINDS: Final[dict[str, dict[str, Any]]] = {
    "delay": {"count": 1, "ms": 1_000},
    "mute-heartbeats": {"count": _MOST["count"]},
    "disconnect": {},
    "logout": {"text": "an operator ended the session; log in again"},
}
# For a protocol that takes requests.
REQUEST_KINDS: Final = KINDS | {
    "reject-next": {"count": 1, "text": "an operator asked for this reject; send the request again with a new id"},
}


def read_fault(protocol: str, kinds: dict[str, dict[str, Any]], kind: str, options: dict[str, Any]) -> dict[str, Any]:
    """The options with their defaults; or ValueError. `kinds` are the protocol's."""
    if kind not in kinds:
        raise ValueError(f"{protocol.upper()} sessions have no fault named {kind[:40]!r}; use {', '.join(kinds)}")
    for name, value in options.items():
        if name not in kinds[kind]:
            raise ValueError(f"{kind} has no option {name[:40]!r}; it takes {', '.join(kinds[kind]) or 'none'}")
        if name in _MOST and not (type(value) is int and 0 <= value <= _MOST[name]):
            raise ValueError(f"{name} must be a whole number from 0 to {_MOST[name]}")
        if name == "text" and not (isinstance(value, str) and len(value) <= _LONGEST_TEXT):
            raise ValueError(f"text must be a string of at most {_LONGEST_TEXT} characters")
    return kinds[kind] | options


class SoupFaults(dict[str, dict[str, Any]]):
    """A session's counted faults, by kind."""

    def fire(self, kind: str) -> dict[str, Any] | None:
        """Spend one of a fault and return its options; None if none is left."""
        options = self.get(kind)
        if options is None or not options["count"]:
            return None
        options["count"] -= 1
        return options
