"""Every way in which a connection ends, with whatever is outstanding then, is reproduced from each kind of record."""

import asyncio
import itertools
import random
from contextlib import suppress

import pytest

from gemvenue.clients import AsyncFixClient
from gemvenue.testing import CALL, AsyncVenue
from tests.cli.running import run
from tests.reproduce.recording import Relay, capture
from tests.reproduce.test_round_trip import play

ENDINGS = ("venue logout", "client logout", "venue drop", "client drop")
OUTSTANDING = ((), ("lost",), ("away",), ("lost", "away"))
NEXT = ("asks and orders", "asks only", "names its next number")
CASES = [*itertools.product(ENDINGS, OUTSTANDING, NEXT), *itertools.product(ENDINGS, [()], ["resets"])]
CASES += itertools.product(ENDINGS[1::2], [("answer",), ("answer", "away")], NEXT[:2])


class Client:
    """It acts as soon as it can. Each report is noted with its connection, and with whether it was resent."""

    name = "BRK1"

    def __init__(self, port, cases, is_chatty=False):
        self.reports = []
        self._fix = AsyncFixClient(self.name, port=port, version="FIX.4.4", timeout=10)
        self._cases, self._is_chatty = cases, is_chatty
        self._connection = 0
        self._exec_ids = set()

    async def follow(self, _, venue_side=None):
        await self._log_on()
        await self._order()
        for ending, outstanding, then in self._cases:
            if venue_side:
                await venue_side.before(ending, outstanding)
            if "answer" in outstanding:  # it leaves without waiting for it
                self._fix.order(CALL, "buy", 7, "0.50")
            await self._end(ending)
            if venue_side:
                await venue_side.after(outstanding)
            await self._log_on(then)
            await self._read_reports(len(outstanding))
            if then != "asks only":
                await self._order()
            elif venue_side:
                await self._fix.barrier()
        await self._order()
        await self._fix.logout()

    async def _log_on(self, then=""):
        tags = {789: self._fix.session.next_in} if then == "names its next number" else None
        answer = await self._fix.logon(reset=then == "resets", tags=tags)
        if tags and int(answer[789]) < self._fix.session.next_out:  # TestRequests went into the closing connection
            self._fix.send("4", {34: answer[789], 43: "Y", 122: answer[52], 123: "Y", 36: self._fix.session.next_out})
        self._connection += 1

    async def _order(self):
        self._fix.order(CALL, "buy", 500, "1.00")
        await self._read_reports(1)

    async def _end(self, ending):
        if ending == "client logout":
            await self._fix.logout()
        elif ending == "client drop":
            self._fix.close()
        else:
            with suppress(ConnectionError):
                while (await self._receive()).type != "5":
                    pass
                self._fix.send("5")
            await self._fix.wait_closed()

    async def _read_reports(self, count):
        wanted = len(self.reports) + count
        while len(self.reports) < wanted:
            await self._receive()

    async def _receive(self):
        chatter = asyncio.create_task(self._chatter())
        try:
            message = await self._fix.receive()
        finally:
            chatter.cancel()
        if message.type == "8" and message[17] not in self._exec_ids:
            self._exec_ids.add(message[17])
            self.reports.append((self._connection, *message.pick(39, 14, 43)))
        return message

    async def _chatter(self):
        while self._is_chatty:
            await asyncio.sleep(0.002)
            with suppress(ConnectionError):
                self._fix.send("1", {112: "there?"})

    async def close(self):
        self._fix.close()


class VenueSide:
    def __init__(self, venue):
        self._venue = venue

    async def before(self, ending, outstanding):
        if "lost" in outstanding or "answer" in outstanding:
            await self._venue.fault("BRK1", "gap")
        if "lost" in outstanding:
            await self._fill()
        if ending.startswith("venue"):
            await self._venue.fault("BRK1", "logout" if ending == "venue logout" else "disconnect")

    async def after(self, outstanding):
        while (await self._venue.api.get("/api/sessions/BRK1"))["connected"]:
            await asyncio.sleep(0.001)
        if "away" in outstanding:
            await self._fill()

    async def _fill(self):
        await self._venue.api.post("/api/orders/1/fill", {"size": 1})


async def round_trip(tmp_path, capsys, cases, source, is_chatty):
    settings = {"session.BRK1.version": "FIX.4.4"}
    async with AsyncVenue(settings=settings, data_dir=tmp_path / "day") as venue, Relay(venue.ports["fix"]) as relay:
        original = Client(relay.port, cases)
        await original.follow(None, VenueSide(venue))
        await original.close()
        (tmp_path / "log").write_bytes(relay.log())
        (tmp_path / "pcap").write_bytes(capture(relay.segments))
    capsys.readouterr()
    status, scenario, warnings = run(capsys, "reproduce", tmp_path / source, "--session", "BRK1")
    assert (status, warnings) == (0, "")
    assert scenario.count("fault client logout") == sum(ending == "venue logout" for ending, _, _ in cases)
    (path := tmp_path / "incident.scenario").write_text(scenario)
    failures, again = await play(path, lambda port: Client(port, cases, is_chatty), original, tmp_path, 5_000)
    assert not failures, "\n".join(failures)
    assert sum(resent == "Y" for *_, resent in original.reports) == sum(len(case[1]) for case in cases)
    assert again.reports == original.reports


def shuffled(seed):
    return random.Random(seed).sample(CASES, len(CASES))


async def test_endings_are_reproduced_in_sequence(tmp_path, capsys):
    await round_trip(tmp_path, capsys, shuffled(0)[:16], "log", is_chatty=True)


@pytest.mark.slow
@pytest.mark.parametrize("is_chatty", [False, True])
@pytest.mark.parametrize(("seed", "source"), list(enumerate(["log", "pcap", "day"], 1)))
async def test_every_ending_is_reproduced_from_every_record(tmp_path, capsys, seed, source, is_chatty):
    await round_trip(tmp_path, capsys, shuffled(seed), source, is_chatty)
