"""Follows the stored days' events into positions. It reads the journal, so trading pays nothing for it."""

from collections.abc import Callable, Iterator

from gemvenue.config.sections.fees import FeeTable, fee_per_contract
from gemvenue.dates.numbers import calendar_day
from gemvenue.engine.book.order import sign_of
from gemvenue.engine.review.revisions import OPEN_DAYS
from gemvenue.history.archive import Archive
from gemvenue.history.orders_and_trades import History
from gemvenue.history.routed_fills import routed_fill
from gemvenue.positions import stored
from gemvenue.positions.holding import Fill, Holding
from gemvenue.positions.stored import Carried, Closed, Part, contract, osi_of
from gemvenue.storage.folders import DataDirectory
from gemvenue.storage.frames import StorageError
from gemvenue.storage.rows import EventRow, TradeRow
from gemvenue_gateway.messages.codes import Right, Side, TradeStatus
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.instructions import Clearing
from gemvenue_gateway.messages.market import UnderlyingChanged
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.reports import match_id
from gemvenue_gateway.messages.review import TradeRevised, TradesAllocated
from gemvenue_gateway.messages.series import parse_osi, premium_unit
from gemvenue_gateway.messages.setup import ClassSetup
from gemvenue_gateway.messages.view import MarketView
from gemvenue_gateway.post_trade.sides import TradeSide, allocated_parts, side_of_record

_SIMULATED = "market:"
_EVENTS = ("Trade", "Executed", "TradeRevised", "TradesAllocated", "UnderlyingChanged")


class PositionRegister:
    def __init__(
        self, directory: DataDirectory, fees: tuple[FeeTable, ...], view: MarketView, warn: Callable[[str], None]
    ) -> None:
        self._directory = directory
        self._path = directory.positions.path
        self._fees = fees
        self._view = view
        carried = stored.load(directory, warn)
        self._damage = carried is None and self._path.exists()
        self._is_short = False  # whether days are lost that a restored file could still bring back
        self._state = carried or Carried()
        self._date = 0  # the day that is being read,
        self._next_event = 1  # and how far

    def holdings(self, firm: str) -> list[tuple[str, str, Holding]]:
        """Each series and account, once for each class and unit that it has traded under."""
        by_contract = self._state.firms.get(firm, {})
        return [(osi_of(key), *each) for key in sorted(by_contract) for each in sorted(by_contract[key].items())]

    def firms(self) -> list[str]:
        return sorted(self._state.firms)

    def closed(self, firm: str) -> list[tuple[str, str, Closed]]:
        """Each class and account that has had positions in series which no longer have rows."""
        by_class = self._state.closed.get(firm, {})
        return [(symbol, *each) for symbol in sorted(by_class) for each in sorted(by_class[symbol].items())]

    def catch_up(self, archive: Archive, through: int = 0) -> Iterator[None]:
        """Read what is new, up to the present or the end of day `through`. Only one may be under way."""
        self.check(archive, through)
        if not self._date:
            self._add_units()
        dates = archive.dates()
        for date in dates:
            if date <= self._state.through or date > (through or date):
                continue
            if date != self._date:
                yield from self._expire(date)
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
                yield from self._carry()

    def file_contents(self) -> bytes:
        """Call it only when a whole day has just been read."""
        return stored.encoded(self._state)

    def check_complete(self, archive: Archive, through: int) -> None:
        """As `check`, and for a missing file too: a restored one is of use only while the days after it remain."""
        self.check(archive, through)
        if self._is_short and not self._directory.accept_loss.exists():
            raise StorageError(
                f"{self._path} is missing; restore it from a copy and start the venue again, or give up the positions "
                f"of the deleted days by creating the file {self._directory.accept_loss}"
            )

    def check(self, archive: Archive, through: int = 0) -> None:
        """Raises StorageError if a day up to `through` is neither stored nor counted in the file."""
        state, oldest = self._state, archive.dates()[0]
        lost = [date for date in archive.missing_dates() if state.through < date <= (through or date)]
        if not lost:
            return
        if self._damage:
            raise StorageError(
                f"{self._path} is damaged, and the days that it stands for are deleted; restore it from a copy, or "
                "delete it while the venue is stopped, to count positions from the days that remain"
            )
        if state.through or lost[-1] > oldest:
            raise StorageError(
                f"positions cannot be worked out, because {self._path.parent / 'days' / str(calendar_day(lost[-1]))} "
                f"is missing; restore it from a copy, or stop the venue and delete {self._path} and the earlier days' "
                "folders, to count from the days after it"
            )
        state.counted_from, self._is_short = oldest, True

    def warnings(self) -> list[str]:
        """What `check` has found that does not stop it."""
        texts = [f"{self._path} is damaged, so positions come from the journals; delete it"] if self._damage else []
        if self._state.counted_from:
            cause = (
                f"their folders in {self._path.parent / 'days'} and the file {self._path} are missing; restore the "
                "folders from a copy, or the file if keep_days deleted them, and start the venue again"
            )
            texts.append(
                f"positions leave out the days before {calendar_day(self._state.counted_from)}, because "
                + (cause if self._is_short else "those were lost and given up; only a reset ends this warning")
            )
        return texts

    def _add_units(self) -> None:
        """Holdings that were stored without a unit take the oldest terms that are known."""
        state, expired = self._state, set()
        for by_contract in state.firms.values():
            for osi in [key for key in by_contract if key == osi_of(key)]:
                for account, holding in by_contract.pop(osi).items():
                    terms = self._class(holding.underlying, 1, 1)
                    holding.unit = premium_unit(parse_osi(osi)[0], holding.underlying, terms.unit)
                    key = contract(osi, holding.underlying, holding.unit)
                    by_contract.setdefault(key, {})[account] = holding
                    state.start_prices[key] = terms.underlying_price
                    if osi in state.settlements:
                        state.settlements[key] = state.settlements[osi]
                        expired.add(osi)
        for osi in expired:
            del state.settlements[osi]

    def _class_of(self, trade: TradeRecord) -> ClassSetup:
        return self._class(trade.underlying, trade.instrument, trade.trade_id)

    def _unit(self, trade: TradeRecord) -> int:
        return premium_unit(parse_osi(trade.osi)[0], trade.underlying, self._class_of(trade).unit)

    def _contract(self, trade: TradeRecord) -> str:
        return contract(trade.osi, trade.underlying, self._unit(trade))

    def _class(self, symbol: str, instrument: int, trade_id: int) -> ClassSetup:
        terms = self._view.class_terms(symbol, instrument, trade_id)
        if terms is None:  # every class that has traded is known, but a file of format 1 has no checksum
            raise StorageError(
                f"{self._path} is damaged: it names the unknown class {symbol!r}; restore it from a copy"
            )
        return terms

    def _apply(self, archive: Archive, history: History, event: EventRow) -> None:
        if event.name == "Trade":
            trade = history.trade(event.read(TradeRow).trade_id)
            assert trade is not None
            self._add_trade(trade)
        elif event.name == "Executed":
            self._add_trade(routed_fill(history, event, archive.series))
        elif event.name == "TradeRevised":
            revised = event.read(TradeRevised)
            for side in Side:
                self._remove(revised.trade, side)
                if revised.status is not TradeStatus.NULLIFIED:
                    self._put(revised.trade, side, revised.price)
        elif event.name == "TradesAllocated":
            allocated = event.read(TradesAllocated)
            side = allocated.command.side
            for trade, parts in allocated_parts(allocated):
                self._remove(trade, side)
                self._state.allocated[match_id(trade.trade_id, side)] = [self._part(trade, each) for each in parts]
                self._put(trade, side, trade.price)
        else:
            changed = event.read(UnderlyingChanged)
            self._state.underlying_prices[changed.underlying] = changed.price

    def _add_trade(self, trade: TradeRecord) -> None:
        self._state.start_prices[self._contract(trade)] = self._class_of(trade).underlying_price
        for side in Side:
            self._put(trade, side, trade.original_price)
            self._state.last_match_id = match_id(trade.trade_id, side)

    def _put(self, trade: TradeRecord, side: Side, price: int) -> None:
        whole = side_of_record(trade, side)
        for account, fill in self._fills(trade, whole, price).items():
            self._holding(whole.terms.firm, trade, account).put(whole.match_id, fill)

    def _remove(self, trade: TradeRecord, side: Side) -> None:
        whole = side_of_record(trade, side)
        for account, fill in self._fills(trade, whole, trade.price).items():
            holding = self._holding(whole.terms.firm, trade, account)
            holding.remove(whole.match_id, fill)
            if holding.is_empty():
                del self._state.firms[whole.terms.firm][self._contract(trade)][account]

    def _fills(self, trade: TradeRecord, whole: TradeSide, price: int) -> dict[str, Fill]:
        """Each account's share of one side of a trade."""
        fills: dict[str, Fill] = {}
        for part in self._state.allocated.get(whole.match_id) or [self._part(trade, whole)]:
            earlier = fills.get(part.account, Fill(0, price, 0))
            fills[part.account] = Fill(earlier.quantity + part.quantity, price, earlier.fee + part.fee)
        return fills

    def _part(self, trade: TradeRecord, side: TradeSide) -> Part:
        fee = 0
        if side.terms.session:  # an away market has none, and pays nothing
            increments = self._class_of(trade).increments
            fee = fee_per_contract(self._fees, side.liquidity, side.capacity, increments)
        account = _account(side.terms, side.clearing)
        return Part(side.match_id, account, side.size * sign_of(side.terms.side), fee * side.size)

    def _holding(self, firm: str, trade: TradeRecord, account: str) -> Holding:
        key = self._contract(trade)
        by_account = self._state.firms.setdefault(firm, {}).setdefault(key, {})
        if account not in by_account:
            # A trade can be allocated after its series has expired.
            settlement = self._state.settlements.get(key)
            by_account[account] = Holding(trade.underlying, settlement=settlement, unit=self._unit(trade))
        return by_account[account]

    def _carry(self) -> Iterator[None]:
        """A day has ended, so the trades of an earlier one are final."""
        state = self._state
        state.open_days.append(state.last_match_id)
        if len(state.open_days) < OPEN_DAYS:
            return
        final = state.open_days.pop(0)
        state.allocated = {key: parts for key, parts in state.allocated.items() if key > final}
        for _, _, holding in (each for firm in state.firms for each in self.holdings(firm)):
            yield from holding.carry(final)
        for key in list(state.settlements):
            self._drop_if_final(key)
            yield

    def _drop_if_final(self, key: str) -> None:
        """Once none of an expired series' trades can change, its money counts only towards its class."""
        state = self._state
        holders = {firm: by_contract[key] for firm, by_contract in state.firms.items() if key in by_contract}
        if any(holding.fills for by_account in holders.values() for holding in by_account.values()):
            return
        for firm, by_account in holders.items():
            for account, holding in by_account.items():
                closed = state.closed.setdefault(firm, {}).setdefault(holding.underlying, {})
                before, totals = closed.get(account, Closed()), holding.totals()
                realised = totals.realised_money(holding.unit)
                closed[account] = Closed(before.realised + realised, before.fees + totals.fees)
            del state.firms[firm][key]
        del state.settlements[key]
        state.start_prices.pop(key, None)

    def _expire(self, date: int) -> Iterator[None]:
        """Close what expired before that day, in cash, at its intrinsic value."""
        for osi, _, holding in (each for firm in self._state.firms for each in self.holdings(firm)):
            _, expiry, right, strike = parse_osi(osi)
            key = contract(osi, holding.underlying, holding.unit)
            if expiry < date and key not in self._state.settlements:
                spot = self._state.underlying_prices.get(holding.underlying) or self._state.start_prices.get(key)
                value = max(spot - strike if right is Right.CALL else strike - spot, 0) if spot else 0
                self._state.settlements[key] = value
            holding.settlement = self._state.settlements.get(key)
            yield


def _account(terms: NewOrder, clearing: Clearing) -> str:
    """The simulated customers' thousands of accounts are held as one."""
    return "" if terms.session.startswith(_SIMULATED) else clearing.account
