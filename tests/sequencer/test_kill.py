"""A real process, stopped in the worst ways."""

import random
import resource
import sys

import pytest

from gemvenue.testing import VenueProcess
from tests.sequencer.directories import NO_HTTP, today
from tests.sequencer.traders import Trader, reconcile


def test_twenty_kills_under_load_lose_and_double_nothing(capsys):
    rng = random.Random(1)
    traders = [Trader("BRK1"), Trader("BRK2")]
    with VenueProcess(settings=NO_HTTP) as venue:
        for _ in range(20):
            for trader in traders:
                trader.connect(venue.ports["fix"])
            for trader in traders * 3:
                trader.send(rng.randint(2, 12))
            traders[0].read(rng.randint(0, 6))
            venue.kill()
            for trader in traders:
                trader.send(1)
                trader.read_to_the_end()
            venue.start()
        for trader in traders:
            trader.connect(venue.ports["fix"])
            assert trader.sent_again >= 20
        reconcile(traders, venue.data_dir, capsys)


@pytest.mark.skipif(sys.platform != "linux", reason="it sets another process's limits")
def test_a_full_disk_stops_the_venue_before_it_says_what_it_has_not_stored(capsys):
    trader = Trader("BRK1")
    with VenueProcess(settings=NO_HTTP) as venue:
        trader.connect(venue.ports["fix"])
        trader.send(20)
        trader.settle()
        room = today(venue.data_dir).journal.stat().st_size + 100
        resource.prlimit(venue.process.pid, resource.RLIMIT_FSIZE, (room, room))
        trader.send(5)
        assert trader.read_to_the_end() == 0
        assert venue.process.wait(60) == 1
        assert "cannot be written" in venue.log()
        assert "Traceback" not in venue.log()
        venue.start()
        assert "torn tail of 100 bytes" in venue.log()
        trader.connect(venue.ports["fix"])
        assert trader.sent_again == 5
        reconcile([trader], venue.data_dir, capsys)
