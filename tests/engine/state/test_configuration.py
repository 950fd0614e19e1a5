"""A changed config applies, or is refused with nothing changed."""

from dataclasses import replace

import pytest

from gemvenue_gateway.messages.codes import Increments
from gemvenue_gateway.messages.market import ListSeries
from gemvenue_gateway.messages.refusals import Reason
from gemvenue_gateway.messages.setup import AddSession, Configure, MemberSetup, ProRata, Rules, SessionSetup, Start
from tests.engine.comparison import encoded
from tests.engine.harness import SERIES, Floor, refusal, setup, trades, xyz

NEW = "XYZ270219C00110000"


def without_session(name):
    whole = setup()
    return replace(whole, sessions=tuple(each for each in whole.sessions if each.name != name))


def test_new_series_sessions_and_settings_apply_and_instruments_keep_their_ids():
    floor = Floor()
    for firm in "ABC":
        floor.buy(firm, 10, "1.00")
    changed = setup(
        classes=(xyz(series=(NEW, *SERIES[:2])),),
        sessions=(SessionSetup(name="N", firm="N"),),
        rules=Rules(pro_rata=ProRata.SEQUENTIAL),
    )
    assert refusal(floor.apply(Configure(changed))) is None
    listed = {osi: series.instrument for osi, series in floor.market.directory.by_osi.items()}
    assert listed == {SERIES[0]: 1, SERIES[1]: 2, NEW: 4}
    assert [trade[2] for trade in trades(floor.sell("N", 10, "1.00"))] == [4, 3, 3]


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        (setup(start=Start.SCHEDULE), "venue.start cannot change"),
        (setup(classes=(xyz(series=SERIES[1:]),)), f"series {SERIES[0]} cannot be removed"),
        (setup(classes=(xyz(increments=Increments.NICKEL),)), "increments of class XYZ cannot change"),
        (setup(sessions=(SessionSetup(name="A", firm="B"),)), "firm of session A cannot change"),
        (without_session("A"), "session A cannot be removed"),
    ],
)
def test_a_change_that_would_strand_orders_is_refused(changed, cause):
    floor = Floor()
    floor.buy("A", 10, "1.01")
    before = encoded(floor.engine)
    assert cause in refusal(floor.apply(Configure(changed))).text
    assert encoded(floor.engine) == before


def test_guests_and_series_listed_by_command_outlast_a_config_that_does_not_name_them():
    floor = Floor()
    floor.apply(AddSession(SessionSetup(name="G", firm="G", guest=True)))
    floor.apply(ListSeries("XYZ", (NEW,)))
    floor.apply(Configure(without_session("B")))
    assert refusal(floor.buy("G", 1, "1.00", series=4)) is None
    assert refusal(floor.buy("B", 1, "1.00")).reason is Reason.UNKNOWN_SESSION


def test_a_guest_cannot_take_the_name_of_a_firm():
    floor = Floor(members=(MemberSetup(firm="M"),))
    assert "configured firm" in refusal(floor.apply(AddSession(SessionSetup(name="M", firm="M", guest=True)))).text


def test_a_maker_that_loses_its_appointment_loses_its_quotes():
    floor = Floor()
    floor.quote("CMM", "1.00", 5, "1.10", 5)
    floor.apply(Configure(setup(classes=(xyz(cmms=()),))))
    assert floor.bbo() == (None, None)


@pytest.mark.parametrize("symbol", ["XYZ", "XYZ271315C00100000", "XYZ261218C00100000", "XYZ270115C00000000"])
def test_a_series_that_cannot_trade_is_not_listed(symbol):
    floor = Floor()
    assert refusal(floor.apply(ListSeries("XYZ", (NEW, symbol)))).reason is Reason.UNKNOWN_SERIES
    assert tuple(floor.market.directory.by_osi) == SERIES
