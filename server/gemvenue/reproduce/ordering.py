"""Putting a session's messages in the order in which the venue first sent them, with each one once."""

from bisect import bisect_right
from collections.abc import Iterator

from gemvenue.reproduce.logged import CLOSED, REQUESTS, UPKEEP, Logged
from gemvenue_gateway.fix import msg_types, tags

_NEVER_MARKED_LOST = UPKEEP - {msg_types.HEARTBEAT, msg_types.TEST_REQUEST}


def in_order(messages: list[Logged]) -> list[Logged]:
    """A message that came only by a resend moves to its gap, and is marked as lost."""
    ordered = [message for run in _numbered_runs(messages) for message in _without_resends(run)]
    return _requests_first(_losses_last(ordered))


def _numbered_runs(messages: list[Logged]) -> Iterator[list[Logged]]:
    """The venue's numbers begin again in each."""
    run: list[Logged] = []
    last = 0
    for message in messages:
        if not message.from_client and message.sequence and not message.is_resent:
            if message.sequence <= last and message.type == msg_types.LOGON:
                yield run
                run = []
            last = message.sequence
        run.append(message)
    yield run


def _without_resends(run: list[Logged]) -> list[Logged]:
    sent = [each for each in run if not each.from_client and each.sequence]
    originals = {each.sequence: each for each in sent if not each.is_resent}
    first = next((each.sequence for each in sent if not each.is_resent), 0)
    lost = {each.sequence: each for each in reversed(sent) if each.is_resent and each.sequence not in originals}
    lost = {number: each for number, each in lost.items() if each.type not in UPKEEP}
    lost |= _gaps_without_reports(run, originals, lost)
    missing = sorted(lost, reverse=True)
    asked = _mark_asked_for(run, originals)
    ordered: list[Logged] = []
    for message in run:
        if message.from_client or not message.sequence:
            ordered.append(message)
        elif not message.is_resent:
            gap = []
            while missing and missing[-1] < message.sequence:
                gap.append(lost[missing.pop()])
                gap[-1].is_lost = gap[-1].sequence > first
            at = _before_the_break(ordered) if message.type == msg_types.LOGON else len(ordered)
            ordered[at:at] = gap
            ordered.append(message)
        elif message.sequence in originals and message.sequence < asked.get(message, message.sequence + 1):
            originals[message.sequence].is_repeated = True
        elif missing and missing[-1] == message.sequence:  # nothing after it is logged
            ordered.append(lost[missing.pop()])
    return ordered


def _gaps_without_reports(
    run: list[Logged], originals: dict[int, Logged], lost: dict[int, Logged]
) -> dict[int, Logged]:
    """A Heartbeat to stand for each gap that the client asked about, and in which no report was resent.

    Other gaps are not the client's, since many logs leave out heartbeats.
    """
    numbers, resent = sorted(originals), sorted(lost)
    gaps: dict[int, Logged] = {}
    for request in run:
        begin = request.whole(tags.BEGIN_SEQ_NO) or 0
        if begin in originals and originals[begin].type == msg_types.LOGOUT:
            begin -= 1  # QuickFIX counts a Logout that follows a gap as the message that it missed
        if not (request.from_client and request.type == msg_types.RESEND_REQUEST) or begin in originals:
            continue
        at = bisect_right(numbers, begin)
        if 0 < at < len(numbers) and bisect_right(resent, numbers[at - 1]) == bisect_right(resent, numbers[at]):
            values = {tags.MSG_TYPE: msg_types.HEARTBEAT, tags.MSG_SEQ_NUM: str(begin)}
            gaps.setdefault(numbers[at], Logged(request.place, 0, False, values, skipped=numbers[at] - begin))
    return {each.sequence: each for each in gaps.values()}


def _mark_asked_for(run: list[Logged], originals: dict[int, Logged]) -> dict[Logged, int]:
    """A venue's own log has the messages that its client missed, and only the ResendRequest tells.

    Returns, for each resent message, the lowest number that had been asked for by then.
    """
    asked: dict[Logged, int] = {}
    lowest = logon = 0
    for message in run:
        if not message.from_client:
            if message.type == msg_types.LOGON:
                logon = message.sequence
            if message.is_resent and lowest:
                asked[message] = lowest
        elif message.type == msg_types.RESEND_REQUEST:
            begin = message.whole(tags.BEGIN_SEQ_NO) or 0
            lowest = min(lowest or begin, begin)
            if begin in originals and originals[begin].type in (msg_types.HEARTBEAT, msg_types.TEST_REQUEST):
                originals[begin].is_lost, originals[begin].skipped = True, 1
            for number in range(begin, min(max(begin + 1, logon), begin + len(run))):
                if number in originals and originals[number].type not in _NEVER_MARKED_LOST:
                    originals[number].is_lost = True
        elif message.type == msg_types.LOGON:
            lowest = message.whole(tags.NEXT_EXPECTED_MSG_SEQ_NUM) or lowest
    return asked


def _before_the_break(ordered: list[Logged]) -> int:
    """Where what was missed between two connections goes.

    It follows a Logout, as its number says. A connection that just broke may have lost it, so it goes before that.
    """
    at = len(ordered)
    while at and ordered[at - 1].type in (msg_types.LOGON, msg_types.LOGOUT, CLOSED):
        if ordered[at - 1].type == msg_types.LOGON and not ordered[at - 1].from_client:
            break
        at -= 1
    if at == len(ordered):
        return at
    if ordered[at].type == msg_types.LOGOUT or (ordered[at].type == CLOSED and ordered[at].from_client):
        while at < len(ordered) and ordered[at].type != msg_types.LOGON:
            at += 1
    return at


def _losses_last(messages: list[Logged]) -> list[Logged]:
    """A lost message follows what the client sent before it could know of the loss.

    Otherwise a Heartbeat might show the gap while a step waits for the client, and it would recover too soon.
    """
    ordered: list[Logged] = []
    lost: list[Logged] = []
    for message in messages:
        if message.is_lost:
            lost.append(message)
            continue
        if not message.from_client or message.type in (msg_types.LOGON, msg_types.RESEND_REQUEST):
            ordered += lost
            lost = []
        ordered.append(message)
    return ordered + lost


def _requests_first(messages: list[Logged]) -> list[Logged]:
    """An engine that logs from two threads may write an answer before its request."""
    requests = {
        each.own_id: each for each in reversed(messages) if each.from_client and each.type in REQUESTS and each.own_id
    }
    ordered: dict[Logged, None] = {}
    for message in messages:
        if not message.from_client and message.own_id in requests:
            ordered.setdefault(requests[message.own_id])
        ordered.setdefault(message)
    return list(ordered)
