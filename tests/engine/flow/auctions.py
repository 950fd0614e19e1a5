"""Crosses, block orders and responses around 1.00."""

from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue_gateway.messages.codes import AuctionKind, Disclose, opposite
from gemvenue_gateway.messages.orders import NewOrder, ReplaceOrder
from tests.engine.auctions.desk import new_cross
from tests.engine.flow.trading import a_price, a_series, a_size
from tests.engine.harness import BUY, FIRMS, SELL

SIZES = {
    AuctionKind.FACILITATION: [50, 60, 101],
    AuctionKind.SOLICITATION: [500],
    AuctionKind.PIM: [1, 7, 10, 60],
    AuctionKind.CUSTOMER_CROSS: [5],
    AuctionKind.QCC: [1_000],
}


def an_auction(floor, rng):
    running = list(floor.engine.feature(Auctions).by_id.values())
    return rng.choice(running) if running else None


def cross(floor, rng):
    kind = rng.choice([*SIZES, AuctionKind.PIM, AuctionKind.FACILITATION])
    side = rng.choice([BUY, SELL])
    price = a_price(rng)
    options = {"series": a_series(rng), "session": rng.choice(["T", "T", "A", "C"]), "share": rng.choice([40, 40, 0])}
    if kind in (AuctionKind.PIM, AuctionKind.FACILITATION):
        options["auto_match"] = rng.choice([False, False, True, price + (-100 if side is BUY else 100)])
        options["iso"] = kind is AuctionKind.PIM and rng.random() < 0.2
    if kind is AuctionKind.CUSTOMER_CROSS:
        options["contra_capacity"] = "customer"
    return new_cross(floor, kind, side, rng.choice(SIZES[kind]), price, **options)


def block(floor, rng):
    return floor.terms(
        rng.choice(list(FIRMS)),
        rng.choice([BUY, SELL]),
        rng.choice([50, 80]),
        a_price(rng),
        series=a_series(rng),
        auction=AuctionKind.BLOCK,
        disclose=tuple(rng.sample(list(Disclose), 3)),
        all_or_none=rng.random() < 0.2,
    )


def response(floor, rng):
    auction = an_auction(floor, rng)
    if auction is None:
        return None
    terms = auction.order.terms
    side = opposite(terms.side) if rng.random() < 0.9 else terms.side
    size = rng.choice([a_size(rng), a_size(rng), terms.quantity // 2 + 1, 2 * terms.quantity])
    price = auction.price + auction.order.sign * rng.choice([-500, -200, -100, -100, 0, 0, 0, 100])
    options = {"series": terms.instrument, "auction": auction.kind, "auction_id": auction.id}
    return floor.terms(rng.choice(list(FIRMS)), side, size, price, **options)


def improve(floor, rng):
    auction = an_auction(floor, rng)
    if auction is None:
        return None
    order = rng.choice(auction.orders())
    terms = NewOrder.from_row(order.terms.row())
    terms.client_id = floor.next_id(terms.session)
    terms.price += order.sign * 100 if terms.price else 0
    return ReplaceOrder(order.terms.client_id, terms)


MOVES = [(5, cross), (1, block), (10, response), (1, improve)]
