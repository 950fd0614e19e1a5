"""The properties. Each is a `Play` that changes one thing, and says what must stay as it is in the plain play."""

import random
from dataclasses import replace as replace_setting
from itertools import pairwise

from msgspec.structs import replace

from gemvenue.engine.opening.machine import Opening
from gemvenue.engine.opening.price import price_spans
from gemvenue.engine.overdue import OverdueTimers
from gemvenue.engine.risk.makers import MakerProtection
from gemvenue.engine.risk.members import MemberRisk
from gemvenue.engine.state.touched import Reach
from gemvenue_gateway.messages.auctions import NewCross
from gemvenue_gateway.messages.bulk import MassCancel
from gemvenue_gateway.messages.codes import CancelReason, OrderType, TradeKind, UnderlyingState, opposite
from gemvenue_gateway.messages.day import CloseDay, EnterPhase, StartDay
from gemvenue_gateway.messages.instructions import PLAIN
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote, SetAwayQuotes, SetSelfHelp, SetUnderlying
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.orders import CancelOrder, NewOrder, ReplaceOrder
from gemvenue_gateway.messages.prices import CENT
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes
from gemvenue_gateway.messages.refusals import Reason, Rejected
from gemvenue_gateway.messages.risk import SetMakerLimits, SetRateLimits
from gemvenue_gateway.messages.setup import Configure, FireTimer, Recovered, SessionSetup
from tests.engine.auctions.desk import new_cross
from tests.engine.flow.trading import MAKERS, MARKETS, a_price, a_size
from tests.engine.harness import BUY, SELL, SERIES, of, setup, xyz
from tests.engine.properties.play import Play, Step, changed
from tests.engine.properties.script import MIDDLE

# These count across series, or count a replace and a new order differently.
_COUNTS = ("member_risk", "maker_risk")
_UNORDERED = ("cancelled", "auction")
_STOPS_TRADING = (EnterPhase, CloseDay, StartDay, Configure, Recovered)
_OPENINGS = (TradeKind.OPENING, TradeKind.REOPENING)


class Property(Play):
    """`Plain` is the play that it is compared with. `without` names the moves to which the property does not apply."""

    Plain = Play
    without = ()
    middles = (MIDDLE, MIDDLE, 4 * CENT)

    def compared(self, facts):
        """What must be the same, from either play's facts."""
        return facts

    def expected(self, facts):
        """From the plain play's facts."""
        return self.compared(facts)

    def is_excused(self, plain, expected, found):
        """Whether the rules themselves part the two plays here, which ends the comparison."""
        return False

    def is_settled(self):
        """Whether the books can be compared now."""
        return True


class Mirrored(Property):
    """Buys and sells are swapped and prices are mirrored. So are the trades."""

    without = ("review",)  # a missing bid is a bid of zero there, and a missing offer is nothing
    middles = (MIDDLE,)

    class Plain(Play):
        def resolve(self, step):
            """The rules treat a market order without a bid unlike one without an offer."""
            terms = getattr(step.command, "terms", step.command)
            if isinstance(terms, NewOrder) and terms.order_type is OrderType.MARKET:
                book = self.market.book(terms.instrument)
                if book.is_open() and not (book.bids.national_price() and book.asks.national_price()):
                    return None
            return Play.resolve(self, step)

    def __init__(self, settings):
        super().__init__(settings)
        self._unpriced = set()
        self._tied = set()

    def apply(self, command):
        events = super().apply(command)
        for message in of(Imbalance, events):
            if _is_tied(self.floor.engine.feature(Opening).interest(self.market.book(message.instrument))):
                self._tied.add(message.instrument)
        return events

    def resolve(self, step):
        terms = getattr(step.command, "terms", step.command)
        if isinstance(terms, NewOrder) and not terms.price:
            self._unpriced.add(terms.client_id)
        return self.Plain.resolve(self, step._replace(command=_mirror(step.command)))

    def compared(self, facts):
        """A quote's bid enters before its offer, and an opening lists its trades by buyer."""
        return sorted(facts, key=repr)

    def expected(self, facts):
        return self.compared([_mirror_fact(fact) for fact in facts])

    def is_excused(self, plain, expected, found):
        """A tie for an opening price goes to the higher, and a missing bid counts as a bid of zero."""
        differing = set(expected) ^ set(found)
        for series in {fact.series for fact in differing} - {0}:
            own, other = (_opening_price(facts, series, differing) for facts in (found, expected))
            if own == other + CENT or (series in self._tied and any(map(_is_of_an_opening, differing))):
                return True
            book = self.market.book(series)
            is_one_sided = not (book.bids.national_price() and book.asks.national_price())
            of_market_orders = [fact for fact in differing if fact.who in self._unpriced]
            is_refused = any(fact.detail == (CancelReason.RISK,) for fact in of_market_orders)
            if is_refused or (is_one_sided and of_market_orders) or any(fact.price == CENT for fact in differing):
                return True
            if bool(book.bids.away) != bool(book.asks.away) and any(map(_is_of_an_opening, differing)):
                return True
        return False


def _is_tied(interest):
    """Whether the best prices leave as many buyers over at one as sellers at the next, or meet at a half cent."""
    spans = price_spans(interest.bids, interest.asks, interest.grid)
    best = [span for span in spans if min(span.demand, span.supply) == interest.potential.volume]
    if balanced := [span for span in best if span.demand == span.supply]:
        return (balanced[0].low + balanced[-1].high) % (2 * CENT) != 0
    return any(one == -other for one, other in pairwise(span.demand - span.supply for span in best))


def _is_of_an_opening(fact):
    return fact.kind == "imbalance" or (fact.kind == "traded" and fact.detail[0] in _OPENINGS)


def _opening_price(facts, series, among):
    return next(
        (fact.price for fact in facts if fact.series == series and fact in among and _is_of_an_opening(fact)), 0
    )


def _flip(price):
    return price and 2 * MIDDLE - price


def _mirror_fact(fact):
    return fact._replace(side=fact.side and opposite(fact.side), price=_flip(fact.price))


def _mirror(command):
    match command:
        case NewOrder(instructions=given):
            if given is not PLAIN:
                given = given.replace(
                    stop_price=_flip(given.stop_price), auto_match_limit=_flip(given.auto_match_limit)
                )
            return changed(command, side=opposite(command.side), price=_flip(command.price), instructions=given)
        case ReplaceOrder():
            return ReplaceOrder(command.original_id, _mirror(command.terms), command.cancel_if_refused)
        case NewCross():
            return replace(command, agency=_mirror(command.agency), contra=_mirror(command.contra))
        case Quotes():
            return Quotes(command.session, command.firm, [_mirror(entry) for entry in command.entries])
        case QuoteEntry(quote_id=name, instrument=series, reentry=reentry):
            return QuoteEntry(name, series, *_mirror_sides(command), reentry)
        case SetAwayQuote(quote=quote):
            return replace(command, quote=AwayQuote(quote.market, *_mirror_sides(quote)))
        case SetAwayQuotes(quotes=quotes):
            return SetAwayQuotes(tuple((series, AwayQuote(q.market, *_mirror_sides(q))) for series, q in quotes))
        case MassCancel(side=side) if side is not None:
            return replace(command, side=opposite(side))
    return command


def _mirror_sides(quote):
    return _flip(quote.ask), quote.ask_size, _flip(quote.bid), quote.bid_size


class Sliced(Property):
    """A class changes or opens one series at a time, and a bulk cancel takes one order, with commands in between.

    In the plain play, whatever is due at an instant is done before any command of that instant.
    """

    without = _COUNTS

    class Plain(Play):
        def play(self, step):
            return super().play(step._replace(hurried=False))

    def __init__(self, settings):
        super().__init__(settings)
        self.market.slice_size = 1

    def send(self, step):
        """As the sequencer does, when the timer loop has got only so far."""
        if step.salt % 4 == 0:
            self.apply(FireTimer())
        overdue, now = self.floor.engine.feature(OverdueTimers), self.floor.now
        if isinstance(step.command, _STOPS_TRADING) or getattr(step.command, "state", None) is UnderlyingState.HALTED:
            ahead = overdue.within(Reach(classes=list(self.market.classes)), now)  # it would overtake them, by design
        elif step.about or isinstance(step.command, ReplaceOrder):
            ahead = overdue.within(Reach(self._books_of(step)), now)  # `resolve` reads the series, as a client would
        else:
            ahead = overdue.before(step.command, now)
        for command in ahead:
            self.apply(command)
        super().send(step)

    def _books_of(self, step):
        terms = getattr(step.command, "terms", step.command)
        return [self.market.books[terms.instrument]] if isinstance(terms, NewOrder) else self.market.all_books()

    def is_settled(self):
        return not 0 < self.floor.engine.next_timer() <= self.floor.now

    def compared(self, facts):
        """A review reads no book, and a block of quotes is answered first, so neither keeps its place."""
        return sorted(facts, key=lambda fact: (fact.kind in ("ruled", "refused"), fact.series))


class CancelAndNew(Property):
    """A replace that loses priority becomes a cancel and a new order. Checks, trades, routes and rulings stay."""

    without = ("member_risk",)

    class Plain(Play):
        def send(self, step):
            command = self.resolve(step)
            if command is None:
                return
            loses_priority = _loses_priority(self, command)
            if of(Rejected, self.apply(command)) and loses_priority:
                self.apply(CancelOrder(command.session, "", command.original_id))

    def __init__(self, settings):
        super().__init__(settings)
        self._elected = {}  # the stop price that each order had, of those sent anew as a limit or market order

    def send(self, step):
        if not isinstance(step.command, ReplaceOrder) or self.resolve(step) is None:
            super().send(step)
            return
        replacing = step.command
        terms = self._without_a_spent_stop(replacing)
        step = step._replace(command=ReplaceOrder(replacing.original_id, terms, replacing.cancel_if_refused))
        if _loses_priority(self, self.resolve(step)):
            self.apply(CancelOrder(terms.session, "", replacing.original_id))
            self.apply(terms)
        else:
            super().send(step)

    def _without_a_spent_stop(self, replacing):
        """An elected order stays elected while its stop price stays, so its like is a limit or market order."""
        order, terms = self.open_order(replacing.session, replacing.original_id), replacing.terms
        is_working = order.level is not None or replacing.original_id in self.auctions()
        spent = self._elected.get(replacing.original_id) or (is_working and order.terms.instructions.stop_price)
        if not spent or spent != terms.instructions.stop_price:
            return terms
        if replacing.original_id not in self._elected and not _loses_priority(self, self.resolve(Step(0, replacing))):
            return terms
        self._elected[terms.client_id] = spent
        kind = OrderType.LIMIT if terms.price else OrderType.MARKET
        return changed(terms, order_type=kind, instructions=terms.instructions.replace(stop_price=0))

    def compared(self, facts):
        """A bulk cancel goes by order id, which only a replace keeps, and a cancel ends an exposure a moment sooner."""
        kept = [fact for fact in facts if not _is_of_the_old_order(fact)]
        unordered = sorted((fact for fact in kept if fact.kind in _UNORDERED), key=repr)
        return [fact for fact in kept if fact.kind not in _UNORDERED] + unordered

    def is_excused(self, plain, expected, found):
        """Rule 720(b): the market just before a replace shows the old order, and that after a cancel does not."""
        rulings = [[fact.detail for fact in facts if fact.kind == "ruled"] for facts in (expected, found)]
        return any(_differ_by_the_old_order(one, other) for one, other in zip(*rulings, strict=False))


def _differ_by_the_old_order(replaced, cancelled):
    """It was the best price on its side, or it crossed the market, which leaves no price on either."""
    if replaced.resting_side == cancelled.resting_side:
        return replaced.takers_side != cancelled.takers_side
    return not (replaced.is_usable or replaced.takers_side or replaced.resting_side)


def _is_of_the_old_order(fact):
    return fact.detail in ((CancelReason.USER,), (CancelReason.REPLACE_REJECTED,), Reason.TOO_LATE)


def _loses_priority(play, command):
    """In an open series: an opening could follow the cancel alone. An auction's orders have rules of their own."""
    if not isinstance(command, ReplaceOrder):
        return False
    order, new = play.open_order(command.session, command.original_id), command.terms
    old = order.terms
    if not order.book.is_open() or old.instructions.auction or new.time_in_force is not old.time_in_force:
        return False
    return new.price != old.price or new.quantity - order.filled > order.leaves


class SetAgain(Property):
    """Quotes, limits, states and the config are set to what they are. Nothing changes."""

    def __init__(self, settings):
        super().__init__(settings)
        self._setup = setup(**settings)

    def send(self, step):
        super().send(step)
        self.apply(self._a_setting_as_it_is(random.Random(step.salt)))

    def _a_setting_as_it_is(self, rng):
        engine, market = self.floor.engine, self.market
        maker, name, firm = rng.choice(MAKERS), rng.choice(MARKETS), rng.choice("AX")
        away = [(book.instrument, quote) for book in market.all_books() for quote in book.away]
        choices = [
            *[SetAwayQuote(*each) for each in away],
            SetAwayQuotes(tuple(away)),
            SetSelfHelp(name, name in market.self_help),
            SetUnderlying("XYZ", market.classes["XYZ"].underlying_state),
            SetMakerLimits(firm=maker, underlying="XYZ", limits=engine.feature(MakerProtection).limits(maker, "XYZ")),
            SetRateLimits(firm, engine.feature(MemberRisk).programs(firm)[0].limits),
            Configure(self._setup),
        ]
        return rng.choice(choices)


class AmongStrangers(Property):
    """Other firms trade another series of the class, and another class, which halts. These series cannot tell."""

    without = ("housekeeping", "force_open")  # one lists series, which would take other ids; one answers for the class

    def __init__(self, settings):
        [own] = settings["classes"]
        classes = (
            replace_setting(own, series=(*SERIES, "XYZ270115C00110000")),
            xyz(symbol="ABC", series=("ABC270115C00050000",), pmm="M", cmms=()),
        )
        sessions = (*settings["sessions"], *(SessionSetup(name=firm, firm=firm) for firm in "MNO"))
        super().__init__(settings | {"classes": classes, "sessions": sessions})

    def send(self, step):
        self.apply(self._a_strangers_command(random.Random(step.salt)))
        super().send(step)

    def compared(self, facts):
        return [fact for fact in facts if fact.series <= len(SERIES)]

    def _a_strangers_command(self, rng):
        floor = self.floor
        series, side, price = len(SERIES) + rng.choice([1, 2]), rng.choice([BUY, SELL]), a_price(rng)
        options = rng.choice([{}, {}, {"routing": "srch"}, {"stop": a_price(rng)}, {"display": 1}])
        return rng.choice(
            [
                *[floor.terms(rng.choice("NO"), side, a_size(rng), price, series=series, **options)] * 5,
                Quotes("M", "M", [QuoteEntry(floor.next_id("M"), len(SERIES) + 2, price, 5, price + 3 * CENT, 5)]),
                SetAwayQuote(series, AwayQuote("CBOE", price, 5, price + 4 * CENT, 5)),
                new_cross(floor, "pim", side, 10, price, session="N", series=series),
                SetUnderlying("ABC", rng.choice([UnderlyingState.HALTED, *[UnderlyingState.OPEN] * 3])),
            ]
        )


PROPERTIES = {
    "mirrored": Mirrored,
    "sliced": Sliced,
    "cancel-and-new": CancelAndNew,
    "set-again": SetAgain,
    "among-strangers": AmongStrangers,
}
