"""Answering a ResendRequest from storage, a little at a time, and releasing what was held meanwhile."""

from collections.abc import Iterator

from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.jobs import Job
from gemvenue_gateway.fix.session.outbox import Outbox, heading
from gemvenue_gateway.fix.session.stored import Stored, split_run
from gemvenue_gateway.link import Link

_REJECT = "3"  # the one session message that the standard resends


def resend(outbox: Outbox, link: Link, first: int, last: int) -> Job:
    """Send `first` to `last` again; `last` may be 0 for all. Messages made meanwhile follow afterwards."""
    outbox.held_from = outbox.held_from or outbox.stream.next_out
    yield from repeat_stored(outbox, link, first, min(last or outbox.held_from, outbox.held_from - 1))
    yield from release(outbox, link)


def repeat_stored(outbox: Outbox, link: Link, first: int, last: int) -> Job:
    """Send application messages and Rejects as possible duplicates, and fill the gaps between them."""
    unsent = first
    for number, message in _stored_from(outbox, first):
        if number > last:
            break
        if message.is_application or message.code == _REJECT:
            if unsent < number:
                link.write(_gap_fill(outbox, unsent, number))
            link.write(possible_duplicate(outbox, message))
            outbox.last_sent = outbox.host.monotonic
            unsent = number + 1
        yield
    if unsent <= last:
        link.write(_gap_fill(outbox, unsent, last + 1))


def release(outbox: Outbox, link: Link) -> Job:
    """Write the held messages as they were stored, unless a delay fault still holds them."""
    while outbox.held_from and not (outbox.faults and outbox.faults.is_delaying()):
        first, run = outbox.host.stored(outbox.stream, outbox.held_from)
        if not run:
            outbox.held_from = 0
        elif first == outbox.held_from and outbox.faults is None:
            # Whole segments, or a busy session would outrun its own release.
            link.write(run)
            outbox.held_from += run.count(b"\x0110=")
            yield
        else:
            outbox.held_from = max(outbox.held_from, first)
            for message in split_run(run, outbox.held_from - first):
                if outbox.faults is None:
                    link.write(message.whole)
                else:
                    outbox.faults.transmit(link, message)
                outbox.held_from += 1
            yield


def possible_duplicate(outbox: Outbox, message: Stored) -> bytes:
    """The message with PossDupFlag and a new SendingTime. Its body keeps its bytes, so groups keep their order."""
    outbox.writer.start(outbox.opening)
    now = outbox.stamps.at(outbox.host.wall_time).data
    outbox.writer.raw(message.lead + now + b"\x0143=Y\x01122=" + message.sending_time + message.rest)
    return outbox.writer.finish()


def _gap_fill(outbox: Outbox, number: int, next_number: int) -> bytes:
    writer = outbox.begin(heading(msg_types.SEQUENCE_RESET), number)
    writer.raw(b"\x0143=Y\x01122=" + outbox.stamps.at(outbox.host.wall_time).data)
    writer.text(tags.GAP_FILL_FLAG, "Y")
    writer.number(tags.NEW_SEQ_NO, next_number)
    return writer.finish()


def _stored_from(outbox: Outbox, number: int) -> Iterator[tuple[int, Stored]]:
    while True:
        first, run = outbox.host.stored(outbox.stream, number)
        if not run:
            return
        number = max(number, first)
        for message in split_run(run, number - first):
            yield number, message
            number += 1
