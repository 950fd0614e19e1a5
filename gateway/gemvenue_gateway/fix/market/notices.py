"""States, imbalances and auctions, which each session that subscribes to the series hears once."""

from collections.abc import Iterator

from gemvenue_gateway.fix.codec.composer import Body
from gemvenue_gateway.fix.market.subscriptions import Subscription, Subscriptions
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.trading.codes import AUCTIONS, CAPACITIES, SIDES
from gemvenue_gateway.fix.trading.refusals import transact_time
from gemvenue_gateway.fix.trading.symbols import described
from gemvenue_gateway.messages.auctions import AuctionBroadcast, AuctionStep
from gemvenue_gateway.messages.codes import SeriesState, Side
from gemvenue_gateway.messages.market import StateChanged
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.prices import format_price

_STATES = {
    SeriesState.PRE_OPEN: 21,
    SeriesState.OPENING: 22,
    SeriesState.OPEN: 17,
    SeriesState.HALTED: 2,
    SeriesState.CLOSED: 18,
}
_IMBALANCES = {Side.BUY: 7, Side.SELL: 8, None: 12}
_STEPS = {AuctionStep.START: "N", AuctionStep.UPDATE: "R", AuctionStep.END: "C"}
_UNDISCLOSED = "7"
_BLOCK_SIZE, _SOLICITATION_SIZE = 50, 500


def send_state(subscription: Subscription, instrument: int) -> None:
    _send_status(subscription, instrument, {325: "N", **_state(subscription.port.host.view.state(instrument))})


def publish_state(subscriptions: Subscriptions, change: StateChanged) -> None:
    for subscription in _one_per_session(subscriptions, change.instrument):
        _send_status(subscription, change.instrument, {325: "Y", **_state(change.state)})


def publish_imbalance(subscriptions: Subscriptions, imbalance: Imbalance) -> None:
    side, matched, excess = imbalance.side, imbalance.matched, imbalance.imbalance
    body: Body = {
        325: "Y",
        326: _IMBALANCES[side],
        330: matched + (excess if side is Side.BUY else 0),
        331: matched + (excess if side is Side.SELL else 0),
        31: imbalance.price,
        9903: imbalance.number,
        58: f"Imbalance Message {imbalance.number}: matched={matched} imbalance={excess}",
    }
    for subscription in _one_per_session(subscriptions, imbalance.instrument):
        _send_status(subscription, imbalance.instrument, body)


def publish_auction(subscriptions: Subscriptions, auction: AuctionBroadcast) -> None:
    for subscription in _one_per_session(subscriptions, auction.instrument):
        port = subscription.port
        started = auction.step is AuctionStep.START
        body: Body = {
            23: auction.auction_id if started else f"{auction.auction_id}-{port.stream.next_out}",
            26: None if started else auction.auction_id,
            28: _STEPS[auction.step],
            54: SIDES[auction.side] if auction.side else _UNDISCLOSED,
            27: auction.size if port.gemx else _size_band(auction.size),
            38: auction.size or None,
            44: auction.price or None,
            18: "G" if auction.all_or_none else None,
            204: auction.capacity and CAPACITIES[auction.capacity],
            109: auction.firm,
            76: auction.give_up,
            439: auction.cmta,
            9370: auction.auction_id,
            9373: AUCTIONS[auction.kind],
            58: _in_words(auction),
        }
        port.outbox.post("6", {**_about(subscription, auction.instrument), **body})


def _state(state: SeriesState) -> Body:
    return {326: _STATES[state], 58: state.value}


def _size_band(size: int) -> str:
    """A withheld size is a block's, so it is known to be at least 50."""
    return "L" if size >= _SOLICITATION_SIZE else "S" if 0 < size < _BLOCK_SIZE else "M"


def _in_words(auction: AuctionBroadcast) -> str:
    words = {
        "auction": auction.auction_id,
        "type": AUCTIONS[auction.kind],
        "side": auction.side,
        "price": auction.price and format_price(auction.price),
        "size": auction.size,
        "capacity": auction.capacity,
        "all_or_none": auction.all_or_none and "Y",
        "firm": auction.firm,
        "give_up": auction.give_up,
        "cmta": auction.cmta,
    }
    return " ".join(f"{name}={value}" for name, value in words.items() if value)


def _about(subscription: Subscription, instrument: int) -> Body:
    port = subscription.port
    return {**described(port.instruments.listing(instrument).series, subscription.by_osi), 60: transact_time(port)}


def _send_status(subscription: Subscription, instrument: int, body: Body) -> None:
    request_id = "" if subscription.is_market_data else subscription.request_id
    subscription.port.outbox.post("f", {324: request_id, **_about(subscription, instrument), **body})


def _one_per_session(subscriptions: Subscriptions, instrument: int) -> Iterator[Subscription]:
    """A status request goes before a market data request, so that its id is echoed."""
    chosen: dict[FixPort, Subscription] = {}
    for subscription in subscriptions.to(instrument):
        if subscription.port not in chosen or chosen[subscription.port].is_market_data > subscription.is_market_data:
            chosen[subscription.port] = subscription
    return iter(chosen.values())
