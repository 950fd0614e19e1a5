"""`gemvenue run`."""

import asyncio
import math
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

import typer

from gemvenue.config.inputs.problems import InputError, Problem


def command(
    scenarios: Annotated[
        list[str] | None,
        typer.Argument(metavar="scenario", help="Files, folders or shipped scenarios. Leave out to list those."),
    ] = None,
    junit: Annotated[Path | None, typer.Option(help="Also write the results here, as JUnit XML.")] = None,
    config: Annotated[Path | None, typer.Option(help="Start each venue from this config instead.")] = None,
    url: Annotated[str, typer.Option(help="Use the running venue at this HTTP address.")] = "",
    token: Annotated[str, typer.Option(help="Its bearer token, if it has one.", envvar="GEMVENUE_HTTP__TOKEN")] = "",
    client: Annotated[str, typer.Option(help="The SenderCompID of your own client.")] = "CLIENT",
    port: Annotated[int, typer.Option(help="The FIX port, if a scenario waits for it.", min=0, max=65_535)] = 9878,
    timeout: Annotated[
        float | None, typer.Option(help="Seconds that any step may wait, whatever the file says.", min=0, max=86_400)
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
    if not (token.isascii() and token.isprintable()):
        raise typer.BadParameter("a token is printable ASCII", param_hint="--token")
    if url and config:
        raise typer.BadParameter("a running venue has its own; leave out this or --url", param_hint="--config")
    options = batch.Options(
        running=_address(url) if url else None,
        token=token,
        config=config,
        client=client,
        port=port,
        timeout_ms=None if timeout is None or math.isnan(timeout) else round(timeout * 1_000),
    )
    read = [reading.read_scenario(path) for name in scenarios for path in reading.find_scenarios(name)]
    _write(junit, b"")  # a path that cannot be written is better found now, and old results must not outlive a crash
    configure_logging("error")
    results = asyncio.run(batch.run_all(read, options))
    _write(junit, report.junit(results))
    if any(scenario.waits_for_client for scenario in read):  # the prompts have scattered the verdicts
        print("\nReport", *map(report.verdict, results), sep="\n")
    print(f"\n{report.summary(results)}")
    raise typer.Exit(1 if any(result.failure for result in results) else 0)


def _address(url: str) -> tuple[str, int]:
    try:
        parts = urlsplit(url if "//" in url else f"http://{url}")
        if parts.scheme != "http" or not parts.hostname or parts.path.strip("/"):
            raise ValueError
        return parts.hostname, parts.port or 80
    except ValueError:
        raise typer.BadParameter("write it as http://127.0.0.1:8080", param_hint="--url") from None


def _write(path: Path | None, content: bytes) -> None:
    if path is not None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise InputError(Problem(str(path), f"cannot be written ({error.strerror}); change --junit")) from None
