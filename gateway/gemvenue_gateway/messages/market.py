"""The state of series, underlyings and away markets, and what the book displays."""

from gemvenue_gateway.messages.codes import SeriesState, UnderlyingState
from gemvenue_gateway.messages.structs import PublicNotice, Request, Value


class AwayQuote(Value, frozen=True, array_like=True, gc=False):
    """One away market's quote; a side with size 0 is absent."""

    market: str
    bid: int
    bid_size: int
    ask: int
    ask_size: int


class SetAwayQuote(Request, frozen=True):
    instrument: int
    quote: AwayQuote


class SetAwayQuotes(Request, frozen=True):
    """Several, each with its instrument. The books follow once all are set."""

    quotes: tuple[tuple[int, AwayQuote], ...]


class SetSelfHelp(Request, frozen=True):
    """While self-help is declared against a market, its quotes are neither protected nor routed to."""

    market: str
    declared: bool


class SetUnderlying(Request, frozen=True):
    """Set the state, the price or both; None keeps what is there."""

    underlying: str
    state: UnderlyingState | None = None
    price: int | None = None


class UnderlyingChanged(PublicNotice, frozen=True):
    underlying: str
    state: UnderlyingState
    price: int


class StateChanged(PublicNotice, frozen=True):
    """`reopening` marks the states between a halt and trading again."""

    instrument: int
    state: SeriesState
    reopening: bool = False


class ListSeries(Request, frozen=True):
    """List more series in a class, by unpadded OSI symbol. Those already listed are passed over."""

    underlying: str
    symbols: tuple[str, ...]


class ExemptSeries(Request, frozen=True):
    """The series, by unpadded OSI symbol, that no maker must quote, until the next such command or trading day."""

    symbols: tuple[str, ...]


class SeriesListed(PublicNotice, frozen=True):
    """Instruments `first` to `last` are new in the directory, all in `state`."""

    first: int
    last: int
    state: SeriesState


class SeriesRemoved(PublicNotice, frozen=True):
    instruments: tuple[int, ...]
