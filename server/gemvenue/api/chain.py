"""A class's series in chain order, kept so that a page of them costs no more than its length."""

import asyncio
from bisect import bisect_left
from typing import NamedTuple

from gemvenue.engine.view.series import ClassStatus
from gemvenue_gateway.messages.codes import Right
from gemvenue_gateway.messages.series import Directory

_SLICE = 1_000


class Strike(NamedTuple):
    """One row of a chain. An instrument of 0 is not listed."""

    expiry: int
    strike: int
    root: str
    call: int
    put: int


class Chain:
    def __init__(self, directory: Directory, instruments: list[int]) -> None:
        self.instruments = instruments  # in listing order, so ascending
        self.rows: list[Strike] = []
        self.expiries: dict[int, range] = {}  # the rows of each
        self._directory = directory
        self._lock = asyncio.Lock()
        self._built = False

    def is_current(self, directory: Directory, listed: ClassStatus) -> bool:
        return (
            directory is self._directory
            and listed.series_count == len(self.instruments)
            and (not self.instruments or listed.newest_instrument == self.instruments[-1])
        )

    def at_the_money(self, expiry: int, price: int) -> int:
        """The expiry's first row at or above the price; its last if there is none."""
        rows = self.expiries[expiry]
        return bisect_left(self.rows, price, rows.start, rows.stop - 1, key=lambda row: row.strike)

    async def build(self) -> None:
        """Sort in slices, so that trading goes on while a very large class is indexed."""
        async with self._lock:
            if not self._built:
                by_expiry = await self._group()
                rows: list[Strike] = []
                for expiry, strikes in sorted(by_expiry.items()):
                    self.expiries[expiry] = range(len(rows), len(rows) + len(strikes))
                    for strike, root in sorted(strikes):
                        rows.append(Strike(expiry, strike, root, *strikes[strike, root]))
                        if not len(rows) % _SLICE:
                            await asyncio.sleep(0)
                self.rows = rows
                self._built = True

    async def _group(self) -> dict[int, dict[tuple[int, str], tuple[int, int]]]:
        by_expiry: dict[int, dict[tuple[int, str], tuple[int, int]]] = {}
        for count, instrument in enumerate(self.instruments, 1):
            series = self._directory.by_instrument.get(instrument)
            if series is not None:
                strikes = by_expiry.setdefault(series.expiry, {})
                key = (series.strike, series.root)
                call, put = strikes.get(key, (0, 0))
                strikes[key] = (instrument, put) if series.right is Right.CALL else (call, instrument)
            if not count % _SLICE:
                await asyncio.sleep(0)
        return by_expiry
