"""Which series a data request names."""

from typing import NamedTuple

from gemvenue_gateway.fix.codec.message import InboundMessage
from gemvenue_gateway.fix.codec.problems import quoted
from gemvenue_gateway.fix.port import FixPort
from gemvenue_gateway.fix.trading import symbols
from gemvenue_gateway.fix.trading.instruments import expiry_of, right_of
from gemvenue_gateway.fix.trading.scope import is_osi
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.refusals import Reason, RefusedError
from gemvenue_gateway.messages.series import Series


class Selection(NamedTuple):
    """A root, narrowed by whichever terms were given. An empty root stands for every one."""

    root: str
    expiry: str  # YYYYMMDD, YYYYMM or empty
    right: Right | None
    strike: int | None
    by_osi: bool

    def holds(self, series: Series) -> bool:
        return (
            self.root in ("", series.root)
            and str(series.expiry).startswith(self.expiry)
            and self.right in (None, series.right)
            and self.strike in (None, series.strike)
        )


def read_selection(message: InboundMessage) -> Selection:
    if terms := symbols.osi_terms(symbols.symbol_of(message)):
        return Selection(terms[0], str(terms[1]), terms[2], terms[3], is_osi(message))
    right = {0: Right.PUT, 1: Right.CALL}.get(right_of(message))
    expiry = str(expiry_of(message) or message.text(200))
    return Selection(message.text(55), expiry, right, message.value(202) if message.has(202) else None, False)


def select(port: FixPort, message: InboundMessage) -> list[Series]:
    """At least one series; else RefusedError."""
    selection = read_selection(message)
    if is_osi(message) or (expiry_of(message) and selection.right and selection.strike is not None):
        return [port.instruments.find(message).series]
    everything = port.host.view.directory.by_instrument.values()
    candidates = port.gateway.catalog.series_of(selection.root) if selection.root else everything
    narrowed = selection.expiry or selection.right or selection.strike is not None
    found = list(filter(selection.holds, candidates) if narrowed else candidates)
    if not found or message.text(167) not in ("", "OPT"):
        text = f"What was asked for in {quoted(selection.root)} {symbols.not_listed(port.host, selection.root)}"
        raise RefusedError(Reason.UNKNOWN_SERIES, text)
    return found
