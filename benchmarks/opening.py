"""Opening 10,000 series, each with a quote and 20 orders, while a FIX session keeps asking for heartbeats.

It times the whole venue: the engine, the journal and an execution report for every fill.
"""

import asyncio
import random
import sys
import time

import structlog
import uvloop

from benchmarks.support.harness import Report
from gemvenue.testing import AsyncVenue
from gemvenue_gateway.messages.codes import Capacity, OrderType, Side, UnderlyingState
from gemvenue_gateway.messages.market import SetUnderlying
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import CENT
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes

SERIES, ORDERS = 10_000, 20
CONFIG = """
venue = {{ start = "pre-open", clock = "manual", date = 2026-12-21 }}
class = [{{ symbol = "XYZ", pmm = "PMM", expiries = [2027-01-15], strikes = {strikes} }}]
session = [{{ name = "PMM", firm = "PMM" }}, {{ name = "BRK", firm = "BRK" }}, {{ name = "PROBE", firm = "OTH" }}]
"""


def interest(instrument, rng):
    """Both sides are priced from 1.01 to 1.09, so about half of the contracts trade."""
    yield Quotes("PMM", "PMM", [QuoteEntry(f"q{instrument}", instrument, 100 * CENT, 10, 110 * CENT, 10)])
    for number in range(ORDERS):
        side = Side.BUY if number % 2 else Side.SELL
        capacity = rng.choice([Capacity.PRIORITY_CUSTOMER, Capacity.FIRM])
        price, size = rng.randint(101, 109) * CENT, rng.randint(1, 20)
        yield NewOrder("BRK", "BRK", f"{instrument}-{number}", instrument, side, OrderType.LIMIT, price, size, capacity)


async def measure(count):
    """CPU seconds, trades, and each heartbeat's wait in milliseconds."""
    async with AsyncVenue(CONFIG.format(strikes=list(range(1, count // 2 + 1)))) as venue:
        server, rng = venue.server, random.Random(0)
        books = server.sequencer.engine.market.all_books()
        for book in books:
            commands = list(interest(book.instrument, rng))
            await server.perform(lambda commands=commands: [server.sequencer.submit(each) for each in commands])
        probe = await venue.fix("PROBE")
        await server.execute(SetUnderlying("XYZ", UnderlyingState.OPEN))
        waits = []
        started = time.process_time()
        opening = asyncio.create_task(venue.advance(100))
        while not opening.done():
            asked = time.perf_counter()
            await probe.barrier()
            waits.append((time.perf_counter() - asked) * 1_000)
        await opening
        seconds = time.process_time() - started
        if not all(book.is_open() for book in books):
            sys.exit("some series did not open")
        return seconds, server.sequencer.engine.market.last_trade_id, waits


if __name__ == "__main__":
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    with Report() as report:
        quarter, _, _ = uvloop.run(measure(SERIES // 4))
        seconds, trades, waits = uvloop.run(measure(SERIES))
        report.figure(f"{SERIES:,} series open with {trades:,} trades", seconds, "CPU s", at_most=2)
        report.figure(f"cost per series against {SERIES // 4:,} series", seconds / quarter / 4, "times", at_most=1.5)
        report.figure(f"longest wait of {len(waits)} heartbeats meanwhile", max(waits), "ms", at_most=1_000)
