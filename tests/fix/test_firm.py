"""What reaches across a firm's sessions: status, mass cancel, drop copy and the kill switch."""

import pytest

from gemvenue_gateway.messages.risk import BlockCause, Blocked, Reenable, RiskGroup
from gemvenue_gateway.messages.setup import MemberSetup
from tests.engine.harness import xyz
from tests.fix.bench import FLAVOURS, OSI, SERIES, Bench, session, shows

every_flavour = pytest.mark.parametrize(("version", "dialect"), FLAVOURS)
KILL = "1770=K|1772=1|1324=D|1671=1|1691=BRK|1693=59"


def firm_bench(version="FIX.4.2", dialect="gemx"):
    sessions = [session("DESK", "BRK", version, dialect), session("COPY", "BRK", version, dialect, drop_copy=True)]
    return Bench(version, dialect, sessions=sessions)


@every_flavour
def test_order_status(version, dialect):
    bench = firm_bench(version, dialect)
    client, desk, other = bench.logon("BRK"), bench.logon("DESK"), bench.logon("OTH")
    client.order()
    other.order("54=2|38=4")
    client.read()
    stock_42 = (version, dialect) == ("FIX.4.2", "standard")
    kind = "20=3|150=1|790" if stock_42 else "150=I|790=R"
    for asker in (client, desk):
        shows(asker.send("H", "11=BRK1|790=R|55=XYZ|54=1"), f"35=8|17=0|{kind}|39=1|151=6|14=4")
    client.cancel("BRK1")
    shows(client.send("H", "11=BRK1"), "39=4|151=0|14=4")
    shows(other.send("H", "11=BRK1"), "39=8|103=5|37=NONE|44")


@every_flavour
def test_mass_status(version, dialect):
    bench = firm_bench(version, dialect)
    client = bench.logon("BRK")
    client.order()
    bench.logon("DESK").order("201=0")
    bench.logon("OTH").order()
    counted = (version, dialect) != ("FIX.4.2", "standard")
    last = "|584=A|911=2|912=Y" * counted
    shows(client.send("AF", "584=A|585=7"), "11=BRK1", f"11=DESK1{last}")
    shows(client.send("AF", f"584=B|585=1|55={OSI}"), "11=BRK1")
    shows(client.send("AF", "584=C|585=2|311=XYZ|54=2"), "39=8|58~No open order")


@every_flavour
@pytest.mark.parametrize(
    ("scope", "cancelled"),
    [("530=7", "BRK1 BRK2 BRK3"), (f"530=1|{SERIES}", "BRK1 BRK2"), ("530=2|311=XYZ|54=2", "BRK2")],
)
def test_mass_cancel_keeps_to_its_scope_and_firm(version, dialect, scope, cancelled):
    bench = firm_bench(version, dialect)
    client, desk, other = bench.logon("BRK"), bench.logon("DESK"), bench.logon("OTH")
    for changes in ("", "54=2|44=2", "201=0"):
        client.order(changes)
        other.order(changes)
    replies = desk.send("q", f"11=Q|{scope}|60=<NOW>")
    has_report = (version, dialect) != ("FIX.4.2", "standard")
    shows(replies, *[f"35=r|11=Q|531={scope[4]}|533={len(cancelled.split())}"] * has_report)
    assert sorted(report[11] for report in client.read() if report[150] == "4") == cancelled.split()
    assert other.read() == []
    shows(desk.send("q", "11=R|530=2|311=ABC"), "35=r|531=0|532=2" if has_report else "35=j|379=R")


@every_flavour
def test_a_drop_copy_hears_its_firm_only_and_enters_nothing(version, dialect):
    bench = firm_bench(version, dialect)
    copy, client = bench.logon("COPY"), bench.logon("BRK")
    reports = client.order()
    bench.logon("OTH").order("54=2|38=4")
    reports += client.read() + client.cancel("BRK1")
    copies = copy.read()
    assert [each.pick(57, 11, 17, 150, 14) for each in copies] == [
        ("BRK", *each.pick(11, 17, 150, 14)) for each in reports
    ]
    shows(copy.order(), "35=j|58~drop copy")
    shows(copy.send("H", "11=BRK1"), "39=4")


def test_kill_switch():
    bench = firm_bench()
    client, desk = bench.logon("BRK"), bench.logon("DESK")
    desk.order()
    shows(client.send("UDA", KILL), "35=UDB|1770=K|1882=0|1883=0|1691=BRK", "35=UDC|1324=D|1691=BRK|1693=59")
    assert sorted(reply.type for reply in desk.read()) == ["8", "UDC"]
    shows(desk.order(), "150=8|103=18")
    bench.submit(Reenable("BRK"))
    shows(desk.order(), "35=UDC|1324=R", "150=0")


@pytest.mark.parametrize("request_fields", [KILL.replace("BRK", "OTH"), KILL.replace("=59", "=55")])
def test_a_kill_switch_for_another_firm_or_one_port_is_refused(request_fields):
    bench = Bench()
    shows(bench.logon("BRK").send("UDA", request_fields), "35=UDB|1882=2|1881=99|1883=2")
    shows(bench.logon("OTH").order(), "150=0")
    shows(Bench("FIX.4.4", "standard").logon("BRK").send("UDA", request_fields), "35=j|379=K")


def test_the_kill_switch_works_in_the_standard_dialect_without_its_replies():
    client = Bench("FIX.4.4", "standard").logon("BRK")
    client.order()
    shows(client.send("UDA", KILL), "35=8|150=4|58~kill")


def test_a_kill_switch_id_is_not_a_client_order_id():
    bench = Bench()
    client = bench.logon("BRK")
    client.order("11=K")
    shows(client.send("UDA", KILL), "35=UDB|1770=K|1882=0", "35=UDC", "150=4")
    shows(client.send("UDA", KILL.replace("=K", "=L"))[:1], "35=UDB|1770=L|1882=0")
    shows(client.order("11=L"), "150=8|103=18")


def test_a_block_is_announced_only_to_the_sessions_whose_orders_it_stops():
    members = (MemberSetup(firm="PMM", risk_groups=(RiskGroup(name="G", orders=1),)),)
    bench = Bench(sessions=[session("DESK", "PMM", risk_group="G")], setup={"members": members})
    maker, desk = bench.logon("PMM"), bench.logon("DESK")
    assert [reply.type for reply in desk.order() + desk.order()] == ["8", "8", "UDC"]
    shows(maker.read())
    bench.route(Blocked("PMM", cause=BlockCause.PURGE_LIMIT, text="too many purges", cancels=False))
    shows(maker.read() + desk.read())


@pytest.mark.parametrize("named", ["530=2|311=NEW", "530=2|55=NEW", "530=7|55=NEW"])
def test_a_mass_cancel_may_name_a_class_that_has_no_series_yet(named):
    bench = Bench(setup={"classes": (xyz(), xyz(symbol="NEW", series=()))})
    shows(bench.logon("BRK").send("q", f"11=Q|{named}|60=<NOW>"), f"35=r|531={named[4]}|533=0")
