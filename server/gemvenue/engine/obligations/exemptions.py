"""Series that count in no quoting obligation, such as those of a replay's other days."""

from typing import Any

from gemvenue.engine.book.order import Order
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.obligations.tracker import Obligations
from gemvenue.engine.state.market import Market
from gemvenue_gateway.messages.market import ExemptSeries


class Exemptions(Feature):
    """They have a part of the snapshot to themselves, since reports read the obligations' part of past days."""

    def __init__(self, market: Market, obligations: Obligations) -> None:
        super().__init__(market, "exemptions")
        self._obligations = obligations

    def handlers(self) -> Handlers:
        return {ExemptSeries: self._exempt}

    def save(self) -> list[str] | None:
        return sorted(self._obligations.exempt) or None

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        self._obligations.set_exempt(set(saved))

    def _exempt(self, command: ExemptSeries) -> None:
        self._obligations.set_exempt(set(command.symbols))
