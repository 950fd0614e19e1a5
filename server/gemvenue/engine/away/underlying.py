"""The state of each class's underlying. A halt stops its series; the opening process starts them again."""

from collections.abc import Callable

from gemvenue.engine.book.book import OptionClass
from gemvenue.engine.core import Core
from gemvenue.engine.feature import Feature, Handlers
from gemvenue_gateway.messages.bulk import PurgeReason
from gemvenue_gateway.messages.codes import UnderlyingState
from gemvenue_gateway.messages.market import SetUnderlying, UnderlyingChanged
from gemvenue_gateway.messages.prices import MAX_PRICE
from gemvenue_gateway.messages.refusals import Reason, RefusedError


class Underlyings(Feature):
    def __init__(self, core: Core, stop_series: Callable[[OptionClass, PurgeReason, str], None]) -> None:
        super().__init__(core.market, "underlyings")
        self._stop_series = stop_series

    def handlers(self) -> Handlers:
        return {SetUnderlying: self._set}

    def _set(self, command: SetUnderlying) -> None:
        option_class = self.market.option_class(command.underlying)
        previous = option_class.underlying_state
        if command.state is UnderlyingState.UNOPENED and previous is not UnderlyingState.UNOPENED:
            raise RefusedError(Reason.NOT_ALLOWED, f"{option_class.symbol} has opened today: halt it instead")
        if command.price is not None:
            if not 0 <= command.price <= MAX_PRICE:
                raise RefusedError(Reason.PRICE, "the underlying's price must be from 0 to 99999.9999")
            option_class.underlying_price = command.price
        state = option_class.underlying_state = command.state or previous
        self.market.emit(UnderlyingChanged(option_class.symbol, state, option_class.underlying_price))
        if state is previous:
            return
        if state is UnderlyingState.HALTED:
            self._stop_series(option_class, PurgeReason.HALT, f"{option_class.symbol} is halted")
        for feature in self.market.hooks.all:
            feature.underlying_changed(option_class, previous)
