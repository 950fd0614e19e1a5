"""Why an order has not filled: the market that it met, and where it stands now."""

from dataclasses import dataclass

from gemvenue.api.shapes import price_text
from gemvenue.engine.view.operator import OperatorView
from gemvenue.engine.view.orders import Ahead, AwayRanking
from gemvenue.history.orders_and_trades import OrderStep
from gemvenue_gateway.messages.codes import Capacity, OrderStatus, Routing, SeriesState, Side, TimeInForce
from gemvenue_gateway.messages.history import OrderRecord
from gemvenue_gateway.messages.prices import format_price

_ALLOCATION = "Options 3, Section 10(c)"


@dataclass
class Prices:
    """The best displayed on this venue, and the best on the away markets."""

    bid: str | None
    ask: str | None
    away_bid: str | None
    away_ask: str | None

    def in_words(self) -> str:
        here = f"{self.bid or 'no bid'} x {self.ask or 'no offer'} here"
        away = f"{self.away_bid or 'no bid'} x {self.away_ask or 'no offer'} away"
        return f"{here} and {away}" if self.away_bid or self.away_ask else here


@dataclass
class Standing:
    """`distance` is how far the order's limit is from the best opposite price on this venue.

    `at_receipt` is null for an order of an earlier day. All that follows it is null once the order is finished.
    """

    text: str
    at_receipt: Prices | None
    now: Prices | None = None
    state: SeriesState | None = None
    distance: str | None = None
    ahead: Ahead | None = None


def standing(view: OperatorView, order: OrderRecord, first: OrderStep, is_today: bool, limit: int) -> Standing:
    """`limit` is the price at which the order works, which may not be the one that it was sent with."""
    met = [first.fields[name] for name in ("bid", "ask", "away_bid", "away_ask") if name in first.fields]
    at_receipt = Prices(*map(price_text, met)) if met else None
    sentences = [] if at_receipt is None else [f"When it arrived the market was {at_receipt.in_words()}."]
    terms = order.terms
    buys = terms.side is Side.BUY
    if order.status is not OrderStatus.OPEN or not is_today:
        is_immediate = terms.time_in_force in (TimeInForce.IOC, TimeInForce.FOK)
        if met and is_immediate and order.status is OrderStatus.CANCELLED:
            sentences.append(_why_unfilled(order, met[buys], met[2 + buys]))
        return Standing(" ".join(sentences), at_receipt)
    status = view.series.status(terms.instrument)
    best = [side.displayed.price if side.displayed else 0 for side in (status.bids, status.asks)]
    now = Prices(*map(price_text, (*best, status.bids.away_price, status.asks.away_price)))
    ahead = view.orders.ahead_of(terms.session, terms.client_id)
    gap = (best[buys] - limit) * (1 if buys else -1) if best[buys] and limit else 0
    if view.orders.is_set_aside(terms.session, terms.client_id):
        lead = ["It is off the book, because a scripted reply accepted it and has not let it proceed."]
    elif status.state is not SeriesState.OPEN:
        cause = view.waiting_for(terms.instrument).rstrip(".")
        lead = [f"It cannot trade, because the series is {status.state}" + (f": {cause}." if cause else ".")]
    elif ahead is None:
        stop = terms.instructions.stop_price
        lead = [
            f"It is off the book until its stop price of {format_price(stop)} is reached."
            if stop and not terms.instructions.auction
            else "It is off the book, in an auction."
        ]
    elif ranking := view.orders.away_ranking(terms, order.order_id):
        lead = [_behind_away_market(buys, limit, terms.routing, ranking), _queue(ahead, terms.capacity)]
    else:
        lead = [_distance(buys, limit, best[buys], gap), _queue(ahead, terms.capacity)]
    text = " ".join([*lead, *sentences, f"Now it is {now.in_words()}."])
    return Standing(text, at_receipt, now, status.state, format_price(gap) if gap > 0 else None, ahead)


def _behind_away_market(buys: bool, limit: int, routing: Routing, ranking: AwayRanking) -> str:
    away = format_price(ranking.ranked)
    verb = "lock" if limit == ranking.ranked else "cross"
    cause = f"its limit of {format_price(limit)} would {verb} the away {'offer' if buys else 'bid'} of {away}"
    if routing is Routing.DNR:
        cause += ", and it is do-not-route"
    elif routing is Routing.FIND:
        cause += ", and a FIND order does not route once it rests"
    shown = f"displayed at {format_price(ranking.displayed)}" if ranking.displayed else "not displayed"
    return f"It rests because {cause}. It is ranked at {away} and {shown}."


def _distance(buys: bool, limit: int, opposite: int, gap: int) -> str:
    other = "offer" if buys else "bid"
    if not opposite:
        return f"It rests because there is no {other} on this venue."
    if gap <= 0:
        return f"It rests although it reaches the best {other}, {format_price(opposite)}: its story says why."
    where = f"{format_price(gap)} {'below' if buys else 'above'} the best {other}, {format_price(opposite)}"
    return f"It rests because its limit of {format_price(limit)} is {where}."


def _queue(ahead: Ahead, capacity: Capacity) -> str:
    parts = [f"{ahead.better_priced} at better prices"] if ahead.better_priced else []
    if ahead.priority_customers:
        whose = "earlier Priority Customers" if capacity is Capacity.PRIORITY_CUSTOMER else "Priority Customers"
        parts.append(f"{ahead.priority_customers} of {whose} at its price")
    text = f"Contracts ahead of it: {' and '.join(parts)}" if parts else "Nothing is ahead of it"
    if ahead.sharing:
        text += f"; it shares by Size Pro-Rata with {ahead.sharing} more, after any market maker's entitlement"
    return f"{text} ({_ALLOCATION})."


def _why_unfilled(order: OrderRecord, here: int, away: int) -> str:
    terms = order.terms
    sign, other = (1, "offer") if terms.side is Side.BUY else (-1, "bid")
    if order.filled:
        return f"It took the {order.filled} that it could, and the rest was not allowed to wait."
    if not here:
        return f"There was no {other} on this venue to trade with."
    if terms.price and sign * (here - terms.price) > 0:
        return f"Its limit of {format_price(terms.price)} did not reach the best {other}, {format_price(here)}."
    if away and sign * (here - away) > 0 and not terms.instructions.iso:
        return f"Trading at {format_price(here)} would have traded through the away {other} of {format_price(away)}."
    return f"Its limit reached the best {other}, so price was not the cause: its story gives the reason."
