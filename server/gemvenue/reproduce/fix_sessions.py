"""Sorting FIX messages into sessions, and telling the client from the venue."""

import datetime
import re
from collections import Counter

from gemvenue.reproduce.logged import CLOSED, ORDER_REQUESTS, REQUESTS, UNREADABLE, Conversation, Logged
from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.fix.decode import split_fields
from gemvenue_gateway.fix.definitions.fields import SECRETS
from gemvenue_gateway.fix.naming.written import series_written
from gemvenue_gateway.messages.time_units import SECOND

_TIMESTAMP = re.compile(r"([0-9]{8}-[0-9]{2}:[0-9]{2}:[0-9]{2})(?:\.([0-9]{1,9}))?")
# For being the client. A dealer sends quotes too, so they count only where there are no orders.
_VOTES = {kind: 1 if name.endswith("quote") else 1_000_000 for kind, name in ORDER_REQUESTS.items()}
_MARKET_DATA = ("W", "X")
_HEADER = (tags.MSG_TYPE, tags.MSG_SEQ_NUM, tags.POSS_DUP_FLAG, tags.SENDER_COMP_ID, tags.TARGET_COMP_ID)
_CFI_RIGHTS = {"OP": "0", "OC": "1"}


def read_timestamp(text: str) -> int:
    """A UTCTimestamp in nanoseconds since the epoch; 0 if it is not one."""
    found = _TIMESTAMP.match(text)
    if found is None:
        return 0
    day, time = found[1].split("-")
    try:
        moment = datetime.datetime.fromisoformat(f"{day}T{time}Z")
    except ValueError:
        return 0
    return max(0, int(moment.timestamp()) * SECOND + int((found[2] or "").ljust(9, "0")))


class FixSessions:
    """Messages are grouped by their pair of CompIDs. Those that name none join the session of the one before."""

    def __init__(self) -> None:
        self._by_pair: dict[frozenset[str], list[Logged]] = {}
        self._latest: list[Logged] = []
        self._early: list[Logged] = self._latest
        self._passwords: set[str] = set()
        self._seen: set[int] = set()

    def add(self, place: str, text: str) -> Logged | None:
        """`text` has SOH after each field. A numbered message that is logged twice, as by both ends, counts once."""
        fields = [(tag, value) for tag, value in split_fields(text) if tag]
        self._passwords.update(value.strip() for tag, value in fields if tag in SECRETS and value.strip("* "))
        fields = [(tag, value) for tag, value in fields if tag not in SECRETS]
        values = {tag: value.strip() for tag, value in reversed(fields)}
        kind = values.get(tags.MSG_TYPE, "")
        if tags.MSG_SEQ_NUM in values and kind != msg_types.LOGON and tags.SENDING_TIME in values:
            if hash(text) in self._seen:
                return None
            self._seen.add(hash(text))
        time = read_timestamp(values.get(tags.SENDING_TIME) or values.get(tags.TRANSACT_TIME, ""))
        if kind in _MARKET_DATA:  # there may be a great deal, and none is played
            fields, values = [], {tag: values[tag] for tag in _HEADER if tag in values}
        message = Logged(place, time, False, values, kind, [(str(tag), value) for tag, value in fields])
        if kind in ORDER_REQUESTS:
            message.series = _series(values)
        self._file(message)
        return message

    def add_unreadable(self, place: str, fault: str, comp_ids: tuple[str, ...] = ()) -> None:
        session = self._by_pair.get(frozenset(comp_ids), self._latest)
        session.append(Logged(place, 0, False, {tags.MSG_TYPE: UNREADABLE, tags.TEXT: fault}))

    def add_close(self, place: str, time: int, sender: str, target: str) -> None:
        values = {tags.MSG_TYPE: CLOSED, tags.SENDER_COMP_ID: sender, tags.TARGET_COMP_ID: target}
        self._file(Logged(place, time, False, values))

    def conversations(self) -> list[Conversation]:
        groups = list(self._by_pair.values()) or [[]]
        groups[0][:0] = self._early
        return [self._conversation(messages) for messages in groups if messages]

    def _file(self, message: Logged) -> None:
        pair = (message.get(tags.SENDER_COMP_ID), message.get(tags.TARGET_COMP_ID))
        if all(pair):
            self._latest = self._by_pair.setdefault(frozenset(pair), [])
        self._latest.append(message)

    def _conversation(self, messages: list[Logged]) -> Conversation:
        votes: Counter[tuple[str, str]] = Counter()
        for each in messages:
            route = (each.get(tags.SENDER_COMP_ID), each.get(tags.TARGET_COMP_ID))
            if all(route):
                votes[route] += _VOTES.get(each.type, 0)
        client, venue = votes.most_common(1)[0][0] if votes else ("", "")
        for each in messages:
            sender = each.get(tags.SENDER_COMP_ID)
            each.from_client = sender == client if sender and client != venue else each.type in REQUESTS
        return Conversation(client, venue, messages=messages, passwords=self._passwords)


def _series(values: dict[int, str]) -> str:
    right = _CFI_RIGHTS.get(values.get(tags.CFI_CODE, "")[:2], "")
    series = series_written({tags.PUT_OR_CALL: right} | values)
    return series if is_listable(series) else ""


def is_listable(series: str) -> bool:
    """Whether a config could list that OSI symbol."""
    found = re.fullmatch("[A-Z0-9]{1,6}([0-9]{6})[CP]([0-9]{8})", series)
    return found is not None and int(found[2]) > 0 and read_timestamp(f"20{found[1]}-00:00:00") > 0
