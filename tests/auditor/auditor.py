"""Reads a venue's commands and events, keeps its own book, and notes each rule that they break.

Only `flow.py` and `journal.py`, which feed it, import the product. Messages are told apart by their names.
"""

from collections import Counter, defaultdict
from dataclasses import replace

from tests.auditor import auctions, display
from tests.auditor.allocation import audit_level, audit_route
from tests.auditor.book import SIDES, Interest, Series, name_of, other, sign
from tests.auditor.commands import Commands
from tests.auditor.opening import Opening, audit_message
from tests.auditor.review import audit_review
from tests.auditor.risk import Counts

OPENINGS, CROSSES = ("opening", "reopening"), ("customer-cross", "qcc")
KEPT_TRADES = 5_000


class Auditor:
    def __init__(self):
        self.findings = defaultdict(list)  # by rule
        self.seen = Counter()
        self.command = self.now = 0
        self.rules = None
        self.is_by_operator = False
        self.series, self.orders, self.trades = {}, {}, {}
        self.sessions, self.underlyings, self.named_quotes = {}, {}, {}
        self.self_help = set()
        self.counts = Counts(self)
        self.commands = Commands(self)

    def require(self, holds, rule, text):
        if not holds:
            self.findings[rule].append(f"command {self.command}: {text}")
        return holds

    def report(self):
        return "\n".join(f"{rule}, {len(found)} times. First at {found[0]}" for rule, found in self.findings.items())

    def read(self, now, command, events):
        self.command += 1
        self.now, self.request, self.events = now, command, events
        self.openings, self.touched, self.judged, self.new_trades = {}, set(), set(), []
        self.before_cancels, self.met_by_quotes = None, {}
        self.commands.begin(command, events)
        for self.place, event in enumerate(events):
            self.commands.catch_up(event)
            getattr(self, f"on_{name_of(event)}", lambda _: None)(event)
        self.commands.catch_up(None)
        for trade_id, market, receipt, prices in self.new_trades:
            self.trades[trade_id] = market, receipt if prices and len(prices) > 1 else None
        while len(self.trades) > KEPT_TRADES:
            del self.trades[next(iter(self.trades))]
        self.counts.end_command()
        for series in self.touched:
            if series.state == "open":
                display.audit_book(self, series)

    def list_series(self, osi, option_class, instrument):
        self.series[instrument] = Series(instrument, osi, option_class, self.self_help)

    def add(self, terms, order_id=0):
        series = self.series[terms.instrument]
        order = Interest(terms, series, terms.quantity, (), order_id)
        series.interest.append(order)
        self.receive(order)
        return order

    def receive(self, order):
        order.limit, order.is_hidden_stop = order.price, bool(order.stop_price)
        order.time, order.last_rank = (self.command, self.place), 0
        order.receipt = order.series.market(self.command) if order.series.state == "open" else None
        facing = other(order.side)
        prices = [order.series.away_best(facing)]
        if any(each.kind == "pim" for each in order.series.auctions.values()):
            prices += [each.rank for each in order.series.resting(facing)]
        order.keeps_receipt = order.routing == "srch" or any(map(order.reaches, filter(None, prices)))
        order.prices, order.display_left = set(), order.display
        self.touched.add(order.series)

    def remove(self, order):
        order.leaves = order.shown = order.rank = 0
        if order in order.series.interest:
            order.series.interest.remove(order)

    def find(self, event):
        terms = event.terms
        series = self.series[terms.instrument]
        self.touched.add(series)
        return series.quote(terms.firm, terms.side) if terms.order_type == "quote" else self.orders.get(event.order_id)

    def check_report(self, order, event):
        found, expected = (event.leaves, event.filled, event.notional), (order.leaves, order.filled, order.notional)
        size = 1 if order.is_quote else 3
        self.require(
            found[:size] == expected[:size], "reports", f"{name_of(event)} of {order}: {found}, not {expected}"
        )

    def opening(self, series):
        if series not in self.openings:
            self.openings[series] = Opening(self, series)
        return self.openings[series]

    def on_Accepted(self, event):
        self.require(event.order_id not in self.orders, "reports", f"order id {event.order_id} was given twice")
        order = self.orders[event.order_id] = self.add(event.terms, event.order_id)
        self.check_report(order, event)
        self.counts.count_order(order, "orders", 1)
        is_allowed = not order.preferred or order.capacity != "maker"
        self.require(is_allowed, "Options 2, 10(a)", f"{order} is a maker's, and names a Preferred Market Maker")
        if order.auction_id:
            order.auction = order.series.auctions[order.auction_id]
            order.auction.responses.append(order)
        elif order.terms.instructions.auction:
            order.auction = auctions.Auction(order.terms.instructions.auction, order)
            self.starting = order.auction

    def on_CrossAccepted(self, event):
        agency, contra = self.orders[event.agency_order_id], self.orders[event.contra_order_id]
        self.starting = contra.auction = agency.auction
        agency.auction.contra, agency.auction.share = contra, event.command.share

    def on_AuctionBroadcast(self, event):
        series = self.series[event.instrument]
        if event.step == "start":
            self.seen[event.kind] += 1
            auction = auctions.Auction("exposure") if event.kind == "exposure" else self.starting
            series.auctions[event.auction_id] = auction
            if auction.contra:
                auctions.audit_start(self, auction)
        elif event.step == "end":
            series.auctions.pop(event.auction_id)

    def on_Replaced(self, event):
        order = self.find(event)
        if not order.auction:
            keeps = display.keeps_time(order, event.terms)
            self.seen["replace that keeps its time"] += keeps
            self.require(event.kept_priority == keeps, "replaces", f"{order} as {event.terms} keeps its time: {keeps}")
        stays_elected = not order.is_hidden_stop and order.stop_price == event.terms.instructions.stop_price
        order.terms, order.leaves = event.terms, event.terms.quantity - order.filled
        if order.auction:
            order.limit = order.price
        if not event.kept_priority:
            order.shown = 0  # the old order is gone before the new one arrives
            self.receive(order)
            order.is_hidden_stop &= not stays_elected
        self.check_report(order, event)

    def on_Noted(self, event):
        order = self.find(event)
        if order and order.is_hidden_stop and "elected" in event.text:
            self.receive(order)
            order.is_hidden_stop = False
            self.seen["stop elected"] += 1
        elif order and order.last_rank and "held for" in event.text:
            order.time = self.command, self.place  # an away price moved onto it

    def on_Restated(self, event):
        self.check_report(self.find(event), event)

    def on_Cancelled(self, event):
        order = self.find(event)
        if not self.require(order and order.leaves, "reports", f"{event.terms} was cancelled, but is not open"):
            return
        if event.reason == "opening" and order.series.state != "open":
            self.opening(order.series).cancelled.append(order)
        if event.reason == "anti-internalization":  # one step with the trades that follow it
            self.before_cancels = self.before_cancels or order.series.market(0)
        is_whole = order.time_in_force == "fok" or order.all_or_none
        self.require(not (is_whole and order.filled), "order types", f"{order} is all-or-none, and traded in part")
        self.remove(order)
        self.check_report(order, event)

    def on_InterestChanged(self, event):
        order = self.find(event)
        if order is None or not order.leaves:
            self.require(event.change != "added", "display", f"{event.terms} is displayed, but is not open")
            return
        order.shown = event.shown
        order.display_left = event.shown or order.display_left
        if event.change == "added":
            self.post(order, event.price)
        elif event.change == "removed":
            order.rank = 0

    def post(self, order, shown_at):
        series = order.series
        if order.add_liquidity:
            order.limit = shown_at  # "repriced one increment away and stays there"
        if not order.limit:
            had_bid = series.national("buy") or order.side == "buy"
            self.require(not had_bid, "10(b)(1)", f"{order} rests, in a series that has a bid")
            order.limit = series.increment(0)
        order.shown_at, self.before_cancels = shown_at, None
        order.rank = shown_at if shown_at == order.limit else series.step(shown_at, sign(order.side))
        if order.last_rank or order.is_held:  # it was repriced or refilled
            order.time = self.command, self.place
        order.last_rank, order.is_held = order.rank, False
        is_arriving = order.receipt and order.receipt.command == self.command
        if order.is_quote or (is_arriving and not order.keeps_receipt):
            order.receipt = None  # a later sweep is judged on the market that it then meets

    def on_BookChanged(self, event):
        display.audit_bbo(self, self.series[event.instrument], event)

    def on_Executed(self, event):
        order = self.find(event)
        if not self.require(order and order.leaves >= event.size, "reports", f"{event} overfills {order}"):
            return
        series = order.series
        if event.market:
            self.route(order, event)
        elif event.kind in OPENINGS:
            self.opening(series).traded[order] += event.size
            self.opening(series).prices.add(event.price)
            order.display_left -= event.size
            if order.display and (order.refresh != "when-empty" or order.display_left <= 0):
                order.is_held = True  # it is refilled, and takes a new time as the series opens
        if not event.market:
            self.judge(event)
            if order.is_quote:
                self.counts.count_quote(order, event.size)
            else:
                self.counts.count_order(order, "contracts", event.size)
        is_matching = order.auto_match and event.kind != "regular"
        self.require(order.reaches(event.price) or is_matching, "limits", f"{order} traded at {event.price}")
        order.leaves -= event.size
        order.filled += event.size
        order.prices.add(event.price)
        order.notional += event.size * event.price
        self.check_report(order, event)
        if not order.leaves:
            self.remove(order)

    def route(self, order, fill):
        series = order.series
        if series.state == "open":
            self.seen["route"] += 1
            audit_route(self, order, fill)
        else:
            self.opening(series).route(order, fill)
        quote, side = series.away[fill.market], other(order.side)
        price, size = quote[side]
        self.require(price == fill.price and size >= fill.size, "routing", f"{fill} is not what {quote} offers")
        series.away[fill.market] = {**quote, side: (price, size - fill.size)}

    def judge(self, fill):
        """At the first fill of a price level or an auction, look ahead to the rest of it."""

        def key(each):
            return (
                each.terms.instrument,
                each.auction_id if each.kind not in OPENINGS else 0,
                not each.auction_id and each.cross_id,
            )

        if key(fill) in self.judged:
            return
        self.judged.add(key(fill))
        trades = [each for each in self.events[self.place :] if name_of(each) == "Trade" and key(each.buy) == key(fill)]
        series, first = self.series[fill.terms.instrument], trades[0]
        self.seen[f"{fill.kind} trade"] += 1
        auction = series.auctions.get(fill.auction_id) if fill.kind != "exposure" else None
        side = auction.order.side if auction else first.aggressor
        order = side and self.find(getattr(first, side))
        market, self.before_cancels = self.before_cancels or series.market(0), None
        if order and order.is_quote and order.is_held:
            self.receive(order)
            order.is_held = False
        if order and (order.receipt is None or -self.command < order.receipt.command < 0):
            order.receipt, order.prices = replace(market, command=-self.command), set()  # holds for this command alone
        receipt = order and order.receipt
        if order and order.is_quote:  # 720(b) looks back to the receipt of an order, and a quote is not one
            receipt = self.met_by_quotes.setdefault(order, market)
        follows_auction = not auction and any(auction_id for _, auction_id, _ in self.judged)
        before = receipt if order and order.receipt.command == self.command and not follows_auction else market
        self.new_trades += [(each.buy.trade_id, before, receipt, order and order.prices) for each in trades]
        if fill.kind in CROSSES:
            auctions.audit_cross(self, self.find(first.buy), fill.price)
        if not order or fill.kind in CROSSES:
            return
        met = [(self.find(getattr(each, other(side))), each.buy.price, each.buy.size) for each in trades]
        if auction:
            auctions.audit_end(self, auction, met)
        elif fill.kind == "regular" and not order.auction:
            fills = Counter()
            for each, _, size in met:
                fills[each] += size
            audit_level(self, order, fill.price, fills)
        elif fill.kind == "exposure":
            away = series.away_best(other(side))
            worst = max(sign(side) * price for _, price, _ in met)
            self.require(
                not away or worst <= sign(side) * away, "trade-through", f"exposed {order} traded through {away}"
            )

    def on_Imbalance(self, event):
        audit_message(self, self.series[event.instrument], event)

    def on_StateChanged(self, event):
        series = self.series[event.instrument]
        if event.state == "open":
            self.touched.add(series)
            self.opening(series).finish()
            before = self.openings.pop(series).before
            for each in series.interest:
                # A wider quote enters as a new one.
                each.is_held = each not in before or (each.is_held and bool(each.display))
        series.state = event.state
        if event.state not in ("open", "opening"):
            series.messages = []
            for each in series.interest:
                each.shown = each.rank = each.last_rank = 0
                each.is_held, each.receipt = False, None

    def on_SeriesListed(self, event):
        self.commands.on_listed(event)

    def on_UnderlyingChanged(self, event):
        self.underlyings[event.underlying] = event.state

    def on_QuotesPurged(self, event):
        self.counts.on_purged(event)
        session = self.request.session if name_of(self.request) == "Disconnected" else None
        self.commands.pull(event.firm, lambda series: series.option_class.symbol == event.underlying, session)

    def on_Blocked(self, event):
        self.counts.on_blocked(event, name_of(self.request) == "ImposeBlock")

    def on_Reenabled(self, event):
        self.counts.on_reenabled(event.firm)

    def on_Reviewed(self, event):
        if name_of(self.request) == "RequestReview":
            self.seen["review"] += 1
            audit_review(self, event.review)

    def on_TradeRevised(self, event):
        """The manual: "No order goes back on the book", but its reports no longer count what was busted."""
        trade = event.trade
        self.seen["bust"] += event.status == "nullified"
        for side in SIDES:
            order = self.orders.get(getattr(trade, side).order_id)
            if order and order.leaves:
                kept = 0 if event.status == "nullified" else trade.size
                order.filled += kept - trade.size
                order.notional += kept * event.price - trade.size * trade.price
