"""Reads a venue's commands and events, keeps its own book, and notes each rule that they break.

Only the modules that feed it import the product. Messages are told apart by their names, and no text in them is read.
"""

from collections import Counter, defaultdict

from tests.auditor import auctions, discovery, display, figures, start
from tests.auditor.allocation import audit_route
from tests.auditor.book import SIDES, Interest, Series, name_of, other, sign
from tests.auditor.cancels import audit_cancel, follows_other_side
from tests.auditor.commands import Commands
from tests.auditor.duties import Duties
from tests.auditor.opening import Opening
from tests.auditor.refusals import Refusals
from tests.auditor.review import Reviews, is_wide
from tests.auditor.risk import Counts
from tests.auditor.scripted import Scripts
from tests.auditor.trades import OPENINGS, Trades


class Auditor:
    def __init__(self):
        self.findings = defaultdict(list)  # by rule
        self.seen = Counter()
        self.command = self.now = self.previous_now = self.date = 0
        self.start, self.is_sequential = "", False
        self.series, self.underlyings, self.sessions, self.members = {}, {}, {}, {}
        self.orders, self.open_orders = {}, {}  # by order id; by session and client id
        self.customer_orders = Counter()  # by firm and account
        self.self_help = set()
        self.starting = None  # the auction whose order was accepted last
        self.commands, self.refusals, self.trades = Commands(self), Refusals(self), Trades(self)
        self.counts, self.duties, self.reviews = Counts(self), Duties(self), Reviews(self)
        self.scripts = Scripts(self)

    def find_fault(self, rule, text):
        self.findings[rule].append(f"command {self.command}: {text}")

    def require(self, holds, rule, text):
        if not holds:
            self.find_fault(rule, text)
        return holds

    def report(self):
        return "\n".join(f"{rule}, {len(found)} times. First at {found[0]}" for rule, found in self.findings.items())

    def read(self, now, command, events):
        self.command += 1
        if now > self.now:
            self.pass_time(now)
        self.request, self.events = command, events
        self.openings, self.touched, self.unpublished, self.has_ended_auction = {}, set(), set(), False
        self.trades.begin_command()
        self.refusals.judge(command, events)
        self.scripts.begin(command)
        self.commands.begin(command, events)
        for self.place, event in enumerate(events):
            self.commands.catch_up(event)
            if handler := getattr(self, f"on_{name_of(event)}", None):
                handler(event)
        self.commands.catch_up(None)
        self.end_command()

    def pass_time(self, now):
        """Whatever was due before now must have happened."""
        self.duties.pass_time(now // figures.MS - self.now // figures.MS)
        self.previous_now, self.now = self.now, now
        for series in self.series.values():
            auctions.audit_not_overdue(self, series)
            discovery.audit_not_overdue(self, series)
            start.audit_not_waiting(self, series)
        for symbol in self.underlyings:
            start.audit_cancel_timer(self, symbol)

    def end_command(self):
        self.counts.end_command()
        self.require(not self.unpublished, "8(j)(6)(iii)", f"no BBO followed the opening of {self.unpublished}")
        for series in self.touched:
            is_narrow = not is_wide(*map(series.national, SIDES))
            if series.is_narrow and not is_narrow:
                series.narrow_at = self.now
            series.is_narrow = is_narrow
            if series.state == "open":
                display.audit_book(self, series)
            elif series.state == "opening":
                discovery.audit_still_discovering(self, series)

    def list_series(self, osi, option_class, instrument):
        self.series[instrument] = Series(instrument, osi, option_class, self.self_help)

    def add(self, terms, order_id=0):
        series = self.series[terms.instrument]
        order = Interest(terms, series, terms.quantity, (), order_id)
        series.interest.append(order)
        order.received_at = self.now
        self.receive(order)
        return order

    def receive(self, order):
        order.iso = order.terms.instructions.iso and order.series.state == "open"
        order.limit, order.is_hidden_stop = order.price, bool(order.stop_price)
        order.time, order.last_rank = (self.command, self.place), 0
        order.receipt, order.range_end, order.size_at_receipt = None, 0, order.leaves
        order.with_old_quote = None
        if order.series.state == "open" and not order.is_set_aside:
            order.receipt = order.series.market(self.now)
            order.receipt.command = self.command
            self.trades.before_sweeps[order] = order.receipt
            facing = order.series.national(other(order.side))
            if facing and not order.is_quote:
                order.range_end = max(facing + sign(order.side) * figures.TRADE_RANGE, 0)
        order.prices, order.display_left = set(), order.display
        self.touched.add(order.series)

    def remove(self, order):
        order.leaves = order.shown = order.rank = 0
        if order in order.series.interest:
            order.series.interest.remove(order)
            self.touched.add(order.series)
        if not order.is_quote:
            self.open_orders.pop((order.session, order.client_id), None)

    def note_terms(self, order):
        """For an order that has been accepted or replaced."""
        self.open_orders[order.session, order.client_id] = order
        self.scripts.on_entered(order)
        if not order.is_set_aside:
            self.duties.prefer(order)
        if order.capacity in ("customer", "professional"):
            self.customer_orders[order.firm, order.terms.clearing.account] += 1

    def find(self, event):
        terms = event.terms
        series = self.series[terms.instrument]
        self.touched.add(series)
        if terms.order_type == "quote":
            return series.quote(terms.firm, terms.side)
        order = self.orders.get(event.order_id)
        self.scripts.on_mentioned(order)
        return order

    def check_report(self, order, event):
        found, expected = (event.leaves, event.filled, event.notional), (order.leaves, order.filled, order.notional)
        size = 1 if order.is_quote else 3
        if found[:size] != expected[:size]:
            self.find_fault("reports", f"{name_of(event)} of {order}: {found}, not {expected}")

    def opening(self, series):
        if series not in self.openings:
            self.openings[series] = Opening(self, series)
        return self.openings[series]

    def on_Accepted(self, event):
        self.require(event.order_id not in self.orders, "reports", f"order id {event.order_id} was given twice")
        order = self.orders[event.order_id] = self.add(event.terms, event.order_id)
        self.check_report(order, event)
        self.counts.count_order(order, "orders", 1)
        self.note_terms(order)
        if order.auction_id:
            order.auction = order.series.auctions[order.auction_id]
            order.auction.responses.append(order)
        elif order.terms.instructions.auction:
            order.auction = auctions.Auction(order.terms.instructions.auction, order.side, order)
            self.starting = order.auction

    def on_CrossAccepted(self, event):
        agency, contra = self.orders[event.agency_order_id], self.orders[event.contra_order_id]
        self.starting = contra.auction = agency.auction
        agency.auction.contra, agency.auction.share = contra, event.command.share

    def on_AuctionBroadcast(self, event):
        series = self.series[event.instrument]
        if event.step == "start":
            self.seen[event.kind] += 1
            auction = auctions.Auction("exposure", event.side) if event.kind == "exposure" else self.starting
            series.auctions[event.auction_id] = auction
            auctions.audit_start(self, auction)
        elif event.step == "end":
            auctions.audit_not_early(self, series.auctions.pop(event.auction_id))

    def on_Replaced(self, event):
        order = self.find(event)
        if not order.auction and event.leaves:
            keeps = display.keeps_time(order, event.terms)
            self.seen["replace that keeps its time"] += keeps
            self.require(event.kept_priority == keeps, "replaces", f"{order} as {event.terms} keeps its time: {keeps}")
        stays_elected = order.stays_elected(event.terms)
        del self.open_orders[order.session, order.client_id]
        is_iso = order.iso
        order.set_terms(event.terms)
        order.iso = is_iso
        order.leaves = event.terms.quantity - order.filled
        self.note_terms(order)
        if order.auction:
            order.limit = order.price
        if not event.kept_priority:
            self.receive(order)
            order.shown = 0
            order.is_hidden_stop &= not stays_elected
        self.check_report(order, event)
        if not order.leaves:
            self.remove(order)

    def on_Noted(self, event):
        order = self.find(event)
        if event.step == "elected":
            self.receive(order)
            order.is_hidden_stop = False
            self.seen["stop elected"] += 1
        elif event.step == "exposed" and order.last_rank:
            order.time = self.command, self.place  # an away price moved onto it

    def on_Restated(self, event):
        self.check_report(self.find(event), event)

    def on_Cancelled(self, event):
        order = self.find(event)
        if not self.require(order and order.leaves, "reports", f"{event.terms} was cancelled, but is not open"):
            return
        is_displaced = self.commands.explains_cancel(order, event.reason)
        if is_displaced or follows_other_side(self, order) or self.scripts.explains_cancel(order, event.reason):
            self.remove(order)
            self.check_report(order, event)
            return
        audit_cancel(self, order, event.reason)
        auction = order.auction
        if event.reason == "anti-internalization":
            self.trades.before_internalizing(order)
        elif event.reason == "opening":
            self.opening(order.series).cancelled.append(order)
        elif event.reason in ("unfilled", "trade-through") and auction and not auction.is_settled:
            auctions.audit_end(self, auction, [])
        is_in_part = order.is_whole and order.prices and not order.is_set_aside
        self.require(not is_in_part, "order types", f"{order} is all-or-none, and traded in part")
        self.remove(order)
        self.check_report(order, event)

    def on_InterestChanged(self, event):
        order = self.find(event)
        if order is None or not order.leaves:
            self.require(event.change != "added", "display", f"{event.terms} is displayed, but is not open")
            return
        if event.change == "removed" and order.shown and order.series.state == "open":
            self.trades.before_sweeps[order] = order.series.market(self.now)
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
        away = series.away_best(other(order.side))
        if away and sign(order.side) * (shown_at - away) >= 0 and not order.iso:
            self.find_fault("display", f"{order} is displayed at {shown_at}, against an away price of {away}")
        order.shown_at = shown_at
        self.trades.before_sweeps.pop(order, None)
        order.rank = shown_at
        if shown_at != order.limit:
            is_next_to_away = away and series.step(away, -sign(order.side)) == shown_at
            order.rank = away if is_next_to_away else series.step(shown_at, sign(order.side))
        if order.last_rank or order.is_held:  # it was repriced or refilled
            order.time = self.command, self.place
        order.last_rank, order.is_held = order.rank, False

    def on_BookChanged(self, event):
        self.unpublished.discard(event.instrument)
        display.audit_bbo(self, self.series[event.instrument], event)

    def on_Executed(self, event):
        order = self.find(event)
        if not order or order.leaves < event.size:
            self.find_fault("reports", f"{event} overfills {order}")
            return
        series = order.series
        is_trading = series.state == "open" or (series.state != "halted" and (event.market or event.kind in OPENINGS))
        self.require(is_trading, "halts", f"{order} traded in a series that is {series.state}")
        if event.market:
            self.route(order, event)
        elif event.kind in OPENINGS:
            self.opening(series).trade(order, event)
            order.display_left -= event.size
            if order.display and (order.refresh != "when-empty" or order.display_left <= 0):
                order.is_held = True  # it is refilled, and takes a new time as the series opens
        if not event.market:
            self.trades.judge(event)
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
        self.trades.before_sweeps.clear()
        if series.state == "open":
            self.seen["route"] += 1
            audit_route(self, order, fill)
        else:
            self.opening(series).route(order, fill)
        quote, side = series.away[fill.market], other(order.side)
        price, size = quote[side]
        self.require(price == fill.price and size >= fill.size, "routing", f"{fill} is not what {quote} offers")
        series.away[fill.market] = {**quote, side: (price, size - fill.size)}

    def on_Imbalance(self, event):
        discovery.audit_message(self, self.series[event.instrument], event)

    def on_StateChanged(self, event):
        series = self.series[event.instrument]
        self.touched.add(series)
        if event.state == "opening":
            start.audit_may_run(self, series)
        elif event.state == "pre-open" and series.state == "opening":
            self.require(start.obstacle(self, series, self.now), "8(c)(1)", "price discovery stopped without cause")
        elif event.state == "open":
            self.unpublished.add(series.instrument)
            self.opening(series).finish()
            before = self.openings.pop(series).before
            for each in series.interest:
                # A wider quote enters as a new one.
                each.is_held = each not in before or (each.is_held and bool(each.display))
        series.state = event.state
        series.messages = []
        if event.state not in ("open", "opening"):
            for each in series.interest:
                each.shown = each.rank = each.last_rank = 0
                each.is_held, each.receipt, each.range_end = False, None, 0
                each.iso = False  # its sender swept a market that has gone

    def on_SeriesListed(self, event):
        self.commands.on_listed(event)

    def on_UnderlyingChanged(self, event):
        self.underlyings[event.underlying].change(event.state, self.now)

    def on_QuotesPurged(self, event):
        self.counts.on_purged(event)
        session = self.request.session if name_of(self.request) == "Disconnected" else None
        self.commands.pull(event.firm, lambda series: series.option_class.symbol == event.underlying, session)

    def on_Reentered(self, event):
        self.counts.on_reentered((event.firm, event.underlying))

    def on_Blocked(self, event):
        self.counts.on_blocked(event, name_of(self.request) == "ImposeBlock")

    def on_Reenabled(self, event):
        self.counts.on_reenabled(event.firm)

    def on_Reviewed(self, event):
        self.reviews.on_reviewed(event.review)

    def on_TradeRevised(self, event):
        """The manual: "No order goes back on the book", but its reports no longer count what was busted."""
        trade = event.trade
        self.seen["bust"] += event.status == "nullified"
        self.reviews.on_revised(trade.trade_id)
        if known := self.trades.by_id.get(trade.trade_id):
            known.status, known.price = event.status, event.price
        for side in SIDES:
            order = self.orders.get(getattr(trade, side).order_id)
            if order and order.leaves:
                kept = 0 if event.status == "nullified" else trade.size
                order.filled += kept - trade.size
                order.notional += kept * event.price - trade.size * trade.price
