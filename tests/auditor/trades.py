"""Hands each price level, auction and opening to its rule, and remembers what a review of each trade needs."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from tests.auditor import auctions, scripted
from tests.auditor.allocation import audit_level
from tests.auditor.book import name_of, other, sign

OPENINGS = ("opening", "reopening")


@dataclass
class Trade:
    series: Any
    date: int
    price: int
    size: int
    before: Any  # the market just before it
    receipt: Any = None  # the market that the taking order found
    prices: set | None = None  # at which that order has executed since then
    is_small_order: bool = False
    status: str = "active"

    def market_for_review(self):
        """720(b): "when a single order ... is executed at multiple price levels", that before its receipt."""
        return self.receipt if self.receipt and len(self.prices) > 1 else self.before


class Trades:
    def __init__(self, audit):
        self.audit = audit
        self.by_id = {}
        self.begin_command()

    def begin_command(self):
        self.judged = set()
        # For each order that may be about to sweep, or is sweeping, the market before that. What a replace, a
        # repricing or anti-internalization takes off the book is still in it.
        self.before_sweeps = {}

    def before_internalizing(self, resting):
        """The firm's incoming interest has begun its sweep, though it has not traded yet."""
        for each in resting.series.interest:
            if (each.firm, each.side, each.rank) == (resting.firm, other(resting.side), 0):
                self.before_sweeps.setdefault(each, resting.series.market(self.audit.now))

    def receive_held(self, quote):
        """A quote too wide for the opening enters after it, and may have cancelled its firm's own interest by now."""
        began_in = self.before_sweeps.get(quote)
        self.audit.receive(quote)
        quote.is_held = False
        if began_in:
            began_in.command = self.audit.command
            quote.receipt = self.before_sweeps[quote] = began_in

    def judge(self, fill):
        """At the first fill of a price level or an auction, look ahead to the rest of it."""
        audit = self.audit
        if _key(fill) in self.judged:
            return
        self.judged.add(_key(fill))
        rest = audit.events[audit.place :]
        trades = [each for each in rest if name_of(each) == "Trade" and _key(each.buy) == _key(fill)]
        audit.seen[f"{fill.kind} trade"] += 1
        series = audit.series[fill.terms.instrument]
        if trades[0].working.rule == scripted.RULE:
            audit.scripts.audit_fill(trades)
            self.by_id[fill.trade_id] = Trade(series, audit.date, fill.price, fill.size, series.market(audit.now))
            self.before_sweeps.clear()
            return
        auction = audit.starting if fill.kind in auctions.CROSSES else series.auctions.get(fill.auction_id)
        side = auction.side if auction else trades[0].aggressor
        order = side and audit.find(getattr(trades[0], side))
        if order and order.is_quote and order.is_held:
            self.receive_held(order)
        if auction or not order:
            self.before_sweeps.clear()
        before = self.before_sweeps.get(order) or series.market(audit.now)
        self.before_sweeps = {order: before} if order and not auction else {}
        receipt = None
        if order and order.receipt:  # 720(b) says "order", which is read to include a quote
            receipt = order.with_old_quote or order.receipt
        entitled = None
        if order:
            met = [(audit.find(getattr(each, other(side))), each.buy.price, each.buy.size) for each in trades]
            entitled = self.judge_fills(order, auction, met)
        for trade in trades:
            is_small = entitled is not None and audit.find(getattr(trade, other(side))) is entitled
            terms = series, audit.date, trade.buy.price, trade.buy.size
            self.by_id[trade.buy.trade_id] = Trade(*terms, before, receipt, order and order.prices, is_small)

    def judge_fills(self, order, auction, met):
        """`met` are the (interest, price, size) that the order traded with."""
        audit = self.audit
        for each in (order, *(party for party, _, _ in met)):
            is_sweep = each is order and each.iso and not auction
            audit.require(each.auction in (None, auction) or is_sweep, "723, .07", f"{each} traded outside its auction")
        if not auction:
            fills = Counter()
            for each, _, size in met:
                fills[each] += size
            return audit_level(audit, order, met[0][1], fills)
        if auction.kind == "exposure":
            away = order.series.away_best(other(order.side))
            is_through = away and any(sign(order.side) * (price - away) > 0 for _, price, _ in met)
            audit.require(not is_through, "trade-through", f"exposed {order} traded through {away}")
        else:
            auctions.audit_end(audit, auction, met)
        return None


def _key(fill):
    """What the trades of one price level or one auction share."""
    return fill.terms.instrument, fill.auction_id, 0 if fill.auction_id else fill.cross_id
