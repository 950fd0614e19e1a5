"""The times on a replay's feeds, and the order of their last messages."""

import socket

import pytest

from gemvenue.clients import decode_opra
from gemvenue.testing import AsyncVenue
from tests.simulator.replayed import CALL, CONFIG, OPEN, day, quote, trade

SECOND = 10**9
# Enough series for the close to take several slices.
CHAIN = [quote(0, "1.00", "1.10", f"XYZ270115C{strike:05}000") for strike in range(1, 1_101)]


@pytest.fixture
def feeds():
    with socket.socket(type=socket.SOCK_DGRAM) as opra, socket.socket(type=socket.SOCK_DGRAM) as top:
        for each in (opra, top):
            each.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8 << 20)
            each.bind(("127.0.0.1", 0))
            each.setblocking(False)
        yield {"opra": opra, "top": top}


def ports(feeds):
    return {f"feeds.{name}": each.getsockname()[1] for name, each in feeds.items()}


def datagrams(feed):
    try:
        while True:
            yield feed.recv(2_000)
    except BlockingIOError:
        return


def opra_messages(feed):
    """Each with its block's time since the open, and without Line Integrity."""
    return [
        (block["seconds"] * SECOND + block["nanoseconds"] - OPEN, message)
        for block in map(decode_opra, datagrams(feed))
        for message in block["messages"]
        if (message["category"], message["type"]) != ("H", "N")
    ]


def mold_messages(feed):
    for datagram in datagrams(feed):
        rest = datagram[20:]
        while rest:
            end = 2 + int.from_bytes(rest[:2])
            yield rest[2:end]
            rest = rest[end:]


@pytest.mark.parametrize("clock", ["manual", "replay"])
async def test_opra_gives_each_quote_and_trade_its_own_time(clock, feeds, tmp_path):
    rows = [quote(second, f"1.0{second}", f"1.1{second}") for second in (0, 1, 4, 7)] + [trade(2, "1.11", 3)]
    stepping = {"replay_stepped": ["SQF1"], "replay_step_ms": 10_000} if clock == "replay" else {}
    settings = day(tmp_path, *rows, clock=clock, replay_customers=True, **stepping)
    async with AsyncVenue(CONFIG, settings | ports(feeds)) as venue:
        if stepping:
            async for _ in (await venue.sqf("SQF1")).steps():
                pass
        else:
            await venue.advance(10_000)
        heard = opra_messages(feeds["opra"])
    away = [(time, each["bid"]) for time, each in heard if each["category"] == "q" and each["participant"] != "H"]
    assert away == [(second * SECOND, 100 + second) for second in (0, 1, 4, 7)]
    assert [time for time, each in heard if each["category"] == "a"] == [2 * SECOND]


async def test_a_step_has_few_enough_opra_datagrams_for_a_default_socket(feeds, tmp_path):
    rows = [quote(tick / 1_000, "1.00", "1.10", size=1 + tick) for tick in range(250)]
    settings = day(tmp_path, *rows, clock="replay", replay_stepped=["SQF1"], replay_step_ms=1_000)
    async with AsyncVenue(CONFIG, settings | ports(feeds)) as venue:
        times = [(step.time - OPEN) // 10**6 async for step in (await venue.sqf("SQF1")).steps()]
    assert sorted(set(times))[:3] == [0, 99, 199]


@pytest.mark.parametrize("ending", ["stepped", "next day", "midnight"])
async def test_the_days_end_is_the_last_message_after_a_close_in_slices(ending, feeds, tmp_path):
    if ending == "stepped":
        settings = day(tmp_path, *CHAIN, clock="replay", replay_stepped=["SQF1"])
    else:
        settings = day(tmp_path, *CHAIN)
    if ending == "midnight":
        settings["venue.roll_daily"] = True
    otto_session = '[[session]]\nname = "OTTO1"\nfirm = "BRK"\nprotocol = "otto"'
    async with AsyncVenue(CONFIG + otto_session, settings | ports(feeds)) as venue:
        otto = await venue.otto("OTTO1")
        otto.order(await otto.instrument(CALL), "buy", 1, "0.50")
        await otto.sync()
        opra, top = [], []

        def listen():
            opra.extend(each for _, each in opra_messages(feeds["opra"]))
            top.extend(mold_messages(feeds["top"]))

        listen()
        if ending == "stepped":
            async for _ in (await venue.sqf("SQF1")).steps():
                listen()
            await venue.api.put(f"/api/series/{CALL}/away/CBOE", {"bid": "0.10", "bid_size": 1})
        elif ending == "next day":
            await venue.api.post("/api/day/next", {})
        else:
            await venue.advance(15 * 3_600_000)
        listen()
        told = [await otto.receive()]
        while not (told[-1].type == "z" and told[-1]["event_code"] == "C"):
            told.append(await otto.receive())
    assert "c" in [each.type for each in told]  # the order's expiry
    end = [(each["category"], each["type"]) for each in opra].index(("H", "J"))
    assert [each["type"] for each in opra[end + 1 : end + 2]] == ([] if ending == "stepped" else ["C"])
    end = [each[:1] + each[11:] for each in top].index(b"SC")
    assert sum(each[:1] == b"H" and each[-1:] == b"X" for each in top[:end]) == len(CHAIN)
    assert [each[:1] + each[11:] for each in top[end + 1 : end + 2]] in ([], [b"SO"])
