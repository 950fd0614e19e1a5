"""What members do. Prices stay near 1.00, so that orders meet."""

from decimal import Decimal
from typing import NamedTuple

from tests.simulation.ledger import kind_of
from tests.simulation.market import FIRMS, MAKERS

_CROSS_SIZES = {"pim": 10, "facilitation": 60, "solicitation": 500, "customer-cross": 5, "qcc": 1_000}
_HTTP_KINDS = {
    "day": {},
    "gtc": {"time_in_force": "gtc"},
    "ioc": {"time_in_force": "ioc"},
    "find": {"routing": "find"},
    "reserve": {"display": 3},
}


class Ticket(NamedTuple):
    id: str
    kind: str
    series: str
    side: str
    size: int
    price: Decimal
    capacity: str = "customer"
    auction: dict | None = None


def a_price(sim, series, cents=100):
    tick = 5 if series.startswith("ABC") else 1
    return Decimal(cents // tick * tick + tick * sim.rng.randint(-3, 3)).scaleb(-2)


def a_size(sim):
    return sim.rng.choice([1, 4, 5, 8, 10, 25, 40])


def a_ticket(sim, firm, kind):
    rng, series = sim.rng, sim.a_series()
    capacity = rng.choice(["customer", "customer", "professional", "firm", "broker-dealer"])
    if firm in MAKERS and kind in ("day", "ioc", "opening") and rng.random() < 0.5:
        capacity = "maker"
    size = {"block": 50, "reserve": 20}.get(kind) or a_size(sim)
    side, cents = rng.choice([("buy", 110), ("sell", 90)])
    price = a_price(sim, series, cents if kind in ("ioc", "fok", "aon") else 100)
    return Ticket(sim.new_id(kind), kind, series, side, size, price, capacity)


def two_sides(sim, series):
    bid, ask = a_price(sim, series, 96), a_price(sim, series, 105)
    return min(bid, ask - Decimal("0.05")), a_size(sim), ask, a_size(sim)


async def order(sim):
    trader = sim.a_trader("order")
    kind = sim.deal(*trader.KINDS, trader.KINDS[0])
    await sim.ask(trader, "order", a_ticket(sim, trader.firm, kind))


async def opening_interest(sim):
    """Orders that cross while their series waits, and a quote that lets it open."""
    if waiting := [each["osi"] for each in sim.pages("/api/series", "series") if each["state"] != "open"]:
        series = sim.rng.choice(waiting[:3])
        for side, cents in (("buy", 105), ("sell", 95)):
            trader = sim.a_trader("cross")
            ticket = a_ticket(sim, trader.firm, sim.rng.choice(["opening", "day"]))
            await sim.ask(trader, "order", ticket._replace(series=series, side=side, price=a_price(sim, series, cents)))
        await sim.ask(sim.a_trader("quote", MAKERS), "quote", [(series, *two_sides(sim, series))])


async def http_order(sim):
    firm, kind = sim.rng.choice(FIRMS), sim.rng.choice(list(_HTTP_KINDS))
    ticket = a_ticket(sim, firm, kind)
    terms = {"series": ticket.series, "side": ticket.side, "quantity": ticket.size, "price": ticket.price}
    sim.call("POST", "/api/orders", {"firm": firm, "client_id": ticket.id, **terms, **_HTTP_KINDS[kind]})


async def amend(sim):
    """What a client knows of its orders may be stale, as in life."""
    trader = sim.a_trader("cancel")
    if not trader.ledger.orders:
        return
    order_id, order = sim.rng.choice(list(trader.ledger.orders.items()))
    match sim.rng.randrange(5):
        case 0:
            sim.call("DELETE", f"/api/orders/{order_id}", effect="operator's cancel")
        case 1:
            await sim.ask(trader, "cancel", order)
        case _:
            new_id, quantity = sim.new_id(kind_of(order.client_id)), order.filled + a_size(sim)
            await sim.ask(trader, "replace", order, new_id, quantity, a_price(sim, order.series))


async def quote(sim):
    chosen = sim.rng.sample(sim.series, sim.rng.randint(1, min(4, len(sim.series))))
    await sim.ask(sim.a_trader("quote", MAKERS), "quote", [(series, *two_sides(sim, series)) for series in chosen])


async def http_quote(sim):
    series = sim.a_series()
    sim.call("PUT", f"/api/series/{series}/quotes/{sim.rng.choice(MAKERS)}", _quote_body(two_sides(sim, series)))


async def away_quote(sim):
    series = sim.a_series()
    body = _quote_body(two_sides(sim, series)) if sim.rng.random() < 0.7 else {}
    sim.call("PUT", f"/api/series/{series}/away/{sim.rng.choice(['CBOE', 'PHLX'])}", body)


async def cross(sim):
    rng, trader = sim.rng, sim.a_trader("cross", ("BRK", "OTH"))
    kind = sim.deal(*_CROSS_SIZES)
    ticket = a_ticket(sim, trader.firm, "agency")
    market = sim.api.get(f"/api/series/{ticket.series}")
    if market["national_bid"] and market["national_ask"]:
        tick = Decimal("0.05" if ticket.series.startswith("ABC") and kind != "pim" else "0.01")
        middle = (Decimal(market["national_bid"]) + Decimal(market["national_ask"])) / 2
        ticket = ticket._replace(price=middle // tick * tick)
    ticket = ticket._replace(kind=kind, size=_CROSS_SIZES[kind])
    auto_match = kind in ("pim", "facilitation") and rng.random() < 0.3
    contra = "customer" if kind == "customer-cross" else "firm"
    await sim.ask(trader, "cross", ticket, sim.new_id("contra"), contra, auto_match)
    await respond(sim)


async def expose(sim):
    """An away market has the best price, so an order that would route to it is exposed first."""
    series = sim.a_series()
    sim.call("PUT", f"/api/series/{series}/away/CBOE", {"ask": "0.95", "ask_size": 10})
    ticket = {"series": series, "side": "buy", "quantity": 15, "price": "0.95", "routing": "find"}
    sim.call("POST", "/api/orders", {"firm": "BRK", "client_id": sim.new_id("find"), **ticket})
    await respond(sim)


async def respond(sim):
    if auctions := sim.api.get("/api/auctions")["auctions"]:
        auction, trader = sim.rng.choice(auctions[-2:]), sim.a_trader("order")
        ticket = a_ticket(sim, trader.firm, "response")
        side = {"buy": "sell", "sell": "buy"}.get(auction["side"], ticket.side)
        price = Decimal(auction["price"] or "1.00") + sim.rng.choice([0, 1]) * Decimal(
            "0.01" if side == "buy" else "-0.01"
        )
        await sim.ask(
            trader, "order", ticket._replace(series=auction["series"], side=side, price=price, auction=auction)
        )


async def withdraw(sim):
    what = sim.deal("cancel_all", "pull_quotes", "pull_quotes")
    await sim.ask(sim.a_trader(what, MAKERS if what == "pull_quotes" else ()), what)


async def allocate(sim):
    trader = sim.a_trader("allocate")
    if trader.ledger.fills:
        await sim.ask(trader, "allocate", *next(reversed(trader.ledger.fills.items())))


def _quote_body(sides):
    return dict(zip(("bid", "bid_size", "ask", "ask_size"), sides, strict=True))


MOVES = {order: 100, http_order: 6, amend: 24, quote: 26, http_quote: 2, away_quote: 12, cross: 20, respond: 6}
MOVES |= {withdraw: 4, allocate: 5, expose: 3, opening_interest: 6}
