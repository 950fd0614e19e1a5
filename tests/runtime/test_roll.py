"""What happens beside a roll: reads are answered, changes wait their turn, and a crash loses nothing."""

import asyncio
import random
import shutil
import threading
import time
from contextlib import suppress

import pytest

from gemvenue.api import server
from gemvenue.runtime.roll import DayRoll
from gemvenue.runtime.venue import Venue
from gemvenue.testing import CALL, DEFAULT_CONFIG, AsyncVenue, VenueProcess
from tests.cli.running import run
from tests.runtime.held_roll import STEPS, held_roll
from tests.runtime.raw_fix import logon_bytes, message_bytes
from tests.runtime.test_limits import until
from tests.sequencer.directories import local_venue, trade_once

MONDAY, TUESDAY = 20261221, 20261222


def leaves(venue):
    return [order.leaves for order in venue.server.sequencer.view.open_orders("BRK1")]


async def test_reads_see_the_ended_day_and_changes_wait_in_order_for_the_new_one(monkeypatch):
    waiting, after_roll = [], Venue.after_roll

    async def counted(self):
        waiting.append(None)
        await after_roll(self)

    async with AsyncVenue() as venue:
        await trade_once(venue)
        async with held_roll(monkeypatch, venue.api.post("/api/day/next")) as rolling:
            day = await venue.api.get("/api/day")
            assert (day["date"], day["phase"]) == ("2026-12-21", "ended")
            assert (await venue.api.get("/healthz"))["status"] == "ok"
            assert len((await venue.api.get("/api/trades"))["trades"]) == 1
            await venue.server.stored()
            monkeypatch.setattr(Venue, "after_roll", counted)
            changes = []
            for price in ("101", "102", "103"):
                changes.append(asyncio.create_task(venue.api.put("/api/classes/XYZ/underlying", {"price": price})))
                await until(lambda: len(waiting) == len(changes))
            assert not any(change.done() for change in changes)
        assert rolling.result()["date"] == "2026-12-22"
        await asyncio.gather(*changes)
        await venue.stop()
        await venue.start()
        assert venue.server.sequencer.engine.market.classes["XYZ"].underlying_price == 103 * 10_000


@pytest.mark.parametrize("half_closes", [False, True])
async def test_what_a_client_sends_during_a_roll_is_answered_in_order_on_the_new_day(monkeypatch, half_closes):
    async with local_venue() as venue:
        async with held_roll(monkeypatch, venue.server.next_day(TUESDAY)):
            reader, writer = await asyncio.open_connection("127.0.0.1", venue.ports["fix"])
            _, gone = await asyncio.open_connection("127.0.0.1", venue.ports["fix"])
            gone.close()
            writer.write(logon_bytes("BRK2"))
            for number in range(2, 1_002):  # more than one slice of input
                writer.write(message_bytes("BRK2", number, "1", f"112=T{number}"))
                await asyncio.sleep(0)
            if half_closes:
                writer.write_eof()
            assert not venue.server.sockets.by_link
        async with asyncio.timeout(60):
            answers = [await reader.readuntil(b"\x0110=") for _ in range(1_001)]
        assert b"\x0135=A\x01" in answers[0]
        assert [each.split(b"\x01112=T")[1].split(b"\x01")[0] for each in answers[1:]] == [
            b"%d" % number for number in range(2, 1_002)
        ]
        assert venue.server.sequencer.ports["BRK2"].stream.next_in == 1_002
        writer.close()


async def test_a_logon_while_the_old_day_is_closing_waits_for_the_new_one(monkeypatch):
    released, end_day = asyncio.Event(), DayRoll._end_day

    async def held(self):
        await end_day(self)
        await released.wait()

    monkeypatch.setattr(DayRoll, "_end_day", held)
    async with AsyncVenue() as venue:
        rolling = asyncio.create_task(venue.server.next_day(TUESDAY))
        reader, writer = await asyncio.open_connection("127.0.0.1", venue.ports["fix"])
        writer.write(logon_bytes("BRK2"))
        await venue.api.get("/healthz")  # by its answer, the earlier connection has been accepted
        let_in = len(venue.server.sockets.by_link)
        released.set()
        await rolling
        assert let_in == 0
        assert b"\x0135=A\x01" in await asyncio.wait_for(reader.readuntil(b"\x0110="), 60)
        assert venue.server.sequencer.ports["BRK2"].stream.next_in == 2
        writer.close()


async def post_that_waits(monkeypatch, venue, path):
    """The reader and writer of a call, once that waits for the roll."""
    waits, after_roll = asyncio.Event(), Venue.after_roll

    async def noted(self):
        waits.set()
        await after_roll(self)

    monkeypatch.setattr(Venue, "after_roll", noted)
    reader, writer = await asyncio.open_connection("127.0.0.1", venue.ports["http"])
    writer.write(f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 0\r\n\r\n".encode())
    await waits.wait()
    return reader, writer


@pytest.mark.parametrize(("path", "date"), [("/api/day/next", 20261223), ("/api/reset", MONDAY)])
async def test_a_roll_answers_with_its_own_day_whatever_waited_for_it(monkeypatch, path, date):
    async with AsyncVenue() as venue:
        phase = (await venue.api.get("/api/day"))["phase"]
        async with held_roll(monkeypatch, venue.api.post("/api/day/next")) as rolling:
            reader, writer = await post_that_waits(monkeypatch, venue, path)
        assert (rolling.result()["date"], rolling.result()["phase"]) == ("2026-12-22", phase)
        assert b" 200 " in await reader.readline()
        assert venue.server.sequencer.view.date() == date
        writer.close()


async def test_a_stop_during_a_long_roll_answers_its_caller_and_refuses_what_waited(monkeypatch, caplog):
    async with AsyncVenue() as venue:
        async with held_roll(monkeypatch, venue.api.post("/api/day/next")) as rolling:
            reader, writer = await post_that_waits(monkeypatch, venue, "/api/reset")
            stopping = asyncio.create_task(venue.server.endpoints.close())
            await asyncio.wait([stopping], timeout=server._STOP_SECONDS + 0.2)
        await stopping
        assert rolling.result()["date"] == "2026-12-22"
        assert b" 503 " in await reader.readline()
        assert venue.server.sequencer.view.date() == TUESDAY
        assert "ASGI" not in caplog.text
        writer.close()


async def test_a_call_that_a_stop_cuts_short_gets_503(monkeypatch, caplog):
    async def endless(self):
        await self.after_roll()
        await asyncio.Event().wait()

    monkeypatch.setattr(Venue, "reset", endless)
    monkeypatch.setattr(server, "_STOP_SECONDS", 0.05)
    async with AsyncVenue() as venue:
        reader, writer = await post_that_waits(monkeypatch, venue, "/api/reset")
        await venue.server.endpoints.close()
        assert b" 503 " in await reader.readline()
        assert "ASGI" not in caplog.text
        writer.close()


async def test_the_warning_about_a_deleted_first_day_names_the_folders_and_the_file():
    async with AsyncVenue() as venue:
        await trade_once(venue)
        await venue.server.next_day(TUESDAY)
        await venue.stop()
        shutil.rmtree(venue.data_dir / "days" / "2026-12-21")
        (venue.data_dir / "positions").unlink(missing_ok=True)
        await venue.start()
        [warning] = (await venue.server.positions()).warnings()
        assert f"folders in {venue.data_dir / 'days'} and the file {venue.data_dir / 'positions'}" in warning


@pytest.mark.parametrize("step", STEPS)
async def test_a_crash_at_any_step_leaves_one_whole_day(monkeypatch, capsys, tmp_path, step):
    async with local_venue() as venue:
        await trade_once(venue)
        async with held_roll(monkeypatch, venue.server.next_day(TUESDAY), step):
            shutil.copytree(venue.data_dir, tmp_path / "killed")
    async with local_venue(tmp_path / "killed") as venue:
        assert venue.server.sequencer.view.date() == (TUESDAY if STEPS[step][2] else MONDAY)
        assert (leaves(venue), venue.server.sequencer.find_trade(1).size) == ([7], 3)
        assert run(capsys, "replay", "--strict", venue.data_dir)[0] == 0


async def test_a_stop_during_a_roll_lets_it_finish(monkeypatch):
    async with local_venue() as venue:
        await trade_once(venue)
        async with held_roll(monkeypatch, venue.server.next_day(TUESDAY)):
            stopping = asyncio.create_task(venue.stop())
            await asyncio.sleep(0)
        await stopping
        await venue.start()
        assert (venue.server.sequencer.view.date(), leaves(venue)) == (TUESDAY, [7])


async def test_a_reset_asked_for_during_a_roll_follows_it(monkeypatch):
    async with local_venue() as venue:
        await trade_once(venue)
        async with held_roll(monkeypatch, venue.server.next_day(TUESDAY)):
            resetting = asyncio.create_task(venue.server.reset())
            await asyncio.sleep(0)
        await resetting
        assert (venue.server.sequencer.view.date(), leaves(venue)) == (MONDAY, [])


async def test_a_session_that_cancels_on_disconnect_hears_of_every_order_before_its_logout():
    config = DEFAULT_CONFIG.read_text() + '[[session]]\nname = "COD"\nfirm = "COD"\ncancel_on_disconnect = true\n'
    async with AsyncVenue(config) as venue:
        client = await venue.fix("COD")
        for _ in range(2_100):  # three slices
            client.order(CALL, "buy", 1, "0.50", tif="gtc")
        await client.barrier()
        await venue.server.next_day(TUESDAY)
        assert sum(message.get(150) == "4" for message in await client.wait_closed()) == 2_100


@pytest.mark.slow
def test_kills_at_random_moments_of_large_rolls_lose_no_order(capsys):
    config = (
        DEFAULT_CONFIG.read_text()
        + f'[[class]]\nsymbol = "BIG"\nexpiries = [2027-06-18]\nstrikes = {list(range(1, 2_001))}\n'
    )
    chance = random.Random(32)

    def roll():
        with suppress(Exception):
            venue.api.post("/api/day/next")

    with VenueProcess(config) as venue:
        client = venue.fix("BRK1")
        for strike in range(1, 1_501):
            client.order(f"BIG270618C{strike * 1_000:08}", "buy", 1, "0.50", tif="gtc")
        client.barrier()
        began = time.monotonic()
        venue.api.post("/api/day/next")
        length = time.monotonic() - began
        for _ in range(4):
            rolling = threading.Thread(target=roll)
            rolling.start()
            time.sleep(chance.uniform(0, length))
            venue.kill()
            rolling.join()
            venue.start()
        venue.api.post("/api/day/next")
        client = venue.fix("BRK1")
        assert sum(message.get(150) == "D" for message in client.barrier()) == 1_500
        venue.stop()
        assert run(capsys, "replay", "--strict", venue.data_dir)[0] == 0
