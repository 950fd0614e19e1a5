"""Certification as a team uses it: from a command and over HTTP."""

import contextlib
import os
import re
import socket
import subprocess
import sys
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest

from gemvenue.cli.commands.certify import _follow
from gemvenue.config.loading import CERTIFICATION_CONFIG
from gemvenue.testing import DEMO_CONFIG, ApiError, AsyncVenue, VenueProcess
from tests.certification.clients.driver import follow
from tests.certification.clients.fix_engine import FixEngine
from tests.certification.rehearsal import not_passed, started
from tests.needs import QUICKFIX, needs


def certify(*arguments):
    command = [sys.executable, "-m", "gemvenue", "certify", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ)


def test_the_list_has_sixty_checks_or_more():
    assert sum(line.startswith("  ") for line in certify("--list").stdout.splitlines()) >= 60


@needs(QUICKFIX)
def test_the_command_runs_a_client_and_writes_evidence(tmp_path):
    client = f"{sys.executable} -m tests.certification.clients.with_quickfix"
    files = ("--report", tmp_path / "r.html", "--junit", tmp_path / "r.xml")
    with VenueProcess(CERTIFICATION_CONFIG) as venue:
        checks = ("--check", "bust", "--check", "stop", "--without", "stop")
        assert certify("fix-orders", "--url", venue.url, "--run", client, *checks, *files).returncode == 0
        assert (
            ElementTree.parse(tmp_path / "r.xml").getroot().attrib.items()
            >= {"tests": "2", "failures": "0", "skipped": "1"}.items()
        )
        assert "not Nasdaq&#x27;s certification" in (tmp_path / "r.html").read_text()
        venue.api.post("/api/classes", {"symbol": "JOB", "weeklies": 2, "strikes": [100]})
        series = venue.api.get("/api/series?underlying=JOB")["series"][0]["osi"]
        gone = certify("otto", "--url", venue.url, "--run", "true", "--series", series)
        assert f"series {series}" in gone.stdout
        assert (gone.returncode, "has exited" in gone.stdout) == (1, True)
        assert certify("sqf", "--url", venue.url, "--check", "nothing").returncode == 2


async def test_a_lost_client_fails_at_once_and_a_check_can_be_retried():
    async with started("fix-orders", checks=["limit"], timeout=600) as (venue, path, ports):
        client = await venue.fix("CLIENT")
        while (await venue.api.get(f"{path}/instruction"))["instruction"]["action"] != "order":
            pass
        client.close()
        assert (await venue.api.get(f"{path}/instruction?after=99"))["finished"]
        assert "disconnected" in (await venue.api.get(path))["checks"][0]["detail"]
        await venue.api.post(f"{path}/checks/limit/retry")
        with contextlib.closing(FixEngine(ports, "resets at every logon")) as again:
            await follow(venue.api, path, again)
        run = await venue.api.get(path)
        assert (run["passed"], run["checks"][0]["attempts"]) == (True, 2)
        with pytest.raises(ApiError, match="awaits no answer"):
            await venue.api.post(f"{path}/answer", {"instruction": 1})


async def test_a_suite_passes_on_the_demo_and_its_market_then_goes_on():
    async with AsyncVenue(DEMO_CONFIG) as venue:
        run = await venue.api.post("/api/certifications", {"suite": "fix-orders", "timeout": 10})
        path = f"/api/certifications/{run['id']}"
        with contextlib.closing(FixEngine(venue.ports, name="BRK1")) as client:
            await follow(venue.api, path, client)
        run = await venue.api.get(path)
        assert not_passed(run).keys() == {
            "session-reject",
            "business-reject",
            "cancel-on-disconnect",
        }
        assert run["passed"]
        assert not (await venue.api.get("/api/classes/XYZ/market"))["paused"]


def test_free_ports_let_a_run_start_while_the_usual_port_is_taken(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        config = tmp_path / "venue.toml"
        config.write_text(CERTIFICATION_CONFIG.read_text().replace("fix = 9878", f"fix = {taken.getsockname()[1]}"))
        done = certify("feeds", "--config", config, "--free-ports", "--run", "true")
    ports = [line for line in done.stdout.splitlines() if line.startswith(("Ports:", "Feed ports:"))]
    numbers = {int(each) for each in re.findall(r" ([0-9]+)", " ".join(ports))}
    assert (done.returncode, len(numbers), min(numbers) > 10_000) == (1, 17, True)


def test_an_exit_after_the_run_has_finished_is_not_given_as_a_cause():
    api = SimpleNamespace(request=lambda method, path: {"checks": [], "finished": True, "passed": False})
    shown = []
    assert not _follow(api, "/run", SimpleNamespace(poll=lambda: 0), shown.append)
    assert shown == []
