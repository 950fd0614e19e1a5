"""A demo venue on the manual clock, and a record of what its market does."""

from contextlib import asynccontextmanager

from gemvenue.testing import DEMO_CONFIG, AsyncVenue
from gemvenue_gateway.messages.codes import CancelReason
from gemvenue_gateway.messages.quotes import QuotesAnswered
from gemvenue_gateway.messages.refusals import Rejected
from gemvenue_gateway.messages.reports import Cancelled
from gemvenue_gateway.messages.risk import Blocked
from gemvenue_gateway.messages.trades import Trade

SETTINGS = {"venue.clock": "manual", "venue.date": "2026-12-21", "market.enabled": "true", "venue.roll_daily": False}
AT_THE_MONEY = "XYZ270219C00100000"
_ORDINARY = (CancelReason.USER, CancelReason.UNFILLED, CancelReason.AUCTION_ENDED, CancelReason.EXPIRED)


class Watched(AsyncVenue):
    """`events` begins once the venue is ready."""

    async def start(self):
        await super().start()
        self.events = []
        self.server.listeners.append(self.events.extend)

    @property
    def market(self):
        return self.server.sequencer.engine.market

    def book(self, osi):
        return self.market.book(self.market.directory.by_osi[osi].instrument)

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def tape(self):
        return [(t.before.time, t.buy.terms.instrument, t.buy.price, t.buy.size) for t in self.seen(Trade)]

    def complaints(self):
        """Every refusal, protection and failure."""
        found = [event.text for event in self.seen((Rejected, Blocked))]
        found += [event.text for event in self.seen(Cancelled) if event.reason not in _ORDINARY]
        found += [each.refusal.text for event in self.seen(QuotesAnswered) for each in event.results if each.refusal]
        return found + [entry.event for entry in self.server.log.recent if entry.level in ("error", "critical")]

    def one_sided(self, symbol=None):
        """The series that do not display a bid below an offer, at the NBBO."""
        return [
            book.series.osi
            for book in self.market.all_books()
            if symbol in (None, book.series.underlying)
            and not (
                book.is_open()
                and 0 < book.bids.displayed_price() < book.asks.displayed_price()
                and all(side.displayed_price() == side.national_price() for side in (book.bids, book.asks))
            )
        ]


@asynccontextmanager
async def demo(config=DEMO_CONFIG, **settings):
    """The venue must end with no complaint, unless the test clears them."""
    async with Watched(config, SETTINGS | {key.replace("__", "."): value for key, value in settings.items()}) as venue:
        yield venue
        assert venue.complaints() == [], venue.complaints()
