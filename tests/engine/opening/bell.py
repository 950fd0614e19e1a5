"""A floor that waits for the opening, and short readings of what an opening did."""

from gemvenue.engine.opening.status import waiting_for
from gemvenue_gateway.messages.market import StateChanged
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.prices import format_price
from gemvenue_gateway.messages.setup import Start
from tests.engine.harness import CALL, Floor, of
from tests.engine.invariants import Invariants

# With the default timers, how long after the first Imbalance Message each step comes.
SECOND_MESSAGE, ROUTE_TIMER_ENDS, FORCED = 250, 1_250, 1_750


class OpeningFloor(Floor):
    """Audits every command, and starts pre-open unless told otherwise."""

    def __init__(self, **settings):
        self.invariants = None
        super().__init__(**{"start": Start.PRE_OPEN, **settings})
        self.invariants = Invariants(self)

    def apply(self, command):
        events = super().apply(command)
        if self.invariants is not None:
            self.invariants.check(events)
        return events

    def ring(self):
        """Open the underlying and wait until its series may start."""
        return self.underlying("open") + self.advance(100)

    def state(self, series=CALL):
        return self.engine.view.state(series)

    def waiting_for(self, series=CALL):
        return waiting_for(self.engine, self.market.book(series))


def quoted(bid="1.00", ask="1.10", **settings):
    """The PMM quotes ten up."""
    floor = OpeningFloor(**settings)
    floor.quote("PMM", bid, 10 if bid else 0, ask, 10)
    return floor


def imbalanced(**settings):
    """A buyer far outside the Opening Quote Range, in price discovery."""
    floor = quoted(**settings)
    floor.buy("A", 100, "1.50")
    floor.sell("B", 5, "1.30")
    floor.ring()
    return floor


def messages(events):
    """(number, side, price, matched, imbalance) of each Imbalance Message."""
    return [(m.number, m.side, format_price(m.price), m.matched, m.imbalance) for m in of(Imbalance, events)]


def states(events, series=CALL):
    return [event.state for event in of(StateChanged, events) if event.instrument == series]
