"""Resets, new days and the clocks."""

import asyncio
import errno

import pytest

from gemvenue.dates.eastern import eastern
from gemvenue.runtime import days
from gemvenue.runtime.errors import VenueFailedError
from gemvenue.storage.folders import DataDirectory
from gemvenue.testing import CALL
from gemvenue_gateway.messages.codes import SeriesState, UnderlyingState
from gemvenue_gateway.messages.market import SetUnderlying
from gemvenue_gateway.messages.refusals import RefusedError
from tests.cli.running import run
from tests.sequencer.directories import local_venue, trade_once

MONDAY, TUESDAY = 20261221, 20261222


def dates(venue):
    return [folder.date for folder in DataDirectory(venue.data_dir).days()]


async def test_a_reset_forgets_everything_even_after_a_restart():
    async with local_venue() as venue:
        opened = venue.server.now()
        await trade_once(venue)
        await venue.server.next_day(TUESDAY)
        client = await venue.fix("BRK1")
        await venue.server.reset()
        assert "being reset" in (await client.wait_closed())[-1][58]
        await venue.stop()
        await venue.start()
        assert (dates(venue), venue.server.now(), venue.server.sequencer.find_trade(1)) == ([MONDAY], opened, None)
        await trade_once(venue, size=4)
        assert venue.server.sequencer.find_trade(1).size == 4


async def test_a_new_day_restarts_sequence_numbers_and_keeps_ids_and_history():
    async with local_venue() as venue:
        seller, _ = await trade_once(venue)
        await venue.server.next_day(TUESDAY)
        assert "start again at 1" in (await seller.wait_closed())[-1][58]
        buyer = await venue.fix("BRK2")
        buyer.order(CALL, "buy", 2, "1.05", id="B1")
        assert [report.pick(34, 150) for report in await buyer.barrier()] == [("2", "0"), ("3", "2")]
        found = [venue.server.sequencer.find_trade(trade_id) for trade_id in (1, 2)]
        assert [(trade.date, trade.size) for trade in found] == [(MONDAY, 3), (TUESDAY, 2)]
        with pytest.raises(RefusedError, match="must be after"):
            await venue.server.next_day(MONDAY)


@pytest.mark.parametrize(
    ("owner", "step", "date"),
    [(days, "write_snapshot", MONDAY), (DataDirectory, "add_day", MONDAY), (days, "start_of_day", TUESDAY)],
)
async def test_a_roll_that_is_cut_short_leaves_one_day_or_the_other(monkeypatch, capsys, owner, step, date):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    async with local_venue() as venue:
        await trade_once(venue)
        monkeypatch.setattr(owner, step, fail)
        with pytest.raises(VenueFailedError, match="No space"):
            await venue.server.next_day(TUESDAY)
        monkeypatch.undo()
        await venue.stop()
        await venue.start()
        assert venue.server.sequencer.view.date() == date
        if date == MONDAY:
            await venue.server.next_day(TUESDAY)
        assert [order.leaves for order in venue.server.sequencer.view.open_orders("BRK1")] == [7]
        assert run(capsys, "replay", venue.data_dir)[0] == 0


async def test_only_the_days_to_keep_stay_on_disk(capsys):
    async with local_venue(journal__keep_days=1) as venue:
        await trade_once(venue)
        for date in (TUESDAY, 20261223):
            await venue.server.next_day(date)
        assert (dates(venue), venue.server.sequencer.find_trade(1)) == ([TUESDAY, 20261223], None)
        assert run(capsys, "replay", venue.data_dir)[0] == 0


async def test_a_real_clock_is_on_the_trading_day_and_fires_timers_by_itself():
    async with local_venue(venue__clock="real", venue__start="pre-open", venue__date="2027-01-04") as venue:
        server = venue.server
        assert eastern(server.now()).date().isoformat() == "2027-01-04"
        with pytest.raises(RefusedError, match="the clock is real"):
            await venue.advance(1)
        maker = await venue.fix("PMM1")
        maker.quote(CALL, "1.00", 5, "1.10", 5)
        await maker.barrier()
        await server.execute(SetUnderlying("XYZ", UnderlyingState.OPEN))
        view = server.sequencer.view
        async with asyncio.timeout(60):
            while view.state(view.directory.by_osi[CALL].instrument) is not SeriesState.OPEN:
                await asyncio.sleep(0.02)
