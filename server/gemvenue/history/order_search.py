"""Searching a day's orders, in any status. A search gives None wherever its caller may pause."""

import re
from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from gemvenue.history.message_query import NEVER, FirmOf, NamedSeries
from gemvenue.history.orders_and_trades import History
from gemvenue.history.spelling import readable, spellings
from gemvenue.history.subjects import client_key, written
from gemvenue.history.wire_reader import WireReader
from gemvenue.storage.records import event_segment
from gemvenue.storage.rows import CancelledRow, client_ids_in
from gemvenue.storage.wire_blocks import StoredRefusal
from gemvenue_gateway.messages.codes import OrderStatus
from gemvenue_gateway.messages.history import OrderRecord

# An order's place in the day is (its id, 0). A refusal's is (the last id before it, its number).
Place: TypeAlias = tuple[int, int]
ALL = "all"
REJECTED = "rejected"
SIMULATED = "market:"  # begins the names of the simulated market's sessions
_PAGE = 200


class StoredOrder(NamedTuple):
    """`text` says why it was cancelled, if it was."""

    record: OrderRecord
    time: int
    text: str

    @property
    def status(self) -> OrderStatus:
        """As on FIX, a filled order that a bust has left short counts as cancelled."""
        return OrderStatus.CANCELLED if _is_left_short(self.record) else self.record.status


def _is_left_short(order: OrderRecord) -> bool:
    return order.status is OrderStatus.FILLED and order.filled < order.terms.quantity - order.reduced_by


@dataclass(frozen=True, kw_only=True)
class OrderQuery:
    """`firm_of` is given with `firm`, for the refused orders."""

    status: str = ALL
    session: str = ""
    firm: str = ""
    firm_of: FirmOf | None = None
    client_id: str = ""
    refused_too: bool = True
    series: NamedSeries | None = None
    contains: str = ""  # in lower case
    mine: bool = False
    first_time: int = 0
    last_time: int = NEVER

    def is_of(self, session: str) -> bool:
        return self.session in ("", session) and not (self.mine and session.startswith(SIMULATED))

    def allows(self, session: str, time: int, *texts: str) -> bool:
        return (
            self.is_of(session)
            and self.first_time <= time <= self.last_time
            and (not self.contains or any(map(self._is_in, (session, *texts))))
        )

    def _is_in(self, text: str) -> bool:
        return self.contains in text.lower() or self.contains in readable(text).lower()


def place_of(found: StoredOrder | StoredRefusal) -> Place:
    return (found.record.order_id, 0) if isinstance(found, StoredOrder) else (found.last_order_id, found.number)


def read_place(text: str) -> Place:
    match = re.fullmatch(r"([0-9]{1,18})(?:\.([0-9]{1,18}))?", text)
    if match is None:
        raise ValueError("give the `next` of the page before")
    return int(match[1]), int(match[2] or 0)


def stored_order(history: History, order_id: int) -> StoredOrder | None:
    record = history.order(order_id)
    if record is None:
        return None
    if _is_left_short(record):
        return StoredOrder(record, history.first_step(order_id).time, "it had filled, and then a trade was busted")
    cancel = next((step.row for step in history.story(order_id, 3) if isinstance(step.row, CancelledRow)), None)
    return StoredOrder(record, history.first_step(order_id).time, "" if cancel is None else cancel.text)


def find_orders(
    history: History,
    wire: WireReader,
    query: OrderQuery,
    *,
    start: Place | None = None,
    newest_first: bool = False,
    known: Collection[int] | None = None,
) -> Iterator[StoredOrder | StoredRefusal | None]:
    """Those past `start`. `known` holds every order id that may match, if the caller can tell them without a scan."""
    sign = -1 if newest_first else 1
    start = start or ((NEVER, 0) if newest_first else (0, 0))

    def precedes(one: Place, other: Place) -> bool:
        return one > other if newest_first else one < other

    refused: deque[StoredRefusal] = deque()
    for refusal in _refused(wire, query):
        if refusal is not None and precedes(start, place_of(refusal)):
            refused.appendleft(refusal) if newest_first else refused.append(refusal)
        yield None
    if query.status == REJECTED:
        known = ()
    elif known is None and query.client_id:
        known = set()
        for order_id in orders_named(wire, query.client_id):
            known |= {order_id} if order_id else set()
            yield None
    for order_id in _ids(history, start, newest_first) if known is None else sorted(known)[::sign]:
        while refused and precedes(place_of(refused[0]), (order_id, 0)):
            yield refused.popleft()
        yield _matching(history, order_id, query) if precedes(start, (order_id, 0)) else None
    yield from refused


def orders_named(wire: WireReader, client_id: str) -> Iterator[int | None]:
    """The orders that have had this id."""
    for held in spellings(client_id):
        needle = held.encode()
        for payload in wire.payloads(client_key(written(held))):
            if needle in payload:
                yield from (order_id for order_id, each in client_ids_in(event_segment(payload)[1]) if each == held)
            yield None


def _ids(history: History, start: Place, newest_first: bool) -> Iterator[int]:
    edge = start[0] + newest_first
    while (
        ids := history.order_ids(0, _PAGE, before=edge, newest_first=True)
        if newest_first
        else history.order_ids(edge, _PAGE)
    ):
        yield from ids
        edge = ids[-1]


def _matching(history: History, order_id: int, query: OrderQuery) -> StoredOrder | None:
    terms = history.plain_terms(order_id)
    is_candidate = (
        terms is not None
        and query.is_of(terms.session)
        and query.firm in ("", terms.firm)
        and (query.series is None or terms.instrument in query.series.instruments)
    )
    found = stored_order(history, order_id) if is_candidate else None
    if terms is None or found is None or query.status not in (ALL, found.status):
        return None
    return found if query.allows(terms.session, found.time, terms.client_id, terms.firm, found.text) else None


def _refused(wire: WireReader, query: OrderQuery) -> Iterator[StoredRefusal | None]:
    if query.status not in (ALL, REJECTED) or not query.refused_too:
        return
    held = spellings(query.client_id)
    for found in wire.refusals(held[0] if len(held) == 1 else ""):
        if found is not None:
            order = found.order
            is_wanted = (
                (not query.client_id or order.client_id in held)
                and (query.firm_of is None or query.firm_of(order.session, found.firm) == query.firm)
                and (query.series is None or query.series.osi == order.series)
                and query.allows(order.session, found.time, order.client_id, order.text, order.check)
            )
            found = found if is_wanted else None
        yield found
