"""The run that a profile-guided build learns from: every protocol, watched and not, and a recovery of each kind.

setup.py runs this file against an instrumented build. It uses loopback only, on ports that the system picks.
"""

import contextlib
import socket
from dataclasses import replace

from gemvenue.load.plan import LoadPlan, LoadStage, Shares
from gemvenue.load.subscribers import subscribed
from gemvenue.load.venues import Place, logins
from gemvenue.load.workers import logged_on
from gemvenue.testing import VenueProcess

CONFIG = f"""
session = [
    {{ name = "FIX1", firm = "BRK" }},
    {{ name = "FIX2", firm = "OTH", version = "FIX.4.4", dialect = "standard" }},
    {{ name = "MAKER", firm = "CMM" }},
    {{ name = "OTTO1", firm = "OTH", protocol = "otto" }},
    {{ name = "SQF1", firm = "PMM", protocol = "sqf" }},
    {{ name = "TOP", firm = "DATA" }},
    {{ name = "DEPTH", firm = "DATA", version = "FIX.4.4", dialect = "standard" }},
    {{ name = "COPY", firm = "OTH", drop_copy = true }},
]
[venue]
date = 2026-12-21
[[class]]
symbol = "XYZ"
pmm = "PMM"
cmms = ["CMM"]
expiries = [2027-01-15, 2027-02-19]
strikes = {list(range(90, 110))}
"""
BUSY = Shares(rest=45, cross=25, cancel=15, replace=15)
# Sessions, their mix, how many requests each may leave unanswered, and how many are sent.
STAGES = (
    (["FIX1"], Shares(), 512, 40_000),
    (["FIX1", "FIX2"], BUSY, 64, 20_000),
    (["FIX2"], Shares(), 1, 3_000),
    (["OTTO1"], BUSY, 512, 20_000),
    (["SQF1"], Shares(), 8, 200),
    (["MAKER", "FIX1", "OTTO1"], replace(BUSY, quote=50), 64, 15_000),
)


def trade(venue, watchers):
    def named(names):
        return logins(Place(venue.config, venue.host, venue.ports), [], names, 0, 80, "")

    with contextlib.ExitStack() as stack:
        for name, depth in watchers:
            stack.enter_context(subscribed(named([name]), depth))
        for seed, (names, shares, window, count) in enumerate(STAGES):
            with logged_on(
                LoadPlan(logins=tuple(named(names)), shares=shares, window=window, seed=seed, timeout=120)
            ) as workers:
                summary = workers.run(LoadStage(seconds=300, count=count)).summary()
            if summary["acknowledged"] != count:
                raise SystemExit(f"the training load was not answered: {summary}")


def main():
    with VenueProcess(CONFIG) as venue:
        trade(venue, ())
        venue.stop()  # only a clean exit writes the profile
        venue.start()
        venue.stop()
        for snapshot in venue.data_dir.glob("**/snapshot-*"):
            snapshot.unlink()
        venue.start()
        venue.stop()
    with contextlib.ExitStack() as stack:
        feeds = {}
        for name in ("top", "trade", "order", "depth"):
            receiver = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            receiver.bind(("127.0.0.1", 0))
            feeds[f"feeds.{name}"] = receiver.getsockname()[1]
        venue = stack.enter_context(VenueProcess(CONFIG, settings=feeds))
        trade(venue, (("TOP", 1), ("DEPTH", 0)))
        venue.stop()


if __name__ == "__main__":
    main()
