"""Starting with 200,000 listed series."""

import datetime
import time

from benchmarks.support.harness import Report, memory
from gemvenue.testing import VenueProcess

CLASSES, EXPIRIES, STRIKES = 100, 20, 50


def config():
    expiries = ", ".join(str(datetime.date(2027, 1, 15) + datetime.timedelta(weeks=n)) for n in range(EXPIRIES))
    table = f'pmm = "PMM"\nexpiries = [{expiries}]\nstrikes = {list(range(1, STRIKES + 1))}\n'
    classes = "".join(f'[[class]]\nsymbol = "S{number}"\n{table}' for number in range(CLASSES))
    return f"[venue]\ndate = 2026-12-21\nguests = true\n{classes}"


if __name__ == "__main__":
    with Report() as report:
        running = VenueProcess(config())
        began = time.monotonic()
        with running:
            report.figure(
                f"ready with {CLASSES * EXPIRIES * STRIKES * 2:,} series", time.monotonic() - began, "s", at_most=5
            )
            report.figure("memory", memory(running) / 1e6, "MB", at_most=400)
