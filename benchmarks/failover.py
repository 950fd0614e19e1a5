"""The journal on a local nats-server: throughput, the time of a takeover, and how soon a kill switch spreads."""

import contextlib
import statistics
import sys
import tempfile
import time
import uuid

from benchmarks.support.harness import Report, measure, medians, plan_for, venue
from gemvenue.clients import FixClient
from gemvenue.testing import CALL, VenueProcess
from tests.cluster.nats_servers import PROGRAM, NatsServers

REQUESTS = 200_000
ROUNDS = 5
PARTITIONS = """
class = [
    { symbol = "ABC", expiries = [2027-01-15], strikes = [100] },
    { symbol = "XYZ", expiries = [2027-01-15], strikes = [100] },
]
partition = [{ name = "A", classes = ["ABC"] }, { name = "B", classes = ["XYZ"] }]
session = [{ name = "BRK1", firm = "BRK" }]
venue = { date = 2026-12-21 }
"""


def new_stream(url):
    return f'[journal]\nnats = "{url}"\nstream = "{uuid.uuid4().hex}"'


@contextlib.contextmanager
def started(running, *arguments):
    with contextlib.closing(running):
        running.start(*arguments)
        yield running


def rate(journal):
    with venue(extra=journal) as running:
        return measure(plan_for(running), REQUESTS).throughput()


def takeover_time(journal):
    """From kill -9 of the primary, just after a burst of load, to the standby's answer to a logon."""
    with venue(extra=journal) as primary, started(venue(extra=journal), "--standby") as standby:
        measure(plan_for(primary), REQUESTS)
        primary.kill()
        killed = time.perf_counter()
        while standby.api.get("/api/cluster")["role"] != "primary":
            time.sleep(0.02)
        with contextlib.closing(FixClient("C0", port=standby.api.get("/api/venue")["ports"]["fix"])) as client:
            client.logon(reset=True)
            return time.perf_counter() - killed


def kill_switch_delay(journal):
    """From sending the request to one partition, to the cancel that a client of the other receives."""
    first, second = (VenueProcess(PARTITIONS + journal) for _ in range(2))
    with started(first, "--partition", "A"), started(second, "--partition", "B"):
        client = second.fix("BRK1")
        delays = []
        for _ in range(20):
            client.order(CALL, "buy", 1, "1.00")
            client.barrier()
            began = time.perf_counter()
            first.api.post("/api/members/BRK/kill")
            while client.receive().get(150) != "4":
                pass
            delays.append(time.perf_counter() - began)
            second.api.post("/api/members/BRK/reenable")
            while first.api.get("/api/members/BRK")["blocks"]:
                time.sleep(0.01)
        return statistics.median(delays)


if __name__ == "__main__":
    if PROGRAM is None:
        sys.exit("nats-server is missing; run: apt-get install nats-server")
    with tempfile.TemporaryDirectory() as folder, NatsServers(folder) as servers, Report() as report:
        rates = medians(ROUNDS, {"local": lambda: rate(""), "NATS": lambda: rate(new_stream(servers.url))})
        for name, value in rates.items():
            report.figure(f"FIX, {name} journal", value, "/s")
        report.figure("NATS against local", rates["NATS"] / rates["local"], "x", at_least=0.5)
        slowest = max(takeover_time(new_stream(servers.url)) for _ in range(3))
        report.figure("slowest takeover of three", slowest, "s", at_most=3)
        report.figure("kill switch to another partition", kill_switch_delay(new_stream(servers.url)) * 1_000, "ms")
