import pytest

from gemvenue.testing import CALL
from tests.simulation.simulation import Simulation


@pytest.mark.timeout(600)
async def test_every_view_agrees_through_crashes_and_day_rolls():
    await Simulation(seed=0).run(steps=800, upheaval_every=160)


@pytest.mark.parametrize(
    "venue_settings", [{"session.BRK1.cancel_on_disconnect": "true"}], ids=["cancel-on-disconnect"]
)
async def test_what_the_day_roll_cancels_is_reported_before_the_logout(async_venue):
    broker = await async_venue.fix("BRK1")
    order = broker.order(CALL, "buy", 5, "1.00", tif="gtc")
    await broker.expect("8", {150: 0})

    await async_venue.api.post("/api/day/next")

    assert [each.pick(35, 150, 41) for each in await broker.wait_closed()] == [("8", "4", order), ("5", None, None)]
