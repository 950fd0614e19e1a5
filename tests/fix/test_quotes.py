"""Quotes, their acknowledgements, purges and re-entry."""

import pytest

from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.risk import MakerLimits
from gemvenue_gateway.messages.setup import MemberSetup
from tests.fix.bench import FLAVOURS, OSI, SERIES, Bench, session, shows

pytestmark = pytest.mark.parametrize(("version", "dialect"), FLAVOURS)

PUT = "55=XYZ|541=20270115|201=0|202=100"
SIDES = "132=1.00|133=1.20|134=10|135=10"


def quoted(bench):
    return [instrument for instrument in (1, 2, 3) if bench.view.depth(instrument, Side.BUY)]


def test_a_quote_is_acknowledged_before_its_fill(version, dialect):
    bench = Bench(version, dialect)
    bench.logon("BRK").order("44=1.20|38=4")
    shows(bench.logon("PMM").quote(), "35=b|117=Q1|297=0", "35=8|11=Q1|54=2|32=4|31=1.20|151=6|39=1")


def test_refused_quotes(version, dialect):
    bench = Bench(version, dialect)
    maker = bench.logon("PMM")
    shows(bench.logon("BRK").quote(), "35=b|117=Q1|297=5|300=9")
    shows(maker.quote("202=101"), "297=5|300=1|58~not listed")
    lacks_code = (maker.version, maker.dialect) == ("FIX.4.2", "standard")  # in QuickFIX/J and /n
    shows(maker.quote("132=1.30"), "297=5|300" if lacks_code else "297=5|300=7")
    shows(maker.quote("132=1.00001"), "297=5|300=8")
    shows(maker.quote("134"), "297=5|58~BidSize (134)")
    shows(maker.quote("132"), "297=5|58~BidPx (132)")
    shows(maker.send("i", "117=E|296=0"), "297=5|58~no quotes")
    assert quoted(bench) == []


def test_one_side_can_be_left_out_and_acknowledgements_turned_off(version, dialect):
    bench = Bench(version, dialect)
    assert bench.logon("PMM").quote("133|135|301=1") == []
    assert (quoted(bench), bench.view.depth(1, Side.SELL)) == ([1], [])


def test_each_entry_of_a_mass_quote_stands_alone(version, dialect):
    bench = Bench(version, dialect)
    maker = bench.logon("PMM")
    first = f"302=A|311=XYZ|304=2|295=2|299=call|55={OSI}|{SIDES}|299=unlisted|{SERIES}1|{SIDES}"
    second = f"302=B|311=XYZ|295=2|299=put|{PUT[7:]}|{SIDES}|299=crossed|{SERIES[:-1]}5|132=2|133=1|134=1|135=1"
    (answer,) = maker.send("i", f"117=M|296=2|{first}|{second}")
    shows([answer], "35=b|117=M|297=0|58~2 refused")
    assert [entry.pick(302, 299, 368) for entry in answer.entries(302)] == [
        ("A", "unlisted", "1"),
        ("B", "crossed", "7"),
    ]
    assert quoted(bench) == [1, 2]
    bench.logon("BRK").order("54=2|201=0")
    shows(maker.read(), "35=8|11=put|39=2")
    shows(maker.send("i", f"117=N|296=1|302=A|295=1|299=x|{SERIES}1|{SIDES}"), "297=5|300=1|368=1")


@pytest.mark.parametrize(
    ("request_fields", "status", "left"),
    [
        ("298=4", 0, []),
        (f"298=1|295=1|{PUT}", 0, [1]),
        ("298=1|295=1|55=XYZ", 0, []),
        ("298=3|295=1|55=[N/A]|311=XYZ", 0, []),
        ("298=3|295=1|55=ABC", 5, [1, 2]),
        ("298=1", 5, [1, 2]),
    ],
)
def test_quote_cancel(version, dialect, request_fields, status, left):
    bench = Bench(version, dialect)
    maker = bench.logon("PMM")
    maker.quote()
    maker.quote(PUT)
    shows(maker.send("Z", f"117=Z|{request_fields}"), f"35=b|117=Z|297={status}")
    assert quoted(bench) == left


def test_a_purge_is_announced_and_lifted_by_reentry(version, dialect):
    members = (MemberSetup(firm="PMM", maker_limits=MakerLimits(volume=5)),)
    bench = Bench(version, dialect, sessions=[session("DESK", "PMM")], setup={"members": members})
    maker, desk = bench.logon("PMM"), bench.logon("DESK")
    maker.quote()
    bench.logon("BRK").order("54=2|38=6")
    shows(maker.read(), "35=8|32=6", "35=b|297=3|311=XYZ|58~olume")
    assert desk.read() == []
    shows(maker.quote(), "297=5|300=9|58~9902=Y")
    shows(maker.quote("9902=Y"), "297=0")


def test_active_quote_protection_is_replenished(version, dialect):
    members = (MemberSetup(firm="PMM", maker_limits=MakerLimits(contract_limit=5)),)
    bench = Bench(version, dialect, setup={"members": members})
    maker, broker = bench.logon("PMM"), bench.logon("BRK")
    maker.quote()
    broker.order("54=2|38=4")
    shows(maker.send("UQR", "117=R1|55=XYZ|53=3"), "32=4", "35=b|117=R1|297=0|58=counter=1 limit=5")
    broker.order("54=2|38=5")
    shows(maker.quote("9902=Y"), "32=5", "297=3", "297=5|58~35=UQR")
    shows(maker.send("UQR", "117=R2|55=XYZ|53=3"), "117=R2|297=5")
    shows(maker.send("UQR", "117=R3|55=XYZ"), "117=R3|297=0|58=counter=0 limit=5")
    shows(maker.quote(), "297=0")
    shows(broker.send("UQR", "117=R4|55=XYZ")[-1:], "117=R4|297=5|300=9")


@pytest.mark.parametrize("named", [f"298=1|{SERIES}", f"298=1|55=XYZ|48={OSI}", "298=3|311=XYZ", "298=4|55=XYZ"])
def test_a_quote_cancel_may_name_one_thing_without_a_group(version, dialect, named):
    bench = Bench(version, dialect)
    maker = bench.logon("PMM")
    maker.quote()
    maker.quote(PUT)
    shows(maker.send("Z", f"117=Z|{named}"), "35=b|117=Z|297=0")
    assert len(quoted(bench)) == named.startswith("298=1")


def test_a_quote_cancel_from_a_firm_that_makes_no_market_is_refused(version, dialect):
    shows(Bench(version, dialect).logon("BRK").send("Z", "117=Z|298=4"), "35=b|117=Z|297=5")


def test_a_quote_cancel_may_name_as_many_series_as_the_limit(version, dialect):
    maker = Bench(version, dialect, max_request_symbols=1).logon("PMM")
    shows(maker.send("Z", "117=Z|298=3|295=1|55=XYZ"), "35=b|297=0")
    shows(maker.send("Z", "117=Z|298=3|295=2|55=XYZ|55=XYZ"), "35=b|297=5")


def test_a_maker_without_a_contract_limit_is_not_authorized_to_replenish(version, dialect):
    shows(Bench(version, dialect).logon("PMM").send("UQR", "117=R|55=XYZ"), "297=5|300=9|58~set a contract limit")


@pytest.mark.parametrize("named", ["55=XYZ", f"55={OSI}"])
def test_a_replenishment_names_its_class_or_any_series_of_it(version, dialect, named):
    members = (MemberSetup(firm="PMM", maker_limits=MakerLimits(contract_limit=5)),)
    maker = Bench(version, dialect, setup={"members": members}).logon("PMM")
    shows(maker.send("UQR", f"117=R|{named}"), "297=0|58=counter=0 limit=5")
