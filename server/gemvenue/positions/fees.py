"""The fee tables that the venue has had, so that a trade is charged by the one that it was made under.

Each is a note on a stream that goes on from day to day. Its key is the id of the last trade before it.
"""

from bisect import bisect_left
from typing import Final

import msgspec

from gemvenue.config.sections.fees import FeeTable, fee_per_contract
from gemvenue.sequencer.state import DayState
from gemvenue_gateway.messages.codes import Capacity, Increments
from gemvenue_gateway.stream import CARRIED

_STREAM: Final = f"{CARRIED}fees"


class FeeHistory:
    """`configured` serves a directory in which no table is stored, as one of format 1."""

    def __init__(self, state: DayState, configured: tuple[FeeTable, ...]) -> None:
        notes = state.streams[_STREAM].notes if _STREAM in state.streams else {}
        self.is_stored = bool(notes)
        self._after = sorted(map(int, notes)) or [0]
        stored = [msgspec.json.decode(notes[key], type=tuple[FeeTable, ...]) for key in sorted(notes, key=int)]
        self._tables = stored or [configured]

    def latest(self) -> tuple[FeeTable, ...]:
        return self._tables[-1]

    def table(self, trade_id: int) -> tuple[FeeTable, ...]:
        return self._tables[bisect_left(self._after, trade_id) - 1]

    def per_contract(self, trade_id: int, liquidity: int, capacity: Capacity, increments: Increments) -> int:
        return fee_per_contract(self.table(trade_id), liquidity, capacity, increments)


def store_fees(state: DayState, table: tuple[FeeTable, ...]) -> None:
    """Charge later trades by this table. The first that is stored also stands for every earlier trade."""
    history = FeeHistory(state, table)
    if not history.is_stored or history.latest() != table:
        after = state.engine.market.last_trade_id if history.is_stored else 0
        state.stream(_STREAM).note(str(after), msgspec.json.encode(table).decode())
