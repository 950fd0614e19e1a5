"""What was added lasts through a crash, a roll and a failover, and gives way to the config file."""

import shutil

import pytest

from gemvenue.cli.main import main
from gemvenue.clients import FixError
from gemvenue.engine.state.removals import Removals
from gemvenue.runtime.errors import StartError
from gemvenue.testing import CALL as XYZ_CALL
from gemvenue.testing import DEFAULT_CONFIG, AsyncVenue, VenueProcess
from gemvenue_gateway.messages.codes import CancelReason
from tests.api.calls import SERIES, Caller, pick
from tests.api.shared.jobs import BROKER, CALL, CLASS, MAKER, names, set_up
from tests.cluster.conftest import nats, stream  # noqa: F401
from tests.cluster.nats_servers import eventually


def add_some_and_delete_some(venue):
    for symbol in ("GONE", "JOB"):
        venue.api.post("/api/classes", CLASS | {"symbol": symbol})
    venue.api.post("/api/members", {"firm": "JB", "risk": {"orders": 77}})
    venue.api.post("/api/sessions", BROKER | {"password": "pw"})
    venue.api.post("/api/sessions", MAKER)
    venue.api.put("/api/members/JM/classes/XYZ")
    broker = venue.fix("JB1", password="pw")
    broker.order("GONE270115C00100000", "buy", 1, "1.00", id="A1")
    broker.barrier()
    for route in ("classes/GONE", "sessions/JM1"):
        venue.api.request("DELETE", f"/api/{route}")
    venue.api.post("/api/members/JB/reset")
    broker = venue.fix("JB1", password="pw")
    broker.order(CALL, "buy", 5, "1.00", id="A1")
    broker.expect("8", {150: 0})
    return broker


def check_it_is_all_there(venue, broker):
    classes = venue.api.get("/api/classes")["classes"]
    assert [pick(each, "symbol", "pmm", "cmms", "added") for each in classes] == [
        ("XYZ", "PMM", ["CMA", "CMB", "JM"], False),
        ("JOB", "JM", [], True),
    ]
    assert [each["name"] for each in venue.api.get("/api/sessions")["sessions"] if each["added"]] == ["JB1"]
    assert venue.api.get("/api/members/JB")["programs"][0]["orders"]["limit"] == 77
    with pytest.raises(FixError):
        venue.fix("JB1", password="wrong")
    broker.logon()
    broker.cancel("A1")
    broker.expect("8", {150: 4, 55: "JOB"})


def test_it_survives_a_kill_and_replays_the_same():
    with VenueProcess() as venue:
        broker = add_some_and_delete_some(venue)
        venue.kill()
        broker.wait_closed()
        venue.start()
        check_it_is_all_there(venue, broker)
        venue.api.post("/api/day/next")
        venue.stop()
        with pytest.raises(SystemExit) as ended:
            main(["replay", "--strict", str(venue.data_dir)])
        assert not ended.value.code


@pytest.mark.slow
def test_a_standby_takes_it_over(nats, stream):  # noqa: F811
    settings = {"journal.nats": nats.url, "journal.stream": stream, "journal.takeover_ms": 3_000}
    with VenueProcess(settings=settings) as primary:
        standby = VenueProcess(settings=settings)
        try:
            standby.start("--standby")
            old = add_some_and_delete_some(primary)
            primary.kill()
            eventually(lambda: standby.api.get("/api/cluster")["role"] == "primary", "the takeover")
            eventually(lambda: "fix" in standby.api.get("/api/venue")["ports"], "its FIX port")
            standby.ports = standby.api.get("/api/venue")["ports"]
            broker = standby.fix("JB1", logon=False, password="pw")
            broker.session.next_in, broker.session.next_out = old.session.next_in, old.session.next_out
            check_it_is_all_there(standby, broker)
        finally:
            standby.close()


async def test_a_roll_keeps_it_and_lists_the_next_weekly_and_a_reset_forgets_it(async_venue, api):
    await set_up(api, BROKER, expiries=[], weeklies=1)
    await api.ok("POST /api/day/next", {"date": "2026-12-28"})
    await async_venue.stop()
    await async_venue.start()
    # Both Fridays are holidays.
    assert [each["date"] for each in (await api.ok("/api/classes/JOB/expiries"))["expiries"]] == ["2026-12-31"]
    await api.ok("DELETE /api/sessions/JB1")
    await api.ok("POST /api/reset")
    assert await names(api, "classes", "symbol") == ["XYZ"]
    await set_up(api, BROKER)


async def test_a_name_that_the_file_comes_to_have_is_the_files(async_venue, api, tmp_path):
    await set_up(api, BROKER | {"password": "added"}, MAKER)
    await api.order("buy", 1, "1.00", series=CALL)
    await async_venue.stop()
    shutil.copytree(async_venue.data_dir, tmp_path / "data")

    def changed(strike):
        text = DEFAULT_CONFIG.read_text() + '[[session]]\nname = "JB1"\nfirm = "JB"\n'
        text += f'[[class]]\nsymbol = "JOB"\nexpiries = [2027-01-15]\nstrikes = [{strike}]\npmm = "PMM"\n'
        return AsyncVenue(text, data_dir=tmp_path / "data")

    with pytest.raises(StartError, match=f"{CALL} cannot be removed while it has orders"):
        await changed(105).__aenter__()
    async with changed(100) as venue, Caller(venue.url) as later:
        assert pick(await later.ok("/api/classes/JOB"), "pmm", "series", "added") == ("PMM", 2, False)
        assert pick(await later.ok("/api/sessions/JB1"), "needs_password", "added") == (False, False)
        assert (await later.ok("/api/sessions/JM1"))["added"]
        assert (await later.refused("DELETE /api/classes/JOB"))[0] == 409


async def test_a_maker_that_the_file_displaces_stays_until_it_is_deleted(async_venue, api, tmp_path):
    await api.ok("POST /api/classes", {"symbol": "AD", "expiries": ["2027-01-15"], "strikes": [100], "pmm": "OLD"})
    await async_venue.stop()
    shutil.copytree(async_venue.data_dir, tmp_path / "data")
    text = DEFAULT_CONFIG.read_text()
    text += '[[class]]\nsymbol = "AD"\nexpiries = [2027-01-15]\nstrikes = [100]\npmm = "NEW"\n'
    async with AsyncVenue(text, data_dir=tmp_path / "data") as venue, Caller(venue.url) as later:
        assert (await later.ok("/api/members/OLD"))["deletable"] == "firm"
        await later.ok("DELETE /api/members/OLD")
        assert (await later.refused("/api/members/OLD"))[0] == 404


async def test_a_file_that_takes_away_an_added_sessions_risk_group_is_refused(async_venue, api, tmp_path):
    await api.ok("POST /api/members", {"firm": "JB", "risk_groups": [{"name": "g", "orders": 50}]})
    await api.ok("POST /api/sessions", BROKER | {"risk_group": "g"})
    await api.ok("POST /api/sessions", {"name": "JO1", "firm": "JB", "protocol": "otto", "password": "pw"})
    await async_venue.stop()
    shutil.copytree(async_venue.data_dir, tmp_path / "data")
    text = DEFAULT_CONFIG.read_text() + '[[member]]\nfirm = "JB"\n'
    with pytest.raises(StartError, match="added session JB1, risk_group: JB has no group 'g'"):
        await AsyncVenue(text, data_dir=tmp_path / "data").__aenter__()
    for config in (DEFAULT_CONFIG.read_text(), text + 'risk_groups = [{name = "g", orders = 2}]\n'):
        async with AsyncVenue(config, data_dir=tmp_path / "data") as venue, Caller(venue.url) as later:
            assert (await later.ok("/api/sessions/JB1"))["added"]


async def test_a_day_that_was_recorded_under_other_rules_keeps_its_resets_and_deletions(
    async_venue, api, tmp_path, monkeypatch
):
    await set_up(api, BROKER)
    await api.order("sell", 1, "1.00", series=CALL, firm="JM")
    broker = await async_venue.fix("JB1")
    broker.order(CALL, "buy", 2, "1.00", id="A1")
    await broker.barrier()
    await api.away("CBOE", "1.00", 1, "2.00", 1)
    await api.ok("POST /api/members/JM/kill")
    for route in ("POST /api/members/JB/reset", "POST /api/classes/XYZ/reset", "DELETE /api/classes/JOB"):
        await api.ok(route)
    shutil.copytree(async_venue.data_dir / "days", tmp_path / "days", ignore=shutil.ignore_patterns("index*"))

    def cancel_otherwise(removals, orders, text):
        for order in orders:
            removals._core.ledger.cancel(order, CancelReason.USER, text)

    monkeypatch.setattr(Removals, "_cancel", cancel_otherwise)
    async with AsyncVenue(data_dir=tmp_path) as venue, Caller(venue.url) as later:
        assert venue.server.sequencer.was_carried_over
        assert (await later.ok("/api/trades/1"))["series"] == CALL
        assert (await later.ok(SERIES))["national_bid"] is None
        broker = await venue.fix("JB1")
        broker.order(XYZ_CALL, "buy", 1, "1.00", id="A1")
        await broker.expect("8", {150: 0})
