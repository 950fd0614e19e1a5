"""What it costs to keep the day's messages, and how soon one order is found among ten million of them."""

import time
from dataclasses import replace

from benchmarks.support.harness import NO_SNAPSHOTS, Report, cpu_nanoseconds, measure, medians, plan_for, venue

REQUESTS = 200_000
ROUNDS = 7
LONG_DAY = 4_000_000  # a request and its reports are 2.6 messages


def cpu_seconds(keeps_messages):
    with venue(extra=f"{NO_SNAPSHOTS}\nmessages = {str(keeps_messages).lower()}") as running:
        before = cpu_nanoseconds(running)
        measure(plan_for(running), REQUESTS)
        return (cpu_nanoseconds(running) - before) / 1e9


def slowest_searches():
    """The first pass may have to read the files from disk. By the second the system has them in memory."""
    with venue(2) as running:
        plan = plan_for(running)
        client = running.fix(plan.logins[1].name)
        series = running.api.get("/api/series?limit=1")["series"][0]["osi"]
        client.order(series, "buy", 1, "0.01", id="FIRST")
        client.logout()
        measure(replace(plan, logins=plan.logins[:1]), LONG_DAY)
        return [max(searches(running)) for _ in range(2)]


def searches(running):
    for query, key in (("orders?status=all&", "orders"), ("messages?", "messages")):
        for client_id, exists in (("FIRST", True), ("NEVER-SENT", False)):
            began = time.perf_counter()
            found = running.api.get(f"/api/{query}client_id={client_id}")[key]
            yield time.perf_counter() - began
            if bool(found) != exists:
                raise RuntimeError(f"the search of {key} for {client_id} gave {found}")


if __name__ == "__main__":
    with Report() as report:
        spent = medians(ROUNDS, {keeps: lambda keeps=keeps: cpu_seconds(keeps) for keeps in (False, True)})
        report.figure("cost of keeping messages", 100 * (1 - spent[False] / spent[True]), "%", at_most=5)
        for name, seconds in zip(("slowest search by id", "the same, repeated"), slowest_searches(), strict=True):
            report.figure(name, seconds, "s", at_most=1)
