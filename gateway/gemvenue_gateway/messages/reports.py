# Hot path: compiled by mypyc.
"""Events in one order's life. Each goes to `terms.session` and to its firm's drop copies.

A quote's sides have these events too (`terms.order_type` is QUOTE and `terms.client_id` the quote's id), but only
`Executed`, and `Cancelled` when the venue takes a single side away.
"""

from typing import final

from mypy_extensions import mypyc_attr

from gemvenue_gateway.messages.base import Row, TradingEvent
from gemvenue_gateway.messages.codes import CancelReason, Side, TradeKind
from gemvenue_gateway.messages.orders import CancelOrder, NewOrder


@mypyc_attr(acyclic=True)
class OrderEvent(TradingEvent):
    """The order as it stands after the event. `notional` sums price x size over its fills."""

    def __init__(self, terms: NewOrder, order_id: int, leaves: int, filled: int, notional: int) -> None:
        self.terms = terms
        self.order_id = order_id
        self.leaves = leaves
        self.filled = filled
        self.notional = notional


@final
@mypyc_attr(acyclic=True)
class Accepted(OrderEvent):
    def __init__(self, terms: NewOrder, order_id: int) -> None:
        super().__init__(terms, order_id, terms.quantity, 0, 0)

    def row(self) -> Row:
        return (self.order_id, self.terms.row())


@final
@mypyc_attr(acyclic=True)
class Replaced(OrderEvent):
    """The order has new terms and keeps its id."""

    def __init__(
        self,
        terms: NewOrder,
        order_id: int,
        leaves: int,
        filled: int,
        notional: int,
        previous: NewOrder,
        kept_priority: bool,
    ) -> None:
        super().__init__(terms, order_id, leaves, filled, notional)
        self.previous = previous
        self.kept_priority = kept_priority

    def row(self) -> Row:
        return (self.order_id, self.terms.row(), self.leaves, self.filled, self.notional, self.kept_priority)


@final
@mypyc_attr(acyclic=True)
class Executed(OrderEvent):
    """One fill. A routed fill names its away `market`, and no `Trade` follows it."""

    def __init__(
        self,
        terms: NewOrder,
        order_id: int,
        leaves: int,
        filled: int,
        notional: int,
        trade_id: int,
        cross_id: int,
        price: int,
        size: int,
        liquidity: int,
        kind: TradeKind,
        auction_id: int,
        market: str,
    ) -> None:
        super().__init__(terms, order_id, leaves, filled, notional)
        self.trade_id = trade_id
        self.cross_id = cross_id  # shared by the trades of one price level
        self.price = price
        self.size = size
        self.liquidity = liquidity
        self.kind = kind
        self.auction_id = auction_id
        self.market = market

    def row(self) -> Row:
        return (
            self.order_id,
            self.leaves,
            self.filled,
            self.notional,
            self.trade_id,
            self.price,
            self.size,
            self.liquidity,
            self.market,
        )


@final
@mypyc_attr(acyclic=True)
class Cancelled(OrderEvent):
    """The rest of the order is gone. A `request` from another session of the firm means that one hears it too."""

    def __init__(
        self,
        terms: NewOrder,
        order_id: int,
        filled: int,
        notional: int,
        reason: CancelReason,
        text: str,
        request: CancelOrder | None,
    ) -> None:
        super().__init__(terms, order_id, 0, filled, notional)
        self.reason = reason
        self.text = text
        self.request = request

    def row(self) -> Row:
        return (self.order_id, self.filled, self.notional, self.reason, self.text)


@final
@mypyc_attr(acyclic=True)
class Restated(OrderEvent):
    """A GTC or GTD order, announced again at the start of a trading day."""

    def row(self) -> Row:
        return (self.order_id, self.terms.row(), self.leaves, self.filled, self.notional)


@final
@mypyc_attr(acyclic=True)
class Noted(OrderEvent):
    """A step in the order's story that no protocol reports, such as a repricing or a stop's election."""

    def __init__(self, terms: NewOrder, order_id: int, leaves: int, filled: int, notional: int, text: str) -> None:
        super().__init__(terms, order_id, leaves, filled, notional)
        self.text = text

    def row(self) -> Row:
        return (self.order_id, self.leaves, self.text)


def match_id(trade_id: int, side: Side) -> int:
    """The id of one side of a trade, as FIX ExecID and as OTTO and SQF MatchId."""
    return trade_id * 2 - (1 if side is Side.BUY else 0)
