"""`gemvenue serve`."""

import asyncio
import contextlib
import json
import os
import resource
import signal
import sys
import tempfile
from collections.abc import Awaitable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
import uvloop

from gemvenue.app import build_venue
from gemvenue.cluster.supervisor import supervise
from gemvenue.config import Config, load_config
from gemvenue.config.chain_summary import doubtful_roots, left_out_of_chains
from gemvenue.config.environment import near_misses, variable_for
from gemvenue.config.loading import DEMO, REPLAY, replay_summary
from gemvenue.config.partitioning import one_partition
from gemvenue.inputs.problems import InputError, Problem, printable
from gemvenue.runtime.announcing import TEMPORARY, ReadyFile, addresses, banner
from gemvenue.runtime.errors import StartError, VenueFailedError
from gemvenue.runtime.logs import configure_logging
from gemvenue.runtime.memory import collect_in_small_steps, grow_without_copying
from gemvenue.runtime.waiting import first_of
from gemvenue.storage.frames import StorageError

_MOST_FILES = 65_536


class Level(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def command(
    config: Annotated[Path | None, typer.Option(help="A config file; else the built-in demo market.")] = None,
    data_dir: Annotated[Path | None, typer.Option(help="Where to keep state; else a temporary folder.")] = None,
    ready_file: Annotated[Path | None, typer.Option(help="Write the ports here, as JSON, once all accept.")] = None,
    log_level: Annotated[Level, typer.Option(help="The least important log lines to print.")] = Level.INFO,
    standby: Annotated[
        bool, typer.Option("--standby", help="Follow the journal on NATS, and take over when the primary is gone.")
    ] = False,
    partition: Annotated[str | None, typer.Option(help="Run only this one of the config's partitions.")] = None,
    replay: Annotated[
        list[Path] | None,
        typer.Option(help="Play this file of recorded quotes as the away market. It can be repeated."),
    ] = None,
    speed: Annotated[int | None, typer.Option(help="How many times faster than real time a replay runs.")] = None,
    start: Annotated[
        str | None, typer.Option("--from", help="Start a replay at this Eastern time, such as 14:30:00.")
    ] = None,
    script: Annotated[str | None, typer.Option(help="Have the simulated market play this script or CSV file.")] = None,
    supervised: Annotated[bool, typer.Option("--supervised", hidden=True)] = False,
) -> None:
    """Run the venue until SIGTERM or Ctrl-C.

    Closing its terminal stops it in the same way, except under nohup. Started again on the same data directory, it
    carries on where it stopped. Exit status is 2 if it cannot start, and 1 if it had to stop.
    """
    files = json.dumps([str(path.absolute()) for path in replay]) if replay else None
    flags = {"replay": files, "replay_speed": speed, "replay_from": start, "script": script}
    # In the environment, they also reach the processes of partitions.
    os.environ.update({variable_for(f"market.{key}"): str(value) for key, value in flags.items() if value is not None})
    settings = _narrowed(load_config(config or (REPLAY if replay else DEMO)), partition, standby)
    if (speed or start) and not settings.market.replay:
        raise InputError(Problem("--speed" if speed else "--from", "is for a replay; add --replay FILE"))
    configure_logging(log_level, settings.partition)
    _allow_many_connections()
    ready = ReadyFile(ready_file)
    with contextlib.ExitStack() as stack:
        folder = data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gemvenue-")))
        stack.callback(ready.remove)
        if settings.partitions and partition is None:
            arguments = ["--log-level", log_level.value, *(("--config", str(config)) if config else ())]
            if data_dir is None:
                print(f"{folder} {TEMPORARY}", flush=True)
            work = supervise([table.name for table in settings.partitions], arguments, folder, ready)
        else:
            work = _serve(settings, folder, data_dir is None, standby, ready)
        try:
            was_told = uvloop.run(_until_told_to_stop(work, supervised))
        except (StartError, StorageError, VenueFailedError, OSError) as error:
            print(printable(str(error)), file=sys.stderr)
            raise typer.Exit(2) from None
    raise typer.Exit(0 if was_told else 1)


def _narrowed(config: Config, partition: str | None, standby: bool) -> Config:
    if partition is None:
        if standby and config.partitions:
            raise InputError(Problem("--standby", "a standby follows one partition; name it with --partition"))
        return config
    try:
        return one_partition(config, partition)
    except ValueError as error:
        raise InputError(Problem("--partition", str(error))) from None


async def _until_told_to_stop(work: Awaitable[None], supervised: bool) -> bool:
    """Returns whether it was told to, rather than having to."""
    loop = asyncio.get_running_loop()
    told = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, told.set)
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # under nohup it is to outlive its terminal
        loop.add_signal_handler(signal.SIGHUP, told.set)
    if supervised:
        loop.add_reader(sys.stdin, told.set)

    async def order_to_stop() -> None:
        await told.wait()
        if supervised:
            loop.remove_reader(sys.stdin)

    await first_of(work, order_to_stop())
    return told.is_set()


async def _serve(config: Config, folder: Path, temporary: bool, standby: bool, ready: ReadyFile) -> None:
    """It returns only if the venue fails."""
    grow_without_copying()
    venue = build_venue(config, folder)

    async def run() -> None:
        if standby:
            print(banner(venue, temporary), flush=True)
            ready.write(addresses(venue))
        await venue.serving.wait()
        date = venue.sequencer.view.date()
        for line in left_out_of_chains(config):
            venue.log.write("info", "chain", {"read": printable(line)})
        understood, doubts = replay_summary(config, date)
        for line in understood:
            venue.log.write("info", "replay", {"read": printable(line)})
        for warning in (*config.warnings(date), *doubtful_roots(config), *doubts, *near_misses(Config, os.environ)):
            venue.log.write("warning", "config", {"reason": warning})
        print(banner(venue, temporary), flush=True)
        ready.write(addresses(venue))
        await collect_in_small_steps(lambda: venue.run_id, lambda: venue.batches.paused, lambda: venue.resets)

    venue.directory.lock()
    ready.remove_stale()
    await venue.start(standby=standby)
    try:
        await first_of(run(), venue.failed.wait())
    finally:
        await venue.stop()


def _allow_many_connections() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, _MOST_FILES)), hard))
