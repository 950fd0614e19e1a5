"""What happens to a trade afterwards: review, bust, adjustment and allocation."""

from dataclasses import dataclass

from gemvenue_gateway.messages.codes import Capacity, Position, Side, TradeStatus
from gemvenue_gateway.messages.history import TradeRecord
from gemvenue_gateway.messages.instructions import Clearing
from gemvenue_gateway.messages.setting import Price, setting
from gemvenue_gateway.messages.structs import Notice, Request, SessionNotice, Value


@dataclass(frozen=True, kw_only=True)
class ReviewRules:
    wide_amounts: tuple[Price, Price, Price, Price, Price, Price, Price] = setting(
        (7_500, 12_500, 15_000, 25_000, 30_000, 45_000, 60_000), "The least width of a wide market, by the bid's band"
    )


@dataclass(frozen=True, kw_only=True)
class ObligationRules:
    pass


class TradeRevised(Notice, frozen=True):
    """A bust or a new price for `trade`, shown as it stood before. `revision` counts from 1 for each trade.

    Both parties' sessions and their firms' drop copies hear it, each once per side, and so does every gateway.
    """

    trade: TradeRecord
    status: TradeStatus
    price: int
    revision: int
    text: str


class Split(Value, frozen=True):
    """Part of a fill, given to other clearing details. None keeps what the order had."""

    size: int
    clearing: Clearing
    capacity: Capacity | None = None
    position: Position | None = None


class AllocateTrades(Request, frozen=True, kw_only=True):
    """Share the sender's side of one or more trades among accounts. The splits' sizes add up to the trades'."""

    session: str
    request_id: str
    side: Side
    trades: tuple[TradeRecord, ...]
    splits: tuple[Split, ...]


class TradesAllocated(SessionNotice, frozen=True):
    """`match_ids` names each split; they come from the same range as the ids of fills."""

    command: AllocateTrades
    match_ids: tuple[int, ...]
