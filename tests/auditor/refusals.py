"""Whether each command was rightly taken or refused.

A ground is a refusal's reason code, with the rule that demands the refusal. A command with a ground must be refused,
and a refusal must give one of the command's grounds. A ground whose rule is `OPEN` only allows a refusal.
"""

from tests.auditor import auction_entry, figures
from tests.auditor.book import eastern, name_of, other, sign

OPEN = None
_NEW_TIMES_IN_FORCE = {"day": ("day", "gtc", "ioc"), "gtc": ("gtc", "day", "ioc")}


class Refusals:
    def __init__(self, audit):
        self.audit = audit
        self.used_ids = set()  # each with its session
        self.unjudged = []  # refused commands of a kind for which no grounds are known, such as settings

    def judge(self, command, events):
        """Call it before the command takes effect."""
        name = name_of(command)
        reason = next((each.reason for each in events if name_of(each) == "Rejected"), None)
        judges = self, self.audit.reviews, self.audit.scripts
        against = next(filter(None, (getattr(each, f"against_{name}", None) for each in judges)), None)
        if against:
            self.compare(command, reason, list(against(command)))
        elif reason:
            self.unjudged.append(command)
        if name == "Quotes" and not reason:
            answer = next(each for each in events if name_of(each) == "QuotesAnswered")
            for entry, result in zip(command.entries, answer.results, strict=True):
                self.compare(entry, result.refusal and result.refusal.reason, list(self.against_quote(command, entry)))
        if name == "StartDay":
            self.used_ids = set(self.audit.open_orders)
        for part in (command, *(getattr(command, each, None) for each in ("terms", "agency", "contra"))):
            if client_id := getattr(part, "client_id", "") or getattr(part, "request_id", ""):
                self.used_ids.add((getattr(part, "session", ""), client_id))

    def compare(self, command, reason, grounds):
        audit = self.audit
        if reason:
            audit.seen[f"refused: {reason}"] += 1
            if reason not in [code for code, _ in grounds]:
                audit.find_fault("refusals", f"{command} was refused for {reason}, and its grounds are {grounds}")
            return
        for code, rule in grounds:
            if rule is not OPEN:
                audit.find_fault(rule, f"{command} was not refused for {code}")

    def against_NewOrder(self, terms):
        yield from self.against_id(terms)
        yield from self.against_order(terms)
        series, instructions = self.audit.series.get(terms.instrument), terms.instructions
        if series and instructions.auction_id:
            yield from auction_entry.against_response(series, terms)
        elif series and instructions.auction:
            yield from auction_entry.against_block(series, terms)

    def against_AcceptOrder(self, command):
        """The guide to scripted replies: a script may fill a market buy that has no offer."""
        return (each for each in self.against_NewOrder(command.terms) if each[0] != "no-offer")

    def against_CancelByOperator(self, command):
        order = self.audit.open_orders.get((command.owner, command.client_id))
        if order:
            yield from auction_entry.against_cancel(order)
        else:
            yield "unknown-order", "cancels"

    def against_NewCross(self, cross):
        for terms in (cross.agency, cross.contra):
            yield from self.against_id(terms)
            yield from self.against_order(terms)
        if series := self.audit.series.get(cross.agency.instrument):
            makers = {firm for each in self.audit.series.values() for firm in each.makers}
            yield from auction_entry.against_cross(series, cross, makers)

    def against_CancelOrder(self, command):
        yield from self.against_id(command)
        order = self.audit.open_orders.get((command.session, command.original_id))
        if order:
            yield from auction_entry.against_cancel(order)
        else:
            rule = OPEN if command.firm_wide else "cancels"
            yield from (("too-late", rule), ("unknown-order", rule))

    def against_ReplaceOrder(self, command):
        """The manual, "Ids, cancels and replaces"."""
        terms = command.terms
        yield from self.against_id(terms)
        order = self.audit.open_orders.get((command.session, command.original_id))
        if not order:
            yield from (("too-late", "replaces"), ("unknown-order", "replaces"))
            return
        old = order.terms
        broken = {
            "unknown-series": terms.instrument != old.instrument,
            "side": terms.side != old.side,
            "capacity": terms.capacity != old.capacity,
            "add-liquidity": terms.instructions.add_liquidity != order.add_liquidity,
            "time-in-force": terms.time_in_force not in _NEW_TIMES_IN_FORCE.get(old.time_in_force, [old.time_in_force]),
            "auction": terms.instructions.auction != old.instructions.auction,
            "quantity": terms.quantity <= order.filled and not command.ends_if_filled,
        }
        yield from ((code, "replaces") for code, is_broken in broken.items() if is_broken)
        if terms.quantity > order.filled:
            shown, order.shown = order.shown, 0  # it is judged in the market that there would be without the old order
            grounds = list(self.against_order(terms, order.stays_elected(terms), old.instructions.display))
            order.shown = shown
            yield from grounds
        if order.auction:
            yield from auction_entry.against_replace(order, terms)

    def against_ForceOpen(self, command):
        chosen = [each for each in self.audit.series.values() if command.instrument in (0, each.instrument)]
        waiting = [
            each for each in chosen if each.symbol == command.underlying and each.state in ("pre-open", "opening")
        ]
        if all(each.is_abbo_crossed() for each in waiting):
            yield "not-allowed", "8(c)(1)"

    def against_id(self, request):
        if (request.session, request.client_id) in self.used_ids:
            yield "duplicate-id", "client ids"

    def against_order(self, terms, is_elected=False, kept_display=0):
        """What any order is refused for: a new one, a replace or one side of a cross."""
        audit = self.audit
        series = audit.series.get(terms.instrument)
        if series is None or series.expiry < audit.date:
            yield "unknown-series", "series"
            return
        if audit.counts.is_blocked(terms):
            yield "rate-protection", "15(d)(1)"  # it "will automatically reject all subsequent incoming orders"
        if terms.firm in audit.counts.killed:
            yield "kill-switch", "kill switch"
        yield from against_terms(series, terms, audit.date, kept_display)
        yield from self.against_state(series, terms)
        instructions = terms.instructions
        is_stop = instructions.stop_price and not is_elected
        is_cross = instructions.auction not in (None, "block") and not instructions.auction_id
        if series.state == "open" and not is_stop and not is_cross:
            yield from against_price(series, terms.side, terms.price)
        if series.state == "open" and is_stop:
            yield from self.against_stop(series, terms)

    def against_stop(self, series, terms):
        if self.audit.underlyings[series.symbol].state != "limit":
            shown = series.displayed_best(terms.side)
            if shown and sign(terms.side) * (shown - terms.instructions.stop_price) >= 0:
                yield "stop-price", "stops"

    def against_state(self, series, terms):
        instructions = terms.instructions
        if terms.order_type == "market" and self.audit.underlyings[series.symbol].state == "limit":
            yield "limit-state", "limit states"
        if series.state == "open":
            if terms.time_in_force == "opening":
                yield "too-late", "order types"
            return
        if series.state == "closed":
            yield "closed", "the close"
        is_immediate = terms.time_in_force in ("ioc", "fok") and not instructions.sweep
        if is_immediate or instructions.add_liquidity or instructions.auction:
            yield "halted" if series.state == "halted" else "not-open", "8(b)"
        if instructions.sweep:
            yield from self.against_hour()

    def against_hour(self):
        """8(c): "Valid Width Quotes and Opening Sweeps received starting at 9:25 AM"."""
        if self.audit.start == "schedule" and eastern(self.audit.now).time() < figures.QUOTES_FROM:
            yield "not-open", "8(c)"

    def against_quote(self, command, entry):
        audit = self.audit
        series = audit.series.get(entry.instrument)
        if series is None or series.expiry < audit.date:
            yield "unknown-series", "series"
            return
        if command.firm not in series.makers:
            yield "not-appointed", "10(a)(i)"
        sides = [(price, size) for price, size in ((entry.bid, entry.bid_size), (entry.ask, entry.ask_size)) if size]
        for price, size in sides:
            yield from against_size(size)
            yield from against_increment(series, price)
        if len(sides) == 2 and entry.bid >= entry.ask:
            yield "crossed-quote", "quotes"
        if series.state == "closed":
            yield "closed", "the close"
        yield from self.against_hour()
        if sides:
            yield from self.against_purged_maker(command, entry, series)

    def against_purged_maker(self, command, entry, series):
        counts = self.audit.counts
        # An earlier quote of the same block may have caused a purge, or lifted one.
        changes = [each for each in self.audit.events if name_of(each) in ("QuotesPurged", "Reentered")]
        purge = counts.purged.get((command.firm, series.symbol))
        if command.firm in counts.past_purge_limit:
            yield "kill-switch", "quote protections"
        elif changes and len(command.entries) > 1:
            yield from ((code, OPEN) for code in ("reentry-required", "replenish-required", "kill-switch"))
        elif purge and not (entry.reentry and purge == "reentry-required"):
            yield purge, "quote protections"


def against_size(size):
    if size < 1:
        yield "quantity", "order types"
    if size > figures.LARGEST_SIZE:
        yield "size-protection", "order protections"


def against_increment(series, price, code="price"):
    if price <= 0 or price % series.increment(price):
        yield code, "Section 3"


def against_terms(series, terms, date, kept_display):
    """The manual, "Order types"."""
    instructions, tif = terms.instructions, terms.time_in_force
    is_limit, is_stop = terms.order_type == "limit", terms.order_type in ("stop", "stop-limit")
    yield from against_size(terms.quantity)
    if terms.order_type in ("limit", "stop-limit") and not instructions.auction:
        yield from against_increment(series, terms.price)
    if is_stop:
        yield from against_increment(series, instructions.stop_price, "stop-price")
    if instructions.preferred and terms.capacity == "maker":
        yield "preferred", "Options 2, 10(a)"  # it is for "An Electronic Access Member"
    cannot_rest = instructions.all_or_none and not instructions.auction and tif not in ("ioc", "fok")
    display_fits = instructions.display < terms.quantity or instructions.display == kept_display
    may_reserve = is_limit and not instructions.all_or_none and display_fits
    broken = {
        "time-in-force": cannot_rest or (is_stop and tif == "opening"),
        "reserve": instructions.display and not may_reserve,
        "iso": instructions.iso and not is_limit,
        "add-liquidity": instructions.add_liquidity and not (is_limit and tif == "day"),
        "not-appointed": instructions.sweep and not (terms.firm in series.makers and terms.capacity == "maker"),
        "order-type": instructions.sweep and not is_limit,
        "expire-date": instructions.expire_date < date if tif == "gtd" else instructions.expire_date,
    }
    yield from ((code, "order types") for code, is_broken in broken.items() if is_broken)


def against_price(series, side, price):
    """The manual, "Order protections". A market order's price is 0."""
    if price:
        facing = series.displayed_best(other(side))
        allowed = max(figures.LIMIT_PRICE_AMOUNT, facing * figures.LIMIT_PRICE_PERCENT / 100)
        if facing and sign(side) * (price - facing) > allowed:
            yield "price-protection", "order protections"
        return
    bid, offer = series.national("buy"), series.national("sell")
    if side == "buy" and not offer:
        yield "no-offer", "order protections"
    if offer - bid > figures.MARKET_SPREAD and (bid or side == "buy"):
        yield "spread-protection", "order protections"
