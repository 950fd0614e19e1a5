"""A million resting orders against ten thousand: throughput, memory, and the longest pause on the way there."""

import statistics

from benchmarks.support.harness import Report, memory, plan_for, send, venue
from gemvenue.load.plan import Shares, Stage
from gemvenue.load.workers import logged_on

SMALL, LARGE = 10_000, 1_000_000
RESTING = Shares(rest=1, cross=0, cancel=0)
MEASURED = 20_000  # few enough that the small book stays small
PACED_RATE = 40_000


def rate_at(resting):
    with venue() as running, logged_on(plan_for(running)) as workers:
        send(workers, resting, shares=RESTING)
        return send(workers, MEASURED).throughput()


def growth():
    """Paced, so that the slowest answer shows the longest pause. It runs on through a periodic snapshot."""
    with venue() as running, logged_on(plan_for(running)) as workers:
        before = memory(running)
        building = send(workers, LARGE, shares=RESTING, rate=PACED_RATE)
        per_order = (memory(running) - before) / LARGE
        trading = workers.run(Stage(seconds=25, rate=PACED_RATE / 4))
        snapshots = len(list(running.data_dir.rglob("snapshot-*")))
    return per_order, max(each.summary()["max_us"] for each in (building, trading)) / 1_000, snapshots


if __name__ == "__main__":
    with Report() as report:
        pairs = [(rate_at(SMALL), rate_at(LARGE)) for _ in range(5)]
        small, large = (statistics.median(rates) for rates in zip(*pairs, strict=True))
        report.figure(f"{SMALL:,} resting orders", small, "/s")
        report.figure(f"{LARGE:,} resting orders", large, "/s")
        report.figure("large against small", large / small, "x", at_least=0.7)
        per_order, pause, snapshots = growth()
        report.figure("memory per resting order", per_order, "bytes", at_most=600)
        report.figure("snapshots made meanwhile", snapshots, at_least=1)
        report.figure("slowest answer", pause, "ms", at_most=20)
