"""The opening process: its settings and events."""

from dataclasses import dataclass

from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.setting import setting
from gemvenue_gateway.messages.structs import PublicNotice


@dataclass(frozen=True, kw_only=True)
class OpeningRules:
    imbalance_timer_ms: int = setting(250, "The pause after each Imbalance Message", low=1, high=3_000)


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
