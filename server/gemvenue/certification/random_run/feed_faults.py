"""The faults that a random run puts on the feeds."""

from gemvenue.certification.random_run.stage import Stage
from gemvenue.certification.random_run.steps import Step

_ALL = 1_000_000
_HOUR_MS = 3_600_000
_QUIET = "nothing follows but a heartbeat"
_MUTED = "the first re-request is lost"
_ONE_LINE = {"loss on line A", "loss on line B"}
# Each fault's kind and options, and its words.
_FAULTS: dict[str, tuple[str, dict[str, object], str]] = {
    "loss on line A": ("drop", {"line": "A", "count": _ALL}, "Line A loses every packet."),
    "loss on line B": ("drop", {"line": "B", "count": _ALL}, "Line B loses every packet."),
    "loss of one packet": ("drop", {}, "Both lines lose the next packet."),
    "loss of every packet": ("drop", {"count": _ALL}, "Both lines lose the packets that follow."),
    "random loss on each line": ("drop", {"rate": 0.5, "count": _ALL}, "Each line loses half of its packets."),
    "duplicate": ("duplicate", {"count": _ALL}, "Each packet is sent twice."),
    "reorder": ("reorder", {}, "The next packet is sent after the one that follows it."),
    "a slow line A": ("delay", {"line": "A", "ms": 40, "count": _ALL}, "Line A runs 40 ms behind line B."),
    "a slow line B": ("delay", {"line": "B", "ms": 40, "count": _ALL}, "Line B runs 40 ms behind line A."),
    "a late packet": ("delay", {"ms": 40}, "The next packet comes 40 ms late."),
}


class FeedFaults:
    """The faults of a random run on feeds. They strike every feed in `feeds` at once."""

    def __init__(self, stage: Stage, feeds: list[str]) -> None:
        self._stage = stage
        self._feeds = feeds
        self._armed: set[str] = set()
        self._is_holding = False

    async def _fault(self, kind: str, **options: object) -> None:
        for feed in self._feeds:
            await self._stage.operator.fault(feed, kind, **options)

    async def arm(self, step: Step) -> None:
        self._armed.update(step.faults)
        for name in step.faults:
            if name not in _FAULTS:
                self._stage.say(f"Then {name}.")
                continue
            kind, options, words = _FAULTS[name]
            self._stage.say(words)
            if "rate" in options:
                await self._fault(kind, **options, line="A", seed=step.number)
                options = options | {"line": "B", "seed": step.number + 1}
            await self._fault(kind, **options)
        if len(self._armed) == 1 and self._armed & _ONE_LINE:
            self._stage.say("Re-requests get no answer, so only the other line can help.")
            await self._fault("mute-rerequests", count=_ALL)

    async def hold_one_packet(self, line: str) -> None:
        self._stage.say(f"The next packet is held up on {'both lines' if line == 'both' else f'line {line}'}.")
        self._is_holding = True
        await self._fault("delay", line=line, ms=_HOUR_MS)

    async def release(self) -> None:
        if self._is_holding:
            self._is_holding = False
            await self._fault("release")

    async def mute(self) -> None:
        """For when nothing is lost, so that a client cannot hide a wrong book by fetching the day again."""
        self._stage.say("Nothing is lost, and re-requests get no answer.")
        self._armed = {"mute"}
        await self._fault("mute-rerequests", count=_ALL)

    async def recover(self) -> bool:
        """Lets the client catch up. Returns whether more traffic should follow, to show it any gap at once."""
        armed = self._armed
        if not armed or (len(armed) == 1 and armed & _ONE_LINE):
            return False
        await self.clear()
        if _MUTED in armed:
            await self._fault("mute-rerequests")
            self._armed = {_MUTED}
        return _QUIET not in armed

    async def clear(self) -> None:
        if self._armed:
            self._armed = set()
            await self._fault("clear")
