"""Kinds of fault that users of other FIX engines and venues have reported. Each test names one report."""

import asyncio
import socket

import pytest

from gemvenue.testing import AsyncVenue
from tests.fix.bench import OSI, SECOND, SERIES, Bench, frame, shows, stamp
from tests.fix.test_codec import by_simplefix, read_all

SIDES = "132=1.30|133=1.20|134=1|135=1"


def test_quickfixj_639_a_huge_resend_is_streamed_and_stops_on_disconnect():
    bench = Bench()
    client = bench.logon("BRK")
    client.write(b"".join(client.encode("E") for _ in range(1_000)))
    client.read_bytes()
    client.connection.receive(client.encode("2", "7=1|16=0"))
    assert 0 < len(client.link.parts) <= 250
    client.link.congested = True
    client.link.parts.clear()
    bench.wait(1)
    assert client.link.parts == []
    client.drop()
    assert client.connection.job is None


def test_quickfixn_309_a_gap_fill_stays_within_the_request():
    client = Bench().logon("BRK")
    for _ in range(5):
        client.send("1", "112=t")
    shows(client.send("2", "7=2|16=3"), "35=4|34=2|36=4")


def test_quickfixn_281_messages_out_of_sequence_count_as_life():
    bench = Bench()
    client = bench.logon("BRK", "108=2")
    client.next_out = 50
    for _ in range(8):
        client.send("0")
        bench.wait(1)
    assert not client.link.closed


def test_quickfixj_477_early_messages_are_capped_and_the_rest_come_by_resend():
    client = Bench(max_early_messages=2).logon("BRK")
    orders = {number: client.order_fields() for number in range(2, 7)}
    replies = [reply for number in range(3, 7) for reply in client.send("D", orders[number], f"34={number}")]
    shows(replies, "35=2|7=2|16=0")
    resent = [client.send("D", orders[number], f"34={number}|43=Y|122=<NOW>") for number in orders]
    assert [[reply[11] for reply in replies] for replies in resent] == [
        ["BRK1", "BRK2", "BRK3"],
        [],
        [],
        ["BRK4"],
        ["BRK5"],
    ]


def test_quickfixgo_386_a_resent_message_keeps_its_bytes():
    bench = Bench()
    client = bench.logon("PMM")
    (first,) = client.send("i", f"117=Q|296=1|302=1|295=2|299=a|{SERIES}|{SIDES}|299=b|55={OSI}|{SIDES}")
    bench.wait(1)
    (again,) = client.send("2", "7=2|16=2")
    kept = [[field for field in message.fields if field[0] not in (43, 52, 122, 9, 10)] for message in (first, again)]
    assert kept[0] == kept[1]
    assert again[122] == first[52] != again[52]


def test_quickfixj_474_a_refused_logon_resets_nothing():
    bench = Bench(passwords={"BRK": "sesame"})
    client = bench.logon("BRK", "554=sesame")
    client.order()
    client.drop()
    assert bench.connect("BRK").logon("141=Y|554=guess") == []
    shows(bench.logon("BRK", "554=sesame").send("2", "7=2|16=2"), "11=BRK1")


def test_quickfix_562_after_a_reset_the_logon_is_1_and_the_next_is_2():
    bench = Bench()
    bench.logon("BRK").drop()
    client = bench.connect("BRK")
    shows(client.logon("141=Y") + client.order(), "35=A|34=1|141=Y", "35=8|34=2")


def test_artio_249_an_operators_reset_works_while_offline():
    bench = Bench()
    bench.logon("BRK").drop()
    bench.gateway.inject("BRK", "set-sequence", {"next_in": 1, "next_out": 1})
    shows(bench.connect("BRK").logon(), "35=A|34=1")


def test_a_logon_that_is_too_low_is_told_both_numbers():
    bench = Bench()
    bench.logon("BRK").drop()
    shows(bench.connect("BRK").logon(), "35=5|58~expecting 2 but received 1|58~141=Y")


@pytest.mark.parametrize("fraction", ["", ".123", ".123456", ".123456789"])
def test_quickfix_156_timestamps_of_any_precision(fraction):
    bench = Bench()
    client = bench.connect("BRK")
    header = f"52=<NOW>{fraction}"
    shows(
        client.logon(header=header) + client.order(f"60=<NOW>{fraction}", header), "52=20261222-14:30:00.000", "150=0"
    )


@pytest.mark.parametrize(("tolerance", "replies"), [(120, []), (600, ["35=A"]), (0, ["35=A"])])
def test_quickfixn_140_the_clock_check_is_a_setting_and_uses_real_time(tolerance, replies):
    bench = Bench(sending_time_tolerance_s=tolerance)
    shows(bench.connect("BRK").logon(header=f"52={stamp(bench.wall_time - 300 * SECOND)}"), *replies)


def test_quickfixj_1243_a_dead_connections_backlog_dies_with_it():
    bench = Bench()
    client = bench.logon("BRK")
    client.order(header="34=3")
    client.write(client.encode("D", client.order_fields())[:-9])
    client.drop()
    shows(bench.logon("BRK").send("1", "112=t"), "35=0|112=t")
    assert bench.view.open_orders("BRK") == []


def test_testplan_662_back_to_back_messages():
    client = Bench().connect("BRK")
    client.write(client.encode("A", "98=0|108=30") + b"".join(client.encode("D", client.order_fields()) for _ in "12"))
    shows(client.read(), "35=A", "11=BRK1", "11=BRK2")


def test_simplefix_64_a_split_before_a_data_fields_last_soh():
    whole = by_simplefix([], b"a\x01b")
    assert read_all([whole[:-8], whole[-8:]]) == [[(35, b"D"), (95, b"3"), (96, b"a\x01b")]]


def test_quickfix_637_and_387_an_unknown_tag_or_code_would_fail_these_tests():
    """Every message that a bench client reads, rejects included, is checked against the dictionaries."""
    client = Bench("FIX.4.2", "standard").logon("BRK")
    header = "34=2|49=GMNI|56=BRK|52=20261222-14:30:00"
    client.link.write(frame(f"35=j|{header}|372=D|380=5|"))
    shows(client.read(), "35=j")
    for wrong in ("372=D|380=6", "372=D|380=5|9730=1", "380=5"):
        client.link.write(frame(f"35=j|{header}|{wrong}|"))
        with pytest.raises(AssertionError):
            client.read()


async def test_quickfix_608_a_stalled_reader_is_dropped_loses_nothing_and_slows_nobody():
    async with AsyncVenue(settings={"limits.max_backlog_bytes": 65_536}) as venue:
        stalled, other = await venue.fix("BRK1"), await venue.fix("BRK2")
        await stalled.logout()
        port = venue.server.sequencer.ports["BRK1"]
        with socket.socket() as raw:
            raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4_096)
            raw.setblocking(False)
            loop = asyncio.get_running_loop()
            await loop.sock_connect(raw, ("127.0.0.1", venue.ports["fix"]))
            await loop.sock_sendall(raw, stalled.session.encode("A", {98: 0, 108: 30}))
            await loop.sock_sendall(raw, stalled.session.encode("1", {112: "first"}))
            while port.link is None:
                await other.barrier()
            for _ in range(2_000):
                if port.link is None:
                    break
                port.outbox.post("j", {372: "D", 380: 0, 58: "x" * 10_000})
                assert await other.barrier() == []
        assert port.link is None
        last = port.stream.next_out - 1
        assert b"x" * 10_000 in venue.server.sequencer.stored(port.stream, last)[1]


def test_quickfixj_244_the_answer_to_a_logout_is_waited_for_briefly():
    bench = Bench()
    polite, silent = bench.logon("BRK"), bench.logon("OTH")
    for name in ("BRK", "OTH"):
        bench.gateway.inject(name, "logout", {})
    bench.wait(1)
    assert not polite.link.closed
    shows(polite.send("5"), "35=5")
    assert (polite.link.closed, silent.link.closed, bench.ports["BRK"].stream.next_in) == (True, False, 3)
    bench.wait(1)
    assert silent.link.closed


def test_quickfixgo_451_empty_connections_are_not_logged():
    bench = Bench()
    bench.connect("probe").drop()
    idle = bench.connect("probe")
    bench.wait(10)
    assert (bench.logged, idle.link.closed) == ([], True)


def test_quickfixn_675_messages_made_while_offline_come_by_resend():
    bench = Bench()
    client = bench.logon("BRK")
    client.order()
    client.drop()
    bench.logon("OTH").order("54=2")
    client = bench.connect("BRK", next_out=3)
    shows(client.logon() + client.send("2", "7=3|16=0"), "35=A|34=4", "34=3|39=2|43=Y", "35=4|34=4|36=5")


def test_exchange_core_81_a_duplicate_id_does_not_trade():
    bench = Bench()
    bench.logon("OTH").order("54=2|44=1.10")
    client = bench.logon("BRK")
    client.order("11=same")
    assert client.order("11=same|44=1.10") == []
    assert bench.view.last_trade(1) == (0, 0, 0)


async def test_exchange_core_118_a_restart_needs_nothing_done_by_hand():
    async with AsyncVenue() as venue:
        client = await venue.fix("BRK1")
        order = client.order(OSI, "buy", 1, "1.00")
        (accepted,) = await client.barrier()
        await client.logout()
        await venue.stop()
        await venue.start()
        await client.logon(reset=False)
        client.cancel(order)
        shows(await client.barrier(), f"150=4|37={accepted[37]}")


@pytest.mark.parametrize("price", ["0.5", ".5", "00.50000000", "0.50"])
def test_quickfixn_160_every_spelling_of_a_price(price):
    shows(Bench().logon("BRK").order(f"44={price}"), "44=0.50")
