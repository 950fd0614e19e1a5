"""The steps for a quoter on SQF."""

from typing import Any

from gemvenue.certification.random_run.listing import HIGHEST_PRICE, Listed, dollars
from gemvenue.certification.random_run.planner import DISCONNECTING, KEEPING_THE_CONNECTION, NOTHING, Planner, Setting

# The weights are about how often each comes up in 300 steps.
_STEPS = {
    "quote": 90,
    "quotes all round": 4,
    "two quotes in flight": 14,
    "execution": 48,
    "executions all round": 4,
    "auction": 4,
    "own purge": 9,
    "risk purge": 8,
    "one quote is removed": 8,
    "halt": 5,
    "quote and purge in flight": 8,
    "reopening": 4,
    "listing": 3,
    "withdrawal by the operator": 4,
    "widest quote": 3,
    "purge whose notice is lost": 2,
    "block of quotes": 10,
}
_SHAPES = {"both sides": 10.0, "a bid alone": 1, "an offer alone": 1, "neither side": 0.7, "the last one again": 2}
_SMALL_CHANGES = ("only the bid's price", "only the offer's price", "only the bid's size", "only the offer's size")
_BAD_TERMS = ("a bid at the offer", "a price off the increment")
# What comes between a purge and the next quote that stands in its class.
_AFTER_A_PURGE = {
    NOTHING: 3.0,
    **dict.fromkeys(("nothing else", "a refused quote", "a quote with bad terms"), 1),
    **dict.fromkeys(("a quote in another class", "a purge of another class", "a lost connection"), 1),
}
_ANSWERS = {
    NOTHING: 10.0,
    "a reject": 1.5,
    "a price that the venue refuses": 1,
    "an execution of the old quote": 1.5,
    "an execution of the old quote, then a reject": 0.7,
    "another refusal": 1.5,
    "an order that it trades with": 1.5,
    "like orders that it trades with": 1.2,
    "orders at three prices that take a whole side": 0.8,
    "an order whose trade purges the class": 0.6,
    "a purge": 0.7,
    "a halt": 0.3,
    **dict.fromkeys(_BAD_TERMS, 0.8),
}


class QuotePlanner(Planner):
    def __init__(self, setting: Setting, seed: int) -> None:
        super().__init__(setting, seed)
        self._live: list[Listed] = []
        self._last: dict[str, dict[str, Any]] = {}
        self._latest: Listed | None = None

    def extend(self) -> None:
        events = self.session_events(2)
        barred = set() if self._live else {*_STEPS, *events} - {"quote", "quotes all round"}
        steps = self.supported(_STEPS, {"block of quotes": "quote-blocks"})
        if not self.unlisted:
            del steps["listing"]
        what = self.pick("step", steps | events, barred)
        if what in events:
            self.add_session_event(what)
            if what not in KEEPING_THE_CONNECTION:
                self._live.clear()
        else:
            getattr(self, "_" + what.replace(" ", "_"))()

    def _choose(self, among: list[Listed]) -> Listed:
        """Often the last one again, since it takes several events in one series to show most bugs."""
        is_again = self._latest in among and self.chance.random() < 0.5
        self._latest = self.series([self._latest] if is_again and self._latest else among)
        return self._latest

    def _add(self, kind: str, listed: Listed, faults: tuple[str, ...], asks: bool = True, **terms: object) -> None:
        self.add(kind, listed.osi, faults, asks=asks, **terms)
        if DISCONNECTING & set(faults):
            self._live.clear()

    def _terms(self, listed: Listed) -> dict[str, Any]:
        barred = () if listed.osi in self._last else ("the last one again", *_SMALL_CHANGES)
        shape = self.pick("a quote of", _SHAPES | dict.fromkeys(_SMALL_CHANGES, 1), barred)
        if shape in _SMALL_CHANGES:
            self._last[listed.osi] = self._changed(listed, shape)
        elif shape != "the last one again":
            self._last[listed.osi] = {
                "series": listed.osi,
                "bid": listed.price(-self.chance.randint(1, 8)),
                "bid_size": self.size() if shape in ("both sides", "a bid alone") else 0,
                "ask": listed.price(self.chance.randint(1, 8)),
                "ask_size": self.size() if shape in ("both sides", "an offer alone") else 0,
            }
        if listed not in self._live:
            self._live.append(listed)
        return self._last[listed.osi]

    def _changed(self, listed: Listed, shape: str) -> dict[str, Any]:
        last, side = self._last[listed.osi], "bid" if "bid" in shape else "ask"
        if "size" in shape:
            return last | {f"{side}_size": self.size()}
        prices = [listed.price(-rung if side == "bid" else rung) for rung in range(1, 9)]
        return last | {side: self.chance.choice([each for each in prices if each != last[side]])}

    def _bad_terms(self, listed: Listed, fault: str) -> dict[str, Any]:
        """Where every cent is a valid price, the bid is at the offer."""
        terms = {"series": listed.osi, "bid_size": self.size(), "ask": listed.price(4), "ask_size": self.size()}
        bad_price = listed.bad_price(-3) if fault == "a price off the increment" else ""
        return terms | {"bid": bad_price or terms["ask"]}

    def _plain_quote(self, listed: Listed, terms: dict[str, Any] | None = None, answer: str = NOTHING) -> None:
        self._add("quote", listed, (), terms=terms or self._terms(listed), answer=answer, side="bid")

    def _widest_quote(self) -> None:
        listed = self._choose(self.listed)
        prices = {"bid": dollars(listed.least), "ask": HIGHEST_PRICE}
        self._plain_quote(listed, self._terms(listed) | prices | {"bid_size": self.size(), "ask_size": self.size()})

    def _block_of_quotes(self) -> None:
        chosen = self.chance.sample(self.listed, self.chance.randint(min(2, len(self.listed)), len(self.listed)))
        places = {"the first": 0, "one in the middle": len(chosen) // 2, "the last": len(chosen) - 1}
        refused = self.pick("of a block, the venue refuses", dict.fromkeys(("none", *places), 1))
        quotes = [
            self._bad_terms(listed, self.chance.choice(_BAD_TERMS))
            if place == places.get(refused)
            else self._terms(listed)
            for place, listed in enumerate(chosen)
        ]
        self._add("block", chosen[0], (), quotes=quotes)

    def _listing(self) -> None:
        self._latest = self.add_listing()
        self._plain_quote(self._latest)

    def _quote(self) -> None:
        listed = self._choose(self.listed)
        barred = [] if listed in self._live else [each for each in _ANSWERS if "old" in each or each == "a purge"]
        answer = self.pick("a quote meets", _ANSWERS, barred)
        terms = self._bad_terms(listed, answer) if answer in _BAD_TERMS else self._terms(listed)
        side = self.chance.choice(("bid", "ask"))
        self._add("quote", listed, self.faults("a quote's answer"), terms=terms, answer=answer, side=side)
        if "purge" in answer or answer == "a halt":
            self._purged(listed)

    def _quotes_all_round(self) -> None:
        for listed in self.chance.sample(self.listed, len(self.listed)):
            self._plain_quote(listed)

    def _two_quotes_in_flight(self) -> None:
        listed = self._choose(self._live)
        is_same = self.pick("two quotes in flight", {"in one series": 1, "in two series": 1}) == "in one series"
        refused = self.pick("of two quotes, the venue refuses", {"neither": 1, "the first": 1, "the second": 1})
        first, second = self._terms(listed), self._terms(listed if is_same else self.series())
        trades = self.pick("between two quotes' replies", {NOTHING: 1, "an execution": 1})
        self._add("two_quotes", listed, (), first=first, second=second, refused=refused, trades=bool(trades))

    def _quote_and_purge_in_flight(self) -> None:
        listed = self._choose(self._live)
        first = self.pick("of a quote and a purge, the first is the", {"quote": 1, "purge": 1})
        is_same = self.pick("a quote and a purge in flight", {"in one class": 3, "in any two": 1}) == "in one class"
        terms = self._terms(listed if is_same else self.series())
        self._purged(listed)
        self._add("quote_and_purge", listed, (), terms=terms, first=first)

    def _reopening(self) -> None:
        listed = self._choose(self._live)
        price = self.pick("a quote waits for an opening", {"and is priced through it": 2, "and stands": 1})
        self._purged(listed)
        side, is_through = self.chance.choice(("bid", "ask")), "through" in price
        terms = self._terms(listed)
        if not terms[f"{side}_size"] > 1:
            terms = terms | {f"{side}_size": 20}
        self._add("reopening", listed, (), terms=terms, side=side, is_through=is_through)

    def _execution(self, asks: bool = True) -> None:
        listed = self._choose(self._live)
        side = self.pick("an execution of the", {"bid": 1, "ask": 1})
        shares = {"part of a side": [0.3], "a whole side": [1.0], "like parts": [0.2, 0.2, 0.2]}
        share = self.pick("an execution takes", {"part of a side": 4, "a whole side": 1.5, "like parts": 1})
        self._add("execution", listed, self.faults("an execution"), asks, side=side, shares=shares[share])

    def _executions_all_round(self) -> None:
        for left in reversed(range(self.chance.randint(3, 6))):
            if self._live:
                self._execution(asks=not left)

    def _auction(self) -> None:
        listed = self._choose(self._live)
        self._add("auction", listed, self.faults("an execution"), side=self.chance.choice(("bid", "ask")))

    def _purged(self, listed: Listed) -> None:
        self._live = [each for each in self._live if each.symbol != listed.symbol]
        if self._live:
            self.note("one class is purged while another is quoted")

    def _remove(self, kind: str, what: str, **terms: object) -> None:
        listed = self._choose(self._live)
        self._purged(listed)
        self._add(kind, listed, self.faults(what), True, **terms)
        if kind != "halt":
            self._come_back(listed)

    def _come_back(self, purged: Listed) -> None:
        """Each of these can make a quoter forget that it has yet to re-enter in the class."""
        others = [each for each in self._live if each.symbol != purged.symbol]
        barred = () if others else ("a quote in another class", "a purge of another class")
        between = self.pick("between a purge and re-entry comes", _AFTER_A_PURGE, barred)
        listed = self.chance.choice([each for each in self.listed if each.symbol == purged.symbol])
        if between == "a refused quote":
            self._plain_quote(listed, answer="a reject")
        elif between == "a quote with bad terms":
            self._plain_quote(listed, self._bad_terms(listed, _BAD_TERMS[0]), _BAD_TERMS[0])
        elif between == "a quote in another class":
            self._plain_quote(others[0])
        elif between == "a purge of another class":
            self._purged(others[0])
            self._add("risk_purge", others[0], (), is_lifted=self.chance.random() < 0.5)
        elif between == "a lost connection":
            self.add_session_event("connection lost")
            self._live.clear()
        if between:
            self._plain_quote(listed)

    def _own_purge(self) -> None:
        answer = self.pick("its own purge meets", {NOTHING: 2, "an execution": 1, "a reject": 1})
        self._remove("purge", "its own purge", answer=answer)

    def _risk_purge(self) -> None:
        then = self.pick("after a risk purge", {NOTHING: 2, "the operator re-enters the maker": 1})
        self._remove("risk_purge", "a risk purge", is_lifted=bool(then))

    def _purge_whose_notice_is_lost(self) -> None:
        """The first quote gets status I, and the second must re-enter."""
        listed = self._choose(self._live)
        self._add("purge", listed, ("cut",))
        for _ in range(2):
            self._plain_quote(listed, self._terms(listed) | {"bid_size": self.size()})

    def _halt(self) -> None:
        self._remove("halt", "a halt")

    def _one_quote_is_removed(self) -> None:
        listed = self._choose(self._live)
        self._live.remove(listed)
        self._add("removal", listed, self.faults("a quote's removal"))

    def _withdrawal_by_the_operator(self) -> None:
        listed = self._choose(self._live)
        self._live.remove(listed)
        self._add("withdrawal", listed, self.faults("a quote's removal"))
