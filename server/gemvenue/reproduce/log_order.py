"""Putting a FIX log's lines oldest first, however they were exported or joined."""

from collections.abc import Callable
from itertools import groupby, pairwise

from gemvenue.reproduce.logged import Logged
from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.messages.time_units import SECOND

_SLOWEST_ANSWER = 60 * SECOND  # if even the quickest took longer, the two clocks differ


def oldest_first(messages: list[Logged], warn: Callable[[str], None]) -> list[Logged]:
    """The log's own order is kept unless it is shown to be wrong, since the two ends' clocks may not agree."""
    if _is_newest_first(messages):
        messages = messages[::-1]
    misplaced = _first_misplaced(messages) or _second_half(messages)
    if misplaced is None:
        return messages
    if not all(each.get(tags.SENDING_TIME) and each.time for each in messages if each.sequence):
        warn(f"{misplaced.place} is out of order, and without SendingTime (52) the log is played as it is; sort it")
        return messages
    warn(f"{misplaced.place} is out of order, so its session is sorted by SendingTime (52); check the order of a race")
    return _by_time(messages)


def _originals(messages: list[Logged], from_client: bool) -> list[Logged]:
    return [each for each in messages if each.from_client is from_client and each.sequence and not each.is_resent]


def _is_newest_first(messages: list[Logged]) -> bool:
    """As a search tool's export often is."""
    rises = 0
    for from_client in (True, False):
        numbers = [each.sequence for each in _originals(messages, from_client)]
        rises += sum((later > earlier) - (later < earlier) for earlier, later in pairwise(numbers))
    return rises < 0 and not (messages[0].type == msg_types.LOGON and messages[0].from_client)


def _first_misplaced(messages: list[Logged]) -> Logged | None:
    """A number that falls as time goes on is a reset. A time that falls at the next number is a clock's step."""
    for from_client in (True, False):
        for above, below in pairwise(_originals(messages, from_client)):
            if 0 < below.time < above.time and below.sequence != above.sequence + 1:
                return below
            may_reset = below.type == msg_types.LOGON or msg_types.SEQUENCE_RESET in (above.type, below.type)
            if below.time == above.time and below.sequence < above.sequence and not may_reset:
                return below
    return None


def _second_half(messages: list[Logged]) -> Logged | None:
    """Where the other direction begins, if each was logged to a file of its own and the two were joined."""
    numbered = (each for each in messages if each.sequence)
    halves = [list(half) for _, half in groupby(numbered, lambda each: each.from_client)]
    if len(halves) != 2 or len(halves[0]) < 2:
        return None
    last, first = halves[0][-1], halves[1][0]
    lead = _venue_lead(messages)
    overlaps = first.time > 0 and _client_time(last, lead) - _client_time(first, lead) >= SECOND
    return first if overlaps or first.type == halves[0][0].type == msg_types.LOGON != last.type else None


def _venue_lead(messages: list[Logged]) -> int:
    """How far the venue's clock is ahead of the client's; 0 unless the quickest answer shows that they differ."""
    asked: dict[str, int] = {}
    answered: dict[str, int] = {}
    for each in messages:
        if each.own_id and each.time:
            times = asked if each.from_client else answered
            times[each.own_id] = min(each.time, times.get(each.own_id, each.time))
    quickest = min((answered[each] - time for each, time in asked.items() if each in answered), default=0)
    return 0 if 0 <= quickest <= _SLOWEST_ANSWER else quickest


def _client_time(message: Logged, lead: int) -> int:
    return message.time if message.from_client else message.time - lead


def _by_time(messages: list[Logged]) -> list[Logged]:
    """A line that has no number stays behind the one above it.

    Within one instant the two ends take turns as they do in the log, and each end's numbers rise.
    """
    lead, time = _venue_lead(messages), 0
    times = {}
    for each in messages:
        time = _client_time(each, lead) if each.sequence else time
        times[each] = time
    ordered = sorted(messages, key=lambda each: (times[each], not (each.from_client and each.type == msg_types.LOGON)))
    for from_client in (True, False):
        originals = _originals(ordered, from_client)
        rising = sorted(originals, key=lambda each: (each.time, each.sequence))
        moved = dict(zip(originals, rising, strict=True))
        ordered = [moved.get(each, each) for each in ordered]
    return ordered
