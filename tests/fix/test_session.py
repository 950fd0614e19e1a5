"""The session layer, beyond what the acceptance scripts cover."""

import pytest

from gemvenue_gateway.messages.setup import Disconnected
from tests.fix.bench import SECOND, VERSIONS, Bench, frame, session, shows, stamp

every_version = pytest.mark.parametrize("version", VERSIONS)


@every_version
@pytest.mark.parametrize("dialect", ["gemx", "standard"])
def test_logon_order_gap_and_logout_in_each_version(version, dialect):
    bench = Bench(version, dialect)
    client = bench.connect("BRK")
    shows(client.logon("108=7"), f"8={version}|35=A|34=1|98=0|108=7|141|1137={'9' * (version == 'FIXT.1.1')}")
    client.next_out = 4
    shows(client.order(), "35=2|7=2|16=0")
    shows(client.send("4", "123=Y|36=4", "34=2|43=Y"), "35=8|150=0")
    shows(client.send("2", "7=1|16=0"), "35=4|34=1|36=3|123=Y|43=Y", "35=8|34=3|43=Y")
    shows(client.send("5"), "35=5|34=4")
    assert client.link.closed
    assert bench.commands[-1] == Disconnected("BRK")


@pytest.mark.parametrize(
    ("name", "version", "changes", "header", "reason"),
    [
        ("NOBODY", None, "", "", "SenderCompID (49) is 'NOBODY', expected a configured FIX session (BRK, OTH"),
        ("BRK", None, "", "56=NSDQ", "TargetCompID (56) is 'NSDQ', expected 'GMNI'"),
        ("BRK", "FIX.4.4", "", "", "BeginString (8) is FIX.4.4, expected FIX.4.2"),
        ("BRK", "FIX.4.1", "", "", "expected one of FIX.4.2, FIX.4.4, FIXT.1.1"),
        ("BRK", None, "", "52=20261222-09:30:00", "20261222-09:30:00, expected within 120 s of 20261222-14:30:00"),
        ("BRK", None, "108", "", "add HeartBtInt (108)"),
        ("BRK", None, "108=-5", "", "HeartBtInt (108) is -5"),
        ("BRK", None, "98=1", "", "EncryptMethod (98) is '1'"),
        ("BRK", None, "", "35=0", "MsgType (35) '0', expected A"),
        ("FIFTY", None, "1137=6", "", "DefaultApplVerID (1137) is '6', expected 9"),
        ("OTH", None, "", "", "the password is missing"),
        ("OTH", None, "554=guess", "", "the password is wrong"),
    ],
)
def test_the_log_says_why_a_logon_failed(name, version, changes, header, reason):
    bench = Bench(sessions=[session("FIFTY", version="FIXT.1.1")], passwords={"OTH": "sesame"})
    client = bench.connect(name, version=version)
    assert client.logon(changes, header) == []
    assert client.link.closed
    (line,) = bench.logged
    assert reason in line
    assert "guess" not in line
    assert bench.commands == []


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"\x16\x03\x01\x02\x00\x01", "speaks TLS"),
        (b"GET / HTTP/1.1\r\n", "does not start with 8=FIX"),
        (b"8=FIX.4.2|9=60|35=A|34=1|49=BRK|56=GMNI|98=0|108=30|10=000|", "not separated by SOH"),
        (frame("35=A|34=1|")[:-4] + b"000\x01", "CheckSum (10) is b'000', expected"),
        (b"8=FIX.4.2\x019=999999999\x01", "above the limit of 262144"),
        (b"8=FIX.4.2\x019=99\x0135=A\x01", "no whole Logon came in time"),
    ],
)
def test_the_log_says_what_is_wrong_with_the_first_bytes(data, reason):
    bench = Bench()
    client = bench.connect("BRK")
    client.write(data)
    bench.wait(10)
    assert client.link.closed
    assert reason in bench.logged[0]


@pytest.mark.parametrize("password", ["554=s\xc3\xa9", "95=3|96=s\xc3\xa9"])
def test_a_password_may_come_in_either_tag(password):
    shows(Bench(passwords={"BRK": "sé"}).connect("BRK").logon(password), "35=A|554|96")


@every_version
def test_a_guest_gets_a_standard_session_and_firm_of_its_own(version):
    bench = Bench(guests=True)
    client = bench.connect("visitor", version=version)
    shows(client.logon(), f"8={version}|35=A")
    shows(client.order("77|204"), "150=0|204")
    assert (bench.commands[-1].session, bench.commands[-1].firm) == ("visitor", "visitor")


@pytest.mark.parametrize(
    ("name", "reason"),
    [("CMB", "names a firm"), ("../x", "letters, digits"), ("x" * 33, "1 to 32"), ("two", "1 guests")],
)
def test_guests_that_are_turned_away(name, reason):
    bench = Bench(guests=True, max_guests=1)
    bench.logon("one")
    assert bench.connect(name).logon() == []
    assert reason in bench.logged[-1]


def test_a_duplicate_logon_leaves_the_first_undisturbed():
    bench = Bench()
    first = bench.logon("BRK")
    assert bench.connect("BRK").logon("141=Y") == []
    assert "already logged on from peer of BRK" in bench.logged[-1]
    shows(first.send("1", "112=t"), "35=0|34=2")


def test_a_new_logon_need_not_wait_for_the_old_socket_to_close():
    bench = Bench()
    first = bench.logon("BRK")
    first.connection.receive(first.encode("5"))
    second = bench.connect("BRK", next_out=3)
    shows(second.logon(), "35=A|34=3")
    shows(second.order(), "150=0")
    assert bench.commands.count(Disconnected("BRK")) == 1


def test_a_reset_in_the_middle_of_a_session():
    client = Bench().logon("BRK")
    client.order()
    client.next_out = 1
    shows(client.logon("141=Y"), "35=A|34=1|141=Y")
    shows(client.order(), "34=2")
    shows(client.logon(), "35=5|58~second Logon")


def test_next_expected_number_brings_the_missed_messages():
    bench = Bench("FIX.4.4", "standard")
    client = bench.logon("BRK")
    client.order()
    client.drop()
    shows(bench.connect("BRK", next_out=3).logon("789=2"), "35=A|34=3|789=4", "35=8|34=2|43=Y", "35=4|34=3|36=4")
    bench.clients[0].drop()
    shows(bench.connect("BRK", next_out=4).logon("789=9"), "35=5|58~at most 4")


@pytest.mark.parametrize(
    ("fields", "reject"),
    [
        ("|40=1", "371=40|373=13"),
        ("|50=late", "371=50|373=14"),
        ("|453=2|448=A|452=1", "371=453|373=16"),
        ("|453=1|448=A|452=1|452=2", "371=452|373=15"),
        ("|448=A", "371=448|373=15"),
        ("|7901=ABPR", "371=7901|373=0"),
        ("|59=9", "371=59|373=5|58~0 (Day)"),
        ("|99=1e2", "371=99|373=6"),
        ("|432=20261301", "371=432|373=6"),
        ("|15=", "371=15|373=4"),
    ],
)
def test_session_reject_reasons(fields, reject):
    bench = Bench("FIX.4.4", "standard")
    client = bench.logon("BRK")
    shows(client.send("D", client.order_fields() + fields), f"35=3|45=2|372=D|{reject}")
    assert bench.logged[-1].startswith("message rejected")
    shows(client.order(), "150=0")


def test_groups_data_fields_and_unlisted_standard_tags_are_accepted():
    client = Bench("FIX.4.4", "standard").logon("BRK")
    parties = "453=2|448=A|447=D|452=1|802=1|523=desk|803=4|448=B|447=D|452=3"
    fields = f"627=1|628=HUB|{client.order_fields()}|{parties}|354=9|355=a|10=000||78=1|80=10"
    body = f"35=D|34=2|49=BRK|56=GMNI|52=<NOW>|{fields}|".replace("<NOW>", stamp(client.bench.wall_time))
    client.write(frame(body, "FIX.4.4"))
    shows(client.read(), "150=0")


def test_user_defined_tags_can_be_ignored():
    shows(Bench(ignore_unknown_tags=True).logon("BRK").order("7901=ABPR|20000=x"), "150=0")


def test_messages_that_the_venue_does_not_take():
    client = Bench("FIX.4.4", "standard").logon("BRK")
    shows(client.send("E", "66=list"), "35=j|372=E|380=3")
    shows(client.send("ZZ"), "35=3|372=ZZ|373=11")
    assert client.send("j", "372=f|380=3") == []
    shows(client.send("2", "7=99|16=0"), "35=3|373=5")
    shows(client.send("0", header="34"), "35=5|58~MsgSeqNum (34) is missing")


def test_an_oversize_message_ends_only_its_own_session():
    bench = Bench(max_message_bytes=512)
    client, other = bench.logon("BRK"), bench.logon("OTH")
    shows(client.send("1", "112=" + "x" * 512), "35=5|58~above the limit of 512")
    assert client.link.closed
    shows(other.order(), "150=0")


def test_a_stalled_resend_is_asked_for_again():
    bench = Bench()
    client = bench.logon("BRK")
    shows(client.send("0", header="34=5"), "35=2|7=2")
    assert client.send("0", header="34=6") + client.send("0") == []
    bench.wait(10.2)
    shows(client.read(), "35=2|7=3")


def test_no_heartbeats_when_the_interval_is_zero():
    bench = Bench()
    client = bench.logon("BRK", "108=0")
    bench.wait(100)
    assert (client.read(), client.link.closed) == ([], False)


def test_a_client_cannot_fill_the_log():
    bench = Bench()
    client = bench.logon("BRK")
    client.write(b"8=FIX.4.2\x01garbage, and enough of it\x01" * 500)
    assert len(bench.logged) <= 21


def test_input_behind_a_long_reply_waits_its_turn_and_is_bounded():
    bench = Bench(max_held_bytes=65_536)
    client = bench.logon("BRK")
    client.order()
    client.link.congested = True
    assert client.send("2", "7=2|16=0") + client.send("1", "112=after") == []
    bench.wall_time += 500 * SECOND
    client.link.congested = False
    bench.settle()
    shows(client.read(), "35=8|43=Y", "35=0|112=after")
    client.link.congested = True
    client.send("2", "7=2|16=0")
    shows(client.send("1", "112=" + "x" * 70_000), "35=5|58~65536 bytes")


@pytest.mark.parametrize(("code", "fields", "most"), [("AF", "584=A|585=7", 5), ("1", "112=t", 1_500)])
def test_a_flood_is_taken_a_turn_at_a_time(code, fields, most):
    client = Bench().logon("BRK")
    client.connection.receive(b"".join(client.encode(code, fields) for _ in range(most + 20)))
    assert 0 < len(client.link.parts) <= most
    client.bench.settle()
    assert len(client.link.parts) == most + 20


def test_shutting_down_says_why():
    client = Bench().logon("BRK")
    client.connection.shut_down("the day has ended")
    shows(client.read(), "35=5|58=the day has ended")
    assert client.link.closed
