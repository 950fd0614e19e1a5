"""Large operations beside a bystander, whose slowest answer is measured in the venue's CPU time."""

import asyncio
import datetime
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.support.harness import Report, cpu_nanoseconds
from gemvenue.clients import replay_feed
from gemvenue.testing import VenueProcess

EXPIRIES, STRIKES, LEVELS, CARRIED = 100, 1_000, 10_000, 200_000
BETWEEN_LOOKS = 0.002  # seconds, so that the bystander does not take half of the venue's time
SETTLING_SECONDS = 2  # after a roll, for the feeds' directory to be sent and the old day to be freed
DEEP, QUIET = "BIG270115C00001000", "OWN270115C00100000"
CONFIG = f"""
[venue]
date = 2026-12-21
clock = "manual"
guests = true
[listen]
depth_glimpse = 0
[feeds]
depth = 9
[rules.risk]
default_orders = 1_000_000_000
[[class]]
symbol = "BIG"
increments = "all-penny"
expiries = [{", ".join(str(datetime.date(2027, 1, 15) + datetime.timedelta(weeks=n)) for n in range(EXPIRIES))}]
strikes = {list(range(1, STRIKES + 1))}
[[class]]
symbol = "OWN"
expiries = [2027-01-15]
strikes = [100]
"""


def cpu_ms(venue):
    return cpu_nanoseconds(venue) / 1e6


def slowest_answer(venue, bystander, operation):
    worker = threading.Thread(target=operation)
    slowest = 0.0
    worker.start()
    while worker.is_alive():
        began = cpu_ms(venue)
        bystander.barrier()
        slowest = max(slowest, cpu_ms(venue) - began)
    worker.join()
    return slowest


def every_threads_cpu_ms(venue):
    tasks = Path(f"/proc/{venue.process.pid}/task")
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks.iterdir()) / 1e6


def measure_roll(report, venue, name):
    """Nobody stays logged on, so the bystander asks over HTTP. The roll's thread can hold it up, so that counts too."""

    def roll():
        began = time.monotonic()
        venue.api.post("/api/day/next")
        report.figure(f"{name}: the whole of it", time.monotonic() - began, "s")
        time.sleep(SETTLING_SECONDS)

    slowest = 0.0
    with ThreadPoolExecutor() as pool:
        rolling = pool.submit(roll)
        while not rolling.done():
            began = every_threads_cpu_ms(venue)
            venue.api.get("/healthz")
            slowest = max(slowest, every_threads_cpu_ms(venue) - began)
            time.sleep(BETWEEN_LOOKS)
        rolling.result()
    report.figure(name, slowest, "ms", at_most=50)


def rest_lasting_orders(client):
    for number in range(CARRIED):
        expiry = datetime.date(2027, 1, 15) + datetime.timedelta(weeks=number // STRIKES % EXPIRIES)
        client.order(f"BIG{expiry:%y%m%d}C{(number % STRIKES + 1) * 1_000:08}", "buy", 1, "0.01", tif="gtc")
        if not number % 1_000:
            client.barrier()
    client.barrier()


def trickle(client, count):
    for _ in range(count):
        client.order(DEEP, "buy", 1, "0.01")
        client.barrier()


def main(report, venue):
    bystander, trader, watcher = (venue.fix(name, timeout=300) for name in ("BY", "TRADER", "WATCHER"))
    for level in range(1, LEVELS + 1):
        trader.order(DEEP, "buy", 1, f"{level / 100:.2f}")
    trader.barrier()

    def ask_for_many():
        entries = [field for strike in range(1, 101) for field in ((55, "BIG"), (202, strike))]
        watcher.send("V", [(262, "M"), (263, 0), (264, 1), (267, 1), (269, 0), (146, 100), *entries])
        watcher.barrier()

    def watch_the_depth():
        watcher.send("V", [(262, "D"), (263, 1), (264, 0), (265, 1), (267, 1), (269, 0), (146, 1), (55, DEEP)])
        watcher.barrier()
        trickle(trader, 200)

    async def glimpse():
        async for _ in replay_feed("depth", venue.host, venue.ports["depth_glimpse"]):
            pass

    def resume():
        venue.api.put("/api/classes/BIG/underlying", {"state": "open"})
        venue.advance(1_000)

    operations = {
        "a market data request of 100 entries": ask_for_many,
        "200 orders on 10,000 watched levels": watch_the_depth,
        "a Glimpse snapshot": lambda: asyncio.run(glimpse()),
        "a halt": lambda: venue.api.put("/api/classes/BIG/underlying", {"state": "halted"}),
        "a resumption": resume,
        "the close": lambda: venue.api.post("/api/day/close"),
    }
    for name, operation in operations.items():
        report.figure(f"{name}, 200,000 series", slowest_answer(venue, bystander, operation), "ms", at_most=50)
    measure_roll(report, venue, "the roll, 200,000 series")
    rest_lasting_orders(venue.fix("HOLDER", timeout=300))
    measure_roll(report, venue, "the same with 200,000 GTC orders")


if __name__ == "__main__":
    with Report() as figures, VenueProcess(CONFIG) as running:
        main(figures, running)
