"""The timers that run from an underlying's opening: the delay before its series start, and the Cancel Timer."""

from typing import Any

from gemvenue.engine.book.book import OptionClass
from gemvenue.engine.book.order import Order
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature
from gemvenue.engine.opening.class_changes import ClassChanges
from gemvenue.engine.opening.machine import Opening
from gemvenue.engine.orders.withdrawals import may_cancel
from gemvenue.engine.state.timers import TimerName
from gemvenue_gateway.messages.codes import CancelReason, TimeInForce, UnderlyingState
from gemvenue_gateway.messages.day import DayPhase
from gemvenue_gateway.messages.time_units import MILLISECOND

_DELAY = "delay"
_CANCEL = "cancel"
_NOT_TRADING = (UnderlyingState.UNOPENED, UnderlyingState.HALTED)


class UnderlyingTimers(Feature):
    def __init__(self, core: Core, opening: Opening, changes: ClassChanges) -> None:
        super().__init__(core.market, "underlying-timers")
        self._core = core
        self._opening = opening
        self._changes = changes
        self._opened_at: dict[str, int] = {}  # by class, until its series are released

    def underlying_changed(self, option_class: OptionClass, previous: UnderlyingState) -> None:
        if option_class.underlying_state in _NOT_TRADING:
            self.stop(option_class)
        elif previous in _NOT_TRADING:
            self._opened_at[option_class.symbol] = self.market.now
            if previous is UnderlyingState.HALTED:
                self._changes.follow(option_class)
            self.start(option_class)

    def start(self, option_class: OptionClass) -> None:
        """Set the timers, if both the underlying and the day have opened. Section 8(c)(1)."""
        market = self.market
        opened_at = self._opened_at.get(option_class.symbol)
        if opened_at is None or option_class.closed or market.phase.is_before(DayPhase.OPENING):
            return
        rules = market.rules.opening
        ready_at = max(opened_at + rules.underlying_delay_ms * MILLISECOND, market.now)
        self._opened_at[option_class.symbol] = market.now
        market.timers.set(self._name(_DELAY, option_class), ready_at)
        market.timers.set(self._name(_CANCEL, option_class), market.now + rules.cancel_timer_ms * MILLISECOND)

    def stop(self, option_class: OptionClass) -> None:
        self._opened_at.pop(option_class.symbol, None)
        self._opening.ready_since.pop(option_class.symbol, None)
        for name in self.timer_names(option_class):
            self.market.timers.cancel(name)

    def timer_names(self, option_class: OptionClass) -> list[TimerName]:
        return [self._name(kind, option_class) for kind in (_DELAY, _CANCEL)]

    def timer(self, kind: str, key: int) -> None:
        kind, _, symbol = kind.partition(" ")
        option_class = self.market.classes[symbol]
        if kind == _DELAY:
            self._opening.ready_since[symbol] = self._opened_at.pop(symbol)
            self._changes.follow(option_class)
        else:
            self._return_orders(option_class)

    def day_started(self) -> None:
        self._opened_at.clear()

    def save(self) -> list[tuple[str, int]]:
        return sorted(self._opened_at.items())

    def load(self, saved: Any, orders: dict[int, Order]) -> None:
        self._opened_at = dict(saved)

    def _name(self, kind: str, option_class: OptionClass) -> TimerName:
        return (self.name, f"{kind} {option_class.symbol}", 0)

    def _return_orders(self, option_class: OptionClass) -> None:
        """Section 8(k)."""
        market = self.market
        orders = [
            order
            for member in market.members.values()
            if member.cancel_timer
            for account in market.accounts_of(member.firm)
            if account.setup.capabilities.cancel_timer_applies
            for order in account.orders()
            if order.terms.firm == member.firm
            and order.book.option_class is option_class
            and not order.book.is_open()
            and order.terms.time_in_force not in (TimeInForce.GTC, TimeInForce.GTD)
        ]
        text = f"Cancel Timer: the series had not opened {market.rules.opening.cancel_timer_ms} ms after its underlying"
        for order in orders:
            market.catch_up(order.book)
            self._opening.start_now(order.book)
            if order.leaves and not order.book.is_open() and may_cancel(order):
                self._core.ledger.cancel(order, CancelReason.CANCEL_TIMER, text)
