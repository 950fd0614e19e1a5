"""Seeded flow that makes rules meet, run through an engine and past the auditor.

`python -m tests.auditor.flow 1000000` audits a million commands. Each seed is a short day on a fresh engine.
"""

import random
import sys
from collections import Counter

from gemvenue.engine.engine import Engine
from gemvenue_gateway.messages.auctions import NewCross
from gemvenue_gateway.messages.codes import (
    AuctionKind,
    Capacity,
    OrderType,
    Refresh,
    Routing,
    Side,
    TimeInForce,
    TradeStatus,
    UnderlyingState,
    opposite,
)
from gemvenue_gateway.messages.history import Party, TradeRecord
from gemvenue_gateway.messages.instructions import PLAIN, Instructions
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote, SetSelfHelp, SetUnderlying
from gemvenue_gateway.messages.orders import CancelOrder, NewOrder, ReplaceOrder
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes
from gemvenue_gateway.messages.review import ErrorKind, RequestReview, ReviseTrade
from gemvenue_gateway.messages.risk import MakerLimits, RateLimits, Reenable, SetMakerLimits, SetRateLimits
from gemvenue_gateway.messages.setup import ClassSetup, Configure, FireTimer, ProRata, Rules, SessionSetup, Setup, Start
from tests.auditor.auditor import Auditor
from tests.auditor.book import CENT, MS, name_of, sign

DATE, NINE_THIRTY = 20261221, 1_797_863_400_000 * MS
SERIES = ("XYZ270115C00100000", "XYZ270115P00100000")
MAKERS = ("PMM", "CMM", "CMB")
FIRMS = {
    **dict.fromkeys(MAKERS, "maker"),
    "A": "firm",
    "B": "firm",
    "X": "customer",
    "Y": "customer",
    "P": "professional",
}
COMMANDS_A_DAY = 250


class Day:
    """Prices stay within a few cents of one another, so that nearly everything meets."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.engine, self.audit, self.now = Engine(), Auditor(), NINE_THIRTY
        self.engine.watch(True, True)
        self.trades, self.ids, self.trace = [], 0, None
        self.middle, self.spread = rng.choice([100, 100, 200]), rng.choice([2, 3, 3, 6, 20])
        self.moves = [move for move, weight in MOVES.items() for _ in range(weight * rng.choice([0, 1, 1, 1, 3]))]
        self.moves += [Day.order, Day.quote, Day.underlying]
        self.setup = Setup(
            date=DATE,
            start=rng.choice([Start.OPEN, Start.PRE_OPEN]),
            seed=seed,
            rules=Rules(pro_rata=rng.choice(list(ProRata))),
            classes=(ClassSetup(symbol="XYZ", series=SERIES, pmm="PMM", cmms=MAKERS[1:]),),
            sessions=tuple(SessionSetup(name=firm, firm=firm) for firm in FIRMS),
        )

    def run(self):
        self.apply(Configure(self.setup))
        while self.audit.command < COMMANDS_A_DAY:
            is_open = self.audit.series[1].state == "open"
            end = self.now + self.rng.choice([0, 0, 1, 10, 60] if is_open else [0, 0, 0, 0, 120, 900]) * MS
            while 0 < self.engine.next_timer() <= end:
                self.now = max(self.now, self.engine.next_timer())
                self.apply(FireTimer())
            self.now = end
            if command := self.rng.choice(self.moves)(self):
                self.apply(command)
        self.engine.dispose()
        return self.audit

    def apply(self, command):
        events = self.engine.apply(self.now, command)
        if self.trace:
            self.trace(self.audit.command + 1, command, events)
        self.audit.read(self.now, command, events)
        self.trades += [record_of(each, self.now) for each in events if name_of(each) == "Trade"]
        revised = {each.trade.trade_id for each in events if name_of(each) == "TradeRevised"}
        self.trades = [each for each in self.trades[-12:] if each.trade_id not in revised]

    def price(self, lean=0):
        return (self.middle + lean + self.rng.randint(-self.spread, self.spread)) * CENT

    def size(self):
        return self.rng.choice([1, 2, 5, 6, 10, 10, 25, 60])

    def instrument(self):
        return 1 if self.rng.random() < 0.85 else 2

    def next_id(self):
        self.ids += 1
        return f"N{self.ids}"

    def terms(self, firm, side, size, price, instrument=0, tif="day", routing="dnr", capacity="", **more):
        kinds = ("stop", "stop-limit") if "stop_price" in more else ("market", "limit")
        head = (
            firm,
            firm,
            self.next_id(),
            instrument or self.instrument(),
            side,
            OrderType(kinds[price > 0]),
            price,
            size,
        )
        how = {"routing": Routing(routing), "instructions": Instructions(**more) if more else PLAIN}
        return NewOrder(*head, Capacity(capacity or FIRMS[firm]), TimeInForce(tif), **how)

    def order(self):
        side = self.rng.choice(list(Side))
        return self.terms(self.rng.choice(list(FIRMS)), side, self.size(), self.price(-sign(side)))

    def special_order(self):
        rng = self.rng
        options = rng.choice(
            [
                {"tif": rng.choice(["ioc", "fok", "opening"])},
                {"tif": rng.choice(["ioc", "day"]), "iso": True},
                {"add_liquidity": True},
                {"preferred": rng.choice(MAKERS)},
                {"preferred": rng.choice(MAKERS)},
                {"display": 3, "refresh": rng.choice(list(Refresh))},
                {"display": 4, "display_low": 2, "display_high": 6},
                {"stop_price": self.price()},
            ]
        )
        price = 0 if rng.random() < 0.1 else self.price()
        return self.terms(rng.choice(list(FIRMS)), rng.choice(list(Side)), self.size(), price, **options)

    def routable_order(self):
        rng = self.rng
        price, routing = 0 if rng.random() < 0.25 else self.price(), rng.choice(["find", "srch"])
        return self.terms(rng.choice("XYP"), rng.choice(list(Side)), self.size(), price, routing=routing)

    def open_order(self):
        orders = [each for each in self.audit.series[1].interest if not each.is_quote]
        return self.rng.choice(orders) if orders else None

    def cancel(self):
        order = self.open_order()
        return order and CancelOrder(order.session, "", order.client_id)

    def replace(self):
        if not (order := self.open_order()):
            return None
        terms = NewOrder.from_row(order.terms.row())
        terms.client_id = self.next_id()
        terms.quantity = self.rng.choice([terms.quantity, max(1, terms.quantity - 1), self.size()])
        if terms.price and self.rng.random() < 0.4:
            terms.price = self.price()
        if order.stop_price and self.rng.random() < 0.5:
            terms.instructions = Instructions(stop_price=self.price())
        return ReplaceOrder(order.client_id, terms)

    def quote(self):
        firm, bid = self.rng.choice(MAKERS), self.price(-2)
        ask = bid + self.rng.choice([1, 2, 3, 4, 5, 10, 30]) * CENT
        sizes = [self.rng.choice([0, 5, 10, 10, 30, 30]) for _ in range(2)]
        return Quotes(firm, firm, [QuoteEntry(self.next_id(), self.instrument(), bid, sizes[0], ask, sizes[1], True)])

    def away(self):
        rng, bid = self.rng, self.price(-3)
        ask = bid + rng.randint(1, 2 * self.spread + 2) * CENT
        quote = AwayQuote(
            rng.choice(["CBOE", "CBOE", "PHLX"]), bid, rng.choice([0, 5, 20]), ask, rng.choice([0, 5, 20])
        )
        return (
            SetSelfHelp("PHLX", rng.random() < 0.5) if rng.random() < 0.05 else SetAwayQuote(self.instrument(), quote)
        )

    def underlying(self):
        if self.audit.underlyings.get("XYZ", "open" if self.setup.start == "open" else "") != "open":
            return SetUnderlying("XYZ", UnderlyingState.OPEN, 1_000_000)
        return SetUnderlying("XYZ", UnderlyingState.HALTED) if self.rng.random() < 0.2 else None

    def auction(self):
        rng, series = self.rng, self.audit.series[1]
        side = rng.choice(list(Side))
        near = [price for price in (series.national("buy"), series.national("sell")) if price]
        price = rng.choice([self.price(), *near, *near])
        sizes = {
            "block": 50,
            "facilitation": 60,
            "solicitation": 500,
            "pim": self.size(),
            "customer-cross": 5,
            "qcc": 1000,
        }
        kind = AuctionKind(rng.choice([*sizes, "pim", "facilitation", "block"]))
        if kind == "block":
            return self.terms("A", side, sizes[kind], price, 1, auction=kind)
        common = {"auction": kind, "cross_id": "CROSS"}
        matching = {"auto_match": True} if kind in ("pim", "facilitation") and rng.random() < 0.2 else {}
        capacities = (rng.choice(["customer", "firm"]), "firm") if kind != "customer-cross" else ("customer",) * 2
        agency = self.terms("B", side, sizes[kind], price, 1, capacity=capacities[0], **common)
        contra = self.terms("B", opposite(side), sizes[kind], price, 1, capacity=capacities[1], **common, **matching)
        return NewCross(session="B", kind=kind, agency=agency, contra=contra, share=rng.choice([40, 40, 10, 0]))

    def response(self):
        running = self.audit.series[1].auctions
        if not running:
            return None
        auction_id = self.rng.choice(list(running))
        kind, order = running[auction_id].kind, running[auction_id].order
        side = opposite(order.side) if order else self.rng.choice(list(Side))
        price = order.limit + sign(side) * self.rng.choice([4, 2, 1, 0, 0, 0, -1]) * CENT if order else self.price()
        size = self.rng.choice([self.size(), self.size(), 300])
        return self.terms(
            self.rng.choice(list(FIRMS)), side, size, price, 1, auction=AuctionKind(kind), auction_id=auction_id
        )

    def review(self):
        if not self.trades:
            return None
        trade = self.rng.choice(self.trades)
        if self.rng.random() < 0.3:
            return ReviseTrade(trade, self.rng.choice([None, None, self.price()]), "keyed wrongly")
        return RequestReview(trade, ErrorKind.OBVIOUS, self.rng.choice(list(Side)), self.now + MS)

    def risk(self):
        rng, window = self.rng, self.rng.choice([100, 300, 1_000])
        counts = rng.choice(
            [{"orders": 4, "orders_window_ms": window}, {"contracts": 20, "contracts_window_ms": window}]
        )
        limits = MakerLimits(window_ms=300, **{rng.choice(["volume", "delta", "vega"]): 20})
        firm = rng.choice("XA")
        maker = SetMakerLimits(firm=rng.choice(MAKERS), underlying="XYZ", limits=limits)
        return rng.choice([SetRateLimits(firm, RateLimits(**counts)), Reenable(firm), maker])


MOVES = {
    Day.order: 10, Day.special_order: 10, Day.routable_order: 6, Day.cancel: 3, Day.replace: 5, Day.quote: 8,
    Day.away: 6, Day.underlying: 3, Day.auction: 4, Day.response: 8, Day.review: 5, Day.risk: 3,
}  # fmt: skip


def record_of(trade, now):
    """The trade as the API would send it for review."""
    fill = trade.buy
    buy, sell = (Party(each.order_id, each.liquidity, each.terms) for each in (trade.buy, trade.sell))
    same = {name: getattr(fill, name) for name in ("trade_id", "cross_id", "price", "size", "kind", "auction_id")}
    same |= {
        name: getattr(trade, name) for name in ("aggressor", "working", "before", "at_receipt") if hasattr(trade, name)
    }
    series = {"instrument": fill.terms.instrument, "osi": SERIES[fill.terms.instrument - 1], "underlying": "XYZ"}
    return TradeRecord(
        time=now, date=DATE, original_price=fill.price, status=TradeStatus.ACTIVE, buy=buy, sell=sell, **same, **series
    )


def audit_days(seeds):
    """The findings by rule, how often each kind of thing was seen, and the number of commands."""
    findings, seen, commands = {}, Counter(), 0
    for seed in seeds:
        audit = Day(seed).run()
        seen += audit.seen
        commands += audit.command
        for rule, found in audit.findings.items():
            findings.setdefault(rule, []).append(f"seed {seed}, {found[0]}")
    return findings, seen, commands


if __name__ == "__main__":
    findings, seen, commands = audit_days(range(int(sys.argv[1]) // COMMANDS_A_DAY))
    print(f"{commands:,} commands: {dict(seen)}")
    for rule, found in findings.items():
        print(f"{rule}, on {len(found)} days. First: {min(found, key=len)}")
    sys.exit(bool(findings))
