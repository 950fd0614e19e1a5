"""Starting with a million listed series, and trading among them against a small listing."""

import datetime
import time

from benchmarks.support.harness import Report, medians, memory, plan_for, send, venue
from gemvenue.load.workers import logged_on
from gemvenue.testing import VenueProcess

CLASSES, EXPIRIES, STRIKES = 500, 20, 50
REQUESTS = 100_000
ROUNDS = 5


def config():
    expiries = ", ".join(str(datetime.date(2027, 1, 15) + datetime.timedelta(weeks=n)) for n in range(EXPIRIES))
    table = f'pmm = "PMM"\nexpiries = [{expiries}]\nstrikes = {list(range(1, STRIKES + 1))}\n'
    classes = "".join(f'[[class]]\nsymbol = "S{number}"\n{table}' for number in range(CLASSES))
    return f"[venue]\ndate = 2026-12-21\nguests = true\n{classes}"


if __name__ == "__main__":
    with Report() as report:
        large = VenueProcess(config())
        began = time.monotonic()
        with large:
            report.figure(
                f"ready with {CLASSES * EXPIRIES * STRIKES * 2:,} series", time.monotonic() - began, "s", at_most=15
            )
            report.figure("memory", memory(large) / 1e6, "MB", at_most=1_500)
            with venue() as small, logged_on(plan_for(large)) as on_large, logged_on(plan_for(small)) as on_small:
                rates = medians(
                    ROUNDS,
                    {
                        "large": lambda: send(on_large, REQUESTS).throughput(),
                        "small": lambda: send(on_small, REQUESTS).throughput(),
                    },
                )
        report.figure("its rate against a listing of 100", rates["large"] / rates["small"], "x", at_least=0.7)
