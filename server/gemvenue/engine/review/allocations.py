"""Post-trade allocation: a party shares its side of some trades among accounts."""

from typing import Any

from gemvenue.engine.book.order import Order
from gemvenue.engine.feature import Feature, Handlers
from gemvenue.engine.review.revisions import OPEN_DAYS, Revisions
from gemvenue.engine.review.tables import party_of
from gemvenue.engine.state.accounts import Account
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.reports import match_id
from gemvenue_gateway.messages.review import AllocateTrades, TradesAllocated

MAX_ENTRIES = 1_000  # trades, and splits, in one request
MAX_ALLOCATED = 500_000


class Allocations(Feature):
    def __init__(self, revisions: Revisions) -> None:
        super().__init__(revisions.market, "allocations")
        self._revisions = revisions
        self._allocated: dict[int, int] = {}  # the trade's date, by the fill's match id

    def handlers(self) -> Handlers:
        return {AllocateTrades: self._allocate}

    def save(self) -> Any:
        return sorted(self._allocated.items()) or None

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        self._allocated = dict(saved)

    def day_started(self) -> None:
        self._allocated = {key: date for key, date in self._allocated.items() if not self._revisions.is_final(date)}

    def adopt(self, recorded: list[TradesAllocated], unrecorded: list[TradesAllocated]) -> None:
        """Keep the allocations of a record that was made under other rules, in place of a replay's."""
        for each in unrecorded:
            for trade in each.command.trades:
                self._allocated.pop(match_id(trade.trade_id, each.command.side), None)
        for each in recorded:
            for trade in each.command.trades:
                self._allocated[match_id(trade.trade_id, each.command.side)] = trade.date

    def _allocate(self, command: AllocateTrades) -> None:
        market = self.market
        account = market.account(command.session)
        if not account.setup.capabilities.separate_allocation_ids:
            account.claim(command.request_id)
        if not (0 < len(command.trades) <= MAX_ENTRIES and 0 < len(command.splits) <= MAX_ENTRIES):
            raise RefusedError(Reason.QUANTITY, f"an allocation names 1 to {MAX_ENTRIES} fills, and as many splits")
        fills = {self._vet(trade, command, account): trade.date for trade in command.trades}
        if len(fills) < len(command.trades):
            raise RefusedError(Reason.UNKNOWN_TRADE, "the allocation names a fill twice: name each once")
        if len({trade.instrument for trade in command.trades}) > 1:
            raise RefusedError(Reason.UNKNOWN_TRADE, "the fills are in different series: allocate each series apart")
        sizes = [split.size for split in command.splits]
        traded = sum(trade.size for trade in command.trades)
        if min(sizes) <= 0 or sum(sizes) != traded:
            text = f"the splits add up to {sum(sizes)}: each must be above 0, and together they must make {traded}"
            raise RefusedError(Reason.QUANTITY, text)
        if len(self._allocated) + len(fills) > MAX_ALLOCATED:
            raise RefusedError(Reason.NOT_ALLOWED, f"at most {MAX_ALLOCATED} fills are allocated in {OPEN_DAYS} days")
        self._allocated.update(fills)
        match_ids = tuple(match_id(market.next_trade_id(), command.side) for _ in sizes)
        market.emit(TradesAllocated(command.session, command, match_ids))

    def _vet(self, trade: TradeRecord, command: AllocateTrades, account: Account) -> int:
        """The match id of the sender's side."""
        fill = match_id(trade.trade_id, command.side)
        firm = party_of(trade, command.side).firm
        if firm != account.firm and firm not in account.setup.other_firms:
            raise RefusedError(Reason.UNKNOWN_TRADE, f"fill {fill} is not {account.firm}'s: name one of its own fills")
        self._revisions.current(trade)
        if fill in self._allocated:
            raise RefusedError(Reason.TOO_LATE, f"fill {fill} has been allocated, which can be done only once")
        return fill
