"""The opening process: its settings, command and events."""

from dataclasses import dataclass

from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.config_fields import Price, setting
from gemvenue_gateway.messages.prices import CENT
from gemvenue_gateway.messages.structs import Notice, PublicNotice, Request


def _cents(*amounts: int) -> tuple[int, ...]:
    return tuple(amount * CENT for amount in amounts)


QUALITY_BAND_TOPS = _cents(40, 100, 200, 300, 500, 700, 1_000, 1_500, 2_000, 3_000, 4_000)


@dataclass(frozen=True, kw_only=True)
class OpeningRules:
    underlying_delay_ms: int = setting(100, "How long the underlying must have been open", low=0, high=5_000)
    imbalance_timer_ms: int = setting(250, "The pause after each Imbalance Message", low=1, high=3_000)
    route_timer_ms: int = setting(1_000, "The pause before the opening routes to away markets", low=1, high=1_000)
    quote_window_ms: int = setting(
        120_000, "A first Valid Width Quote any later after the underlying opened is reported", low=1, high=120_000
    )
    cancel_timer_ms: int = setting(
        300_000, "When an unopened series returns the orders of members that set cancel_timer", low=1, high=86_400_000
    )
    valid_widths: tuple[Price, ...] = setting(
        _cents(25, 40, 50, 80, 100), "Valid width and quote range amount for bids below 2, to 5, 10, 20, and above"
    )
    nickel_quality_widths: tuple[Price, ...] = setting(
        _cents(15, 15, 22, 30, 45, 60, 75, 90, 90, 120, 150, 225),
        "Quality Opening Market widths for bids to 0.40, 1, 2, 3, 5, 7, 10, 15, 20, 30, 40, and above",
    )
    penny_quality_widths: tuple[Price, ...] = setting(
        _cents(10, 10, 10, 14, 20, 30, 40, 60, 80, 120, 160, 200), "The same for a penny class"
    )
    all_penny_quality_widths: tuple[Price, ...] = setting(
        _cents(6, 10, 12, 14, 18, 24, 40, 60, 80, 100, 120, 160), "The same for an all-penny class"
    )

    def __post_init__(self) -> None:
        for name in ("valid_widths", "nickel_quality_widths", "penny_quality_widths", "all_penny_quality_widths"):
            given, bands = len(getattr(self, name)), len(getattr(OpeningRules, name))
            if given != bands:
                raise ValueError(f"{name} has {given} values; give exactly {bands}, one for each band of bids")


class ForceOpen(Request, frozen=True):
    """An operator opens a class's waiting series, or one of them, by a Forced Opening with or without quotes."""

    underlying: str
    instrument: int = 0


class Imbalance(PublicNotice, frozen=True, kw_only=True):
    """Imbalance Message `number`, 1 to 4. One opening's messages share an auction id."""

    instrument: int
    auction_id: int
    number: int
    side: Side | None
    price: int
    matched: int
    imbalance: int
    reopening: bool


class LateOpeningQuote(Notice, frozen=True, kw_only=True):
    """A series' first Valid Width Quote came `after_ms` after its underlying opened, which is outside the window."""

    underlying: str
    osi: str
    firm: str
    after_ms: int
