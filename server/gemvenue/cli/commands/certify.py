"""`gemvenue certify`."""

import asyncio
import contextlib
import json
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from http.client import HTTPException
from pathlib import Path
from typing import Annotated, Any

import typer

from gemvenue.certification.evidence import NOTICE, html_report, junit_report
from gemvenue.certification.free_ports import free_port_settings
from gemvenue.certification.random_run.check import DISRUPTIVE, FEATURES, MOST_STEPS, PATIENCE_SECONDS, features_of
from gemvenue.certification.random_run.report import Failure, PlayedStep, coverage_line, failure_lines
from gemvenue.certification.random_run.shrinking import TrialError, shrink
from gemvenue.certification.shipped_config import shipped_config
from gemvenue.certification.suites import ON_REQUEST, ON_REQUEST_AT_RANDOM, SUITES
from gemvenue.cli.commands.serve import command as serve_command
from gemvenue.cli.options import check_token, read_address, write_output
from gemvenue.config import load_config
from gemvenue.config.loading import CERTIFICATION_CONFIG
from gemvenue.inputs.problems import InputError, Problem, printable, suggest
from gemvenue.testing.api import Api, ApiError

_POLL_SECONDS = 0.1
_TRIAL_TIMEOUT_SECONDS = 20
_SHOWN_UNCOVERED = 12
_Names = list[str] | None


def command(
    suite: Annotated[str, typer.Argument(help=f"One of {', '.join(SUITES)}.", metavar="SUITE")] = "",
    list_checks: Annotated[bool, typer.Option("--list", help="List the checks, and stop.")] = False,
    check: Annotated[_Names, typer.Option(help="Run only this check. It can be repeated.", metavar="NAME")] = None,
    without: Annotated[
        _Names, typer.Option(help="A feature that your client lacks. It can be repeated.", metavar="FEATURE")
    ] = None,
    claimed: Annotated[
        _Names,
        typer.Option(
            "--with",
            help=f"Test a feature that --run leaves out ({', '.join(ON_REQUEST)}), "
            f"or that --url does ({', '.join(DISRUPTIVE)}).",
            metavar="FEATURE",
        ),
    ] = None,
    session: Annotated[str, typer.Option(help="Your client's session; else the first that the suite can test.")] = "",
    series: Annotated[
        str,
        typer.Option(help="The series to test in, whose class is disturbed; else the first class's.", metavar="SYMBOL"),
    ] = "",
    run: Annotated[
        str,
        typer.Option(help="A shell command that starts your client and follows the instructions.", metavar="COMMAND"),
    ] = "",
    timeout: Annotated[float, typer.Option(help="Seconds that your client has for each step.")] = 120,
    report: Annotated[
        Path | None, typer.Option(help="Write the evidence here, as one HTML page.", metavar="FILE")
    ] = None,
    junit: Annotated[Path | None, typer.Option(help="Write the results here, as JUnit XML.", metavar="FILE")] = None,
    config: Annotated[
        Path | None, typer.Option(help="Start the venue from this config instead.", metavar="FILE")
    ] = None,
    free_ports: Annotated[
        bool,
        typer.Option("--free-ports", help="Use any free ports, not the config's, so that runs can share a machine."),
    ] = False,
    url: Annotated[str, typer.Option(help="Use the running venue at this HTTP address.")] = "",
    token: Annotated[str, typer.Option(help="Its bearer token, if it has one.", envvar="GEMVENUE_HTTP__TOKEN")] = "",
    serve: Annotated[
        bool,
        typer.Option("--serve", help="Only run the venue, for suites that are started from the console or over HTTP."),
    ] = False,
    random: Annotated[
        int | None,
        typer.Option(
            help="Play this many random steps, in place of the checks.", metavar="STEPS", min=1, max=MOST_STEPS
        ),
    ] = None,
    seed: Annotated[int | None, typer.Option(help="The random steps' seed; else 1.", metavar="N", min=0)] = None,
    steps: Annotated[str, typer.Option(help="Play only these of the random steps.", metavar="N,N,...")] = "",
    shrinks: Annotated[
        bool, typer.Option("--shrink/--no-shrink", help="Shorten a random run's failure, by running the client again.")
    ] = True,
    patience: Annotated[
        float | None,
        typer.Option(help=f"Seconds that a random run lets your client lag behind; else {PATIENCE_SECONDS:g}."),
    ] = None,
) -> None:
    """Rehearse a certification with your own client.

    It starts a venue, prints each instruction, and judges what your client does. Exit status is 0 if the suite passes,
    1 if it does not, and 2 if it cannot be run.
    """
    if suite and suite not in SUITES:
        raise typer.BadParameter(suggest(suite, SUITES), param_hint="SUITE")
    if url and (config or serve or free_ports):
        raise typer.BadParameter(
            "it is running already; leave out --config, --serve and --free-ports", param_hint="--url"
        )
    if random is None and (seed is not None or steps or patience is not None or not shrinks):
        raise typer.BadParameter("--seed, --steps, --patience and --no-shrink need it", param_hint="--random")
    if random and (check or series or not suite):
        raise typer.BadParameter("name a suite, and leave out --check and --series", param_hint="--random")
    _check_features(claimed or [], without or [])
    if serve:
        if suite or claimed or without:
            raise typer.BadParameter(
                "choose suites and features in the console, or leave this out", param_hint="--serve"
            )
        with _settings(config, free_ports) as settings, tempfile.TemporaryDirectory(prefix="gemvenue-") as folder:
            os.environ.update(settings)
            serve_command(config=config or CERTIFICATION_CONFIG, data_dir=Path(folder))
        return
    if list_checks or not suite:
        _list([suite] if suite else list(SUITES))
        return
    check_token(token)
    features = features_of(suite, is_random=bool(random))
    asked_for = {*(claimed or ()), *(each.feature for each in SUITES[suite].checks if each.name in (check or ()))}
    left_out = set(DISRUPTIVE if url else ())
    if random:
        left_out.update(ON_REQUEST_AT_RANDOM)
    elif run:
        left_out.update(ON_REQUEST)
    lacking = {*(without or ()), *(left_out - asked_for)}
    plan: dict[str, Any] = {
        "suite": suite,
        "session": session,
        "series": series,
        "checks": check or [],
        "supports": sorted(features - lacking),
        "timeout": timeout,
    }
    restarts = bool(run and not url)  # a restarted client needs a venue that is reset
    if random:
        plan |= {"random": random, "seed": 1 if seed is None else seed, "steps": _step_numbers(steps)}
        plan |= {"shrink": shrinks and not restarts and not steps}
        plan |= {"patience": PATIENCE_SECONDS if patience is None else patience}
    write_output(report, b"", "--report")
    write_output(junit, b"", "--junit")
    try:
        keeps_orders = "cancel-on-disconnect" in features & lacking
        own_venue = _own_venue(config, free_ports, plan.get("seed"), keeps_orders)
        venue = contextlib.nullcontext(read_address(url)) if url else own_venue
        with venue as (host, port):
            api, address = Api(host, port, token), f"http://{host}:{port}"
            evidence = _rehearse(api, address, plan, run)
            if random and restarts and shrinks and not steps and evidence["random"]["failure"]:
                with contextlib.suppress(KeyboardInterrupt):
                    _shrink(api, address, plan, run, evidence["random"])
    except ApiError as error:
        raise InputError(Problem("", error.body["cause"] if isinstance(error.body, dict) else str(error))) from None
    except (OSError, HTTPException) as error:
        remedy = "check --url" if url else "it was started for this run, so run the command again"
        raise InputError(Problem("", f"the venue does not answer ({error}); {remedy}")) from None
    if random:
        given = {"--config": config, "--url": url, "--patience": patience, "--run": run}
        options = [str(word) for option in given.items() if option[1] for word in option]
        if url:
            options += [word for name in DISRUPTIVE if name not in lacking for word in ("--with", name)]
        _show_random(evidence["random"], ["--free-ports", *options] if free_ports else options)
    write_output(report, html_report([evidence]).encode(errors="replace"), "--report")
    write_output(junit, junit_report([evidence]), "--junit")
    for finding in evidence["findings"]:
        _show(f"  note  {finding['text']} ({finding['count']} times). {finding['fix']}")
    if unclaimed := sorted(features & set(ON_REQUEST) & lacking - set(without or ())):
        _show(f"  note  Add --with {unclaimed[0]} to test that feature too.")
    if untested := sorted({*(claimed or ()), *(without or ())} - features):
        _show(f"  note  This run does not test {', '.join(untested)}, with or without the option.")
    passed = sum(each["status"] == "passed" for each in evidence["checks"])
    verdict = "PASSED" if evidence["passed"] else "FAILED"
    print(f"\n{verdict}: {passed} of {len(evidence['checks'])} checks passed.\n{NOTICE}")
    raise typer.Exit(0 if evidence["passed"] else 1)


def _check_features(claimed: list[str], without: list[str]) -> None:
    """Any suite's feature may be named, so that one set of options describes a client in all of its runs."""
    for flag, names in (("--without", without), ("--with", claimed)):
        for name in names:
            if name not in FEATURES:
                raise typer.BadParameter(f"no suite tests {name}; {suggest(name, FEATURES)}", param_hint=flag)
    if both := sorted(set(claimed) & set(without)):
        raise typer.BadParameter(f"{both[0]} is also given to --without; leave out one of them", param_hint="--with")


def _step_numbers(text: str) -> list[int]:
    words = text.replace(",", " ").split()
    if not all(word.isascii() and word.isdecimal() and len(word) < 10 for word in words):
        raise typer.BadParameter("give step numbers, as in 3,17,40", param_hint="--steps")
    return list(map(int, words))


def _failure(shown: Any) -> Failure | None:
    return Failure(**shown | {"steps": [PlayedStep(**each) for each in shown["steps"]]}) if shown else None


def _shrink(api: Api, url: str, plan: dict[str, Any], client_command: str, report: Any) -> None:
    """Each trial has a venue that is reset and a client that is started afresh, as the repeating command will."""
    failure = _failure(report["failure"])
    if failure is None or failure.kind == "stopped":
        return
    _show("Running the client again, to shorten the failure.")
    messages = {}

    async def trial(numbers: list[int]) -> Failure | None:
        shorter = plan | {"steps": numbers, "timeout": min(plan["timeout"], _TRIAL_TIMEOUT_SECONDS)}
        try:
            api.post("/api/reset")
            evidence = _rehearse(api, url, shorter, client_command, is_trial=True)
        except (ApiError, OSError, HTTPException) as error:
            _show(f"Shrinking has stopped, because the venue could not play a trial: {error}")
            raise TrialError from None
        found = _failure(evidence["random"]["failure"])
        if found is not None:
            if found.kind == "stopped":
                raise KeyboardInterrupt
            messages[tuple(each.number for each in found.steps)] = evidence["messages"].get("random", [])
        return found

    shortest = asyncio.run(shrink(failure, trial))
    report["failure"] = asdict(shortest)
    if shortest.shrunk:
        numbers = tuple(each.number for each in shortest.steps)
        shortest.command = f"{failure.command} --steps {','.join(map(str, numbers))}"
        report |= {"failure": asdict(shortest), "messages": messages[numbers]}


def _show_random(report: Any, options: list[str]) -> None:
    """`options` are added to the command that repeats a failure."""
    _show(coverage_line(report))
    if failure := report["failure"]:
        failure["command"] = f"{failure['command']} {shlex.join(options)}".strip()
        for line in failure_lines(failure):
            _show(line)
    elif uncovered := report["not_covered"]:
        more = len(uncovered) - _SHOWN_UNCOVERED
        rest = f"; and {more} more, which --report lists" if more > 0 else ""
        _show(f"Not covered: {'; '.join(uncovered[:_SHOWN_UNCOVERED])}{rest}.")


def _list(names: list[str]) -> None:
    for name in names:
        print(f"{name}: {SUITES[name].about}")
        for check in SUITES[name].checks:
            feature = f" [{check.feature}]" if check.feature else ""
            print(f"  {check.name:24}{check.title}{feature}")
    print(f"\n{sum(len(SUITES[name].checks) for name in names)} checks. --without leaves out a feature in brackets.")


def _settings(config: Path | None, free_ports: bool) -> contextlib.AbstractContextManager[dict[str, str]]:
    """The variables to start the venue with. A bad config fails here, as it does in `gemvenue check`."""
    loaded = load_config(config or CERTIFICATION_CONFIG)
    return free_port_settings(loaded) if free_ports else contextlib.nullcontext({})


@contextlib.contextmanager
def _own_venue(
    config: Path | None, free_ports: bool, seed: int | None, keeps_orders: bool
) -> Iterator[tuple[str, int]]:
    with _settings(config, free_ports) as settings, tempfile.TemporaryDirectory(prefix="gemvenue-") as folder:
        ready, environ = Path(folder, "ready.json"), os.environ | settings
        arguments = [
            "--config",
            str(config or shipped_config(Path(folder), seed, keeps_orders=keeps_orders)),
            "--data-dir",
            f"{folder}/data",
            "--ready-file",
            str(ready),
        ]
        with (
            Path(folder, "log").open("w+") as log,
            subprocess.Popen(
                [sys.executable, "-m", "gemvenue", "serve", *arguments], stdout=log, stderr=log, env=environ
            ) as venue,
        ):
            try:
                while not ready.exists():
                    if venue.poll() is not None:
                        log.seek(0)
                        lines = ["the venue did not start:", *log.read().strip().splitlines()]
                        raise InputError(*(Problem("", line) for line in lines))
                    time.sleep(_POLL_SECONDS / 4)
                ports = json.loads(ready.read_text())["ports"]
                if "http" not in ports:
                    raise InputError(Problem(str(config), "certification needs the HTTP API; set http under [listen]"))
                yield "127.0.0.1", ports["http"]
            finally:
                venue.terminate()


def _introduce(api: Api, url: str, info: Any) -> None:
    venue, path = api.get("/api/venue"), f"/api/certifications/{info['id']}"
    series = "" if info.get("random") else f", series {info['series']}"
    _show(f"Session {info['session'] or 'none'}, TargetCompID {venue['comp_id']}{series}")
    _show("Ports: " + ", ".join(f"{name} {port}" for name, port in venue["ports"].items()))
    if not info["session"]:
        feeds = api.get("/api/feeds")["feeds"]
        lines = [f"{feed['name']} {line} {port}" for feed in feeds for line, port in feed["lines"].items()]
        _show(f"Feed ports: {', '.join(lines)}")
    _show(f"Answer questions at {url}/#certify, or with POST {path}/answer.")


def _rehearse(api: Api, url: str, plan: dict[str, Any], client_command: str, *, is_trial: bool = False) -> Any:
    """A trial prints nothing, and nor does its client."""
    info = api.post("/api/certifications", plan)
    path, output = f"/api/certifications/{info['id']}", subprocess.DEVNULL if is_trial else None
    if not is_trial:
        _introduce(api, url, info)
    environ = {**os.environ, "CERTIFICATION_URL": url + path}
    client, has_exited = None, False
    if client_command:
        client = subprocess.Popen(
            client_command, shell=True, env=environ, start_new_session=True, stdout=output, stderr=output
        )
    try:
        has_exited = _follow(api, path, client, (lambda _: None) if is_trial else _show)
    except KeyboardInterrupt:
        print()
    finally:
        with contextlib.suppress(OSError, HTTPException):
            api.request("DELETE", path)
        if client is not None:
            _stop(client)
    evidence = api.get(f"{path}/evidence")
    if has_exited and (failure := (evidence.get("random") or {}).get("failure")) and failure["kind"] == "stopped":
        failure |= {"kind": "exit", "actual": "its program's exit"}
    return evidence


def _follow(api: Api, path: str, client: "subprocess.Popen[bytes] | None", show: Callable[[str], None]) -> bool:
    """Returns whether the client's exit ended the run."""
    told, last, has_left = set[tuple[str, int]](), 0, False
    while True:
        has_exited = client is not None and client.poll() is not None
        info = api.request("GET", path)
        if has_exited and not info["finished"]:  # a driver rightly exits once the run has finished
            info, has_left = api.request("DELETE", path), True
        for check in info["checks"]:
            if check["status"] not in ("waiting", "running") and (check["name"], check["attempts"]) not in told:
                told.add((check["name"], check["attempts"]))
                detail = f": {check['detail']}" if check["detail"] else ""
                show(f"  {check['status']:8}{check['name']}{detail}")
                if check["status"] == "failed":
                    show(f"          {check['lesson']}")
        if info["finished"]:
            if has_left and not info["passed"]:
                show("The client's command has exited.")
            return has_left
        if client is None and (instruction := info["instruction"]) and instruction["number"] > last:
            last = instruction["number"]
            show(f"     >  {instruction['text']}")
        time.sleep(_POLL_SECONDS)


def _stop(client: "subprocess.Popen[bytes]") -> None:
    with contextlib.suppress(subprocess.TimeoutExpired):
        client.wait(1)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(client.pid, signal.SIGTERM)
    with contextlib.suppress(subprocess.TimeoutExpired):
        client.wait(1)  # the next trial's client needs its ports


def _show(line: str) -> None:
    print(printable(line), flush=True)
