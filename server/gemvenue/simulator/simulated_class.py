"""One step in the life of one class."""

from random import Random
from statistics import median_low

from gemvenue.config.sections.market import MarketSettings
from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue.engine.book.book import Book, OptionClass
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.simulator.auctions import new_auction, responses
from gemvenue.simulator.customers import Customers
from gemvenue.simulator.pricing import value_of
from gemvenue.simulator.quoting import SimulatedQuotes
from gemvenue.simulator.trader import Trader
from gemvenue.simulator.walk import next_price
from gemvenue_gateway.messages.auctions import AuctionBroadcast
from gemvenue_gateway.messages.codes import UnderlyingState
from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.market import SetUnderlying
from gemvenue_gateway.messages.setup import Start
from gemvenue_gateway.messages.time_units import MILLISECOND

SERIES_PER_STEP = 100  # a longer chain is gone through in turns, so that a step never holds the venue up
_MINUTE_MS = 60_000


class SimulatedClass:
    def __init__(
        self,
        sequencer: Sequencer,
        settings: MarketSettings,
        option_class: OptionClass,
        broker: Trader,
        makers: list[Trader],
    ) -> None:
        self._sequencer = sequencer
        self._market = sequencer.engine.market
        self._settings = settings
        self._volatility = settings.volatility_percent / 100
        self._class = option_class
        self._broker = broker
        self._makers = makers
        self._books: list[Book] = []
        self._opens_at = sequencer.market_time + settings.open_after_ms * MILLISECOND
        self._quoting = SimulatedQuotes(sequencer, option_class, makers, settings.away_markets)
        self._customers = Customers(sequencer, option_class, broker, makers, settings.resting_orders)

    def quote_everything(self, random: Random) -> None:
        if self._get_ready():
            for start in range(0, len(self._books), SERIES_PER_STEP):
                self._quoting.requote(self._values(self._books[start : start + SERIES_PER_STEP]), random)

    def step(self, number: int, random: Random) -> None:
        if not self._get_ready():
            return
        settings = self._settings
        self._move_underlying(random)
        turns = -(-len(self._books) // SERIES_PER_STEP)
        rounds, turn = divmod(number, turns)
        values = self._values(self._books[turn::turns])
        self._requote(values, random)
        if settings.patience_ms:
            every = max(settings.patience_ms // (settings.step_ms * turns), 1)
            for book, value in values:
                if (rounds + book.instrument) % every == 0 and book.is_open():
                    self._customers.trade_inside(book, value, random)
        orders = int(settings.orders_per_minute * settings.step_ms / _MINUTE_MS + random.random())
        for _ in range(orders):
            self._customers.arrive(*self._popular(values, random), random)
        if orders:
            self._requote(values, random)  # so that nobody finds a side that a customer has emptied
        if random.random() * 60 * _MINUTE_MS < settings.auctions_per_hour * settings.step_ms:
            self._start_auction(self._popular(values, random)[0], random)

    def respond(self, auction: AuctionBroadcast, random: Random) -> None:
        book = self._market.book(auction.instrument)
        if self._class.underlying_price:
            value = value_of(book, self._volatility, self._sequencer.market_time)
            for maker in self._makers:
                for order in responses(maker, book, auction, value, random):
                    self._sequencer.submit(order)

    def _get_ready(self) -> bool:
        """Give the underlying a price and open it, if that is due. Returns whether the class takes quotes."""
        option_class, market = self._class, self._market
        state = option_class.underlying_state
        if len(self._books) != len(option_class.books):
            self._books = list(option_class.books.values())
        halted = state is UnderlyingState.HALTED
        if option_class.closed or halted or market.phase.is_before(DayPhase.QUOTES) or not self._books:
            return False
        if not option_class.underlying_price:
            self._sequencer.submit(SetUnderlying(option_class.symbol, price=self._anchor()))
        is_due = market.setup.start is Start.PRE_OPEN and self._sequencer.market_time >= self._opens_at
        if is_due and state is UnderlyingState.UNOPENED:
            self._sequencer.submit(SetUnderlying(option_class.symbol, UnderlyingState.OPEN))
        self._quoting.reenter()
        return True

    def _anchor(self) -> int:
        sample = self._books[:: -(-len(self._books) // SERIES_PER_STEP)]
        return self._class.setup.underlying_price or median_low(book.series.strike for book in sample)

    def _move_underlying(self, random: Random) -> None:
        old = self._class.underlying_price
        if self._class.underlying_state is UnderlyingState.OPEN and self._volatility:
            price = next_price(old, self._anchor(), self._volatility, self._settings.step_ms, random)
            if price != old:
                self._sequencer.submit(SetUnderlying(self._class.symbol, price=price))

    def _values(self, books: list[Book]) -> list[tuple[Book, int]]:
        now = self._sequencer.market_time
        return [(book, value_of(book, self._volatility, now)) for book in books]

    def _requote(self, values: list[tuple[Book, int]], random: Random) -> None:
        if stale := [each for each in values if self._quoting.is_stale(*each)]:
            self._quoting.requote(stale, random)

    def _popular(self, values: list[tuple[Book, int]], random: Random) -> tuple[Book, int]:
        """Most of the volume is near the money."""
        spot = self._class.underlying_price
        return min(random.choices(values, k=2), key=lambda each: abs(each[0].series.strike - spot))

    def _start_auction(self, book: Book, random: Random) -> None:
        has_pim = book.instrument in self._sequencer.engine.feature(Auctions).pims
        if book.is_open() and not has_pim and not self._customers.could_trip(self._makers):
            command = new_auction(self._broker, book, self._market.rules.risk.max_size, random)
            if command is not None:
                self._sequencer.submit(command)
