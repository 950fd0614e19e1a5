# Hot path: compiled by mypyc.
"""The trade event. `history.TradeRecord` is the same trade, read back later."""

from typing import Final, TypeAlias, final

from mypy_extensions import mypyc_attr

from gemvenue_gateway.messages.base import Record, Row, TradingEvent
from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.market import AwayQuote
from gemvenue_gateway.messages.reports import Executed

# A displayed price, and the one or two firms whose quotes alone make it up (none, if anything else is there).
OwnedPrice: TypeAlias = tuple[int, tuple[str, ...]]


@final
@mypyc_attr(acyclic=True)
class MarketBefore(Record):
    """What a review needs to know of the market just before a trade, or before a sweep arrived.

    `bids` and `asks` run from the best price down to the first that no pair of firms could have left out.
    `narrow_at` is the last instant at which the NBBO was narrower than a wide market; 0 if never.
    """

    def __init__(
        self,
        time: int,
        bids: list[OwnedPrice],
        asks: list[OwnedPrice],
        away: tuple[AwayQuote, ...],
        self_help: tuple[str, ...],
        narrow_at: int,
        underlying_price: int,
    ) -> None:
        self.time = time
        self.bids = bids
        self.asks = asks
        self.away = away
        self.self_help = self_help
        self.narrow_at = narrow_at
        self.underlying_price = underlying_price

    def row(self) -> Row:
        return (self.time, self.bids, self.asks, self.away, self.self_help, self.narrow_at, self.underlying_price)


@final
@mypyc_attr(acyclic=True)
class Working(Record):
    """A fill's citation and arithmetic: `pool` contracts were shared, and this interest was `weight` of `total`.

    `percent` is the entitlement or guarantee, if one applied. `total` is 0 where time order decided.
    """

    def __init__(
        self, rule: str, pool: int = 0, weight: int = 0, total: int = 0, percent: int = 0, reserve: bool = False
    ) -> None:
        self.rule = rule
        self.pool = pool
        self.weight = weight
        self.total = total
        self.percent = percent
        self.reserve = reserve

    def row(self) -> Row:
        return (self.rule, self.pool, self.weight, self.total, self.percent, self.reserve)


@final
@mypyc_attr(acyclic=True)
class Trade(TradingEvent):
    """One buyer-seller pair. It is public, and follows the two `Executed` events that it holds."""

    def __init__(
        self, buy: Executed, sell: Executed, aggressor: Side | None, working: Working, before: MarketBefore
    ) -> None:
        self.buy = buy
        self.sell = sell
        self.aggressor = aggressor
        self.working = working
        self.before = before

    def row(self) -> Row:
        buy = self.buy
        sell = self.sell
        return (
            buy.trade_id,
            buy.cross_id,
            buy.terms.instrument,
            buy.price,
            buy.size,
            buy.kind,
            buy.auction_id,
            self.aggressor,
            (buy.order_id, buy.liquidity, buy.terms.row()),
            (sell.order_id, sell.liquidity, sell.terms.row()),
            self.working.row(),
            self.before.row(),
        )


PRIORITY_CUSTOMER_RULE: Final = "10(c)(1)(A)"
PMM_RULE: Final = "10(c)(1)(B)"
PREFERRED_RULE: Final = "10(c)(1)(C)"
SMALL_ORDER_RULE: Final = "10(c)(1)(D)"
PRO_RATA_RULE: Final = "10(c)(1)(E)"
