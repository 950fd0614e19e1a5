"""Orders, quotes and away markets around 1.00."""

from gemvenue_gateway.messages.codes import Refresh
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote, SetAwayQuotes, SetSelfHelp
from gemvenue_gateway.messages.orders import CancelOrder, ReplaceOrder
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes
from tests.engine.harness import BUY, CALL, FIRMS, PUT, SELL

MAKERS = ["PMM", "CMM", "CMB"]
MARKETS = ["CBOE", "PHLX"]


def a_price(rng, side=None):
    lean = 0 if side is None else -1 if side is BUY else 1
    return (100 + lean + rng.randint(-3, 3)) * 100


def a_series(rng):
    return rng.choice([CALL, CALL, CALL, PUT])


def a_size(rng):
    return rng.choice([1, 2, 5, 6, 10, 10, 25, 60])


def an_open_order(floor, rng):
    orders = [order for account in floor.market.accounts.values() for order in account.orders()]
    return rng.choice(orders) if orders else None


def limit_order(floor, rng):
    side = rng.choice([BUY, SELL])
    return floor.terms(rng.choice(list(FIRMS)), side, a_size(rng), a_price(rng, side), series=a_series(rng))


def special_order(floor, rng):
    side = rng.choice([BUY, SELL])
    options = rng.choice(
        [
            {"tif": "ioc"},
            {"tif": "fok"},
            {"tif": "gtc"},
            {"tif": "gtd", "expire_date": floor.market.date},
            {"tif": "ioc", "all_or_none": True},
            {"tif": rng.choice(["ioc", "day"]), "iso": True},
            {"add_liquidity": True},
            {"preferred": rng.choice(MAKERS)},
            {"display": 3},
            {"display": 4, "refresh": Refresh.WHEN_EMPTY},
            {"display": 4, "display_low": 2, "display_high": 6},
            {"routing": "find"},
            {"routing": "srch"},
            {"stop": a_price(rng)},
        ]
    )
    price = None if rng.random() < 0.12 else a_price(rng)
    return floor.terms(rng.choice(list(FIRMS)), side, a_size(rng), price, series=a_series(rng), **options)


def cancel(floor, rng):
    order = an_open_order(floor, rng)
    return order and CancelOrder(order.terms.session, floor.next_id(order.terms.session), order.terms.client_id)


def replace(floor, rng):
    order = an_open_order(floor, rng)
    if order is None:
        return None
    old = order.terms
    price = rng.choice([old.price or None, a_price(rng)])
    terms = floor.terms(old.session, old.side, a_size(rng), price, series=old.instrument, capacity=old.capacity)
    terms.time_in_force = old.time_in_force
    if rng.random() < 0.7:
        terms.instructions, terms.routing = old.instructions, old.routing
        terms.order_type, terms.price = old.order_type, old.price and terms.price
    return ReplaceOrder(old.client_id, terms, rng.random() < 0.2)


def quotes(floor, rng):
    firm = rng.choice(MAKERS)
    entries = []
    for _ in range(rng.choice([1, 1, 3])):
        bid = a_price(rng, BUY)
        sizes = [rng.choice([0, 5, 10, 10, 30, 30]) for _ in range(2)]
        ask = bid + rng.randint(1, 4) * 100
        entries.append(QuoteEntry(floor.next_id(firm), a_series(rng), bid, sizes[0], ask, sizes[1], rng.random() < 0.5))
    return Quotes(firm, firm, entries)


def away_quote(floor, rng):
    bid = a_price(rng, BUY) - 100
    quote = AwayQuote(
        rng.choice(MARKETS), bid, rng.choice([0, 5, 20]), bid + rng.randint(1, 7) * 100, rng.choice([0, 5, 20])
    )
    return SetAwayQuote(a_series(rng), quote)


def away_quotes(floor, rng):
    some = [away_quote(floor, rng) for _ in range(2)]
    return SetAwayQuotes(tuple((each.instrument, each.quote) for each in some))


def self_help(floor, rng):
    return SetSelfHelp(rng.choice(MARKETS), rng.random() < 0.3)


MOVES = [
    (30, limit_order),
    (20, special_order),
    (8, cancel),
    (8, replace),
    (16, quotes),
    (8, away_quote),
    (1, away_quotes),
    (1, self_help),
]
