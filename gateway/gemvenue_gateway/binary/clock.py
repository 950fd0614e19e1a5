# Hot path: compiled by mypyc.
"""Timestamps as the binary protocols write them."""

from datetime import datetime, time, timedelta
from typing import Final, final
from zoneinfo import ZoneInfo

from mypy_extensions import i64

from gemvenue_gateway.host import Host
from gemvenue_gateway.messages.time_units import SECOND

_EASTERN: Final = ZoneInfo("America/New_York")


@final
class DayClock:
    def __init__(self, host: Host) -> None:
        self._host = host
        self._midnight: i64 = 0
        self._next_midnight: i64 = 0

    def now(self) -> i64:
        """Market time, in nanoseconds since midnight US Eastern."""
        now: i64 = self._host.market_time
        if now < self._midnight or now >= self._next_midnight:
            midnight = datetime.combine(datetime.fromtimestamp(int(now) // SECOND, _EASTERN), time(), _EASTERN)
            self._midnight = int(midnight.timestamp()) * SECOND
            self._next_midnight = int((midnight + timedelta(days=1)).timestamp()) * SECOND
        return now - self._midnight
