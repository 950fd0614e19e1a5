"""QuickFIX's 58 acceptance scripts for a FIX 4.2 acceptor.

All run against the real session layer, on a fake clock, with an application that echoes as theirs does. Those that
need no echo also run against the whole gateway, and most of those against a venue over sockets.

Deliberate differences: none in any compared tag. Text (58) is not compared, since ours adds the fix.
"""

import asyncio
import time

import pytest

from gemvenue.clients.fix_message import FixMessage
from gemvenue.testing import AsyncVenue
from gemvenue_gateway.fix.definitions import HEADER
from gemvenue_gateway.fix.gateway import FixGateway
from gemvenue_gateway.fix.session.outbox import heading
from tests.fix import scripts
from tests.fix.bench import FRAME, Bench, session
from tests.fix.dictionaries import needs_quickfix_data

pytestmark = needs_quickfix_data

ALL = sorted(path.stem for path in scripts.FOLDER.glob("*.def"))
NEED_ECHO = ("2d", "2f", "2g", "2m", "3b", "3c", "8_Admin", "8_OnlyApp", "14e", "15", "19", "20", "21")
WITHOUT_ECHO = [name for name in ALL if not name.startswith(NEED_ECHO)]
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


class EchoGateway(FixGateway):
    def handlers_for(self, setup):
        seen = set()
        not_echoed = {slot.tag for slot in HEADER} - {97}

        def echo(port, message):
            if not (message.flag(97) and message.text(11) in seen):
                seen.add(message.text(11))
                writer = port.outbox.begin(heading(message.kind))
                for index in range(message.count):
                    if message.tags[index] not in not_echoed:
                        writer.text(b"\x01%d=" % message.tags[index], message.text_at(index))
                port.outbox.send()

        return super().handlers_for(setup) | {"D": echo, "d": echo}


class EchoBench(Bench):
    gateway_class = EchoGateway


def test_all_the_scripts_are_there():
    assert (len(ALL), len(WITHOUT_ECHO)) == (58, 44)


@pytest.mark.parametrize(
    ("bench_class", "name"), [*((EchoBench, name) for name in ALL), *((Bench, name) for name in WITHOUT_ECHO)]
)
def test_on_a_fake_clock(bench_class, name):
    bench = bench_class(sessions=[session("TW42", dialect="standard", reset_on_logon=True)], comp_id="ISLD")
    clients, unread = {}, {}
    for action, which, text in scripts.steps(name):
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
                assert scripts.comparable(FixMessage.parse(unread[which].pop(0)).fields) == scripts.expected(text)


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
