"""`gemvenue run`."""

import asyncio
import math
import signal
from collections.abc import Awaitable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from gemvenue.cli.options import check_token, read_address, write_output

_Result = TypeVar("_Result")


def command(
    context: typer.Context,
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(metavar="scenario", help="Files, folders or shipped scenarios. Leave out to list those."),
    ] = None,
    junit: Annotated[Path | None, typer.Option(help="Also write the results here, as JUnit XML.")] = None,
    config: Annotated[Path | None, typer.Option(help="Start each venue from this config instead.")] = None,
    url: Annotated[str, typer.Option(help="Use the running venue at this HTTP address.")] = "",
    token: Annotated[str, typer.Option(help="Its bearer token, if it has one.", envvar="GEMVENUE_HTTP__TOKEN")] = "",
    client: Annotated[str, typer.Option(help="The SenderCompID or username of your own client.")] = "CLIENT",
    port: Annotated[int, typer.Option(help="Your client's port, if it is awaited.", min=0, max=65_535)] = 9878,
    timeout: Annotated[
        float | None, typer.Option(help="Seconds that any step may wait, whatever the file says.", min=0, max=86_400)
    ] = None,
    run: Annotated[
        str, typer.Option(help="A shell command that starts your client, once for each scenario.", metavar="COMMAND")
    ] = "",
    ready_file: Annotated[
        Path | None, typer.Option(help="Write the ports here, as JSON, when a scenario is ready for your client.")
    ] = None,
) -> None:
    """Run scenarios, each on a venue of its own.

    Exit status is 1 if an expectation fails, and 2 if a file is wrong or there is no venue to run it on.
    """
    from gemvenue.runtime.logs import configure_logging
    from gemvenue.scenario import batch, reading, report
    from gemvenue.scenario.words import SESSION

    if not scenarios:
        for name, path in reading.shipped().items():
            print(f"{name:15}{path.read_text().splitlines()[0].removeprefix('# ')}")
        print(f"\nRun one by its name, or copy it from {reading.LIBRARY}")
        return
    if not SESSION.fullmatch(client):
        raise typer.BadParameter("use up to 32 letters and digits, with _ . or -", param_hint="--client")
    check_token(token)
    if url and config:
        raise typer.BadParameter("a running venue has its own; leave out this or --url", param_hint="--config")
    source = context.get_parameter_source("client")
    options = batch.Options(
        running=read_address(url) if url else None,
        token=token,
        config=config,
        client="" if source is not None and source.name == "DEFAULT" else client,
        command=run,
        ready_file=ready_file,
        port=port,
        timeout_ms=None if timeout is None or math.isnan(timeout) else round(timeout * 1_000),
    )
    read = [reading.read_scenario(path) for name in scenarios for path in reading.find_scenarios(name)]
    write_output(junit, b"", "--junit")  # so that a bad path is found now, and old results do not outlive a crash
    configure_logging("error")
    results = asyncio.run(_until_signalled(batch.run_all(read, options)))
    write_output(junit, report.junit(results), "--junit")
    if any(scenario.waits_for_client for scenario in read):  # the prompts have scattered the verdicts
        print("\nReport", *map(report.verdict, results), sep="\n")
    print(f"\n{report.summary(results)}")
    raise typer.Exit(1 if any(result.failure for result in results) else 0)


async def _until_signalled(work: Awaitable[_Result]) -> _Result:
    """SIGTERM and SIGHUP cancel the work as Ctrl-C does, so that the client is stopped and the ready file removed."""
    task = asyncio.ensure_future(work)
    received: list[int] = []

    def cancel(number: int) -> None:
        if not received:  # a second one would cut the tidying short
            received.append(number)
            task.cancel()

    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:  # nohup has SIGHUP ignored
            with suppress(RuntimeError):  # only the main thread takes signals
                asyncio.get_running_loop().add_signal_handler(number, cancel, number)
    try:
        return await task
    except asyncio.CancelledError:
        if received:
            raise typer.Exit(128 + received[0]) from None
        raise
