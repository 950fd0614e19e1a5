"""Resets, resends and return routes, where engines differ."""

import pytest

from gemvenue_gateway.fix.session.resend import release
from tests.fix.bench import SERIES, Bench, frame, session, shows


def resetting_bench():
    bench = Bench(sessions=[session("BRK", dialect="standard", reset_on_logon=True)])
    client = bench.logon("BRK")
    client.order()
    client.drop()
    return bench


@pytest.mark.parametrize("next_number", [1, 2, 4])
def test_a_client_that_carries_on_is_told_of_the_reset(next_number):
    client = resetting_bench().connect("BRK", next_out=3)
    shows(client.logon(), "35=A|34=1|141=Y")
    client.next_out = next_number
    if next_number == 1:
        shows(client.logon("141=Y"))
    shows(client.send("1", "112=T"), "35=0|34=2|112=T")


def test_a_logon_that_resets_must_be_number_one():
    bench = Bench()
    shows(bench.connect("BRK", next_out=5).logon("141=Y"), "35=5|58~a Logon that resets is number 1")


def test_a_low_number_is_a_failed_logon():
    bench = Bench()
    bench.logon("BRK").drop()
    bench.connect("BRK").logon()
    assert bench.logged[-1].startswith("logon refused: MsgSeqNum too low")


def test_a_resend_request_after_the_venues_logout_is_answered_rejects_included():
    bench = Bench()
    client = bench.logon("BRK")
    client.order()
    shows(client.send("0", "55=X"), "35=3")
    bench.gateway.inject("BRK", "logout", {})
    shows(client.read(), "35=5|34=4")
    shows(client.send("2", "7=2|16=0"), "35=8|43=Y", "35=3|43=Y", "35=4|34=4|36=5")


def test_a_logon_with_the_next_expected_number_gets_no_resend_request():
    client = Bench("FIXT.1.1", "standard").connect("BRK", next_out=3)
    shows(client.logon("789=1"), "35=A|789=1")
    shows(client.send("4", "123=Y|36=3", "34=1|43=Y|122=<NOW>"))
    shows(client.send("1", "112=T"), "35=0|112=T")


def test_a_fixt_logon_may_describe_its_engine():
    client = Bench("FIXT.1.1", "standard").connect("BRK")
    shows(client.logon("384=1|372=D|385=S|1130=9|1600=engine|1601=2"), "35=A")


def test_a_possible_resend_gets_the_true_status():
    bench = Bench("FIX.4.4", "standard")
    client = bench.logon("BRK")
    shows(client.order("11=A", "97=Y"), "150=0")
    bench.logon("OTH").order("54=2|38=4")
    client.read()
    shows(client.order("11=A", "97=Y"), "150=I|39=1|151=6|14=4")
    client.send("F", "11=C|41=A|60=<NOW>")
    shows(client.send("F", "11=C|41=A|60=<NOW>", "97=Y"), "150=I|39=4")


def test_answers_go_back_the_way_that_their_request_came():
    bench = Bench("FIX.4.4", "standard")
    client, route = bench.logon("BRK"), "57=DESK|128=FUND"
    shows(client.order("11=A", "50=DESK|115=FUND"), f"150=0|{route}")
    shows(client.order("54=2|38=1"), "150=0|57|128", "150=F|54=2|57|128", f"150=F|54=1|{route}")
    shows(client.replace("A", "11=B|38=9"), f"150=5|{route}")
    shows(client.send("F", "11=C|41=none|60=<NOW>", "50=DESK|115=FUND"), f"35=9|{route}")
    shows(client.send("V", f"262=M|263=1|264=1|267=1|269=1|146=1|{SERIES}", "50=DESK|115=FUND"), f"35=W|{route}")
    shows(client.send("1", "112=T"), "35=0|57|128")


def test_an_answer_about_another_desks_order_goes_to_the_desk_that_asked():
    client = Bench("FIX.4.4", "standard").logon("BRK")
    client.order("11=A", "50=ALICE|115=OBA")
    shows(client.order("11=A", "50=BOB|115=OBB"), "150=8|103=6|57=BOB|128=OBB")
    shows(client.order("11=A"), "150=8|103=6|57|128")
    shows(client.send("H", f"11=A|54=1|{SERIES}", "50=BOB"), "150=I|57=BOB|128")
    shows(client.send("AF", "584=M|585=7", "50=BOB"), "150=I|57=BOB|128")
    shows(client.send("H", f"11=A|54=1|{SERIES}"), "150=I|57=ALICE|128=OBA")
    shows(client.order("54=2|38=1"), "150=0", "150=F|54=2", "150=F|54=1|57=ALICE|128=OBA")


def test_gemx_names_the_tag_to_change():
    client = Bench().logon("BRK")
    shows(client.cancel("none"), "35=9|60")
    shows(client.order("", "50=trader1"), "150=8|58~SenderSubID (50)")
    shows(client.order("59=6|126=20261224-21:00:00"), "150=8|58~ExpireDate (432)")


def test_a_client_that_carries_on_from_a_logout_ahead_of_its_turn_is_told_of_the_reset():
    bench = Bench(sessions=[session("BRK", dialect="standard", reset_on_logon=True)])
    client = bench.logon("BRK")
    client.next_out = 7
    client.send("5")
    shows(bench.connect("BRK", next_out=8).logon(), "35=A|34=1|141=Y")


def test_a_possible_resend_of_a_cancel_gets_the_status_of_an_order_that_is_cancelled():
    client = Bench("FIX.4.4", "standard").logon("BRK")
    client.order("11=A")
    client.send("F", "11=C|41=A|60=<NOW>")
    shows(client.send("F", "11=D|41=A|60=<NOW>", "97=Y"), "150=I|39=4")


def test_an_order_id_of_zero_stands_for_one_that_is_not_known():
    client = Bench().logon("BRK")
    client.order()
    assert client.cancel("BRK1", "37=0")[-1][150] == "4"


@pytest.mark.parametrize(("wanted", "resent"), [(1, ["35=4|34=1|36=2", "35=8|34=2|43=Y"]), (2, ["35=8|34=2|43=Y"])])
def test_a_logon_gets_everything_from_its_next_expected_number(wanted, resent):
    bench = Bench("FIXT.1.1", "standard")
    client = bench.logon("BRK")
    client.order()
    client.drop()
    shows(bench.connect("BRK", next_out=3).logon(f"789={wanted}"), "35=A|34=3", *resent, "35=4|34=3|36=4")


def test_a_heartbeat_is_sent_as_soon_as_the_interval_has_passed():
    bench = Bench()
    client = bench.logon("BRK", "108=1")
    bench.wait(0.9)
    shows(client.read())
    bench.wait(0.1)
    shows(client.read(), "35=0")


@pytest.mark.parametrize("body", ["34=2|35=0|", "35=0|no tag|"])
def test_a_garbled_body_is_logged_and_refuses_a_logon(body):
    bench = Bench()
    client = bench.logon("BRK")
    client.write(frame(body))
    assert bench.logged[-1].startswith("garbled message ignored: its body is not tag=value")
    shows(client.send("1", "112=T"), "35=0|112=T")
    stranger = bench.connect("OTH")
    stranger.write(frame(body))
    assert stranger.link.closed


def test_only_so_many_bytes_are_kept_behind_a_gap():
    client = Bench(max_held_bytes=65_536).logon("BRK")
    client.next_out = 3
    for name in "ABC":
        client.send("1", f"112={name}", f"50={'x' * 30_000}")
    shows(client.send("4", "123=Y|36=3", "34=2|43=Y|122=<NOW>"), "35=0|112=A", "35=0|112=B")


def test_held_messages_that_were_stored_with_earlier_ones_are_released_alone():
    bench = Bench()
    client = bench.logon("BRK")
    client.write(client.encode("1", "112=A") + client.encode("1", "112=B"))
    shows(client.read(), "34=2", "34=3")
    outbox = bench.ports["BRK"].outbox
    outbox.held_from = 3
    list(release(outbox, client.link))
    shows(client.read(), "34=3|112=B")


def test_ending_a_status_subscription_that_does_not_exist_is_an_unknown_id():
    shows(Bench("FIX.4.4", "standard").logon("BRK").send("e", f"324=S|263=2|{SERIES}"), "35=j|379=S|380=1")
