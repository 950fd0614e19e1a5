"""The venue's CPU time for each request, by who is watching.

With GEMVENUE_BASELINE set to the Python of another installation, that one takes turns with this, for comparison.
"""

import contextlib
import os
import socket
import sys
import threading
from dataclasses import replace
from unittest import mock

from benchmarks.support.harness import NO_SNAPSHOTS, Report, cpu_nanoseconds, plan_for, send, venue
from gemvenue.load.subscribers import subscribed
from gemvenue.load.workers import logged_on

REQUESTS = 100_000
ROUNDS = 5
MANY = 50
FEEDS = "[feeds]\ntop = 19_001\ntrade = 19_002\norder = 19_003\ndepth = 19_004"
DROP_COPY = '[[session]]\nname = "DROP"\nfirm = "F0"\ndrop_copy = true'
# The audience, and how many times the speed of the release 9bdb045 is wanted.
LOADS = {
    "unwatched": ({}, 1.15),
    "watched": ({"feeds": True, "subscribers": 1}, 2),
    "watched at full depth": ({"feeds": True, "subscribers": 1, "depth": 0}, 3),
}


@contextlib.contextmanager
def drained(client):
    with client._detach() as connection:
        threading.Thread(target=drain, args=(connection,), daemon=True).start()
        yield
        connection.shutdown(socket.SHUT_RDWR)


def drain(connection):
    with contextlib.suppress(OSError):
        while connection.recv(1 << 20):
            pass


def microseconds(python, feeds=False, subscribers=0, depth=1):
    extra = "\n".join([NO_SNAPSHOTS, FEEDS, DROP_COPY] if feeds else [NO_SNAPSHOTS])
    with contextlib.ExitStack() as stack:
        with mock.patch.object(sys, "executable", python):
            running = stack.enter_context(venue(1 + subscribers, extra))
        plan = plan_for(running)
        trader, *others = plan.logins[: 1 + subscribers]
        heard = stack.enter_context(subscribed(others, depth))
        if feeds:
            stack.enter_context(drained(running.fix("DROP")))
        workers = stack.enter_context(logged_on(replace(plan, logins=(trader,))))
        before = cpu_nanoseconds(running)
        send(workers, REQUESTS)
        spent = cpu_nanoseconds(running) - before
        if heard.dropped or bool(heard.updates) != bool(subscribers):
            sys.exit(f"the subscribers did not hear the load: {heard}")
    return spent / REQUESTS / 1_000


def best_of(contenders):
    """They take turns, and the least time is the one that the machine disturbed least."""
    rounds = [[microseconds(python, **audience) for python, audience in contenders] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def main():
    pythons = list(filter(None, [sys.executable, os.environ.get("GEMVENUE_BASELINE")]))
    with Report() as report:
        for name, (audience, wanted) in LOADS.items():
            ours, *baseline = best_of([(python, audience) for python in pythons])
            report.figure(name, ours, "us")
            for theirs in baseline:
                report.figure("  the baseline", theirs, "us")
                report.figure("  speed against the baseline", theirs / ours, "x", at_least=wanted)
        none, one, many = best_of([(sys.executable, {"subscribers": count}) for count in (0, 1, MANY)])
        if one <= none:
            sys.exit("the machine's noise hid the cost of the first subscriber; run it again")
        report.figure("the first subscriber", one - none, "us")
        report.figure(
            f"each further one of {MANY}, against the first", (many - one) / (MANY - 1) / (one - none), at_most=0.2
        )


if __name__ == "__main__":
    main()
