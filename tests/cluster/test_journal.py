"""The stream as the journal, with venues on the test's own loop."""

import asyncio
from contextlib import AsyncExitStack

import pytest

from gemvenue.app import build_venue
from gemvenue.cluster.broker import Broker
from gemvenue.cluster.errors import StreamError
from gemvenue.config.sections.journal import JournalSettings
from gemvenue.runtime.errors import StartError, VenueFailedError
from gemvenue.testing import CALL, DEFAULT_CONFIG, AsyncVenue
from gemvenue_gateway.messages.risk import KillSwitch
from tests.cli.running import run
from tests.runtime.held_roll import STEPS, held_roll
from tests.runtime.test_limits import orders, until
from tests.runtime.writes import watch_writes
from tests.sequencer.directories import come_back, contents, local_venue, today, trade_once

TUESDAY, WEDNESDAY = 20261222, 20261223


@pytest.fixture
def on_nats(nats, stream):
    def make(*arguments, **settings):
        return local_venue(*arguments, journal__nats=nats.url, journal__stream=stream, **settings)

    return make


@pytest.fixture
async def jetstream(nats):
    broker = Broker(JournalSettings(nats=nats.url))
    await broker.connect()
    yield broker.jetstream
    await broker.close()


@pytest.fixture
async def standby(standing_by):
    """It takes over only when told."""
    return await standing_by()


async def promote(standby):
    standby.cluster.order_takeover()
    await asyncio.wait_for(standby.serving.wait(), 60)


def leaves(server):
    return [order.leaves for order in server.sequencer.view.open_orders("BRK1")]


def replayed(server):
    return [entry.fields["replayed_commands"] for entry in server.log.recent if entry.event == "recovered"]


async def test_an_empty_disk_recovers_from_the_stream_and_deposes_the_primary(on_nats, capsys):
    async with on_nats() as old:
        seller, buyer = await trade_once(old)
        async with on_nats() as new:
            await asyncio.wait_for(old.server.failed.wait(), 60)
            assert await seller.wait_closed() == []
            assert "has taken over" in old.server.log.recent[-1].fields["reason"]
            with pytest.raises(VenueFailedError):
                await old.server.execute(KillSwitch(firm="BRK"))
            await come_back(new, buyer)
            buyer.order(CALL, "buy", 2, "1.05")
            assert [report[150] for report in await buyer.barrier()] == ["0", "2"]
            assert leaves(new.server) == [5]
            assert run(capsys, "replay", new.data_dir)[0] == 0


@pytest.mark.parametrize("step", STEPS)
async def test_a_takeover_during_a_roll_has_the_ended_day_and_can_roll_it(on_nats, monkeypatch, capsys, step):
    async with on_nats() as old, AsyncExitStack() as stack:
        await trade_once(old)
        async with held_roll(monkeypatch, old.server.next_day(TUESDAY), step) as rolling:
            await old.server.stored()
            new = await stack.enter_async_context(on_nats())
            await asyncio.wait_for(old.server.failed.wait(), 60)
        assert isinstance(rolling.exception(), VenueFailedError)
        assert (new.server.sequencer.view.date(), leaves(new.server)) == (20261221, [7])
        await new.server.next_day(TUESDAY)
        assert leaves(new.server) == [7]
        assert run(capsys, "replay", new.data_dir)[0] == 0


async def test_no_reply_leaves_before_the_append_is_acknowledged(on_nats):
    async with on_nats() as venue:
        client = await venue.fix("BRK1")
        acknowledged = asyncio.Event()
        venue.server.batches.replica.enqueue(acknowledged.wait)
        sent = []
        watch_writes(venue.server, sent.append)
        client.order(CALL, "buy", 1, "1.00")
        await until(lambda: leaves(venue.server))
        killing = asyncio.ensure_future(venue.server.execute(KillSwitch(firm="OTH")))
        await asyncio.sleep(0)
        assert (sent, killing.done()) == ([], False)
        acknowledged.set()
        await killing
        await client.expect("8", {150: "0"})


async def test_input_waits_while_too_much_is_unacknowledged(on_nats, monkeypatch):
    monkeypatch.setattr("gemvenue.cluster.mirror._MOST_WAITING_BYTES", 10_000)
    async with on_nats() as venue:
        client = await venue.fix("BRK1")
        acknowledged = asyncio.Event()
        venue.server.batches.replica.enqueue(acknowledged.wait)
        client.send_bytes(orders(client.session, 600))
        await until(lambda: venue.server.batches.held_back)
        assert len(leaves(venue.server)) < 600
        acknowledged.set()
        assert len(await client.barrier()) == 600


async def test_a_deposed_primarys_unacknowledged_tail_is_dropped_when_it_returns(on_nats):
    async with on_nats() as old:
        seller, _ = await trade_once(old)
        resumed = asyncio.Event()
        old.server.batches.replica.enqueue(resumed.wait)
        seller.order(CALL, "sell", 99, "2.00")
        await until(lambda: 99 in leaves(old.server))
        async with on_nats():
            resumed.set()
            assert await seller.wait_closed() == []
        await old.stop()
        await old.start()
        assert leaves(old.server) == [7]


async def test_snapshots_in_the_object_store_spare_the_replay(on_nats, capsys):
    async with on_nats() as old:
        await trade_once(old)
        await old.server.next_day(TUESDAY)
        await (await old.fix("BRK2")).barrier()
    async with on_nats() as new:
        assert (replayed(new.server), leaves(new.server)) == ([0], [7])
        assert new.server.sequencer.find_trade(1).date == 20261221
        assert run(capsys, "replay", new.data_dir)[0] == 0


async def test_without_its_snapshots_the_stream_is_replayed(on_nats, jetstream, stream):
    async with on_nats() as old:
        await trade_once(old)
        await old.server.next_day(TUESDAY)
    await jetstream.delete_object_store(stream)
    async with on_nats() as new:
        assert (leaves(new.server), new.server.sequencer.find_trade(1).size) == ([7], 3)


async def test_a_standby_follows_a_reset_and_a_new_day(on_nats, standby, capsys):
    async with on_nats() as primary:
        await trade_once(primary, size=1)
        await primary.reset()
        await trade_once(primary, size=4)
        await primary.server.next_day(TUESDAY)
        with pytest.raises(VenueFailedError, match="standby"):
            await standby.execute(KillSwitch(firm="BRK"))
        await promote(standby)
    assert (standby.sequencer.view.date(), leaves(standby), standby.sequencer.find_trade(1).size) == (TUESDAY, [6], 4)
    assert run(capsys, "replay", standby.directory.path)[0] == 0


async def test_days_that_are_not_kept_are_trimmed_from_the_stream(on_nats, capsys):
    async with on_nats(journal__keep_days=1) as old:
        await trade_once(old)
        await old.server.next_day(TUESDAY)
        await old.server.next_day(WEDNESDAY)
    async with on_nats() as new:
        assert (new.server.sequencer.archive.dates(), leaves(new.server)) == ([TUESDAY, WEDNESDAY], [7])
        assert run(capsys, "replay", new.data_dir)[0] == 0


async def test_a_local_directory_fills_an_empty_stream(on_nats, tmp_path):
    async with local_venue(tmp_path / "data") as local:
        await trade_once(local)
        await local.server.next_day(TUESDAY)
    async with on_nats(tmp_path / "data"):
        pass
    async with on_nats() as new:
        assert (leaves(new.server), new.server.sequencer.find_trade(1).size) == ([7], 3)
        assert today(new.data_dir).journal.read_bytes().startswith(today(tmp_path / "data").journal.read_bytes())


async def test_days_from_elsewhere_are_never_overwritten(on_nats, tmp_path):
    async with on_nats(tmp_path / "data"):
        pass
    async with local_venue(tmp_path / "data") as alone:
        await trade_once(alone)
    before = contents(tmp_path / "data")
    with pytest.raises(StreamError, match="did not come from the stream"):
        async with on_nats(tmp_path / "data"):
            pass
    assert contents(tmp_path / "data") == before


async def test_a_config_that_does_not_fit_deposes_nobody(on_nats):
    async with on_nats() as primary:
        seller, _ = await trade_once(primary)
        with pytest.raises(StartError, match="cannot be removed"):
            async with on_nats(None, DEFAULT_CONFIG.read_text().replace("95, 100, 105", "95")):
                pass
        assert await seller.barrier() == []


async def test_a_stream_that_has_lost_messages_is_refused(on_nats, jetstream, stream):
    async with on_nats() as old:
        await trade_once(old)
    await jetstream.delete_msg(stream, (await jetstream.stream_info(stream)).state.last_seq - 1)
    with pytest.raises(StreamError, match="has lost messages"):
        async with on_nats():
            pass


async def test_a_primary_whose_stream_is_deleted_stops(on_nats, jetstream, stream):
    async with on_nats(journal__nats_timeout_ms=2_000) as venue:
        await jetstream.delete_stream(stream)
        await asyncio.wait_for(venue.server.failed.wait(), 60)
        assert stream in venue.server.log.recent[-1].fields["reason"]


async def position(server, firm="OTH"):
    return sum(holding.totals().quantity for _, _, holding in (await server.positions()).holdings(firm))


def stored_dates(server):
    return [folder.date for folder in server.directory.days()]


async def prune_a_day_that_traded(venue):
    await trade_once(venue)
    for date in (TUESDAY, WEDNESDAY):
        await venue.server.next_day(date)
    assert stored_dates(venue.server) == [TUESDAY, WEDNESDAY]


@pytest.fixture
async def standing_by(on_nats):
    """Starts a standby with these settings."""
    async with AsyncExitStack() as stack:

        async def start(**settings):
            unused = on_nats(journal__takeover_ms=0, **settings)
            stack.push_async_callback(unused.close)
            venue = build_venue(unused.config, unused.data_dir)
            await venue.start(standby=True)
            stack.push_async_callback(venue.stop)
            return venue

        yield start


@pytest.mark.parametrize("primary_keeps", [0, 1])
async def test_a_standby_obeys_its_keep_days_and_keeps_the_positions(on_nats, standing_by, primary_keeps):
    standby = await standing_by(journal__keep_days=1)
    async with on_nats(journal__keep_days=primary_keeps) as primary:
        await trade_once(primary)
        for date in (TUESDAY, WEDNESDAY):
            await primary.server.next_day(date)
        await until(lambda: stored_dates(standby) == [TUESDAY, WEDNESDAY])
        await promote(standby)
    assert await position(standby) == 3
    await standby.stop()
    async with on_nats() as third:
        assert (stored_dates(third.server), await position(third.server)) == ([TUESDAY, WEDNESDAY], 3)


async def test_a_standby_that_joins_after_days_were_pruned_has_their_positions(on_nats, standing_by):
    async with on_nats(journal__keep_days=1) as primary:
        await prune_a_day_that_traded(primary)
    standby = await standing_by()
    await promote(standby)
    assert (stored_dates(standby), await position(standby)) == ([TUESDAY, WEDNESDAY], 3)


async def test_a_node_that_loses_its_positions_gives_the_stream_whole_ones(on_nats, standing_by):
    async with on_nats(journal__keep_days=1) as primary:
        await prune_a_day_that_traded(primary)
    standby = await standing_by(journal__keep_days=1)
    standby.directory.positions.path.unlink()
    await promote(standby)
    await standby.next_day(WEDNESDAY + 1)
    assert stored_dates(standby) == [WEDNESDAY, WEDNESDAY + 1]
    await standby.stop()
    async with on_nats() as third:
        assert await position(third.server) == 3


async def test_a_node_without_the_positions_leaves_room_for_one_that_has_them(on_nats, tmp_path):
    """As after an upgrade, the stream has none. A damaged file does not get into it either."""
    async with local_venue(tmp_path / "data", journal__keep_days=1) as local:
        await prune_a_day_that_traded(local)
    path = tmp_path / "data" / "positions"
    sound = path.read_bytes()
    path.write_bytes(sound[:-1])
    async with on_nats(tmp_path / "data"):
        path.write_bytes(sound)
    async with on_nats(journal__keep_days=1) as lacking:
        await lacking.server.next_day(WEDNESDAY + 1)
    async with on_nats(tmp_path / "data") as having:
        assert await position(having.server) == 3
    async with on_nats() as new:
        assert await position(new.server) == 3


async def test_positions_from_before_a_reset_come_back_on_no_node(on_nats, standing_by):
    standby = await standing_by(journal__keep_days=1)
    async with on_nats(journal__keep_days=1) as absent:
        await prune_a_day_that_traded(absent)
        await absent.stop()
        async with on_nats(journal__keep_days=1) as primary:
            await primary.reset()
            await trade_once(primary, size=2)
            await promote(standby)
        assert await position(standby) == 2
        await absent.start()
        assert await position(absent.server) == 2


async def test_a_pruned_local_directory_gives_an_empty_stream_its_positions(on_nats, tmp_path):
    async with local_venue(tmp_path / "data", journal__keep_days=1) as local:
        await prune_a_day_that_traded(local)
    async with on_nats(tmp_path / "data"):
        pass
    async with on_nats() as new:
        assert await position(new.server) == 3


async def test_the_days_messages_and_refused_orders_outlive_a_restart_and_a_failover(nats, stream):
    settings = {"journal.nats": nats.url, "journal.stream": stream}

    async def history(venue):
        messages = (await venue.api.get("/api/messages?session=BRK1"))["messages"]
        refused = (await venue.api.get("/api/orders?status=rejected"))["orders"]
        return messages, [each["client_id"] for each in refused]

    async with AsyncVenue(settings=settings) as first:
        client = await first.fix("BRK1")
        client.order(CALL, "buy", 1, "1.00")
        client.order(CALL, "buy", 1, "0.123", id="REFUSED")
        await client.logout()
        before = await history(first)
        assert (len(before[0]), before[1]) == (8, ["REFUSED"])  # a logon, two orders and a logout, each answered
        await first.stop()
        await first.start()
        assert await history(first) == before
        async with AsyncVenue(settings=settings) as second:
            assert await history(second) == before
