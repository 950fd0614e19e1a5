"""End of System Hours follows everything that the close does, however many slices that takes."""

import pytest

from gemvenue.clients import replay_feed
from gemvenue.testing import DEFAULT_CONFIG
from tests.feeds.test_after_a_kill import FEEDS, LARGE, STRIKES
from tests.runtime.test_days_over_sockets import advance_to
from tests.sequencer.directories import local_venue

OTTO = '\n[[session]]\nname = "LAST"\nfirm = "LAST"\nprotocol = "otto"\n'
SIZES = {"small": (DEFAULT_CONFIG.read_text(), 105), "large": (LARGE, STRIKES[-1])}


@pytest.mark.parametrize("size", SIZES)
async def test_it_is_the_closes_last_message(size):
    config, strike = SIZES[size]
    async with local_venue(None, config + OTTO, listen__otto=0, listen__http=0, **FEEDS) as venue:
        client = await venue.otto("LAST")
        client.order(await client.instrument(f"XYZ270115P{strike:05}000"), "buy", 3, "0.50")
        await client.sync()
        await venue.api.post("/api/day/close")
        heard = await client.sync()
        assert [each.type for each in heard if each.type != "z"] == ["c"]
        assert [each.event_code for each in heard if each.type == "z"] == ["N", "L", "E"]
        assert heard[-1].type == "z"
        for feed in ("top", "depth"):
            heard = [each async for each in replay_feed(feed, venue.host, venue.ports[f"{feed}_replay"])]
            assert [each.event_code for each in heard if each.type == "S"][-3:] == ["N", "L", "E"]
            assert [each.type for each in heard if each.type != "M"][-1] == "S"  # M ends a replay


async def test_by_the_schedule_it_keeps_its_time_when_the_clock_passes_it():
    async with local_venue(None, LARGE, venue__start="schedule", **FEEDS) as venue:
        await advance_to(venue, 20261221, 18, 0)
        heard = [each async for each in replay_feed("top", venue.host, venue.ports["top_replay"])]
        minutes = [(each.event_code, each.timestamp // 60_000_000_000) for each in heard if each.type == "S"]
        assert minutes[-3:] == [("N", 16 * 60), ("L", 16 * 60 + 15), ("E", 17 * 60 + 15)]
        assert [each.type for each in heard if each.type != "M"][-1] == "S"  # M ends a replay
