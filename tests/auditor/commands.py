"""What a command does to the auditor's book without an event to say so: quotes, away markets and settings."""

from types import SimpleNamespace

from tests.auditor import figures
from tests.auditor.book import INSTRUCTIONS, SIDES, eastern, name_of
from tests.auditor.start import Underlying

NO_INSTRUCTIONS = SimpleNamespace(**dict.fromkeys(INSTRUCTIONS, 0))


class Commands:
    def __init__(self, audit):
        self.audit = audit
        self.classes = {}
        self.entries = []  # of a block of quotes, those not yet entered
        self.with_old_quote = {}  # the market by instrument, before a displaced quote was cancelled

    def begin(self, command, events):
        audit = self.audit
        audit.place = -1
        self.with_old_quote = {}
        is_refused = any(name_of(each) == "Rejected" for each in events)
        if name_of(command) == "NewOrder":
            answers = is_refused + sum(name_of(each) == "Accepted" and each.terms is command for each in events)
            if answers != 1:
                audit.find_fault("reports", f"{command} had {answers} answers")
        if not is_refused and (handler := getattr(self, f"on_{name_of(command)}", None)):
            handler(command)

    def on_Configure(self, command):
        audit, setup = self.audit, command.setup
        audit.is_sequential, audit.start = setup.rules.pro_rata == "sequential", setup.start
        audit.date = audit.date or setup.date
        audit.members.update({each.firm: each for each in setup.members})
        audit.sessions.update({each.name: each for each in setup.sessions})
        audit.counts.configure(setup)
        listed = {each.osi for each in audit.series.values()}
        for option_class in setup.classes:
            self.classes[option_class.symbol] = option_class
            audit.underlyings.setdefault(
                option_class.symbol, Underlying("open" if setup.start == "open" else "unopened")
            )
            for member in setup.members:
                audit.counts.maker_limits.setdefault((member.firm, option_class.symbol), member.maker_limits)
            for osi in option_class.series:
                if osi not in listed:
                    audit.list_series(osi, option_class, len(audit.series) + 1)

    def on_AddSession(self, command):
        self.audit.sessions[command.setup.name] = command.setup

    def on_EnterPhase(self, command):
        audit = self.audit
        earliest = {"quotes": figures.QUOTES_FROM, "opening": figures.OPENING_FROM}.get(command.phase)
        if earliest:
            audit.require(eastern(audit.now).time() >= earliest, "8(c)", f"{command} came before {earliest}")

    def on_ListSeries(self, command):
        listed = {each.osi for each in self.audit.series.values()}
        for osi in dict.fromkeys(command.symbols):
            if osi not in listed:
                self.audit.list_series(osi, self.classes[command.underlying], len(self.audit.series) + 1)

    def on_listed(self, event):
        for instrument in range(event.first, event.last + 1):
            series = self.audit.series[instrument]
            series.state = event.state
            if name_of(self.audit.request) == "ListSeries" and event.state != "closed":
                series.listed_intraday_on = self.audit.date

    def on_StartDay(self, command):
        self.audit.date = command.date
        self.audit.counts.new_day()
        self.audit.duties.new_day()
        for underlying in self.audit.underlyings.values():
            underlying.cancel_timer_from = 0
        for series in self.audit.series.values():
            series.away.clear()

    def on_SetAwayQuote(self, command):
        self.set_away(command.instrument, command.quote)

    def on_SetAwayQuotes(self, command):
        for instrument, quote in command.quotes:
            self.set_away(instrument, quote)

    def set_away(self, instrument, quote):
        series = self.audit.series[instrument]
        sides = {"buy": (quote.bid, quote.bid_size), "sell": (quote.ask, quote.ask_size)}
        series.away[quote.market] = {"market": quote.market, **sides}
        self.audit.touched.add(series)

    def on_SetSelfHelp(self, command):
        (self.audit.self_help.add if command.declared else self.audit.self_help.discard)(command.market)
        self.audit.touched.update(self.audit.series.values())

    def on_NameAwayQuotes(self, command):
        self.audit.reviews.named_quotes[command.firm] = command.quotes

    def on_Agree(self, command):
        self.audit.reviews.on_agreement(command, self.audit.events)

    def on_SetProviderOutage(self, command):
        self.audit.reviews.is_provider_down = bool(command.outage)

    def on_SetRateLimits(self, command):
        self.audit.counts.set_limits(command)

    def on_SetMakerLimits(self, command):
        self.audit.counts.set_maker_limits((command.firm, command.underlying), command.limits)

    def on_CountAffiliate(self, command):
        program = command.firm, command.group
        if getattr(self.audit.counts.limits.get(program), "include_affiliate", False):
            self.audit.counts.count(program, "orders", command.orders)
            self.audit.counts.count(program, "contracts", command.contracts)

    def on_PullQuotes(self, command):
        def is_named(series):
            return series.instrument in command.instruments or series.option_class.symbol in command.underlyings

        def goes_unreported(series):
            return is_named(series) and not (
                series.instrument in command.instruments and self.displaced(command, series)
            )

        self.pull(command.firm, goes_unreported if command.instruments or command.underlyings else lambda _: True)
        if command.block and (command.underlyings or not command.instruments):
            for symbol in command.underlyings or self.classes:
                self.audit.counts.purged.setdefault((command.firm, symbol), "reentry-required")

    def pull(self, firm, wanted, session=None):
        for series in filter(wanted, self.audit.series.values()):
            for quote in filter(None, [series.quote(firm, side) for side in SIDES]):
                if session in (None, quote.session):
                    self.audit.remove(quote)

    def displaced(self, command, series):
        """The manual, "SQF" and "FIX": a quote that an operator or the other protocol takes away is reported."""
        untold = ("internal", self.protocol(command.session))
        sides = filter(None, [series.quote(command.firm, side) for side in SIDES])
        return [each for each in sides if self.protocol(each.session) not in untold]

    def protocol(self, session):
        return self.audit.sessions[session].protocol

    def explains_cancel(self, order, reason):
        request, series = self.audit.request, order.series
        named = [entry.instrument for _, entry in self.entries]
        if name_of(request) == "PullQuotes":
            named = request.instruments
        if series.instrument not in named or order not in self.displaced(request, series):
            return False
        self.with_old_quote.setdefault(series.instrument, series.market(self.audit.now))
        return reason == ("operator" if self.protocol(request.session) == "internal" else "user")

    def on_Quotes(self, command):
        answer = next(each for each in self.audit.events if name_of(each) == "QuotesAnswered")
        taken = zip(command.entries, answer.results, strict=True)
        self.entries = [(command, entry) for entry, result in taken if result.refusal is None]

    def catch_up(self, event):
        """Enter a block's quotes as far as the one that this event is about; with no event, all of them."""
        if not self.entries or (event is not None and self.is_purging()):
            return
        if event is None or name_of(event) in ("BookChanged", "StateChanged", "Imbalance"):
            count = len(self.entries)
        else:
            instrument = getattr(getattr(event, "terms", event), "instrument", 0)
            instruments = [entry.instrument for _, entry in self.entries]
            count = instruments.index(instrument) + 1 if instrument in instruments else 0
        for index, (command, entry) in enumerate(self.entries[:count]):
            series = self.audit.series[entry.instrument]
            if displaced := self.displaced(command, series):
                if event is not None:  # its cancels have yet to come
                    count = index
                    break
                self.audit.find_fault("reports", f"{displaced[0]} was taken away, and its session was not told")
            sides = [("buy", entry.bid, entry.bid_size), ("sell", entry.ask, entry.ask_size)]
            with_old_quote = self.with_old_quote.pop(entry.instrument, None) or series.market(self.audit.now)
            # Both old sides are gone before a new one arrives.
            for side in [side for side in sides if not self.keeps(command, entry, *side)]:
                if quote := self.enter(command, entry, *side):
                    quote.with_old_quote = self.audit.trades.before_sweeps[quote] = with_old_quote
        del self.entries[:count]

    def is_purging(self):
        """Whether this event is one of a purge's removals, which can be in a series that the block has yet to reach."""
        for event in self.audit.events[self.audit.place :]:
            if name_of(event) != "InterestChanged" or event.change != "removed":
                return name_of(event) == "QuotesPurged"
        return False

    def keeps(self, command, entry, side, price, size):
        """The manual: "A side keeps its time if its price ... [is] unchanged and its open size does not grow"."""
        old = self.audit.series[entry.instrument].quote(command.firm, side)
        if old and size and price == old.limit and size <= old.leaves:
            old.leaves, old.session = size, command.session
            return True
        if old:
            self.audit.remove(old)
        return False

    def enter(self, command, entry, side, price, size):
        if not size:
            return None
        who = {"session": command.session, "firm": command.firm, "client_id": entry.quote_id, "capacity": "maker"}
        what = {"instrument": entry.instrument, "side": side, "price": price, "quantity": size}
        how = {"order_type": "quote", "time_in_force": "day", "routing": "dnr", "instructions": NO_INSTRUCTIONS}
        return self.audit.add(SimpleNamespace(**who, **what, **how))
