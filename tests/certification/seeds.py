"""Correct clients on many seeds of the random run. Any failure is a false alarm, or a fault in the venue.

    python -m tests.certification.seeds [--seeds 1-200] [--pace fast|slow] [--steps 300] [CLIENT...]

Each seed is run at both paces unless one is given. A slow client waits before each instruction, and queues requests
behind a pending replace. The CPU time is that of the venue and the client together.
"""

import argparse
import asyncio
import itertools
import os
import sys
import time
from functools import partial

from gemvenue.certification.random_run.report import failure_lines
from gemvenue.runtime.logs import configure_logging
from tests.certification.clients.fix_engine import PatientEngine
from tests.certification.clients.soup import OttoRouter
from tests.certification.rehearsal import rehearse, started
from tests.fix.engines import JAVA, JAVA_EXAMPLE, JAVA_LIBRARIES

LONGEST_DELAY = 0.02
PACES = ("fast", "slow")


def queueing(router):
    def make(*arguments, **options):
        client = router(*arguments, **options)
        client.blotter.queues = True
        return client

    return make


async def ours(suite, is_slow, client=None, **plan):
    if is_slow and suite in ("fix-orders", "otto"):
        client = queueing(client)
    return await rehearse(suite, client=client, longest_delay=LONGEST_DELAY if is_slow else 0, **plan)


async def program(command, **plan):
    async with started("fix-orders", **plan) as (venue, path, _):
        client = await asyncio.create_subprocess_exec(
            *command, env=os.environ | {"CERTIFICATION_URL": venue.url + path}
        )
        await client.wait()
        await venue.api.request("DELETE", path)  # a client that has crashed leaves the run waiting
        return await venue.api.get(f"{path}/evidence")


def quickfix(is_slow, **plan):
    pace = [str(LONGEST_DELAY), "queues"] if is_slow else []
    return program([sys.executable, "-m", "tests.certification.clients.with_quickfix", *pace], **plan)


def quickfixj(is_slow, **plan):
    """Its slow form is the JVM without its compiler."""
    class_path = f"{JAVA_EXAMPLE / 'target' / 'classes'}:{JAVA_LIBRARIES}"
    command = [*JAVA, *(["-Xint"] if is_slow else []), "-cp", class_path, "example.CertificationDriver"]
    return program(command, session="CLIENT44", **plan)


CLIENTS = {
    "fix": partial(ours, "fix-orders", client=PatientEngine),
    "otto": partial(ours, "otto", client=OttoRouter),
    "sqf": partial(ours, "sqf"),
    "feeds": partial(ours, "feeds"),
    "cti": partial(ours, "post-trade"),
    "drop": partial(ours, "post-trade", client=partial(PatientEngine, name="DROP1"), session="DROP1"),
    "quickfix": quickfix,
    "quickfixj": quickfixj,
}


def seed_range(text):
    first, _, last = text.partition("-")
    if not (seeds := range(int(first), int(last or first) + 1)):
        raise ValueError(text)
    return seeds


def cpu_seconds():
    return sum(os.times()[:4])


def explanation(evidence):
    failure, messages = evidence["random"]["failure"], evidence["messages"].get("random", [])
    yield evidence["checks"][0]["detail"]
    yield from failure_lines(failure) if failure else ()
    yield from (f"{each['direction']} {each['name']} {each['summary']}" for each in messages[-16:])


async def campaign(names, seeds, paces, steps):
    """Returns the number of failures."""
    runs, failures = list(itertools.product(seeds, names, paces)), 0
    for seed, name, pace in runs:
        began, used = time.monotonic(), cpu_seconds()
        evidence = await CLIENTS[name](pace == "slow", random=steps, seed=seed, shrink=False, timeout=120)
        took = f"{time.monotonic() - began:.0f} s, {cpu_seconds() - used:.1f} s of CPU"
        print(f"{name}, {pace}, seed {seed}: {evidence['checks'][0]['status']} in {took}", flush=True)
        if not evidence["passed"]:
            failures += 1
            print(*(f"  {line}" for line in explanation(evidence)), sep="\n", flush=True)
    print(f"{len(runs) - failures} of {len(runs)} runs passed")
    return failures


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clients", nargs="*", metavar="CLIENT", help=", ".join(CLIENTS))
    parser.add_argument("--seeds", type=seed_range, default="1-200", help="one seed, or a range such as 11-20")
    parser.add_argument("--pace", choices=PACES)
    parser.add_argument("--steps", type=int, default=300)
    arguments = parser.parse_args()
    if unknown := set(arguments.clients) - set(CLIENTS):
        parser.error(f"there is no client {min(unknown)}: use {', '.join(CLIENTS)}")
    configure_logging("error")
    paces = [arguments.pace] if arguments.pace else PACES
    sys.exit(bool(asyncio.run(campaign(arguments.clients or list(CLIENTS), arguments.seeds, paces, arguments.steps))))
