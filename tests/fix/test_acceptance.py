"""QuickFIX's 58 acceptance scripts for a FIX 4.2 acceptor.

All run against the real session layer, on a fake clock, with an application that echoes as theirs does. Those that
need no echo also run against the whole gateway, and most of those against a venue over sockets.

Eleven of the others run against the whole gateway too, with an option order in place of theirs and its
acknowledgement in place of the echo.

Deliberate differences: none in any compared tag. Text (58) is not compared, since ours adds the fix.
"""

import asyncio
import re
import time

import pytest

from gemvenue.clients.fix_message import FixMessage
from gemvenue.testing import AsyncVenue
from gemvenue_gateway.fix.definitions import HEADER
from gemvenue_gateway.fix.session.outbox import heading
from tests.fix import scripts
from tests.fix.bench import FRAME, OSI, Bench, session
from tests.fix.dictionaries import needs_quickfix_data

pytestmark = needs_quickfix_data

ALL = sorted(path.stem for path in scripts.FOLDER.glob("*.def"))
NEED_ECHO = ("2d", "2f", "2g", "2m", "3b", "3c", "8_Admin", "8_OnlyApp", "14e", "15", "19", "20", "21")
WITHOUT_ECHO = [name for name in ALL if not name.startswith(NEED_ECHO)]
# These echo a future and a SecurityDefinition, or expect silence after a PossResend, where the venue sends a status.
NO_STAND_IN = ("14e", "19a", "21")
WAIT_ON_TIMERS = ("4a", "6_")
CONFIG = """
[venue]
comp_id = "ISLD"

[[class]]
symbol = "XYZ"
expiries = [2099-01-16]
strikes = [100]

[[session]]
name = "TW42"
firm = "TW"
dialect = "standard"
reset_on_logon = true
"""


class EchoBench(Bench):
    def __init__(self, **options):
        super().__init__(**options)
        seen = set()
        not_echoed = {slot.tag for slot in HEADER} - {97}

        def echo(port, message):
            if not (message.flag(97) and message.text(11) in seen):
                seen.add(message.text(11))
                writer = port.outbox.begin(heading(message.kind))
                for index in range(message.count):
                    if message.tags[index] not in not_echoed:
                        writer.text(message.tags[index], message.text_at(index))
                port.outbox.send()

        self.gateway.trading.handlers.update({"D": echo, "d": echo})
        self.gateway.trading.screen = lambda message, gemx: None


def test_all_the_scripts_are_there():
    assert (len(ALL), len(WITHOUT_ECHO)) == (58, 44)


@pytest.mark.parametrize(
    ("bench_class", "name"), [*((EchoBench, name) for name in ALL), *((Bench, name) for name in WITHOUT_ECHO)]
)
def test_on_a_fake_clock(bench_class, name):
    run_on_a_fake_clock(bench_class, scripts.steps(name), scripts.expected)


@pytest.mark.parametrize(
    "name", [name for name in ALL if name not in WITHOUT_ECHO and not name.startswith(NO_STAND_IN)]
)
def test_with_an_option_order_standing_in(name):
    run_on_a_fake_clock(Bench, list(with_option_orders(name)), expected_of_the_venue, compared_of_the_venue)


def with_option_orders(name):
    """The scripts use one ClOrdID for many orders, so each gets its own unless it is sent again."""
    for action, which, text in scripts.steps(name):
        if action == "I" and "\x0135=D\x01" in text and "\x019=" not in text:
            number = re.search(r"\x0134=(\d+)", text)[1]
            text = re.sub(r"\x0155=\w+", f"\x0155={OSI}", text.replace("\x0140=1", "\x0140=2\x0144=1"))
            text = text if "\x0138=" in text else text.replace("\x0140=2", "\x0138=1\x0140=2")
            text = text if name.startswith("19") else re.sub(r"\x0111=\w+", f"\x0111=N{number}", text)
        yield action, which, text


def compared_of_the_venue(fields):
    """Of an execution report: its header, and that it acknowledges an order."""
    is_report = (35, "8") in fields
    return scripts.comparable([field for field in fields if not is_report or field[0] in (34, 35, 39, 43, 49, 56)])


def expected_of_the_venue(text):
    return compared_of_the_venue(scripts.expected(text.replace("\x0135=D", "\x0135=8\x0139=0")))


def run_on_a_fake_clock(bench_class, steps, expected, compared=scripts.comparable):
    bench = bench_class(sessions=[session("TW42", dialect="standard", reset_on_logon=True)], comp_id="ISLD")
    clients, unread = {}, {}
    for action, which, text in steps:
        if action == "I":
            clients[which].write(scripts.to_send(text, bench.wall_time))
        elif action == "i" and text == "CONNECT":
            clients[which], unread[which] = bench.connect("TW42"), []
        elif action == "i":
            clients[which].drop()
        else:
            link = clients[which].link
            for _ in range(100):
                unread[which] += FRAME.findall(clients[which].read_bytes())
                if unread[which] or link.closed:
                    break
                bench.wait(0.1)
            if action == "e":
                assert (unread[which], link.closed) == ([], True)
            else:
                assert compared(list(FixMessage.parse(unread[which].pop(0)).fields)) == expected(text)


async def test_over_sockets():
    async with AsyncVenue(CONFIG) as venue:
        for name in WITHOUT_ECHO:
            if not name.startswith(WAIT_ON_TIMERS):
                await asyncio.wait_for(run_over_sockets(name, venue.ports["fix"]), 30)


async def run_over_sockets(name, port):
    streams = {}
    for action, which, text in scripts.steps(name):
        if text == "CONNECT":
            streams[which] = await asyncio.open_connection("127.0.0.1", port)
            continue
        reader, writer = streams[which]
        if action == "I":
            writer.write(scripts.to_send(text, time.time_ns()))
        elif action == "E":
            whole = await reader.readuntil(b"\x0110=") + await reader.readexactly(4)
            assert scripts.comparable(FixMessage.parse(whole).fields) == scripts.expected(text), name
        else:
            if action == "i":
                writer.write_eof()
            assert await reader.read() == b"", name
            writer.close()
