"""Running a reference client against a suite. `python -m tests.certification.rehearsal 20` repeats every suite."""

import asyncio
import contextlib
import os
import random
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from gemvenue.certification.free_ports import reserved_ports
from gemvenue.certification.shipped_config import shipped_config
from gemvenue.runtime.logs import configure_logging
from gemvenue.testing import AsyncVenue
from tests.certification.clients.driver import follow
from tests.certification.clients.feeds import FeedHandler
from tests.certification.clients.fix_engine import FixEngine
from tests.certification.clients.soup import BackOffice, OttoRouter, Quoter

CLIENTS = {
    "fix-session": FixEngine,
    "fix-orders": FixEngine,
    "otto": OttoRouter,
    "sqf": Quoter,
    "feeds": FeedHandler,
    "post-trade": BackOffice,
}
LINES = [name + line for name in ("top", "depth", "trade") for line in ("", "_b")]


@contextlib.asynccontextmanager
async def started(suite, **plan):
    """A venue on which a run has begun, the run's path, and every port."""
    async with contextlib.AsyncExitStack() as stack:
        lines = dict(zip(LINES, stack.enter_context(reserved_ports(len(LINES))), strict=True))
        settings = {"venue.date": "2026-12-21"} | {f"feeds.{name}": port for name, port in lines.items()}
        config = shipped_config(Path(stack.enter_context(tempfile.TemporaryDirectory())), plan.get("seed"))
        venue = await stack.enter_async_context(AsyncVenue(config, settings))
        listed = await venue.api.get("/api/certifications/suites")
        features = listed["features"] + listed["on_request"]
        run = await venue.api.post("/api/certifications", {"suite": suite, "supports": features, "timeout": 20, **plan})
        yield venue, f"/api/certifications/{run['id']}", venue.ports | lines


async def rehearse(suite, defect="", client=None, longest_delay=0, **plan):
    """The run's evidence."""
    async with started(suite, **plan) as (venue, path, ports):
        with contextlib.closing((client or CLIENTS[suite])(ports, defect)) as running:
            await follow(venue.api, path, running, lambda: random.uniform(0, longest_delay))
        return await venue.api.get(f"{path}/evidence")


async def rehearse_quickfix(suite, longest_delay=0):
    async with started(suite) as (venue, path, _):
        command = [sys.executable, "-m", "tests.certification.clients.with_quickfix", str(longest_delay)]
        client = await asyncio.create_subprocess_exec(
            *command, env={**os.environ, "CERTIFICATION_URL": venue.url + path}
        )
        await client.wait()
        return await venue.api.get(f"{path}/evidence")


def not_passed(evidence):
    return {each["name"]: (each["status"], each["detail"]) for each in evidence["checks"] if each["status"] != "passed"}


async def together(rehearsals, at_once=8):
    """They mostly wait, so several can share a loop."""
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(4 * at_once))
    turn = asyncio.Semaphore(at_once)

    async def in_turn(rehearsal):
        async with turn:
            return await rehearsal()

    return await asyncio.gather(*map(in_turn, rehearsals))


async def repeat(times):
    for suite in CLIENTS:
        for delay in (0, 0.15):
            once = partial(rehearse_quickfix if suite.startswith("fix") else rehearse, suite, longest_delay=delay)
            failures = [*filter(None, map(not_passed, await together([once] * times, 5)))]
            print(
                f"{suite}, delays up to {delay} s: {times - len(failures)} of {times} passed", *failures[:2], flush=True
            )


if __name__ == "__main__":
    configure_logging("error")
    asyncio.run(repeat(int(sys.argv[1])))
