"""Frees a day that a roll or a reset has replaced.

What the garbage collector has frozen is not looked at again until a reset, so all that is large is let go of by hand.
That includes what a reader may still point to, such as an export whose client has stopped reading.
"""

import asyncio
import time
from collections.abc import Iterator
from typing import Any

from gemvenue.engine.engine import Engine
from gemvenue.history.archive import Archive
from gemvenue.history.orders_and_trades import History
from gemvenue.sequencer.router import EventRouter
from gemvenue.sequencer.sequencer import Sequencer
from gemvenue.storage.event_log import EventLog
from gemvenue.storage.folders import DataDirectory
from gemvenue_gateway.messages.series import Directory

_SLICE_SECONDS = 0.003
_AT_ONCE = 1_000


async def free_in_slices(old: Sequencer, directory: DataDirectory) -> None:
    pause_at = 0.0
    for _ in _steps(old, directory):
        if time.monotonic() > pause_at:
            await asyncio.sleep(0)
            pause_at = time.monotonic() + _SLICE_SECONDS


def _steps(old: Sequencer, directory: DataDirectory) -> Iterator[None]:
    state, view, market = old.state, old.engine.view, old.engine.market
    yield
    yield from old.engine.disposal()
    for gateway in old.router.gateways:
        for store in gateway.large_stores():
            yield from _emptied(store)
    listed = list(market.directory.by_osi.values())
    yield
    market.directory.copy_from(Directory())
    yield from _emptied(listed)
    yield from _emptied(market.accounts)
    market.classes, market.late_receipts, market.events = {}, {}, []
    old.engine = state.engine = Engine()
    view.look_at(old.engine.market, old.engine.market.hooks.all)
    yield
    for run in old.history.give_up_cache():
        yield from _emptied(run)
    old.archive.forget()
    yield
    state.event_log = EventLog(state.event_log.date)
    old.history = History(state.event_log, state.journal)
    old.archive = Archive(directory, old.history)
    state.streams, state.segments, state.just_stored = {}, {}, {}
    yield
    old.router = EventRouter()
    old.ports = old.router.ports
    old.attach([], {})


def _emptied(store: list[Any] | dict[Any, Any]) -> Iterator[None]:
    while store:
        if isinstance(store, list):
            del store[-_AT_ONCE:]
        else:
            store.popitem()
        yield
