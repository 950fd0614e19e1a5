"""The fixtures, on a venue that is already running."""

import os
import subprocess
import sys

import pytest

from gemvenue.clients import FixError
from gemvenue.testing import CALL, PUT, AsyncSharedVenue, AsyncVenue, SharedVenue, VenueProcess, private_market
from gemvenue.testing.shared import can_be_shared

USERS_TESTS = """
import pytest
from gemvenue.testing import SharedVenue, VenueProcess

@pytest.mark.parametrize("attempt", [1, 2])
def test_it_is_shared(venue, fix_client, attempt):
    assert isinstance(venue, SharedVenue)
    broker = fix_client("BRK1")
    broker.order(venue.call, "buy", 1, "1.00", id="same")
    broker.expect("8", {150: 0, 34: 2})

@pytest.mark.asyncio
async def test_so_is_the_async_one(async_venue):
    assert async_venue.symbol != "XYZ"
    assert await (await async_venue.sqf("SQF1")).instrument(async_venue.put) > 6

@pytest.mark.parametrize("venue_settings", [{"venue.start": "pre-open"}])
@pytest.mark.asyncio
async def test_settings_need_a_venue_of_its_own(async_venue):
    assert async_venue.symbol == "XYZ"
"""


def test_the_fixtures_use_the_url_and_leave_the_venue_as_they_found_it(tmp_path):
    (tmp_path / "test_users.py").write_text(USERS_TESTS)
    # The default config's series have expired by that day.
    config = '[venue]\ndate = 2027-06-01\ncomp_id = "CI"\n[listen]\nfix = 0\nsqf = 0\n[http]\ntoken = "ci"\n'
    config += '[[class]]\nsymbol = "XYZ"\nmonthlies = 1\nstrikes = [1, 2, 3]'
    with VenueProcess(config) as venue:
        command = [sys.executable, "-m", "pytest", "-q", "-p", "gemvenue.testing.plugin"]
        environ = os.environ | {"GEMVENUE_URL": venue.url, "GEMVENUE_TOKEN": "ci"}
        done = subprocess.run(command, cwd=tmp_path, env=environ, capture_output=True, text=True)
        assert "4 passed" in done.stdout, done.stdout + done.stderr
        assert [venue.api.get(f"/api/{kind}")["total"] for kind in ("classes", "members", "sessions")] == [1, 0, 0]


async def test_two_markets_on_one_venue_are_controlled_by_the_configs_names(async_venue):
    assert (async_venue.symbol, async_venue.call, async_venue.put) == ("XYZ", CALL, PUT)
    async with AsyncSharedVenue(async_venue.url) as one, AsyncSharedVenue(async_venue.url) as other:
        brokers = [await each.fix("BRK1") for each in (one, other)]
        for venue, broker in zip((one, other), brokers, strict=True):
            broker.order(venue.call, "buy", 5, "1.00", id="A1")
            await broker.expect("8", {150: 0})
        await one.fill("A1", 2)
        await one.halt("XYZ")
        await one.fault("BRK1", "logout")
        await brokers[0].expect("8", {32: 2})
        await one.reset()
        assert await brokers[1].barrier() == []
        states = [(await each.api.get(f"/api/series/{each.call}"))["bid"] for each in (one, other)]
        assert (states[0], states[1]["size"]) == (None, 5)


@pytest.mark.parametrize(
    "url", ["localhost:8080", "https://localhost", "http://localhost/api", "http://localhost?fix=x"]
)
def test_a_url_that_cannot_be_a_venues_is_refused(url):
    with pytest.raises(ValueError, match="write it as http://localhost:8080"):
        SharedVenue(url)


async def test_a_config_is_private_however_its_keys_are_spelled(async_venue):
    config = """
        [Class]
        Symbol = "abc"
        expiries = "2/19/2027"
        strikes = 99.5
        PMM = " MM"
        [[Session]]
        Name = "B1 "
        Firm = "B"
        other-firms = "C"
    """
    assert can_be_shared(config)
    assert not can_be_shared('[[class]]\nsymbol = "A"\nSeries-File = "a.csv"')
    async with AsyncSharedVenue(async_venue.url, config) as venue:
        assert venue.call == f"{venue.class_name('abc')}270219C00099500"
        assert (await venue.api.get(f"/api/classes/{venue.symbol}"))["pmm"] == venue.firm_name("MM") != "MM"
        assert (await venue.api.get(f"/api/sessions/{venue.session_name('B1')}"))["firm"] == venue.firm_name("B") != "B"
        assert (await venue.api.get(f"/api/members/{venue.firm_name('C')}"))["firm"] != "C"


async def test_a_guest_belongs_to_its_test_and_goes_with_it(async_venue):
    for _ in range(2):
        async with AsyncSharedVenue(async_venue.url) as venue:
            guest = await venue.fix("GUEST")
            guest.order(venue.call, "buy", 4, "1.10", id="A1")
            await guest.expect("8", {150: 0, 34: 2})
            await venue.fill("A1")
            await guest.expect("8", {32: 4})
            await venue.fault("ABSENT", "gap")
            await venue.reply("ABSENT", "order", "reject")
    armed = await async_venue.armed("ABSENT")
    assert (armed["faults"], armed["replies"]) == ({}, [])


async def test_a_guest_of_a_venue_that_allows_none_is_told_the_setting():
    async with AsyncVenue(settings={"venue.guests": False}) as host, AsyncSharedVenue(host.url) as venue:
        with pytest.raises(FixError, match=r"needs venue\.guests = true"):
            await venue.fix("GUEST")


async def test_an_otto_order_can_prefer_one_of_the_configs_makers(async_venue):
    async with AsyncSharedVenue(async_venue.url) as venue:
        otto, maker = await venue.otto("OTTO1"), venue.firm_name("CMA")
        otto.order(await otto.instrument(venue.call), "buy", 2, "1.10", preferred_party=maker)
        await otto.sync()
        [order] = (await venue.api.get(f"/api/orders?series={venue.call}"))["orders"]
        assert order["instructions"]["preferred"] == maker != "CMA"


async def test_a_short_name_that_has_positions_is_not_given_again(async_venue, monkeypatch):
    random = private_market._random
    monkeypatch.setattr(private_market, "_random", lambda first, size: "7AA" if size == 3 else random(first, size))
    config = '[[class]]\nsymbol = "A"\nmonthlies = 1\nstrikes = 5\npmm = "MM"\n'
    config += '[[session]]\nname = "O"\nfirm = "MM"\nprotocol = "otto"'
    async with AsyncSharedVenue(async_venue.url, config) as venue:
        assert venue.firm_name("MM") == "7AA"
        order = {"series": venue.call, "side": "buy", "quantity": 1, "price": "1.00", "firm": "7AA"}
        await venue.api.post(f"/api/orders/{(await venue.api.post('/api/orders', order))['id']}/fill", {})
    async with AsyncSharedVenue(async_venue.url, config) as venue:
        assert len(venue.firm_name("MM")) == 4


@pytest.mark.parametrize("key", ["select_occ", "Select-CMTA"])
def test_a_session_that_selects_by_clearing_number_is_not_private(key):
    config = f'[[session]]\nname = "D1"\nfirm = "B"\ndialect = "drop"\n{key} = [123]'
    assert not can_be_shared(config)
    with pytest.warns(UserWarning, match="hears of every job"):
        SharedVenue("http://localhost:8080", config)
