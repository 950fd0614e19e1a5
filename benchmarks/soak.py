"""Ten minutes of load on a steady book, with the API polled. An argument gives another number of seconds."""

import sys
import threading

from benchmarks.support.harness import Report, memory, plan_for, venue
from gemvenue.load.plan import LoadStage
from gemvenue.load.workers import logged_on

RATE = 20_000
DEPTH = 200
STAGES = 10
POLLED = ("/metrics", "/api/series", "/api/orders", "/api/trades?series=XYZ270115C00100000", "/api/sessions")


def poll(running, stop):
    while not stop.wait(0.25):
        for path in POLLED:
            running.api.get(path)


def main(seconds):
    stop = threading.Event()
    with venue() as running, logged_on(plan_for(running, depth=DEPTH)) as workers, Report() as report:
        threading.Thread(target=poll, args=(running, stop), daemon=True).start()
        outcomes, sizes = [], []
        for _ in range(STAGES):
            outcomes.append(workers.run(LoadStage(seconds=seconds / STAGES, rate=RATE)).summary())
            sizes.append(memory(running))
        stop.set()
        sent = [outcome["sent"] for outcome in outcomes]
        report.figure("requests", sum(sent))
        report.figure(
            "lost, unsent or rejected", sum(o["lost"] + o["unsent"] + o["rejected"] for o in outcomes), at_most=0
        )
        report.figure("worst p99 of any tenth", max(outcome["p99_us"] for outcome in outcomes) / 1_000, "ms")
        report.figure("memory after the first tenth", sizes[0] / 1e6, "MB")
        report.figure("memory at the end", sizes[-1] / 1e6, "MB")
        report.figure("growth per request, for its id and indexes", (sizes[-1] - sizes[0]) / sum(sent[1:]), "bytes")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 600)
