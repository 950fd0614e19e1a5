"""The same load from 500 FIX sessions and from one."""

from benchmarks.support.harness import Report, measure, medians, plan_for, venue

REQUESTS = 400_000
MANY = 500


def rate(sessions, **options):
    with venue(sessions) as running:
        return measure(plan_for(running, **options), REQUESTS).throughput()


if __name__ == "__main__":
    with Report() as report:
        rates = medians(3, {"1 session": lambda: rate(1), f"{MANY} sessions": lambda: rate(MANY, window=32)})
        for name, value in rates.items():
            report.figure(name, value, "/s")
        report.figure(f"{MANY} sessions against 1", rates[f"{MANY} sessions"] / rates["1 session"], "x", at_least=0.6)
