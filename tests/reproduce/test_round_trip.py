"""Random sessions against the venue, reproduced from their records, give the same reports."""

import asyncio
import json
import random
import re
from contextlib import suppress

import pytest

from gemvenue.clients import AsyncFixClient, OttoClient
from gemvenue.scenario import batch
from gemvenue.scenario.reading import read_scenario
from gemvenue.testing import CALL, PUT, AsyncVenue
from gemvenue.testing.api import ApiError
from tests.cli.running import run
from tests.reproduce.recording import Relay, capture

# All that a report says, but for ids, times, and the liquidity code, which a scripted fill cannot choose.
FIX_TAGS = (35, 150, 39, 20, 55, 201, 202, 54, 38, 44, 32, 31, 14, 151, 6, 102, 103, 434, 43)
OTTO_IGNORED = ("timestamp", "order_id", "orig_order_id", "cross_id", "match_id", "ref_match_id", "liquidity_ind")
PRICES = ("0.98", "0.99", "1.00", "1.01", "1.02", "1.02", "1.005")
TEXTS = ("Routed", 'It costs $A "now" # 1', "17", "caf\xe9 " * 60 + "end")
# The tags of FIX orders that real steps can play, and of those whose reports must be raw.
REAL_TAGS = ({59: 1}, {111: 1}, {18: "f"}, {18: "6"}, {18: "G", 59: 3})
RAW_TAGS = ({40: 4, 99: "1.00"}, {40: 4, 99: "1.01", 59: 1}, {1138: 1})


class Trader:
    """A client that notes how many reports it had seen before each thing that it did, so that another can follow it."""

    def __init__(self, port):
        self.port = port
        self.ids, self.reports, self.done = [], [], []

    async def do(self, action, *arguments):
        self.done.append((len(self.reports), action, arguments))
        if action == "connect":
            await self.connect()
        else:
            self.ids.append(getattr(self, action)(*arguments))

    async def follow(self, other):
        for seen, action, arguments in other.done:
            if action == "connect" and self.ids:
                await self.wait_closed()
            else:
                await self.read_to(seen)
            await self.do(action, *arguments)
        await self.read_to(len(other.reports))

    async def read_to(self, count):
        while len(self.reports) < count:
            self.note([await self.client.receive()])

    def place(self, client_id):
        return self.ids.index(client_id) if client_id in self.ids else client_id


class FixTrader(Trader):
    name = "BRK1"

    def __init__(self, port, version):
        super().__init__(port)
        self.client = AsyncFixClient(self.name, port=port, version=version)
        self._exec_ids = []
        self.session_events = []  # Logouts and gap fills

    async def follow(self, other):
        await super().follow(other)
        while len(self.session_events) < len(other.session_events):
            self.note([await self.client.receive()])

    async def connect(self):
        await self.client.logon()

    def order(self, series, side, size, price, tif, tags=None):
        return self.client.order(series, side, size, price, tif=tif, tags=tags)

    def status(self, place):
        self.client.send("H", {11: self.ids[place]})

    def mass_cancel(self):
        client_id = f"M{self.port}-{len(self.ids)}"
        self.client.send("q", {11: client_id, 530: 7})
        return client_id

    def replace(self, place, size, price):
        return self.client.replace(self.ids[place], size=size, price=price)

    def cancel(self, place):
        return self.client.cancel(self.ids[place])

    async def catch_up(self):
        for _ in range(2):  # a gap is noticed in the first round
            self.note(await self.client.barrier())

    async def wait_closed(self):
        with suppress(ConnectionError):
            while (message := await self.client.receive()).type != "5":
                self.note([message])
            self.note([message])
            self.client.send("5")
        self.note(await self.client.wait_closed())

    def note(self, messages):
        for each in messages:
            if each.type in ("8", "9", "3", "j", "r"):
                self._exec_ids.append(each.get(17))
                revised = each.get(19) and self._exec_ids.index(each[19])
                self.reports.append((self.place(each.get(11)), revised, *each.pick(*FIX_TAGS), self._text(each)))
            elif each.type == "5" and each.get(58) == "Back soon":
                self.session_events.append("logout")
            elif each.type == "4":
                self.session_events.append("gap fill")

    def _text(self, report):
        return re.sub(r"[\w-]+", lambda word: str(self.place(word[0])), report.get(58) or "")

    async def close(self):
        self.client.close()


class OttoTrader(Trader):
    name = "OTTO1"

    def __init__(self, port, _):
        super().__init__(port)
        self.client = OttoClient("127.0.0.1", port, self.name, "hunter2", firm="BRK")

    async def connect(self):
        await self.client.connect()
        await self.catch_up()

    def order(self, series, side, size, price, tif):
        return self.client.order(self.client.instruments[series], side, size, price, tif=tif[0].upper())

    def mass_cancel(self):
        client_id = f"M{self.port}-{len(self.ids)}"
        self.client.send("U", cl_request_id=client_id, instrument_type="O", scope="F")
        return client_id

    def replace(self, place, size, price):
        return self.client.replace(self.ids[place], size, price)

    def cancel(self, place):
        return self.client.cancel(self.ids[place])

    async def catch_up(self):
        self.note(await self.client.sync())

    async def wait_closed(self):
        with suppress(ConnectionError, EOFError):
            await self.read_to(10**9)
        self.client.abort()

    def note(self, messages):
        for each in messages:
            if each.type in "abrcetju":
                self.reports.append(
                    {key: self.place(value) for key, value in each.items() if key not in OTTO_IGNORED and value}
                )

    async def close(self):
        self.client.abort()


async def trade_at_random(venue, trader, rng, steps, is_wide):
    other = await venue.fix("BRK2")
    await trader.do("connect")
    for _ in range(steps):
        series, side = rng.choice((CALL, PUT)), rng.choice(("buy", "sell"))
        size, price = rng.randint(1, 12), rng.choice(PRICES)
        orders = [
            at
            for at, each in enumerate(each for each in trader.done if each[1] != "connect")
            if each[1] not in ("cancel", "status", "mass_cancel")
        ]
        move = rng.choice(["order"] * 4 + ["other"] * 3 + ["replace", "cancel", "revise"] * 2 + ["fault"])
        if isinstance(trader, FixTrader) and orders and rng.random() < 0.2:
            move = await disturb(venue, trader, rng, is_wide)
        if not move:
            pass
        elif move == "order" and rng.random() < 0.2:
            await trader.do("order", series, side, size, None, "day")
        elif move == "order" and isinstance(trader, FixTrader) and rng.random() < 0.4:
            tags = rng.choice(RAW_TAGS if is_wide else REAL_TAGS)
            await trader.do("order", series, side, size, price, "day", tags)
        elif move == "cancel" and orders and isinstance(trader, FixTrader) and rng.random() < 0.3:
            await trader.do("status", rng.choice(orders[-4:]))
        elif move == "cancel" and orders and rng.random() < 0.3:
            await venue.reply(trader.name, "any", {"do": "hold", "overtake": True})
            await trader.do("mass_cancel")
            await trader.catch_up()
            other.order(series, side, 1, None, tif="ioc", capacity="firm")
            await other.barrier()
            await venue.disarm(trader.name)
        elif move == "fault" and is_wide:  # a raw copy cannot be sent to a client that has left
            await venue.api.put("/api/classes/XYZ/underlying", {"state": "halted"})
            await venue.api.put("/api/classes/XYZ/underlying", {"state": "open"})
        elif move == "order" or not orders:
            await trader.do("order", series, side, size, price, rng.choice(("day", "day", "day", "ioc", "fok")))
        elif move == "replace":
            await trader.do("replace", rng.choice(orders[-4:]), size, price)
        elif move == "cancel":
            await trader.do("cancel", rng.choice(orders[-4:]))
        elif move == "revise":
            await revise(venue, rng)
        else:
            is_cut = move == "fault" and (trader.name == "OTTO1" or rng.random() < 0.5)
            if is_cut:
                await venue.fault(trader.name, "disconnect")
                await trader.wait_closed()
            elif move == "fault":
                await venue.fault(trader.name, "gap", count=rng.randint(1, 2))
            other.order(series, side, size, None if move == "fault" else price, tif="ioc", capacity="firm")
            await other.barrier()
            if is_cut:
                await trader.do("connect")
        await trader.catch_up()


async def disturb(venue, trader, rng, is_wide):
    """Do something that only FIX has. Returns the move that must follow, if any."""
    kind = rng.choice(("reword", "skip") if is_wide else ("reword", "skip", "logout", "logout"))
    if kind == "reword":
        await venue.fault(trader.name, "reword", text=rng.choice(TEXTS[:3] if is_wide else TEXTS))
        return "order"
    if kind == "skip":
        await venue.fault(trader.name, "skip", numbers=rng.randint(1, 3))
        return rng.choice(("order", ""))
    await venue.fault(trader.name, "logout", text="Back soon")
    await trader.wait_closed()
    for order in (await venue.api.get(f"/api/orders?session={trader.name}&status=open"))["orders"][:2]:
        with suppress(ApiError):  # another order is ahead of it
            await venue.api.post(f"/api/orders/{order['id']}/fill", {"size": 1})
    await trader.do("connect")
    return ""


async def revise(venue, rng):
    trades = (await venue.api.get("/api/trades"))["trades"]
    if trades:
        trade = rng.choice(trades)["id"]
        with suppress(ApiError):  # it is bust already
            action, terms = ("bust", {}) if rng.random() < 0.5 else ("correct", {"price": rng.choice(("0.90", "1.10"))})
            await venue.api.post(f"/api/trades/{trade}/{action}", terms | {"reason": rng.choice(TEXTS[:3])})


async def play(path, make_trader, original, tmp_path, timeout_ms=20_000):
    """The failures of the scenario, and the trader that followed the original."""
    ready = tmp_path / "ready.json"
    options = batch.Options(port=0, ready_file=ready, timeout_ms=timeout_ms)
    running = asyncio.create_task(batch.run_all([read_scenario(path)], options))
    while not (ready.exists() or running.done()):
        await asyncio.sleep(0.005)
    assert not running.done(), running.result()
    ports = json.loads(ready.read_text())["ports"]
    trader = make_trader(ports["otto" if original.name == "OTTO1" else "fix"])
    try:
        with suppress(ConnectionError, EOFError):  # the run's failure says more
            await trader.follow(original)
    finally:
        results = await running
        await trader.close()
    return [line for result in results for line in result.failure], trader


async def round_trip(tmp_path, capsys, seed, kind, version, dialect, source, is_wide=False):
    settings = {"session.BRK1.version": version, "session.BRK1.dialect": dialect}
    async with (
        AsyncVenue(settings=settings, data_dir=tmp_path / "day") as venue,
        Relay(venue.ports["fix" if kind is FixTrader else "otto"]) as relay,
    ):
        original = kind(relay.port, version)
        await trade_at_random(venue, original, random.Random(seed), 40, is_wide)
        (tmp_path / "log").write_bytes(relay.log())
        (tmp_path / "pcap").write_bytes(capture(relay.segments, random.Random(seed).choice((7, 100, 1_400))))
        await original.close()
    capsys.readouterr()
    status, scenario, warnings = run(capsys, "reproduce", tmp_path / source, "--session", original.name)
    assert status == 0
    notes = [line for line in warnings.splitlines() if "its text is not ASCII" not in line]
    assert all(is_wide and "sent raw" in line for line in notes), warnings
    assert "hunter2" not in scenario
    (path := tmp_path / "incident.scenario").write_text(scenario)
    failures, again = await play(path, lambda port: kind(port, version), original, tmp_path)
    assert failures == []
    assert len(original.reports) > 10
    assert again.reports == original.reports
    if kind is FixTrader:
        assert again.session_events == original.session_events
    assert set(again.ids) & set(original.ids) <= {None}


CASES = [
    (FixTrader, "FIX.4.2", "gemx", "log"),
    (FixTrader, "FIX.4.4", "standard", "pcap"),
    (FixTrader, "FIXT.1.1", "standard", "day"),
    (OttoTrader, "FIX.4.2", "gemx", "pcap"),
    (OttoTrader, "FIX.4.2", "gemx", "day"),
    (FixTrader, "FIX.4.2", "standard", "log"),
    (FixTrader, "FIX.4.4", "gemx", "day"),
]


@pytest.mark.parametrize("seed", range(4))
async def test_a_random_session_is_reproduced(tmp_path, capsys, seed):
    await round_trip(tmp_path, capsys, seed, *CASES[seed])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 25))
async def test_more_random_sessions_are_reproduced(tmp_path, capsys, seed):
    await round_trip(tmp_path, capsys, seed, *CASES[seed % len(CASES)])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 5, 6])
async def test_sessions_with_stops_and_halts_are_reproduced(tmp_path, capsys, seed):
    await round_trip(tmp_path, capsys, seed, *CASES[seed], is_wide=True)
