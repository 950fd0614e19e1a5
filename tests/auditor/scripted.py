"""The manual, "Scripted replies": orders that a tester keeps off the book, and fills that a tester chooses."""

from tests.auditor import figures
from tests.auditor.book import SIDES, name_of, other
from tests.auditor.refusals import against_price

RULE = "scripted"  # what such a trade cites, and so does a finding
DESK = "DESK"
_CANCEL_REASONS = {"too-late": "opening", **dict.fromkeys(("closed", "halted", "not-open", "no-offer"), "unfilled")}


class Scripts:
    def __init__(self, audit):
        self.audit = audit
        self.arriving = []  # the orders that this command lets reach the book, oldest first
        self.unmentioned = set()  # at recovery, those of them in an open series that have had no event yet

    def on_entered(self, order):
        """For an order that has been accepted or replaced."""
        request = self.audit.request
        order.is_set_aside |= name_of(request) == "AcceptOrder" and request.terms is order.terms
        if order.is_set_aside:
            order.receipt = None

    def begin(self, command):
        """An accepted order reaches the book when its request proceeds, or at recovery."""
        audit = self.audit
        if name_of(command) == "PlaceOrder":
            orders = filter(None, [audit.open_orders.get((command.owner, command.client_id))])
        else:
            orders = audit.open_orders.values() if name_of(command) == "Recovered" else ()
        self.arriving = sorted((each for each in orders if each.is_set_aside), key=lambda each: each.time)
        is_recovery = name_of(command) == "Recovered"
        self.unmentioned = {each for each in self.arriving if is_recovery and each.series.state == "open"}
        for place, order in enumerate(self.arriving, -len(self.arriving)):
            audit.place, order.is_set_aside = place, False
            audit.receive(order)
            if not any(self.reasons_to_cancel(order)):
                audit.duties.prefer(order)

    def on_mentioned(self, order):
        """At recovery, each meets the market that the disconnections and the orders before it left."""
        if order in self.unmentioned:
            self.unmentioned.remove(order)
            self.audit.receive(order)

    def explains_cancel(self, order, reason):
        """A tester may give any reason. An order that arrives late may find that its moment has passed."""
        request = self.audit.request
        if name_of(request) == "CancelByOperator":
            return (request.owner, request.client_id, request.reason) == (order.session, order.client_id, reason)
        return order in self.arriving and reason in self.reasons_to_cancel(order)

    def reasons_to_cancel(self, order):
        """It "is cancelled if a new order would be rejected for the state of the market"."""
        series, audit = order.series, self.audit
        if series.state == "closed" and order.time_in_force in ("gtc", "gtd"):
            return
        codes = [code for code, _ in audit.refusals.against_state(series, order.terms)]
        if series.state == "open" and not order.stop_price:
            codes += [code for code, _ in against_price(series, order.side, order.price)]
        elif series.state == "open":
            codes += [code for code, _ in audit.refusals.against_stop(series, order.terms)]
        yield from (_CANCEL_REASONS.get(code, "risk") for code in codes)

    def target_of(self, command):
        """The order or quote side that a fill names: "the bid, or the offer if only that fits the price"."""
        if name_of(command) == "FillOrder":
            return self.audit.open_orders.get((command.owner, command.client_id))
        series = self.audit.series[command.instrument]
        sides = [
            quote for side in SIDES if command.side in (None, side) and (quote := series.quote(command.firm, side))
        ]
        fitting = [each for each in sides if each.reaches(command.price or each.limit)]
        return next(iter(fitting or sides), None)

    def against_fill(self, command):
        """It "needs an open series, and a price in whole cents at or better than the order's limit"."""
        if not (order := self.target_of(command)):
            yield "too-late" if name_of(command) == "FillOrder" else "unknown-order", RULE
            return
        is_open, price = order.series.state == "open", _price_of(command, order)
        is_held_by_a_rule = (
            order.is_hidden_stop or order.auction or (is_open and not (order.rank or order.is_set_aside))
        )
        broken = {
            "not-open": not is_open,
            "not-allowed": is_held_by_a_rule or not 0 <= command.size <= order.leaves,
            "price": price <= 0 or price % figures.CENT or not order.reaches(price),
        }
        yield from ((code, RULE) for code, is_broken in broken.items() if is_broken)

    against_FillOrder = against_FillQuote = against_fill

    def audit_fill(self, trades):
        """One trade, of the named order with the desk, for what was asked. Call it before the trade takes effect."""
        audit, request = self.audit, self.audit.request
        audit.seen["scripted fill"] += 1
        order = name_of(request) in ("FillOrder", "FillQuote") and self.target_of(request)
        if not audit.require(order and len(trades) == 1, RULE, f"no tester asked for {trades}"):
            return
        own, contra = getattr(trades[0], order.side), getattr(trades[0], other(order.side))
        found = audit.find(own), contra.terms.firm, own.size, own.price
        expected = order, DESK, request.size or order.leaves, _price_of(request, order)
        audit.require(found == expected, RULE, f"{request} gave {found} and not {expected}")


def _price_of(command, order):
    """Left out, it is "the order's own price"."""
    return command.price or order.rank or order.price
