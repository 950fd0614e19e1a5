"""Drives an engine in a test's own words. After every command it proves that a snapshot loses nothing."""

from datetime import datetime
from zoneinfo import ZoneInfo

from gemvenue.engine.engine import Engine
from gemvenue_gateway.messages.codes import Capacity, OrderType, Routing, Side, TimeInForce, UnderlyingState
from gemvenue_gateway.messages.instructions import PLAIN, Instructions
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote, SetUnderlying
from gemvenue_gateway.messages.orders import CancelOrder, NewOrder, ReplaceOrder
from gemvenue_gateway.messages.prices import format_price, parse_price
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes, QuotesAnswered
from gemvenue_gateway.messages.refusals import Rejected
from gemvenue_gateway.messages.reports import Cancelled, Executed
from gemvenue_gateway.messages.setup import ClassSetup, Configure, FireTimer, SessionSetup, Setup
from gemvenue_gateway.messages.trades import Trade
from tests.engine.comparison import assert_same_state, restored

BUY, SELL = Side.BUY, Side.SELL
MS = 1_000_000
DATE = 20261221
NINE_THIRTY = int(datetime(2026, 12, 21, 9, 30, tzinfo=ZoneInfo("America/New_York")).timestamp()) * 1_000 * MS
CALL, PUT, OTHER_CALL = 1, 2, 3
SERIES = ("XYZ270115C00100000", "XYZ270115P00100000", "XYZ270115C00105000")
# Each firm has one session of the same name, and a usual capacity.
FIRMS = {
    **dict.fromkeys(["PMM", "CMM", "CMB"], Capacity.MAKER),
    **dict.fromkeys(["A", "B", "C", "T"], Capacity.FIRM),
    **dict.fromkeys(["X", "Y"], Capacity.PRIORITY_CUSTOMER),
    "P": Capacity.PROFESSIONAL,
}


def px(price):
    return parse_price(price) if isinstance(price, str) else price or 0


def xyz(**settings):
    return ClassSetup(**{"symbol": "XYZ", "series": SERIES, "pmm": "PMM", "cmms": ("CMM", "CMB"), **settings})


def setup(*, sessions=(), **settings):
    """Sessions given here replace or add to the usual ones."""
    named = {firm: SessionSetup(name=firm, firm=firm) for firm in FIRMS} | {each.name: each for each in sessions}
    return Setup(**{"date": DATE, "classes": (xyz(),), "sessions": tuple(named.values()), **settings})


class Floor:
    """Each action returns its events. An order's id is its session's name and a count: A1, A2..."""

    def __init__(self, *, now=NINE_THIRTY, check_snapshots=True, **settings):
        self.engine = Engine()
        self.market = self.engine.market
        self.now = now
        self.check_snapshots = check_snapshots
        self.counts = {}
        self.log = []
        self.apply(Configure(setup(**settings)))

    def apply(self, command):
        """Apply a command, then any timer that is already due."""
        events = self.engine.apply(self.now, command)
        while 0 < self.engine.next_timer() <= self.now:
            events = events + self.engine.apply(self.now, FireTimer())
        self.log += events
        if self.check_snapshots:
            copy = restored(self.engine)
            assert_same_state(self.engine, copy)
            copy.dispose()
        return events

    def advance(self, ms):
        end = self.now + ms * MS
        events = []
        while 0 < self.engine.next_timer() <= end:
            self.now = max(self.now, self.engine.next_timer())
            events += self.apply(FireTimer())
        self.now = end
        return events + self.apply(FireTimer())

    def next_id(self, session):
        self.counts[session] = self.counts.get(session, 0) + 1
        return f"{session}{self.counts[session]}"

    def terms(self, session, side, size, price=None, *, tif="day", series=CALL, stop=None, **more):
        """No price makes a market order. Other keywords are `id`, `firm`, `capacity`, `routing` or instructions."""
        client_id = more.pop("id", None) or self.next_id(session)
        account = self.market.accounts.get(session)
        firm = more.pop("firm", session if account is None else account.firm)
        capacity = Capacity(more.pop("capacity", FIRMS.get(firm, Capacity.FIRM)))
        routing = Routing(more.pop("routing", "dnr"))
        kind = OrderType.MARKET if price is None else OrderType.LIMIT
        if stop is not None:
            kind = OrderType.STOP if price is None else OrderType.STOP_LIMIT
            more["stop_price"] = px(stop)
        instructions = Instructions(**more) if more else PLAIN
        head = (session, firm, client_id, series, side, kind, px(price), size, capacity, TimeInForce(tif))
        return NewOrder(*head, routing=routing, instructions=instructions)

    def order(self, session, side, size, price=None, **options):
        return self.apply(self.terms(session, side, size, price, **options))

    def buy(self, session, size, price=None, **options):
        return self.order(session, BUY, size, price, **options)

    def sell(self, session, size, price=None, **options):
        return self.order(session, SELL, size, price, **options)

    def cancel(self, session, original_id):
        return self.apply(CancelOrder(session, "", original_id))

    def replace(self, session, original_id, side, size, price=None, **options):
        return self.apply(ReplaceOrder(original_id, self.terms(session, side, size, price, **options)))

    def quote(self, firm, bid, bid_size, ask, ask_size, series=CALL, reentry=False):
        entry = QuoteEntry(self.next_id(firm), series, px(bid), bid_size, px(ask), ask_size, reentry)
        return self.apply(Quotes(firm, firm, [entry]))

    def away(self, bid, bid_size, ask, ask_size, market="CBOE", series=CALL):
        return self.apply(SetAwayQuote(series, AwayQuote(market, px(bid), bid_size, px(ask), ask_size)))

    def underlying(self, state, price=None, symbol="XYZ"):
        return self.apply(SetUnderlying(symbol, UnderlyingState(state), None if price is None else px(price)))

    def depth(self, side, series=CALL):
        return [(format_price(level.price), level.size) for level in self.engine.view.depth(series, side)]

    def bbo(self, series=CALL):
        """((bid, size) or None, (offer, size) or None), as displayed."""
        return tuple(next(iter(self.depth(side, series)), None) for side in (BUY, SELL))

    def open_ids(self, session):
        return [record.terms.client_id for record in self.engine.view.open_orders(session)]


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def trades(events):
    """(buyer, seller, size, price) of each trade."""
    return [(t.buy.terms.firm, t.sell.terms.firm, t.buy.size, format_price(t.buy.price)) for t in of(Trade, events)]


def routed(events):
    """(market, size, price) of each routed fill."""
    return [(fill.market, fill.size, format_price(fill.price)) for fill in of(Executed, events) if fill.market]


def cancels(events):
    """(client id, reason) of each cancel."""
    return [(event.terms.client_id, event.reason) for event in of(Cancelled, events)]


def refusal(events):
    """The one refusal, of the command or of its single quote; None if it was taken."""
    results = [result.refusal for answer in of(QuotesAnswered, events) for result in answer.results if result.refusal]
    found = of(Rejected, events) + results
    assert len(found) <= 1
    return found[0] if found else None
