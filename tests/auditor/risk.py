"""Options 3, Section 15(d), and the manual's "Quote protections"."""

from collections import defaultdict

from tests.auditor.book import MS, sign


class Counts:
    """A window is a list of (time, amount). An event stops counting once it is as old as the window."""

    def __init__(self, audit):
        self.audit = audit
        self.limits, self.maker_limits = {}, {}
        self.windows = defaultdict(list)
        self.blocked, self.due = set(), set()

    def configure(self, setup):
        for member in setup.members:
            self.limits[member.firm, ""] = member.risk
            self.limits.update({(member.firm, group.name): group for group in member.risk_groups})

    def recent(self, key, window_ms):
        self.windows[key] = [each for each in self.windows[key] if self.audit.now - each[0] < window_ms * MS]
        return self.windows[key]

    def window_ms(self, program, what):
        return getattr(self.limits.get(program), f"{what}_window_ms", None) or self.audit.rules.risk.default_window_ms

    def set_limits(self, command):
        program = command.firm, command.group
        for what in ("orders", "contracts"):
            self.recent((program, what), self.window_ms(program, what))  # a longer window revives nothing
        self.limits[program] = command.limits

    def count(self, program, what, amount):
        """15(d): "(1) the total number of orders entered; and (2) the total number of contracts traded" on GEMX."""
        window = self.recent((program, what), self.window_ms(program, what))
        window.append((self.audit.now, amount))
        limit = getattr(self.limits.get(program), what, None)
        if limit and sum(size for _, size in window) > limit and (program, what) not in self.blocked:
            self.due.add((program, what))

    def count_order(self, order, what, amount):
        session = self.audit.sessions.get(order.session)
        self.count((order.firm, session.risk_group if session else ""), what, amount)

    def on_blocked(self, event, is_imposed):
        what = {"order-rate": "orders", "contract-rate": "contracts"}.get(event.cause)
        if what:
            key = (event.firm, event.group), what
            self.audit.seen["rate block"] += 1
            self.audit.require(
                is_imposed or key in self.due, f"15(d) {what}", f"{event.firm} was blocked: {event.text}"
            )
            self.blocked.add(key)

    def on_reenabled(self, firm):
        for key in [key for key in self.blocked if key[0][0] == firm]:
            self.blocked.remove(key)
            for what in ("orders", "contracts"):
                self.windows.pop((key[0], what), None)

    def count_quote(self, quote, size):
        key = quote.firm, quote.series.option_class.symbol
        limits = self.maker_limits.get(key)
        if limits is None or limits.contract_limit:
            return
        if not (limits.percentage or limits.volume or limits.delta or limits.vega):
            return
        window = self.recent(key, limits.window_ms)
        is_call = quote.series.osi[-9] == "C"
        window.append((self.audit.now, sign(quote.side) * size, 1 if is_call else -1))
        volume = sum(abs(each[1]) for each in window)
        delta, vega = abs(sum(each[1] * each[2] for each in window)), abs(sum(each[1] for each in window))
        if any(
            0 < limit < count for limit, count in ((limits.volume, volume), (limits.delta, delta), (limits.vega, vega))
        ):
            self.due.add(key)

    def on_purged(self, event):
        key = event.firm, event.underlying
        if event.reason == "threshold":
            self.audit.seen["threshold purge"] += 1
            limits = self.maker_limits.get(key)
            if limits and not limits.percentage and not limits.contract_limit:
                self.audit.require(key in self.due, "quote protections", f"{event.firm} was purged: {event.text}")
            self.due.discard(key)
            self.windows.pop(key, None)

    def end_command(self):
        blocked = {program for program, _ in self.blocked}
        missed = [key for key in self.due if key[0] not in blocked]
        self.audit.require(not missed, "risk", f"nothing happened when {missed} passed a limit")
        self.due.clear()

    def new_day(self):
        self.windows.clear()
