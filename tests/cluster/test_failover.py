"""Real processes fail under load, and nothing acknowledged is lost or doubled."""

import asyncio
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from gemvenue.testing import CALL, ApiError, VenueProcess
from gemvenue_gateway.messages.risk import KillSwitch
from tests.cluster.nats_servers import NatsServers, eventually
from tests.feeds.after_a_start import Subscribers
from tests.sequencer.directories import NO_HTTP, local_venue
from tests.sequencer.traders import Trader, reconcile


class Pair:
    def __init__(self, stack, url, stream, **journal):
        settings = {f"journal.{key}": value for key, value in {"nats": url, "stream": stream, **journal}.items()}
        self.primary, self.standby = VenueProcess(settings=settings | NO_HTTP), VenueProcess(settings=settings)
        stack.enter_context(self.primary)
        stack.callback(self.primary.kill)
        stack.callback(self.standby.close)
        self.standby.start("--standby")
        self.traders = [Trader("BRK1"), Trader("BRK2")]
        for trader in self.traders:
            trader.connect(self.primary.ports["fix"])

    def load(self):
        """Leave orders at every stage between the client and its reply."""
        for trader in self.traders * 5:
            trader.send(15)
        self.traders[0].read(20)

    def role(self):
        return self.standby.api.get("/api/cluster")["role"]

    def move_to_the_standby(self):
        eventually(lambda: self.role() == "primary", "the takeover")
        for trader in self.traders:
            trader.connect(self.standby.api.get("/api/venue")["ports"]["fix"])
        self.load()


@pytest.fixture
def stack():
    with ExitStack() as opened:
        yield opened


def test_the_standby_takes_over_from_a_killed_primary(stack, nats, stream, capsys):
    pair = Pair(stack, nats.url, stream, takeover_ms=3_000)
    assert (pair.role(), set(pair.standby.ports)) == ("standby", {"http"})
    for path in ("/healthz", "/api/clock", "/metrics"):
        with pytest.raises(ApiError) as refusal:
            pair.standby.api.get(path)
        assert refusal.value.status == 503
    pair.load()
    pair.primary.kill()
    for trader in pair.traders:
        trader.read_to_the_end()
    pair.move_to_the_standby()
    reconcile(pair.traders, pair.standby.data_dir, capsys)


def test_held_requests_proceed_once_on_the_standby(stack, nats, stream):
    settings = {"journal.nats": nats.url, "journal.stream": stream, "journal.takeover_ms": 0}
    primary, standby = stack.enter_context(VenueProcess(settings=settings)), VenueProcess(settings=settings)
    stack.callback(standby.close)
    standby.start("--standby")
    client = primary.fix("BRK1")
    primary.api.post("/api/sessions/BRK1/replies", {"on": "order", "steps": [{"do": "accept"}, {"do": "silence"}]})
    primary.api.post("/api/sessions/BRK1/replies", {"on": "order", "steps": [{"do": "pending"}, {"do": "hold"}]})
    for name, size in (("ACCEPTED", 1), ("HELD", 2), ("QUEUED", 4)):
        client.order(CALL, "buy", size, "1.00", id=name)
    assert [each.pick(11, 150) for each in client.barrier()] == [("ACCEPTED", "0"), ("HELD", "A")]
    primary.kill()
    client.close()
    assert standby.api.post("/api/cluster/takeover")["role"] == "primary"
    orders = sorted(standby.api.get("/api/orders")["orders"], key=lambda each: each["id"])
    assert [(each["client_id"], each["status"]) for each in orders] == [
        (name, "open") for name in ("ACCEPTED", "HELD", "QUEUED")
    ]
    assert standby.api.get(f"/api/series/{CALL}")["bid"]["size"] == 7
    assert standby.api.get("/api/sessions/BRK1/replies") == {"replies": [], "held": [], "failures": []}


def test_a_paused_primary_wakes_after_a_takeover_and_acknowledges_nothing_new(stack, nats, stream, capsys):
    pair = Pair(stack, nats.url, stream, takeover_ms=0)
    pair.load()
    pair.primary.process.send_signal(signal.SIGSTOP)
    assert pair.standby.api.post("/api/cluster/takeover")["role"] == "primary"
    late = []
    for trader in pair.traders:
        trader.send(10)
        late += [order[11] for order in trader.orders.values()][-10:]
    pair.primary.process.send_signal(signal.SIGCONT)
    for trader in pair.traders:
        trader.read_to_the_end()
        assert not {report[11] for report in trader.reports.values()} & set(late)
    assert pair.primary.process.wait(60) == 1
    assert "has taken over" in pair.primary.log()
    pair.move_to_the_standby()
    reconcile(pair.traders, pair.standby.data_dir, capsys)


@pytest.mark.usefixtures("nats")  # which skips the test where there is no nats-server
@pytest.mark.slow
def test_trading_outlasts_the_loss_of_the_streams_leader(stack, stream, tmp_path, capsys):
    servers = stack.enter_context(NatsServers(tmp_path, count=3))
    pair = Pair(stack, servers.url, stream, replicas=3, takeover_ms=3_000)
    pair.load()
    servers.kill(servers.leader_of(stream))
    for trader in pair.traders:
        trader.send(30)
    for trader in pair.traders:
        trader.settle()
    assert pair.role() == "standby"
    pair.load()
    pair.primary.kill()
    for trader in pair.traders:
        trader.read_to_the_end()
    pair.move_to_the_standby()
    reconcile(pair.traders, pair.standby.data_dir, capsys)


@pytest.mark.slow
@pytest.mark.usefixtures("nats")
def test_no_pause_of_the_servers_stops_or_deposes_the_primary(stack, stream, tmp_path, capsys):
    servers = stack.enter_context(NatsServers(tmp_path, count=3))
    pair = Pair(stack, servers.url, stream, replicas=3)
    for choose in (lambda leader: {0, 1, 2} - {leader}, lambda leader: {leader}, lambda _: {0}, lambda _: {0, 1, 2}):
        paused = [servers.process(index) for index in choose(servers.leader_of(stream))]
        for process in paused:
            process.send_signal(signal.SIGSTOP)
        pair.traders[0].send(5)
        time.sleep(2.2)  # longer than an attempt to append, and than takeover_ms
        for process in paused:
            process.send_signal(signal.SIGCONT)
        pair.traders[0].settle()
        assert (pair.primary.running, pair.role()) == (True, "standby")
        servers.await_health()
    reconcile(pair.traders, pair.primary.data_dir, capsys)


@pytest.mark.slow
def test_a_standby_obeys_sigterm_while_the_primary_trades(stack, nats, stream):
    pair = Pair(stack, nats.url, stream)
    for _ in range(4):
        pair.standby.process.send_signal(signal.SIGSTOP)  # so that the signal and the messages come together
        pair.load()
        pair.standby.process.terminate()
        pair.standby.process.send_signal(signal.SIGCONT)
        assert pair.standby.process.wait(30) == 0
        pair.standby.kill()
        pair.standby.start("--standby")


async def test_a_primary_is_not_deposed_while_its_own_work_keeps_the_loop_busy(stack, nats, stream):
    settings = {"journal.nats": nats.url, "journal.stream": stream, "journal.takeover_ms": 1_000}
    standby = VenueProcess(settings=settings)
    stack.callback(standby.close)
    async with local_venue(journal__nats=nats.url, journal__stream=stream) as primary:
        await asyncio.to_thread(standby.start, "--standby")
        time.sleep(2.5)  # the work
        await primary.server.execute(KillSwitch(firm="BRK"))
        assert standby.api.get("/api/cluster")["epoch"] == 1


@pytest.mark.slow
@pytest.mark.usefixtures("nats")
@pytest.mark.parametrize("moment", ["connecting", "following", "claiming"])
def test_a_standby_obeys_sigterm_while_nats_does_not_answer(stack, stream, tmp_path, moment):
    servers = stack.enter_context(NatsServers(tmp_path))
    pair = Pair(stack, servers.url, stream, nats_timeout_ms=120_000)
    standby = pair.standby
    with ThreadPoolExecutor(1) as waiting:  # for a call that never succeeds
        if moment == "connecting":
            standby.kill()
            servers.kill(0)
            said = len(standby.log())
            waiting.submit(standby.start, "--standby")
            eventually(lambda: "nats trouble" in standby.log()[said:], "an attempt to connect")
        else:
            servers.process(0).send_signal(signal.SIGSTOP)
            if moment == "claiming":
                waiting.submit(standby.api.post, "/api/cluster/takeover")
            eventually(lambda: "nats trouble" in standby.log(), "the standby to miss the server")
        standby.process.terminate()
        assert standby.process.wait(30) == 0
    assert "Traceback" not in standby.log()


async def test_every_feed_after_a_takeover(stack, nats, stream):
    subscribers = stack.enter_context(Subscribers())
    settings = {"journal.nats": nats.url, "journal.stream": stream, "journal.takeover_ms": 0, **subscribers.settings}
    primary, standby = stack.enter_context(VenueProcess(settings=settings)), VenueProcess(settings=settings)
    stack.callback(standby.close)
    standby.start("--standby")
    maker = subscribers.trade(primary)
    primary.kill()
    maker.close()
    assert standby.api.post("/api/cluster/takeover")["role"] == "primary"
    await subscribers.check(standby)
