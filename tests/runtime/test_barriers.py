"""A barrier follows all that its firm's sliced cancel or purge causes, and waits for nobody else's."""

from functools import partial

import pytest

from gemvenue.testing import CALL, PUT
from gemvenue_gateway.messages.risk import KillSwitch
from gemvenue_gateway.messages.setup import Disconnected

ORDERS = 300


@pytest.fixture
def engine(async_venue):
    """With one order to a slice, a few hundred are a large operation."""
    engine = async_venue.server.sequencer.engine
    engine.market.slice_size = 1
    return engine


async def resting(venue):
    broker = await venue.fix("BRK1")
    for _ in range(ORDERS):
        broker.order(CALL, "buy", 1, "1.00")
    assert len(await broker.barrier()) == ORDERS
    return broker


def cancel_all(broker):
    broker.send("q", {11: "ALL", 530: 7, 60: "20261221-15:00:00"})


async def test_a_heartbeat_follows_the_whole_of_a_mass_cancel(async_venue, engine):
    broker = await resting(async_venue)
    cancel_all(broker)
    assert [each.type for each in await broker.barrier()] == ["8"] * ORDERS + ["r"]


async def test_a_later_request_does_not_wait_behind_the_barrier(async_venue, engine):
    broker = await resting(async_venue)
    cancel_all(broker)
    broker.send("1", {112: "FIRST"})
    later = broker.order(PUT, "buy", 1, "1.00")
    ids = [each.pick(11)[0] for each in await broker.barrier()]
    assert ids.index(later) < ids.index("ALL")


async def test_an_otto_sync_follows_the_whole_of_a_mass_cancel(async_venue, engine):
    otto = await async_venue.otto("OTTO1")
    await otto.sync()
    for _ in range(ORDERS):
        otto.order(1, "buy", 1, "1.00")
    await otto.sync()
    otto.send("U", cl_request_id="ALL", instrument_type="A", scope="F")
    assert sum(each.type == "c" for each in await otto.sync()) == ORDERS
    assert await otto.sync() == []


async def test_another_firms_barrier_does_not_wait(async_venue, engine):
    broker, bystander = await resting(async_venue), await async_venue.fix("BRK2")
    sequencer, answered = async_venue.server.sequencer, []
    sequencer.submit(KillSwitch(firm=sequencer.ports["BRK1"].setup.firm))
    for name in ("BRK1", "BRK2"):
        sequencer.answer_barrier(sequencer.ports[name], partial(answered.append, name))
    assert (engine.market.slicing, answered) == (True, ["BRK2"])
    assert await bystander.barrier() == []
    assert sum(each.type == "8" for each in await broker.barrier()) == ORDERS
    assert answered == ["BRK2", "BRK1"]


async def test_an_sqf_sync_follows_the_whole_of_a_purge(async_venue, engine):
    sqf = await async_venue.sqf("SQF1")
    await sqf.sync()
    await sqf.quote(*[(each, "1.00", 1, "1.20", 1) for each in range(1, 5)])
    await sqf.sync()
    sequencer, left = async_venue.server.sequencer, []
    port = sequencer.ports["SQF1"]
    quotes = engine.market.book(1).option_class.makers[port.setup.firm].quotes
    assert len(quotes) == 4
    sequencer.submit(Disconnected("SQF1"))
    sequencer.answer_barrier(port, lambda: left.append(len(quotes)))
    assert left == []
    await sqf.sync()
    assert left == [0]
