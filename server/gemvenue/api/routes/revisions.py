"""Every bust and adjustment, whoever decided on it, and the agreements that await a party."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query, Response

from gemvenue.api.context import ApiState, StateDep, find_trade, first_of, searched, view_of, warn_of_damage
from gemvenue.api.errors import ApiError
from gemvenue.api.shapes import PAGE, Limit, date_text, price_text, time_text
from gemvenue.storage.event_log import revision_keys
from gemvenue_gateway.messages.codes import Side, TradeStatus
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.review import TradeRevised

router = APIRouter(prefix="/api", tags=["reviews"])


@dataclass
class Revision:
    """One change to a trade. `number` counts from 1 for each trade, and `price` is the trade's after the change."""

    trade_id: int
    number: int
    time: str
    series: str
    ruling: TradeStatus
    original_price: str
    price: str
    reason: str


@dataclass
class Proposal:
    """The consent of `side` to a new `price`, or with null to a bust."""

    trade_id: int
    series: str
    side: Side
    original_price: str
    price: str | None
    reason: str


@dataclass
class Revisions:
    revisions: list[Revision]
    proposals: list[Proposal]
    truncated: bool


def _read(admin: ApiState, places: list[tuple[int, int]], lost: set[int]) -> Iterator[Revision]:
    """Each place is a date and an event's number. A date that is not stored is added to `lost`."""
    for date, number in places:
        try:
            stored = admin.day_so_far(date_text(date)).history.stored(number)
        except ApiError:
            lost.add(date)
            continue
        event = stored.read(TradeRevised)
        trade = event.trade
        prices = format_price(trade.original_price), format_price(event.price)
        yield Revision(
            trade.trade_id, event.revision, time_text(stored.time), trade.osi, event.status, *prices, event.text
        )


def _proposals(admin: ApiState, trade_id: int, limit: int) -> list[Proposal]:
    waiting = view_of(admin.venue).proposals(admin.venue.now())
    ids = heapq.nlargest(limit, (each for each in waiting if trade_id in (0, each)))
    found = []
    for trade in filter(None, map(admin.venue.sequencer.find_trade, ids)):
        terms = waiting[trade.trade_id]
        prices = format_price(trade.original_price), price_text(terms.price or 0)
        found.append(Proposal(trade.trade_id, trade.osi, terms.side, *prices, terms.in_words()))
    return found


@router.get("/revisions")
async def list_revisions(
    admin: StateDep,
    response: Response,
    trade_id: Annotated[int, Query(ge=0, description="Only those of this trade")] = 0,
    limit: Limit = PAGE,
) -> Revisions:
    """The latest busts and adjustments with their reasons, newest first, and the agreements that await a party."""
    today = admin.day_so_far()
    index = today.history.event_log.revised_orders
    keys = revision_keys(find_trade(admin.venue, trade_id))[:1] if trade_id else index
    places = sorted({(each.date, each.number) for key in keys for each in index.get(key, ())}, reverse=True)
    lost: set[int] = set()
    wanted = (each if trade_id in (0, each.trade_id) else None for each in _read(admin, places, lost))
    found = await first_of(searched(admin, today, wanted), limit + 1)
    if lost:
        warn_of_damage(
            response, [f"changes made on days that are not stored are left out, up to {date_text(max(lost))}"]
        )
    proposals = _proposals(admin, trade_id, limit + 1)
    return Revisions(found[:limit], proposals[:limit], max(len(found), len(proposals)) > limit)
