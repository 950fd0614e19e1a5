"""`gemvenue load --flood market-data`, counted by those who receive it."""

import json
import signal
import socket
import struct
from collections import Counter
from dataclasses import replace
from datetime import datetime

import pytest

from gemvenue.load.chain import Chain
from gemvenue.load.delivery import Delivery
from gemvenue.load.plan import LoadError, LoadPlan
from gemvenue.load.venues import Place
from gemvenue.load.workers import logged_on
from gemvenue.testing import CALL, DEFAULT_CONFIG, VenueProcess
from tests.cli.running import run

SERIES = 120  # more than --series takes by default
CONFIG = DEFAULT_CONFIG.read_text().replace("[95, 100, 105]", str(list(range(71, 131))))


@pytest.fixture(scope="module")
def listener():
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(30)
        yield listener


@pytest.fixture(scope="module")
def venue(listener):
    with VenueProcess(CONFIG, settings={"feeds.top": listener.getsockname()[1]}) as venue:
        yield venue


@pytest.fixture
def flood(venue, tmp_path, capsys):
    """Gives the exit status, the JSON result and the report."""
    (tmp_path / "venue.toml").write_text(CONFIG)
    (tmp_path / "ready.json").write_text(json.dumps({"host": venue.host, "ports": venue.ports}))

    def flood(options):
        files = ["--config", tmp_path / "venue.toml", "--ready-file", tmp_path / "ready.json"]
        files += ["--json", tmp_path / "result.json", "--html", tmp_path / "report.html"]
        status, report, _ = run(capsys, "load", *files, "--flood", "market-data", *options.split())
        return status, json.loads((tmp_path / "result.json").read_text()), report

    return flood


def next_number(venue):
    return venue.api.get("/api/feeds/top")["next_sequence"]


def heard(listener, start, count):
    """The Top of Market messages of those numbers, from the wire."""
    messages = {}
    while start + count - 1 not in messages:
        datagram, at = listener.recv(65_536), 20
        _, first, carried = struct.unpack_from(">10sQH", datagram)
        for number in range(first, first + carried):
            end = at + 2 + int.from_bytes(datagram[at : at + 2])
            messages[number], at = datagram[at + 2 : end], end
    return [messages[number] for number in range(start, start + count)]


def test_each_quote_changes_a_bbo_across_the_chain_and_the_report_counts_them(flood, venue, listener, tmp_path):
    start = next_number(venue)
    status, result, report = flood("--rate 7000 --count 600")
    assert (status, result["sent"], result["acknowledged"], result["rejected"]) == (0, 600, 600, 0)
    updates = Counter((message[:1], message[11:15]) for message in heard(listener, start, 600))
    assert (len(updates), set(updates.values()), {kind for kind, _ in updates}) == (SERIES, {5}, {b"q"})
    assert result["delivered"]["messages"] == result["delivered"]["feeds"]["top"]["messages"] == 600
    for text in (report, (tmp_path / "report.html").read_text()):
        assert "120 series" in text and "top feed" in text and "600 at" in text and "atency" not in text


def test_a_burst_is_all_due_at_once(flood, venue):
    """Spread evenly, the ten blocks would come 0.15 s apart."""
    venue.reset()
    status, result, report = flood("--burst 70 --rate 47 --count 70 --block 7 --series 7")
    assert (status, result["flood"]["series"], result["delivered"]["messages"]) == (0, 7, 70)
    assert "slowest burst" in report
    received = venue.api.get("/api/messages?session=SQF1&direction=in&limit=1000")["messages"]
    times = [datetime.fromisoformat(each["time"]) for each in received if "Quote Block" in each["name"]]
    assert len(times) == 10 and (max(times) - min(times)).total_seconds() < 1


@pytest.mark.parametrize(("seconds", "sent"), [(0.1, 100), (0.6, 200)])
def test_a_burst_that_starts_in_time_is_sent_whole(flood, venue, seconds, sent):
    venue.reset()
    _, result, _ = flood(f"--burst 100 --rate 200 --seconds {seconds}")
    assert (result["sent"], result["delivered"]["messages"]) == (sent, sent)


def test_a_count_that_would_cut_a_burst_short_is_refused(capsys):
    status, _, error = run(capsys, "load", "--flood", "market-data", "--burst", "100", "--count", "150")
    assert status == 2 and "a multiple of --burst 100" in error


def test_it_joins_a_market_without_trading_and_counts_what_a_subscriber_was_sent(flood, venue):
    client = venue.fix("BRK1")
    client.order(CALL, "buy", 1, "2.99")
    client.order(CALL, "sell", 1, "3.00")
    client.subscribe(CALL)
    client.barrier()
    _, result, _ = flood(f"--symbol {CALL} --rate 1000 --count 30")
    updates = [each.type for each in client.barrier()]
    assert updates[:30] == ["X"] * 30 and "8" not in updates
    assert result["delivered"]["sessions"]["BRK1"]["messages"] == 30


def test_a_makers_own_client_is_left_alone(flood, venue):
    maker = venue.sqf("SQF1")
    status, result, _ = flood("--rate 1000 --count 20")
    assert (status, result["flood"]["by"], result["delivered"]["feeds"]["top"]["messages"]) == (0, "orders", 20)
    assert any('protocol = "sqf"' in each for each in result["warnings"])
    maker.sync()
    venue.reset()


def test_refused_quotes_are_counted_one_by_one(venue):
    chain = Chain([Place(venue.config, venue.host, venue.ports)], [], 0, (), 0, 1)
    stage = replace(chain.aim(), seconds=0.05, rate=1_000, group=20)
    venue.api.post("/api/day/close")
    with logged_on(LoadPlan(logins=tuple(chain.logins), cycles=True)) as workers:
        result = workers.run(stage).summary()
    venue.reset()
    assert (result["acknowledged"], result["rejects"]) == (50, {"SQF status R": 50})


def before_reading(monkeypatch, name, action):
    original = getattr(Delivery, name)
    monkeypatch.setattr(Delivery, name, lambda self: (action(), original(self)))


def test_a_flood_that_a_halt_keeps_off_the_feed_fails(flood, venue, monkeypatch):
    before_reading(monkeypatch, "begin", lambda: venue.api.put("/api/classes/XYZ/underlying", {"state": "halted"}))
    status, result, _ = flood("--rate 1000 --count 50")
    venue.reset()
    assert status == 1 and any("50 requests made only 0 messages" in each for each in result["failed"])


def test_counts_across_a_reset_are_lower_bounds(flood, venue, monkeypatch):
    before_reading(monkeypatch, "end", venue.reset)
    _, result, report = flood("--rate 1000 --count 50")
    assert result["delivered"]["feeds"]["top"]["messages"] == next_number(venue) - 1
    assert "at least" in report and "started again" in report and "nothing was delivered" not in report


def test_counts_that_could_not_be_read_at_the_end_are_lower_bounds(flood, monkeypatch):
    def fail(self, path):
        raise LoadError("the venue has gone")

    before_reading(monkeypatch, "end", lambda: monkeypatch.setattr(Place, "get", fail))
    _, result, report = flood("--rate 1000 --count 50")
    assert result["delivered"]["stale"] and "at least" in report and "could not be read" in report
    assert "nothing was delivered" not in report and "betters" not in report


def test_an_interrupted_flood_counts_every_quote_that_it_sent(flood, monkeypatch, request):
    # A shell's background job starts with the signal ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    once = [signal.SIGINT]
    before_reading(monkeypatch, "follow", lambda: once and signal.raise_signal(once.pop()))
    status, result, report = flood("--rate 1000 --seconds 60")
    assert status == 1 and "interrupted" in report and not result["unsent"]
    assert 0 < result["sent"] == result["acknowledged"] == result["delivered"]["feeds"]["top"]["messages"] < 30_000


@pytest.mark.skipif(not hasattr(socket, "SO_BINDTODEVICE"), reason="only Linux tells of a socket's drops")
def test_a_listener_that_overflows_is_told(flood, listener):
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
    _, result, report = flood("--rate 10000 --count 500")
    assert result["delivered"]["datagrams_overflowed"] > 0 and "SO_RCVBUF" in report
