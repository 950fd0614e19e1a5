"""Faults on demand, for testing a client. A session with none armed has no `FixFaults`, and pays nothing."""

import re
from typing import Any

from gemvenue_gateway.fix import msg_types
from gemvenue_gateway.fix.session.outbox import Outbox, SendFaults, heading
from gemvenue_gateway.fix.session.resend import possible_duplicate
from gemvenue_gateway.fix.session.stored import Stored, split_run
from gemvenue_gateway.link import Link, Mark
from gemvenue_gateway.messages.time_units import MILLISECOND

_MAX_COUNT = 1_000_000
_MAX_NUMBER = 2**31 - 1
_NUMBERS = range(1, _MAX_NUMBER + 1)
MOST_SKIPPED = 10_000
_BOUNDS = {
    "count": range(_MAX_COUNT + 1),
    "ms": range(1, 3_600_001),
    "numbers": range(1, MOST_SKIPPED + 1),
    "next_in": _NUMBERS,
    "next_out": _NUMBERS,
}
_MAX_TEXT = 200
LONGEST_REWORDING = 1_000  # the longest text that an HTTP body can carry
_UPKEEP = re.compile(rb"\x0135=[01245A]\x01")
_TEXT = re.compile(rb"\x0158=[^\x01]*")

# Each kind's options, with their defaults.
KINDS: dict[str, dict[str, Any]] = {
    "gap": {"count": 1},
    "duplicate": {"count": 1},
    "garble": {"count": 1},
    "delay": {"count": 1, "ms": 1_000},
    "mute-heartbeats": {"count": _MAX_COUNT},
    "disconnect": {},
    "logout": {"text": "Logged out by the venue's operator; log on again"},
    "reject-next": {"count": 1, "text": "Rejected by a fault that was asked for; send the order again"},
    "test-request": {"text": "operator"},
    "set-sequence": {"next_in": None, "next_out": None},
    "skip": {"numbers": 1},
    "reword": {"count": 1, "text": "Reworded by a fault that was asked for"},
}


def checked_options(kind: str, options: dict[str, Any]) -> dict[str, Any]:
    """The options with their defaults filled in; ValueError if they or the kind are wrong."""
    if kind not in KINDS:
        raise ValueError(f"FIX sessions have no fault named {kind[:40]!r}; choose from {', '.join(KINDS)}")
    for name, value in options.items():
        if name not in KINDS[kind]:
            raise ValueError(f"the {kind} fault has no option {name[:40]!r}; it takes {list(KINDS[kind]) or 'none'}")
        if name == "text":
            longest = LONGEST_REWORDING if kind == "reword" else _MAX_TEXT
            if not isinstance(value, str) or not 0 < len(value) <= longest:
                raise ValueError(f"text must be a string of 1 to {longest} characters")
            if kind == "reword" and not (value.isprintable() and max(value) <= "\xff"):
                raise ValueError("text must have only printable Latin-1 characters")
        elif type(value) is not int or value not in _BOUNDS[name]:
            raise ValueError(f"{name} must be a whole number from {_BOUNDS[name].start} to {_BOUNDS[name].stop - 1}")
    if kind == "set-sequence" and not options:
        raise ValueError("the set-sequence fault needs next_in, next_out or both")
    return KINDS[kind] | options


def skip_numbers(outbox: Outbox, count: int) -> None:
    """Store Heartbeats and do not send them, so that a resend has only a gap fill to give."""
    link, outbox.link = outbox.link, None
    try:
        for _ in range(count):
            outbox.begin(heading(msg_types.HEARTBEAT))
            whole = outbox.send()
            if link is not None:
                link.note_fault(Mark.DROPPED, whole)
    finally:
        outbox.link = link


class FixFaults(SendFaults):
    """The counted faults of one session. It takes itself off the outbox once all are spent."""

    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self._armed: dict[str, dict[str, Any]] = {}
        self._release_at = 0
        self._usual_rewrite = outbox.rewrite

    def arm(self, kind: str, options: dict[str, Any]) -> None:
        self._armed[kind] = options
        if kind == "reword":
            self._outbox.rewrite = self._reword
        if not options["count"]:
            if kind == "delay":  # what is being held goes now
                self._release_at = 0
            self.disarm(kind)

    def disarm(self, kind: str) -> None:
        self._armed.pop(kind, None)
        if kind == "reword":
            self._outbox.rewrite = self._usual_rewrite
        if not self._armed and not self.is_delaying():
            self._outbox.faults = None

    def fires(self, kind: str) -> dict[str, Any] | None:
        options = self._armed.get(kind)
        if options is not None:
            options["count"] -= 1
        if options is None or not options["count"]:
            self.disarm(kind)
        return options

    def armed(self) -> dict[str, dict[str, Any]]:
        return self._armed

    def is_delaying(self) -> bool:
        return self._outbox.host.monotonic < self._release_at

    def send(self, link: Link, number: int, whole: bytes) -> None:
        outbox = self._outbox
        message = next(split_run(whole))
        if message.is_application and "delay" in self._armed:
            self._release_at = outbox.host.monotonic + self._armed["delay"]["ms"] * MILLISECOND
            outbox.held_from = outbox.held_from or number
            self.fires("delay")
        if not outbox.held_from:
            self.transmit(link, message)

    def transmit(self, link: Link, message: Stored) -> None:
        if not message.is_application:
            link.write(message.whole)
        elif self.fires("gap"):
            link.note_fault(Mark.DROPPED, message.whole)
        elif self.fires("garble"):
            wrong = (int(message.whole[-4:-1]) + 1) % 256
            garbled = b"%s%03d\x01" % (message.whole[:-4], wrong)
            link.write(garbled)
            link.note_fault(Mark.GARBLED, garbled)
        else:
            link.write(message.whole)
            if self.fires("duplicate"):
                link.write(possible_duplicate(self._outbox, message))

    def _reword(self, body: bytes) -> bytes:
        """It is done before the message is stored, so a resend has the same words."""
        if not _UPKEEP.search(body) and (options := self.fires("reword")):
            field = b"\x0158=" + options["text"].encode("latin1")
            body, found = _TEXT.subn(lambda _: field, body, count=1)
            if not found:
                body += field
        return body if self._usual_rewrite is None else self._usual_rewrite(body)
