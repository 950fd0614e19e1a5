"""Real processes fail under load, and nothing acknowledged is lost or doubled."""

import signal
from contextlib import ExitStack

import pytest

from gemvenue.testing import ApiError, VenueProcess
from tests.cluster.nats_servers import NatsServers, eventually
from tests.sequencer.directories import NO_HTTP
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
