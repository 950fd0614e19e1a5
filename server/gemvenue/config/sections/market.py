"""The `[market]` table."""

import re
from dataclasses import dataclass

from gemvenue_gateway.messages.config_fields import setting

_MOST_AWAY_MARKETS = 8


@dataclass(frozen=True, kw_only=True)
class MarketSettings:
    enabled: bool = setting(False, "Simulate underlyings, makers, away markets and customers")
    step_ms: int = setting(500, "How often each class moves", low=50, high=60_000)
    volatility_percent: int = setting(30, "Yearly volatility of the underlyings, and of the makers' prices", high=500)
    away_markets: tuple[str, ...] = setting(("AMEX", "MIAX"), "The away markets that quote every series")
    orders_per_minute: int = setting(40, "Customer orders in each class, on average", high=6_000)
    resting_orders: int = setting(20, "Most customer orders that rest in each class", high=1_000)
    auctions_per_hour: int = setting(60, "Auctions started in each class, on average", high=3_600)
    responders: bool = setting(True, "The makers respond to your auctions and exposed orders too")
    patience_ms: int = setting(5_000, "An order inside the spread is traded with within this time; 0 for never")
    open_after_ms: int = setting(0, 'With start = "pre-open", how long the underlyings stay unopened')

    def __post_init__(self) -> None:
        names = self.away_markets
        if not all(re.fullmatch("[A-Z0-9]{1,16}", name) for name in names):
            raise ValueError('away_markets takes names of 1 to 16 capitals or digits, such as "MIAX"')
        if len(set(names)) != len(names) or len(names) > _MOST_AWAY_MARKETS:
            raise ValueError(f"away_markets takes at most {_MOST_AWAY_MARKETS} names, each once; remove some")
