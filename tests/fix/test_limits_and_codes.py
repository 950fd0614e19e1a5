"""The edges of fields' lengths and ranges, and the code that each refusal gets."""

import pytest

from gemvenue_gateway.fix import tags
from gemvenue_gateway.messages.day import CloseDay, DayPhase, EnterPhase
from gemvenue_gateway.messages.risk import MakerLimits, PurgeLimit
from gemvenue_gateway.messages.setup import MemberSetup, Start
from tests.engine.harness import xyz
from tests.fix.bench import OSI, Bench, shows


@pytest.mark.parametrize(("tag", "longest"), [(1, 10), (58, 13), (76, 5), (439, 5), (440, 4), (11, 30)])
def test_the_exchanges_longest_texts(tag, longest):
    client = Bench().logon("BRK")
    shows(client.order(f"{tag}={'7' * longest}"), "150=0")
    [refusal] = client.order(f"{tag}={'7' * (longest + 1)}")
    assert refusal.get(150) != "0"
    assert f"({tag})" in refusal[58]


@pytest.mark.parametrize(("version", "tag"), [("FIX.4.2", 111), ("FIXT.1.1", 1138)])
def test_a_display_size_of_nothing_is_not_taken_for_all(version, tag):
    shows(Bench(version, "standard").logon("BRK").order(f"{tag}=0"), "150=8|58~display at least 1")


@pytest.mark.parametrize("more", ["", "1=ACCOUNT"])
def test_a_report_names_the_series_as_the_order_did(more):
    client = Bench("FIX.4.4", "standard").logon("BRK")
    for symbol in (OSI, "XYZ   270115C00100000"):
        shows(client.order(f"55={symbol}|541|201|202|{more}"), f"150=0|55={symbol}")


def test_another_security_type_is_not_taken_for_an_option():
    client = Bench("FIX.4.4", "standard").logon("BRK")
    shows(client.order("167=OPT"), "150=0")
    shows(client.order("167=FUT"), "150=8|58~167")


@pytest.mark.parametrize(("expiry", "echoed"), [("20271231", "202712"), ("20270101", "202701")])
def test_a_reject_repeats_the_expiry_that_is_not_listed(expiry, echoed):
    shows(Bench("FIX.4.2", "standard").logon("BRK").order(f"541={expiry}"), f"150=8|200={echoed}")


@pytest.mark.parametrize(("interval", "answers"), [(86_400, ["A"]), (86_401, [])])
def test_the_longest_heartbeat_is_a_day(interval, answers):
    assert [each.type for each in Bench().connect("BRK").logon(f"108={interval}") if each.type != "5"] == answers


def test_silence_gets_a_test_request_after_1_2_intervals_and_ends_after_2_4():
    bench = Bench()
    client = bench.logon("BRK", "108=100")
    bench.wait(119.9)
    assert "1" not in [each.type for each in client.read()]
    bench.wait(0.2)
    shows(client.read(), "35=1")
    bench.wait(119.8)
    assert not client.link.closed
    bench.wait(0.2)
    assert client.link.closed


@pytest.mark.parametrize(
    ("changes", "code"),
    [("202=101", 1), ("55=NONE", 1), ("134=1000000", 3), ("132=1.30", 7), ("132=1.001", 8)],
)
def test_a_bad_quotes_reject_code(changes, code):
    shows(Bench().logon("PMM").quote(changes), f"297=5|300={code}")


@pytest.mark.parametrize(
    "limits",
    [
        {"maker_limits": MakerLimits(volume=1)},
        {"maker_limits": MakerLimits(contract_limit=1)},
        {"maker_limits": MakerLimits(volume=1), "purge_limit": PurgeLimit(purges=1, window_ms=5_000)},
    ],
)
def test_a_purged_or_blocked_maker_is_not_authorised_to_quote(limits):
    bench = Bench(setup={"members": (MemberSetup(firm="PMM", **limits),)})
    maker, broker = bench.logon("PMM"), bench.logon("BRK")
    for _ in range(2):
        maker.quote("9902=Y")
        broker.order("44=1.20|38=2|59=3")
    maker.read()
    shows(maker.quote(), "297=5|300=9")


def test_a_quote_after_the_close():
    bench = Bench()
    maker = bench.logon("PMM")
    bench.submit(CloseDay())
    maker.read()
    shows(maker.quote(), "297=5|300=2")


def test_a_replace_without_open_close_keeps_the_orders():
    client = Bench("FIX.4.4", "standard").logon("BRK")
    client.order("77=C")
    shows(client.replace("BRK1", "77|38=5"), "150=5|77=C")


@pytest.mark.parametrize(("count", "ending"), [(8, "G, H"), (9, "G, H and more")])
def test_an_unknown_class_is_answered_with_eight_that_are_listed(count, ending):
    classes = tuple(xyz(symbol=name, series=(f"{name}270115C00100000",)) for name in "ABCDEFGHI"[:count])
    [refusal] = Bench(setup={"classes": classes}).logon("BRK").order()
    assert refusal[58].endswith(ending)


@pytest.mark.parametrize(("given", "missing"), [("1085=2", "1086"), ("1086=4", "1085")])
def test_a_random_display_needs_both_its_bounds(given, missing):
    [refusal] = Bench("FIXT.1.1", "standard").logon("BRK").order(f"1084=3|{given}")
    assert f"({missing})" in refusal[58]


def test_a_preferred_makers_name_is_bounded():
    [refusal] = Bench().logon("BRK").order(f"79={'P' * 65}")
    assert "(79)" in refusal[58]


def test_a_replace_does_not_read_what_to_disclose():
    client = Bench().logon("BRK")
    client.order()
    shows(client.replace("BRK1", f"38=5|{tags.DISCLOSURE}=C"), "150=5")
    assert client.bench.view.open_terms("BRK", "BRK2").instructions.disclose == ()


def test_each_report_has_its_own_orders_position_and_capacity():
    client = Bench().logon("BRK")
    for terms in ("77=O|204=0", "77=C|204=0", "77=O|204=0", "77=O|204=1", "77=C|204=1", "77=C|204=0", "77=O|204=0"):
        shows(client.order(terms), terms)


def test_a_muted_heartbeat_counts_as_sent():
    bench = Bench()
    client = bench.logon("BRK", "108=10")
    bench.gateway.inject("BRK", "mute-heartbeats", {"count": 1})
    for expected in ([], [], [], ["0"]):
        bench.wait(5.1)
        assert [each.type for each in client.send("0")] == expected


def test_a_message_of_another_version_uses_up_its_number():
    bench = Bench()
    client = bench.logon("BRK")
    client.version = "FIX.4.4"
    client.write(client.encode("0"))
    assert bench.stream("fix/BRK").next_in == 3


def test_a_description_of_another_series_is_an_unknown_symbol():
    client = Bench("FIX.4.4", "standard").logon("BRK")
    shows(client.order("107=XYZ270115P00100000"), "150=8|103=1")


def test_a_quote_before_quoting_hours():
    bench = Bench(setup={"start": Start.SCHEDULE})
    bench.submit(EnterPhase(DayPhase.ORDERS))
    shows(bench.logon("PMM").quote(), "297=5|300=2")


def test_a_reject_invents_no_expiry_for_a_thirteenth_month():
    [refusal] = Bench("FIX.4.2", "standard").logon("BRK").order("541|200=202713|205=15")
    assert refusal.get(200) is None


def test_a_reject_repeats_only_the_start_of_a_long_symbol():
    [refusal] = Bench("FIX.4.4", "standard").logon("BRK").order(f"55={'Q' * 65}|202=101")
    assert "Q" * 65 not in refusal[58]
