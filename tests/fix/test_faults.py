"""Faults on demand."""

import pytest

from tests.fix.bench import Bench, shows


@pytest.fixture
def client():
    return Bench().logon("BRK")


def inject(client, kind, **options):
    client.bench.gateway.inject("BRK", kind, options)
    client.bench.settle()


def is_unarmed(client):
    return client.bench.ports["BRK"].outbox.faults is None


def test_gap(client):
    inject(client, "gap", count=2)
    assert client.order() == []
    shows(client.send("1", "112=t"), "35=0|34=3")
    assert client.order() == []
    assert is_unarmed(client)
    shows(client.order(), "34=5")
    shows(client.send("2", "7=2|16=4"), "34=2|11=BRK1|43=Y", "35=4|36=4", "34=4|11=BRK2")


def test_skip(client):
    inject(client, "skip", numbers=2)
    shows(client.order(), "34=4")
    shows(client.send("2", "7=2|16=3"), "35=4|34=2|123=Y|36=4")


def test_reword(client):
    inject(client, "reword", text="Routed")
    shows(client.send("1", "112=t"), "35=0|58")
    shows(client.order(), "34=3|58=Routed")
    assert is_unarmed(client)
    shows(client.order(), "34=4|58")
    shows(client.send("2", "7=3|16=3"), "43=Y|58=Routed")


def test_duplicate(client):
    inject(client, "duplicate")
    first, second = client.order()
    shows([first, second], "34=2|43", f"34=2|43=Y|122={first[52]}|17={first[17]}")
    assert is_unarmed(client)


def test_garble(client):
    inject(client, "garble")
    client.write(client.encode("D", client.order_fields()))
    garbled = client.read_bytes()
    assert int(garbled[-4:-1]) != sum(garbled[:-7]) % 256
    shows(client.send("2", "7=2|16=0"), "34=2|150=0")


def test_delay_keeps_the_order_of_messages(client):
    inject(client, "delay", ms=500)
    assert client.order() + client.order() + client.send("1", "112=t") == []
    client.bench.wait(0.4)
    assert client.read() == []
    client.bench.wait(0.1)
    shows(client.read(), "34=2|11=BRK1|43", "34=3|11=BRK2", "34=4|112=t")
    shows(client.order(), "34=5")
    assert is_unarmed(client)


def test_mute_heartbeats_lasts_until_the_connection_ends(client):
    inject(client, "mute-heartbeats")
    client.bench.wait(31)
    assert client.send("1", "112=t") == []
    shows(client.order(), "34=2")
    client.drop()
    assert is_unarmed(client)


def test_disconnect(client):
    inject(client, "disconnect")
    assert (client.read(), client.link.closed) == ([], True)
    with pytest.raises(ValueError, match="not logged on"):
        inject(client, "disconnect")


def test_logout(client):
    inject(client, "logout", text="maintenance\x0110=000")
    shows(client.read(), "35=5|58=maintenance?10=000")


def test_reject_next(client):
    inject(client, "reject-next", text="not today")
    shows(client.order(), "150=8|103=0|58=not today")
    shows(client.order(), "150=0")
    assert is_unarmed(client)


def test_set_sequence(client):
    inject(client, "set-sequence", next_in=50, next_out=100)
    client.next_out = 50
    shows(client.order(), "34=100")
    shows(client.send("2", "7=2|16=0"), "35=4|34=2|36=100", "35=8|34=100")


def test_a_count_of_zero_disarms(client):
    inject(client, "gap", count=5)
    inject(client, "gap", count=0)
    assert is_unarmed(client)


@pytest.mark.parametrize(
    ("kind", "options", "remedy"),
    [
        ("storm", {}, "choose from gap, duplicate"),
        ("gap", {"ms": 1}, r"it takes \['count'\]"),
        ("gap", {"count": True}, "whole number"),
        ("delay", {"ms": 0}, "from 1 to"),
        ("logout", {"text": 5}, "a string"),
        ("set-sequence", {}, "next_in, next_out or both"),
        ("set-sequence", {"next_in": 2**31}, "from 1 to 2,?147,?483,?647"),
    ],
)
def test_bad_requests(client, kind, options, remedy):
    with pytest.raises(ValueError, match=remedy):
        inject(client, kind, **options)
    assert is_unarmed(client)


@pytest.mark.parametrize("kind", ["gap", "duplicate", "garble", "delay", "reject-next"])
def test_a_fault_strikes_once_unless_told_otherwise(client, kind):
    inject(client, kind)
    client.write(client.encode("D", client.order_fields()))
    client.bench.wait(1)
    assert is_unarmed(client)


def test_a_delay_ends_with_its_connection(client):
    inject(client, "delay", ms=500)
    assert client.order() == []
    client.drop()
    again = client.bench.logon("BRK")
    shows(again.send("1", "112=t"), "34=4|112=t")
