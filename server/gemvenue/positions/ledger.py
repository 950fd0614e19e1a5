"""Follows the stored days' events into positions. It reads the journal, so trading pays nothing for it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from gemvenue.config.sections.fees import FeeTable, fee_per_contract
from gemvenue.engine.book.order import sign_of
from gemvenue.positions.holding import Fill, Holding
from gemvenue.sequencer.archive import Archive
from gemvenue.sequencer.frames import StorageError
from gemvenue.sequencer.history import ORDER_FIELDS, History, StoredEvent
from gemvenue_gateway.messages.codes import Right, Side, TradeStatus
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.instructions import Clearing
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.reports import match_id
from gemvenue_gateway.messages.review import TradeRevised, TradesAllocated
from gemvenue_gateway.messages.series import parse_osi
from gemvenue_gateway.messages.setup import ClassSetup
from gemvenue_gateway.messages.storage import revive
from gemvenue_gateway.post_trade.sides import TradeSide, allocated_parts, side_of_record

FILE_NAME = "positions"
VERSION = 1
AWAY = "away:"  # before the name of an away market, which holds the other side of each routed fill
_SIMULATED = "market:"
_EVENTS = ("Trade", "Executed", "TradeRevised", "TradesAllocated", "UnderlyingChanged")


class Part(NamedTuple):
    """A side of a trade, or a share of one, as the ledger holds it."""

    match_id: int
    account: str
    quantity: int
    fee: int


class Carried(msgspec.Struct):
    """All that the ledger knows after day `through`. It is stored before that day is deleted."""

    version: int = VERSION
    through: int = 0
    firms: dict[str, dict[str, dict[str, Holding]]] = {}  # by firm, series and account
    allocated: dict[int, list[Part]] = {}  # by the match id of the whole side
    underlying_prices: dict[str, int] = {}
    settlements: dict[str, int] = {}  # the value at which each expired series was closed


class PositionLedger:
    def __init__(self, folder: Path, fees: tuple[FeeTable, ...], classes: dict[str, ClassSetup]) -> None:
        self._path = folder / FILE_NAME
        self._fees = fees
        self.classes = classes
        self._state = self._load()
        self._date = 0  # the day that is being read,
        self._next_event = 1  # and how far

    def holdings(self, firm: str) -> list[tuple[str, str, Holding]]:
        """Each series and account."""
        by_series = self._state.firms.get(firm, {})
        return [(osi, *each) for osi in sorted(by_series) for each in sorted(by_series[osi].items())]

    def firms(self) -> list[str]:
        return sorted(self._state.firms)

    def catch_up(self, archive: Archive, through: int = 0) -> Iterator[None]:
        """Read what is new, up to the present or the end of day `through`. Only one may be under way."""
        dates = archive.dates()
        for date in dates:
            if date <= self._state.through or date > (through or date):
                continue
            if date != self._date:
                self._expire(date)
                self._date, self._next_event = date, 1
            history = archive.history(date)
            first, self._next_event = self._next_event, history.event_log.count + 1
            for events in history.scan_from(first, _EVENTS):
                for count, event in enumerate(events, 1):
                    self._apply(archive, history, event)
                    if not count % 50:
                        yield
                yield
            if date != dates[-1]:
                self._state.through = date
                for _, _, holding in (each for firm in self._state.firms for each in self.holdings(firm)):
                    holding.carry()

    def store(self) -> None:
        """Call it only when a whole day has just been read."""
        partial = self._path.with_suffix(".partial")
        partial.write_bytes(msgspec.msgpack.encode(self._state))
        partial.replace(self._path)

    def _load(self) -> Carried:
        if not self._path.exists():
            return Carried()
        try:
            carried = msgspec.msgpack.decode(self._path.read_bytes(), type=Carried)
        except msgspec.DecodeError as error:
            raise StorageError(
                f"{self._path} is damaged ({error}); restore it, or delete it to forget old days"
            ) from None
        if carried.version != VERSION:
            raise StorageError(f"{self._path} is of format {carried.version}; use the release that wrote it")
        return carried

    def _apply(self, archive: Archive, history: History, event: StoredEvent) -> None:
        if event.name == "Trade":
            trade = history.trade(event.row[0])
            assert trade is not None
            for side in Side:
                self._change(trade, side, None, trade.original_price)
        elif event.name == "Executed":
            self._routed(archive, history, dict(zip(ORDER_FIELDS[event.name], event.row, strict=False)))
        elif event.name == "TradeRevised":
            revised = revive(event.row, TradeRevised)
            price = None if revised.status is TradeStatus.NULLIFIED else revised.price
            for side in Side:
                self._change(revised.trade, side, revised.trade.price, price)
        elif event.name == "TradesAllocated":
            allocated = revive(event.row, TradesAllocated)
            side = allocated.command.side
            for trade, parts in allocated_parts(allocated):
                self._change(trade, side, trade.price, None)
                self._state.allocated[match_id(trade.trade_id, side)] = [self._part(trade, each) for each in parts]
                self._change(trade, side, None, trade.price)
        else:
            self._state.underlying_prices[event.row["underlying"]] = event.row["price"]

    def _change(self, trade: TradeRecord, side: Side, old_price: int | None, new_price: int | None) -> None:
        whole = side_of_record(trade, side)
        for part in self._state.allocated.get(whole.match_id) or [self._part(trade, whole)]:
            holding = self._holding(whole.terms.firm, trade.osi, trade.underlying, part.account)
            new = None if new_price is None else Fill(part.quantity, new_price, part.fee)
            if old_price is not None:
                holding.revise(part.match_id, Fill(part.quantity, old_price, part.fee), new)
            elif new is not None:
                holding.add(part.match_id, new)
            self._settle(trade.osi, holding)  # a trade can be revised after its series has expired

    def _part(self, trade: TradeRecord, side: TradeSide) -> Part:
        fee = fee_per_contract(self._fees, side.liquidity, side.capacity, self.classes[trade.underlying].increments)
        account = _account(side.terms, side.clearing)
        return Part(side.match_id, account, side.size * sign_of(side.terms.side), fee * side.size)

    def _routed(self, archive: Archive, history: History, fill: dict[str, Any]) -> None:
        order = history.order(fill["order_id"])
        assert order is not None
        terms, size = order.terms, fill["size"]
        series = archive.series(history.date, terms.instrument)
        fee = fee_per_contract(
            self._fees, fill["liquidity"], terms.capacity, self.classes[series.underlying].increments
        )
        quantity, match = size * sign_of(terms.side), match_id(fill["trade_id"], terms.side)
        own = self._holding(terms.firm, series.osi, series.underlying, _account(terms, terms.clearing))
        own.add(match, Fill(quantity, fill["price"], fee * size))
        away = self._holding(AWAY + fill["market"], series.osi, series.underlying, "")
        away.add(match, Fill(-quantity, fill["price"], 0))

    def _holding(self, firm: str, osi: str, underlying: str, account: str) -> Holding:
        by_account = self._state.firms.setdefault(firm, {}).setdefault(osi, {})
        if account not in by_account:
            by_account[account] = Holding(underlying)
        return by_account[account]

    def _expire(self, date: int) -> None:
        """Close what expired before that day, in cash, at its intrinsic value."""
        for osi, _, holding in (each for firm in self._state.firms for each in self.holdings(firm)):
            _, expiry, right, strike = parse_osi(osi)
            if expiry < date and osi not in self._state.settlements:
                spot = (
                    self._state.underlying_prices.get(holding.underlying)
                    or self.classes[holding.underlying].underlying_price
                )
                value = max(spot - strike if right is Right.CALL else strike - spot, 0) if spot else 0
                self._state.settlements[osi] = value
            self._settle(osi, holding)

    def _settle(self, osi: str, holding: Holding) -> None:
        if osi in self._state.settlements and (quantity := holding.totals().quantity):
            holding.add(0, Fill(-quantity, self._state.settlements[osi], 0))


def _account(terms: NewOrder, clearing: Clearing) -> str:
    """The simulated customers' thousands of accounts are held as one."""
    return "" if terms.session.startswith(_SIMULATED) else clearing.account
