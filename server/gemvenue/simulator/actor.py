"""Wakes each class in its turn, and the responders when an auction starts."""

from random import Random

from gemvenue.config import Config
from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.simulator.simulated_class import SimulatedClass
from gemvenue.simulator.trader import Trader
from gemvenue_gateway.messages.auctions import AuctionStep
from gemvenue_gateway.messages.codes import Capacity
from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.time_units import MILLISECOND

BROKER = "SIMB"


class SimulatedMarket:
    """It serves one trading day, and has quoted every series by the time it is made.

    Steps fall at fixed market times, and each draws from a generator seeded by its own number. So neither the way
    that the clock is moved nor a restart changes the underlyings' path.
    """

    def __init__(self, config: Config, sequencer: Sequencer) -> None:
        self._sequencer = sequencer
        self._market = market = sequencer.engine.market
        self._seed = config.venue.seed
        self._responders = config.market.responders
        self._step = config.market.step_ms * MILLISECOND
        self._broker = Trader(sequencer, BROKER, Capacity.PRIORITY_CUSTOMER)
        users = {firm for each in config.sessions if not each.only_listens for firm in (each.firm, *each.other_firms)}
        self._classes: dict[str, SimulatedClass] = {}
        for symbol, option_class in market.classes.items():
            makers = [Trader(sequencer, firm, Capacity.MAKER) for firm in option_class.makers if firm not in users]
            self._classes[symbol] = SimulatedClass(sequencer, config.market, option_class, self._broker, makers)
            self._classes[symbol].quote_everything(self._random(symbol, sequencer.market_time))
        self._symbols = list(self._classes)
        self._phase: DayPhase | None = None
        self._turn = 0  # counts every class's steps since the epoch
        self._turn_due = 0
        self._heard = self._answered = market.last_auction_id
        self._responses_due = 0
        periods = market.rules.auctions
        self._response_delay = min(periods.response_ms, periods.exposure_ms) * MILLISECOND // 2

    def next_due(self) -> int:
        market = self._market
        if market.phase is not self._phase:
            self._phase = market.phase
            awake = not market.phase.is_before(DayPhase.QUOTES) and market.phase.is_before(DayPhase.LATE_CLOSE)
            self._turn_due = 0
            if awake and self._symbols:
                self._plan(self._sequencer.market_time * len(self._symbols) // self._step + 1)
        if market.last_auction_id != self._heard:
            self._heard = market.last_auction_id
            self._responses_due = self._responses_due or market.now + self._response_delay
        if self._responses_due and self._turn_due:
            return min(self._responses_due, self._turn_due)
        return self._turn_due

    def act(self, now: int) -> None:
        if 0 < self._responses_due <= now:
            self._respond()
            return
        number, position = divmod(self._turn, len(self._symbols))
        symbol = self._symbols[position]
        # Steps that a real clock missed, on a busy or sleeping machine, are not made up.
        self._plan(self._turn + 1 + (now - self._turn_due) // self._step * len(self._symbols))
        self._classes[symbol].step(number, self._random(symbol, number))

    def _plan(self, turn: int) -> None:
        self._turn = turn
        self._turn_due = -(-turn * self._step // len(self._symbols))

    def _respond(self) -> None:
        self._responses_due = 0
        for auction in list(self._sequencer.engine.feature(Auctions).by_id.values()):
            if auction.id > self._answered and (self._responders or auction.order.account is self._broker.account):
                simulated = self._classes[auction.order.book.series.underlying]
                simulated.respond(auction.broadcast(AuctionStep.START), self._random("auction", auction.id))
        self._answered = self._market.last_auction_id

    def _random(self, what: str, number: int) -> Random:
        return Random(f"{self._seed} {what} {number}")
