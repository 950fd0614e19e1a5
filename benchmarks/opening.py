"""Opens a class of many series, each with a quote and 20 orders, while a FIX session keeps asking for heartbeats.

    python benchmarks/opening.py [--series 10000]

It times the whole venue: the engine, the journal and an execution report for every fill. It exits with 1 if 10,000
series would take over 2 s, if the cost per series grows with their number, or if a heartbeat waits for a second.
"""

import argparse
import asyncio
import random
import sys
import time

import structlog
import uvloop

from gemvenue.engine import matcher
from gemvenue.testing import AsyncVenue
from gemvenue_gateway.messages.codes import Capacity, OrderType, Side, UnderlyingState
from gemvenue_gateway.messages.market import SetUnderlying
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.prices import CENT
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes

ORDERS = 20
TARGET_US = 200  # per series
MOST_GROWTH = 1.5
LONGEST_WAIT_MS = 1_000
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


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--series", type=int, default=10_000, help="the largest class; a quarter and a half run too")
    most = max(parser.parse_args().series, 8)
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    print("uncompiled" if matcher.__file__.endswith(".py") else "compiled")
    print("series   trades   CPU s   us/series   heartbeats   longest wait ms")
    costs, longest = [], 0
    for count in (most // 4, most // 2, most):
        seconds, trades, waits = uvloop.run(measure(count))
        costs.append(seconds / count * 1e6)
        longest = max(longest, *waits)
        print(f"{count:6} {trades:8} {seconds:7.2f} {costs[-1]:11.0f} {len(waits):12} {max(waits):17.0f}")
    growth = costs[-1] / costs[0]
    print(f"the cost per series is {growth:.2f} times that in a class a quarter the size")
    return int(costs[-1] > TARGET_US or growth > MOST_GROWTH or longest > LONGEST_WAIT_MS)


if __name__ == "__main__":
    sys.exit(main())
