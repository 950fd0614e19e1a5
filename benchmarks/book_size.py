"""A million resting orders against ten thousand: throughput, memory, and the longest pause on the way there."""

import statistics

from benchmarks.support.harness import NO_SNAPSHOTS, RESTING, Report, memory, plan_for, send, venue
from gemvenue.load.plan import LoadStage
from gemvenue.load.workers import logged_on

SMALL, LARGE = 10_000, 1_000_000
MEASURED = 20_000  # few enough that the small book stays small
PACED = LoadStage(seconds=10, rate=20_000)
MOST_STAGES = 12


def rate_at(resting):
    """Without snapshots, since one would start at the millionth command and compete with the load for a core."""
    with venue(extra=NO_SNAPSHOTS) as running, logged_on(plan_for(running)) as workers:
        send(workers, resting, shares=RESTING)
        return send(workers, MEASURED).throughput()


def slowest(outcomes):
    return max(outcome.summary()["max_us"] for outcome in outcomes) / 1_000


def growth():
    """Paced, so that the slowest answer shows the longest pause. It runs on until a periodic snapshot is made."""
    with venue() as running, logged_on(plan_for(running)) as workers:
        before = memory(running)
        building = send(workers, LARGE, shares=RESTING, rate=PACED.rate)
        per_order = (memory(running) - before) / LARGE
        trading = []
        while not any(running.data_dir.rglob("snapshot-*")):
            if len(trading) == MOST_STAGES:
                raise RuntimeError("no periodic snapshot was made")
            trading.append(workers.run(PACED))
    return per_order, slowest([building]), slowest(trading)


def machine_pause():
    """The same pace for as long, on a book that stays small: what the machine's own stalls cost."""
    with venue(extra=NO_SNAPSHOTS) as running, logged_on(plan_for(running, depth=200)) as workers:
        return slowest([send(workers, LARGE, rate=PACED.rate)])


if __name__ == "__main__":
    with Report() as report:
        pairs = [(rate_at(SMALL), rate_at(LARGE)) for _ in range(5)]
        small, large = (statistics.median(rates) for rates in zip(*pairs, strict=True))
        report.figure(f"{SMALL:,} resting orders", small, "/s")
        report.figure(f"{LARGE:,} resting orders", large, "/s")
        report.figure("large against small", large / small, "x", at_least=0.7)
        per_order, growing, saving = growth()
        report.figure("memory per resting order", per_order, "bytes", at_most=600)
        report.figure("slowest answer while the book grows", growing, "ms", at_most=20)
        report.figure("slowest answer during a snapshot", saving, "ms", at_most=20)
        report.figure("slowest answer with a small book", machine_pause(), "ms")
