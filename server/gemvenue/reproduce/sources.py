"""The sessions in a FIX log, a capture or a stored day."""

import io
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO

from gemvenue.dates.numbers import calendar_day
from gemvenue.history.days import Day
from gemvenue.history.message_query import MessageQuery
from gemvenue.history.wire_search import find_messages as stored_messages
from gemvenue.inputs.captures import FixStream, is_capture, read_capture
from gemvenue.inputs.fix_log import SOH, LoggedMessage, find_messages
from gemvenue.inputs.packed import open_input, plain
from gemvenue.inputs.problems import InputError, Problem, quoted
from gemvenue.inputs.soup_stream import SoupStream
from gemvenue.inputs.text import read_lines
from gemvenue.reproduce.fix_sessions import FixSessions
from gemvenue.reproduce.log_order import oldest_first
from gemvenue.reproduce.logged import Conversation
from gemvenue.reproduce.otto_sessions import OttoSessions, name_series
from gemvenue_gateway.fix import tags
from gemvenue_gateway.link import Mark
from gemvenue_gateway.messages.protocols import Protocol
from gemvenue_gateway.messages.time_units import SECOND

MOST_MESSAGES = 200_000
MOST_LISTED = 2_000  # series, when a whole OTTO directory is listed so that its ids stay the same
_CUT_SHORT = "the message is cut short before its CheckSum (10)"


class _Counter:
    def __init__(self, source: str, remedy: str) -> None:
        self._problem = Problem(source, f"holds over {MOST_MESSAGES:,} messages; {remedy}")
        self._count = 0

    def add(self) -> None:
        self._count += 1
        if self._count > MOST_MESSAGES:
            raise InputError(self._problem)


def read_file(path: Path, session: str, warn: Callable[[str], None]) -> list[Conversation]:
    """A log or a capture, which may be compressed. A log's other sessions than `session` may be left out."""
    with open_input(path) as stream:
        return read_stream(stream, str(path), session, warn)


def read_stream(stream: BinaryIO, source: str, session: str, warn: Callable[[str], None]) -> list[Conversation]:
    unpacked = plain(stream, source)
    if is_capture(unpacked.peek(4)):
        return _read_capture(unpacked, source, warn)
    return _read_log(find_messages(read_lines(unpacked, source)), source, session, warn)


def _read_log(
    found: Iterable[LoggedMessage], source: str, session: str, warn: Callable[[str], None]
) -> list[Conversation]:
    counter = _Counter(source, "give --session, or cut the log down to the hours that matter")
    wanted = f"={session.partition(':')[0]}{SOH}".lower()
    kept: list[LoggedMessage] = []
    others: dict[frozenset[str], list[LoggedMessage]] = {}
    for message in found:
        if not session or wanted in message.text.lower() or f"{SOH}49=" not in message.text:
            counter.add()
            kept.append(message)
        elif f"{SOH}35=D{SOH}" in message.text:  # one is enough for an error to name the session
            names = frozenset(each for each in message.text.split(SOH) if each.startswith(("49=", "56=")))
            others.setdefault(names, [message])
    whole = sum(map(_has_checksum, kept))
    sessions = FixSessions()
    for message in [*kept, *(first for [first] in others.values())]:
        place = f"line {message.line}"
        if not message.text:
            sessions.add_unreadable(place, message.fault)
        elif not _has_checksum(message) and 2 * whole > len(kept):  # some loggers write no CheckSums at all
            sessions.add_unreadable(place, _CUT_SHORT)
        else:
            sessions.add(place, message.text)
    conversations = sessions.conversations()
    for each in conversations:
        each.messages, each.has_wire_bytes = oldest_first(each.messages, warn), False
    return conversations


def _has_checksum(message: LoggedMessage) -> bool:
    return f"{SOH}10=" in message.text


def _read_capture(stream: io.BufferedReader, source: str, warn: Callable[[str], None]) -> list[Conversation]:
    counter = _Counter(source, "filter the capture down to the session's connection")
    fix, otto = FixSessions(), OttoSessions()
    streams: dict[tuple[str, str], FixStream] = {}
    soup_streams: dict[tuple[str, str], SoupStream] = {}
    routes: dict[tuple[str, str], tuple[str, str]] = {}
    for payload in read_capture(stream, source, warn, with_closes=True):
        if not payload.is_tcp:
            continue
        place, time = f"frame {payload.frame}", round(payload.time * 1_000_000) * (SECOND // 1_000_000)
        ends = (payload.source, payload.destination)
        if payload.after_gap:
            fault = f"the capture lacks some bytes from {payload.source} before this frame"
            if route := routes.get(ends) or routes.get((ends[1], ends[0])):
                fix.add_unreadable(place, fault, route)
            elif not otto.add_loss(place, frozenset(ends), payload.source, fault):
                warn(f"{place}: {fault}")
            streams.setdefault(ends, FixStream()).unread = b""
            soup_streams.pop(ends, None)
        if not payload.data:
            otto.add_close(place, time, frozenset(ends), payload.source)
            if ends in routes:
                fix.add_close(place, time, *routes[ends])
            for each in (ends, (ends[1], ends[0])):
                routes.pop(each, None)
                streams.pop(each, None)
                soup_streams.pop(each, None)
            continue
        flow = streams.setdefault(ends, FixStream())
        for raw in flow.take(payload.data):
            counter.add()
            if message := fix.add(place, raw.decode("latin-1")):
                routes[ends] = (message.get(tags.SENDER_COMP_ID), message.get(tags.TARGET_COMP_ID))
        if flow.is_fix and flow.skipped:
            warn(f"{place}: {flow.skipped:,} bytes make no whole FIX message, and were passed over")
            flow.skipped = 0
        if flow.is_fix:
            continue
        soup = soup_streams.setdefault(ends, SoupStream(from_start=payload.opens))
        bodies, flow.unread = soup.take(flow.unread)
        if bodies and soup.skipped:
            warn(f"{place}: {soup.skipped:,} bytes make no whole SoupBinTCP packet, and were passed over")
            soup.skipped = 0
        for body in bodies:
            if body[:1] in b"LU" or body[:2] in (b"Se", b"St"):
                counter.add()
            otto.add(place, time, frozenset(ends), payload.source, body)
    return [*fix.conversations(), *otto.conversations()]


def read_day(day: Day, source: str, session: str) -> list[Conversation]:
    """A message's place is its id, as `gemvenue history messages` shows it."""
    setups = {setup.name: setup for setup in day.sequencer.view.sessions()}
    known = {*setups, *day.sequencer.view.cleared_sessions()}
    counter = _Counter(source, "give --session")
    fix, otto, tenures = FixSessions(), OttoSessions(), day.tenures()
    other_listener = ""
    known.update(filter(tenures.latest, [session]))
    for name, setup in setups.items():
        is_meant = name == session or (session not in known and name.lower() == session.lower())
        if is_meant and setup.protocol not in (Protocol.FIX, Protocol.OTTO):
            raise _not_reproduced(name, setup.protocol)
    for stored in filter(
        None, stored_messages(day.wire, MessageQuery(sessions=[session] if session in known else None))
    ):
        peer, place, tenure = stored.peer, f"message {stored.id}", tenures.of_message(stored)
        if peer.listener.startswith("fix"):
            counter.add()
            if message := fix.add(place, stored.raw.decode("latin-1")):
                message.is_lost = stored.mark in (Mark.DROPPED, Mark.GARBLED) and not message.is_resent
                message.tenure = tenure
        elif peer.listener.startswith("otto"):
            counter.add()
            otto.note_tenure(peer.session, tenure)
            otto.add(place, stored.time, peer.address, str(stored.inbound), stored.raw[2:], peer.session)
        elif session and peer.session == session:  # a session that has been deleted
            other_listener = peer.listener
    conversations = [*fix.conversations(), *otto.conversations()]
    if session in known and not any(each.messages for each in conversations):
        if other_listener:
            raise _not_reproduced(session, other_listener)
        remedy = "choose another session, or another day with --date"
        raise InputError(Problem("--session", f"this day has no stored message of {quoted(session)}; {remedy}"))
    for each in conversations:
        for message in each.messages:
            message.stored_day = calendar_day(day.date)
        if each.protocol == "otto":
            traded = {message.whole(tags.SECURITY_ID) or 0 for message in each.messages}
            if not each.listed:
                traded.update(range(1, min(max(traded, default=0), MOST_LISTED)))
                name_series(each, {instrument: day.series(instrument).osi for instrument in traded})
        elif each.client in setups:
            each.dialect, each.firm = setups[each.client].dialect.value, setups[each.client].firm
    return conversations


def _not_reproduced(session: str, protocol: str) -> InputError:
    cause = f"the protocol of {quoted(session)} is {protocol}, and only FIX and OTTO sessions are reproduced"
    return InputError(Problem("--session", f"{cause}; choose one of those"))
