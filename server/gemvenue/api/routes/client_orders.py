"""One order by its client's own id, which a test can wait for."""

from typing import Annotated, Literal, TypeAlias

from fastapi import APIRouter, Query, Request

from gemvenue.api.context import ApiState, StateDep, searched, view_of
from gemvenue.api.errors import ApiError
from gemvenue.api.routes.orders import get_order
from gemvenue.api.routes.sessions import check_session
from gemvenue.api.search.results import OrderInfo, WireMessage, order_info, wire_message
from gemvenue.api.waits import Wait, timed_out, wait_until
from gemvenue.history.message_query import MessageQuery
from gemvenue.history.order_search import REJECTED, OrderQuery, find_orders
from gemvenue.history.spelling import readable, spellings
from gemvenue.history.summaries import Outcome
from gemvenue.history.wire_search import find_messages
from gemvenue.inputs.problems import quoted
from gemvenue.runtime.session_ends import first_event, first_refusal
from gemvenue.storage.rows import NotedRow, order_status
from gemvenue.storage.wire_blocks import REFUSALS, StoredRefusal
from gemvenue_gateway.fix import msg_types, tags
from gemvenue_gateway.host import Port
from gemvenue_gateway.messages.codes import TimeInForce
from gemvenue_gateway.messages.risk import MAX_QUANTITY
from gemvenue_gateway.otto.layouts import REPLACE_ORDER

router = APIRouter(prefix="/api", tags=["orders"])

Status: TypeAlias = Annotated[
    Literal["", "open", "filled", "cancelled", "expired", "rejected"], Query(description="The status that it must have")
]
Filled: TypeAlias = Annotated[int, Query(ge=0, le=MAX_QUANTITY, description="The least that must have been filled")]


class _Lookup:
    """Finds the order that has a client's id, or else the latest that was refused with it.

    A refused replace or cancel is no order, so `refusal` has the words of the message that refused it.
    A refusal that left the id free does not count once the id has been sent again and waits for its answer.
    """

    def __init__(self, admin: ApiState, session: str, client_id: str) -> None:
        self.order: OrderInfo | None = None
        self.is_used = False
        self.is_unanswered = False
        self.refusal = ""
        self._admin = admin
        self._session = session
        self._client_id = client_id
        self._spellings = spellings(client_id)
        self._refusals_seen = 0
        self._first_refusal = 0
        self._messages_seen = 0
        self._events_before = admin.venue.sequencer.state.event_log.count
        self._refusals_before = admin.venue.sequencer.stream(REFUSALS).next_out

    async def look(self) -> None:
        venue = self._admin.venue
        orders = view_of(venue).orders
        if self._session not in orders.sessions():  # a guest that has yet to log on
            return
        named = (orders.named_by(self._session, each) for each in self._spellings)
        found = max((each for each in named if each is not None), default=None)
        self.is_used = found is not None
        self.is_unanswered = not self.is_used and any(
            venue.armed.is_unanswered(self._session, each) for each in self._spellings
        )
        if self.is_unanswered:
            self.order, self.refusal = None, ""
            self._first_refusal = venue.sequencer.stream(REFUSALS).next_out
            return
        if found:
            self.order = await get_order(self._admin, found)
        elif self._refusals_seen != (count := venue.sequencer.stream(REFUSALS).next_out):
            self._refusals_seen = count
            await self._look_among_refusals(self._first_refusal)
        port = venue.sequencer.ports.get(self._session)
        if self.order is None and port is not None and self._messages_seen != port.stream.next_out:
            self._messages_seen = port.stream.next_out
            await self._look_among_messages(port)

    async def look_back(self) -> None:
        """Find a refusal since the call began, although the id has been sent again."""
        await self._look_among_refusals(self._refusals_before)

    async def has_been(self, status: str, filled: int) -> bool:
        """Whether the order has had that status and fill since the call began, which a look may have missed."""
        if self.order is None or not self.order.id:
            return False
        if status == REJECTED:  # a later order may have taken the id
            await self.look_back()
            return self.order.status == REJECTED and not filled
        if status == "open" and self.order.time_in_force in (TimeInForce.IOC, TimeInForce.FOK):
            return False
        history = (await self._admin.day()).history
        since = self._admin.venue.sequencer.state.event_log.count - self._events_before
        steps = history.story(self.order.id, max(since, 0) + 1)
        rows = (step.row for step in steps if step.number > self._events_before and not isinstance(step.row, NotedRow))
        return any(row.filled >= filled and status in ("", order_status(row)) for row in rows)

    async def _look_among_messages(self, port: Port) -> None:
        day = await self._admin.day()
        query = MessageQuery(
            sessions=[self._session],
            client_ids=[each[:255] for each in self._spellings],
            direction="out",
            first_event=first_event(port),
        )
        async for found in searched(self._admin, day, find_messages(day.wire, query)):
            if self._is_refusal(message := wire_message(found)):
                self.refusal = message.words

    def _is_refusal(self, message: WireMessage) -> bool:
        """A message may also have the id because it refuses to cancel an order that has yet to come."""
        if message.protocol != "fix":
            of_replace = any(
                field.name == "reject_msg_type" and field.value == REPLACE_ORDER.code for field in message.fields
            )
            return message.outcome is Outcome.REJECTED and (of_replace or self.is_used)
        values = {field.tag: field.value for field in message.fields}
        is_reject = values.get(tags.MSG_TYPE) == msg_types.ORDER_CANCEL_REJECT
        return is_reject and values.get(tags.CL_ORD_ID) == readable(self._client_id) != values.get(tags.ORIG_CL_ORD_ID)

    async def _look_among_refusals(self, first: int) -> None:
        day = await self._admin.day()
        port = self._admin.venue.sequencer.ports.get(self._session)
        query = OrderQuery(status=REJECTED, session=self._session, client_id=self._client_id[:255])
        async for found in searched(self._admin, day, find_orders(day.history, day.wire, query)):
            if isinstance(found, StoredRefusal) and found.number >= max(first, first_refusal(port) if port else 0):
                self.order = order_info(day, found)


@router.get("/sessions/{name}/orders/{client_id:path}")
async def get_order_by_client_id(
    admin: StateDep,
    request: Request,
    name: str,
    client_id: str,
    wait: Wait = 0,
    status: Status = "",
    filled: Filled = 0,
) -> OrderInfo:
    """An order of today by any id that its client has given it. With `status` or `filled`, only once it is so.

    A wait ends early if the order is refused, or finishes in another way. A status that it had during the wait counts,
    however briefly. The answer shows the order as it then is.
    """
    if name not in view_of(admin.venue).orders.sessions():
        check_session(admin.venue, name)
    lookup = _Lookup(admin, name, client_id)

    is_met = False

    async def is_settled() -> bool:
        nonlocal is_met
        await lookup.look()
        if lookup.is_unanswered and status == REJECTED:
            await lookup.look_back()
        if (order := lookup.order) is None:
            return lookup.is_used or bool(lookup.refusal)
        is_met = order.filled >= filled and (order.status == status if status else order.status != REJECTED)
        is_met = is_met or await lookup.has_been(status, filled)
        return is_met or order.status != "open"

    await wait_until(admin, request, wait, is_settled, name)
    order, subject = lookup.order, f"{name}'s id {quoted(client_id)}"
    if order is not None and is_met:
        return order
    if order is None or order.status == REJECTED:
        cause = "named a cancel or a refused request, not an order" if lookup.is_used else "has not been used today"
        if order is not None:
            cause = f"was refused: {order.text}"
        elif lookup.refusal:
            cause = f"was refused: {lookup.refusal}"
        elif any(admin.venue.armed.is_holding(name, each) for each in spellings(client_id)):
            cause = f"names a request that a scripted reply holds, as GET /api/sessions/{name}/replies shows"
        elif lookup.is_unanswered:
            cause = "names a request that a scripted reply has left pending"
        remedy = "GET /api/orders?status=all and /api/messages search the day"
        raise ApiError(404, "unknown-order", f"{subject} {cause}. {remedy}")
    state = f"the order with {subject} is {order.status}, with {order.filled} of {order.quantity} filled"
    if order.status == "open":
        raise timed_out(wait, state)
    raise ApiError(409, "too-late", f"{state}: {order.text or 'it has finished'}")
