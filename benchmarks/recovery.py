"""Time from starting the process to the ready file, by the size of the book; and the time of a reset."""

import statistics
import time

from benchmarks.support.harness import NO_SNAPSHOTS, RESTING, Report, plan_for, send, venue
from gemvenue.load.workers import logged_on
from gemvenue.testing import VenueProcess

SIZES = (100_000, 300_000, 1_000_000)


def seconds(action):
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def restart_times(resting):
    """After kill -9, when the whole journal must be replayed; and after a clean stop, from its snapshot."""
    with venue(extra=NO_SNAPSHOTS) as running:
        if resting:
            with logged_on(plan_for(running)) as workers:
                send(workers, resting, shares=RESTING)
        running.kill()
        from_journal = seconds(running.start)
        running.stop()
        from_snapshot = seconds(running.start)
        running.kill()
    return from_journal, from_snapshot


def reset_time():
    with VenueProcess() as running:
        return statistics.median(seconds(running.reset) for _ in range(50))


if __name__ == "__main__":
    with Report() as report:
        empty = min(restart_times(0))
        report.figure("empty", empty, "s")
        times = {size: restart_times(size) for size in SIZES}
        for index, source in enumerate(("journal", "snapshot")):
            for size in SIZES:
                target = 10 if size == SIZES[-1] else None
                report.figure(f"{size:,} resting orders, from the {source}", times[size][index], "s", at_most=target)
            small, large = ((times[size][index] - empty) / size for size in (SIZES[0], SIZES[-1]))
            report.figure("  time per order, largest against smallest", large / small, "x", at_most=1.5)
        report.figure("snapshot against journal, largest", times[SIZES[-1]][1] / times[SIZES[-1]][0], "x", at_most=0.5)
        report.figure("reset of a small config, over HTTP", reset_time() * 1_000, "ms", at_most=50)
