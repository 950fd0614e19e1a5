"""Messages that arrived ahead of their turn, and when to ask for those that are missing."""

ANSWERED = b""  # stands in for an early message that was acted on at once

_PATIENCE = 10_000_000_000  # how long a resend may make no progress before it is asked for again


class Gaps:
    """What does not fit is dropped, which loses nothing: the ResendRequest is open-ended, so it comes again."""

    def __init__(self, max_messages: int, max_bytes: int) -> None:
        self._max_messages = max_messages
        self._max_bytes = max_bytes
        self._early: dict[int, bytes] = {}
        self._bytes = 0
        self._highest = 0
        self._asked_until = 0
        self._expected = 0
        self._progress_at = 0

    def keep(self, number: int, body: bytes) -> None:
        self._highest = max(self._highest, number)
        fits = len(self._early) < self._max_messages and self._bytes + len(body) <= self._max_bytes
        if fits and number not in self._early:
            self._early[number] = body
            self._bytes += len(body)

    def take(self, number: int) -> bytes | None:
        body = self._early.pop(number, None)
        self._bytes -= len(body or b"")
        return body

    def forget_below(self, number: int) -> None:
        for passed in [early for early in self._early if early < number]:
            self.take(passed)

    def is_open(self, expected: int) -> bool:
        return expected <= self._highest

    def should_ask(self, expected: int, now: int, early_arrival: bool) -> bool:
        """Whether to send a ResendRequest now: once for each gap, and again if the answer stalls."""
        if expected != self._expected:
            self._expected, self._progress_at = expected, now
        new_gap = early_arrival and expected > self._asked_until
        if not self.is_open(expected) or not (new_gap or now - self._progress_at >= _PATIENCE):
            return False
        self._asked_until, self._progress_at = self._highest, now
        return True
