"""Choosing a session, a time range or one order's chain."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass

from gemvenue.inputs.problems import InputError, Problem, quoted, suggest
from gemvenue.reproduce.fix_sessions import read_timestamp
from gemvenue.reproduce.logged import (
    BULK_ANSWERS,
    BULK_REQUESTS,
    CLOSED,
    ORDER_REQUESTS,
    UNREADABLE,
    Conversation,
    Logged,
)
from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.messages.time_units import SECOND

_DAY = 86_400 * SECOND
_NO_ID = ("", "0", "NONE", "UNKNOWN", "N/A")  # what venues write where an order has no OrderID
_NO_ORDERS = "holds no client's order, cancel, replace or quote; give a log or capture with both directions in it"


@dataclass(frozen=True, kw_only=True)
class Selection:
    """`session` is the client's name, or `CLIENT:VENUE`. `order` is any ClOrdID of a chain, or its OrderID."""

    session: str = ""
    first: str = ""
    last: str = ""
    order: str = ""


def choose_session(found: list[Conversation], selection: Selection, source: str) -> Conversation:
    trading = [each for each in found if each.has_requests()]
    if not trading:
        raise InputError(_why_nothing(found, source))
    clients = [each.client for each in trading]
    names = {
        each.client if clients.count(each.client) == 1 else f"{each.client}:{each.venue}": each for each in trading
    }
    chosen = names
    if wanted := selection.session.lower():
        chosen = {
            name: each
            for name, each in names.items()
            if wanted in (each.client.lower(), each.venue.lower(), f"{each.client}:{each.venue}".lower())
        }
        if not chosen:
            text = f"no session named {quoted(selection.session)} has orders; {suggest(selection.session, names)}"
            raise InputError(Problem("--session", text))
    if len(chosen) > 1 and selection.order:
        chosen = {
            name: each for name, each in chosen.items() if selection.order in _Chains(each.messages).by_id
        } or chosen
    if len(chosen) > 1:
        listed = ", ".join(name[:70] for name in list(chosen)[:30])
        raise InputError(
            Problem(source, f"holds {len(chosen)} sessions with orders; choose one with --session: {listed}")
        )
    return next(iter(chosen.values()))


def _why_nothing(found: list[Conversation], source: str) -> Problem:
    messages = [message for each in found for message in each.messages]
    if not messages:
        return Problem(source, "holds no FIX or OTTO message; a FIX message starts with 8=FIX.4.2|9=...")
    if all(each.type == UNREADABLE for each in messages):
        return Problem(source, f"{messages[0].place}: {messages[0].get(tags.TEXT)}")
    return Problem(source, _NO_ORDERS)


class _Chains:
    """The order that each message is about, as a number that its replaces and cancels share.

    `bulk` has the mass cancels and their like, with their answers. They may bear on any order.
    """

    def __init__(self, messages: list[Logged]) -> None:
        self.of: dict[Logged, int] = {}
        self.by_id: dict[str, int] = {}
        by_order_id: dict[str, int] = {}
        by_sequence: dict[int | None, int] = {}
        self.bulk = {each for each in messages if each.type in BULK_REQUESTS or each.type in BULK_ANSWERS}
        bulk_ids = {each.own_id for each in self.bulk if each.from_client} - {""}
        tenures: dict[int, int] = {}  # in which each chain began
        for number, message in enumerate(messages, 1):
            named = [message.get(tags.ORIG_CL_ORD_ID), message.own_id, message.get(tags.BUSINESS_REJECT_REF_ID)]
            ids = [each for each in named if each not in bulk_ids]
            if len(ids) < len(named) and not any(ids) and message.get(tags.ORDER_ID) not in by_order_id:
                self.bulk.add(message)
            if message in self.bulk:
                continue
            order_id = message.get(tags.ORDER_ID)
            chain = next((self.by_id[each] for each in ids if each in self.by_id), by_order_id.get(order_id, 0))
            if message.get(tags.EXEC_REF_ID) and order_id in by_order_id and message.tenure:
                self.of[message] = by_order_id[order_id]  # a later order may have taken its id
                continue
            if message.from_client and message.type in ORDER_REQUESTS:
                if tenures.get(chain, message.tenure) != message.tenure:
                    chain = 0
                chain = by_sequence[message.sequence] = chain or number
                tenures[chain] = message.tenure
            elif not message.from_client and message.type in (msg_types.REJECT, msg_types.BUSINESS_MESSAGE_REJECT):
                chain = chain or by_sequence.get(message.whole(tags.REF_SEQ_NUM), 0)
            if chain or any(ids):
                self.of[message] = chain = chain or number
                self.by_id |= {each: chain for each in ids if each}
                if order_id.upper() not in _NO_ID:
                    by_order_id.setdefault(order_id, chain)
        self.by_id = by_order_id | self.by_id


def choose_messages(messages: list[Logged], selection: Selection) -> list[Logged]:
    """An order that the time range touches is played from its start, and as far as the range's end."""
    if not (selection.order or selection.first or selection.last):
        return messages
    chains = _Chains(messages)
    start, end = _range(messages, selection)
    range_end = end
    wanted = {chains.of[each] for each in messages[start:end] if each in chains.of}
    if selection.order:
        if selection.order not in chains.by_id:
            text = f"no order has the id {quoted(selection.order)}; {suggest(selection.order, chains.by_id)}"
            raise InputError(Problem("--order", text))
        wanted &= {chains.by_id[selection.order]}
        places = [at for at, each in enumerate(messages) if chains.of.get(each) in wanted]
        if places:
            start = max(start, places[0])
            end = min(end, places[-1] + 1)
            while end < len(messages) and messages[end].type in BULK_ANSWERS:  # it follows the cancels
                end += 1
    first = next((at for at, each in enumerate(messages) if chains.of.get(each) in wanted), start)

    def is_chosen(at: int, message: Logged) -> bool:
        if message in chains.of:
            return chains.of[message] in wanted
        return at >= (min(first, start) if message in chains.bulk else start)

    kept = {each for at, each in enumerate(messages[:end]) if is_chosen(at, each)}
    # What could not be read may have been about the chosen orders.
    kept.update(each for each in messages[first:range_end] if each.type == UNREADABLE)
    kept.update(_recoveries(messages, kept))
    chosen = [each for each in messages if each in kept]
    if not any(each.from_client and each.type in ORDER_REQUESTS for each in chosen):
        times = [each.time for each in messages if each.time]
        span = f", which runs from {_shown(min(times))} to {_shown(max(times))} UTC" if times else ""
        raise InputError(Problem("", f"the choice holds no order of the session{span}; widen it"))
    return chosen


def _recoveries(messages: list[Logged], kept: set[Logged]) -> list[Logged]:
    """What brought back each kept message that was lost: the client's ResendRequest, and any break before it."""
    found: list[Logged] = []
    breaks: list[Logged] = []
    is_missing = asks_at_logon = False
    for message in messages:
        if message.is_lost and message in kept:
            is_missing = True
        if not is_missing:
            continue
        if message.type in (msg_types.LOGON, msg_types.LOGOUT, CLOSED):
            breaks.append(message)
        if message.from_client and message.type == msg_types.LOGON:
            asks_at_logon = bool(message.get(tags.NEXT_EXPECTED_MSG_SEQ_NUM))
        elif message.from_client and message.type == msg_types.RESEND_REQUEST:
            found += [*breaks, message]
            breaks, is_missing = [], False
        elif message.type == msg_types.LOGON and asks_at_logon:
            found += breaks
            breaks, is_missing = [], False
    return found


def _range(messages: list[Logged], selection: Selection) -> tuple[int, int]:
    """Places, not times, so that two clocks that differ cannot part a request from its answer."""
    if not (selection.first or selection.last):
        return 0, len(messages)
    timed = [(at, each.time) for at, each in enumerate(messages) if each.time and not each.is_resent]
    if not timed:
        raise InputError(Problem("", "the messages have no SendingTime (52); leave out --from and --to"))
    first = _instant("--from", selection.first, timed[0][1], timed[-1][1]) if selection.first else 0
    start = next((at for at, time in timed if time >= first), len(messages))
    if not selection.last:
        return start, len(messages)
    last = _instant("--to", selection.last, timed[0][1], timed[-1][1])
    if last < first:
        raise InputError(Problem("--to", "is before --from; swap them"))
    # A bound takes in all of its last digit: 14:30:05 ends at 14:30:05.999.
    fraction = re.search(r":[0-9]{2}\.([0-9]{1,9})", selection.last)
    last += SECOND // 10 ** len(fraction[1] if fraction else "")
    return start, next((at for at, time in timed if time >= last), len(messages))


def _instant(option: str, text: str, earliest: int, latest: int) -> int:
    """A time of day is on the session's first day, unless only the next has it."""
    if time := read_timestamp(text):
        return time
    with suppress(ValueError, OverflowError):
        if re.match(r"[0-9]{1,2}:", text):
            time = _nanoseconds(f"{_shown(earliest)[:10]}T{text.zfill(len(text) + (text[1] == ':'))}")
            return time + _DAY if time + SECOND <= earliest and time + _DAY <= latest else time
        return _nanoseconds(text)
    remedy = "write it in UTC as 14:30:05, as 20261221-14:30:05, or with a zone as 2026-12-21T09:30:05-05:00"
    raise InputError(Problem(option, f"{quoted(text)} is not a time; {remedy}"))


def _nanoseconds(text: str) -> int:
    moment = datetime.datetime.fromisoformat(text)
    moment = moment if moment.tzinfo else moment.replace(tzinfo=datetime.UTC)
    return int(moment.replace(microsecond=0).timestamp()) * SECOND + moment.microsecond * 1_000


def _shown(time: int) -> str:
    return f"{datetime.datetime.fromtimestamp(time // SECOND, datetime.UTC):%Y-%m-%d %H:%M:%S}"
