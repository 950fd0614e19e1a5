"""All the tags that identify a series count together, in every kind of request."""

import pytest

from gemvenue_gateway.messages.codes import Side
from gemvenue_gateway.messages.market import AwayQuote, SetAwayQuote, SetUnderlying
from gemvenue_gateway.messages.roster import DeleteClass
from tests.fix.bench import OSI, SERIES, Bench, shows

NO_TERMS = "541|201|202"
PUT = "XYZ270115P00100000"


@pytest.fixture
def bench():
    return Bench("FIX.4.4", "standard")


@pytest.mark.parametrize(
    "tags",
    [
        f"{NO_TERMS}|48={OSI}|22=8|461=OCASPS",
        f"{NO_TERMS}|55=[N/A]|48={OSI}|22=8",
        "48=US0000000001|22=4",
        "200=202701|205=15|311=XYZ",
        "201|461=OCXXXX",
    ],
)
def test_ways_to_name_a_series(bench, tags):
    client = bench.logon("BRK")
    for _ in range(2):  # the second comes from the cache
        shows(client.order(tags), "150=0|541=20270115|201=1|202=100.00")


@pytest.mark.parametrize(
    ("tags", "both"),
    [
        ("48=XYZ270122P00097500|22=8", "XYZ270122P00097500 20270115"),
        ("200=202702", "202702 20270115"),
        ("205=22", "22 20270115"),
        ("461=OPASPS", "OPASPS (201)"),
        ("311=ABC", "ABC XYZ"),
        ("231=10", "10.00 100"),
        ("48=ABC", "ABC XYZ"),
    ],
)
def test_tags_that_disagree_are_refused_with_both_values(bench, tags, both):
    client = bench.logon("BRK")
    client.order("11=A")
    shows(client.order(tags), "|".join(["150=8", *(f"58~{value}" for value in both.split())]))
    shows(client.cancel("A", f"{SERIES}|{tags}"), "35=9")
    shows(client.send("H", f"11=A|{SERIES}|{tags}"), "39=8")
    shows(client.subscribe(symbols=f"{SERIES}|{tags}"), "35=Y")
    shows(bench.logon("PMM").quote(tags), "297=5")


@pytest.mark.parametrize(
    ("tags", "left"),
    [
        ("530=1|55=XYZ|48=XYZ270115C100|22=8", "C P H"),
        ("530=1|55=XYZ|48=US0000000001|22=4", "C P H"),
        ("530=7|167=FUT", "C P H"),
        ("530=2|55=XYZ|200=202702", "C P H"),
        ("530=2|55=XYZ|460=4", "C P H"),
        (f"530=1|55=XYZ|455={PUT}", "C P H"),
        ("530=7|55=ABC", "C P H"),
        (f"530=2|55=XYZ|48={PUT}", "C H"),
        (f"530=7|55={PUT}", "C H"),
        ("530=2|311=XYZ|201=1", "P"),
        ("530=1|55=XYZ|202=105", "C P"),
        ("530=7|55=[N/A]", ""),
    ],
)
def test_a_mass_cancel_reaches_no_further_than_all_its_tags_say(bench, tags, left):
    client, maker = bench.logon("BRK"), bench.logon("PMM")
    for name, series in {"C": "201=1", "P": "201=0", "H": "202=105"}.items():
        client.order(f"11={name}|44=0.50|{series}")
        maker.quote(series)
    client.send("q", f"11=M|{tags}")
    assert [order.terms.client_id for order in bench.view.open_orders("BRK")] == left.split()
    maker.send("Z", "117=Z|" + tags.replace("530=2", "298=3").replace("530=7", "298=4").replace("530=", "298="))
    assert [name for instrument, name in enumerate("CPH", 1) if bench.view.depth(instrument, Side.SELL)] == left.split()


def test_an_order_id_must_agree_with_the_client_id(bench):
    client = bench.logon("BRK")
    client.order("11=A")
    shows(client.cancel("A", "37=99"), "35=9|58~OrderID (37) is '99'")
    shows(client.cancel("A", "37=NONE"), "150=4")


def test_a_missing_term_is_named_as_the_version_spells_it():
    client = Bench("FIX.4.2", "standard").logon("BRK")
    shows(client.order("541|200=202701"), "35=j|58~add MaturityDay (205)")
    shows(client.order("541"), "35=j|58~add MaturityMonthYear (200)")


def test_the_nbbo_and_the_underlying_can_be_subscribed_to(bench):
    client = bench.logon("BRK")
    bench.logon("PMM").quote()
    shows(client.subscribe(symbols=f"{SERIES}|207=NBBO", types="0"), "35=W|207=NBBO|270=1.00|271=10")
    bench.submit(SetAwayQuote(1, AwayQuote("CBOE", 10_000, 7, 0, 0)))
    shows(client.read(), "35=X|279=1|270=1.00|271=17")
    bench.submit(SetUnderlying("XYZ", price=1_000_000))
    shows(client.subscribe("262=U", symbols="55=XYZ|167=CS", types="2"), "35=W|55=XYZ|167=CS|270=100.00")
    bench.submit(SetUnderlying("XYZ", price=1_012_500))
    shows(client.read(), "35=X|262=U|270=101.25")


def test_an_osi_symbol_is_padded_to_21_characters_and_no_further(bench):
    client = bench.logon("BRK")
    shows(client.order(f"55=XYZ   270115C00100000|{NO_TERMS}"), "150=0")
    shows(client.order(f"55=XYZ    270115C00100000|{NO_TERMS}"), "150=8")


def test_nothing_is_kept_of_a_series_that_has_been_delisted(bench):
    client = bench.logon("BRK")
    client.order()
    client.order(f"55={OSI}|{NO_TERMS}")
    bench.submit(DeleteClass("XYZ"))
    assert not any(any(store) for store in bench.ports["BRK"].resolver.stores())
