import asyncio
import re
import sys

import pytest

from gemvenue.clients import AsyncFixClient
from gemvenue.scenario import batch
from gemvenue.scenario.reading import read_scenario, shipped
from gemvenue.testing import AsyncVenue
from tests.scenario.candidate import Candidate

CHECKS = ["Partial fill", "Cancel reject", "Unsolicited cancel", "Bust", "Gap", "Reconnect"]


async def certify(monkeypatch, name="CLIENT", mistake="", **options):
    """The titles of the checks that fail, each with its explanation."""
    prompted = asyncio.Event()
    monkeypatch.setattr(batch, "_show", lambda _: prompted.set())

    async def work(venue):
        await prompted.wait()
        await Candidate(await venue.fix(name, logon=False, **options), mistake).work()

    async with AsyncVenue() as venue:
        chosen = batch.Options(running=(venue.host, venue.ports["http"]), client=name, timeout_ms=30_000)
        results, _ = await asyncio.gather(
            batch.run_all([read_scenario(shipped()["certification"])], chosen), work(venue)
        )
    assert [result.title for result in results] == CHECKS
    return {result.title: "\n".join(result.failure) for result in results if result.failure}


@pytest.mark.parametrize(("name", "version"), [("BRK1", "FIX.4.2"), ("MINE", "FIX.4.4")])
async def test_a_sound_client_passes(monkeypatch, name, version):
    assert await certify(monkeypatch, name, version=version) == {}


@pytest.mark.parametrize(
    ("mistake", "check", "clue"),
    [
        ("replaces with the open size", "Partial fill", "OrderQty (38) is 5"),
        ("keeps a refused id", "Cancel reject", "OrigClOrdID (41) is"),
        ("thinks a cancelled order open", "Unsolicited cancel", "received: cancel 35=F"),
        ("ignores a bust", "Bust", "OrderQty (38) is 10"),
        ("ignores a gap", "Gap", "expected: resend-request"),
        ("resets on reconnecting", "Reconnect", "ResetSeqNumFlag (141) is Y"),
        ("counts a resent fill twice", "Reconnect", "OrderQty (38) is 4"),
    ],
)
async def test_a_mistake_fails_its_own_check_alone(monkeypatch, mistake, check, clue):
    failures = await certify(monkeypatch, mistake=mistake)
    assert list(failures) == [check]
    assert clue in failures[check]


async def test_the_command_starts_a_venue_and_ends_with_a_report():
    command = [sys.executable, "-m", "gemvenue", "run", "certification", "--port", "0"]
    process = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE)
    try:
        await process.stdout.readline()
        port = re.search(rb"127\.0\.0\.1:(\d+)", await process.stdout.readline())[1]
        client = AsyncFixClient("CLIENT", port=int(port))
        await Candidate(client, "ignores a bust").work()
        output = (await process.communicate())[0].decode()
        client.close()
    finally:
        if process.returncode is None:
            process.kill()
    verdicts = [f"  {'FAIL' if title == 'Bust' else 'pass'}  {title}" for title in CHECKS]
    assert output.splitlines()[-9:] == ["Report", *verdicts, "", "FAILED: 5 passed, 1 failed"]
    assert process.returncode == 1


def test_with_no_client_nothing_passes(gemvenue_run):
    status, output, _ = gemvenue_run("certification", "--port", 0, "--timeout", 0)
    assert status == 1
    assert "received: nothing: CLIENT is not logged on" in output
    assert output.endswith("FAILED: 0 passed, 1 failed, 6 skipped\n")
