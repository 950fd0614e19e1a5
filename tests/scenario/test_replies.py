"""Scenarios that script the venue's replies, and that start the client themselves."""

import asyncio
import json
import shlex
import signal
import subprocess
import sys

import pytest

from gemvenue.clients import AsyncFixClient
from gemvenue.scenario import batch
from gemvenue.scenario.reading import read_scenario
from gemvenue.testing import CALL

# It orders in the same write as its Logon, cancels, and prints the reports that it gets.
CLIENT = """
import json, os, sys
from gemvenue.clients import FixClient
from gemvenue.testing import CALL

port = json.load(open(sys.argv[1]))["ports"]["fix"]
assert port == int(os.environ["GEMVENUE_FIX_PORT"])
client = FixClient(os.environ["GEMVENUE_CLIENT"], port=port)
client.logon()
client.order(CALL, "buy", 10, "1.00", id="A")
got = [client.receive() for _ in range(2)]
client.replace("A", size=12, id="B")
got += [client.receive() for _ in range(5)]
json.dump([each.pick(11, 150, 39, 31, 58) for each in got], open(sys.argv[2], "w"))
"""

INCIDENT = """
client ROUTER
hold client
client: sends order 10 @ 1.00 as A
answer A accept
fill A 4 @ 0.98 as T
client: sends replace 12 OrigClOrdID=$A as R
answer R pending
correct T @ 0.97
answer R proceed
send client 8 11=$A 37=$A.OrderID 150=D 39=1 58="${quote}{x}${dollar}"
cancel A text="Out"
expect book - x -
"""


def test_a_scenario_plays_the_venues_side_to_a_program(gemvenue_run, written, tmp_path):
    ready, got = tmp_path / "ready.json", tmp_path / "got.json"
    command = shlex.join([sys.executable, str(written(CLIENT, "client.py")), str(ready), str(got)])
    result = gemvenue_run(str(written(INCIDENT)), "--port", "0", "--ready-file", str(ready), "--run", command)
    assert result[0] == 0, result
    reports = json.loads(got.read_text())
    assert [each[:4] for each in reports] == [
        ["A", "0", "0", "0"],
        ["A", "1", "1", "0.98"],
        ["B", "E", "E", "0"],
        ["A", "1", "E", "0.97"],
        ["B", "5", "1", "0"],
        ["B", "D", "1", None],
        ["B", "4", "4", "0"],
    ]
    assert [each[4] for each in reports[-2:]] == ['"{x}$', "Out"]
    assert not ready.exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [("timeout 1h\nclient: sends order", "the program has exited with status 3"), ("say Hello", "received: status 3")],
)
def test_a_program_that_exits_fails_the_run_at_once(gemvenue_run, written, text, words):
    result = gemvenue_run(str(written(text)), "--port", "0", "--run", "exit 3")
    assert result[0] == 1
    assert words in result[1]


def test_a_reply_that_fails_is_named_by_its_line(gemvenue_run, written):
    text = "BRK1: buy 10 @ 1.00 as A\nreply BRK1 on cancel do fill 11\nBRK1: cancel A\nBRK1: expect fill A"
    result = gemvenue_run(str(written(text)))
    assert result[0] == 1
    assert "expected: fill in the reply of line 2 to be done" in result[1]
    assert "it has 10 open, not 11" in result[1]


def test_bad_lines_are_refused_with_the_fix(gemvenue_run, written):
    lines = {
        "reply BRK1 cancel do proceed": "on",
        "reply BRK1 on cancel do fil 4": "did you mean",
        "reply BRK1 on cancel do reject then proceed": "step 2: proceed comes after reject",
        "reply BRK1 on order times=0 do silence": "times counts requests",
        "reply BRK1 on order do reject cod=2": "reject has no option 'cod'",
        "send D 11=A": "send needs a session",
        "answer NOBODY proceed": "nothing is named",
    }
    result = gemvenue_run(str(written("\n".join(lines))))
    assert result[0] == 2
    shown = [line for line in (result[1] + result[2]).splitlines() if "mine.scenario" in line]
    for number, (line, words) in enumerate(zip(shown, lines.values(), strict=True), 1):
        assert f"line {number}" in line
        assert words in line


@pytest.mark.parametrize(
    ("reply", "complaint"),
    [
        ("on cancel do reject", "a request to match the reply of line 1"),
        ("on order do accept then wait 100ms then fill 99", "it has 1 open, not 99"),
    ],
)
def test_a_reply_must_be_used_and_finish(gemvenue_run, written, reply, complaint):
    status, output, *_ = gemvenue_run(str(written(f"reply BRK1 {reply}\nBRK1: buy 1 @ 1.00\n")))
    assert status == 1
    assert complaint in output


async def test_a_client_that_comes_before_the_set_up_gets_the_scripted_reply(written, monkeypatch):
    """It orders as soon as the port is open, and later drops its connection before the scenario does."""
    early, start = [], batch._OwnVenue.start

    async def start_with_a_client(venue):
        await start(venue)
        client = AsyncFixClient("ROUTER", port=venue.ports["fix"])
        await client.logon()
        client.order(CALL, "buy", 10, "1.00")
        assert await client.barrier() == []
        early.append(asyncio.create_task(hear_and_leave(client)))

    async def hear_and_leave(client):
        report = await client.receive()
        client.close()
        return report.pick(150, 58)

    monkeypatch.setattr(batch._OwnVenue, "start", start_with_a_client)
    text = "client ROUTER\nreply client on order do reject text=No\nclient: sends order\npause 100ms\nclient: drops\n"
    results = await batch.run_all([read_scenario(written(text))], batch.Options(port=0))
    assert [each.failure for each in results] == [[]]
    assert await early[0] == ("8", "No")


def test_sigterm_stops_the_program_and_removes_the_ready_file(written, tmp_path):
    ready, scenario = tmp_path / "ready.json", written("timeout 30s\nclient: sends order")
    options = ["--port", "0", "--ready-file", ready, "--run", "echo started; exec sleep 40"]
    command = [sys.executable, "-m", "gemvenue", "run", scenario, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert b"started\n" in process.stdout
        process.terminate()
        process.communicate(timeout=20)  # the program would keep the pipe open
    assert process.returncode == 128 + signal.SIGTERM
    assert not ready.exists()
