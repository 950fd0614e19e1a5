"""`gemvenue serve`."""

import asyncio
import contextlib
import gc
import json
import resource
import signal
import sys
import tempfile
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
import uvloop

from gemvenue import __version__
from gemvenue.config import Config, demo_config, load_config
from gemvenue.inputs.problems import printable
from gemvenue.inputs.values import calendar_day
from gemvenue.logs import configure_logging
from gemvenue.net import lines
from gemvenue.net.errors import StartError, VenueFailedError
from gemvenue.net.venue import Venue
from gemvenue.sequencer.frames import StorageError

_NAMES_SHOWN = 6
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
) -> None:
    """Run the venue until SIGTERM or Ctrl-C.

    Started again on the same data directory, it carries on where it stopped. Exit status is 2 if it cannot start,
    and 1 if it had to stop.
    """
    settings = demo_config() if config is None else load_config(config)
    configure_logging(log_level)
    _allow_many_connections()
    with contextlib.ExitStack() as stack:
        folder = data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="gemvenue-")))
        try:
            failed = uvloop.run(_serve(settings, folder, data_dir is None, ready_file))
        except (StartError, StorageError, VenueFailedError, OSError) as error:
            print(printable(str(error)), file=sys.stderr)
            raise typer.Exit(2) from None
    raise typer.Exit(1 if failed else 0)


async def _serve(config: Config, folder: Path, temporary: bool, ready_file: Path | None) -> bool:
    stopping = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    venue = Venue(config, folder)
    await venue.start()
    try:
        # What exists by now lasts for the run, so collections need never look at it again.
        gc.freeze()
        for warning in config.warnings(venue.sequencer.view.date()):
            venue.log.write("warning", "config", {"reason": warning})
        print("\n".join(_banner(venue, temporary)), flush=True)
        if ready_file is not None:
            _write_ready_file(ready_file, venue)
        waits = [asyncio.ensure_future(event.wait()) for event in (stopping, venue.failed)]
        await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
        for wait in waits:
            wait.cancel()
    finally:
        await venue.stop()
        if ready_file is not None:
            with contextlib.suppress(OSError):
                ready_file.unlink()
    return venue.failed.is_set()


def _write_ready_file(path: Path, venue: Venue) -> None:
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_text(json.dumps({"host": venue.config.listen.host, "ports": venue.ports}) + "\n")
        partial.replace(path)
    except OSError as error:
        raise StartError(f"cannot write the ready file {path}: {error.strerror}; name a folder that exists") from None


def _banner(venue: Venue, temporary: bool) -> list[str]:
    config, view = venue.config, venue.sequencer.view
    host = f"[{config.listen.host}]" if ":" in config.listen.host else config.listen.host
    listed = f"{len(view.directory.by_osi):,} series, trading day {calendar_day(view.date())}"
    banner = [f"gemvenue {__version__} is ready: {listed}, {config.venue.clock} clock"]
    for name, port in venue.ports.items():
        names = [each.name for each in config.sessions if each.protocol == name.removesuffix("_tls")]
        who = ", ".join(names[:_NAMES_SHOWN]) + (", ..." if len(names) > _NAMES_SHOWN else "")
        if name.startswith("fix"):
            senders = " or ".join(filter(None, (who, "any other" if config.venue.guests else ""))) or "none yet"
            who = f"TargetCompID {config.venue.comp_id}; SenderCompID {senders}"
        place = f"http://{host}:{port}/" if name == "http" else f"{host}:{port}"
        banner.append(f"  {name:<13}{place:<25}{'console and API' if name == 'http' else who}".rstrip())
    if venue.generated_token:
        banner.append(f"  {'token':<13}{venue.generated_token}")
    kept = " (a temporary directory, removed at exit; give --data-dir to keep it)" if temporary else ""
    banner.append(f"  {'data':<13}{venue.directory.path}{kept}")
    if lines.__file__.endswith(".py"):
        banner.append(
            "The hot path is not compiled, so the venue is far slower. Install it where there is a C compiler."
        )
    return banner


def _allow_many_connections() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, _MOST_FILES)), hard))
