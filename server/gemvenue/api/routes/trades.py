"""Today's trades, and the arithmetic of each."""

import heapq
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Query

from gemvenue.api.context import StateDep, VenueDep, class_of, find_series, find_trade, first_of, searched
from gemvenue.api.errors import ApiError
from gemvenue.api.explain.fills import allotted_party, explain_fill
from gemvenue.api.search.filters import Filters
from gemvenue.api.shapes import MAX_PAGE, PAGE, After, Limit, date_text, price_text, time_text
from gemvenue.config.sections.fees import fee_per_contract
from gemvenue.history.days import Day
from gemvenue.history.orders_and_trades import History
from gemvenue.history.spelling import readable
from gemvenue.positions.statement import money
from gemvenue.runtime.venue import Venue
from gemvenue_gateway.messages.codes import Capacity, OrderType, Side, TradeKind, TradeStatus
from gemvenue_gateway.messages.history import Party, TradeRecord
from gemvenue_gateway.messages.prices import format_price

router = APIRouter(prefix="/api/trades", tags=["trades"])

_NEIGHBOURS = 50  # how far to look each way for the other trades of one allocation


@dataclass
class PartyInfo:
    order_id: int
    client_id: str
    session: str
    firm: str
    capacity: Capacity
    quote: bool
    liquidity: int


@dataclass
class TradeInfo:
    """One buyer and one seller. `price` follows adjustments, and `rule` cites what allocated it."""

    id: int
    time: str
    series: str
    price: str
    original_price: str
    size: int
    status: TradeStatus
    rule: str
    kind: TradeKind
    aggressor: Side | None
    auction_id: int | None
    buy: PartyInfo
    sell: PartyInfo
    date: str


@dataclass
class TradePage:
    trades: list[TradeInfo]
    next: int | None


@dataclass
class Share:
    trade_id: int
    firm: str
    size: int
    explanation: str


@dataclass
class Before:
    bid: str | None
    ask: str | None
    away_bid: str | None
    away_ask: str | None


@dataclass
class TradeExplained:
    """`allocation` holds the trades that shared the same order at the same price, this one included.

    `fees` has each side's fee in dollars, from the config's table.
    """

    trade: TradeInfo
    explanation: str
    allocation: list[Share]
    before: Before
    fees: dict[Side, str]


def _party(party: Party) -> PartyInfo:
    terms = party.terms
    is_quote = terms.order_type is OrderType.QUOTE
    return PartyInfo(
        party.order_id, readable(terms.client_id), terms.session, terms.firm, terms.capacity, is_quote, party.liquidity
    )


def _trade_info(trade: TradeRecord) -> TradeInfo:
    return TradeInfo(
        trade.trade_id,
        time_text(trade.time),
        trade.osi,
        format_price(trade.price),
        format_price(trade.original_price),
        trade.size,
        trade.status,
        trade.working.rule,
        trade.kind,
        trade.aggressor,
        trade.auction_id or None,
        _party(trade.buy),
        _party(trade.sell),
        date_text(trade.date),
    )


def _share(trade: TradeRecord) -> Share:
    party = allotted_party(trade)
    firm = f"{trade.buy.terms.firm} / {trade.sell.terms.firm}" if party is None else party.terms.firm
    return Share(trade.trade_id, firm, trade.size, explain_fill(trade))


def _same_allocation(venue: Venue, trade: TradeRecord, step: int) -> list[TradeRecord]:
    """The trades of one allocation have consecutive ids."""
    found = []
    for distance in range(1, _NEIGHBOURS + 1):
        other = venue.sequencer.find_trade(trade.trade_id + step * distance)
        if other is None or other.cross_id != trade.cross_id:
            break
        found.append(other)
    return found


def _before(trade: TradeRecord) -> Before:
    before = trade.before
    away = [quote for quote in before.away if quote.market not in before.self_help]
    return Before(
        price_text(before.bids[0][0] if before.bids else 0),
        price_text(before.asks[0][0] if before.asks else 0),
        price_text(max((quote.bid for quote in away if quote.bid_size), default=0)),
        price_text(min((quote.ask for quote in away if quote.ask_size), default=0)),
    )


@router.get("")
async def list_trades(
    admin: StateDep,
    series: str = "",
    firm: Annotated[str, Query(description="Only those in which this member bought or sold")] = "",
    date: Annotated[str, Query(description="A stored trading day; else today")] = "",
    order: Literal["oldest", "newest"] = "oldest",
    after: After = 0,
    limit: Limit = MAX_PAGE,
) -> TradePage:
    """A day's trades on this venue, of one series or of all. A fill on an away market is not among them."""
    day = admin.day_so_far(date)
    instruments = _instruments(admin.venue, day, series) if series else [0]
    newest_first = order == "newest"
    walks = [_trade_ids(day.history, each, after, newest_first, limit + 1) for each in instruments]
    trades = filter(None, map(day.history.trade, heapq.merge(*walks, reverse=newest_first)))
    wanted = (_trade_info(each) if firm in ("", each.buy.terms.firm, each.sell.terms.firm) else None for each in trades)
    found = await first_of(searched(admin, day, wanted), limit + 1)
    return TradePage(found[:limit], found[limit - 1].id if len(found) > limit else None)


def _instruments(venue: Venue, day: Day, osi: str) -> Collection[int]:
    """A deleted class's trades can still be asked for."""
    try:
        named = Filters(series=osi[:255]).named_series(day)
    except ApiError:
        if not day.is_today:
            raise
        return [find_series(venue, osi).instrument]  # whose error says where it trades
    return () if named is None else named.instruments


def _trade_ids(history: History, instrument: int, edge: int, newest_first: bool, step: int) -> Iterator[int]:
    while True:
        after, before = (0, edge) if newest_first else (edge, 0)
        ids = history.trade_ids(after, step, instrument=instrument, before=before, newest_first=newest_first)
        if not ids:
            return
        yield from ids
        edge = ids[-1]


@router.get("/revised")
async def list_revised_trades(admin: StateDep, series: str = "", after: After = 0, limit: Limit = PAGE) -> TradePage:
    """The trades of any stored day that were busted or adjusted, by whatever means. The highest id comes first.

    With `series`, they are today's only.
    """
    day, sequencer = admin.day_so_far(), admin.venue.sequencer
    event_log = day.history.event_log
    ids: Iterable[int] = event_log.revisions
    if series:  # today's, which are known without reading each trade
        listings = filter(None, map(event_log.by_series.get, _instruments(admin.venue, day, series)))
        ids = [each for traded in listings for each in event_log.revisions if _is_among(traded.ids, each)]
    trades = map(sequencer.find_trade, sorted((each for each in ids if not after or each < after), reverse=True))
    found = await first_of(searched(admin, day, map(_trade_info, filter(None, trades))), limit + 1)
    return TradePage(found[:limit], found[limit - 1].id if len(found) > limit else None)


def _is_among(ascending: Sequence[int], wanted: int) -> bool:
    place = bisect_left(ascending, wanted)
    return place < len(ascending) and ascending[place] == wanted


@router.get("/{trade_id}")
async def get_trade(venue: VenueDep, trade_id: int) -> TradeInfo:
    return _trade_info(find_trade(venue, trade_id))


@router.get("/{trade_id}/explain")
async def explain_trade(venue: VenueDep, trade_id: int) -> TradeExplained:
    """The rule and the arithmetic behind a fill, who else shared in it, and the market just before."""
    trade = find_trade(venue, trade_id)
    allocation = [*reversed(_same_allocation(venue, trade, -1)), trade, *_same_allocation(venue, trade, 1)]
    increments = class_of(venue, trade).increments
    fees = {
        each.terms.side: money(
            trade.size * fee_per_contract(venue.config.fees, each.liquidity, each.terms.capacity, increments)
        )
        for each in (trade.buy, trade.sell)
    }
    explanation = explain_fill(trade)
    if venue.config.fees:
        explanation += f" The buyer's fee is ${fees[Side.BUY]} and the seller's is ${fees[Side.SELL]}."
    return TradeExplained(_trade_info(trade), explanation, list(map(_share, allocation)), _before(trade), fees)
