"""A barrier follows all that a sliced operation causes, on each protocol."""

from types import SimpleNamespace

import pytest

from gemvenue.sequencer.barriers import Barriers
from gemvenue.testing import CALL, PUT
from gemvenue_gateway.messages.codes import UnderlyingState
from gemvenue_gateway.messages.market import SetUnderlying
from gemvenue_gateway.sqf import layouts
from gemvenue_gateway.sqf.codes import TOPICS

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


async def test_an_sqf_sync_follows_the_whole_of_a_halt(async_venue, engine):
    sqf = await async_venue.sqf("SQF1")
    await sqf.sync()
    sequencer = async_venue.server.sequencer
    port = sequencer.ports["SQF1"]
    sequencer.submit(SetUnderlying("XYZ", UnderlyingState.HALTED))
    assert engine.market.slicing
    before = port.connection.messages_sent()
    port.receive(layouts.SUBSCRIBE.encode(badge=sqf.firm, message_id="HALT", subscription=TOPICS))
    assert port.connection.messages_sent() == before
    messages = await sqf.sync()
    assert not engine.market.slicing
    assert messages[-1].message_id.startswith(b"HALT")


def test_a_barrier_waits_for_the_timers_that_the_last_slice_set_and_not_for_later_ones():
    port, gone = (SimpleNamespace(setup=SimpleNamespace(name=name)) for name in "AB")
    engine = SimpleNamespace(market=SimpleNamespace(slicing=True), next_timer=lambda: 20)
    barriers, answered, ports = Barriers(), [], {"A": port}
    barriers.add(engine, 10, gone, lambda: answered.append("B"))
    barriers.add(engine, 10, port, lambda: answered.append("A"))
    assert barriers.release(engine, 15, ports)
    engine.market.slicing = False
    assert barriers.release(engine, 20, ports)
    assert answered == []
    engine.next_timer = lambda: 21
    assert not barriers.release(engine, 30, ports)
    assert answered == ["A"]
