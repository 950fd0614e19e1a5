"""Whatever record a venue is killed after, and whatever its next config, its feeds agree with its books."""

import os
from collections import Counter

import pytest

from gemvenue.clients import FeedBook, replay_feed
from gemvenue.engine.state.market import SLICE
from gemvenue.testing import CALL, DEFAULT_CONFIG, VenueProcess
from gemvenue_gateway.messages.codes import Side, UnderlyingState
from gemvenue_gateway.messages.day import DayPhase, EnterPhase
from gemvenue_gateway.messages.market import SetUnderlying
from tests.feeds.after_a_start import Subscribers
from tests.feeds.test_rebuild import Depth, Top
from tests.sequencer.directories import as_if_killed, local_venue, records, today

DISCARD_PORT = 9
FEEDS = {"feeds__top": DISCARD_PORT, "feeds__depth": DISCARD_PORT, "listen__top_replay": 0, "listen__depth_replay": 0}
STRIKES = [*range(1, SLICE // 2 + 2)]
LARGE = DEFAULT_CONFIG.read_text().replace("[95, 100, 105]", str(STRIKES))
FIRST_AND_LAST = ("XYZ270115C00001000", f"XYZ270115P{STRIKES[-1]:05}000")


async def on_the_feeds(venue):
    """The size at each instrument, side and price, by Top and by Depth."""
    top, depth = Top(), Depth()
    for feed, book in (("top", top), ("depth", depth)):
        async for message in replay_feed(feed, venue.host, venue.ports[f"{feed}_replay"]):
            book.apply(message)
    by_depth = Counter()
    for instrument, side, price, size in depth.values():
        by_depth[instrument, side, int(price * 10_000)] += size
    return {(*key, level[0]): level[1] for key, level in top.items() if level[1]}, dict(by_depth)


def on_the_books(venue):
    view = venue.server.sequencer.view
    return {
        (instrument, side, level.price): level.size
        for instrument in filter(view.displayed, view.directory.by_instrument)
        for side in Side
        for level in view.depth(instrument, side)
    }


@pytest.mark.parametrize("change", [SetUnderlying("XYZ", UnderlyingState.HALTED), EnterPhase(DayPhase.ENDED)])
async def test_after_any_record_of_a_change_to_a_large_class(change, tmp_path):
    async with local_venue(None, LARGE, **FEEDS) as venue:
        broker, maker = await venue.fix("BRK1"), await venue.fix("PMM1")
        for series in FIRST_AND_LAST:
            broker.order(series, "buy", 3, "0.50")
            maker.quote(series, "0.50", 5, "0.60", 5)
        await broker.barrier()
        await maker.barrier()
        assert len(on_the_books(venue)) == 4
        before = today(venue.data_dir).journal.stat().st_size
        await venue.server.execute(change)
        journal = today(venue.data_dir).journal
        ends = [offset for offset, _ in records(journal) if offset > before] + [journal.stat().st_size]
        copies = {end: as_if_killed(venue, tmp_path / str(end)) for end in ends}
    assert len(copies) > 1
    for end, folder in copies.items():
        os.truncate(today(folder).journal, end)
        async with local_venue(folder, LARGE, **FEEDS) as venue:
            assert await on_the_feeds(venue) == ({}, {})
            assert on_the_books(venue) == {}


async def test_after_a_config_that_takes_a_makers_quotes_away(tmp_path):
    async with local_venue(**FEEDS) as venue:
        broker, maker = await venue.fix("BRK1"), await venue.fix("CMB1")
        broker.order(CALL, "buy", 3, "0.40")
        maker.quote(CALL, "0.50", 5, "0.60", 5)
        await broker.barrier()
        await maker.barrier()
        folder = as_if_killed(venue, tmp_path / "killed")
    async with local_venue(folder, DEFAULT_CONFIG.read_text().replace('["CMA", "CMB"]', '["CMA"]'), **FEEDS) as venue:
        books = on_the_books(venue)
        assert list(books.values()) == [3]
        assert await on_the_feeds(venue) == (books, books)


@pytest.mark.parametrize("feed", ["top", "depth"])
async def test_a_feed_book_takes_replayed_messages(feed):
    async with local_venue(**FEEDS) as venue:
        broker, book = await venue.fix("BRK1"), FeedBook(feed)
        broker.order(CALL, "buy", 5, "1.00")
        broker.order(CALL, "sell", 2, "1.00")
        await broker.barrier()
        async for message in replay_feed(feed, venue.host, venue.ports[f"{feed}_replay"]):
            book.apply(message)
        assert (book.state(CALL), book.levels(CALL, "buy"), book.levels(CALL, "sell")) == ("T", [(1, 3)], [])


async def test_every_feed_after_a_kill():
    with Subscribers() as subscribers, VenueProcess(settings=subscribers.settings) as venue:
        maker = subscribers.trade(venue)
        venue.kill()
        maker.close()
        venue.start()
        await subscribers.check(venue)
