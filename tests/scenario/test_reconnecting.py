"""Scenarios in which the user's client is logged out, and comes back at once."""

import pytest

from gemvenue.clients import AsyncFixClient
from gemvenue.inputs.problems import InputError
from gemvenue.scenario.reading import read_scenario
from gemvenue.testing import CALL
from tests.reproduce.test_round_trip import play

SCENARIO = """client ROUTER
hold client
client: sends order 10 as A
answer A accept
client: stays away
pause 200ms
fault client logout
pause 200ms
fill A 4 @ 1.00
client: {} sends logon
timeout 1s
client: sends order 3 as B
answer B accept
"""


class Prompt:
    """It orders again on its first report, before the Logout, and logs on as soon as it is cut off."""

    name = "ROUTER"

    def __init__(self, port):
        self._client = AsyncFixClient(self.name, port=port)
        self.heard = []

    async def follow(self, _):
        await self._client.logon()
        self._client.order(CALL, "buy", 10, "1.00")
        await self._client.expect("8")
        self._client.order(CALL, "buy", 3, "1.00")
        await self._client.wait_closed()
        await self._client.logon()
        while len(self.heard) < 2:
            if (message := await self._client.receive()).type == "8":
                self.heard.append((message[38], message[14], message.get(43)))

    async def close(self):
        self._client.close()


async def test_an_early_request_is_kept_and_a_fill_is_made_before_the_client_is_back(tmp_path):
    (path := tmp_path / "a.scenario").write_text(SCENARIO.format("meanwhile"))
    failures, client = await play(path, Prompt, Prompt, tmp_path)
    assert (failures, client.heard) == ([], [("10", "4", "Y"), ("3", "0", None)])


async def test_a_request_that_was_passed_over_is_pointed_out(tmp_path):
    (path := tmp_path / "a.scenario").write_text(SCENARIO.format("eventually"))
    failures, _ = await play(path, Prompt, Prompt, tmp_path, timeout_ms=None)
    assert "line 10 passed over one" in failures[-1]


def test_a_misspelt_step_gets_a_plain_suggestion(tmp_path):
    (path := tmp_path / "a.scenario").write_text("reply client on cancel do fil 4")
    with pytest.raises(InputError, match="did you mean 'fill'"):
        read_scenario(path)
