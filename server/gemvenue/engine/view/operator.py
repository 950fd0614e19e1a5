"""All that the HTTP API and the reports may ask of the engine."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from gemvenue.engine.auctions.lifecycle import Auctions
from gemvenue.engine.engine import Engine
from gemvenue.engine.obligations.terms import Measurement, Role
from gemvenue.engine.obligations.tracker import NAME, Obligations
from gemvenue.engine.opening.closes import ClosingPrices
from gemvenue.engine.opening.machine import Opening
from gemvenue.engine.opening.status import Curves, curves, timer_ends, waiting_for
from gemvenue.engine.opening.transitions import Stage
from gemvenue.engine.review.agreements import Agreements, Proposal
from gemvenue.engine.review.reviews import Reviews
from gemvenue.engine.review.revisions import MAX_TEXT
from gemvenue.engine.review.sources import PriceSources
from gemvenue.engine.risk.makers import MakerProtection
from gemvenue.engine.risk.rates import RateProtection
from gemvenue.engine.view.members import MemberView
from gemvenue.engine.view.orders import OrderView
from gemvenue.engine.view.series import SeriesView
from gemvenue_gateway.messages.auctions import AuctionBroadcast
from gemvenue_gateway.messages.codes import AuctionKind
from gemvenue_gateway.messages.opening import Imbalance
from gemvenue_gateway.messages.review import Review

__all__ = ["MAX_TEXT", "OBLIGATIONS_PART", "Curves", "Measurement", "OpeningStatus", "OperatorView", "Role", "Stage"]

OBLIGATIONS_PART = f"feature/{NAME}"  # where a past day's snapshot keeps its measurements


class OpeningStatus(NamedTuple):
    stage: Stage
    last_message: Imbalance | None
    timer_ends: int
    curves: Curves | None
    closing_price: int


class OperatorView:
    """The engine's answers to the operator's questions.

    It is cheap to make. Make it afresh after every await, since a reset replaces the engine.
    """

    def __init__(self, engine: Engine) -> None:
        market = engine.market
        self.date = market.date
        self.phase = market.phase
        self.start = market.setup.start
        self.rules = market.rules
        self.directory = market.directory
        self.series = SeriesView(market)
        self.orders = OrderView(market)
        self.members = MemberView(market, engine.feature(RateProtection), engine.feature(MakerProtection))
        self._engine = engine

    def waiting_for(self, instrument: int) -> str:
        """What keeps the series from trading; empty if it is open."""
        return waiting_for(self._engine, self._engine.market.book(instrument))

    def opening(self, instrument: int) -> OpeningStatus:
        engine, book = self._engine, self._engine.market.book(instrument)
        opening = engine.feature(Opening)
        return OpeningStatus(
            opening.stage(book),
            opening.last_message(book),
            timer_ends(engine, book),
            curves(engine, book),
            engine.feature(ClosingPrices).latest.get(instrument, 0),
        )

    def auctions(self) -> list[tuple[AuctionBroadcast, int]]:
        """Each running auction as it was announced, and when it ends; oldest first."""
        return self._engine.feature(Auctions).running()

    def auction_kind(self, auction_id: int) -> AuctionKind | None:
        auction = self._engine.feature(Auctions).by_id.get(auction_id)
        return None if auction is None else auction.kind

    def reviews(self) -> Mapping[int, Review]:
        return self._engine.feature(Reviews).by_id

    def proposals(self, now: int) -> Mapping[int, Proposal]:
        """By trade id, each consent that awaits the other party's."""
        return self._engine.feature(Agreements).waiting(now)

    def provider_outage(self) -> str:
        return self._engine.feature(PriceSources).outage

    def posted_price(self, osi: str) -> int | None:
        return self._engine.feature(PriceSources).posted.get(osi)

    def measurements(self, now: int) -> Iterable[Measurement | None]:
        """Today's quoting obligations so far."""
        return self._engine.feature(Obligations).measurements(now)
